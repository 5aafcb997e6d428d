"""The way from the start to where the robot is, without the dead ends and loops that it drove."""

import math

from pico_common.geometry import Pose

_STEP_M = 0.1
_SQUARE_M = 0.3  # two places in one square are nearer than two sides of a wall let the robot be


class Route:
    def __init__(self) -> None:
        self.points: list[tuple[float, float]] = []
        self._first_in: dict[tuple[int, int], int] = {}

    def add(self, pose: Pose) -> None:
        point = (pose.x, pose.y)
        if self.points and math.dist(point, self.points[-1]) < _STEP_M:
            return
        first = self._first_in.setdefault(_square(point), len(self.points))
        for dropped in self.points[first + 1 :]:
            if self._first_in.get(_square(dropped), -1) > first:
                del self._first_in[_square(dropped)]
        self.points[first + 1 :] = [point]


def _square(point: tuple[float, float]) -> tuple[int, int]:
    return math.floor(point[0] / _SQUARE_M), math.floor(point[1] / _SQUARE_M)
