"""The decision stage: gather what is known, and ask the strategy's navigator for the way."""

import math
from dataclasses import replace

from pico_common.geometry import Pose
from pico_common.hardware import Hardware
from pico_common.values.decision import Decision, Order, Progress
from pico_common.values.grid import Grid, Localisation
from pico_common.values.junction import Crossing, Extrema
from pico_common.values.map_revision import MapRevision
from pico_common.values.maze_graph import MazeGraph
from pico_common.values.odometry import Odometry, OdometryTrack
from pico_common.values.ranking import Ranking
from pico_common.values.status import State, Status
from pico_common.values.vision import Arrows
from pico_decision.crossings_navigator import CrossingsNavigator
from pico_decision.exploration.settings import GoalSettings
from pico_decision.map_navigator import MapNavigator
from pico_decision.reactive.navigator import Navigator
from pico_decision.reactive.navigators import make_navigator
from pico_decision.settings import DecisionSettings

_MAP_NAVIGATORS = {"map": MapNavigator, "crossings": CrossingsNavigator}


class Decider:
    def __init__(self, settings: DecisionSettings, hardware: Hardware) -> None:
        self.settings, self.hardware = settings, hardware
        self._mission: GoalSettings | None = None  # as it was before the first `set_goal`
        self.reset()

    def reset(self) -> None:
        method, mapped = self.settings.method, _MAP_NAVIGATORS.get(self.settings.method)
        self._map = mapped(self.settings, self.hardware) if mapped else None
        self._navigator = self._map or make_navigator(method, self.settings.reactive, self.hardware)
        self._track = OdometryTrack()
        self._arrows: Arrows | None = None
        self._localisation: Localisation | None = None
        self._revision: MapRevision | None = None
        self._driving = False
        self._ending: Decision | None = None
        self._stamp_s = -math.inf
        self._goal: GoalSettings | None = self.settings.goal  # None: the same one has come anew
        self._resuming = False  # the driver must be told that a new goal voids an earlier ending
        self.bell = False  # whether to ring for a door, along with the last decision

    def new_attempt(self) -> None:
        """The robot may have been put down anywhere."""
        self.reset()

    @property
    def graph(self) -> MazeGraph | None:
        return self._map.graph if self._map else None

    @property
    def ranking(self) -> Ranking | None:
        """A new object whenever the ways were ranked anew."""
        return getattr(self._map, "ranking", None)

    def set_goal(self, goal: GoalSettings) -> None:
        """Head for this goal, also if the run had ended. Raises InputError if the method cannot."""
        mission = self._mission or self.settings.goal
        self.settings, self._goal = replace(self.settings, goal=goal), None
        self._mission = mission

    def cancel_goal(self) -> bool:
        """Go back to the mission from before the first `set_goal`. False if there was none."""
        if not self._mission:
            return False
        self.set_goal(self._mission)
        self._mission = None
        return True

    def from_start(self, frame: str) -> Pose | None:
        """Where the `map`, `odom` or `base` frame lies as seen from the start, if known."""
        localisation, odometry = self._localisation, self._track.latest
        if not (self._map and localisation and odometry):
            return Pose() if frame == "map" else None
        base = localisation.pose.compose(self._track.motion(localisation.stamp_s, odometry.stamp_s))
        in_map = {"map": Pose(), "base": base, "odom": base.compose(odometry.pose.inverse())}
        return self._map.start.to(in_map[frame])

    def on_odometry(self, odometry: Odometry) -> None:
        self._track.add(odometry)

    def on_arrows(self, arrows: Arrows) -> None:
        if arrows.arrows or not self._arrows:
            self._arrows = arrows

    def on_status(self, status: Status) -> None:
        self._driving = status.state is State.DRIVING

    def on_revision(self, revision: MapRevision) -> None:
        self._revision = revision

    def on_localisation(self, localisation: Localisation) -> None:
        self._localisation = localisation

    def on_grid(self, grid: Grid) -> None:
        if self._map:
            self._map.on_grid(grid)

    def on_extrema(self, extrema: Extrema) -> None:
        """Only `minima` needs these, just before the crossing that was made from them."""
        if isinstance(self._navigator, Navigator):
            self._navigator.on_extrema(extrema)

    def on_crossing(self, crossing: Crossing) -> Decision:
        """Always an answer, since the driver takes silence for a dead node."""
        if crossing.stamp_s < self._stamp_s - 1.0:
            self.reset()
        self._stamp_s, self.bell = crossing.stamp_s, False
        if self._map and self.settings.goal != self._goal:
            self._goal, self._ending, self._resuming = self.settings.goal, None, True
            self._map.set_goal(self._goal)
        if self._ending:
            progress, reason = self._ending.progress, self._ending.reason
            return Decision(crossing.stamp_s, Order.STOP, progress, reason)
        arrows, self._arrows = self._arrows, None
        if not self._driving:
            progress = Progress.TO_GOAL if self._resuming else Progress.SEARCHING
            return Decision(crossing.stamp_s, Order.STOP, progress, "standing by")
        self._resuming = False

        if self._map:
            self._map.settings = self.settings
        else:
            self._navigator.settings = self.settings.reactive
        self._navigator.hardware = self.hardware
        decision = self._navigator.decide(crossing, self._track, arrows, self._localisation)
        self.bell = bool(self._map and self._map.bell)
        if decision.progress in (Progress.ESCAPED, Progress.NO_EXIT):
            self._ending = decision
        return decision
