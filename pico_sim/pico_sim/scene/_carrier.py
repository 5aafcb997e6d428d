"""A person who lifts the robot over the walls, carries it, and puts it down."""

import math

import numpy as np

from pico_common.geometry import Floats, Pose, wrap
from pico_common.values.grid import FREE, Grid
from pico_sim.judging.distance_field import distance_field_of
from pico_sim.mazes.boxes import box_between, corners_of, distances, legs_of
from pico_sim.mazes.maze import Maze

_THROUGH_WALLS_S = 0.4  # to lift the laser above them, and to lower it again
_ROOM_BEYOND_M = 3.0
_SWAY_M, _SWAY_RAD, _STEP_HZ = 0.03, 0.12, 1.7
_CHEST_M = (0.25, 0.45)
_SPARE_M = 0.06  # nobody puts a robot down nearer than this to a wall


class Carry:
    """One trip. Above the walls, the laser sees the carrier and the room that the maze is in."""

    def __init__(self, maze: Maze, start: Pose, end: Pose, for_s: float, radius_m: float) -> None:
        self._start, self.end, self._for_s, self._radius_m = start, end, for_s, radius_m
        self._lift_s = min(_THROUGH_WALLS_S, for_s / 4)
        self._gone_s = 0.0
        places = np.vstack((corners_of(maze.boxes).reshape(-1, 2), [(start.x, start.y)]))
        (x0, y0), (x1, y1) = places.min(0) - _ROOM_BEYOND_M, places.max(0) + _ROOM_BEYOND_M
        corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        self._room = np.array([box_between(corners[i - 1], corners[i], 0.1) for i in range(4)])

    @property
    def is_over(self) -> bool:
        return self._gone_s >= self._for_s - 1e-9

    def advance(self, step_s: float) -> Pose:
        self._gone_s += step_s
        if self.is_over:
            return self.end
        start, end = self._start, self.end
        share = min(max((self._gone_s - self._lift_s) / (self._for_s - 2 * self._lift_s), 0.0), 1.0)
        share = share * share * (3 - 2 * share)
        sway = math.sin(math.tau * _STEP_HZ * self._gone_s)
        sway *= min(self._gone_s, self._for_s - self._gone_s, self._lift_s) / self._lift_s
        return Pose(
            start.x + share * (end.x - start.x),
            start.y + share * (end.y - start.y),
            start.yaw + share * wrap(end.yaw - start.yaw),
        ).compose(Pose(0.0, _SWAY_M * sway, _SWAY_RAD * sway))

    def in_sight(self, pose: Pose) -> Floats | None:
        """The boxes that the sensors see; None while they are below the top of the walls."""
        if not self._lift_s < self._gone_s < self._for_s - self._lift_s:
            return None
        chest = pose.compose(Pose(-self._radius_m - _CHEST_M[0]))
        return np.vstack((self._room, [(chest.x, chest.y, *_CHEST_M, chest.yaw)]))


def random_place(
    maze: Maze, radius_m: float, rng: np.random.Generator, grid: Grid | None = None
) -> Pose:
    """Anywhere inside that is joined to the start and has room to turn, at any heading.

    With the robot's map in `grid`, it is a place which that shows as free.
    """
    field = distance_field_of(maze)
    fits = field.reachable(maze.start, radius_m) & (field.depth_m < -2 * radius_m)
    fits &= field.clearance_m >= min(radius_m + _SPARE_M, field.clearance_m[fits].max(initial=0))
    doors = np.array([door.box() for door in maze.doors]).reshape(-1, 5)
    others = np.vstack((legs_of(maze.people), doors))
    places = field.place_of(np.argwhere(fits))
    if grid:
        cells = grid.cell_of(maze.start.to_local(places))
        columns, rows = cells.clip(0, np.array(grid.cells.shape[::-1]) - 1).T
        on_map = (cells == np.column_stack((columns, rows))).all(axis=1)
        places = places[on_map & (grid.cells[rows, columns] == FREE)]
    for x, y in rng.permutation(places).tolist():
        if distances(others, x, y).min(initial=math.inf) > radius_m + _SPARE_M:
            return Pose(x, y, rng.uniform(-math.pi, math.pi))
    return maze.start
