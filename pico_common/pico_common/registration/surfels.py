"""A scan reduced to evenly spaced points, with the dust removed and the surfaces linked up."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask, Points, Pose
from pico_common.registration.complex_points import Complexes, as_complex, as_points
from pico_common.values.scan import Scan

FEWEST_SURFELS = 30  # fewer do not tell one place from another

# Thinning the beams.
_SPACING_M = 0.04  # under a grid cell
_FINEST_RAD = 0.012  # far points need not be denser than this
_FEWEST_BEAMS = 8
_BEYOND_M = 0.02

# Removing what is no surface.
_OUTLIER_M = 0.1  # a range this far from the median of its neighbours is dust
_DENSE_STEP_RAD = 0.0075  # with beams closer than this, dust can span two of them
_BLIND_RAD, _BLIND_BEAMS = 0.09, 6  # a narrower run of unknown beams is bridged
_SLIT_M = 0.15  # a narrower gap is a joint between two boards
_DROPOUT_BEAMS = 3  # so few beams without a return show no opening
_DARK_SPAN_BEAMS = 12  # three dropouts within this many beams are a dark surface

# Linking points into surfaces.
_ADJACENT_M = 0.1  # points this near each other are linked, whatever their shape
_WIDEST_LINK_M = 0.35  # no robot fits through, so a wrong link closes no way
_WIDEST_STRAIGHT_M = 1.0  # on a far, grazed wall, points this far apart still give a normal
_STRAIGHT_SINE = 0.4  # points that bend by less lie on one surface, which may be round or rough


@dataclass(frozen=True, eq=False)
class Surfels:
    """Points on flat surfaces, each with the unit normal of the side that it was seen from."""

    points: Points
    normals: Points

    def __len__(self) -> int:
        return len(self.points)

    def placed_at(self, pose: Pose) -> "Surfels":
        return Surfels(pose.to_parent(self.points), Pose(yaw=pose.yaw).to_parent(self.normals))


@dataclass(frozen=True, eq=False)
class ScanContour:
    """In the robot's frame and in order of bearing. `linked` and `blind` describe the gaps."""

    origin: Floats
    points: Points
    bearings_rad: Floats
    ranges_m: Floats
    solid: Mask  # the point lies on a surface
    linked: Mask  # the surface runs on to the next point
    blind: Mask  # nothing is known between this point and the next
    surfels: Surfels
    missing: Mask | None = None  # the point ends a beam that had no return; None if none does
    dark_m: float = 0.0  # the farthest return from a surface that loses many beams; 0 if none does

    def without_return(self, points: Points) -> Mask:
        """Which points lie between two beams that both had no return."""
        if self.missing is None:
            return np.zeros(len(points), bool)
        offsets = points - self.origin
        after = np.searchsorted(self.bearings_rad, np.arctan2(offsets[:, 1], offsets[:, 0]))
        return np.concatenate(([False], self.missing[1:] & self.missing[:-1], [False]))[after]

    def free_beyond_m(self, points: Points) -> Floats:
        """How far the beams went past each point: negative if hidden, -inf with no beam there."""
        offsets = points - self.origin
        bearings_rad = np.arctan2(offsets[:, 1], offsets[:, 0])
        after = self.bearings_rad.searchsorted(bearings_rad)
        gap = self.bearings_rad[1:-1].searchsorted(bearings_rad)  # or the nearest at either end
        reach_m = np.minimum(self.ranges_m[gap], self.ranges_m[gap + 1])
        reach_m[(gap != after - 1) | self.blind[gap]] = -math.inf
        return reach_m - np.hypot(*offsets.T)


def trace(scan: Scan, far_m: float) -> ScanContour | None:
    """The contour of what lies within `far_m`; None if the scan holds next to nothing.

    It is kept with the scan, so that stages which share a process share the work.
    """
    contours: dict[float, ScanContour | None] = vars(scan).setdefault("_contours", {})
    if far_m not in contours:
        contours[far_m] = _trace(scan, far_m)
    return contours[far_m]


