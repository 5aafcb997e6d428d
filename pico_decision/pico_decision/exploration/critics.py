"""What makes one unexplored way better than another. Each critic gives a cost in metres of detour.

A mission lists the critics that it goes by. To add one, write a function of `Ways` and list it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Points, Pose
from pico_decision.beliefs._voids import VOID_M, Voids
from pico_decision.beliefs.arrow_landmarks import ArrowLandmarks
from pico_decision.beliefs.outside import WELL_OUT_M
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.planning.costmap import Costmap
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.maze_depth import MazeDepth
from pico_decision.planning.prospects import prospects_m2
from pico_decision.planning.raster import Box

_FIRST_STEPS = 6  # the part of a route that shows whether it turns round
_SAME_GOAL_M = 1.0
_REAR_M, _REAR_COST_M = 1.5, 5.0
_FRONTIER_DEPTH_M = 1.0  # any frontier may lie this far past the last wall
_FAR_BEYOND_M = 2.0  # floor that is seen still farther out makes an exit no more likely
_LEAST_PROSPECT_M2 = 0.3  # a way with no known maze behind it may still be the exit
_ROOM_WORTH = 1.5  # metres of detour for a metre of room at the goal


@dataclass(frozen=True, eq=False)
class FrontierCosts:
    """What the critics go by, besides the ways themselves."""

    course: Pose
    start: Pose
    signposts: ArrowLandmarks
    walls: Box
    last_goal: Points | None
    depth: MazeDepth | None = None
    voids: Voids | None = None


@dataclass(frozen=True, eq=False)
class Ways:
    """The shortest paths to some `nodes`."""

    paths: ShortestPaths
    nodes: NDArray[np.intp]
    known: FrontierCosts
    settings: ExploreSettings
    costmap: Costmap | None = None

    @cached_property
    def places(self) -> Points:
        return self.paths.places[self.nodes]

    @cached_property
    def routes(self) -> Points:
        return self.paths.routes_to(self.nodes)

    @cached_property
    def inside_m(self) -> Floats:
        """How far each ends within the box of the known walls; negative if beyond it."""
        walls = self.known.walls
        return np.minimum(self.places - walls[:2], walls[2:] - self.places).min(axis=1)


Critic = Callable[[Ways], Floats]


@dataclass(frozen=True)
class Critics:
    """Each group takes longer to ask than the one before, and is asked about fewer ways."""

    of_places: tuple[Critic, ...]
    of_routes: tuple[Critic, ...] = ()
    of_rivals: tuple[Critic, ...] = ()


def distance(ways: Ways) -> Floats:
    return ways.paths.cost_m[ways.nodes]


def change_of_mind(ways: Ways) -> Floats:
    return change_costs_m(ways.places, ways.known.last_goal, ways.settings.change_cost_m)


def change_costs_m(places: Points, last_goal: Points | None, cost_m: float) -> Floats:
    if last_goal is None:
        return np.zeros(len(places))
    return cost_m * (np.hypot(*(places - last_goal).T) >= _SAME_GOAL_M)


def room(ways: Ways) -> Floats:
    """An exit has room beyond it."""
    return -_ROOM_WORTH * np.minimum(ways.paths.room_m[ways.nodes], WELL_OUT_M + 0.25)


def behind_start(ways: Ways) -> Floats:
    """Just behind the start is unknown only because the laser cannot look back."""
    x_m, y_m = ways.known.start.to_local(ways.places).T
    return _REAR_COST_M * ((x_m < 0) & (np.hypot(x_m, y_m) < _REAR_M))


def border(ways: Ways) -> Floats:
    """An exit is in the maze's border."""
    return ways.settings.border_weight * np.maximum(ways.inside_m, 0)


def beyond(ways: Ways) -> Floats:
    """A corridor shows its side walls, so floor that is seen far beyond all walls is hardly one."""
    beyond_m = -ways.inside_m - _FRONTIER_DEPTH_M
    if ways.known.voids:  # a better laser would have shown floor there
        beyond_m += VOID_M * ways.known.voids.hold(ways.places)
    return -ways.settings.beyond_weight * np.clip(beyond_m, 0, _FAR_BEYOND_M)


def outward(ways: Ways) -> Floats:
    """An exit is seldom near the start."""
    start = ways.known.start
    return -ways.settings.outward_weight * np.hypot(*(ways.places - (start.x, start.y)).T)


def depth(ways: Ways) -> Floats:
    """A long way from the start is seldom a side branch."""
    if not ways.known.depth:
        return np.zeros(len(ways.nodes))
    return -ways.settings.depth_weight * ways.known.depth.of(ways.paths)[ways.nodes]


def turning(ways: Ways) -> Floats:
    steps = np.minimum(np.isfinite(ways.routes[..., 0]).sum(axis=1) - 1, _FIRST_STEPS)
    ahead_x, ahead_y = ways.known.course.to_local(ways.routes[np.arange(len(steps)), steps]).T
    return ways.settings.turn_cost_m * (np.arctan2(ahead_y, ahead_x) / math.pi) ** 2


def arrows(ways: Ways) -> Floats:
    return -ways.settings.arrow_worth_m * ways.known.signposts.obediences(ways.routes)


def prospects(ways: Ways) -> Floats:
    """A way with little unknown ground behind it ends soon."""
    if not ways.costmap or len(ways.nodes) < 2:
        return np.zeros(len(ways.nodes))
    behind_m2 = prospects_m2(ways.costmap, ways.places, ways.known.walls)
    return -ways.settings.prospect_weight * np.log(_LEAST_PROSPECT_M2 + behind_m2)


FOR_THE_EXIT = Critics(
    (distance, change_of_mind, room, behind_start, border, beyond, outward, depth),
    (turning, arrows),
    (prospects,),
)
FOR_MAPPING = Critics((distance, change_of_mind, room, behind_start), (turning,))
# These compare only unexplored ways, so they are left out when one is compared with a door.
AMONG_FRONTIERS = (outward, depth, prospects)
