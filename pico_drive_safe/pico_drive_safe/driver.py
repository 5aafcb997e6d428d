"""The drive stage: steer as the decision asks, if the robot may move, and guard the result."""

import math
from dataclasses import replace

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Velocity
from pico_common.hardware import Hardware
from pico_common.streams.blind_laser import BlindLaserDetector
from pico_common.values.decision import Decision
from pico_common.values.estimates import RobotEstimates
from pico_common.values.junction import Crossing
from pico_common.values.odometry import Odometry
from pico_common.values.scan import Scan
from pico_common.values.status import Command, Reason, State, Status
from pico_drive_safe._pilot import TICK_S, Pilot
from pico_drive_safe.monitoring._events import Alert, DriveEvent, Response
from pico_drive_safe.monitoring._repeats import RepeatDetector
from pico_drive_safe.self_check import SelfCheck
from pico_drive_safe.settings import DriveSettings
from pico_drive_safe.supervisor import Supervisor, _Hand

_LET_GO_S = 1.0  # zeros are sent for this long before the base is left to others
_STANDING_S, _JITTER_S = 1.0, 0.01
_MOVING = (None, Response.OBEY, Response.CHECK, Response.PROBE)
_NEW_BEAMS, _NEW_M = 3, 0.15  # so many beams, this much shorter, are something new


