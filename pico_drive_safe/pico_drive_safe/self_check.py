"""What the drive stage knows of its own robot, and what that allows it to do."""

import math
from collections import deque
from dataclasses import replace

from pico_common.geometry import Floats, Velocity
from pico_common.hardware import Hardware
from pico_common.values.estimates import RobotEstimates
from pico_common.values.odometry import Odometry
from pico_common.values.scan import Scan
from pico_drive_safe.base_model import BaseModel, Motion, configured_delay_s
from pico_drive_safe.estimation.diagnosis import (
    Fault,
    disagreement,
    narrow_view,
    old_scans,
    unanswered_turn,
)
from pico_drive_safe.estimation.limits import DrivingLimits, measured_limits
from pico_drive_safe.estimation.measured_track import MeasuredTrack
from pico_drive_safe.estimation.reporting import robot_estimates
from pico_drive_safe.first_metre import guard_either_way_up, speed_in_any_direction
from pico_drive_safe.guard import guard
from pico_drive_safe.obstacles import Obstacles
from pico_drive_safe.probing import FirstMoves, TurnProbe
from pico_drive_safe.settings import DriveSettings
from pico_drive_safe.shaping import no_faster_than

_REPORT_EVERY_S = 1.0
_SURE_SHARE = 0.6  # the brakes are in doubt while they may be weaker than this share
_TELLING_M = 0.08  # driving ahead would by now have confirmed the mount, if it could
_HOLD_S = 0.2  # for which the guard holds a command, and a little more
_TURNED_RAD = 0.05
_ANSWER_WAIT_S = 3.2  # for a turn to show in the scans
_USUAL_GAP_S, _LONGEST_GAP_S, _GAP_MEMORY_S = 0.08, 1.0, 15.0


