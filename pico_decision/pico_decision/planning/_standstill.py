"""Tell for how long the robot has got nowhere while it was meant to drive."""

import math

from pico_common.geometry import Pose

_PROGRESS_M, _PROGRESS_RAD = 0.08, 0.6
_GAP_S = 1.0  # between two updates; for so long, the robot was not meant to drive


class Standstill:
    def __init__(self, within_m: float = _PROGRESS_M, within_rad: float = _PROGRESS_RAD) -> None:
        self._within_m, self._within_rad = within_m, within_rad
        self._anchor, self._since_s, self._updated_s = Pose(), -math.inf, -math.inf

    def restart(self) -> None:
        self._updated_s = -math.inf

    def lasted_s(self, pose: Pose, now_s: float) -> float:
        moved = self._anchor.to(pose)
        got_on = math.hypot(moved.x, moved.y) > self._within_m or abs(moved.yaw) > self._within_rad
        if got_on or now_s - self._updated_s > _GAP_S:
            self._anchor, self._since_s = pose, now_s
        self._updated_s = now_s
        return now_s - self._since_s
