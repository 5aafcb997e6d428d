"""The stages chained directly, without ROS: for benchmarks, replay and machines that lack it."""

import math
from dataclasses import dataclass, replace
from typing import Any

from pico_arrow_vision.reading.reader import ArrowReader
from pico_common.geometry import Pose, Velocity
from pico_common.journal.told import SETTINGS, Told, at_time
from pico_common.settings import updated, values_of
from pico_common.streams.stamps import LaserClock
from pico_common.streams.timeline import RESTART_S, Timeline, restamped
from pico_common.values.decision import Decision
from pico_common.values.estimates import RobotEstimates
from pico_common.values.grid import Grid, Localisation
from pico_common.values.junction import Crossing, Extrema
from pico_common.values.map_revision import MapRevision
from pico_common.values.ranking import Ranking
from pico_common.values.readings import Readings
from pico_common.values.scan import Scan, normalise
from pico_common.values.status import Command
from pico_common.values.vision import Arrows, Frame
from pico_decision.decider import Decider
from pico_decision.exploration.settings import GoalSettings
from pico_decision.slam.mapper import Mapper
from pico_drive_safe.driver import Driver
from pico_junction_detect.detector import CrossingDetector
from pico_laser_filters.averaging import Averager
from pico_laser_filters.extrema import ExtremaFinder
from pico_laser_filters.smoothing import Smoother
from pico_maze_bringup.stack_settings import StackSettings

# By the name of its node: a core's attribute of the chain, and its group of settings.
STAGES = {
    "drive_safe": ("driver", "drive"),
    "smoothing": ("smoother", "smoothing"),
    "averaging": ("averager", "averaging"),
    "extrema": ("extrema_finder", "extrema"),
    "crossing": ("detector", "crossing"),
    "mapper": ("mapper", "mapper"),
    "decision": ("decider", "decision"),
    "arrow": ("arrow_reader", "arrow"),
}


@dataclass
class Outputs:
    """What each stage made of one set of readings; None where it made nothing.

    All stamps, those of `readings` too, run on where a clock was set. `raw` then holds the readings
    as they came, and `clock_step_s` is by how much their stamps have stepped.
    """

    readings: Readings
    scan: Scan | None = None
    smoothed: Scan | None = None
    averaged: Scan | None = None
    extrema: Extrema | None = None
    crossing: Crossing | None = None
    localisation: Localisation | None = None
    grid: Grid | None = None
    arrows: Arrows | None = None
    decision: Decision | None = None
    command: Command | None = None
    bell: bool = False  # the robot rings for a door
    estimates: RobotEstimates | None = None
    revision: MapRevision | None = None
    ranking: Ranking | None = None
    told: tuple[Told, ...] = ()  # since the step before
    attempt: int = 1  # a reset begins one too
    raw: Readings | None = None
    clock_step_s: float = 0.0
    recorded: "Outputs | None" = None  # in a replay of our own bag: what the run made of this step
    parted: bool = False  # in such a replay: here the commands first differ from the recorded ones
    journal: tuple[str, ...] = ()  # in a recorded run over ROS: the nodes' pages that have come


