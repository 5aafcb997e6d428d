"""Predict the motion since the last matched scan: by odometry, or without it by the last speed."""

import math
from dataclasses import dataclass

from pico_common.geometry import Pose, Velocity, clamp, wrap
from pico_common.values.odometry import Odometry, OdometryTrack

# Predicting without odometry.
_STALE_S = 0.5  # odometry that is this much older than the scan has stopped
_LONGEST_COAST_S = 0.5  # the last velocity is not carried further than this
_SPEED_MEMORY_S = 0.15  # long enough to smooth ICP's noise, and short enough to follow braking
_LONGEST_UNMEASURED_S = 2.0  # the speed is kept for this long where only side walls are in view

# Learning odometry's scale, in metres over which the laser has measured it.
_SCALE_PRIOR_M = 0.2  # the weight of the first guess, that the scale is 1
_CALIBRATED_M = 4.0  # from here on it is good enough to correct earlier keyframes
_SCALE_MEMORY_M = 20.0  # older measurements fade, since floors and loads change
_LEARNING_STRETCH_M = 0.4  # over a shorter stretch, ICP's noise would outweigh the error
_WORST_SCALE_ERROR = 0.25  # a stretch that is further off had a jump or a wheel spin

# Learning when a scan was taken, in odometry's time.
_VELOCITY_WINDOW_S = 0.1  # about a sweep
_OFFSET_PRIOR = 0.3  # (rad/s)²: the weight of the first guess, that the stamp is right
_LEAST_OFFSET_S = 0.015  # a smaller one may be noise, and moves no wall by a cell
_WORST_OFFSET_S = 0.25  # a longer one is a fault of the clocks, and not a spinning laser

# After a jump in odometry.
_LONGEST_STEP_M = 1.5  # a longer jump cannot have been true motion
_JUMP_SIGMAS = (0.08, 0.1)  # m, rad


@dataclass(frozen=True)
class Prediction:
    step: Pose
    sigmas: tuple[float, float]  # m, rad
    measured: bool  # by odometry
    alternatives: tuple[Pose, ...] = ()  # other steps that it may have been
    scale: float = 1.0  # that was applied to odometry
    calibrated: bool = False  # walls have measured that scale over some distance


