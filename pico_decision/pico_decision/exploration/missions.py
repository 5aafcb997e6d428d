"""What the robot is after: the outside, a given place, or a map of everything."""

from dataclasses import replace

from pico_common.geometry import Mask, Pose
from pico_decision.exploration.critics import FOR_MAPPING, FOR_THE_EXIT, FrontierCosts
from pico_decision.exploration.frontier_selection import Aim, Choice, way_on
from pico_decision.exploration.settings import ExploreSettings, GoalSettings
from pico_decision.exploration.world_model import Recovery
from pico_decision.planning.costmap import Costmap
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.goal_search import connected_to, near_place, route_to_place
from pico_decision.planning.raster import Box

_BEYOND_MAP_M = 3.0  # a goal that is farther from the map is approached by way of this margin


class FindExit:
    """The other missions replace what differs from this one."""

    seeks_exit = True
    place: Pose | None = None
    homeward = Aim.HOME  # the aim once nothing is left to try
    last_recovery = Recovery.FAR_WALLS
    critics = FOR_THE_EXIT

    def box(self, known: Box) -> Box:
        """The part of the map's plane to search, given the part that is known."""
        return known

    def wanted(self, whole: Costmap) -> Mask:
        """The ground that it would help to reach. A door is worth trying if it leads there."""
        return whole.live

    def choose(
        self, costmap: Costmap, whole: Costmap, costs: FrontierCosts, settings: ExploreSettings
    ) -> Choice | None:
        """The best way on `costmap`, which is `whole` or a part of it."""
        frontier = costmap.frontier
        if not costmap.start or not frontier.any():
            return None
        paths = ShortestPaths(costmap, costmap.searchable, costmap.start, settings.clearance_m)
        nodes = paths.nodes_in(frontier)
        if whole is not costmap:
            nodes = nodes[~whole.shut_in(paths.places[nodes])]
        return way_on(paths, nodes, costs, settings, costmap, self.critics)


class MapEverything(FindExit):
    seeks_exit = False
    homeward = Aim.MAPPED
    last_recovery = Recovery.PEOPLE
    critics = FOR_MAPPING

    def wanted(self, whole: Costmap) -> Mask:
        return whole.passable & ~whole.reached

    def choose(
        self, costmap: Costmap, whole: Costmap, costs: FrontierCosts, settings: ExploreSettings
    ) -> Choice | None:
        unseen = costmap.unseen
        if not costmap.start or not unseen.any():
            return None
        paths = ShortestPaths(costmap, costmap.searchable, costmap.start, settings.clearance_m)
        choice = way_on(paths, paths.nodes_in(unseen), costs, settings, costmap, self.critics)
        return choice and replace(choice, aim=Aim.UNSEEN)


class ReachPlace(FindExit):
    seeks_exit = False
    homeward = Aim.UNREACHABLE

    def __init__(self, place: Pose) -> None:
        self.place = self._target = self._goal = place

    def box(self, known: Box) -> Box:
        left, bottom, right, top = known
        x = min(max(self._goal.x, left - _BEYOND_MAP_M), right + _BEYOND_MAP_M)
        y = min(max(self._goal.y, bottom - _BEYOND_MAP_M), top + _BEYOND_MAP_M)
        self._target = Pose(x, y)
        return min(left, x - 0.5), min(bottom, y - 0.5), max(right, x + 0.5), max(top, y + 0.5)

    def wanted(self, whole: Costmap) -> Mask:
        goal_side = connected_to(whole, near_place(whole, self._target))
        return goal_side & (not (goal_side & whole.reached).any())

    def choose(
        self, costmap: Costmap, whole: Costmap, costs: FrontierCosts, settings: ExploreSettings
    ) -> Choice | None:
        if costmap is not whole:  # a window does not show which way leads on to the goal
            return None
        route = route_to_place(whole, self._target, settings.clearance_m)
        return None if route is None else Choice(Aim.PLACE, route)


def make_mission(goal: GoalSettings, start: Pose) -> FindExit:
    if goal.kind == "place":
        return ReachPlace(start.compose(Pose(goal.ahead_m, goal.left_m)))
    return MapEverything() if goal.kind == "everywhere" else FindExit()
