"""The junctions along a path, read from the final map.

This shares no geometry with the crossing stage, so it can judge that stage. At each place, the
largest empty square that is aligned with the walls is the junction's floor, and each of its sides
is a wall or a way. Whatever is less plain than that gets no name.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.spatial import KDTree

from pico_common.geometry import Floats, Pose
from pico_common.registration.complex_points import Complexes, as_points
from pico_common.values.grid import OCCUPIED, UNKNOWN, Grid
from pico_common.values.junction import KIND_OF, JunctionKind
from pico_tools.tuning.labels import ANY_JUNCTION, JUNCTIONS, Label
from pico_tools.tuning.true_labels import _POCKET_M, _WAY_M, _WIDEST_M, Sample

_SIGHT_M, _AXES_WITHIN_M, _GRAIN_M = 2.2, 3.0, 0.5
_STEPS_M = np.linspace(-0.3, 0.3, 9)
_SHIFTS = (_STEPS_M[:, None] + 1j * _STEPS_M).ravel()
_NEARER = 0.05  # of two squares that are as large, the nearer wins
_MOUTH_SHARE = 0.6  # of a side, that must be open
_FEWEST_SAMPLES = 2
_SIDES = (1, 1j, -1, -1j)
_SAME_JUNCTION_M = 0.6


@dataclass(frozen=True)
class _Square:
    centre: complex
    half_m: float
    ways: tuple[complex, ...] | None  # the directions that are open; None if that is not plain

    @property
    def is_corridor(self) -> bool:
        return self.ways is not None and len(self.ways) == 2 and abs(sum(self.ways)) < 1

    @property
    def shape(self) -> tuple[int, int, int] | None:
        """The same for one junction, however the walls' axes were numbered."""
        if self.ways is None:
            return None
        return len(self.ways), round(2 * sum(self.ways).real), round(2 * sum(self.ways).imag)


def junction_labels(grid: Grid, path: Sequence[Sample]) -> Iterator[Label]:
    walls, unseen = (
        grid.centre_of(np.argwhere(grid.cells == kind)[:, ::-1]) @ np.array((1, 1j))
        for kind in (OCCUPIED, UNKNOWN)
    )
    times_s = [time_s for time_s, _ in path]
    places = np.array([complex(pose.x, pose.y) for _, pose in path])
    grains = _grains(walls)
    squares = [_square(walls, unseen, pose, _axis(walls, grains, pose)) for _, pose in path]
    last = complex(math.inf)
    for _, group in groupby(range(len(path)), lambda index: squares[index].shape):
        indices = list(group)
        square = squares[middle := indices[len(indices) // 2]]
        if square.is_corridor:
            continue
        # The stay lasts from entering the square until leaving it.
        away = np.flatnonzero(np.abs(places - square.centre) > 1.2 * square.half_m)
        came = int(away[away < middle].max(initial=-1))
        left = int(away[away > middle].min(initial=len(path) - 1))
        name = ANY_JUNCTION
        is_new = abs(square.centre - last) > _SAME_JUNCTION_M
        if square.ways and came >= 0 and len(indices) >= _FEWEST_SAMPLES and is_new:
            name = _name(square.ways, *(places[[came, left]] - square.centre))
            last = last if name == ANY_JUNCTION else square.centre
        first, end = (came + 1, left) if square.ways else (indices[0], indices[-1] + 1)
        yield Label(times_s[first], times_s[min(end, len(path) - 1)], name)


def _name(ways: tuple[complex, ...], came_from: complex, went_to: complex) -> str:
    """Just before a bend there seems to be a dead end, but the robot does not turn back."""
    for end in (came_from, went_to):
        if all((way * end.conjugate()).real <= 0 for way in ways):
            return ANY_JUNCTION
    back = max(ways, key=lambda way: (way * came_from.conjugate()).real)
    left, ahead, right = (any(abs(way - back * t) < 1 for way in ways) for t in (-1j, -1, 1j))
    kind: JunctionKind = KIND_OF[left, ahead, right]
    return JUNCTIONS.get(kind, ANY_JUNCTION)


def _grains(walls: Complexes) -> Complexes:
    """For each wall cell, a vector at four times the angle along which its neighbours lie."""
    pairs = KDTree(as_points(walls)).query_pairs(_GRAIN_M, output_type="ndarray")
    steps, grains = walls[pairs[:, 1]] - walls[pairs[:, 0]], np.zeros_like(walls)
    np.add.at(grains, pairs[:, 0], steps**4)
    return grains


def _axis(walls: Complexes, grains: Complexes, pose: Pose) -> complex:
    """The direction of the walls near by, to a quarter turn."""
    near = np.abs(walls - complex(pose.x, pose.y)) < _AXES_WITHIN_M
    return complex(np.exp(0.25j * np.angle(grains[near].sum())))


def _square(walls: Complexes, unseen: Complexes, pose: Pose, axis: complex) -> _Square:
    place = complex(pose.x, pose.y)
    walls, unseen = (
        (each[np.abs(each - place) < _SIGHT_M] - place) / axis for each in (walls, unseen)
    )
    gaps = walls - _SHIFTS[:, None]
    halves_m = np.maximum(np.abs(gaps.real), np.abs(gaps.imag)).min(axis=1, initial=_SIGHT_M)
    best = int((halves_m - _NEARER * np.abs(_SHIFTS)).argmax())
    shift, half_m = complex(_SHIFTS[best]), float(halves_m[best])

    def depths_m(points: Complexes, side: complex) -> Floats:
        """Beyond the square, of the points that lie in the middle of that side's mouth."""
        seen = (points - shift) / side
        return seen.real[(seen.real > 0) & (np.abs(seen.imag) < _MOUTH_SHARE * half_m)] - half_m

    ways, is_plain = [], 2 * half_m < _WIDEST_M
    for side in _SIDES:
        depth_m = depths_m(walls, side).min(initial=math.inf)
        if depth_m > _POCKET_M:
            ways.append(side * axis)
            is_known = not (depths_m(unseen, side) < _POCKET_M).any()
            is_plain &= bool(depth_m > _WAY_M) and is_known
    return _Square(place + shift * axis, half_m, tuple(ways) if is_plain else None)
