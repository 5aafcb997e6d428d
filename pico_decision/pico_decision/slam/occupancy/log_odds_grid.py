"""The occupancy grid: it grows as needed, and a view costs only the cells that it covers.

A cell holds 0 while unknown, 1 when free, and from 2 up the evidence that it is occupied.
"""

import math
from enum import IntEnum

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Pose, wrap_all
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid
from pico_decision.slam.occupancy import wall_keeping
from pico_decision.slam.occupancy.scan_footprint import ScanFootprint

Bytes = NDArray[np.uint8]

# Evidence. A return adds 2, and a beam that passes through takes 2 away.
_FREE = 1
_MOST_EVIDENCE = 7  # so that a person who has left is cleared in three views
_SAVED_EVIDENCE = 5  # of a saved map's walls, which are cleared in two

# What counts as news to a planner.
_NEAR_M = 2.0  # to each side of the robot; what lies further off can wait for the next view
_CLEARED_WEIGHT = 5  # a few cells of an obstacle can close a way, so they count for more

_GROWTH_CELLS = 32  # spare cells at each growth, so that the grid is seldom copied
_CROSS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))


class _Sight(IntEnum):
    """What a view says of a cell. It is added to the cell's evidence to index `_UPDATE`."""

    NOTHING = 0
    BESIDE_WALL = 16
    THROUGH = 32
    WALL = 48
    UNDER_ROBOT = 64


def _update_table() -> Bytes:
    table, evidence = np.zeros(256, np.uint8), np.arange(_MOST_EVIDENCE + 1)
    for sight, after in (
        (_Sight.NOTHING, evidence),
        (_Sight.BESIDE_WALL, np.maximum(evidence - 1, _FREE)),
        (_Sight.THROUGH, np.maximum(evidence - 2, _FREE)),
        (_Sight.WALL, np.minimum(np.maximum(evidence, _FREE) + 2, _MOST_EVIDENCE)),
        (_Sight.UNDER_ROBOT, np.maximum(evidence, _FREE)),
    ):
        table[sight + evidence] = after
    return table


_UPDATE = _update_table()
_NEWS = np.zeros(256, np.uint8)  # by the same index
_NEWS[[_Sight.THROUGH, _Sight.WALL]] = 1
_NEWS[_Sight.THROUGH + _FREE + 1 : _Sight.WALL] = _CLEARED_WEIGHT
_TRINARY = np.array([UNKNOWN, FREE] + [OCCUPIED] * 254, np.int8)


