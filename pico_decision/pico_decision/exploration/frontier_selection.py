"""Pick where to go on a costmap: the outside if it is in reach, else the best unexplored way."""

import math
from dataclasses import dataclass
from enum import Enum

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Mask, Points, Pose
from pico_decision.exploration.arrow_landmarks import ArrowLandmarks
from pico_decision.exploration.outside import OPEN_M, WELL_OUT_M
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.planning.costmap import LATTICE_M, Costmap
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.raster import Box

_TILE_M = 0.8  # each tile of the frontier puts up one candidate
_FIRST_STEPS = 6  # the part of a route that shows whether it turns round
_SAME_GOAL_M, _LOYALTY_M = 1.0, 0.4
# Just behind the start is unknown only because the laser cannot look back; mostly it is a wall.
_REAR_M, _REAR_COST_M = 1.5, 5.0
_PROSPECT_STEPS = 25  # to each side of a frontier, on the lattice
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


@dataclass(frozen=True, eq=False)
class Choice:
    aim: Aim
    route: Points
    cost_m: float = 0.0  # of an unexplored way, to compare it with others


@dataclass(frozen=True, eq=False)
class FrontierCosts:
    """All that makes one unexplored way better than another, besides its distance."""

    course: Pose
    start: Pose
    signposts: ArrowLandmarks
    walls: Box
    last_goal: Points | None


def way_out(routes: ShortestPaths, outside: Mask, radius_m: float = OPEN_M) -> Choice | None:
    """To the nearest place outside that has somewhat more than `radius_m` of room."""
    nodes = routes.nodes_in(outside)
    if not len(nodes):
        return None
    shortfall_m = np.maximum(_WELL_OUT * radius_m - routes.room_m[nodes], 0)
    return Choice(
        Aim.EXIT, routes.route_to(nodes[(routes.cost_m[nodes] + 8 * shortfall_m).argmin()])
    )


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
    """The best of the frontier's `nodes`. Given their `costmap`, a way counts for more the more
    unknown ground lies behind it."""
    costs_m = _plain_costs(routes, nodes, leanings, settings)
    order = costs_m.argsort()
    tiles = np.floor(routes.places[nodes[order]] / _TILE_M) @ (1.0, 1e4)
    candidates = order[np.sort(np.unique(tiles, return_index=True)[1])]

    best, best_m = None, math.inf
    greatest_bonus_m = settings.arrow_worth_m * len(leanings.signposts.signs)
    for candidate in candidates:
        if costs_m[candidate] - greatest_bonus_m >= best_m:
            break
        route = routes.route_to(nodes[candidate])
        ahead_x, ahead_y = leanings.course.to_local(route[min(_FIRST_STEPS, len(route) - 1)])
        turning_m = settings.turn_cost_m * (math.atan2(ahead_y, ahead_x) / math.pi) ** 2
        obedience = leanings.signposts.obedience(route)
        cost_m = costs_m[candidate] + turning_m - settings.arrow_worth_m * obedience
        if costmap and cost_m < best_m:  # a way with little behind it is likely to end soon
            cost_m -= settings.prospect_weight * math.log(_prospect(costmap, route[-1]))
        if cost_m < best_m:
            aim = {1: Aim.ARROW, 0: Aim.FRONTIER, -1: Aim.AGAINST_ARROW}[np.sign(round(obedience))]
            best, best_m = Choice(aim, route, cost_m), cost_m
    return best


def _plain_costs(
    routes: ShortestPaths,
    nodes: NDArray[np.intp],
    leanings: FrontierCosts,
    settings: ExploreSettings,
) -> Floats:
    """An exit is in the maze's border, has room beyond it and is seldom near the start, so ways
    like that are promising."""
    places = routes.places[nodes]
    inside_m = np.minimum(places - leanings.walls[:2], leanings.walls[2:] - places).min(axis=1)
    costs_m = routes.cost_m[nodes] + settings.border_weight * np.maximum(inside_m, 0)
    costs_m -= _ROOM_WORTH * np.minimum(routes.room_m[nodes], WELL_OUT_M + 0.25)
    from_start = leanings.start.to_local(places)
    costs_m += _REAR_COST_M * ((from_start[:, 0] < 0) & (np.hypot(*from_start.T) < _REAR_M))
    costs_m -= settings.outward_weight * np.hypot(*from_start.T)
    if leanings.last_goal is not None:
        costs_m -= _LOYALTY_M * (np.hypot(*(places - leanings.last_goal).T) < _SAME_GOAL_M)
    return costs_m


def _prospect(costmap: Costmap, place: Points) -> float:
    """The share of a square round a frontier that is unknown ground, and is open to it."""
    side, middle = 2 * _PROSPECT_STEPS + 1, (_PROSPECT_STEPS, _PROSPECT_STEPS)
    column, row = costmap.lattice.cell_of(place).tolist()
    square = cv2.getRectSubPix(costmap.live.view(np.uint8), (side, side), (column, row))
    return cv2.floodFill(square, None, middle, 2, flags=8)[0] / side**2
