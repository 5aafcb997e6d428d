"""Keep the robot from leaving by an opening just behind its start."""

import copy
import math
from enum import Enum, auto

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.scale import Scale
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid
from pico_common.values.scan import SURE_RANGE_M
from pico_decision.planning.raster import (
    box_around,
    is_in_sight,
    open_angle,
    sight,
    values_at,
    window,
)

# These lengths suit the contest's corridors, and are scaled for others.
_GATE_BEHIND_M = (0.3, 0.5, 0.7, 0.9)
_GATE_HALF_WIDTH_M = 1.3
_CORRIDOR_REACH_M = 3.0
_JUST_BEHIND_M = 2.8  # to a place well outside

_FAN_RAD, _OPENING_RAD = math.radians(75), math.radians(27)
_MAPPED_M = 6.0  # walls farther from the robot than this may not be on the map yet
_OPEN_CORRIDORS = 0.72  # a disc with this radius fits in no corridor, nor in a crossing
# A corridor's dark side walls are mapped as far as the first, and its floor not to the second.
_DARK_SEEN_M, _DARK_UNSEEN_M = 0.7 * SURE_RANGE_M, 2 * SURE_RANGE_M
_SIDEWAYS = np.array([math.pi / 2, -math.pi / 2])
_CONTEST_SCALE = Scale()


class Rear(Enum):
    """What lies behind the start."""

    UNSURE = auto()  # it is tried when nothing else is left
    MAZE = auto()
    ENTRANCE = auto()


