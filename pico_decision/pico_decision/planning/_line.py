"""The line that the robot drives along the next stretch of its route, kept while it holds."""

import math

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.hardware import RobotSettings
from pico_decision.planning.costmap import Costmap
from pico_decision.planning.path_smoothing import curve, lengths_along

_AHEAD_M = 3.0  # of the line that lies before the robot, besides its braking distance
_KNOWN_STRETCHES = 2.5  # on a known route, so many times as much is drawn at once
_OFF_LINE_M = 0.08
_NEARER_M = 0.02  # a wall that has come this much nearer calls for a new line
_NEXT_POINTS = 20


class Line:
    def __init__(
        self,
        route: Points,
        course: Pose,
        moving: bool,
        costmap: Costmap,
        robot: RobotSettings,
        keep_m: float,
        smoothness_m: float,
        is_known: bool,
    ) -> None:
        """`keep_m` is the room that the robot's centre should have."""
        speed_mps = robot.max_speed_mps
        self._ahead_m = _AHEAD_M + speed_mps**2 / (2 * robot.deceleration_mps2)
        drawn_m = self._ahead_m * (_KNOWN_STRETCHES if is_known else 1.0)
        stretch = route[: math.ceil(drawn_m / costmap.lattice.resolution_m)]
        self._is_whole = len(stretch) == len(route)
        bend_m = speed_mps**2 / robot.acceleration_mps2  # the tightest at full speed
        if not robot.holonomic:
            bend_m = max(bend_m, speed_mps / robot.max_turn_radps)
        self.points = curve(stretch, course, moving, costmap, keep_m, smoothness_m, bend_m)
        self._room_m = np.minimum(costmap.clearance_at(self.points[None])[0], keep_m)

    def holds(self, course: Pose, costmap: Costmap) -> bool:
        """Whether the robot is on it, and enough of it is left and as clear as it was."""
        self.points = rest = rest_of(self.points, course)
        room_m = costmap.clearance_at(rest[None])[0]
        return bool(
            np.hypot(*course.to_local(rest[:_NEXT_POINTS]).T).min() < _OFF_LINE_M
            and (self._is_whole or lengths_along(rest)[-1] > self._ahead_m / 1.5)
            and (room_m > self._room_m[-len(rest) :] - _NEARER_M).all()
        )


def rest_of(path: Points, pose: Pose) -> Points:
    """From just behind the robot on."""
    nearest = int(np.hypot(*(path[:_NEXT_POINTS] - (pose.x, pose.y)).T).argmin())
    return path[max(nearest - 2, 0) :]
