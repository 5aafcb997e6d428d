"""Measure the lane that the robot is in, and the gaps in its sides.

Everything here is in the frame of the walls: x along the lane, y to the left, the robot at zero.
"""

import math
from dataclasses import dataclass

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask, Points

LEFT, RIGHT = 1, -1

_STRIP_M = 0.12  # half the width of the strip in which a wall ends the lane
_END_MARGIN_M = 0.2  # keeps the wall that ends the lane out of the search for its sides
_RECESS_M = 0.35  # a side that steps back by less is still the same wall
_MOUTH = 0.8  # in lane widths; the laser sees even a glossy or dark wall this far ahead


@dataclass(frozen=True)
class Gap:
    """A stretch of a side without wall."""

    start_m: float
    end_m: float

    @property
    def width_m(self) -> float:
        return self.end_m - self.start_m

    @property
    def centre_m(self) -> float:
        return (self.start_m + self.end_m) / 2

    def holds(self, other: "Gap") -> bool:
        return self.start_m <= other.start_m and other.end_m <= self.end_m


class Lane:
    def __init__(self, outline: Points, widest_m: float) -> None:
        self._x, self._y = outline[:, 0], outline[:, 1]
        # Far enough to hold a junction's corners, from anywhere near its centre.
        span_m = widest_m / 2 + 0.1
        self.ahead_m, left_m, right_m, left, right = _measured(self._x, self._y, span_m)
        self.edge_m, self._sides = {LEFT: left_m, RIGHT: right_m}, {LEFT: left, RIGHT: right}
        self._abeam = {side: self._gap_at(side, 0.0) for side in (LEFT, RIGHT)}

    @property
    def width_m(self) -> float:
        return self.edge_m[LEFT] + self.edge_m[RIGHT]

    def gap(self, side: int, ahead_m: float = 0.0) -> Gap:
        """The gap that is abeam, or `ahead_m` farther on.

        Beside a wall it is as short as the space between two beams.
        """
        return self._gap_at(side, ahead_m) if ahead_m else self._abeam[side]

    def opens_out(self) -> bool:
        """Whether both sides end just ahead, at a space that is larger than a junction."""
        near_m, far_m = _MOUTH * self.width_m, (_MOUTH + 1) * self.width_m
        return self.ahead_m > far_m - self.width_m / 2 and all(
            self._gap_at(side, near_m).end_m > far_m for side in (LEFT, RIGHT)
        )

    def width_abeam_m(self) -> float:
        """The distance between what stands straight to the left and to the right of the robot."""
        return sum(_nearest_each_way(_ascending(self._y, np.abs(self._x) < _STRIP_M)))

    def _gap_at(self, side: int, ahead_m: float) -> Gap:
        before_end_m, past_start_m = _nearest_each_way(self._sides[side], ahead_m)
        return Gap(ahead_m - past_start_m, ahead_m + before_end_m)


def shared_gap(gaps: list[Gap], narrowest_m: float) -> Gap:
    """Where to stand to take any of the gaps; of two that are staggered, the nearer."""
    shared = Gap(max(gap.start_m for gap in gaps), min(gap.end_m for gap in gaps))
    if shared.width_m >= narrowest_m:
        return shared
    return min(gaps, key=lambda gap: abs(gap.centre_m))


@twin
def _measured(x: Floats, y: Floats, span_m: float) -> tuple[float, float, float, Floats, Floats]:
    """How far it is free ahead, left and right; and where along the lane each side has wall."""
    ahead_m, behind_m = _nearest_each_way(_ascending(x, np.abs(y) < _STRIP_M))
    beside = x < min(span_m, ahead_m - _END_MARGIN_M)
    beside &= x > -min(span_m, behind_m - _END_MARGIN_M)
    left_m, right_m = _nearest_each_way(_ascending(y, beside))
    left = _ascending(x, (y > 0) & (y < left_m + _RECESS_M))
    return ahead_m, left_m, right_m, left, _ascending(x, (y < 0) & (y > -right_m - _RECESS_M))


def _nearest_each_way(ascending: Floats, origin: float = 0.0) -> tuple[float, float]:
    """How far the next value lies above `origin`, and how far the next lies below it."""
    index = int(ascending.searchsorted(origin))
    above = ascending.item(index) - origin if index < len(ascending) else math.inf
    return above, origin - ascending.item(index - 1) if index else math.inf


def _ascending(values: Floats, chosen: Mask) -> Floats:
    values = values[chosen]
    values.sort()
    return values
