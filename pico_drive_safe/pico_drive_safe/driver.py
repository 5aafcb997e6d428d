"""The drive stage: steer as the decision asks, if the robot may move, and guard the result."""

import math
from dataclasses import replace

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import Hardware
from pico_common.streams.blind_laser import BlindLaserDetector
from pico_common.streams.throttle import Throttle
from pico_common.streams.vanished_returns import VanishedReturns
from pico_common.values.decision import Decision, Order
from pico_common.values.estimates import RobotEstimates
from pico_common.values.junction import Crossing
from pico_common.values.odometry import Odometry
from pico_common.values.scan import Scan
from pico_common.values.status import Command, Reason, State, Status
from pico_drive_safe.base_model import Motion, configured_delay_s
from pico_drive_safe.estimation.limits import DrivingLimits
from pico_drive_safe.obstacles import Obstacles
from pico_drive_safe.path_follower import Path, follow
from pico_drive_safe.reactive.controller import ReactiveController
from pico_drive_safe.self_check import SelfCheck
from pico_drive_safe.settings import DriveSettings
from pico_drive_safe.shaping import command_for, no_faster_than
from pico_drive_safe.supervisor import Supervisor

_TICK_S = 0.05  # `on_tick` is called at least this often


class Driver:
    def __init__(self, settings: DriveSettings, hardware: Hardware) -> None:
        self.settings, self.hardware = settings, hardware
        self.steered_by_s = -1.0  # the stamp of the decision that last shaped a command
        self.commands_act = True  # False in a replay, where the base follows other commands
        self.attempt = 1
        self.replayed = False  # the commands that act come from `on_recorded_command`
        self.reset()

    def reset(self) -> None:
        """Be as just launched."""
        self._supervisor = Supervisor(self.settings.autostart)
        self._meet_robot()
        self._blindness, self._steering = BlindLaserDetector(), Throttle()
        self._reactive = ReactiveController(self.settings.reactive, self.hardware)
        self._crossing: Crossing | None = None
        self._decision: Decision | None = None
        self._path: Path | None = None
        self._wanted = self._teleop = self._commanded = Velocity()
        self._now_s = self._commanded_s = -math.inf
        self._braking_to_mps, self._braking_until_s = 0.0, -math.inf

    def _meet_robot(self) -> None:
        """Forget what was measured, since it is relative to the settings."""
        self._robot = SelfCheck(self.settings, self.hardware)
        self._track, self._obstacles = self._robot.track, Obstacles()
        self._vanished = VanishedReturns()
        self._scan: Scan | None = None
        self._unmeasured: Scan | None = None
        self._notes = ""

    def start(self) -> None:
        """Drive, or drive on. After an ending, a new attempt begins."""
        if self._supervisor.ended:
            self.attempt += 1
            self._supervisor.begin_again()
        self._robot.try_again()
        self._supervisor.started = True

    def pause(self) -> None:
        self._supervisor.started = False

    def on_odometry(self, odometry: Odometry, now_s: float) -> None:
        self._advance(now_s)
        if self._robot.on_odometry(odometry, now_s, self.commands_act):
            self._supervisor.odometry_s = now_s

    def on_emergency_stop(self, pressed: bool, now_s: float) -> None:
        self._advance(now_s)
        self._supervisor.emergency_stop = pressed

    def on_recorded_command(self, velocity: Velocity, now_s: float) -> None:
        """In a replay: what the base was really told, which is what its motion answers."""
        self._advance(now_s)
        self._robot.on_command(velocity, now_s, 0.0)

    def on_crossing(self, crossing: Crossing) -> None:
        self._crossing = crossing

    def on_decision(self, decision: Decision, now_s: float) -> None:
        self._advance(now_s)
        self._supervisor.on_decision(decision, now_s)
        self._decision, self._path = decision, None
        if decision.order is Order.FOLLOW_PATH and len(decision.path_x_m) > 1:
            self._path = Path(decision, self.settings.path, self._limits().planned)

    def on_vision_heartbeat(self, now_s: float) -> None:
        self._advance(now_s)
        self._supervisor.vision_s = now_s

    def on_teleop(self, velocity: Velocity, now_s: float) -> None:
        """Take over from the decisions, until the next `start`."""
        self._advance(now_s)
        self.pause()
        self._teleop, self._supervisor.teleop_s = velocity, now_s

    def on_scan(self, scan: Scan, now_s: float) -> Command:
        self._advance(now_s)
        self._measure()
        self._supervisor.scan_s = now_s
        self._supervisor.blind = self._blindness.update(scan)
        if not self._supervisor.blind and self._track.latest:
            self._robot.on_scan(scan, now_s)
            self._scan = self._unmeasured = scan
            settings = self.settings.guard
            keep_off_m = self.hardware.robot.radius_m + settings.margin_m
            reach_m = keep_off_m + self._robot.stopping_m
            pose = self._track.pose_at(scan.stamp_s)
            scan = self._vanished.update(scan, pose)
            self._obstacles.update(scan, pose, keep_off_m, settings.memory_m, reach_m)
            if reach_m > settings.dark_range_m:
                self._obstacles.assume_dark_walls(scan, settings.dark_range_m)
        return self._command(now_s, scan.stamp_s)

    def after_scan(self) -> RobotEstimates | None:
        """Measure the robot by the last scan, once its command is sent. It reports once a second.

        If this is not called, the next `on_scan` does the measuring.
        """
        self._measure()
        estimates = self._robot.estimates(self._now_s, self._scan.stamp_s) if self._scan else None
        if estimates:
            self._notes = estimates.summary
        return estimates

    def _measure(self) -> None:
        if self._unmeasured:
            self._robot.measure(self._unmeasured)
            self._unmeasured = None

    def on_tick(self, now_s: float) -> Command | None:
        """Steer between the scans of a slow laser, and stop when they no longer come."""
        self._advance(now_s)
        if now_s - self._commanded_s < 0.8 * _TICK_S:
            return None
        # In a replay, no base needs steering between scans.
        return self._command(now_s, now_s, steer=self.commands_act)

    def _advance(self, now_s: float) -> None:
        if now_s < self._now_s - 1.0:
            started = self._supervisor.started
            self.reset()
            self._supervisor.started = started
        self._now_s = now_s
        known = self._robot.hardware
        if known is not self.hardware and _measurables(known) != _measurables(self.hardware):
            self._meet_robot()
        self._robot.settings, self._robot.hardware = self.settings, self.hardware

    def _command(self, now_s: float, stamp_s: float, steer: bool = True) -> Command:
        self._supervisor.robot_fault = self._robot.fault(now_s, not self._supervisor.started)
        state, reason, text = self._supervisor.verdict(now_s, self.settings)
        velocity, by_hand = Velocity(), reason is Reason.TELEOP
        if not self._scan or not (state is State.DRIVING or by_hand):
            self._wanted = Velocity()
        elif self.commands_act and (probe := self._robot.probe(now_s)):
            velocity, text = probe, "turning on the spot to check the laser against the odometry"
        else:
            velocity = self._drive(self._scan, now_s, by_hand) if steer else self._commanded
            if state is State.DRIVING and self._decision:
                text = self._decision.reason
                if self._wanted.speed > 0 and velocity.speed == 0:
                    reason = Reason.OBSTACLE
            if self._notes:
                text = f"{text} (measured: {self._notes})"
        if not self.replayed:
            self._robot.on_command(velocity, now_s, now_s - self._commanded_s)
        self._commanded, self._commanded_s = velocity, now_s
        return Command(velocity, Status(stamp_s, state, reason, text))

    def _limits(self) -> DrivingLimits:
        return self._robot.limits.slowed(self._track.timing.age_s + self._robot.stall_s)

    def _drive(self, scan: Scan, now_s: float, by_hand: bool) -> Velocity:
        track, limits, robot = self._track, self._limits(), self.hardware.robot
        present_s = max(
            scan.stamp_s + track.timing.shift_s + now_s - self._supervisor.scan_s,
            track.latest.stamp_s if track.latest else -math.inf,
        )
        scanned = track.pose_at(scan.stamp_s)
        present = Motion(scanned.to(track.body_at(present_s)), track.body, track.wheels)
        lead = self._robot.base.lead(present, now_s, limits.delay_s, limits.expected)
        if by_hand:
            self._wanted = no_faster_than(self._teleop, limits.steered.max_speed_mps)
        elif self._steering.due(now_s, self.settings.control_rate_hz):
            self._wanted = self._steer(scan, scanned, lead, limits)
            self.steered_by_s = self._decision.stamp_s if self._decision else self.steered_by_s
            self._wanted = self._robot.inquiring(self._wanted, self._obstacles, limits, now_s)
        command = command_for(self._wanted, lead.wheels or lead.velocity, limits)

        # The next command may just miss an intake, and a short learned delay is not relied on.
        longest_s = limits.longest_delay_s - self.settings.guard.slack_s
        doubt_s = max(0.0, max(configured_delay_s(robot), longest_s) - limits.delay_s)
        hold_s = max(_TICK_S, self._robot.stall_s) + 0.5 / robot.command_rate_hz + doubt_s
        # A spinning laser measures some beams well before the middle of its sweep.
        hold_s += max(0.0, track.timing.period_s - _TICK_S) / 2
        if now_s < self._braking_until_s:
            command = no_faster_than(command, self._braking_to_mps)
        safe = self._robot.guarded(command, lead, self._obstacles, hold_s)
        # The base takes only the newest command of each cycle, and must not miss one that brakes.
        if safe.speed < min(command.speed, lead.velocity.speed):
            self._braking_to_mps = safe.speed
            self._braking_until_s = now_s + 1 / robot.command_rate_hz
        return safe

    def _steer(self, scan: Scan, scanned: Pose, lead: Motion, limits: DrivingLimits) -> Velocity:
        """`scanned` is the track's pose at the scan, and `lead` is in that frame."""
        decision = self._decision
        if decision and self._path:
            moved = self._track.pose_at(decision.stamp_s).to(scanned)
            seen, robot = moved.to_parent(self._obstacles.seen), limits.steered
            lead = Motion(moved.compose(lead.pose), lead.velocity)
            return follow(self._path, lead, seen, self._crossing, self.settings.path, robot)
        if not decision or not self._crossing or decision.order in (Order.STOP, Order.FOLLOW_PATH):
            return Velocity()
        self._reactive.settings = self.settings.reactive
        self._reactive.hardware = Hardware(limits.planned, self.hardware.laser)
        return self._reactive.velocity(decision, self._crossing, scan, self._track, lead.pose)


def _measurables(hardware: Hardware) -> object:
    """The settings that estimates depend on. The speed caps may change without undoing them."""
    return replace(hardware.robot, max_speed_mps=1.0, max_turn_radps=1.0), hardware.laser
