"""The tests that run all the time. Each allows for any robot that can be driven, so an alarm is a
reason to stop and look, and no verdict."""

import cmath
import math
from collections import deque

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import RobotSettings
from pico_drive_safe.estimation.laser_mount import LEARNED_RAD
from pico_drive_safe.estimation.laser_odometry import LaserStep
from pico_drive_safe.estimation.measured_track import MeasuredTrack

SIGMAS = 3.0

_LEVER_M = 0.5  # turns an angle into a length
_ALARM_M = 0.07  # of motion that nothing explains

# What a base may make of its commands.
_SHARES, _WEAKEST_SHARE, _EXTRA_DELAY_S = (0.3, 1.6), 0.2, 0.55
_VELOCITY_NOISE_MPS, _FORGIVEN_MPS = 0.02, 0.03
_EVERY_S = 0.09
_MOVING_MPS, _IDLE_S = 0.03, 1.2  # any base gets going in this time, if told to go this fast

# What the laser may make of the odometry's motion.
_SCALES, _TURN_SCALES = (0.6, 1.45), (0.55, 1.3)
_OFFSET_M = 0.15  # of the laser from where it is said to be
_SLOP_S, _UNTIMED_S = 0.04, 0.35
_STRETCH_M, _STRETCH_S = 0.04, 1.0  # shorter steps are joined up
_ONE_STEP_SHARE = 0.6  # of the alarm: one bad match raises none
_MAGNIFIED, _MAGNIFIED_RAD, _TURN_S = 1.1, 0.08, 1.5
_SKEW_PER_S = 0.4  # a slow sweep is distorted by the turn itself
_FIRST_M, _FIRST_RAD = 1.0, 2.0


class CommandEnvelope:
    """The odometry's velocity against all that the recent commands could have brought about."""

    def __init__(self) -> None:
        self.travel = 1 + 0j  # the direction in which the robot was last told to go
        self._sent: deque[tuple[float, tuple[float, float, float]]] = deque()
        self._bounds: list[tuple[float, float]] = []
        self._checked_s = -math.inf
        self._excess_m = self._idle_s = 0.0

    @property
    def is_known(self) -> bool:
        return bool(self._sent)

    def forget(self) -> None:
        self._bounds, self._excess_m, self._idle_s = [], 0.0, 0.0

    def on_command(self, command: Velocity | None, now_s: float) -> None:
        """None if the base may be following someone else."""
        if command is None:
            self._sent.clear()
            self.forget()
            return
        if not self._sent or _axes(command) != self._sent[-1][1]:
            self._sent.append((now_s, _axes(command)))
        if command.speed > _MOVING_MPS:
            self.travel = complex(command.vx, command.vy) / command.speed

    def is_broken_by(self, velocity: Velocity, now_s: float, robot: RobotSettings) -> bool:
        sent, elapsed_s = self._sent, now_s - self._checked_s
        if not sent or elapsed_s < _EVERY_S:
            return False
        self._checked_s, measured = now_s, _axes(velocity)
        while len(sent) > 1 and sent[1][0] < now_s - robot.command_delay_s - _EXTRA_DELAY_S:
            sent.popleft()
        linear = min(robot.acceleration_mps2, robot.deceleration_mps2)
        rates = (linear, linear, _LEVER_M * robot.turn_acceleration_radps2)
        bounds, outside = self._bounds or [(each, each) for each in measured], []
        for axis, told in enumerate(zip(*(each for _, each in sent), strict=True)):
            reached = [share * each for share in _SHARES for each in (min(told), max(told))]
            change = _WEAKEST_SHARE * rates[axis] * min(elapsed_s, 2 * _EVERY_S)
            low, high = bounds[axis]
            low, high = bounds[axis] = min(*reached, low + change), max(*reached, high - change)
            outside.append(max(low - measured[axis], measured[axis] - high, 0.0))
        self._bounds, elapsed_s = bounds, min(elapsed_s, 2 * _EVERY_S)
        excess_mps = math.hypot(*outside) - _VELOCITY_NOISE_MPS - _FORGIVEN_MPS
        self._excess_m = max(self._excess_m + excess_mps * elapsed_s, 0.0)

        told_mps = min(math.hypot(*each) for _, each in sent)
        idle = told_mps > _MOVING_MPS and math.hypot(*measured) < told_mps * _SHARES[0] / 2
        self._idle_s = self._idle_s + elapsed_s if idle else 0.0
        return self._excess_m > _ALARM_M / 2 or self._idle_s > _IDLE_S


def _axes(velocity: Velocity) -> tuple[float, float, float]:
    return velocity.vx, velocity.vy, _LEVER_M * velocity.wz


