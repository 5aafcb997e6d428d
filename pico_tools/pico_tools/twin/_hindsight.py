"""What a whole recording shows, once its last loop is closed."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Floats, Pose
from pico_common.journal.told import Told
from pico_common.streams.stamps import LONGEST_BACKLOG_S
from pico_common.values.estimates import RobotEstimates
from pico_common.values.grid import FREE
from pico_common.values.odometry import Odometry
from pico_common.values.scan import RawScan
from pico_common.values.status import Reason, State
from pico_common.values.trajectory import FinalMap
from pico_common.values.vision import Arrows
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.bags.reader import Bag
from pico_tools.bags.replay import Replay

_MOST_SCANS = 400  # that are kept, evenly through the recording
_MOVED_M, _MOVED_RAD = 0.005, 0.01
_SAME_CLOCK_S = 0.15


@dataclass
class SensorLog:
    """Times of arrival are on the replay's clock, until `move_to_laser_clock`."""

    scans: list[RawScan] = field(default_factory=list)
    scan_times_s: list[tuple[float, float]] = field(default_factory=list)  # arrival and stamp
    odometry_s: list[float] = field(default_factory=list)
    frames_s: list[float] = field(default_factory=list)
    arrows: list[Arrows] = field(default_factory=list)
    states: list[tuple[float, State, Reason]] = field(default_factory=list)  # as recorded
    attempts_s: list[float] = field(default_factory=list)  # when each but the first began
    wheels: list[Odometry] = field(default_factory=list)
    estimates: RobotEstimates | None = None  # the drive stage's last
    first_s: float = math.inf
    _attempt: int = 1

    def add(self, out: Outputs, stride: int) -> None:
        readings = out.readings
        now_s, self.first_s = readings.stamp_s, min(self.first_s, readings.stamp_s)
        if Told("drive_safe", "reset") in out.told:
            self.arrows.clear()
        if out.attempt != self._attempt:
            self._attempt = out.attempt
            self.attempts_s.append(now_s)
        if readings.scan:
            if len(self.scan_times_s) % stride == 0:
                self.scans.append(readings.scan)
            self.scan_times_s.append((now_s, readings.scan.stamp_s))
        if readings.odometry:
            self.odometry_s.append(now_s)
            self.wheels.append(readings.odometry)
        self.estimates = out.estimates or self.estimates
        self.frames_s += [now_s] * bool(readings.frame)
        if out.arrows and out.arrows.arrows:
            self.arrows.append(out.arrows)
        if command := out.recorded and out.recorded.command:
            self.states.append((now_s, command.status.state, command.status.reason))

    def move_to_laser_clock(self) -> None:
        """The map's poses have the scans' stamps, and the computer may have another clock."""
        arrivals_s, stamps_s = np.array(self.scan_times_s).T
        leads_s = self._laser_leads_s(arrivals_s, stamps_s)

        def moved(time_s: float) -> float:
            return time_s + float(np.interp(time_s, arrivals_s, leads_s))

        self.scan_times_s = list(zip(arrivals_s + leads_s, stamps_s, strict=True))
        self.states = [(moved(time_s), state, reason) for time_s, state, reason in self.states]
        self.attempts_s, self.first_s = list(map(moved, self.attempts_s)), moved(self.first_s)

    def _laser_leads_s(self, arrivals_s: Floats, stamps_s: Floats) -> Floats:
        """How far the laser's clock is ahead at each scan. Odometry counts as prompt."""
        ages_s, leads_s = arrivals_s - stamps_s, np.zeros(len(stamps_s))
        if self.wheels:
            wheels_s = np.subtract([each.stamp_s for each in self.wheels], self.odometry_s)
            offset_s = np.nan_to_num(self.estimates.laser_clock_offset_s if self.estimates else 0)
            by_wheels_s = np.interp(arrivals_s, self.odometry_s, wheels_s) + offset_s
            if abs(np.median(ages_s + by_wheels_s)) < abs(np.median(ages_s)) - _SAME_CLOCK_S:
                leads_s = by_wheels_s
        age_s = float(np.median(ages_s + leads_s))
        return leads_s if -_SAME_CLOCK_S < age_s < LONGEST_BACKLOG_S else leads_s - age_s


@dataclass(frozen=True)
class Hindsight:
    settings: StackSettings
    final: FinalMap
    log: SensorLog

    @cached_property
    def track(self) -> Floats:
        """Rows of stamp, x, y and a heading that is not wrapped."""
        path = self.final.trajectory
        track = np.column_stack((path.stamps_s, path.x_m, path.y_m, path.yaw_rad))
        # The map may begin only after a probing turn, which odometry alone has then seen.
        began = _last_at_rest(track)
        if wheels := self.log.wheels:
            stamps_s = np.maximum.accumulate([each.stamp_s for each in wheels])
            nearest = stamps_s.searchsorted(track[: began + 1, 0]).clip(0, len(wheels) - 1)
            anchor = Pose(*track[began, 1:]).compose(wheels[nearest[-1]].pose.inverse())
            poses = (anchor.compose(wheels[index].pose) for index in nearest)
            track[: began + 1, 1:] = [(pose.x, pose.y, pose.yaw) for pose in poses]
        track[:, 3] = np.unwrap(track[:, 3])
        return track

    def pose_at(self, stamp_s: float) -> Pose:
        stamps_s, *columns = self.track.T
        return Pose(*(float(np.interp(stamp_s, stamps_s, column)) for column in columns))

    @cached_property
    def attempt(self) -> Floats:
        """The track of the first attempt on this map, from its first movement."""
        track = self.track[_last_at_rest(self.track) :]
        ends_s = [time_s for time_s in self.log.attempts_s if time_s > track[0, 0]]
        return track[track[:, 0] <= min(ends_s, default=math.inf)]

    @cached_property
    def states(self) -> list[tuple[float, State, Reason]]:
        """Those of that attempt. The stamps of late scans end before it does."""
        first_s = self.attempt[0, 0]
        end_s = min((s for s in self.log.attempts_s if s > first_s), default=math.inf)
        return [each for each in self.log.states if first_s <= each[0] < end_s]

    @property
    def finished_s(self) -> float | None:
        """When the stack said that it was out, or at its goal."""
        return next((s for s, state, _ in self.states if state is State.ESCAPED), None)


def _last_at_rest(track: Floats) -> int:
    gaps = np.abs(track[:, 1:] - track[0, 1:]) > (_MOVED_M, _MOVED_M, _MOVED_RAD)
    return max(int(gaps.any(axis=1).argmax()) - 1, 0)


def hindsight_of(bag: Bag, settings: StackSettings) -> Hindsight:
    replay, log = Replay(bag, settings), SensorLog()
    stride = math.ceil(bag.scan_count / _MOST_SCANS)
    for outputs in replay.steps():
        log.add(outputs, stride)
    wrong = replay.findings.faults.get(Reason.WRONG_ODOMETRY)
    if wrong and bag.has_odometry and not replay.recorded_settings:
        bag.ignore_odometry(f"{wrong} The bag is replayed without its odometry.")
        return hindsight_of(bag, settings)
    final = replay.final_map()
    if not final or len(final.trajectory.stamps_s) < 2 or not (final.grid.cells == FREE).any():
        raise InputError(f"{bag.path} gives no map; `replay` shows what its scans hold")
    log.move_to_laser_clock()
    return Hindsight(settings, final, log)
