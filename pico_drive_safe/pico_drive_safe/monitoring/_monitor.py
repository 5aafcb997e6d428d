"""The consistency monitor: scans count as evidence only while the three witnesses agree."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import Hardware
from pico_common.values.scan import Scan
from pico_common.values.status import Reason
from pico_drive_safe.estimation.laser_odometry import LaserStep
from pico_drive_safe.estimation.measured_track import MeasuredTrack, _checkpoint
from pico_drive_safe.monitoring._alarms import CommandEnvelope, MotionTest
from pico_drive_safe.monitoring._events import Alert, DriveEvent
from pico_drive_safe.monitoring._inquiry import Doubt, Inquiry
from pico_drive_safe.monitoring._passers_by import without_passers_by
from pico_drive_safe.monitoring._probe import shows_motion
from pico_drive_safe.monitoring._seams import SeamDetector
from pico_drive_safe.monitoring._whereabouts import SAME_PLACE_FIT, UNCHANGED_FIT, Whereabouts
from pico_drive_safe.surroundings.obstacles import Obstacles

Checkpoint = Callable[[], Callable[[], None]]

_REMEMBER_S, _REMEMBER_ANYWAY_S = 0.14, 0.8
_CHECKPOINT_S, _UNNOTICED_S = 1.0, 4.0  # a fault may have begun this long before it is found out
_ODOMETRY_LATE_S = 0.2
_HELD_S, _FELT_BEYOND_M = 1.0, 0.02
# Where no probe can follow, an alarm is the verdict, and needs this much more evidence.
_WATCHING_EXCESS, _DISOBEYED_S = 4.0, 5.0

_BASE_DOUBT = Doubt("the odometry does not show what was commanded")
_MOTION_DOUBT = Doubt("the scans do not change as the odometry says")
_ESTIMATE_DOUBT = Doubt("the robot does not move as it should", of_estimates=True)
_PLACE_DOUBT = Doubt("the scans no longer show the same place")
_CLOCK_DOUBT = Doubt("the scans' stamps are old", needs_step=False, event=DriveEvent.TIMING)


class Monitor:
    """`checkpoint` saves the estimates, and returns a function that restores them."""

    def __init__(
        self,
        track: MeasuredTrack,
        obstacles: Obstacles,
        checkpoint: Checkpoint,
        hardware: Hardware,
    ) -> None:
        self.hardware = hardware
        self.in_command = True  # the base follows this stack, and so would follow a probe
        self.may_move = False
        self.inquiry: Inquiry | None = None
        self._track, self._obstacles, self._checkpoint = track, obstacles, checkpoint
        self._envelope, self._motion = CommandEnvelope(), MotionTest(track)
        self._seams = SeamDetector()
        self._where: Whereabouts | None = None
        self._forget_estimates = checkpoint()
        self._restorers = deque([self._forget_estimates], round(_UNNOTICED_S / _CHECKPOINT_S))
        self._saved_s = self._remembered_s = self._disobeyed_s = self._held_s = -math.inf
        self._rolled_s, self._shift_s = -math.inf, 0.0
        self._changed = self._stalled = False
        self._watched: Alert | None = None
        self._timed = self._unanswered = 0  # the restart of the scans' timing that was asked about

    def alert(self, now_s: float) -> Alert | None:
        if self._unanswered and self._unanswered == self._track.timing.restarts:
            return DriveEvent.UNANSWERED_TURN.alert()
        if self.inquiry:
            return self.inquiry.alert
        return DriveEvent.HELD.alert() if now_s - self._held_s < _HELD_S else self._watched

    @property
    def was_moved(self) -> bool:
        """Whether the robot may now be somewhere else on its map."""
        inquiry, where = self.inquiry, self._where
        if not (inquiry and where):
            return False
        fit = self._obstacles.compare(where.by_odometry).fit
        return min(fit, inquiry.fit) < UNCHANGED_FIT or inquiry.alert.fault[0] is Reason.CARRIED

    @property
    def _is_timed(self) -> bool:
        """Whether the scans' stamps can be believed, or a probe has done what it can about them."""
        timing = self._track.timing
        return timing.confirmed or not timing.suspect or self._timed == timing.restarts

    def pose_at(self, scan: Scan) -> Pose:
        """In the frame of what the guard remembers."""
        self._where = self._where or Whereabouts(self._track, scan)
        return self._where.pose_at(scan.stamp_s)

    def try_again(self) -> None:
        """A person has said to drive, and has perhaps mended the robot."""
        if self._unanswered:
            self._timed = self._unanswered = 0

    def begin_elsewhere(self) -> None:
        if self.inquiry:
            self._restorers[0]()
        self._obstacles.forget()
        self._close()

    def on_command(self, velocity: Velocity | None, now_s: float) -> None:
        """None while the base may be following someone else."""
        self._envelope.on_command(velocity, now_s)
        if self.inquiry:
            self.inquiry.on_command(velocity or Velocity(), now_s)

    def on_odometry(self, now_s: float) -> None:
        velocity, robot = self._track.velocity, self.hardware.robot
        if not self.inquiry and self._envelope.is_broken_by(velocity, now_s, robot):
            self._disobeyed_s = now_s
            self._envelope.forget()
            self._open(_BASE_DOUBT, now_s)

    def on_estimates(self, fault: Alert | None, now_s: float) -> None:
        """`fault` is what the estimators say. It, and scans that seem old, call for a probe."""
        timing = self._track.timing
        if self.inquiry:
            return
        if fault:
            is_of_mount = self._track.mount.wrong_yaw_rad is not None and not timing.opposed
            is_of_mount &= not self._track.mount_is_proved
            self._open(replace(_ESTIMATE_DOUBT, suspect=fault if is_of_mount else None), now_s)
        elif self.may_move and not self._is_timed:
            self._open(_CLOCK_DOUBT, now_s)

    def on_step(self, scan: Scan, step: LaserStep | None, now_s: float) -> None:
        """The laser's step up to the newest scan; None if it could not be measured."""
        track, where = self._track, self._where
        assert where
        assert track.latest
        witnessed = track.latest.stamp_s > scan.stamp_s + track.timing.shift_s - _ODOMETRY_LATE_S
        if step and self._is_timed and not track.doubts_front:
            step = without_passers_by(step, track.motion(step.from_s, step.to_s))
        resting = bool(
            self.inquiry and step and not self.inquiry.is_probing and not shows_motion(step)
        )
        # An inquiry takes the odometry on its own clock, since the scans' timing may be the fault.
        from_s, self._rolled_s = self._rolled_s, track.latest.stamp_s
        where.advance(scan, step, resting)
        if not witnessed:
            self._motion.forget()
        elif self.inquiry:
            self._inquire(self.inquiry, track.rolled(from_s, self._rolled_s), step, now_s)
        else:
            self._watch(where, step, now_s)

    def believe(self, scan: Scan, checked: bool = False) -> None:
        """Let the guard remember the newest scan."""
        where = self._where = self._where or Whereabouts(self._track, scan)
        if where.scan is not scan:
            where.advance(scan, None)
        where.settle()
        self._obstacles.remember(where.pose, checked)
        self._remembered_s = scan.stamp_s

    def _watch(self, where: Whereabouts, step: LaserStep | None, now_s: float) -> None:
        motion = self._motion
        surprised = self._is_timed and not (step and motion.add(step))
        if not self.in_command:
            self._judge_unaided(now_s)
        elif motion.excess >= 1 or self._track.grip.is_no_floors:
            self._open(_MOTION_DOUBT, now_s)
            self._stalled = motion.stalled if motion.excess >= 1 else True
            return
        elif surprised and self._obstacles.compare(where.by_odometry).fit < UNCHANGED_FIT:
            # After a mere bad match, the remembered walls would bear the odometry out.
            self._open(_MOTION_DOUBT, now_s)
            self._stalled = bool(step) and motion.stalled
            return
        if step and not self._watched:
            self._track.learn(step)
        waited_s = abs(where.scan.stamp_s - self._remembered_s)
        if waited_s > (_REMEMBER_ANYWAY_S if motion.excess and self.in_command else _REMEMBER_S):
            self._verify(where, now_s)
        if now_s - self._saved_s > _CHECKPOINT_S and self._track.still_s < _UNNOTICED_S:
            self._restorers.append(self._checkpoint())
            self._saved_s = now_s

    def _verify(self, where: Whereabouts, now_s: float) -> None:
        """As a whole and sector by sector, the newest scan must show what is remembered."""
        seen, sectors, doubt = where.choose(self._obstacles), self._obstacles.sectors, None
        assert sectors
        if seen.fit < SAME_PLACE_FIT:
            doubt = _PLACE_DOUBT
        elif (arc := seen.vanished).any():
            doubt = Doubt("walls have vanished from the scans", False, arc)
        elif (arc := self._seams.update(sectors, where.pose)).any():
            doubt = Doubt("an edge in the scans turns with the laser", False, arc)
        was_changed, self._changed = self._changed, self.in_command and bool(doubt)
        if not self._changed:
            self.believe(where.scan)
        elif doubt and was_changed:
            self._open(doubt, now_s)

    def _judge_unaided(self, now_s: float) -> None:
        motion = self._motion
        motion.excess = min(motion.excess, 2 * _WATCHING_EXCESS)
        if motion.excess >= _WATCHING_EXCESS and not self._watched:
            self._restorers[0]()
            self._watched = DriveEvent.WRONG_ODOMETRY.alert(how="does not show the robot's motion")
            if self._envelope.is_known and now_s - self._disobeyed_s > _DISOBEYED_S:
                self._watched = DriveEvent.DISAGREEMENT.alert(
                    seen="the scans differ from the other two"
                )
        elif not motion.excess:
            self._watched = None

    def _open(self, doubt: Doubt, now_s: float) -> None:
        if self.in_command and self._where:
            self.inquiry = Inquiry(doubt, self._envelope.travel, self._where, self._track, now_s)
            self._stalled, self._shift_s = False, self._track.timing.shift_s
            if doubt.needs_step:
                self._track.timing.reconsider()

    def _inquire(self, inquiry: Inquiry, told: Pose, step: LaserStep | None, now_s: float) -> None:
        track, failures = self._track, inquiry.failures
        if not self.in_command:
            self._close()
            return
        if step and inquiry.is_probing:  # the scans' timing alone may be learnt from a probe
            track.learn(step, timing_only=True)
        inquiry.add(told, step, self._obstacles, self.hardware, now_s, self.may_move)
        unseen = inquiry.last_finding and inquiry.last_finding.event is DriveEvent.STUCK
        if inquiry.doubt is _CLOCK_DOUBT and (inquiry.passed or unseen):
            self._timed, timing = track.timing.restarts, track.timing
            if unseen or (timing.shift_s and not timing.confirmed and track.steps):
                self._unanswered = self._timed
                self._close()
        if inquiry.failures > failures:
            self._restorers[0]()
        elif inquiry.passed:
            self._resume(inquiry, now_s)

    def _resume(self, inquiry: Inquiry, now_s: float) -> None:
        where, obstacles, outline = self._where, self._obstacles, self.hardware.robot.outline
        assert where
        where.choose(obstacles)
        finding, timing = inquiry.last_finding, self._track.timing
        was_held = finding.event is DriveEvent.STUCK if finding else self._stalled
        # Scans that were later than their stamps have only seemed to stand still.
        was_held &= (
            where.follows_laser and abs(timing.shift_s - self._shift_s) < _ODOMETRY_LATE_S / 2
        )
        if was_held and (place := inquiry.stopped_at):
            front_m = outline.exit_ranges(0j, np.array([inquiry.travel_rad]))
            obstacles.add_felt(place, float(front_m[0]) + _FELT_BEYOND_M)
            self._held_s = now_s
        restore_timing = _checkpoint(timing)  # which the probe that passed has shown
        if inquiry.doubt.of_estimates:
            self._forget_estimates()
        elif self._stalled or inquiry.failures:
            self._restorers[0]()
        restore_timing()
        if self._track.grip.is_no_floors:
            self._track.grip.forget()
        self._motion.trust_angles()
        self._close()
        self.believe(where.scan, checked=True)

    def _close(self) -> None:
        self.inquiry, self._changed, self._seams = None, False, SeamDetector()
        self._envelope.forget()
        self._motion.forget()
