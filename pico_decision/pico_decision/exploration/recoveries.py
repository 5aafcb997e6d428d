"""What to stop believing, step by step, before concluding that a maze has no exit."""

import math
from dataclasses import replace
from enum import IntEnum

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Mask, Points, Pose
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid
from pico_decision.exploration.people import People
from pico_decision.planning.costmap import Costmap, distances_m, grown
from pico_decision.planning.raster import sight, values_at

_INSPECTED_M = 2.0
_WALL_DEPTH_M = 0.25  # a wall as the map draws it, and the clearance behind it
_ALL_ROUND = np.linspace(-math.pi, math.pi, 90, endpoint=False)
_INSPECT_EVERY = 4  # points of the trail
_WATCHED_M, _SPOT_M = 4.0, 0.3
_BARRIER_LIFE_S = 30.0
_SAME_PLACE_M = 0.5


class Recovery(IntEnum):
    """Each includes the ones before it."""

    NONE = 0
    PEOPLE = 1  # a small obstacle may walk off, and a way that was blocked once may be free
    REAR = 2  # the way behind the start may be no entrance
    FAR_WALLS = 3  # a wall seen only from afar, or in an earlier run, may not be there


class Recoveries:
    def __init__(self) -> None:
        self.people: Points = np.empty((0, 2))  # the cells that `believed` last took for people
        self._finder = People()
        self._found: tuple[Grid, Mask] | None = None  # the people on the last grid
        self._barriers: list[tuple[Pose, float]] = []
        self._inspected: NDArray[np.uint8] = np.zeros((0, 0), np.uint8)
        self._inspected_count = 0

    def watch(self, grid: Grid) -> None:
        self._finder.watch(grid)

    def bar(self, place: Pose, now_s: float) -> None:
        """The robot could not get past here. The second time, that is for good."""
        again = any(place.distance_to(old) < _SAME_PLACE_M for old, _ in self._barriers)
        self._barriers.append((place, math.inf if again else now_s + _BARRIER_LIFE_S))

    def give_up_waiting(self, place: Pose, robot: Pose | None = None) -> None:
        """What stands at `place` is no person. Nor is anything else that the robot had in plain
        sight while it waited, since that has stood still for just as long."""
        self._finder.rule_out(place)
        if robot and self._found and len(self.people):
            spots = np.unique(np.round(self.people / _SPOT_M), axis=0, return_index=True)[1]
            x_m, y_m = robot.to_local(self.people[spots]).T
            ranges_m = sight(self._found[0], robot, np.arctan2(y_m, x_m), _WATCHED_M)
            watched = np.hypot(x_m, y_m) < np.minimum(ranges_m + _SPOT_M, _WATCHED_M)
            watched &= x_m > 0  # the laser may not look back
            for x, y in self.people[spots[watched]].tolist():
                self._finder.rule_out(Pose(x, y))
        self._found = None

    def barriers(self, doubt: Recovery, now_s: float) -> Points:
        least_s = math.inf if doubt >= Recovery.PEOPLE else now_s
        places = [(place.x, place.y) for place, until_s in self._barriers if until_s >= least_s]
        spread = np.array([(0, 0), (0.1, 0), (-0.1, 0), (0, 0.1), (0, -0.1)])
        return (np.reshape(places, (-1, 1, 2)) + spread).reshape(-1, 2)

    def believed(
        self, grid: Grid, doubt: Recovery, trail: Points, whole: Costmap | None = None
    ) -> Grid:
        """The map without what is doubted. Given a costmap of the whole, only the walls that part
        the robot from ground that it has not reached are doubted."""
        self.people = np.empty((0, 2))
        if doubt < Recovery.PEOPLE:
            return grid
        cells = grid.cells.copy()
        if self._found is None or self._found[0] is not grid:
            self._found = grid, self._finder.on(grid)
        people = self._found[1]
        self.people = grid.centre_of(np.argwhere(people)[:, ::-1])
        cells[people] = FREE
        if doubt >= Recovery.FAR_WALLS:
            doubted = (cells == OCCUPIED) & ~self._inspection(grid, trail)
            if whole:
                apart_m = distances_m(whole.passable & ~whole.reached, whole.lattice.resolution_m)
                places = grid.centre_of(np.argwhere(doubted)[:, ::-1])
                reach_m = whole.footprint.radius_m + _WALL_DEPTH_M
                doubted[doubted] = values_at(whole.lattice, apart_m, places, 0.0) <= reach_m
            cells[doubted] = UNKNOWN
        return replace(grid, cells=cells)

    def _inspection(self, grid: Grid, trail: Points) -> Mask:
        """The cells that were in plain sight from near by, in this run."""
        if self._inspected.shape != grid.cells.shape:
            self._inspected, self._inspected_count = np.zeros(grid.cells.shape, np.uint8), 0
        directions = np.column_stack((np.cos(_ALL_ROUND), np.sin(_ALL_ROUND)))
        for index in range(self._inspected_count, len(trail), _INSPECT_EVERY):
            ranges = sight(grid, Pose(*trail[index]), _ALL_ROUND, _INSPECTED_M)
            outline = trail[index] + directions * np.minimum(ranges, _INSPECTED_M)[:, None]
            cv2.fillPoly(self._inspected, [grid.cell_of(outline).astype(np.int32)], 1)
            self._inspected_count = index + _INSPECT_EVERY
        return grown(self._inspected.view(bool), steps=2)
