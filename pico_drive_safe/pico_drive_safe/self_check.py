"""What the drive stage knows of its own robot, and what that allows it to do."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pico_common.geometry import Floats, Points, Velocity
from pico_common.hardware import Hardware
from pico_common.values.estimates import RobotEstimates
from pico_common.values.odometry import Odometry
from pico_common.values.scan import Scan
from pico_drive_safe.base_model import BaseModel, Motion, configured_delay_s
from pico_drive_safe.estimation.limits import DrivingLimits, _doubts_brakes, measured_limits
from pico_drive_safe.estimation.measured_track import MeasuredTrack
from pico_drive_safe.estimation.reporting import robot_estimates
from pico_drive_safe.first_metre import _guard_warily, speed_in_any_direction
from pico_drive_safe.monitoring._events import Alert, DriveEvent
from pico_drive_safe.monitoring._monitor import Monitor
from pico_drive_safe.monitoring.diagnosis import Fault, _estimated_fault, _narrow_view
from pico_drive_safe.probing import FirstMoves
from pico_drive_safe.settings import DriveSettings
from pico_drive_safe.shaping import no_faster_than
from pico_drive_safe.surroundings._wall_ends import possible_panes
from pico_drive_safe.surroundings.obstacles import Obstacles

_REPORT_EVERY_S = 1.0
_TELLING_M = 0.08  # driving ahead would by now have confirmed the mount, if it could
_HOLD_S = 0.2  # for which the guard holds a command, and a little more
_USUAL_GAP_S, _LONGEST_GAP_S, _GAP_MEMORY_S = 0.08, 1.0, 15.0


class SelfCheck:
    """Times called `now_s` are on the computer's clock."""

    def __init__(self, settings: DriveSettings, hardware: Hardware) -> None:
        self.settings, self.hardware = settings, hardware
        self.track, self.base = MeasuredTrack(hardware.robot), BaseModel()
        self.base.prepare(hardware.robot)
        self.obstacles, self._first_moves = Obstacles(), FirstMoves()
        self.monitor = Monitor(self.track, self.obstacles, self._checkpoint, hardware)
        self._odometry_s = self._reported_s = self._now_s = -math.inf
        # Only the gaps that are longer than every later one are kept, so the first is the longest.
        self._gaps: deque[tuple[float, float]] = deque()  # when each ended, and its length
        self._panes: Points = np.empty((0, 2))  # that there may be
        self._bearings: Floats | None = None
        self._narrow: Alert | None = None
        self._told_s = 0.0  # the shift of the laser's clock in the last report
        self._stretch = 1.0  # of the odometry's distances; the worst is kept through an inquiry
        self._grounds: object = None  # of the last conclusion
        self._estimated: Alert | None = None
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
        doubted = _doubts_brakes(robot, self.base.fit)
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
        settings = self.settings.guard
        if self._stretch > 1:  # it may be the laser that reads too far
            more_m = (self._stretch - 1) * self.hardware.robot.radius_m
            settings = replace(settings, margin_m=settings.margin_m + more_m)
        suspected = obstacles.with_mirror_image() if checks and track.doubts_turns else obstacles
        if len(self._panes):
            suspected = suspected._with(self._panes)
        return _guard_warily(wanted, lead, obstacles, suspected, hold_s, settings, limits.guarded)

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
        if commands_act and prompt and self.settings.measure_robot:
            self.monitor.on_odometry(now_s)
        if commands_act and prompt and not self.monitor.inquiry:
            self.base.observe(self.track.velocity, now_s, self.hardware.robot, odometry.stamp_s)
        self._odometry_s = now_s
        return True

    def on_scan(self, scan: Scan, now_s: float) -> None:
        self.track.timing.on_scan(scan.stamp_s, self.odometry_time_s(now_s), now_s)
        if scan.bearings_rad is not self._bearings:  # most lasers keep theirs from scan to scan
            self._bearings, self._narrow = scan.bearings_rad, _narrow_view(scan.bearings_rad)
        monitor, settings, self._now_s = self.monitor, self.settings.guard, now_s
        monitor.hardware, obstacles = self.hardware, self.obstacles
        obstacles.start_m, obstacles.memory_m = self.hardware.robot.radius_m, settings.memory_m
        obstacles.dark_range_m = settings.dark_range_m
        reach_m = obstacles.start_m + settings.margin_m + self.stopping_m
        obstacles.look(scan, monitor.pose_at(scan), reach_m, not monitor.inquiry)
        is_wary = obstacles.has_met_panes or self.track.driven_m < settings.glass_doubt_m
        assert obstacles.sectors
        self._panes = possible_panes(obstacles.sectors, reach_m) if is_wary else self._panes[:0]
        if not obstacles.knows_floor:
            monitor.believe(scan)

    def on_command(
        self, velocity: Velocity, now_s: float, gap_s: float, heeded: bool = True
    ) -> None:
        """Unless it is `heeded`, the base may be following someone else."""
        self.base.sent(velocity, now_s)
        self.monitor.on_command(velocity if heeded else None, now_s)
        if _USUAL_GAP_S < gap_s < math.inf and self.track.driven_m:
            gap_s = min(gap_s, _LONGEST_GAP_S)
            while self._gaps and self._gaps[-1][1] <= gap_s:
                self._gaps.pop()
            self._gaps.append((now_s, gap_s))
        while self._gaps and self._gaps[0][0] < now_s - _GAP_MEMORY_S:
            self._gaps.popleft()

    def measure(self, scan: Scan) -> None:
        """`scan` is the last that was passed to `on_scan`."""
        monitor = self.monitor
        if not self.settings.measure_robot:
            monitor.believe(scan)
        elif (matched := self.track.match(scan, bool(monitor.inquiry)))[0]:
            monitor.on_step(scan, matched[1], self._now_s)
        self._conclude()

    def try_again(self) -> None:
        self.monitor.try_again()
        self._conclude()

    def alerts(self, now_s: float, may_move: bool) -> list[Alert]:
        """All that is wrong with the robot. A probe may follow if it `may_move`."""
        monitor, age_s, limit_s = (
            self.monitor,
            self.track.timing.age_s,
            self.settings.max_scan_age_s,
        )
        monitor.may_move = may_move
        if self.settings.measure_robot:
            monitor.on_estimates(self._estimated, now_s)
        old = DriveEvent.OLD_SCANS.alert(age_s=age_s, limit_s=limit_s) if age_s > limit_s else None
        found = monitor.alert(now_s) or (None if monitor.in_command else self._estimated)
        return [alert for alert in (found, old, self._narrow) if alert]

    def fault(self, now_s: float, by_hand: bool) -> Fault | None:
        """Why the robot cannot be driven safely, once a probe has had its say."""
        passing = (
            DriveEvent.CHECKING,
            DriveEvent.TIMING,
            DriveEvent.NARROW_VIEW if by_hand else None,
        )
        alerts = [alert for alert in self.alerts(now_s, True) if alert.event not in passing]
        return min(alerts).fault if alerts else None

    def probe(self, now_s: float) -> Velocity | None:
        """What to pass to the guard in place of any other command, while the robot is in doubt."""
        return self.monitor.inquiry.velocity(now_s) if self.monitor.inquiry else None

    def estimates(self, now_s: float, stamp_s: float) -> RobotEstimates | None:
        """None unless a report is due."""
        offset_s = self.track.timing.shift_s
        if now_s - self._reported_s < _REPORT_EVERY_S and abs(offset_s - self._told_s) < 0.1:
            return None
        self._reported_s, self._told_s = now_s, offset_s
        parts = self.hardware, self.base.fit, self.track, self.limits, self.stall_s
        return robot_estimates(stamp_s, *parts)

    def _checkpoint(self) -> Callable[[], None]:
        restorers = self.track.checkpoint(), self.base.checkpoint()

        def restore() -> None:
            for each in restorers:
                each()

        return restore

    def _conclude(self) -> None:
        settings, robot, fit = self.settings, self.hardware.robot, self.base.fit
        may_slide = bool(self.track.grip.suspected_slide)
        grounds = settings, robot, fit, self.track.steps, may_slide
        if grounds == self._grounds:
            return
        self._grounds, self._estimated = grounds, None
        self._stretch = max(self.track.scale, self._stretch if self.monitor.inquiry else 1.0)
        if settings.measure_robot:
            limits = measured_limits(robot, fit, self.track, settings.guard.braking_share)
            self._estimated = _estimated_fault(self.track, fit, self.hardware.laser)
        else:
            limits = DrivingLimits.as_configured(robot, fit.delay_s.best)
        if not settings.learn_delay:
            delay_s = configured_delay_s(robot)
            limits = replace(limits, delay_s=delay_s, longest_delay_s=delay_s)
        self.limits = limits
