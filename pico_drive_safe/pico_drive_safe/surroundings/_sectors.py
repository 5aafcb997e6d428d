"""A scan in sectors of 2°. Each holds a hit, has had no return, or is unknown."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask, Pose
from pico_common.registration.complex_points import Complexes
from pico_common.values.scan import Scan

COUNT = 180
WIDTH_RAD = math.tau / COUNT
DIRECTIONS = np.exp(1j * ((np.arange(COUNT) + 0.5) * WIDTH_RAD - math.pi))

_EDGE_M = 0.12  # neighbours that differ by more belong to different things
_NO_RETURN_M = 1e3
_PANE_STEP_M = 0.04
_FEWEST_IN_GLINT, _MOST_IN_GLINT, _GLINT_FLAT_M, _GLINT_RANGE_M = 2, 6, 0.04, 2.0
_SIDE_M, _SIDE_HITS = (0.05, 0.4), 2


@dataclass(frozen=True, eq=False)
class Sectors:
    """In the robot's frame. A range is finite for a hit, inf for no return, and NaN for unknown."""

    stamp_s: float
    origin: complex
    ranges_m: Floats
    places: Complexes  # where each hit is
    in_view: Mask
    shaded: Mask  # a beam ended too near to measure, so the sector shows nothing to have gone
    invalid: Mask  # no beam gave a valid reading, not even inf

    @cached_property
    def hit(self) -> Mask:
        return np.isfinite(self.ranges_m)

    @cached_property
    def passed_m(self) -> Floats:
        """How far the beams of a sector and of both its neighbours went."""
        return _passed(self.ranges_m, self.shaded)

    @cached_property
    def slants_rad(self) -> Floats:
        """How far from square on each hit's surface was met; a right angle if unknown."""
        ranges = np.minimum(self.ranges_m, _NO_RETURN_M)
        around = wrapped(ranges, 2)
        slants = np.arctan2(np.abs(around[4:] - around[:-4]), 4 * WIDTH_RAD * ranges)
        return np.fmin(slants, math.pi / 2)

    @cached_property
    def glints(self) -> Mask:
        """The short, square-on runs of hits that stand alone. Glass and mirrors show no more."""
        glints = np.zeros(COUNT, bool)
        for run in self._glint_runs:
            glints[run] = True
        return glints

    def panes(self, reach_m: float, solid: Complexes) -> Complexes:
        """Points on the surface that each glint within `reach_m` may be a part of.

        A wall that is seen end-on looks the same, but its side is among the `solid` hits.
        """
        along = 1j * np.arange(-reach_m, reach_m, _PANE_STEP_M)
        parts: list[Complexes] = [np.empty(0, complex)]
        for run in self._glint_runs:
            ray = complex(self.places[run].mean()) - self.origin
            if abs(ray) < reach_m and run.stop - run.start > _FEWEST_IN_GLINT:
                behind = (solid - self.origin - ray) * (abs(ray) / ray)
                if np.count_nonzero(_is_side(behind)) < _SIDE_HITS:
                    parts.append(self.origin + ray + along * ray / abs(ray))
        return np.concatenate(parts)

    @cached_property
    def _glint_runs(self) -> list[slice]:
        return [slice(*run) for run in _glint_runs(self.ranges_m, self.passed_m).tolist()]


def sectors_of(scan: Scan, earlier: Sectors | None, moved: Pose) -> Sectors:
    """`moved` is where the robot is, as seen from where it took the `earlier` scan."""
    bearings = np.asarray(scan.bearings_rad, np.float64).tobytes()
    beams, directions, in_view, rank = _layout(bearings)
    ranges, places, shaded, invalid = _read_sectors(scan, beams, directions, in_view, rank)
    if earlier:
        ranges[_dust(ranges, places, earlier.places, moved)] = math.nan
    origin = complex(scan.origin_x_m, scan.origin_y_m)
    return Sectors(scan.stamp_s, origin, ranges, places, in_view, shaded, invalid)


@twin
def _read_sectors(
    scan: Scan, beams: NDArray[np.intp], directions: Complexes, in_view: Mask, rank: int
) -> tuple[Floats, Complexes, Mask, Mask]:
    """The ranges and the places, and which sectors are shaded and which invalid."""
    read = np.append(scan.ranges_m, math.nan)[beams]
    # Not the very nearest beam of a dense scan counts, so that a speck cannot brake the robot.
    order, rows = read.argsort(axis=1, kind="stable"), np.arange(COUNT)
    chosen = np.where(np.isfinite(read[rows, order[:, rank]]), order[:, rank], order[:, 0])
    ranges, shaded = read[rows, chosen], np.zeros(COUNT, bool)
    shaded[sector_of(scan.bearings_rad[scan.too_near])] = True
    invalid = np.isnan(ranges) & in_view & ~shaded
    ranges[invalid] = math.inf
    origin = complex(scan.origin_x_m, scan.origin_y_m)
    places = directions[rows, chosen] * np.fmin(ranges, _NO_RETURN_M) + origin
    return ranges, places, shaded, invalid


