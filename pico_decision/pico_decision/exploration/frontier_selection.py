"""Pick where to go on a costmap: a place outside, a given place, or the best unexplored way."""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Mask, Points, Pose
from pico_common.values.ranking import Ranking
from pico_decision.beliefs.outside import OPEN_M
from pico_decision.exploration.critics import (
    AMONG_FRONTIERS,
    FOR_THE_EXIT,
    Critic,
    Critics,
    FrontierCosts,
    Ways,
    change_costs_m,
)
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.planning.costmap import LATTICE_M, Costmap
from pico_decision.planning.dijkstra import ShortestPaths

_TILE_M = 0.8  # each tile of the frontier puts up one candidate
_MOST_RIVALS, _MOST_REPORTED = 16, 5
_WELL_OUT = 1.3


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
    WAIT = "something has come into the way; waiting for it to pass"
    BACK_OFF = "stopped twice at one place; backing off to try it afresh"
    HELD_BACK = "something that the laser does not see blocks the only way; waiting for it to go"


EXPLORING_AIMS = (Aim.FRONTIER, Aim.ARROW, Aim.AGAINST_ARROW)


@dataclass(frozen=True, eq=False)
class Choice:
    aim: Aim
    route: Points
    cost_m: float = 0.0  # of an unexplored way, to compare it with a door
    ranking: Ranking | None = None
    doubt: int = 0  # the `Recovery` that the route counts on
    made_s: float = 0.0  # when the planner chose it


def way_out(
    routes: ShortestPaths,
    outside: Mask,
    radius_m: float = OPEN_M,
    last_goal: Points | None = None,
    change_cost_m: float = ExploreSettings.change_cost_m,
) -> Choice | None:
    """To the nearest place outside that has somewhat more than `radius_m` of room."""
    nodes = routes.nodes_in(outside)
    if not len(nodes):
        return None
    shortfall_m = np.maximum(_WELL_OUT * radius_m - routes.room_m[nodes], 0)
    costs_m = routes.cost_m[nodes] + 8 * shortfall_m
    costs_m += change_costs_m(routes.places[nodes], last_goal, change_cost_m)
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
    critics: Critics = FOR_THE_EXIT,
) -> Choice | None:
    """The way to that one of the frontier's `nodes` which the critics like best."""
    if not len(nodes):
        return None
    ways = Ways(routes, nodes, leanings, settings, costmap)
    greatest_bonus_m = settings.arrow_worth_m * len(leanings.signposts.signs)
    ways, costs = _judged(ways, np.empty((len(nodes), 0)), critics.of_places)
    picked = _best_of_each_tile(ways.places, costs.sum(axis=1), greatest_bonus_m)
    ways, costs = _judged(ways, costs, critics.of_routes, picked)
    ways, costs = _judged(
        ways, costs, critics.of_rivals, costs.sum(axis=1).argsort()[:_MOST_RIVALS]
    )

    best = costs.sum(axis=1).argsort()[:_MOST_REPORTED]
    asked = (*critics.of_places, *critics.of_routes, *critics.of_rivals)
    names = tuple(critic.__name__.replace("_", " ") for critic in asked)
    x_m, y_m = ways.places[best].T.copy()
    route = routes.route_to(ways.nodes[best[0]])
    obedience = np.sign(round(leanings.signposts.obedience(route)))
    return Choice(
        {1: Aim.ARROW, 0: Aim.FRONTIER, -1: Aim.AGAINST_ARROW}[obedience],
        route,
        float(costs[best[0], [critic not in AMONG_FRONTIERS for critic in asked]].sum()),
        Ranking(0.0, names, x_m, y_m, costs[best].ravel()),
    )


def _judged(
    ways: Ways, costs: Floats, critics: tuple[Critic, ...], picked: NDArray[np.intp] | None = None
) -> tuple[Ways, Floats]:
    """The picked ways, and their costs with one more column for each critic."""
    if picked is not None:
        ways, costs = replace(ways, nodes=ways.nodes[picked]), costs[picked]
    return ways, np.column_stack((costs, *(critic(ways) for critic in critics)))


def _best_of_each_tile(
    places: Points, costs_m: Floats, greatest_bonus_m: float
) -> NDArray[np.intp]:
    """Without those that no bonus could bring among the rivals."""
    order = costs_m.argsort()
    tiles = np.floor(places[order] / _TILE_M) @ (1.0, 1e4)
    picked = order[np.sort(np.unique(tiles, return_index=True)[1])]
    return picked[costs_m[picked] <= costs_m[picked[:_MOST_RIVALS]].max() + greatest_bonus_m]
