"""Know when a run is over: the robot is outside, at its goal, or back at the start."""

import math

import numpy as np

from pico_common.geometry import Pose
from pico_common.values.grid import FREE, UNKNOWN, Grid
from pico_decision.beliefs.outside import OPEN_M, WELL_OUT_M, under_open_sky
from pico_decision.exploration.frontier_selection import Aim, Choice
from pico_decision.exploration.world_model import WorldModel
from pico_decision.planning.costmap import Costmap
from pico_decision.planning.goal_search import GOAL_REACH_M
from pico_decision.planning.path_smoothing import lengths_along
from pico_decision.planning.raster import sight, values_at

ON_THE_SPOT_M = 0.07
_SETTLING_S = 2.0  # a robot that cannot get so near to its goal settles for less
_ARRIVED_M = 0.25
_LAST_STEPS = 34  # of the way out, within which the robot may be out already
_OPEN_SKY_S = 0.5  # lets the map catch up with walls that have just come into view
_ALL_ROUND = np.linspace(-math.pi, math.pi, 72, endpoint=False)
_BARE_SHARE = 0.45  # of all directions; a wall beside the robot takes half of them
_BARE_ROOMS = 1.4  # the diagonal of a room


class Arrival:
    def __init__(self) -> None:
        self.is_near = self.has_settled = False  # at the end of the route
        self._open_since_s = self._near_since_s = math.inf

    def update(self, choice: Choice, pose: Pose, now_s: float) -> None:
        gap_m = math.dist((pose.x, pose.y), choice.route[-1])
        self.is_near = gap_m < GOAL_REACH_M and lengths_along(choice.route)[-1] < _ARRIVED_M
        self._near_since_s = min(self._near_since_s, now_s) if self.is_near else math.inf
        waited = now_s - self._near_since_s > _SETTLING_S
        self.has_settled = self.is_near and (gap_m < ON_THE_SPOT_M or waited)

    def is_out(
        self, choice: Choice, world: WorldModel, costmap: Costmap, pose: Pose, now_s: float
    ) -> bool:
        regions, room_m = world.regions, world.regions.largest_room_m
        clearance_m = _clearance_m(costmap, pose)
        open_sky = (
            choice.aim not in (Aim.BACK_IN, Aim.HOME)
            # Dark walls return nothing either, until the robot is near them.
            and clearance_m >= max(regions.scale.open_radius_m, room_m - regions.sight_m)
            and under_open_sky(costmap.grid, pose, clearance_m, room_m)
            and not regions.is_in_start_room(pose)
        )
        self._open_since_s = min(self._open_since_s, now_s) if open_sky else math.inf
        if now_s - self._open_since_s >= _OPEN_SKY_S:
            return True
        if choice.aim is not Aim.EXIT or len(choice.route) >= _LAST_STEPS:
            return False
        no_doorway_left = costmap.clearance_at(choice.route[None]).min() > regions.radius_m
        well_out = no_doorway_left and clearance_m >= WELL_OUT_M / OPEN_M * regions.radius_m
        return well_out or lengths_along(choice.route)[-1] < _ARRIVED_M * min(regions.radius_m, 1)


def is_in_no_maze(world: WorldModel, costmap: Costmap, pose: Pose) -> bool:
    """The robot was started on a floor that no room's walls can enclose.

    A laser that shows open floor tells this at the start. With one that does not, the robot knows
    it once it has left every wall far behind without passing a doorway.
    """
    reach_m = _BARE_ROOMS * world.regions.largest_room_m
    if not world.trail.has_left:
        return _bare_share(costmap.grid, pose, reach_m) >= _BARE_SHARE
    from_start_m = pose.distance_to(world.entrance.start)
    is_far = min(_clearance_m(costmap, pose), from_start_m) > reach_m
    return is_far and world.regions.is_in_start_room(pose)


def _bare_share(grid: Grid, pose: Pose, reach_m: float) -> float:
    """Of the directions: those with no wall within reach, and with floor seen half as far."""
    probes = pose.to_parent(reach_m / 2 * np.column_stack((np.cos(_ALL_ROUND), np.sin(_ALL_ROUND))))
    seen = values_at(grid, grid.cells, probes, UNKNOWN) == FREE
    return float((seen & np.isinf(sight(grid, pose, _ALL_ROUND, reach_m))).mean())


def _clearance_m(costmap: Costmap, pose: Pose) -> float:
    return float(costmap.clearance_at(np.array([[(pose.x, pose.y)]]))[0, 0])