@twin
def _passed(ranges_m: Floats, shaded: Mask) -> Floats:
    ranges = np.where(shaded, math.nan, ranges_m)
    around = wrapped(ranges, 1)
    return np.minimum(np.minimum(around[:-2], around[2:]), ranges)


@twin
def _glint_runs(ranges_m: Floats, passed_m: Floats) -> NDArray[np.intp]:
    """A row a glint: its first sector, and one past its last."""
    ranges = np.minimum(ranges_m, _NO_RETURN_M)
    steps, runs = ranges[1:] - ranges[:-1], []
    edges = (np.abs(steps) > _EDGE_M).nonzero()[0]
    firsts, lasts = edges[:-1] + 1, edges[1:]
    alone = (steps[edges[:-1]] < 0) & (steps[lasts] > 0) & (ranges[lasts] < _GLINT_RANGE_M)
    for first, last in zip(firsts[alone].tolist(), lasts[alone].tolist(), strict=True):
        short = _FEWEST_IN_GLINT <= last - first + 1 <= _MOST_IN_GLINT
        # A dark wall loses single sectors, and so falls into such runs too.
        beside_m = passed_m[first - 2], passed_m[(last + 2) % COUNT]
        flat = abs(ranges[first] - ranges[last]) < _GLINT_FLAT_M
        apart = not any(abs(each - ranges[last]) < _EDGE_M for each in beside_m)
        if short and flat and apart and np.isfinite(ranges_m[first : last + 1]).all():
            runs.append((first, last + 1))
    return np.array(runs, np.intp).reshape(-1, 2)


def sector_of(bearings_rad: Floats) -> NDArray[np.intp]:
    return ((bearings_rad + math.pi) / WIDTH_RAD).astype(np.intp) % COUNT


def wrapped(values: NDArray[np.generic], each_side: int) -> Floats:
    """A value for each sector, with those across the seam added at both ends."""
    return np.concatenate((values[-each_side:], values, values[:each_side]))


def counts_around(mask: Mask, each_side: int) -> Floats:
    """For each sector, how many of it and its neighbours are set."""
    return np.convolve(wrapped(mask, each_side), np.ones(2 * each_side + 1), "valid")


def _is_side(behind: Complexes) -> Mask:
    """Which places, in the frame of a glint and its ray, lie along a wall that ends in it."""
    return (behind.real > _SIDE_M[0]) & (behind.real < _SIDE_M[1]) & (abs(behind.imag) < _EDGE_M)


@twin
def _dust(ranges: Floats, places: Complexes, earlier: Complexes, moved: Pose) -> NDArray[np.intp]:
    """A hit that is much nearer than both its neighbours counts once two scans have it."""
    around = wrapped(np.fmin(ranges, _NO_RETURN_M), 1)
    lone = (np.minimum(around[:-2], around[2:]) > ranges + _EDGE_M).nonzero()[0]
    if not len(lone):
        return lone
    before = earlier[np.abs(earlier) < _NO_RETURN_M / 2]
    then = to_parent(moved, places[lone])
    return lone[np.abs(then[:, None] - before).min(axis=1, initial=math.inf) > _EDGE_M / 2]


def to_parent(pose: Pose, places: Complexes) -> Complexes:
    return places * complex(math.cos(pose.yaw), math.sin(pose.yaw)) + complex(pose.x, pose.y)


@lru_cache(maxsize=32)
def _layout(bearings: bytes) -> tuple[NDArray[np.intp], Complexes, Mask, int]:
    """Each sector's beams, padded with one past the last, and which of them by nearness counts."""
    angles = np.frombuffer(bearings)
    counts = np.bincount(sector_of(angles), minlength=COUNT)
    columns = np.arange(max(counts.max(), 1))
    beams = (counts.cumsum() - counts)[:, None] + columns
    beams[columns >= counts[:, None]] = len(angles)
    directions = np.append(np.exp(1j * angles), 1.0)[beams]
    return beams, directions, counts > 0, min((len(columns) - 1) // 3, 2)
