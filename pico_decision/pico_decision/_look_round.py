"""A robot that cannot tell where it has been put down looks behind it before it drives off."""

import math

import numpy as np

from pico_common.geometry import Pose
from pico_common.values.grid import UNKNOWN, Grid
from pico_decision.planning.raster import values_at

_REAR_RAD = np.radians([145, 180, 215])
_BESIDE_M = 0.08  # from the robot; nobody puts it down nearer to a wall
_LONGEST_S = 3.0  # the robot may have no room to turn


class LookRound:
    def __init__(self, start: Pose, radius_m: float) -> None:
        rear = np.column_stack((np.cos(_REAR_RAD), np.sin(_REAR_RAD)))
        self._rear, self._until_s = start.to_parent((radius_m + _BESIDE_M) * rear), math.inf

    def is_needed(self, grid: Grid, now_s: float) -> bool:
        """It never is with a laser that sees all round."""
        self._until_s = min(self._until_s, now_s + _LONGEST_S)
        unseen = values_at(grid, grid.cells, self._rear, UNKNOWN) == UNKNOWN
        return now_s < self._until_s and bool(unseen.any())
