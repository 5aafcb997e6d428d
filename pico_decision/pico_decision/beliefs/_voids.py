"""Directions in which the laser has looked, and from which nothing has come back.

Some lasers report "nothing in range" as a failed beam, so the mapper draws no floor there, and an
exit looks like any other unexplored way. The planner counts such ground as floor when it ranks the
ways. No verdict rests on it, since a dark wall gives no return either.
"""

import math

import numpy as np

from pico_common.geometry import Floats, Mask, Points, Pose
from pico_common.values.grid import UNKNOWN, Grid
from pico_decision.planning.raster import sight, values_at

VOID_M = 2.0  # a beam that returns anything clears the floor at least this far
_REACH_M = 3.0  # the shortest lasers see this far
_BEARINGS = np.radians(np.arange(-87, 88, 3))  # which every laser covers
_LEAST_RAYS = 4  # side by side; fewer may be a masked sector, or a slit between boards
_PERIOD_S, _LIFE_S = 0.4, 10.0


class Voids:
    def __init__(self) -> None:
        self._fans: list[tuple[float, Pose, Mask]] = []  # when, from where, and at which bearings
        self._eye: tuple[float, Pose] | None = None

    def hold(self, places: Points) -> Mask:
        held = np.zeros(len(places), bool)
        for _, eye, void in self._fans:
            local = eye.to_local(places) @ (1, 1j)
            in_fan = np.interp(np.angle(local), _BEARINGS, void, left=0, right=0) > 0
            held |= in_fan & (np.abs(local) < _REACH_M)
        return held

    def look(self, grid: Grid, pose: Pose, now_s: float) -> None:
        """Judge the view from an earlier pose, once the grid is sure to hold it."""
        if self._eye and grid.stamp_s < self._eye[0] + _PERIOD_S:
            return
        self._fans = [fan for fan in self._fans if now_s - fan[0] < _LIFE_S]
        if self._eye:
            eye = self._eye[1]
            void = void_rays(grid, eye, _BEARINGS, _REACH_M)
            firsts = np.convolve(void, np.ones(_LEAST_RAYS), "valid") == _LEAST_RAYS
            if firsts.any():
                self._fans.append((now_s, eye, np.convolve(firsts, np.ones(_LEAST_RAYS)) > 0))
        self._eye = now_s, pose


def void_rays(grid: Grid, eye: Pose, bearings: Floats, reach_m: float) -> Mask:
    """Those that meet no wall within reach, and along which no floor is mapped either."""
    probes = eye.to_parent(VOID_M * np.column_stack((np.cos(bearings), np.sin(bearings))))
    void = values_at(grid, grid.cells, probes, UNKNOWN) == UNKNOWN
    void[void] = sight(grid, eye, bearings[void], reach_m) == math.inf
    return void