class Driver:
    def __init__(self, settings: DriveSettings, hardware: Hardware) -> None:
        self.settings, self.hardware = settings, hardware
        self.steered_by_s = -1.0  # the stamp of the decision that last shaped a command
        self.commands_act = True  # False in a replay, where the base follows other commands
        self.attempt = 1
        self.replayed = False  # the commands that act come from `on_recorded_command`
        self._hand, self._emergency_stop = _Hand(), False
        self._restart()

    def reset(self) -> None:
        """Be as just launched."""
        self._hand.overrule()
        self._restart()

    def _restart(self) -> None:
        self._supervisor = Supervisor(self.settings.autostart)
        self._meet_robot()
        self._blindness, self._repeats = BlindLaserDetector(), RepeatDetector()
        self._command = Command(Velocity(), Status(0.0, State.WAITING))
        self._now_s = self._commanded_s = self._sent_s = self._needed_s = -math.inf
        self._steered_s = -math.inf
        self._parted = False  # in a replay, from the recorded commands

    def _meet_robot(self) -> None:
        """Forget what was measured, since it is relative to the settings."""
        self._robot = SelfCheck(self.settings, self.hardware)
        self._pilot = Pilot(self._robot)
        self._scan: Scan | None = None
        self._unmeasured: Scan | None = None
        self._looked_s, self._notes = -math.inf, ""

    @property
    def started(self) -> bool:
        return self._supervisor.started

    @property
    def holds_base(self) -> bool:
        """False once a stack that waits has stopped the base, so that others may drive it."""
        return self._now_s - self._needed_s < _LET_GO_S

    def start(self) -> None:
        """Drive, or drive on. After an ending or a carry, a new attempt begins."""
        if self._supervisor.ended or self._robot.monitor.was_moved:
            self.attempt += 1
            self._supervisor.begin_again()
            self._robot.monitor.begin_elsewhere()
        self._robot.try_again()
        self._leave_hand(started=True)

    def pause(self) -> None:
        self._leave_hand(started=False)

    def _leave_hand(self, started: bool) -> None:
        self._hand.overrule()
        self._supervisor.started, self._supervisor.teleop_s = started, -math.inf

    def on_odometry(self, odometry: Odometry, now_s: float) -> None:
        self._advance(now_s)
        if self._robot.on_odometry(odometry, now_s, self.commands_act or self.replayed):
            self._supervisor.on_odometry(now_s)

    def on_emergency_stop(self, pressed: bool, now_s: float) -> None:
        self._advance(now_s)
        self._emergency_stop = pressed

    def on_recorded_command(self, velocity: Velocity, now_s: float) -> None:
        """In a replay: what the base was really told, which is what its motion answers."""
        self._advance(now_s)
        own = self._command.velocity
        self._parted |= (
            math.dist((velocity.vx, velocity.vy, velocity.wz), (own.vx, own.vy, own.wz)) > 1e-6
        )
        self._note_sent(velocity, now_s)

    def on_crossing(self, crossing: Crossing) -> None:
        self._pilot.crossing = crossing

    def on_decision(self, decision: Decision, now_s: float) -> None:
        self._advance(now_s)
        self._supervisor.on_decision(decision, now_s)
        self._pilot.on_decision(decision)

    def on_vision_heartbeat(self, now_s: float) -> None:
        self._advance(now_s)
        self._supervisor.vision_s = now_s

    def on_teleop(self, velocity: Velocity, now_s: float) -> None:
        """Any wish but zero takes over from the decisions, until the next `start`."""
        self._advance(now_s)
        if self._hand.takes_over(velocity, now_s, self.settings.teleop_timeout_s):
            self._supervisor.started, self._supervisor.teleop_s = False, now_s

    def on_scan(self, scan: Scan, now_s: float) -> Command:
        self._advance(now_s)
        self._measure()
        supervisor, track = self._supervisor, self._robot.track
        was_blind, supervisor.blind = supervisor.blind, self._blindness.update(scan)
        supervisor.repeating = not supervisor.blind and self._repeats.is_stale(
            scan, track.body_at(track.latest.stamp_s if track.latest else 0.0)
        )
        if supervisor.repeating:  # it is no news, so the watchdog takes it for no scan
            return self._decide(now_s, scan.stamp_s)
        supervisor.on_scan(now_s)
        if not supervisor.blind and track.latest:
            if not was_blind and self._can_wait(scan, now_s):
                status = self._command.status
                return self._send(
                    self._command.velocity,
                    Status(scan.stamp_s, status.state, status.reason, status.text),
                )
            self._robot.on_scan(scan, now_s)
            self._scan, self._unmeasured, self._looked_s = scan, scan, now_s
        return self._decide(now_s, scan.stamp_s)

    def _can_wait(self, scan: Scan, now_s: float) -> bool:
        """Whether the command stands: it is recent, and nothing has been said or has come near."""
        before = self._scan
        if not before or len(scan.ranges_m) != len(before.ranges_m):
            return False
        if not self._stands(max(now_s - self._looked_s, abs(scan.stamp_s - before.stamp_s))):
            return False
        reach_m = self.hardware.robot.radius_m + self._robot.stopping_m + _NEW_M
        return _new_beams(scan.ranges_m, before.ranges_m, reach_m) < _NEW_BEAMS

    def _stands(self, age_s: float) -> bool:
        """Whether a command that was worked out this long ago may be sent again."""
        if self._emergency_stop or self._supervisor.first or not self.started:
            return False
        period_s = self._pilot.period_s * min(1.0, 1 / (TICK_S * self.settings.control_rate_hz))
        return age_s < period_s - _JITTER_S and not self._pilot.has_news

    def after_scan(self) -> RobotEstimates | None:
        """Measure the robot by the last scan, once its command is sent. It reports once a second.

        If this is not called, the next `on_scan` does the measuring.
        """
        self._measure()
        if not self._scan or self._robot.monitor.inquiry:
            return None
        if estimates := self._robot.estimates(self._now_s, self._scan.stamp_s):
            self._notes = estimates.summary
        return estimates

    def _measure(self) -> None:
        if self._unmeasured:
            self._robot.measure(self._unmeasured)
            self._unmeasured = None

    def on_tick(self, now_s: float) -> Command | None:
        """Steer between the scans of a slow laser, and stop when they no longer come."""
        self._advance(now_s)
        if now_s - self._commanded_s < 0.8 * TICK_S:
            return None
        # In a replay, no base needs steering between scans.
        steer = self.commands_act and not self._stands(now_s - self._steered_s)
        return self._decide(now_s, now_s, steer)

    def steer_anew(self, now_s: float) -> Command | None:
        """Act on a decision that has just come, where the next scan would be a while in coming."""
        self._advance(now_s)
        if not (
            self.commands_act
            and self._pilot.has_news
            and self._command.status.state is State.DRIVING
        ):
            return None
        return self._decide(now_s, self._command.status.stamp_s)

    def _advance(self, now_s: float) -> None:
        if now_s < self._now_s - 1.0:  # a looped bag
            started = self.started
            self._restart()
            self._supervisor.started = started
        if self._now_s == -math.inf:
            self._needed_s = now_s
        self._now_s = now_s
        known = self._robot.hardware
        if known is not self.hardware and _measurables(known) != _measurables(self.hardware):
            self._meet_robot()
        self._robot.settings, self._robot.hardware = self.settings, self.hardware
        self._robot.monitor.in_command = self.commands_act and not self._parted

    def _decide(self, now_s: float, stamp_s: float, steer: bool = True) -> Command:
        supervisor = self._supervisor
        by_hand = supervisor.is_by_hand(now_s, self.settings)
        may_move = by_hand or (self.started and not supervisor.ended)
        supervisor.emergency_stop = self._emergency_stop
        supervisor.alerts = self._robot.alerts(now_s, may_move and not self._emergency_stop)
        state, reason, text = supervisor.verdict(now_s, self.settings)
        if may_move or self._emergency_stop or self._command.velocity != Velocity():
            self._needed_s = now_s

        response = supervisor.first.response if supervisor.first else None
        velocity = Velocity()
        if not (self._scan and may_move) or response not in _MOVING:
            self._pilot.stand()
        elif response in (Response.CHECK, Response.PROBE):
            velocity = self._pilot.probe(self._scan, self._looked_s, now_s)
        else:
            wish = self._hand.wish if by_hand else None
            velocity = self._command.velocity
            if steer:
                velocity = self._pilot.drive(wish, self._scan, self._looked_s, now_s)
                self.steered_by_s, self._steered_s = self._pilot.steered_by_s, now_s
            reason, text = self._explained(reason, text, by_hand)
        return self._send(velocity, Status(stamp_s, state, reason, text))

    def _explained(self, reason: Reason, text: str, by_hand: bool) -> tuple[Reason, str]:
        """Why a robot that is free to move does as it does."""
        decision, held = self._pilot.decision, self._pilot.held_by
        if decision and not by_hand:
            text = decision.reason
        alert: Alert | None = held.alert() if held else None
        if not (alert or by_hand) and self._pilot.standing_s(self._now_s) > _STANDING_S:
            alert = DriveEvent.STANDING_BY.alert(why=text or "the strategy has asked for no move")
        if alert:
            reason, text = alert.fault[0], alert.text if by_hand else text or alert.text
        if self._scan and self._scan.mended:
            text = f"{text} ({self._scan.mended})"
        return reason, f"{text} (measured: {self._notes})" if self._notes else text

    def _send(self, velocity: Velocity, status: Status) -> Command:
        self._command, self._commanded_s = Command(velocity, status), self._now_s
        if not self.replayed:
            self._note_sent(velocity, self._now_s)
        return self._command

    def _note_sent(self, velocity: Velocity, now_s: float) -> None:
        heeded = self.holds_base or self._parted
        self._robot.on_command(velocity, now_s, now_s - self._sent_s, heeded)
        self._sent_s = now_s


@twin
def _new_beams(ranges_m: Floats, before_m: Floats, reach_m: float) -> int:
    return int(np.count_nonzero(ranges_m < np.minimum(before_m - _NEW_M, reach_m)))


def _measurables(hardware: Hardware) -> object:
    """The settings that estimates depend on. The speed caps may change without undoing them."""
    return replace(hardware.robot, max_speed_mps=1.0, max_turn_radps=1.0), hardware.laser
