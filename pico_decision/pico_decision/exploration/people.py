"""Find what on the map may be a person, and so may walk off, and where to wait for that."""

import math
from dataclasses import replace

import cv2
import numpy as np

from pico_common.geometry import Mask, Points, Pose
from pico_common.values.grid import FREE, OCCUPIED, Grid
from pico_decision.planning.costmap import grown
from pico_decision.planning.raster import is_in_sight

_PERSON_M = 0.8  # the largest obstacle that may be one
_WALL_M = 0.7  # the shortest straight piece that is surely a wall
_WALL_DIRECTIONS = 18
_NOISE_STEPS = 2  # cells by which a wall's face comes and goes
_BRUSHING_M = 0.03  # a path that passes a person more closely is blocked
_STAND_OFF_M = 0.4  # between the robot and someone it waits for


class People:
    def __init__(self) -> None:
        self._once_clear: Grid | None = None  # 1 in each cell that has been seen well clear
        self._fixtures: list[Pose] = []

    def watch(self, grid: Grid) -> None:
        clear = ~grown(grid.cells != FREE, steps=_NOISE_STEPS) | self._was_clear(grid)
        self._once_clear = replace(grid, cells=clear.view(np.int8))

    def rule_out(self, place: Pose) -> None:
        self._fixtures.append(place)

    def on(self, grid: Grid) -> Mask:
        """Small obstacles that stand alone, stick out of a wall, or came where it was clear."""
        occupied = grid.cells == OCCUPIED
        newcomers = self._small(grid, occupied & self._was_clear(grid))
        return (
            self._small(grid, occupied)
            | self._small(grid, occupied & ~_straight(occupied, grid.resolution_m))
            | occupied & grown(newcomers, steps=_NOISE_STEPS)
        )

    def _was_clear(self, grid: Grid) -> Mask:
        """On the cells of `grid`, which may have grown."""
        if not (old := self._once_clear):
            return np.zeros(grid.cells.shape, bool)
        x, y = grid.cell_of(old.centre_of(np.zeros(2)))
        shift = np.array([[1.0, 0.0, x], [0.0, 1.0, y]])
        size = grid.cells.shape[::-1]
        if not (x or y) and old.cells.shape[::-1] == size:
            return old.cells.view(bool)
        return cv2.warpAffine(old.cells.view(np.uint8), shift, size, flags=cv2.INTER_NEAREST) > 0

    def _small(self, grid: Grid, mask: Mask) -> Mask:
        _, labels, boxes, centres = cv2.connectedComponentsWithStats(mask.view(np.uint8))
        small = boxes[:, 2:4].max(axis=1) * grid.resolution_m <= _PERSON_M
        small[0] = False
        for fixture in self._fixtures:
            small &= np.hypot(*(grid.centre_of(centres) - (fixture.x, fixture.y)).T) > _PERSON_M
        return small.take(labels)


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


def _straight(occupied: Mask, resolution_m: float) -> Mask:
    """The cells on or beside a straight wall."""
    thick, reach = grown(occupied).view(np.uint8), math.ceil(_WALL_M / resolution_m / 2) + 1
    straight = np.zeros_like(thick)
    for angle in np.linspace(0, math.pi, _WALL_DIRECTIONS, endpoint=False):
        steps = np.arange(-reach, reach + 1)[:, None] * (math.sin(angle), math.cos(angle))
        ruler = np.zeros((2 * reach + 1, 2 * reach + 1), np.uint8)
        ruler[tuple(reach + np.rint(steps).astype(int).T)] = 1
        straight |= cv2.morphologyEx(thick, cv2.MORPH_OPEN, ruler)
    return straight.view(bool)
