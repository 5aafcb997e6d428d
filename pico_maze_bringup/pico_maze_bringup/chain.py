"""The stages chained directly, without ROS: for benchmarks, replay and machines that lack it."""

from dataclasses import dataclass

from pico_arrow_vision.reading.reader import ArrowReader
from pico_common.streams.stamps import LaserClock, StragglerFilter
from pico_common.values.decision import Decision
from pico_common.values.estimates import RobotEstimates
from pico_common.values.grid import Grid, Localisation
from pico_common.values.junction import Crossing, Extrema
from pico_common.values.readings import Readings
from pico_common.values.scan import Scan, normalise
from pico_common.values.status import Command
from pico_common.values.vision import Arrows
from pico_decision.decider import Decider
from pico_decision.exploration.settings import GoalSettings
from pico_decision.slam.mapper import Mapper
from pico_drive_safe.driver import Driver
from pico_junction_detect.detector import CrossingDetector
from pico_laser_filters.averaging import Averager
from pico_laser_filters.extrema import ExtremaFinder
from pico_laser_filters.smoothing import Smoother
from pico_maze_bringup.stack_settings import StackSettings


@dataclass
class Outputs:
    """What each stage made of one set of readings; None where it made nothing."""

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
        self._laser_clock, self._stragglers = LaserClock(), StragglerFilter()
        self._align_arrows = self._laser_clock.aligner()

    def set_goal(self, ahead_m: float, left_m: float) -> None:
        """Drive to this place, which is measured from the start, also if the run had ended."""
        self.decider.set_goal(GoalSettings("place", ahead_m, left_m))

    def start(self) -> None:
        """Drive; after an ending or a carry, begin a new attempt on the same map."""
        attempt = self.driver.attempt
        self.driver.start()
        if self.driver.attempt != attempt:
            self.mapper.new_attempt()
            self.decider.new_attempt()

    def pause(self) -> None:
        self.driver.pause()

    def reset(self) -> None:
        """Forget the maze, and be as just launched."""
        for stage in (self.driver, self.mapper, self.decider):
            stage.reset()

    def step(self, readings: Readings) -> Outputs:
        """Pass readings on in the order in which the nodes' messages arrive."""
        now_s, out = readings.stamp_s, Outputs(readings)
        if readings.stalled:
            return out
        if readings.odometry:
            aligned = self._laser_clock.odometry(readings.odometry)
            for stage in (self.averager, self.detector, self.mapper, self.decider):
                stage.on_odometry(aligned)
            self.driver.on_odometry(readings.odometry, now_s)
        if readings.frame:
            out.arrows = self.arrow_reader.on_frame(readings.frame)
        if out.arrows:
            self.decider.on_arrows(self._align_arrows(out.arrows))
        if not readings.scan or self._stragglers.is_straggler(readings.scan.stamp_s):
            out.command = self.driver.on_tick(now_s)
            return out

        out.scan = normalise(readings.scan, self.settings.laser, self.settings.robot)
        # The guard answers each scan at once, with the decision from the scan before.
        out.command = self.driver.on_scan(out.scan, now_s)
        out.estimates = self.driver.after_scan()
        if out.estimates:
            self._laser_clock.on_estimates(out.estimates)
        self._laser_clock.on_laser(out.scan.stamp_s)
        self.decider.on_status(out.command.status)
        self.mapper.on_status(out.command.status)
        out.localisation, out.grid = self.mapper.on_scan(out.scan)
        if out.localisation:
            self.decider.on_localisation(out.localisation)
        if out.grid:
            self.decider.on_grid(out.grid)

        out.smoothed = self.smoother.on_scan(out.scan)
        if out.smoothed:
            out.averaged = self.averager.on_scan(out.smoothed)
            out.extrema = self.extrema_finder.on_scan(out.averaged)
            out.crossing = self.detector.on_extrema(out.extrema)
            self.decider.on_extrema(out.extrema)
            out.decision = self.decider.on_crossing(out.crossing)
            out.bell = self.decider.bell
            self.driver.on_crossing(out.crossing)
            self.driver.on_decision(out.decision, now_s)
        return out
