"""Find what on the map may be a person, and so may walk off, and where to wait for that."""

import math
from dataclasses import replace

import cv2
import numpy as np

from pico_common.geometry import Mask, Points, Pose
from pico_common.values.grid import FREE, OCCUPIED, Grid
from pico_decision.beliefs._anchoring import Anchoring
from pico_decision.planning.costmap import grown
from pico_decision.planning.raster import (
    box_around,
    cells_holding,
    is_in_sight,
    places_of,
    sight,
    window,
)

_PERSON_M = 0.8  # the largest obstacle that may be one
_WALL_M = 0.7  # the shortest straight piece that is surely a wall,
_WALL_CORRIDORS = 0.9  # unless the end of a corridor is shorter
_WALL_DIRECTIONS = 18
_WATCHED_M, _SPOT_M = 4.0, 0.3
_NOISE_M = 0.1  # by which a wall's face comes and goes
_BRUSHING_M = 0.03  # a path that passes a person more closely is blocked
_STAND_OFF_M = 0.4  # between the robot and someone it waits for


class People:
    def __init__(self) -> None:
        self.corridor_m = 1.0
        self._once_clear: Grid | None = None  # 1 in each cell that has been seen well clear
        self._carried: Points = np.empty((0, 2))  # the newcomers on the map before it was redrawn
        self._fixtures: list[Pose] = []
        self._watched: Grid | None = None
        self._found: tuple[Grid, Mask] | None = None

    def watch(self, grid: Grid) -> None:
        clear = ~grown(grid.cells != FREE, steps=_steps(grid)) | self._was_clear(grid)
        if len(self._carried):
            clear |= grown(cells_holding(grid, self._carried))
            self._carried = np.empty((0, 2))
        self._once_clear, self._watched = replace(grid, cells=clear.view(np.int8)), grid
        self._fixtures = [place for place in self._fixtures if _is_occupied_near(grid, place)]

    def move(self, anchoring: Anchoring) -> None:
        newcomers = self.newcomers(self._watched) if self._watched else self._carried
        self._carried, self._once_clear, self._watched = anchoring.points(newcomers), None, None
        self._fixtures = [anchoring.pose(place) for place in self._fixtures]

    def rule_out(self, place: Pose) -> None:
        """What stands there is no person. That is believed until the place is seen empty."""
        self._fixtures.append(place)
        self._found = None

    def rule_out_in_sight(self, grid: Grid, robot: Pose, people: Points) -> None:
        spots = people[np.unique(np.round(people / _SPOT_M), axis=0, return_index=True)[1]]
        x_m, y_m = robot.to_local(spots).T
        ranges_m = sight(grid, robot, np.arctan2(y_m, x_m), _WATCHED_M)
        watched = np.hypot(x_m, y_m) < np.minimum(ranges_m + _SPOT_M, _WATCHED_M)
        for x, y in spots[watched & (x_m > 0)].tolist():  # the laser may not look back
            self.rule_out(Pose(x, y))

    def newcomers(self, grid: Grid) -> Points:
        """The obstacles that stand where the floor has been seen clear."""
        return places_of(grid, (grid.cells == OCCUPIED) & self._was_clear(grid))

    def on(self, grid: Grid) -> Mask:
        """What came where the floor was clear, and whatever is small and no part of a wall."""
        if self._found and self._found[0] is grid:
            return self._found[1]
        occupied = grid.cells == OCCUPIED
        newcomers = occupied & self._was_clear(grid)
        wall_steps = min(_WALL_M, _WALL_CORRIDORS * self.corridor_m) / grid.resolution_m
        people = newcomers | _small(grid, occupied & ~_straight(occupied, wall_steps))
        people |= occupied & grown(_small(grid, newcomers), steps=_steps(grid))
        places = places_of(grid, people)
        stays = np.zeros(len(places), bool)
        for fixture in self._fixtures:
            stays |= np.hypot(*(places - (fixture.x, fixture.y)).T) <= _PERSON_M
        people[people] = ~stays
        self._found = grid, people
        return people

    def _was_clear(self, grid: Grid) -> Mask:
        """On the cells of `grid`, which may have grown or become finer."""
        if not (old := self._once_clear):
            return np.zeros(grid.cells.shape, bool)
        zoom, size = old.resolution_m / grid.resolution_m, grid.cells.shape[::-1]
        x, y = np.round(
            (old.centre_of(np.zeros(2)) - grid.centre_of(np.zeros(2))) / grid.resolution_m, 3
        )
        if not (x or y) and old.cells.shape[::-1] == size:
            return old.cells.view(bool)
        shift = np.array([[zoom, 0.0, x], [0.0, zoom, y]])
        return cv2.warpAffine(old.cells.view(np.uint8), shift, size, flags=cv2.INTER_NEAREST) > 0


def _steps(grid: Grid) -> int:
    return max(1, round(_NOISE_M / grid.resolution_m))


def _small(grid: Grid, mask: Mask) -> Mask:
    _, labels, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8))
    small = boxes[:, 2:4].max(axis=1) * grid.resolution_m <= _PERSON_M
    small[0] = False
    return small.take(labels)


def _is_occupied_near(grid: Grid, place: Pose) -> bool:
    return bool((window(grid, box_around(place, _SPOT_M)).cells == OCCUPIED).any())


def short_of_people(
    path: Points, people: Points, walls: Grid, radius_m: float
) -> tuple[Points, Pose | None]:
    """The path as far as the place from which to watch the first person on it, and that person.

    `walls` is the map without the people.
    """
    gaps_m = np.linalg.norm(path[:, None] - people, axis=2)
    blocking = np.flatnonzero(gaps_m.min(axis=1, initial=math.inf) < radius_m + _BRUSHING_M)
    if not len(blocking):
        return path, None
    person = gaps_m[blocking[0]].argmin()
    for index in np.flatnonzero(gaps_m[: blocking[0] + 1, person] < radius_m + _STAND_OFF_M):
        if is_in_sight(walls, Pose(*path[index]), people[person]):
            break
    return path[: index + 1], Pose(*people[person])


def _straight(occupied: Mask, least_steps: float) -> Mask:
    """The cells on or beside a straight wall of so many cells."""
    thick, reach = grown(occupied).view(np.uint8), math.ceil(least_steps / 2) + 1
    straight = np.zeros_like(thick)
    for angle in np.linspace(0, math.pi, _WALL_DIRECTIONS, endpoint=False):
        steps = np.arange(-reach, reach + 1)[:, None] * (math.sin(angle), math.cos(angle))
        ruler = np.zeros((2 * reach + 1, 2 * reach + 1), np.uint8)
        ruler[tuple(reach + np.rint(steps).astype(int).T)] = 1
        straight |= cv2.morphologyEx(thick, cv2.MORPH_OPEN, ruler)
    return straight.view(bool)
