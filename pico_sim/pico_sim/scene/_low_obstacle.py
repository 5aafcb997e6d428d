"""Something on the floor, below the laser's plane, that the robot cannot drive over."""

import math

import numpy as np

from pico_common.geometry import Pose, Velocity
from pico_sim.mazes._clearance import Clearance, TrueOutline
from pico_sim.robot.settings import LowObstacleModel

_AHEAD_M, _DEPTH_M = 0.1, 0.05
_UNDER_WAY_MPS = 0.1


class LowObstacle:
    """It is found lying just ahead, the first time that the robot is under way after `at_s`."""

    def __init__(self, model: LowObstacleModel, outline: TrueOutline) -> None:
        self._model, self._outline = model, outline
        self.pose: Pose | None = None
        self._clearance: Clearance | None = None
        self._next_s = model.at_s if model.for_s else math.inf

    def comes_or_goes(self, robot: Pose, velocity: Velocity, elapsed_s: float) -> None:
        if elapsed_s < self._next_s:
            return
        if self.pose:
            self.pose, self._clearance, self._next_s = None, None, math.inf
        elif velocity.speed >= _UNDER_WAY_MPS:
            course = robot.compose(Pose(0.0, 0.0, math.atan2(velocity.vy, velocity.vx)))
            self.pose = place = course.compose(Pose(self._outline.outer_m + _AHEAD_M))
            box = np.array([[place.x, place.y, _DEPTH_M, self._model.width_m, place.yaw]])
            self._clearance = Clearance(box, self._outline)
            self._next_s = elapsed_s + self._model.for_s

    def allowed(self, pose: Pose, moved: Pose) -> Pose:
        """As much of a move as keeps the robot off it: all, only the turn, or nothing."""
        if not self._clearance:
            return moved
        ways = (moved, Pose(pose.x, pose.y, moved.yaw))
        return next((way for way in ways if self._clearance.at(way) > 0), pose)