def _trace(scan: Scan, far_m: float) -> ScanContour | None:
    if not (parts := _traced(scan, min(far_m, scan.range_max_m))):
        return None
    points, bearings, ranges, solid, linked, blind, flat, normals, missing, dark_m = parts
    origin, surfels = np.array([scan.origin_x_m, scan.origin_y_m]), Surfels(flat, normals)
    missing = missing if np.count_nonzero(missing) else None
    return ScanContour(
        origin, points, bearings, ranges, solid, linked, blind, surfels, missing, dark_m
    )


@twin
def _traced(scan: Scan, far_m: float) -> tuple[Any, ...] | None:
    """A contour's fields after its origin, with the surfels as points and normals."""
    known = ~np.isnan(scan.ranges_m)
    no_return = scan.ranges_m == math.inf
    dark_m = 0.0
    if np.count_nonzero(no_return):
        dropped = _dropouts(scan)
        known &= ~dropped
        dark_m = _farthest_among_dropouts_m(scan.ranges_m, dropped & no_return)
    if np.count_nonzero(known) < _FEWEST_BEAMS:
        return None
    middle = len(known) // 2
    step_rad = min(_steps(scan.bearings_rad[middle - 2 : middle + 2]).tolist())
    blind_rad = max(_BLIND_RAD, _BLIND_BEAMS * step_rad)
    # Returns from beyond `far_m` are put just short of it, to tell them from missing ones.
    ranges = np.minimum(scan.ranges_m, far_m - _BEYOND_M)
    ranges[no_return] = far_m
    bearings, ranges = scan.bearings_rad[known], ranges[known]
    medians = _medians(ranges, 2 if step_rad < _DENSE_STEP_RAD else 1)
    usual = np.abs(ranges - medians) < _OUTLIER_M
    kept = usual | _in_line(ranges)
    if np.count_nonzero(kept) < _FEWEST_BEAMS:
        return None
    steady = np.where(usual, medians, ranges)
    bearings, ranges = _thinned(bearings[kept], ranges[kept], steady[kept], blind_rad)
    bearings, ranges = _without_slits(bearings, ranges)
    if bearings[0] + math.tau - bearings[-1] < blind_rad:  # a full circle: close it
        bearings, ranges = np.append(bearings, bearings[0] + math.tau), np.append(ranges, ranges[0])
    if len(ranges) < _FEWEST_BEAMS:
        return None

    places = ranges * np.exp(1j * bearings)
    hit = ranges < far_m - _OUTLIER_M
    turns = _steps(bearings)
    blind = turns > blind_rad + _SPACING_M / ranges[1:]
    blind |= _shadowed(scan, bearings)
    gaps_m = np.abs(_steps(places))
    near = gaps_m < _ADJACENT_M + 1.5 * ranges[1:] * np.minimum(turns, 2 * step_rad)
    joinable = hit[1:] & hit[:-1] & ~blind & (gaps_m < _WIDEST_STRAIGHT_M)
    straight, tangents = _straight(places, joinable)
    linked = joinable & (near | straight[1:] | straight[:-1]) & (gaps_m < _WIDEST_LINK_M)
    solid = straight.copy()
    solid[1:] |= linked
    solid[:-1] |= linked

    points = as_points(places + complex(scan.origin_x_m, scan.origin_y_m))
    normals = 1j * tangents[straight]
    surfels = points.compress(straight, axis=0), as_points(normals / np.abs(normals))
    missing = ranges > far_m - _BEYOND_M / 2
    return points, bearings, ranges, solid, linked, blind, *surfels, missing, dark_m


def _steps(values: NDArray[Any]) -> NDArray[Any]:
    """As `np.diff`, whose checks cost more than the subtraction does."""
    return values[1:] - values[:-1]


def _shadowed(scan: Scan, bearings: Floats) -> Mask:
    """The gaps between `bearings` in which beams ended too near to measure. One alone is dust."""
    near = scan.too_near
    return _steps(scan.bearings_rad[1:][near[1:] & near[:-1]].searchsorted(bearings)) > 0


def _dropouts(scan: Scan) -> Mask:
    """The short runs of beams without a return that a dark surface scatters among its returns."""
    returns = np.isfinite(scan.ranges_m).nonzero()[0]
    lengths = _steps(returns) - 1
    gaps_m = np.abs(_steps(as_complex(scan.points)))
    short = (lengths <= _DROPOUT_BEAMS) | (gaps_m < _SLIT_M)
    dropped = np.zeros(len(scan.ranges_m), bool)
    if len(returns):
        dropped[returns[0] : returns[-1]] = short.repeat(lengths + 1)
        dropped[returns] = False
    return dropped


