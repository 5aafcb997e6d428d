"""Notice that a door has opened or a person has left, with a laser that never reports `inf`.

Some drivers send an invalid beam where nothing is in range. With nothing behind it, a door that
opens then only falls silent, and would stay on the map and in the guard's memory for ever.
"""

import math
from dataclasses import replace

import numpy as np

from pico_common.geometry import Pose, wrap
from pico_common.values.scan import SURE_RANGE_M, Scan

_SECTORS = 72
_SILENT_S = 0.45  # a dark board answers within this time, in some beam of a sector
_STILL_M, _STILL_RAD = 0.03, 0.03  # a glossy board answers alike from within this
_MOST_SILENT_SHARE = 0.6  # of the near sectors; if more fall silent, the laser is covered


class VanishedReturns:
    def __init__(self) -> None:
        self._reports_inf = False
        self._stand: Pose | None = None
        self._near_s = np.full(_SECTORS, math.inf)  # when each last answered, if from near by

    def update(self, scan: Scan, pose: Pose) -> Scan:
        """`scan`, with `inf` where a near surface has stopped answering while the robot stood."""
        stand = self._stand
        if self._reports_inf:
            return scan
        if not stand or stand.distance_to(pose) > _STILL_M or _turned(stand, pose):
            self._stand, self._near_s[:] = pose, math.inf
            return scan
        ranges_m = scan.ranges_m
        self._reports_inf = bool(np.isinf(ranges_m).any())
        sectors = ((scan.bearings_rad + math.pi) * (_SECTORS / math.tau)).astype(np.intp) % _SECTORS
        self._near_s[sectors[ranges_m >= SURE_RANGE_M]] = math.inf
        self._near_s[sectors[ranges_m < SURE_RANGE_M]] = scan.stamp_s
        silent = self._near_s < scan.stamp_s - _SILENT_S
        if not 0 < silent.sum() <= _MOST_SILENT_SHARE * np.isfinite(self._near_s).sum():
            return scan
        # The sectors at the ends of a door still answer with its posts.
        gone = silent | np.roll(silent, 1) | np.roll(silent, -1)
        vanished = gone[sectors] & np.isnan(ranges_m) & ~scan.too_near
        return replace(scan, ranges_m=np.where(vanished, math.inf, ranges_m))


def _turned(before: Pose, after: Pose) -> bool:
    return abs(wrap(after.yaw - before.yaw)) > _STILL_RAD