class LogOddsGrid:
    def __init__(self, resolution_m: float, base: Grid | None = None) -> None:
        """Empty, or holding `base`, whose cells are of that size or a multiple of it."""
        self.resolution_m = resolution_m
        self.changed_m2 = math.inf  # near the last view: new ground, and walls seen through
        self._corner = np.zeros(2, int)  # column and row of cell [0, 0], from the map's origin
        self._cells: NDArray[np.int8] = np.full((1, 1), UNKNOWN, np.int8)
        if base:
            corner_m = np.array([base.origin_x_m, base.origin_y_m])
            self._corner = np.rint(corner_m / resolution_m).astype(int)
            parts = round(base.resolution_m / resolution_m)
            self._cells = base.cells.repeat(parts, axis=0).repeat(parts, axis=1)
        self._evidence = (self._cells == FREE).astype(np.uint8)
        self._evidence[self._cells == OCCUPIED] = _SAVED_EVIDENCE

    def snapshot(self, stamp_s: float) -> Grid:
        x_m, y_m = (self._corner * self.resolution_m).tolist()
        return Grid(stamp_s, self.resolution_m, x_m, y_m, self._cells.copy())

    def draw(self, view: ScanFootprint, pose: Pose, radius_m: float) -> float:
        """Add a view taken at `pose` by a robot of that radius. Returns the new area, in m²."""
        vertices = np.floor(pose.to_parent(view.polygon) / self.resolution_m).astype(np.int32)
        column, row = math.floor(pose.x / self.resolution_m), math.floor(pose.y / self.resolution_m)
        radius = int(radius_m / self.resolution_m) - 1
        left, top, width, height = cv2.boundingRect(vertices)
        low = min(left, column - radius) - 2, min(top, row - radius) - 2
        high = max(left + width, column + radius) + 2, max(top + height, row + radius) + 2
        window = self._window(low, high)
        evidence = self._evidence[window]
        vertices -= low

        seen = self._sights_that_keep_walls(view, vertices, evidence, pose.yaw)
        sights, centre = np.zeros(seen.shape, np.uint8), (column - low[0], row - low[1])
        cv2.circle(sights, centre, max(radius, 0), int(_Sight.UNDER_ROBOT), -1)
        cv2.copyTo(seen, seen, sights)  # what the beams say of a cell comes first

        sights += evidence
        cell_m2 = self.resolution_m**2
        updated = cv2.LUT(sights, _UPDATE)
        discovered = cv2.countNonZero(updated) - cv2.countNonZero(evidence)
        self.changed_m2 = _changes(sights, centre, _NEAR_M / self.resolution_m) * cell_m2
        self._evidence[window] = updated
        self._cells[window] = cv2.LUT(updated, _TRINARY)
        return discovered * cell_m2

    def _sights_that_keep_walls(
        self, view: ScanFootprint, vertices: NDArray[np.int32], evidence: Bytes, yaw: float
    ) -> Bytes:
        """What the view says of each cell, except of the walls that its beams may have missed."""
        occupied = evidence > _FREE
        sights, laser = _sights(view, vertices, occupied.shape), vertices[-1].astype(float)
        unseen = occupied & (sights != _Sight.WALL.value)
        doubted = (unseen & (sights > 0)).ravel().nonzero()[0]
        if not len(doubted):
            return sights
        rows, columns = np.divmod(doubted, sights.shape[1])
        cells, through = np.array((columns, rows)).T, sights.take(doubted) == _Sight.THROUGH.value
        kept = np.zeros(len(cells), bool)
        if view.missing_rad is not None:
            bearings_rad = wrap_all(np.arctan2(rows - laser[1], columns - laser[0]) - yaw)
            kept = np.searchsorted(view.missing_rad, bearings_rad) % 2 == 1
        if kept.any():
            resolution_m = self.resolution_m
            kept[kept] = wall_keeping.may_give_no_return(cells[kept], unseen, laser, resolution_m)
        if (kept & through).any():  # nothing is known behind these walls either
            ends = vertices[view.missing].astype(float)
            vertices[view.missing] = np.rint(wall_keeping.stopped_at(cells[kept], ends, laser))
            sights = _sights(view, vertices, occupied.shape)
        if through.any():
            # Someone who walks along a beam leaves a line too, but of cells that were hit once.
            firm = evidence >= _SAVED_EVIDENCE
            kept[through] |= wall_keeping.seen_edge_on(cells[through], firm, laser)
        sights.put(doubted[kept], _Sight.NOTHING.value)
        return sights

    def _window(self, low: tuple[int, int], high: tuple[int, int]) -> tuple[slice, slice]:
        """The slices that hold those columns and rows, after growing the grid to take them."""
        before, after = self._corner - low, high - self._corner - self._cells.shape[::-1]
        if max(before.tolist() + after.tolist()) > 0:
            before, after = (np.where(n > 0, n + _GROWTH_CELLS, 0) for n in (before, after))
            margins = ((before[1], after[1]), (before[0], after[0]))
            self._evidence = np.pad(self._evidence, margins)
            self._cells = np.pad(self._cells, margins, constant_values=UNKNOWN)
            self._corner = self._corner - before
        (left, top), (right, bottom) = ((low, high) - self._corner).tolist()
        return slice(top, bottom), slice(left, right)


def _changes(indices: Bytes, centre: tuple[int, int], reach_cells: float) -> float:
    columns, rows = (slice(max(at - int(reach_cells), 0), at + int(reach_cells)) for at in centre)
    return cv2.sumElems(cv2.LUT(indices[rows, columns], _NEWS))[0]


def _sights(view: ScanFootprint, vertices: NDArray[np.int32], shape: tuple[int, ...]) -> Bytes:
    """Cells at the edge of a shadow may hold a wall that the beams only graze: they are left."""
    border = [vertices[:-1] if view.closed else vertices]
    inside, walls = np.zeros(shape, np.uint8), np.zeros(shape, np.uint8)
    cv2.fillPoly(inside, border, int(_Sight.THROUGH))
    cv2.polylines(inside, border, True, 0)
    runs = [vertices[first:end] for first, end in view.walls.tolist()]
    cv2.polylines(walls, runs, False, int(_Sight.WALL))
    ends = vertices[view.walls[:, 0]]
    walls[ends[:, 1], ends[:, 0]] = _Sight.WALL.value  # a run of one point draws no line
    return _merged(inside, walls, int(_Sight.BESIDE_WALL))


@twin
def _merged(inside: Bytes, walls: Bytes, beside_wall: int) -> Bytes:
    beside = cv2.min(inside & cv2.dilate(walls, _CROSS), beside_wall)
    return np.maximum(np.maximum(cv2.erode(inside, _CROSS), beside), walls)