class Entrance:
    def __init__(self, start: Pose) -> None:
        self.start = start
        self.rear = Rear.UNSURE
        self.gate: Points = np.empty((0, 2))  # across the corridor behind the start
        self.scale = _CONTEST_SCALE
        self._looked_from: Pose | None = None  # in the start's frame
        self._seen_to_lead_out = self._went_through = self._is_judged = False

    def for_new_attempt(self) -> "Entrance":
        """The same knowledge, for a robot that has been put down somewhere else."""
        entrance = copy.copy(self)
        entrance._went_through = False
        return entrance

    def update(self, grid: Grid, pose: Pose, largest_room_m: float) -> None:
        """Judge afresh while near the start, so that a wall mapped late undoes a wrong guess.

        A robot that begins elsewhere on a known map judges once, by that map.
        """
        here, factor = self.start.to(pose), self.scale.factor
        if self._is_judged and math.hypot(here.x, here.y) > 2.0 * max(factor, 1.0):
            return
        self._is_judged = True
        if len(self.gate):
            gate = self.start.to_local(self.gate)
            if abs(here.x - gate[0, 0]) < 0.6 * factor and gate[0, 1] < here.y < gate[-1, 1]:
                self._went_through = here.x < gate[0, 0]
        if self._seen_to_lead_out:
            return
        facing_back = abs(here.yaw) > math.pi - 0.7
        near = -0.6 < here.x / factor < 1.0 and abs(here.y) < 0.6 * factor
        looked_from = self._looked_from
        if facing_back and near and (not looked_from or here.x < looked_from.x):
            self._looked_from = Pose(here.x, here.y, math.pi)

        eye, far_m = self.start.compose(looked_from or Pose(0, 0, math.pi)), 1.4 * largest_room_m
        gate = self._gate(grid)
        self.gate = gate if len(gate) else self.gate

        def is_walled(reach_m: float) -> bool:
            return open_angle(grid, eye, -_FAN_RAD, _FAN_RAD, reach_m) < _OPENING_RAD

        if is_walled(_CORRIDOR_REACH_M * factor) and not self._opens_out(grid):
            self.rear = Rear.MAZE
        elif (looked_from or self._sees_back(grid)) and far_m <= _MAPPED_M and not is_walled(far_m):
            self.rear = Rear.UNSURE if self._may_be_dark_corridor(grid, eye) else Rear.ENTRANCE
        else:
            self.rear = Rear.UNSURE

    def is_revealed_by(self, way_out: Points, grid: Grid | None = None) -> bool:
        """Whether this route shows the rear to be the entrance. In a small hall, the walls behind
        it are too near for `update` to tell."""
        if not len(self.gate) or self.rear is Rear.ENTRANCE:
            return False
        end_x, end_y = self.start.to_local(way_out[-1])
        if end_x > 0 or math.hypot(end_x, end_y) > _JUST_BEHIND_M * self.scale.factor:
            return False
        through = np.linalg.norm(way_out[:, None] - self.gate, axis=2).min() < 0.1
        # Behind the start there may also be more corridors, with the true exit just over a wall.
        beyond = self.is_past_gate(Pose(*way_out[0]))
        if through or (beyond and (grid is None or self._in_sight_from_rear(grid, way_out[-1]))):
            self.rear, self._seen_to_lead_out = Rear.ENTRANCE, True
            return True
        return False

    def is_past_gate(self, pose: Pose) -> bool:
        """The robot went to look, and must come back in before the gate may close."""
        if self._went_through:
            return True
        if not len(self.gate) or self._looked_from is None or self._looked_from.x > 0:
            return False
        here, gate = self.start.to(pose), self.start.to_local(self.gate)
        return bool(-1.2 < here.x - gate[0, 0] < 0.2 and gate[0, 1] < here.y < gate[-1, 1])

    def _sees_back(self, grid: Grid) -> bool:
        """A laser that sees all round shows the floor behind the start at once."""
        behind_m = np.arange(0.0, _CORRIDOR_REACH_M * self.scale.factor, grid.resolution_m)
        line = self.start.to_parent(np.outer(behind_m, (-1, 0)))
        return bool((values_at(grid, grid.cells, line, UNKNOWN) == FREE).all())

    def _may_be_dark_corridor(self, grid: Grid, eye: Pose) -> bool:
        """Dark walls seem to end where they pass out of the laser's range, as does the floor."""
        sides_m = sight(grid, eye.compose(Pose(_DARK_SEEN_M)), _SIDEWAYS, self.scale.corridor_m)
        beyond = eye.to_parent(np.array([(_DARK_UNSEEN_M, 0.0)]))
        unseen = values_at(grid, grid.cells, beyond, UNKNOWN)[0] == UNKNOWN
        return bool(unseen and np.isfinite(sides_m).all())

    def _in_sight_from_rear(self, grid: Grid, place: Points) -> bool:
        """Whether a place can be seen from somewhere on the line straight back from the start."""
        back, reach_m = self.start.compose(Pose(yaw=math.pi)), _JUST_BEHIND_M * self.scale.factor
        clear_m = min(float(sight(grid, back, np.zeros(1), reach_m)[0]), reach_m)
        behinds_m = np.arange(0.0, clear_m, reach_m / 8).tolist()
        return any(is_in_sight(grid, back.compose(Pose(x_m)), place) for x_m in behinds_m)

    def _opens_out(self, grid: Grid) -> bool:
        """Whether the way straight back widens into a room, or into a hall round the maze."""
        corridor_m, back = self.scale.corridor_m, self.start.compose(Pose(yaw=math.pi))
        reach_m = min(float(sight(grid, back, np.zeros(1), 3 * corridor_m)[0]), 2 * corridor_m)
        near = window(grid, box_around(back, reach_m + corridor_m))
        walls = back.to_local(near.centre_of(np.argwhere(near.cells == OCCUPIED)[:, ::-1]))
        along_m = np.arange(0.0, reach_m, grid.resolution_m)[:, None]
        room_m = np.hypot(walls[:, 0] - along_m, walls[:, 1]).min(axis=1, initial=math.inf)
        return bool((room_m > _OPEN_CORRIDORS * corridor_m).any())

    def _gate(self, grid: Grid) -> Points:
        """From wall to wall. The laser may not have seen the walls this far back, so those beside
        the start serve where it has not."""
        factor = self.scale.factor
        for behind_m in (*_GATE_BEHIND_M, 0.0):
            eye = self.start.compose(Pose(-behind_m * factor))
            left_m, right_m = sight(grid, eye, _SIDEWAYS, _GATE_HALF_WIDTH_M * factor)
            if math.isfinite(left_m + right_m) and min(left_m, right_m) > 0.1:
                across = np.arange(-right_m, left_m, grid.resolution_m)
                back = np.full_like(across, -max(behind_m, _GATE_BEHIND_M[0]) * factor)
                return self.start.to_parent(np.column_stack((back, across)))
        return np.empty((0, 2))