class Chain:
    def __init__(self, settings: StackSettings) -> None:
        self.settings = settings
        self.smoother = Smoother(settings.smoothing, settings)
        self.averager = Averager(settings.averaging, settings)
        self.extrema_finder = ExtremaFinder(settings.extrema, settings)
        self.detector = CrossingDetector(settings.crossing, settings)
        self.mapper = Mapper(settings.mapper, settings)
        self.decider = Decider(settings.decision, settings)
        self.driver = Driver(settings.drive, settings)
        self.arrow_reader = ArrowReader(settings.arrow, settings)
        self.timeline, self._laser_clock = Timeline(), LaserClock()
        self._align_arrows = self._laser_clock.aligner()
        self.attempt, self._now_s = 1, -math.inf
        self._told: list[Told] = []
        self._kept: dict[str, Any] = {}

    def set_goal(self, ahead_m: float, left_m: float) -> None:
        """Drive to this place, which is measured from the start, also if the run had ended."""
        self.obey(Told("decision", "set_goal", (GoalSettings("place", ahead_m, left_m),)))

    def cancel_goal(self) -> bool:
        """Returns whether there was one."""
        return bool(self.obey(Told("decision", "cancel_goal")))

    def set_initial_pose(self, pose: Pose) -> None:
        self.obey(Told("mapper", "on_initial_pose", (pose,)))

    def drive_by_hand(self, wish: Velocity) -> None:
        self.obey(Told("drive_safe", "on_teleop", (wish, self._now_s)))

    def set_emergency_stop(self, pressed: bool) -> None:
        self.obey(Told("drive_safe", "on_emergency_stop", (pressed, self._now_s)))

    def start(self) -> None:
        """Drive; after an ending or a carry, begin a new attempt on the same map."""
        attempt = self.attempt
        self.obey(Told("drive_safe", "start"))
        if self.attempt != attempt:
            self.obey(Told("mapper", "new_attempt"))
            self.obey(Told("decision", "new_attempt"))

    def pause(self) -> None:
        self.obey(Told("drive_safe", "pause"))

    def reset(self) -> None:
        """Forget the maze and any goal given since, and be as just launched."""
        goal = values_of(self.settings.decision.goal)
        launched = {f"decision.goal.{key}": value for key, value in goal.items()}
        self.obey(Told("decision", SETTINGS, (launched,)))
        for stage in ("drive_safe", "mapper", "decision"):
            self.obey(Told(stage, "reset"))

    def core(self, stage: str) -> Any:
        return getattr(self, STAGES[stage][0])

    def obey(self, told: Told, now_s: float | None = None) -> Any:
        """All that people tell the stack goes through here, so that a recording holds it."""
        core, attempt, answer = self.core(told.stage), self.driver.attempt, None
        if told.method == SETTINGS:
            core.hardware = updated(core.hardware, told.arguments[0])
            core.settings = getattr(core.hardware, STAGES[told.stage][1])
        else:
            arguments = at_time(core, told.method, told.arguments, now_s or self._now_s)
            answer = getattr(core, told.method)(*arguments)
        was_reset = core is self.driver and told.method == "reset"
        self.attempt += was_reset or self.driver.attempt != attempt
        self._told.append(told)
        return answer

    def take_told(self) -> tuple[Told, ...]:
        """What has been obeyed since the last call."""
        told, self._told = self._told, []
        return tuple(told)

    def step(self, readings: Readings, sent: Velocity | None = None) -> Outputs:
        """Pass readings on in the order in which the nodes' messages arrive.

        In a replay, `sent` is the command that the base was given at this instant.
        """
        if readings.stalled:
            return Outputs(readings, attempt=self.attempt)
        out = self._on_timeline(readings)
        now_s, readings = readings.stamp_s, out.readings
        if readings.odometry:
            aligned = self._laser_clock.odometry(readings.odometry)
            for stage in (self.averager, self.detector, self.mapper, self.decider):
                stage.on_odometry(aligned)
            self.driver.on_odometry(readings.odometry, now_s)
        if readings.frame:
            out.arrows = self.read_arrows(readings.frame, now_s)

        if readings.scan:
            hardware = self.driver.hardware
            out.scan = normalise(readings.scan, hardware.laser, hardware.robot)
            # The guard answers each scan at once, with the decision from the scan before.
            out.command = self.driver.on_scan(out.scan, now_s)
        else:
            out.command = self.driver.on_tick(now_s)
        if sent is not None:
            self.driver.on_recorded_command(sent, now_s)
        if out.command:
            self.decider.on_status(out.command.status)
            self.mapper.on_status(out.command.status)
        if out.scan:
            self._map(out.scan, out)
            self._decide(out.scan, out)
        return out

    def read_arrows(self, frame: Frame, now_s: float) -> Arrows | None:
        """The part of a step that passes a camera's frame on to the decision stage."""
        if arrows := self.arrow_reader.on_frame(frame):
            arrows = restamped(arrows, self.timeline.inner_s(arrows.stamp_s, now_s))
            self.decider.on_arrows(self._align_arrows(arrows))
            self.decider.on_arrow_failure(self.arrow_reader.failure)
        return arrows

    def _on_timeline(self, raw: Readings) -> Outputs:
        now_s, odometry, scan = raw.stamp_s, raw.odometry, raw.scan
        if now_s < self._now_s - RESTART_S:  # a looped bag; the driver sees that for itself
            self.timeline = Timeline()
            self.mapper.reset()
            self.decider.reset()
        self._now_s, timeline = now_s, self.timeline
        if odometry:
            stamp_s = timeline.odometry_s(odometry.stamp_s, now_s)
            odometry = None if stamp_s is None else restamped(odometry, stamp_s)
        if scan:
            stamp_s = timeline.laser_s(scan.stamp_s, now_s)
            scan = None if stamp_s is None else restamped(scan, stamp_s)
        out = Outputs(raw, told=self.take_told(), attempt=self.attempt)
        if odometry is not raw.odometry or scan is not raw.scan:
            out.readings, out.raw = replace(raw, odometry=odometry, scan=scan), raw
            out.clock_step_s = raw.scan.stamp_s - scan.stamp_s if scan and raw.scan else 0.0
        return out

    def _map(self, scan: Scan, out: Outputs) -> None:
        out.estimates = self.driver.after_scan()
        if out.estimates:
            self._laser_clock.on_estimates(out.estimates)
        self._laser_clock.on_laser(scan.stamp_s)
        out.localisation, out.grid = self.mapper.on_scan(scan)
        out.revision = self._if_new(self.mapper, "revision")
        if out.revision:
            self.decider.on_revision(out.revision)
        if out.localisation:
            self.decider.on_localisation(out.localisation)
        if out.grid:
            self.decider.on_grid(out.grid)

    def _decide(self, scan: Scan, out: Outputs) -> None:
        out.smoothed = self.smoother.on_scan(scan)
        if out.smoothed:
            out.averaged = self.averager.on_scan(out.smoothed)
            out.extrema = self.extrema_finder.on_scan(out.averaged)
            out.crossing = self.detector.on_extrema(out.extrema)
            self.decider.on_extrema(out.extrema)
            out.decision = self.decider.on_crossing(out.crossing)
            out.bell, out.ranking = self.decider.bell, self._if_new(self.decider, "ranking")
            self.driver.on_crossing(out.crossing)
            self.driver.on_decision(out.decision, self._now_s)

    def _if_new(self, core: Any, attribute: str) -> Any:
        before, self._kept[attribute] = self._kept.get(attribute), getattr(core, attribute)
        return None if self._kept[attribute] is before else self._kept[attribute]
