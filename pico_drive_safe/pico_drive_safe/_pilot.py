"""From a decision, a hand's wish or a probe to a command that has passed the guard."""

import math

from pico_common.geometry import Pose, Velocity, clamp
from pico_common.hardware import Hardware, RobotSettings
from pico_common.registration.complex_points import as_complex
from pico_common.streams.throttle import Throttle
from pico_common.values.decision import Decision, Order
from pico_common.values.junction import Crossing
from pico_common.values.scan import Scan
from pico_drive_safe.base_model import Motion, configured_delay_s
from pico_drive_safe.estimation.limits import DrivingLimits
from pico_drive_safe.monitoring._events import DriveEvent
from pico_drive_safe.path_follower import Path, follow
from pico_drive_safe.reactive.controller import ReactiveController
from pico_drive_safe.self_check import SelfCheck
from pico_drive_safe.shaping import command_for, no_faster_than
from pico_drive_safe.surroundings._turning_room import freeing_move, making_room
from pico_drive_safe.surroundings.obstacles import Obstacles

TICK_S = 0.05  # a command is worked out at least this often

_STICKING_MPS, _CREEPING_MPS = 0.02, 0.1  # wheels that are told less than the first may not turn
_AMONG_PANES_MPS = 0.25  # a pane shows only once the robot is abreast of it
_CALM_SHARE = 1.5
_PATIENCE_S = 0.4  # the next scan that is verified may clear the way anyway
_LOOK_RADPS, _LOOK_S = 0.8, 1.0
_BACK_S, _MOST_BACKS = 0.7, 3
_ELSEWHERE_M = 0.2


class _Recovery:
    """When the guard keeps refusing: look round at floor that is unseen, each time the other way,
    or take a corner of the outline back from the wall that holds it."""

    def __init__(self) -> None:
        self.held_s = math.inf  # since when the guard has refused
        self._move, self._until_s, self._side = Velocity(), -math.inf, -1.0
        self._backs, self._place = 0, Pose()  # how often it has backed off from there
        self._refused_mps = 0.0  # and which way it was going

    def velocity(self, now_s: float) -> Velocity | None:
        return self._move if now_s < self._until_s else None

    def update(
        self,
        held_by: DriveEvent | None,
        refused: Velocity,
        pose: Pose,
        obstacles: Obstacles,
        robot: RobotSettings,
        now_s: float,
    ) -> None:
        self.held_s = min(self.held_s, now_s) if held_by and now_s > self._until_s else math.inf
        if now_s - self.held_s < _PATIENCE_S:
            return
        if held_by is DriveEvent.UNSEEN_FLOOR and refused.speed:
            self._side = -self._side
            self._move, self._until_s = Velocity(wz=self._side * _LOOK_RADPS), now_s + _LOOK_S
            return
        if (
            self._place.distance_to(pose) > _ELSEWHERE_M
            or abs(self._place.to(pose).yaw) > _LOOK_RADPS / 2
            or refused.vx * self._refused_mps < 0
        ):
            self._backs, self._place = 0, pose
        self._refused_mps = refused.vx or self._refused_mps
        if not robot.outline.is_disc and self._backs < _MOST_BACKS:
            self._backs += 1
            self._move = freeing_move(as_complex(obstacles.solid), robot.outline, _BACK_S)
            self._until_s = now_s + _BACK_S


