"""Pick where to go on a costmap: the outside if it is in reach, else the best unexplored way."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Mask, Points, Pose
from pico_decision.exploration.arrow_landmarks import ArrowLandmarks
from pico_decision.exploration.outside import OPEN_M, WELL_OUT_M
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.planning.costmap import LATTICE_M, Costmap
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.maze_depth import MazeDepth
from pico_decision.planning.prospects import prospects_m2
from pico_decision.planning.raster import Box

_TILE_M = 0.8  # each tile of the frontier puts up one candidate
_FIRST_STEPS = 6  # the part of a route that shows whether it turns round
_SAME_GOAL_M, _LOYALTY_M = 1.0, 0.4
# Just behind the start is unknown only because the laser cannot look back; mostly it is a wall.
_REAR_M, _REAR_COST_M = 1.5, 5.0
_FRONTIER_DEPTH_M = 1.0  # any frontier may lie this far past the last wall
_FAR_BEYOND_M = 2.0  # floor that is seen still farther out makes an exit no more likely
_MOST_RIVALS = 16
_LEAST_PROSPECT_M2 = 0.3  # a way with no known maze behind it may still be the exit
_WELL_OUT = 1.3
_ROOM_WORTH = 1.5  # metres of detour for a metre of room at the goal


class Aim(Enum):
    EXIT = "heading for the exit"
    FRONTIER = "exploring the nearest way that could lead out"
    ARROW = "following an arrow"
    AGAINST_ARROW = "nothing is left the arrow's way; trying another"
    HOME = "there is no exit; returning to the start"
    BACK_IN = "that opening is the entrance; coming back in"
    PLACE = "heading for the goal"
    UNREACHABLE = "the goal cannot be reached; returning to the start"
    UNSEEN = "mapping the nearest floor that is still unseen"
    MAPPED = "all is mapped; returning to the start"
    DOOR = "heading for a dead end that may be a door"


EXPLORING_AIMS = (Aim.FRONTIER, Aim.ARROW, Aim.AGAINST_ARROW)


@dataclass(frozen=True, eq=False)
class Choice:
    aim: Aim
    route: Points
    cost_m: float = 0.0  # of an unexplored way, to compare it with a door


@dataclass(frozen=True, eq=False)
class FrontierCosts:
    """All that makes one unexplored way better than another, besides its distance."""

    course: Pose
    start: Pose
    signposts: ArrowLandmarks
    walls: Box
    last_goal: Points | None
    depth: MazeDepth | None = None


def way_out(
    routes: ShortestPaths, outside: Mask, radius_m: float = OPEN_M, last_goal: Points | None = None
) -> Choice | None:
    """To the nearest place outside that has somewhat more than `radius_m` of room.

    Places to the left and the right of an exit are about as near, so the last goal is favoured.
    """
    nodes = routes.nodes_in(outside)
    if not len(nodes):
        return None
    shortfall_m = np.maximum(_WELL_OUT * radius_m - routes.room_m[nodes], 0)
    costs_m = routes.cost_m[nodes] + 8 * shortfall_m - _loyalty_m(routes.places[nodes], last_goal)
    return Choice(Aim.EXIT, routes.route_to(nodes[costs_m.argmin()]))


def way_to(routes: ShortestPaths, place: Pose, aim: Aim) -> Choice:
    """To the place, or as near as the robot can get."""
    misses_m = np.hypot(routes.places[:, 0] - place.x, routes.places[:, 1] - place.y)
    route = routes.route_to(int(misses_m.argmin()))
    if misses_m.min() < LATTICE_M:
        route[-1] = place.x, place.y
    return Choice(aim, route)


def way_on(
    routes: ShortestPaths,
    nodes: NDArray[np.intp],
    leanings: FrontierCosts,
    settings: ExploreSettings,
    costmap: Costmap | None = None,
) -> Choice | None:
    """The best of the frontier's `nodes`. Given their `costmap`, the best few are also weighed
    by the unknown ground behind each."""
    if not len(nodes):
        return None
    places, start = routes.places[nodes], leanings.start
    progress_m = settings.outward_weight * np.hypot(*(places - (start.x, start.y)).T)
    if leanings.depth:
        progress_m += settings.depth_weight * leanings.depth.of(routes)[nodes]
    costs_m = _plain_costs(routes, nodes, leanings, settings) - progress_m
    greatest_bonus_m = settings.arrow_worth_m * len(leanings.signposts.signs)
    picked = _candidates(places, costs_m, greatest_bonus_m)

    ways = routes.routes_to(nodes[picked])
    obedience, turns = leanings.signposts.obediences(ways), _turn_shares(leanings.course, ways)
    costs_m = costs_m[picked] + settings.turn_cost_m * turns**2 - settings.arrow_worth_m * obedience
    rivals = costs_m.argsort()[:_MOST_RIVALS]
    ranks_m = costs_m[rivals]
    if costmap and len(rivals) > 1:
        behind_m2 = prospects_m2(costmap, places[picked[rivals]], leanings.walls)
        ranks_m -= settings.prospect_weight * np.log(_LEAST_PROSPECT_M2 + behind_m2)

    best = rivals[ranks_m.argmin()]
    aim = {1: Aim.ARROW, 0: Aim.FRONTIER, -1: Aim.AGAINST_ARROW}[np.sign(round(obedience[best]))]
    return Choice(
        aim, routes.route_to(nodes[picked[best]]), costs_m[best] + progress_m[picked[best]]
    )


def _plain_costs(
    routes: ShortestPaths,
    nodes: NDArray[np.intp],
    leanings: FrontierCosts,
    settings: ExploreSettings,
) -> Floats:
    """An exit is in the maze's border and has room beyond it, so ways like that are promising."""
    places = routes.places[nodes]
    inside_m = np.minimum(places - leanings.walls[:2], leanings.walls[2:] - places).min(axis=1)
    costs_m = routes.cost_m[nodes] + settings.border_weight * np.maximum(inside_m, 0)
    # A corridor shows its side walls, so floor that is seen far beyond all walls is hardly one.
    costs_m -= settings.beyond_weight * np.clip(-inside_m - _FRONTIER_DEPTH_M, 0, _FAR_BEYOND_M)
    costs_m -= _ROOM_WORTH * np.minimum(routes.room_m[nodes], WELL_OUT_M + 0.25)
    from_start = leanings.start.to_local(places)
    costs_m += _REAR_COST_M * ((from_start[:, 0] < 0) & (np.hypot(*from_start.T) < _REAR_M))
    return costs_m - _loyalty_m(places, leanings.last_goal)


def _loyalty_m(places: Points, last_goal: Points | None) -> Floats:
    """A bonus for staying with the last goal, since a change of mind costs time."""
    if last_goal is None:
        return np.zeros(len(places))
    return _LOYALTY_M * (np.hypot(*(places - last_goal).T) < _SAME_GOAL_M)


def _candidates(places: Points, costs_m: Floats, greatest_bonus_m: float) -> NDArray[np.intp]:
    """The cheapest place of each tile, except those that no bonus could bring among the rivals."""
    order = costs_m.argsort()
    tiles = np.floor(places[order] / _TILE_M) @ (1.0, 1e4)
    picked = order[np.sort(np.unique(tiles, return_index=True)[1])]
    return picked[costs_m[picked] <= costs_m[picked[:_MOST_RIVALS]].max() + greatest_bonus_m]


def _turn_shares(course: Pose, ways: Points) -> Floats:
    """How far the robot must turn to take each way, as a share of turning round."""
    steps = np.minimum(np.isfinite(ways[..., 0]).sum(axis=1) - 1, _FIRST_STEPS)
    ahead_x, ahead_y = course.to_local(ways[np.arange(len(ways)), steps]).T
    return np.arctan2(ahead_y, ahead_x) / math.pi
