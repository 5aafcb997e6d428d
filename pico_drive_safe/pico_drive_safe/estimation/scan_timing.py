"""When scans were really taken, on the odometry's clock.

Stamps alone cannot tell a backlog from a clock that runs behind, so they are believed until a
turn shows otherwise: the laser and the odometry must see the same turn at the same time. The
same comparison shows whether the two agree on which way is left.
"""

import math

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats
from pico_common.streams.stamps import LONGEST_BACKLOG_S
from pico_drive_safe.estimation.laser_odometry import LaserStep
from pico_drive_safe.estimation.likelihood import PLAUSIBLE, plausible_range

_STEP_S = 0.025
_EARLIEST_S = -0.6  # a scan can seem this far ahead, because odometry is late too
_AGES_S = np.arange(2.6, _EARLIEST_S, -_STEP_S)  # candidates, for the first scan
_FRESH_S = 0.3
_SLOWEST_SWEEP_S = 0.26  # a longer time between two scans is a gap
_MISSES = 3
_JUMP_S, _JUMP_LASTS_S = 1.0, 4.0
_NOISE_RAD, _NOISE_SHARE = 0.005, 0.1
_SHARP_S = 0.2
_DECISIVE = 3 * PLAUSIBLE
_KEPT = 0.98  # of the evidence, at each step with a turn in it


class ScanTiming:
    def __init__(self) -> None:
        self.shift_s = 0.0  # added to a scan's stamp, it gives the time on the odometry's clock
        self.age_s = 0.0  # of the newest scan, when it arrived
        self.confirmed = False  # a turn has shown the shift
        self.suspect = False  # the stamps are so far off that the shift needs confirming
        self.opposed: bool | None = None  # the laser turns against the odometry; None if unknown
        self.shifts_s: Floats = np.empty(0)  # the candidates
        self.restarts = 0
        self.period_s = 0.0  # of the scans, and so the longest that a sweep can take
        self._stamp_s = -math.inf
        self._misses = 0
        self._first_skew_s, self._usual_s = math.nan, -math.inf
        self._prior: Floats = np.empty(0)
        self._costs: Floats = np.empty((2, 0))
        self._unexplained = 0.0

    def on_scan(self, stamp_s: float, odometry_now_s: float, own_now_s: float) -> None:
        """The two times are the present, on the odometry's clock and on the computer's."""
        if 0 < stamp_s - self._stamp_s < _SLOWEST_SWEEP_S:
            self.period_s = stamp_s - self._stamp_s
        self._stamp_s, skew_s = stamp_s, odometry_now_s - stamp_s
        # A scan from well after the present shows that a shift which was learnt no longer holds.
        earliest_s = -_SHARP_S if self.confirmed and self.shift_s > _SHARP_S else _EARLIEST_S
        possible = earliest_s < skew_s - self.shift_s < LONGEST_BACKLOG_S
        self._misses = 0 if possible else self._misses + 1
        if abs(skew_s - self._first_skew_s) < _JUMP_S:
            self._usual_s = own_now_s
        # A lasting change may be a backlog or a clock that was set, so it is measured anew.
        if self._misses >= _MISSES or own_now_s - self._usual_s > _JUMP_LASTS_S:
            self._restart(skew_s, own_now_s - stamp_s)
            self._usual_s = own_now_s
        self.age_s = skew_s - self.shift_s

    def _restart(self, skew_s: float, own_skew_s: float) -> None:
        self.suspect = skew_s > _FRESH_S and abs(own_skew_s) > _FRESH_S
        if skew_s > _FRESH_S and not self.suspect:
            self.shift_s = skew_s - own_skew_s  # it is the odometry that has a clock of its own
        else:
            self.shift_s = 0.0 if _EARLIEST_S < skew_s < LONGEST_BACKLOG_S else skew_s
        whole_steps = round((skew_s - self.shift_s) / _STEP_S)
        self.shifts_s = self.shift_s + whole_steps * _STEP_S - _AGES_S
        self._prior = PLAUSIBLE * np.minimum(np.abs(self.shifts_s - self.shift_s) / 0.05, 1.5)
        self._first_skew_s, self._misses, self.confirmed = skew_s, 0, False
        self.restarts += 1
        self.reconsider()

    def reconsider(self) -> None:
        """Drop the evidence, so that the next turn alone decides."""
        self._costs, self._unexplained = np.zeros((2, len(_AGES_S))), 0.0

    def add(self, step: LaserStep, turns_rad: Floats) -> None:
        """`turns_rad` is what the odometry turned during the step, for each of `shifts_s`."""
        seen_rad = step.motion.yaw
        variance = step.covariance[2, 2] + _NOISE_RAD**2 + (_NOISE_SHARE * seen_rad) ** 2
        kept = _KEPT if seen_rad**2 > variance else 1.0
        self._costs, alike, opposed = _scored(
            self._costs, self._prior, turns_rad, seen_rad, variance, kept
        )
        self._unexplained = kept * self._unexplained + math.log1p(seen_rad**2 / variance)

        if min(alike, opposed) + PLAUSIBLE > self._unexplained:
            return
        if opposed + _DECISIVE < alike or alike + PLAUSIBLE < opposed:
            self.opposed = opposed < alike
            costs = self._costs[int(self.opposed)]
            shift = plausible_range(self.shifts_s, costs + self._prior)
            # Stamps that are suspect get no benefit of the doubt.
            if (plausible_range(self.shifts_s, costs) if self.suspect else shift).within(_SHARP_S):
                self.confirmed = True
                self.shift_s = shift.best if abs(shift.best) > _STEP_S else 0.0
                # The walls that were matched may all lie late in a spinning laser's sweep.
                if self.period_s / 2 < self.shift_s < 1.4 * self.period_s:
                    self.shift_s = self.period_s / 2


@twin
def _scored(
    before: Floats, prior: Floats, turns_rad: Floats, seen_rad: float, variance: float, kept: float
) -> tuple[Floats, float, float]:
    """The costs after one more step; and with the prior, the least if alike and if opposed."""
    errors = np.array((turns_rad - seen_rad, turns_rad + seen_rad))
    costs = kept * before + np.log1p(errors**2 / variance)
    alike, opposed = (costs + prior).min(axis=1).tolist()
    return costs, alike, opposed
