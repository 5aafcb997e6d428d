"""Keep track of the maze's scale and of its outside, as the map grows."""

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.scale import Scale
from pico_decision.exploration.entrance import Entrance, Rear
from pico_decision.exploration.floor_plan import FloorPlan
from pico_decision.exploration.frontier_selection import Choice, way_out
from pico_decision.exploration.open_spaces import Outside, find_outside, joins_start_room
from pico_decision.exploration.outside import OPEN_M, outside
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.planning.costmap import Costmap, distances_m, grown
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.raster import distances_from_m, values_at

_OPEN_CORRIDORS = 0.7


class ExitFinder:
    def __init__(self, entrance: Entrance) -> None:
        self.scale = Scale()
        self.radius_m = OPEN_M  # of a disc that fits outside, but in no doorway on the way there
        self.sight_m = 0.0  # the farthest that a wall has been mapped from the robot's trail
        self._entrance = entrance
        self._plan: FloorPlan | None = None
        self._last_goal: Points | None = None

    def measure(self, whole: Costmap, settings: ExploreSettings) -> None:
        """Read the scale from a costmap of the whole map."""
        self._plan = plan = FloorPlan(whole, self._entrance.start)
        self.scale = Scale(plan.corridor_m(plan.floor), settings.largest_room_m)
        self._entrance.scale = self.scale
        if len(whole.footprint.trail):
            from_trail_m = distances_m(whole.marked(whole.footprint.trail), plan.step_m)
            farthest_m = values_at(plan.lattice, from_trail_m, plan.walls, 0.0).max(initial=0.0)
            self.sight_m = max(self.sight_m, float(farthest_m))

    def way_out(self, whole: Costmap, settings: ExploreSettings) -> Choice | None:
        """The way out on the costmap that was last measured. It leads over seen ground only,
        since a short cut through the unknown mostly meets a wall."""
        if not self._plan or not whole.start:
            return None
        gate = grown(whole.marked(self._entrance.gate)) & (self._entrance.rear is not Rear.MAZE)
        gate[self._plan.start_cell] = False
        found = find_outside(self._plan, gate, settings.largest_room_m)
        if settings.largest_room_m:
            region = outside(whole, settings.largest_room_m)
            found += [] if region is None else [Outside(region, OPEN_M)]
        found = [each for each in found if (each.region & whole.reached).any()]
        if not found:
            return None
        paths = ShortestPaths(whole, whole.reached, whole.start, settings.clearance_m)
        nearest = min(found, key=lambda each: paths.cost_m[paths.nodes_in(each.region)].min())
        self.radius_m = nearest.radius_m
        way = way_out(paths, nearest.region, nearest.radius_m, self._last_goal)
        self._last_goal = way.route[-1] if way else None
        return way

    def sees_open_space(self, near: Costmap) -> bool:
        """Whether the robot can get to floor that is wider than a corridor, and so may be out."""
        step_m, corridor_m = near.lattice.resolution_m, self.scale.corridor_m
        seen_m = np.minimum(near.room_m, distances_m(~near.free, step_m))
        wide = near.reached & (seen_m >= _OPEN_CORRIDORS * corridor_m)
        return np.count_nonzero(wide) * step_m**2 > corridor_m**2 / 2

    def is_in_start_room(self, pose: Pose) -> bool:
        if not (plan := self._plan):
            return False
        here = distances_from_m(plan.lattice, pose) < OPEN_M
        return joins_start_room(plan, here, max(OPEN_M, self.scale.open_radius_m))
