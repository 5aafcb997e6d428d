"""After an alarm: come to rest, see whether this is still the same place, and probe."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from pico_common.geometry import Mask, Pose, Velocity
from pico_common.hardware import Hardware
from pico_drive_safe.estimation.laser_mount import LEARNED_RAD
from pico_drive_safe.estimation.laser_odometry import LaserStep
from pico_drive_safe.estimation.measured_track import MeasuredTrack
from pico_drive_safe.monitoring._events import Alert, DriveEvent
from pico_drive_safe.monitoring._probe import STEP_MPS, TURN_RADPS, Probe, Stillness
from pico_drive_safe.monitoring._whereabouts import SAME_PLACE_FIT, UNCHANGED_FIT, Whereabouts
from pico_drive_safe.surroundings._sectors import DIRECTIONS, WIDTH_RAD
from pico_drive_safe.surroundings.obstacles import Obstacles

_BRAKING_S = 2.5  # any robot that is told to stand does so by then
_SEARCH_EVERY_S = 2.0
_LONGEST_GAP_S = 0.7  # between two steps of a probe that is to count
_PASSES_IF_CHANGED = 3  # in a row; a lasting fault of the laser passes one now and then
_UNAIDED_S, _CARRIED_M = 1.0, 0.3  # after the wheels have stopped; a push is shorter
_FEWEST_HITS, _FEWEST_MISSED = 3, 6  # sectors
_PAUSE_SHARE = 1 / 6  # of the time that a fault has lasted, before the next probe
_MOVERS = {
    (True, False): DriveEvent.ODOMETRY_RUNS_ON,
    (False, True): DriveEvent.BEING_MOVED,
    (True, True): DriveEvent.BASE_RUNS_ON,
}


@dataclass(frozen=True, eq=False)
class Doubt:
    text: str
    needs_step: bool = True  # a turn on the spot cannot settle it
    arc: Mask | None = None  # the sectors in which the walls have vanished
    suspect: Alert | None = None  # what the mount's estimator says, which a probe must refute
    event: DriveEvent = DriveEvent.CHECKING
    of_estimates: bool = False  # they have raised it, so a probe that passes proves them wrong


class Inquiry:
    """It is fed each step between scans, and is over once it has `passed`."""

    def __init__(
        self, doubt: Doubt, travel: complex, where: Whereabouts, track: MeasuredTrack, now_s: float
    ) -> None:
        self.doubt, self.passed, self.fit = doubt, False, 1.0
        self.last_finding: Alert | None = None  # of the last probe
        self._verdict: Alert | None = None  # what two probes in a row have found
        self.failures = self._passes = 0
        self.stopped_at: Pose | None = None  # heading the way that the robot was going
        self._travel, self._where, self._track, self._arc = travel, where, track, doubt.arc
        self._seen: Alert | None = None  # what shows without a probe
        self._stillness = Stillness(now_s - track.still_s, now_s)
        self._probe: Probe | None = None
        self._began_s = self._restless_s = self._next_s = self._search_s = self._fed_s = now_s
        self._unaided, self._side = Pose(), 0.0  # what the laser has seen since the wheels stood
        self._steps_tried = self._steps_back = 0
        self._has_jumped = False  # the scans have, from those before the alarm
        self._made_any, self._had_proof = False, not track.doubts_front

    @property
    def travel_rad(self) -> float:
        """The direction in which the robot was going, from its front."""
        return cmath.phase(self._travel)

    @property
    def alert(self) -> Alert:
        return self._seen or self._verdict or self.doubt.event.alert(doubt=self.doubt.text)

    @property
    def is_probing(self) -> bool:
        return self._probe is not None

    def velocity(self, now_s: float) -> Velocity:
        return self._probe.velocity(now_s) if self._probe else Velocity()

    def left_s(self, now_s: float) -> float:
        return self._probe.left_s(now_s) if self._probe else 0.0

    def on_command(self, velocity: Velocity, now_s: float) -> None:
        if self._probe:
            self._probe.on_command(velocity, now_s)

    def add(
        self,
        told: Pose,
        step: LaserStep | None,
        obstacles: Obstacles,
        hardware: Hardware,
        now_s: float,
        may_move: bool,
    ) -> None:
        """`told` is the odometry's part of the step."""
        track = self._track
        self._stillness.add(told, step, track.readable, now_s)
        if now_s - self._fed_s > _LONGEST_GAP_S:
            self._probe, self._restless_s = None, now_s
        self._fed_s = now_s
        if self._probe:
            self._probe.add(told, step, track.readable)
            timing = track.timing
            age_s = max(timing.age_s, 0.0) if timing.confirmed or not timing.suspect else 0.0
            if self._probe.is_over(self._stillness, now_s, age_s):
                self._hear(self._probe, obstacles, hardware, now_s)
        elif self._is_at_rest(step, obstacles, now_s):
            self._seen = self._look_round(obstacles, now_s)
            if may_move and not self._seen and now_s >= self._next_s:
                self._side = -self._side or obstacles.roomier_side
                self._steps_tried, self._made_any = 0, False
                turn_radps = min(TURN_RADPS, hardware.robot.max_turn_radps)
                self._begin(Velocity(wz=self._side * turn_radps), obstacles, now_s)

    def _is_at_rest(self, step: LaserStep | None, obstacles: Obstacles, now_s: float) -> bool:
        movers = self._stillness.movers(now_s)
        if not any(movers):
            self._restless_s = now_s
            return now_s - self._stillness.odometry_s > self._track.timing.age_s
        stood_s = now_s - max(self._stillness.odometry_s, self._began_s)
        has_stood = stood_s > _UNAIDED_S + self._track.timing.age_s
        if step and has_stood and math.hypot(step.motion.x, step.motion.y) < _CARRIED_M / 2:
            self._unaided = self._unaided.compose(step.motion)
        if now_s - self._restless_s > _BRAKING_S:
            self._seen = _MOVERS[movers].alert()
            if movers == (False, True) and not self._was_seen_leaving(obstacles):
                self._seen = DriveEvent.DISAGREEMENT.alert(seen="the scans change while it stands")
        return False

    def _was_seen_leaving(self, obstacles: Obstacles) -> bool:
        """Scans also seem to move if they only shake, or if people walk in a bare corridor."""
        if math.hypot(self._unaided.x, self._unaided.y) < _CARRIED_M:
            return False
        return obstacles.compare(self._where.by_odometry).fit < UNCHANGED_FIT

    def _look_round(self, obstacles: Obstacles, now_s: float) -> Alert | None:
        where, sectors = self._where, obstacles.sectors
        comparison = where.choose(obstacles)
        assert sectors
        if np.count_nonzero(sectors.hit) < _FEWEST_HITS and comparison.vanished.any():
            return DriveEvent.BLIND_LASER.alert()
        if comparison.fit < UNCHANGED_FIT and now_s >= self._search_s:
            self._search_s, self._has_jumped = now_s + _SEARCH_EVERY_S, True
            where.search(obstacles)
            comparison = where.choose(obstacles)
        self.fit = comparison.fit
        if not self.stopped_at:
            self._has_jumped |= abs(where.by_odometry.to(where.by_laser).yaw) > LEARNED_RAD
        if self._was_seen_leaving(obstacles):
            return DriveEvent.CARRIED.alert()
        if self._arc is None and comparison.vanished.any():
            self._arc = comparison.vanished
        if np.count_nonzero(comparison.missed) >= _FEWEST_MISSED:
            # Walls that have all moved, and not in one piece, are neither a push nor a door.
            self.fit = min(self.fit, obstacles.compare(where.by_odometry).fit)
        if self.fit < SAME_PLACE_FIT:
            if self._had_proof:
                return DriveEvent.ELSEWHERE.alert()
            # Nothing had yet borne the earlier scans out, so it may be they that were wrong.
            obstacles.forget()
            obstacles.remember(where.pose)
        self.stopped_at = self.stopped_at or where.pose.compose(Pose(yaw=self.travel_rad))
        return None

    def _begin(self, velocity: Velocity, obstacles: Obstacles, now_s: float) -> None:
        assert obstacles.sectors
        self._probe = Probe(velocity, obstacles.sectors, now_s)

    def _hear(self, probe: Probe, obstacles: Obstacles, hardware: Hardware, now_s: float) -> None:
        """A turn comes first. A step follows: back the way it came, or else on."""
        self._probe, self._restless_s = None, now_s
        self._made_any |= probe.was_made
        stepped = probe.was_made and bool(self._steps_tried)
        if stepped:
            self._steps_back += 1 if self._goes_back() else -1
        finding = self._finding(probe, obstacles, hardware) if probe.was_made else None
        if not finding and not stepped and self._wants_step():
            self._steps_tried += 1
            way = self._travel * min(STEP_MPS, hardware.robot.max_speed_mps)
            way *= -1 if self._goes_back() else 1
            self._begin(Velocity(way.real, way.imag), obstacles, now_s)
        elif finding := finding or (None if stepped else self.doubt.suspect):
            self._note(finding, now_s)
        elif self._made_any:
            self._passes += 1
            is_wary = self.failures and self.fit < UNCHANGED_FIT
            self.passed = self._passes >= (_PASSES_IF_CHANGED if is_wary else 1)

    def _note(self, finding: Alert, now_s: float) -> None:
        """One probe can be spoilt, by a passer-by or by a fault that ends in the middle of it."""
        if self.last_finding and finding.event is self.last_finding.event:
            self._verdict = finding
            lasted_s = 0.0 if finding.event is DriveEvent.BASE_STILL else now_s - self._began_s
            self._next_s = now_s + _PAUSE_SHARE * lasted_s
        elif self.last_finding and not self._verdict:
            self._verdict = DriveEvent.DISAGREEMENT.alert(seen="each probe shows something else")
        self.last_finding, self.failures, self._passes = finding, self.failures + 1, 0

    def _wants_step(self) -> bool:
        if self.doubt.suspect:  # the guard may not see what is ahead, so it never goes farther on
            return bool(self.failures) and not self._steps_tried
        return (self.doubt.needs_step or not self._made_any) and self._steps_tried < 2

    def _goes_back(self) -> bool:
        """Steps undo one another. If the guard refuses one, the other is tried."""
        return (self._steps_back <= 0) == (self._steps_tried == 1)

    def _finding(self, probe: Probe, obstacles: Obstacles, hardware: Hardware) -> Alert | None:
        said, arc, suspect = probe.testimony, self._arc, self.doubt.suspect
        finding = said.verdict(hardware.laser, self._track.mount_is_proved, not self._has_jumped)
        if said.is_turn and arc is not None and obstacles.sectors:
            is_wide = np.count_nonzero(arc) >= _FEWEST_MISSED  # unlike a seam
            answers = probe.sector_answers(arc, obstacles.sectors) if is_wide else True
            stands = self.last_finding and self.last_finding.event is DriveEvent.DEAD_SECTOR
            if (answers is False or (stands and not answers)) and not said.is_still(said.odometry):
                return DriveEvent.DEAD_SECTOR.alert(
                    width_deg=math.degrees(WIDTH_RAD * np.count_nonzero(arc)),
                    bearing_deg=math.degrees(cmath.phase(DIRECTIONS[arc].sum())),
                )
            if not finding and not probe.turned_as_a_whole(obstacles.sectors):
                return DriveEvent.DISAGREEMENT.alert(seen="a part of the scan changes as it turns")
        if suspect and not said.is_turn and not said.confirms_mount:
            blames_another = finding and finding.event in (
                DriveEvent.WRONG_ODOMETRY,
                DriveEvent.WRONG_BASE,
            )
            return finding if blames_another else suspect
        return finding
