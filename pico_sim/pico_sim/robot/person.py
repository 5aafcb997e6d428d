"""A person who steps into the corridor ahead of the robot, stands there, and leaves."""

import math

from pico_common.geometry import Pose, Velocity
from pico_sim.mazes.boxes import Nearest
from pico_sim.mazes.maze import Maze
from pico_sim.robot.settings import FaultInterval

_AHEAD_M = 0.9  # from the robot's rim: over twice what it needs to stop from full speed
_CORRIDOR_HALF_WIDTH_M = (0.3, 0.9)
_UNDER_WAY_MPS, _STRAIGHT_RADPS = 0.1, 0.3


class Person:
    def __init__(
        self, spell: FaultInterval, maze: Maze, radius_m: float, ahead_m: float = _AHEAD_M
    ) -> None:
        self.pose: Pose | None = None
        self._stay_s, self._ahead_m = spell.for_s, radius_m + ahead_m
        self._next_s = spell.at_s if spell.for_s else math.inf
        self._walls = Nearest(maze.boxes)

    def comes_or_goes(self, robot: Pose, velocity: Velocity, elapsed_s: float) -> bool:
        if elapsed_s < self._next_s:
            return False
        if self.pose:
            self.pose, self._next_s = None, math.inf
            return True
        if velocity.speed < _UNDER_WAY_MPS or abs(velocity.wz) > _STRAIGHT_RADPS:
            return False
        course = robot.compose(Pose(0.0, 0.0, math.atan2(velocity.vy, velocity.vx)))
        way = [course.compose(Pose(self._ahead_m * share)) for share in (0.4, 0.7, 1.0)]
        low, high = _CORRIDOR_HALF_WIDTH_M
        if all(low < self._walls.distance(place.x, place.y) < high for place in way):
            self.pose, self._next_s = way[-1], elapsed_s + self._stay_s
        return self.pose is not None