class Pilot:
    """`arrived_s` is when the `scan` came, on the computer's clock."""

    def __init__(self, robot: SelfCheck) -> None:
        self.decision: Decision | None = None
        self.crossing: Crossing | None = None
        self.steered_by_s = -1.0
        self.has_news = False  # a decision has come since the last steering
        self.period_s = TICK_S  # after which the last command must be worked out anew
        self.held_by: DriveEvent | None = None  # why the guard refused the last move
        self._robot = robot
        self._reactive = ReactiveController(robot.settings.reactive, robot.hardware)
        self._steering, self._recovery = Throttle(), _Recovery()
        self._path: Path | None = None
        self._wanted = Velocity()
        self._braking_to_mps, self._braking_until_s = 0.0, -math.inf
        self._free_s = math.inf  # since when it may move

    def on_decision(self, decision: Decision) -> None:
        self.decision, self._path, self.has_news = decision, None, True

    def standing_s(self, now_s: float) -> float:
        """For how long the robot has stood although it may move."""
        return min(self._robot.track.still_s, now_s - self._free_s)

    def stand(self) -> None:
        self._wanted, self.held_by, self.has_news = Velocity(), None, False
        self.period_s = TICK_S
        self._free_s, self._recovery.held_s = math.inf, math.inf

    def probe(self, scan: Scan, arrived_s: float, now_s: float) -> Velocity:
        """All that is left of the move must pass, so that the guard does not chop it up."""
        self.stand()
        inquiry = self._robot.monitor.inquiry
        if not inquiry or (velocity := inquiry.velocity(now_s)) == Velocity():
            return Velocity()
        left_s = inquiry.left_s(now_s)
        limits = self._limits()
        lead = self._lead(scan, arrived_s, now_s, limits)[1]
        # The odometry is in doubt, but a probe is slow and begins at rest.
        lead = Motion(
            Pose(), lead.velocity if lead.velocity.speed < 2 * velocity.speed else velocity
        )
        hold_s = max(self._hold_s(limits), left_s)
        return self._robot.guarded(velocity, lead, self._robot.obstacles, hold_s)

    def drive(self, wish: Velocity | None, scan: Scan, arrived_s: float, now_s: float) -> Velocity:
        """By hand if there is a `wish`."""
        robot, limits = self._robot, self._limits()
        scanned, lead = self._lead(scan, arrived_s, now_s, limits)
        self._free_s = min(self._free_s, now_s)
        if wish:
            self._wanted = no_faster_than(wish, limits.steered.max_speed_mps)
        elif self._steering.due(now_s, robot.settings.control_rate_hz) or self.has_news:
            wanted = self._recovery.velocity(now_s) or self._steer(scan, scanned, lead, limits)
            if wanted.wz and not (wanted.speed or limits.steered.outline.is_disc):
                points = as_complex(lead.pose.to_local(robot.obstacles.solid))
                wanted = making_room(wanted.wz, points, limits.steered.radius_m)
            self._wanted = robot.inquiring(wanted, robot.obstacles, limits, now_s)
        self.has_news = False
        command = command_for(self._wanted, lead.wheels or lead.velocity, limits)
        if now_s < self._braking_until_s:
            command = no_faster_than(command, self._braking_to_mps)
        # A base drops the commands between two that it takes, so a calm robot can do without them.
        cycle_s = clamp(1 / robot.hardware.robot.command_rate_hz, TICK_S, 2 * TICK_S)
        self.period_s = cycle_s if _is_calm(command, lead.velocity, cycle_s, limits) else TICK_S
        safe = robot.guarded(command, lead, robot.obstacles, self._hold_s(limits))
        if safe.speed < min(command.speed, limits.steered.max_speed_mps) - _STICKING_MPS:
            was_long, self.period_s = self.period_s > TICK_S, TICK_S
            if was_long:
                safe = robot.guarded(command, lead, robot.obstacles, self._hold_s(limits))
        # The base takes only the newest command of each cycle, and must not miss one that brakes.
        if safe.speed < min(command.speed, lead.velocity.speed):
            self._braking_to_mps = safe.speed
            self._braking_until_s = now_s + 1 / robot.hardware.robot.command_rate_hz

        self.held_by = self._hindrance(command, safe, lead, limits)
        held_by = None if wish else self.held_by
        self._recovery.update(held_by, command, scanned, robot.obstacles, limits.steered, now_s)
        return safe

    def _hindrance(
        self, command: Velocity, safe: Velocity, lead: Motion, limits: DrivingLimits
    ) -> DriveEvent | None:
        def is_refused(passed: Velocity) -> bool:
            stopped = passed.speed < min(_STICKING_MPS, self._wanted.speed / 2)
            return stopped or (passed == Velocity() and bool(command.wz))

        if not is_refused(safe):  # the noise in a scan may let a robot that is held creep a little
            return (
                self.held_by
                if safe.speed < command.speed / 2 and safe.speed < _CREEPING_MPS
                else None
            )
        bare = self._robot.obstacles.without_fence()
        unfenced = self._robot.guarded(command, lead, bare, self._hold_s(limits))
        return DriveEvent.OBSTACLE if is_refused(unfenced) else DriveEvent.UNSEEN_FLOOR

    def _limits(self) -> DrivingLimits:
        robot = self._robot
        limits = robot.limits.slowed(robot.track.timing.age_s + robot.stall_s)
        return limits.capped(_AMONG_PANES_MPS) if robot.obstacles.has_met_panes else limits

    def _lead(
        self, scan: Scan, arrived_s: float, now_s: float, limits: DrivingLimits
    ) -> tuple[Pose, Motion]:
        """The track's pose at the scan, and in that frame the motion when a command will act."""
        track = self._robot.track
        present_s = max(
            scan.stamp_s + track.timing.shift_s + now_s - arrived_s,
            track.latest.stamp_s if track.latest else -math.inf,
        )
        scanned = track.pose_at(scan.stamp_s)
        present = Motion(scanned.to(track.body_at(present_s)), track.body, track.wheels)
        return scanned, self._robot.base.lead(present, now_s, limits.delay_s, limits.expected)

    def _hold_s(self, limits: DrivingLimits) -> float:
        """The longest that a command may stay in force."""
        check, robot = self._robot, self._robot.hardware.robot
        # The next command may just miss an intake, and a short learned delay is not relied on.
        longest_s = limits.longest_delay_s - check.settings.guard.slack_s
        doubt_s = max(0.0, max(configured_delay_s(robot), longest_s) - limits.delay_s)
        hold_s = max(self.period_s, check.stall_s) + 0.5 / robot.command_rate_hz + doubt_s
        # A spinning laser measures some beams well before the middle of its sweep.
        return hold_s + max(0.0, check.track.timing.period_s - TICK_S) / 2

    def _steer(self, scan: Scan, scanned: Pose, lead: Motion, limits: DrivingLimits) -> Velocity:
        """`scanned` is the track's pose at the scan, and `lead` is in that frame."""
        decision, check = self.decision, self._robot
        if not decision:
            return Velocity()
        self.steered_by_s, settings = decision.stamp_s, check.settings
        if decision.order is Order.FOLLOW_PATH and len(decision.path_x_m) > 1:
            self._path = self._path or Path(decision, settings.path, limits.planned)
            moved, robot = check.track.pose_at(decision.stamp_s).to(scanned), limits.steered
            near = check.obstacles.in_sight if robot.outline.is_disc else check.obstacles.solid
            lead = Motion(moved.compose(lead.pose), lead.velocity)
            return follow(
                self._path, lead, moved.to_parent(near), self.crossing, settings.path, robot
            )
        if not self.crossing or decision.order in (Order.STOP, Order.FOLLOW_PATH):
            return Velocity()
        self._reactive.settings = settings.reactive
        self._reactive.hardware = Hardware(limits.planned, check.hardware.laser)
        return self._reactive.velocity(decision, self.crossing, scan, check.track, lead.pose)


def _is_calm(command: Velocity, now: Velocity, cycle_s: float, limits: DrivingLimits) -> bool:
    """Whether the base can reach the command in little more than one cycle."""
    robot, within_s = limits.steered, _CALM_SHARE * cycle_s
    change_mps = math.hypot(command.vx - now.vx, command.vy - now.vy)
    steady = change_mps < robot.acceleration_mps2 * within_s
    return steady and abs(command.wz - now.wz) < robot.turn_acceleration_radps2 * within_s
