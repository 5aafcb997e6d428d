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
from pico_decision._map_feed import MapFeed
from pico_decision._strategy_host import StrategyHost
from pico_decision.exploration.settings import GoalSettings
from pico_decision.settings import DecisionSettings

_LOOKING = "looking for its place on the map"
_NOT_ON_THE_MAP = "the goal cannot be reached: the robot does not find its place on the map"


class Decider:
    def __init__(self, settings: DecisionSettings, hardware: Hardware) -> None:
        self.settings, self.hardware = settings, hardware
        self._mission: GoalSettings | None = None  # as it was before the first `set_goal`
        self._arrow_failure = ""
        self.reset()

    def reset(self) -> None:
        self._host = StrategyHost(self.settings, self.hardware)
        self._track = OdometryTrack()
        self._arrows: Arrows | None = None
        self._feed = MapFeed()
        self._driving = False
        self._ending: Decision | None = None
        self._stamp_s = -math.inf
        self._goal: GoalSettings | None = self.settings.goal  # None: the same one has come anew
        self._pursued = self.settings.goal  # what the navigator has been given
        self._resuming = False  # the driver must be told that a new goal voids an earlier ending
        self.bell = False  # whether to ring for a door, along with the last decision

    def new_attempt(self) -> None:
        """The robot may have been put down anywhere. What is known of the maze is kept."""
        self._feed.new_attempt(self._stamp_s)
        self._ending = self._arrows = None
        if not self._host.has("on_known_map"):  # else it is told along with the new frame
            self._begin_anew()

    @property
    def graph(self) -> MazeGraph | None:
        graph: MazeGraph | None = self._host.read("graph")
        return graph

    @property
    def ranking(self) -> Ranking | None:
        """A new object whenever the ways were ranked anew."""
        ranking = self._host.read("ranking")
        return ranking if isinstance(ranking, Ranking) else None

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
        localisation, odometry = self._feed.localisation, self._track.latest
        if self._feed.searching:
            return None
        if not (localisation and odometry):
            return Pose() if frame == "map" else None
        base = localisation.pose.compose(self._track.motion(localisation.stamp_s, odometry.stamp_s))
        in_map = {"map": Pose(), "base": base, "odom": base.compose(odometry.pose.inverse())}
        start: Pose = self._host.read("start", Pose())
        return start.to(in_map[frame])

    def on_odometry(self, odometry: Odometry) -> None:
        self._track.add(odometry)

    def on_arrows(self, arrows: Arrows) -> None:
        if arrows.arrows or not self._arrows:
            self._arrows = arrows

    def on_status(self, status: Status) -> None:
        self._driving = status.state is State.DRIVING
        if not status.laser_trusted:
            self._feed.wait_on(self._stamp_s)
        self._host.tell("on_status", status)

    def on_arrow_failure(self, text: str) -> None:
        """How a plug-in arrow reader has failed, or nothing once it works again."""
        self._arrow_failure = text

    def on_revision(self, revision: MapRevision) -> None:
        self._feed.on_revision(revision)

    def on_localisation(self, localisation: Localisation) -> None:
        self._feed.on_localisation(localisation)

    def on_grid(self, grid: Grid) -> None:
        self._feed.on_grid(grid)

    def on_extrema(self, extrema: Extrema) -> None:
        """Only `minima` needs these, just before the crossing that was made from them."""
        self._host.tell("on_extrema", extrema)

    def on_crossing(self, crossing: Crossing) -> Decision:
        """Always an answer, since the driver takes silence for a dead node."""
        if crossing.stamp_s < self._stamp_s - 1.0:
            self.reset()
        self._stamp_s, self.bell = crossing.stamp_s, False
        while self._feed.update(self._host):
            self._begin_anew()
        self._pursue_goal()
        if self._ending:
            progress, reason = self._ending.progress, self._ending.reason
            return Decision(crossing.stamp_s, Order.STOP, progress, reason)
        if failure := self._host.failure or self._arrow_failure:
            return Decision(crossing.stamp_s, Order.STOP, Progress.FAILED, failure)
        arrows, self._arrows = self._arrows, None
        if not self._driving:
            progress = Progress.TO_GOAL if self._resuming else Progress.SEARCHING
            return Decision(crossing.stamp_s, Order.STOP, progress, "standing by")
        self._resuming = False
        waiting = self._pursued != self.settings.goal
        if waiting and self._feed.should_look_round(self.hardware.robot.radius_m, self._stamp_s):
            return Decision(crossing.stamp_s, Order.HOLD, reason=_LOOKING, turn_rad=math.pi / 2)

        self._host.configure(self.settings, self.hardware)
        decision = self._host.decide(crossing, self._track, arrows, self._feed.localisation)
        self.bell = bool(self._host.read("bell"))
        if waiting and decision.order is Order.FOLLOW_PATH:
            decision = replace(decision, reason=_LOOKING)
        if decision.progress in (Progress.ESCAPED, Progress.NO_EXIT):
            decision = self._ended(decision)
        return decision

    def _ended(self, decision: Decision) -> Decision:
        if self._pursued == self.settings.goal:
            self._ending = decision
        elif self.settings.goal.kind == "place":
            self._ending = replace(decision, progress=Progress.NO_EXIT, reason=_NOT_ON_THE_MAP)
        else:  # all is seen, and the places are still alike: then so are their ways out
            self._feed.undecided = False
        return self._ending or Decision(decision.stamp_s, Order.STOP, reason=_LOOKING)

    def _begin_anew(self) -> None:
        if self._host.has("new_attempt"):
            self._host.tell("new_attempt")
        else:
            self._host = StrategyHost(self.settings, self.hardware)
        if self._host.strategy.takes_goals:
            self._host.tell("set_goal", self._pursued)

    def _pursue_goal(self) -> None:
        """Until the robot has found its place, it looks around inside the maze.

        It could not head for a goal, nor tell the exit from an entrance that looks like it.
        """
        if not self._host.strategy.takes_goals:
            return
        goal = self.settings.goal
        renewed, self._goal = goal != self._goal, goal
        if renewed:
            self._ending, self._resuming = None, True
        waits = {"place": self._feed.searching, "outside": self._feed.undecided}
        if waits.get(goal.kind):
            goal = GoalSettings("everywhere")
        if renewed or goal != self._pursued:
            self._pursued = goal
            self._host.tell("set_goal", goal)
