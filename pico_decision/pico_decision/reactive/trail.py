"""The wall follower's trail, which shows when it is going round in circles."""

import math

import numpy as np

_SPACING_M = 0.25
_SAME_PLACE_M, _SAME_HEADING_RAD = 0.45, 0.8


class Trail:
    def __init__(self) -> None:
        self._places = np.empty(0, np.complex128)
        self._yaws = np.empty(0)

    def extend(self, place: complex, yaw_rad: float) -> bool:
        """Leave a mark, unless the last one is near."""
        if len(self._places) and abs(place - self._places[-1]) < _SPACING_M:
            return False
        self._places, self._yaws = np.append(self._places, place), np.append(self._yaws, yaw_rad)
        return True

    def lap(self, turns: int) -> list[complex]:
        """The marks since the robot was last here, `turns` anticlockwise turns ago; or none."""
        here = np.abs(self._places - self._places[-1]) < _SAME_PLACE_M
        here &= np.abs(self._yaws[-1] - self._yaws - turns * math.tau) < _SAME_HEADING_RAD
        return self._places[np.flatnonzero(here)[-1] :].tolist() if here.any() else []
