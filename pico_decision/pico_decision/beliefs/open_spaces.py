"""Tell the outside of the maze from a room in it, at whatever scale the maze is built.

Open space is where a disc fits that fits in none of the corridors that lead to it. The space in
which the robot started is inside. Any other is the outside if it is too large for a room, and

- it is vast, as an open floor is; or
- it bends round the corridors, as a hall does at a corner of the maze, and a room does not; or
- with what lies beyond it, it surrounds them. This holds where furniture divides a hall.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from pico_common.geometry import Mask, Points
from pico_common.scale import Scale
from pico_decision.beliefs.floor_plan import FloorPlan
from pico_decision.beliefs.outside import OPEN_M
from pico_decision.planning.costmap import distances_m, grown, regions

# In corridor widths.
_OPEN = 0.72  # the radius of open space: just more than fits in the middle of a crossing
_NECK = 0.55  # the radius that fits where two parts of one hall meet: more than in a corridor
_SHOWN = 2.5  # the length of corridor that makes their width trustworthy
_DOORWAY = 0.5  # the length that gives any idea of it
_HALL_WIDTH = 1.35  # the least width of a hall where no furniture stands

_ROOM_MARGIN = 1.25  # corridors that are still unseen, and so rooms, may be this much wider
_VAST_ALONG_M, _VAST_ACROSS_M = 6.0, 4.4  # at the least, however narrow the corridors are
_AMIDST_SHARE = 0.3  # a space with more of itself between the corridors than this is a room
_NARROW_SHARE = 0.15  # of the passages: the search starts from the width that these stay under
_LEVEL_STEP = 1.3
# The farther a hall is seen to go round the maze, the more of it furniture may make narrow.
_ROUND_RAD, _FURNISHED_SHARES = np.radians((200, 270)), (0.5, 0.85)
_NEAR_EXIT_M = 7.0
_TURNS = np.exp(1j * np.linspace(0, math.pi / 2, 18, endpoint=False))


@dataclass(frozen=True, eq=False)
class Outside:
    region: Mask  # on the costmap's lattice: where to stop, which is near an opening of the maze
    radius_m: float  # a disc of this radius fits there, but in no doorway on the way


def find_outside(plan: FloorPlan, entrance: Mask, room_m: float = 0.0) -> list[Outside]:
    """The open spaces that are outside. `entrance` marks a line across a way that may lead there,
    and `room_m`, unless it is 0, is the size of the largest room."""
    return [each for each in finding_outside(plan, entrance, room_m) if each]


def finding_outside(plan: FloorPlan, entrance: Mask, room_m: float) -> Iterator[Outside | None]:
    """The same, in pieces: None marks a place at which the work can pause."""
    level_m = _OPEN * plan.corridor_m(plan.floor, _NARROW_SHARE)
    return _search(plan, plan.floor, level_m, entrance, room_m)


def _search(
    plan: FloorPlan, within: Mask, level_m: float, entrance: Mask, room_m: float
) -> Iterator[Outside | None]:
    """Each open space is judged by the corridors before it, with a larger disc if they need one."""
    open_floor = within & (plan.open_m >= level_m)
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(open_floor.view(np.uint8))
    for label in range(1, count):
        if boxes[label, 2:4].max() * plan.step_m < level_m:  # a junction
            continue
        core = labels == label
        at_start = joins_start_room(plan, core, level_m)
        yield None
        space = None if at_start else _OpenSpace(plan, core, level_m, entrance, room_m)
        if not space or space.holds_start:
            yield from _search(plan, core, _LEVEL_STEP * level_m, entrance, room_m)
        elif level_m < 0.97 * (needed_m := _OPEN * space.scale.corridor_m):
            yield from _search(plan, core, needed_m, entrance, room_m)
        else:
            yield None
            yield space.outside()


def joins_start_room(plan: FloorPlan, cells: Mask, radius_m: float) -> bool:
    """Whether a disc of this radius can roll from the cells to the middle of the start's room."""
    middle = plan.start_room
    if middle is None or plan.room_m[middle] < radius_m:
        return False
    labels = regions(plan.floor & (plan.room_m >= radius_m))
    return bool((labels[cells] == labels[middle]).any())