def _farthest_among_dropouts_m(ranges: Floats, dropped: Mask) -> float:
    """The joints between boards drop a beam here and there, but a dark board drops many."""
    before = (dropped[1:] & np.isfinite(ranges[:-1])).nonzero()[0]
    crowded = before[2:][before[2:] - before[:-2] <= _DARK_SPAN_BEAMS]
    # The second farthest is taken, since dust may lie in a dropout.
    return float(np.sort(ranges[crowded])[-2]) if len(crowded) >= _FEWEST_BEAMS else 0.0


def _medians(ranges: Floats, each_side: int) -> Floats:
    mirrored = np.concatenate((ranges[each_side:0:-1], ranges, ranges[-2 : -2 - each_side : -1]))
    medians = cv2.medianBlur(mirrored.astype(np.float32)[None], 2 * each_side + 1)
    return medians[0, each_side:-each_side]


def _in_line(ranges: Floats) -> Mask:
    """The last return of a grazed wall stands out as dust does, but continues the two before."""
    nearness, in_line = 1 / ranges, np.zeros(len(ranges), bool)
    unkinked = np.abs(_steps(_steps(nearness))) * ranges[1:-1] ** 2 < _OUTLIER_M / 2
    in_line[2:] = unkinked
    in_line[:-2] |= unkinked
    return in_line


def _thinned(
    bearings: Floats, ranges: Floats, steady: Floats, blind_rad: float
) -> tuple[Floats, Floats]:
    """Means over runs of beams, which never span a jump in range."""
    turns = _steps(bearings)
    along = np.floor((turns * np.minimum(steady[1:] / _SPACING_M, 1 / _FINEST_RAD)).cumsum())
    parted = (np.abs(_steps(steady)) > 0.7 * _OUTLIER_M) | (turns > blind_rad)
    parted[1:] |= along[1:] != along[:-1]
    bounds = np.concatenate(([0], parted.nonzero()[0] + 1, [len(ranges)]))
    starts, counts = bounds[:-1], _steps(bounds)
    # Along a straight wall it is the inverse of the range that is linear in the bearing.
    return np.add.reduceat(bearings, starts) / counts, counts / np.add.reduceat(1 / ranges, starts)


def _without_slits(bearings: Floats, ranges: Floats) -> tuple[Floats, Floats]:
    """Drop what is seen through a gap between two boards, so that the wall runs on across it."""
    edges = (np.abs(_steps(ranges)) > _SLIT_M).nonzero()[0]
    if len(edges) < 2:
        return bearings, ranges
    rad, metres = bearings.tolist(), ranges.tolist()  # lists are faster to index
    kept, opened = np.ones(len(ranges), bool), None
    for edge in edges.tolist():
        if opened is not None:
            before = cmath.rect(metres[opened], rad[opened])
            if abs(cmath.rect(metres[edge + 1], rad[edge + 1]) - before) < _SLIT_M:
                kept[opened + 1 : edge + 1], opened = False, None
            elif (rad[edge] - rad[opened]) * metres[opened] > _SLIT_M:
                opened = None
        if opened is None and metres[edge + 1] > metres[edge]:
            opened = edge
    return bearings[kept], ranges[kept]


def _straight(places: Complexes, joinable: Mask) -> tuple[Mask, Complexes]:
    """Which points lie in line with their neighbours, and the direction of that line."""
    straight, tangents = np.zeros(len(places), bool), np.zeros(len(places), complex)
    joined = joinable
    for span in (1, 2):  # the wider span is the less noisy, so it has the last word
        joined = joined[1:] & joined[:-1] if span == 1 else joined[2:] & joined[:-2]
        inner = slice(span, -span)
        chords = places[span:] - places[:-span]
        lengths = np.abs(chords)
        before, after = chords[:-span], chords[span:]
        bend = after * before.conj()
        fits = joined & (np.abs(bend.imag) < _STRAIGHT_SINE * bend.real)
        fits &= (lengths[span:] < 3 * lengths[:-span]) & (lengths[:-span] < 3 * lengths[span:])
        straight[inner] |= fits
        np.add(before, after, out=tangents[inner], where=fits)
    return straight, tangents