class SelfCheck:
    """Times called `now_s` are on the computer's clock."""

    def __init__(self, settings: DriveSettings, hardware: Hardware) -> None:
        self.settings, self.hardware = settings, hardware
        self.track, self.base = MeasuredTrack(hardware.robot), BaseModel()
        self.base.prepare(hardware.robot)
        self._probe, self._first_moves = TurnProbe(), FirstMoves()
        self._odometry_s = self._reported_s = -math.inf
        # Only the gaps that are longer than every later one are kept, so the first is the longest.
        self._gaps: deque[tuple[float, float]] = deque()  # when each ended, and its length
        self._bearings: Floats | None = None
        self._narrow: Fault | None = None
        self._told_s = 0.0  # the shift of the laser's clock in the last report
        self._grounds: object = None  # of the last conclusion
        self._disagreement: Fault | None = None
        self._conclude()

    @property
    def stall_s(self) -> float:
        """The longest that the computer has lately left the base without a new command."""
        return self._gaps[0][1] if self._gaps else 0.0

    @property
    def stopping_m(self) -> float:
        """From where the last scan was taken, at the speed that the robot may soon have."""
        robot = self.limits.guarded
        waits_s = self.limits.longest_delay_s + self.stall_s + robot.wheel_lag_s + _HOLD_S
        speed = self.track.body.speed + robot.acceleration_mps2 * waits_s
        speed = min(speed, robot.speed_scale * robot.max_speed_mps)
        braking_mps2 = self.settings.guard.braking_share * robot.deceleration_mps2
        return speed * (waits_s + max(self.track.timing.age_s, 0.0)) + speed**2 / (2 * braking_mps2)

    def inquiring(
        self, wanted: Velocity, obstacles: Obstacles, limits: DrivingLimits, now_s: float
    ) -> Velocity:
        """`wanted`, or a small change to it that shows something which is not yet known."""
        track, moves, robot = self.track, self._first_moves, self.hardware.robot
        if not self.settings.measure_robot or wanted == Velocity():
            return wanted
        if track.doubts_turns:
            wanted = moves.swerving(wanted, now_s)
        if track.doubts_front:
            needed = track.sees_no_end or track.mount.travelled_m > _TELLING_M
            return moves.sidling(wanted, needed, now_s, obstacles.roomier_side, robot.holonomic)
        braking = self.base.fit.braking_mps2
        doubted = braking.low < _SURE_SHARE * min(braking.high, robot.deceleration_mps2)
        return moves.tapping(wanted, doubted, track.body.speed, now_s, limits.steered.max_speed_mps)

    def guarded(
        self, wanted: Velocity, lead: Motion, obstacles: Obstacles, hold_s: float
    ) -> Velocity:
        """Until the laser's mount is confirmed, a command must be safe if it is wrong, too."""
        track, limits, checks = self.track, self.limits, self.settings.measure_robot
        if checks and track.doubts_front:
            reaction_s = limits.delay_s + hold_s + max(track.timing.age_s, 0.0)
            most_mps = speed_in_any_direction(obstacles, reaction_s, limits.guarded)
            wanted = no_faster_than(wanted, most_mps)
        guarding = guard_either_way_up if checks and track.doubts_turns else guard
        return guarding(wanted, lead, obstacles, hold_s, self.settings.guard, limits.guarded)

    def odometry_time_s(self, now_s: float) -> float:
        return self.track.latest.stamp_s + now_s - self._odometry_s if self.track.latest else now_s

    def on_odometry(self, odometry: Odometry, now_s: float, commands_act: bool) -> bool:
        """Returns False for a repeated or invalid message."""
        before = self.track.latest
        self.track.add(odometry)
        if self.track.latest is not odometry:
            return False
        # Messages that were queued arrive together, and their times of arrival mean nothing.
        prompt = before and now_s - self._odometry_s > (odometry.stamp_s - before.stamp_s) / 4
        if commands_act and prompt:
            self.base.observe(self.track.velocity, now_s, self.hardware.robot, odometry.stamp_s)
        self._odometry_s = now_s
        return True

    def on_scan(self, scan: Scan, now_s: float) -> None:
        self.track.timing.on_scan(scan.stamp_s, self.odometry_time_s(now_s), now_s)
        if scan.bearings_rad is not self._bearings:  # most lasers keep theirs from scan to scan
            self._bearings, self._narrow = scan.bearings_rad, narrow_view(scan.bearings_rad)

    def on_command(self, velocity: Velocity, now_s: float, gap_s: float) -> None:
        self.base.sent(velocity, now_s)
        if _USUAL_GAP_S < gap_s < math.inf and self.track.driven_m:
            gap_s = min(gap_s, _LONGEST_GAP_S)
            while self._gaps and self._gaps[-1][1] <= gap_s:
                self._gaps.pop()
            self._gaps.append((now_s, gap_s))
        while self._gaps and self._gaps[0][0] < now_s - _GAP_MEMORY_S:
            self._gaps.popleft()

    def measure(self, scan: Scan) -> None:
        if self.settings.measure_robot:
            self.track.measure(scan)
        self._conclude()

    def try_again(self) -> None:
        self.track.strides.astray, self._probe = False, TurnProbe()
        self._conclude()

    def fault(self, now_s: float, by_hand: bool) -> Fault | None:
        """Why the robot cannot be driven safely, once a turn on the spot has had its say."""
        if self._question(now_s):
            return None
        timing, limit_s = self.track.timing, self.settings.max_scan_age_s
        if timing.suspect and timing.shift_s and not timing.confirmed and self.track.steps:
            return self._disagreement or unanswered_turn()
        age_s = timing.age_s
        too_old = old_scans(age_s, limit_s) if age_s > limit_s else None
        return self._disagreement or too_old or (None if by_hand else self._narrow)

    def probe(self, now_s: float) -> Velocity | None:
        """The command to give in place of any other, while a turn on the spot is called for."""
        if not (question := self._question(now_s)):
            return None
        return self._probe.velocity(question, now_s, self.track.driven_m > 0, self.hardware.robot)

    def estimates(self, now_s: float, stamp_s: float) -> RobotEstimates | None:
        """None unless a report is due."""
        offset_s = self.track.timing.shift_s
        if now_s - self._reported_s < _REPORT_EVERY_S and abs(offset_s - self._told_s) < 0.1:
            return None
        self._reported_s, self._told_s = now_s, offset_s
        parts = self.hardware, self.base.fit, self.track, self.limits, self.stall_s
        return robot_estimates(stamp_s, *parts)

    def _question(self, now_s: float) -> tuple[int, bool] | None:
        timing = self.track.timing
        question = timing.restarts, bool(self._disagreement)
        if self._disagreement:
            wait_s = max(timing.age_s, 0.0) + 0.3
        elif timing.suspect and not timing.confirmed and self.settings.measure_robot:
            wait_s = _ANSWER_WAIT_S
        else:
            return None
        if self._probe.is_over(question, now_s, wait_s) and self.track.turned_rad < _TURNED_RAD:
            self._probe = TurnProbe()  # the base was not yet listening
        return None if self._probe.is_over(question, now_s, wait_s) else question

    def _conclude(self) -> None:
        settings, robot, fit = self.settings, self.hardware.robot, self.base.fit
        may_slide = bool(self.track.grip.suspected_slide)
        grounds = settings, robot, fit, self.track.steps, self.track.strides.astray, may_slide
        if grounds == self._grounds:
            return
        self._grounds, self._disagreement = grounds, None
        limits = DrivingLimits.as_configured(robot, fit.delay_s.best)
        if settings.measure_robot:
            limits = measured_limits(robot, fit, self.track, settings.guard.braking_share)
            self._disagreement = disagreement(self.track, fit, self.hardware.laser)
        if not settings.learn_delay:
            delay_s = configured_delay_s(robot)
            limits = replace(limits, delay_s=delay_s, longest_delay_s=delay_s)
        self.limits = limits
