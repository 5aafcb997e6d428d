"""Deskewing: undo the robot's motion during a sweep, whose direction and seam must be learnt.

Drivers list beams by angle, not by time: an RPLIDAR sweeps against that order. So the first few
turning scans are matched under each possible sweep, and the one that fits best is kept.
"""

import math
import statistics
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pico_common.geometry import wrap_all
from pico_common.values.scan import Scan

# Where on the laser a revolution begins, and its sense; the first is a scan taken all at once.
_SWEEPS = ((0.0, 0), (0.0, 1), (0.0, -1), (math.pi, 1), (math.pi, -1))
_TRIALS = 16  # turning scans that are matched under every sweep
_HEAD_START = 0.05  # in score, so that scans are left as they are unless a sweep fits better
_HOPELESS = 0.4  # a sweep whose score is this far behind the best is tried no more
_TELLING_RAD = 0.035  # with less turn during a revolution, all sweeps fit alike
_SLOWEST_S = 0.25  # scans that are further apart have been thinned out, and hide the true period


class Deskewer:
    def __init__(self) -> None:
        self._periods_s: deque[float] = deque(maxlen=9)
        self._scores = np.array([_HEAD_START] + [0.0] * (len(_SWEEPS) - 1))
        self._trials = 0

    def note_period(self, elapsed_s: float) -> None:
        self._periods_s.append(elapsed_s)

    def deskew(
        self,
        scan: Scan,
        mount_rad: float,
        turn_radps: float,
        fit: Callable[[Scan], float],
        velocity_mps: tuple[float, float] = (0.0, 0.0),
    ) -> Scan:
        """`scan` as if taken in the middle of its sweep. `fit` rates a scan from 0 to 1."""
        period_s = statistics.median(self._periods_s) if self._periods_s else 0.0
        period_s = period_s if period_s < _SLOWEST_S else 0.0
        turn_rad, travel_m = turn_radps * period_s, complex(*velocity_mps) * period_s

        def under(index: int) -> Scan:
            seam_rad, sense = _SWEEPS[index]
            return _unwound(scan, mount_rad + seam_rad, sense * turn_rad, sense * travel_m)

        if self._trials < _TRIALS and abs(turn_rad) > _TELLING_RAD:
            self._trials += 1
            for index in np.flatnonzero(self._scores > self._scores.max() - _HOPELESS).tolist():
                self._scores[index] += fit(under(index))
            if np.count_nonzero(self._scores > self._scores.max() - _HOPELESS) == 1:
                self._trials = _TRIALS
        return under(int(self._scores.argmax()))


def _unwound(scan: Scan, seam_rad: float, turn_rad: float, travel_m: complex) -> Scan:
    """Each beam is moved by its share of the turn and the travel during one revolution."""
    if not (turn_rad or travel_m):
        return scan
    progress = (scan.bearings_rad - seam_rad) % math.tau / math.tau - 0.5
    # A turn against the sweep makes its two ends overlap; the surplus beams are dropped.
    kept = np.abs(progress * (math.tau + turn_rad)) < math.pi
    bearings, ranges = scan.bearings_rad + turn_rad * progress, scan.ranges_m.copy()
    hit = np.isfinite(ranges)
    # Travel moves a return along its beam, and to the side. Other beams follow their neighbours.
    moved = ranges[hit] + travel_m * progress[hit] * np.exp(-1j * bearings[hit])
    ranges[hit] = np.abs(moved)
    if hit.any():
        bearings += np.interp(scan.bearings_rad, scan.bearings_rad[hit], np.angle(moved))
    wrapped = wrap_all(bearings)[kept]
    order = np.argsort(wrapped, kind="stable")
    unwound = replace(scan, bearings_rad=wrapped[order], ranges_m=ranges[kept][order])
    vars(unwound)["too_near"] = scan.too_near[kept][order]
    return unwound