class MotionTest:
    """The laser's steps against the odometry's. What nothing explains is summed (a CUSUM test)."""

    def __init__(self, track: MeasuredTrack) -> None:
        self.excess = 0.0  # 1 raises the alarm
        self.stalled = False  # in the last step that was amiss, only the wheels went on
        self._track = track
        self._stretch: LaserStep | None = None
        self._turns: deque[tuple[float, float]] | None = deque()  # stamps, and the laser's heading

    def forget(self) -> None:
        self.excess, self._stretch = 0.0, None
        self._turns = None if self._turns is None else deque()

    def trust_angles(self) -> None:
        self._turns = None

    def add(self, step: LaserStep) -> bool:
        """Whether the odometry explains the step."""
        if self._magnifies_turns(step):
            self.excess, self.stalled = 1.0, False
            return False
        if self._stretch and self._stretch.to_s == step.from_s:
            step = self._stretch.then(step)
        shift_s = self._track.timing.shift_s
        told = self._track.rolled(step.from_s + shift_s, step.to_s + shift_s)
        size_m = max(_size_m(told), _size_m(step.motion))
        if size_m < _STRETCH_M and step.to_s - step.from_s < _STRETCH_S:
            self._stretch = step
            return True
        self._stretch, excess_m = None, _outside_m(step, [told])
        if excess_m:
            excess_m = _outside_m(step, self._possible(step))
        if excess_m:
            self.excess += min(excess_m / _ALARM_M, _ONE_STEP_SHARE)
            self.stalled = math.hypot(step.motion.x, step.motion.y) < math.hypot(told.x, told.y) / 3
        else:
            self.excess = max(self.excess - size_m / _ALARM_M / 2, 0.0)
        return not excess_m

    def _possible(self, step: LaserStep) -> list[Pose]:
        """The odometry's step at other times, on a slippery floor, and seen from another mount."""
        track, timing = self._track, self._track.timing
        slop_s = _SLOP_S + timing.period_s / 2
        shifts_s = (0.0, slop_s, -slop_s, *(() if timing.confirmed else (-_UNTIMED_S,)))
        from_s, to_s = step.from_s + timing.shift_s, step.to_s + timing.shift_s
        told = [track.rolled(from_s + each, to_s + each) for each in shifts_s]
        slid = track.grip.most_slid(from_s, to_s)
        slid *= cmath.rect(1, -track.pose_at(step.from_s).yaw)
        told += [Pose(each.x + slid.real, each.y + slid.imag, each.yaw) for each in told]
        # Which way the laser faces is at first left to the mount's estimator, which is quicker.
        yaws = (
            (math.pi / 2, math.pi, -math.pi / 2)
            if track.doubts_front
            else (LEARNED_RAD, -LEARNED_RAD)
        )
        turned = [(Pose(yaw=yaw).compose(each), each.yaw) for yaw in yaws for each in told]
        return told + [Pose(each.x, each.y, yaw) for each, yaw in turned]

    def _magnifies_turns(self, step: LaserStep) -> bool:
        """Wheels that slip overstate a turn, but only a wrong angle in the scans' header or the
        odometry's can make the laser's larger. The first turns show it, whatever their timing."""
        turns, timing = self._turns, self._track.timing
        if turns is None:
            return False
        if not turns or turns[-1][0] != step.from_s:
            turns.clear()
            turns.append((step.from_s, 0.0))
        turns.append((step.to_s, turns[-1][1] + step.motion.yaw))
        while turns[1][0] < step.to_s - _TURN_S:
            turns.popleft()
        # The odometry may be a little behind.
        heard_s = self._track.latest.stamp_s - timing.shift_s if self._track.latest else -math.inf
        until_s = min(step.to_s - _SLOP_S, heard_s)
        headings = [heading for at_s, heading in turns if at_s < until_s] or [0.0]
        from_s, to_s = turns[0][0] + timing.shift_s, step.to_s + timing.shift_s
        told_rad = self._track.turned_span_rad(from_s - _UNTIMED_S, to_s + _UNTIMED_S)
        noise_rad = step.yaw_sigma_rad + timing.period_s / 8
        seen_rad = max(headings) - min(headings)
        if self._track.driven_m > _FIRST_M and self._track.turned_rad > _FIRST_RAD:
            self.trust_angles()
        most = _MAGNIFIED + _SKEW_PER_S * timing.period_s
        return told_rad > _MAGNIFIED_RAD and seen_rad > most * told_rad + noise_rad


def _size_m(step: Pose) -> float:
    return math.hypot(step.x, step.y, _LEVER_M * step.yaw)


def _outside_m(step: LaserStep, possible: list[Pose]) -> float:
    """How far the laser's step lies outside the box round those that are `possible`."""

    def outside(seen: float, told: list[float], scales: tuple[float, float], slack: float) -> float:
        ends = [scale * each for scale in scales for each in (min(told), max(told))]
        return max(min(ends) - seen - slack, seen - max(ends) - slack, 0.0)

    seen, yaws = step.motion, [each.yaw for each in possible]
    swing_m = _OFFSET_M * abs(seen.yaw)
    parts = [
        outside(
            (complex(seen.x, seen.y) / axis).real,
            [(complex(each.x, each.y) / axis).real for each in possible],
            _SCALES,
            SIGMAS * sigma_m + swing_m,
        )
        for axis, sigma_m in step.axes
    ]
    drift_rad = SIGMAS * step.yaw_sigma_rad + LEARNED_RAD * math.hypot(seen.x, seen.y)
    return math.hypot(*parts, _LEVER_M * outside(seen.yaw, yaws, _TURN_SCALES, drift_rad))