class MotionModel:
    def __init__(self) -> None:
        self.scale = 1.0  # true distance over odometry's
        self.scan_offset_s = 0.0  # from a scan's stamp to the middle of its sweep
        self.unmeasured = False  # neither odometry nor walls have lately given the position
        self._trusted, self._doubted = True, False  # the odometry: now, and since the mark
        self._offset_sums = (0.0, _OFFSET_PRIOR)  # of the least-squares fit
        self._marked_turn = (0.0, 0.0)  # the rate of turn at the mark, and the offset used there
        self._track = OdometryTrack()
        self._learnt_m = _SCALE_PRIOR_M
        self._stretch_m = (0.0, 0.0)  # by odometry and by the laser, since the last update
        self._velocity = Velocity()
        self._mark_s = self._measured_s = -math.inf
        self._mark: Pose | None = None
        self._marked_jumps, self._marked_count = 0, Pose()
        self._predicted: tuple[float, Prediction] | None = None  # most stamps are asked for twice

    def on_odometry(self, odometry: Odometry) -> None:
        self._track.add(odometry)
        self._predicted = None

    def trust_odometry(self, trusted: bool) -> None:
        if trusted != self._trusted:
            self._trusted, self._doubted, self._predicted = trusted, True, None

    def turn_radps(self, stamp_s: float) -> float:
        return self.velocity_at(stamp_s).wz

    def velocity_at(self, stamp_s: float) -> Velocity:
        """For a late scan, this is not the newest velocity."""
        latest = self._track.latest
        if not (latest and self._odometry_at(stamp_s)):
            return self._velocity
        if latest.stamp_s < stamp_s + _VELOCITY_WINDOW_S / 2:
            return self._track.velocity
        half_s = _VELOCITY_WINDOW_S / 2
        step = self._track.motion(stamp_s - half_s, stamp_s + half_s)
        return Velocity(*(part / _VELOCITY_WINDOW_S for part in (step.x, step.y, step.yaw)))

    def predict(self, stamp_s: float) -> Prediction:
        if not self._predicted or self._predicted[0] != stamp_s:
            self._predicted = stamp_s, self._predict(stamp_s)
        return self._predicted[1]

    def _predict(self, stamp_s: float) -> Prediction:
        now = self._odometry_at(stamp_s)
        if now is None or self._mark is None:
            elapsed_s = clamp(stamp_s - self._mark_s, 0.0, 2.0)
            step = self._velocity.held_for(min(elapsed_s, _LONGEST_COAST_S))
            return Prediction(step, (0.02 + 0.4 * elapsed_s, 0.03 + 0.8 * elapsed_s), False)
        step = self._mark.to(now)
        length_m = math.hypot(step.x, step.y)
        sigmas = (0.01 + 0.08 * length_m, 0.01 + 0.06 * length_m + 0.1 * abs(step.yaw))
        step = Pose(step.x * self.scale, step.y * self.scale, step.yaw)
        if self._doubted:  # the wheels may have spun meanwhile
            return Prediction(step, _JUMP_SIGMAS, True, (Pose(),), self.scale)
        if self._track.jumps == self._marked_jumps or not self._track.latest:
            return Prediction(step, sigmas, True, (), self.scale, self._learnt_m > _CALIBRATED_M)
        # What looks like a jump can be true motion in messages that were stamped late.
        counted = self._marked_count.to(self._track.latest.pose)
        plausible = math.hypot(counted.x, counted.y) < _LONGEST_STEP_M
        return Prediction(step, _JUMP_SIGMAS, True, (counted,) if plausible else (), self.scale)

    def mark(self, stamp_s: float, step: Pose, by_laser: bool, lost: bool = False) -> None:
        """Predict from here on. `by_laser` says that walls gave the step's length."""
        now, elapsed_s = self._odometry_at(stamp_s), stamp_s - self._mark_s
        if self._doubted:
            self._mark, self._doubted = None, False
        if by_laser and now and self._mark:
            self._learn_scale(self._mark.to(now), step)
        turn = self.turn_radps(stamp_s), self.scan_offset_s
        if now and self._mark and elapsed_s < _STALE_S and not lost:
            self._learn_offset(wrap(step.yaw - self._mark.to(now).yaw), *turn)
        self._marked_turn = turn
        if 0 < elapsed_s < math.inf:
            old, kept = self._velocity, math.exp(-elapsed_s / _SPEED_MEMORY_S)
            gain = (1 - kept) / elapsed_s
            self._velocity = Velocity(
                kept * old.vx + gain * step.x,
                kept * old.vy + gain * step.y,
                kept * old.wz + gain * step.yaw,
            )
        # A velocity that only repeats its own prediction would carry the pose on for ever.
        if now or by_laser or elapsed_s == math.inf:
            self._measured_s = stamp_s
        elif lost:
            self._velocity = Velocity()
        self.unmeasured = stamp_s - self._measured_s > _LONGEST_UNMEASURED_S
        if self.unmeasured:
            self._velocity = Velocity(wz=self._velocity.wz)
        self._mark_s, self._mark, self._predicted = stamp_s, now, None
        if self._track.latest:
            self._marked_jumps, self._marked_count = self._track.jumps, self._track.latest.pose

    def _odometry_at(self, stamp_s: float) -> Pose | None:
        latest = self._track.latest
        if latest is None or not self._trusted or stamp_s - latest.stamp_s > _STALE_S:
            return None
        return self._track.pose_at(stamp_s)

    def _learn_offset(self, surprise_rad: float, turn_radps: float, used_s: float) -> None:
        """A scan that is taken after its stamp shows a change in the rate of turn too early."""
        earlier_radps, earlier_used_s = self._marked_turn
        change = turn_radps - earlier_radps
        lead_rad = surprise_rad + used_s * turn_radps - earlier_used_s * earlier_radps
        lead_rad = clamp(lead_rad, -_WORST_OFFSET_S * abs(change), _WORST_OFFSET_S * abs(change))
        products, squares = self._offset_sums
        self._offset_sums = products, squares = products + lead_rad * change, squares + change**2
        offset_s = products / squares
        self.scan_offset_s = offset_s if abs(offset_s) > _LEAST_OFFSET_S else 0.0

    def _learn_scale(self, counted: Pose, matched: Pose) -> None:
        length_m = math.hypot(counted.x, counted.y)
        if length_m < 0.01:
            return
        counted_m = self._stretch_m[0] + length_m
        matched_m = self._stretch_m[1] + (counted.x * matched.x + counted.y * matched.y) / length_m
        self._stretch_m = (counted_m, matched_m)
        if counted_m < _LEARNING_STRETCH_M:
            return
        self._stretch_m = (0.0, 0.0)
        if abs(matched_m / counted_m - 1) < _WORST_SCALE_ERROR:
            self._learnt_m = min(self._learnt_m + counted_m, _SCALE_MEMORY_M)
            self.scale += (matched_m - self.scale * counted_m) / max(self._learnt_m, counted_m)
