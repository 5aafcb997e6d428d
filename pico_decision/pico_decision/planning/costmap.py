"""Where the robot fits in part of the map, where it can get to, and what is left to explore."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Mask, Points, Pose
from pico_common.values.grid import FREE, OCCUPIED, Grid
from pico_decision.planning.raster import Box, cells_holding, places_of, values_at, window

LATTICE_M = 0.1
_GOAL_DEPTH_STEPS = 7  # goals lie this deep in the unknown, so that the path never runs out
_SNAP_STEPS = 4
_FARTHEST_CELLS = 1000
_BLANK_M = 4.0  # ground farther than this from every known wall is open floor, with nothing to map
_EXACT_M = 2.0  # a change to the map is carried this far into a costmap that builds on another
_NEAR_M = 5.5  # to each side of the robot: where a search looks first
_ROUTE_REACHES = 1.27  # a route that is longer than this may have a better one outside that part
_AROUND = np.ones((3, 3), np.uint8)
_LAYERS = ("room_m", "free", "passable", "reached", "live", "_beyond")
_CROSS = np.array([[0, 1, 0], [1, 1, 1], [0, 1, 0]], np.uint8)


@dataclass(frozen=True, eq=False)
class Footprint:
    """What the map does not say about where the robot can go."""

    radius_m: float  # half the robot's width
    least_clearance_m: float
    trail: Points  # it has been here, so it fits
    barriers: Points  # it may not go here
    turning_m: float = 0.0  # the radius in which it turns on the spot, if that is larger
    map_error_m: float = 0.0  # the map may show this much less room than there is

    @property
    def needed_m(self) -> float:
        """The least room that the map must show at each side of a way."""
        return self.radius_m + self.least_clearance_m - self.map_error_m


def grown(mask: Mask, kernel: NDArray[np.uint8] = _AROUND, steps: int = 1) -> Mask:
    return cv2.dilate(mask.view(np.uint8), kernel, iterations=steps).view(bool)


def regions(mask: Mask) -> NDArray[np.int32]:
    return cv2.connectedComponents(mask.view(np.uint8), connectivity=8)[1]


def flooded(mask: Mask, cell: tuple[int, int]) -> Mask:
    """The connected part of the mask that holds this row and column."""
    marks = mask.astype(np.uint8)
    cv2.floodFill(marks, None, cell[::-1], 2, flags=8)
    return mask & (marks == 2)


def distances_m(mask: Mask, step_m: float) -> NDArray[np.float32]:
    """From each cell to the nearest marked one; large, but finite, if none is marked."""
    return _distances(mask, step_m)


@twin
def _distances(mask: Mask, step_m: float) -> NDArray[np.float32]:
    steps = cv2.distanceTransform((~mask).view(np.uint8), cv2.DIST_L2, 5)
    return np.minimum(steps, _FARTHEST_CELLS) * np.float32(step_m)


class Costmap:
    """`grid` and `clearance_m` have the map's cells; all else is on the coarser `lattice`.

    `room_m` is the clearance there. The robot fits on `passable` ground, which may be unknown, and
    can get to `reached` ground over seen floor. `searchable` adds the first of the unknown to that.

    Given an `earlier` costmap, the clearance is measured anew only near the walls that differ. It
    is then out of date where it is over 2 m, and `is_exact` is false.
    """

    def __init__(
        self,
        grid: Grid,
        box: Box,
        pose: Pose,
        footprint: Footprint,
        earlier: "Costmap | None" = None,
    ) -> None:
        block = max(1, round(LATTICE_M / grid.resolution_m))
        self.grid = fine = window(grid, box, block)
        self.footprint = footprint
        self._walls: Mask = fine.cells == OCCUPIED
        self.is_exact: bool = True
        self.clearance_m: NDArray[np.float32] = self._clearance_m(earlier)
        self.lattice = Grid(
            fine.stamp_s,
            block * fine.resolution_m,
            fine.origin_x_m,
            fine.origin_y_m,
            fine.cells[::block, ::block],
        )
        self.room_m, self.free = _coarsened(self.clearance_m, fine.cells, block)

        trail = self.marked(footprint.trail)
        # With less than this, two neighbours on the lattice could lie on both sides of a wall.
        sealed_m = (2 * block - 0.9) * fine.resolution_m / math.sqrt(2)
        wanted_m = footprint.radius_m + footprint.least_clearance_m
        self.passable = self.room_m >= max(footprint.needed_m, min(sealed_m, wanted_m))
        self.passable |= trail & (self.room_m >= 0.8 * footprint.radius_m)
        if len(footprint.barriers):
            self.passable &= ~grown(self.marked(footprint.barriers))
        known = self.passable & (self.free | grown(trail, steps=2))

        self.start = self._nearest(known, pose)
        self.reached = flooded(known, self.start) if self.start else np.zeros_like(known)
        self._beyond = self.passable & ~self.reached

    @cached_property
    def _reach(self) -> tuple[Mask, Mask]:
        """The searchable ground without its outermost cells, and with them."""
        outer = inner = self.reached
        for step in range(_GOAL_DEPTH_STEPS):
            inner, outer = outer, grown(outer, _CROSS if step % 2 else _AROUND) & self.passable
        return inner, outer

    @property
    def searchable(self) -> Mask:
        return self._reach[1]

    @cached_property
    def live(self) -> Mask:
        """Ground not yet reached that could lead out: no known walls shut it in."""
        framed = cv2.copyMakeBorder(
            self._beyond.view(np.uint8), *[1] * 4, cv2.BORDER_CONSTANT, value=1
        )
        return flooded(framed.view(bool), (0, 0))[1:-1, 1:-1]

    @property
    def frontier(self) -> Mask:
        return self.searchable & ~self._reach[0] & self.live

    @property
    def unseen(self) -> Mask:
        """Unknown ground just past the reached, whether or not it could lead out."""
        return self.searchable & self._beyond & (self.room_m <= _BLANK_M)

    def shut_in(self, points: Points) -> Mask:
        return values_at(self.lattice, self._beyond & ~self.live, points, False)

    def clearance_at(self, points: Points) -> NDArray[np.float32]:
        """Interpolated, at points of shape (rows, columns, 2)."""
        offsets = (points - (self.grid.origin_x_m, self.grid.origin_y_m)) / self.grid.resolution_m
        where = (offsets - 0.5).astype(np.float32)
        return cv2.remap(
            self.clearance_m, where, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )

    def walls_near(self, points: Points, within_m: float) -> Points:
        """The walls in the box that holds the points with that margin."""
        (x0, y0), (x1, y1) = points.min(axis=0) - within_m, points.max(axis=0) + within_m
        part = window(self.grid, (x0, y0, x1, y1))
        return places_of(part, part.cells == OCCUPIED)

    def marked(self, points: Points) -> Mask:
        """The lattice cells that hold the points."""
        return cells_holding(self.lattice, points)

    def widening(self, least_m: float = 0.0) -> Iterator[tuple["Costmap", float]]:
        """Ever larger parts round the robot, and lastly all, so that a search costs only as much
        as its answer is far. With each comes the longest route that it is fit to judge."""
        reach_m = _NEAR_M
        while self.start:
            inner = self._square(self.start, reach_m - _GOAL_DEPTH_STEPS * LATTICE_M)
            if np.count_nonzero(self.reached[inner]) == np.count_nonzero(self.reached):
                break
            if _ROUTE_REACHES * reach_m > least_m:
                yield self._cut(self.start, reach_m), _ROUTE_REACHES * reach_m
            reach_m *= 2
        yield self, math.inf

    def around(self, place: Points, reach_m: float) -> "Costmap | None":
        """The part round a place, as a robot there would have it; None if none can get there."""
        cell = self._nearest(self.reached, Pose(*place))
        return cell and self._cut(cell, reach_m)

    def _square(self, middle: tuple[int, int], reach_m: float) -> tuple[slice, slice]:
        steps, (row, column) = round(reach_m / self.lattice.resolution_m), middle
        return np.s_[max(row - steps, 0) : row + steps, max(column - steps, 0) : column + steps]

    def _cut(self, start: tuple[int, int], reach_m: float) -> "Costmap":
        cut, lattice, part = copy.copy(self), self.lattice, self._square(start, reach_m)
        vars(cut).pop("_reach", None)
        for layer in _LAYERS:
            setattr(cut, layer, getattr(self, layer)[part])
        x_m, y_m = lattice.centre_of(np.array([part[1].start, part[0].start]) - 0.5).tolist()
        cut.lattice = replace(lattice, origin_x_m=x_m, origin_y_m=y_m, cells=lattice.cells[part])
        cut.start = start[0] - part[0].start, start[1] - part[1].start
        cut.reached = flooded(cut.reached, cut.start)
        return cut

    def _clearance_m(self, earlier: "Costmap | None") -> NDArray[np.float32]:
        step_m = self.grid.resolution_m
        if not earlier or _layout(earlier.grid) != _layout(self.grid):
            return distances_m(self._walls, step_m)
        left, top, width, height = cv2.boundingRect((self._walls ^ earlier._walls).view(np.uint8))
        if not width:
            self.is_exact = earlier.is_exact
            return earlier.clearance_m

        def around(margin: int) -> tuple[slice, slice]:
            rows = slice(max(top - margin, 0), top + height + margin)
            return rows, slice(max(left - margin, 0), left + width + margin)

        reach = math.ceil(_EXACT_M / step_m)
        read, written = around(2 * reach), around(reach)
        measured_m = distances_m(self._walls[read], step_m)
        if measured_m.shape == self._walls.shape:
            return measured_m
        self.is_exact = False
        clearance_m = earlier.clearance_m.copy()
        clearance_m[written] = np.maximum(clearance_m[written], _EXACT_M)  # a wall may have gone
        clearance_m[read] = np.minimum(clearance_m[read], measured_m)
        return clearance_m

    def _nearest(self, mask: Mask, pose: Pose) -> tuple[int, int] | None:
        """The row and column of the marked cell nearest to the robot, if one is within reach."""
        column, row = self.lattice.cell_of(np.array([pose.x, pose.y]))
        top, left = max(row - _SNAP_STEPS, 0), max(column - _SNAP_STEPS, 0)
        rows, columns = np.nonzero(
            mask[top : max(row + _SNAP_STEPS + 1, 0), left : max(column + _SNAP_STEPS + 1, 0)]
        )
        if not len(rows):
            return None
        best = np.hypot(rows + top - row, columns + left - column).argmin()
        return int(rows[best] + top), int(columns[best] + left)


def _layout(grid: Grid) -> tuple[object, ...]:
    return grid.resolution_m, grid.origin_x_m, grid.origin_y_m, grid.cells.shape


@twin
def _coarsened(
    clearance_m: NDArray[np.float32], cells: NDArray[np.int8], block: int
) -> tuple[NDArray[np.float32], Mask]:
    """For each block, the most clearance in it and whether any of it is free."""
    return pooled(clearance_m, block), pooled((cells == FREE).view(np.uint8), block).view(bool)


def pooled(layer: NDArray[Any], block: int) -> NDArray[Any]:
    """The greatest value in each block."""
    greatest = cv2.dilate(layer, np.ones((block, block), np.uint8), anchor=(0, 0))
    return np.ascontiguousarray(greatest[::block, ::block])