class _OpenSpace:
    """`core` holds the centres of the discs that make up the space."""

    def __init__(
        self, plan: FloorPlan, core: Mask, radius_m: float, entrance: Mask, room_m: float
    ) -> None:
        self._plan, self._core, self._radius_m = plan, core, radius_m
        self._whole = distances_m(core, plan.step_m) <= radius_m
        self._inside = plan.around_start(plan.floor & ~self._whole & ~entrance)
        self._openings = self._inside & grown(self._whole)
        self.holds_start = not self._inside.any()
        self._shown = plan.corridor_length(self._inside)
        measured = self._inside if self._shown >= _DOORWAY else plan.floor
        self.scale = Scale(plan.corridor_m(measured), room_m)
        passed_m = 2 * float(plan.open_m[self._inside].max(initial=0.0))
        self._room_m = _ROOM_MARGIN * max(self.scale.largest_room_m, passed_m)

    def outside(self) -> Outside | None:
        plan, radius_m = self._plan, max(OPEN_M, self.scale.open_radius_m, self._radius_m)
        if _in_hull(self._core, self._inside).sum() > _AMIDST_SHARE * self._core.sum():
            return None
        wide, bends_round = self._core & (plan.open_m >= radius_m), self._bends_round()
        if (vast := self._vast_part(wide, radius_m)) is not None:
            return self._near_openings(wide if bends_round else vast, radius_m)
        hall = self._core if bends_round else self._surrounding_hall()
        return None if hall is None else self._near_openings(hall, self._radius_m)

    def _vast_part(self, core: Mask, radius_m: float) -> Mask | None:
        """This leaves out a room that opens on a vast space, or seems to because a wall is dark."""
        plan, half_m = self._plan, max(self._room_m, _VAST_ACROSS_M) / 2
        middle, along_m = core & (plan.room_m >= half_m), max(self._room_m, _VAST_ALONG_M)
        if not middle.any() or _side_m(plan.places(core), radius_m) <= along_m:
            return None
        return core & (distances_m(middle, plan.step_m) <= half_m - radius_m / 2)

    def _bends_round(self) -> bool:
        plan, openings = self._plan, regions(grown(self._openings)).max()
        too_large = _side_m(plan.places(self._core), self._radius_m) > self._room_m
        if not too_large or self._shown < _SHOWN + openings - 1:
            return False
        # A cupboard opposite the maze's corner can part the two legs of a hall.
        labels = regions(~self._inside & (plan.open_m >= _NECK * self.scale.corridor_m))
        legs = np.isin(labels, labels[self._core]) & (plan.open_m >= self._radius_m)
        if _in_hull(legs, self._inside).sum() > _AMIDST_SHARE * legs.sum():
            legs = self._core
        legs = legs | plan.in_view(self._core, self._radius_m)
        held_m2 = _in_hull(self._inside, legs).sum() * plan.step_m**2
        return bool(held_m2 >= (self.scale.corridor_m / 2) ** 2)

    def _surrounding_hall(self) -> Mask | None:
        """The outermost of this space and those beyond it, if together they surround the inside."""
        plan = self._plan
        labels = regions(plan.floor & ~self._inside)
        beyond = labels == labels[self._core].max()
        open_floor = beyond & (plan.open_m >= self._radius_m)
        parts = regions(open_floor)
        depth_m = distances_m(~_in_hull(np.ones_like(beyond), open_floor), plan.step_m)
        hall = np.isin(parts, parts[open_floor & (depth_m <= self._radius_m)])
        centres = plan.places(hall)
        angle_rad = _angle_covered_rad(centres - plan.places(self._inside).mean(axis=0))
        furnished_share = float(np.interp(angle_rad, _ROUND_RAD, _FURNISHED_SHARES))
        surrounds = (
            hall[self._core].any()
            and self._inside.sum() * plan.step_m**2 >= _SHOWN * self.scale.corridor_m**2
            and _side_m(centres, self._radius_m) > _LEVEL_STEP * self._room_m
            and angle_rad >= _ROUND_RAD[0]
            and plan.corridor_m(beyond, furnished_share) >= _HALL_WIDTH * self.scale.corridor_m
            and regions(grown(self._openings)).max() <= 1
            and not _in_hull(hall, self._inside).any()
        )
        return hall if surrounds else None

    def _near_openings(self, core: Mask, radius_m: float) -> Outside:
        near = core & (distances_m(self._openings, self._plan.step_m) <= _NEAR_EXIT_M)
        return Outside(near if near.any() else core, radius_m)


def _in_hull(cells: Mask, others: Mask) -> Mask:
    """Those of the cells that lie within the convex hull of the others."""
    corners = cv2.convexHull(cv2.findNonZero(others.view(np.uint8)))
    return cells & cv2.fillConvexPoly(np.zeros(cells.shape, np.uint8), corners, 1).view(bool)


def _side_m(centres: Points, radius_m: float) -> float:
    """The side of the smallest square, at any angle, that holds these discs."""
    turned = (cv2.convexHull(centres.astype(np.float32)) @ (1, 1j)) * _TURNS
    sides_m = np.maximum(np.ptp(turned.real, axis=0), np.ptp(turned.imag, axis=0))
    return float(sides_m.min()) + 2 * radius_m


def _angle_covered_rad(points: Points) -> float:
    """The full circle round the origin, less the widest sector that holds none of the points."""
    bearings = np.sort(np.arctan2(points[:, 1], points[:, 0]))
    return math.tau - float(np.diff(bearings, append=bearings[0] + math.tau).max())
