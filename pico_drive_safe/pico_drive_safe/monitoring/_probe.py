"""One small move from rest to rest, so that no delay or lag can make the witnesses differ."""

import math

import numpy as np

from pico_common.geometry import Mask, Pose, Velocity
from pico_drive_safe.estimation.laser_odometry import LaserStep
from pico_drive_safe.monitoring._alarms import SIGMAS
from pico_drive_safe.monitoring._testimony import Testimony
from pico_drive_safe.surroundings._sectors import WIDTH_RAD, Sectors, counts_around

TURN_RADPS, STEP_MPS = 0.6, 0.12

_MOVE_S = 0.6
_REST_S = 0.25
_RESTING_M, _RESTING_RAD = 0.004, 0.008  # in one step between scans, beyond the noise
_ANSWER_S, _LATE_ANSWER_S = 1.2, 3.2  # for the base to move, and for the laser to show it
_MEASURED_M = 0.015
_LEAST_MOVE_SHARE = 0.5  # if the guard lets less through, the move is given up
_SAME_SHARE, _FEWEST_MISSES, _FEWEST_CHANGED, _NEAR_SECTORS = 0.15, 4, 6, 20


class Stillness:
    """When the odometry and the laser last saw the robot move, on the computer's clock."""

    def __init__(self, odometry_s: float, laser_s: float) -> None:
        self.odometry_s, self.laser_s = odometry_s, laser_s

    def add(self, told: Pose, step: LaserStep | None, readable: bool, now_s: float) -> None:
        if math.hypot(told.x, told.y) > _RESTING_M or abs(told.yaw) > _RESTING_RAD:
            self.odometry_s = now_s
        if shows_motion(step) if step else readable:  # scans that do not match are not at rest
            self.laser_s = now_s

    def movers(self, now_s: float) -> tuple[bool, bool]:
        return now_s - self.odometry_s < _REST_S, now_s - self.laser_s < _REST_S


def shows_motion(step: LaserStep) -> bool:
    moved = complex(step.motion.x, step.motion.y)
    if abs(step.motion.yaw) > SIGMAS * step.yaw_sigma_rad + _RESTING_RAD:
        return True
    return any(
        abs((moved / axis).real) > SIGMAS * sigma + _RESTING_M / 2 for axis, sigma in step.axes
    )


class Probe:
    def __init__(self, velocity: Velocity, sectors: Sectors, now_s: float) -> None:
        self._velocity, self._began_s, self._before = velocity, now_s, sectors
        self._sent, self._sent_s = Velocity(), now_s
        self._commanded = self._odometry = self._laser = Pose()
        self._steps = self._failures = 0
        self._last: LaserStep | None = None
        self._readable, self._was_cut = True, False

    def velocity(self, now_s: float) -> Velocity:
        return self._velocity if self.left_s(now_s) else Velocity()

    def left_s(self, now_s: float) -> float:
        return 0.0 if self._was_cut else max(self._began_s + _MOVE_S - now_s, 0.0)

    def on_command(self, velocity: Velocity, now_s: float) -> None:
        """What was really sent, after the guard."""
        self._commanded = self._commanded.compose(self._sent.held_for(now_s - self._sent_s))
        self._sent, self._sent_s = velocity, now_s
        wanted = self._velocity
        share = math.hypot(velocity.speed, velocity.wz) / math.hypot(wanted.speed, wanted.wz)
        self._was_cut |= share < _LEAST_MOVE_SHARE

    def add(self, told: Pose, step: LaserStep | None, readable: bool) -> None:
        self._odometry = self._odometry.compose(told)
        self._laser = self._laser.compose(step.motion if step else told)
        self._steps, self._failures = self._steps + 1, self._failures + (step is None)
        self._last, self._readable = step or self._last, readable

    @property
    def was_made(self) -> bool:
        made, whole = self._commanded, self._velocity.held_for(_LEAST_MOVE_SHARE * _MOVE_S)
        return math.hypot(made.x, made.y, made.yaw) > math.hypot(whole.x, whole.y, whole.yaw)

    @property
    def testimony(self) -> Testimony:
        if not self._last or 3 * self._failures > self._steps:
            return Testimony(self._commanded, self._odometry, None, readable=self._readable)
        if self._velocity.wz:  # a passer-by can make the laser seem to drift, but hardly to turn
            return Testimony(self._commanded, self._odometry, Pose(yaw=self._laser.yaw), ())
        heading = complex(math.cos(self._laser.yaw), math.sin(self._laser.yaw))
        axes = tuple(axis * heading for axis, sigma in self._last.axes if sigma < _MEASURED_M)
        return Testimony(self._commanded, self._odometry, self._laser, axes)

    def is_over(self, stillness: Stillness, now_s: float, age_s: float) -> bool:
        """`age_s` is that of the scans, as far as it is known."""
        after_s = now_s - self._began_s - _MOVE_S
        if not self.was_made or after_s > _LATE_ANSWER_S:
            return after_s > _REST_S
        if after_s < _REST_S + age_s or any(stillness.movers(now_s)):
            return False
        said = self.testimony
        if said.is_still(said.odometry):
            return after_s > _ANSWER_S + age_s
        return not (said.laser and said.laser_can_tell and said.is_still(said.laser))

    def turned_as_a_whole(self, after: Sectors) -> bool:
        """Whether a turn has left each wall as it was. It does not where it enters a flawed arc."""
        shift, before = -round(self._laser.yaw / WIDTH_RAD), self._before
        pairs = (
            (np.roll(before.ranges_m, shift), after.passed_m),
            (after.ranges_m, np.roll(before.passed_m, shift)),
        )
        changed = (
            np.isfinite(far) & (far > near + _SAME_SHARE * (1 + near)) for near, far in pairs
        )
        return sum(map(np.count_nonzero, changed)) < _FEWEST_CHANGED

    def sector_answers(self, arc: Mask, after: Sectors) -> bool | None:
        """Whether an `arc` of the laser's view saw the walls that a turn brought into it.

        A gap in the walls stays put as the robot turns, and a flaw of the laser turns along.
        None if there were no walls to bring.
        """
        shift = -round(self._laser.yaw / WIDTH_RAD)
        expected_m = np.roll(
            np.where(self._before.hit & ~arc, self._before.ranges_m, math.nan), shift
        )
        slack_m = _SAME_SHARE * (1 + expected_m)
        if np.count_nonzero(arc & (np.abs(after.ranges_m - expected_m) < slack_m)) > 1:
            return True
        missed = (after.passed_m > expected_m + slack_m) & (counts_around(arc, _NEAR_SECTORS) > 0)
        return False if np.count_nonzero(missed) >= _FEWEST_MISSES else None
