"""Keep track of the maze's scale and of its outside, as the map grows."""

from collections.abc import Iterator

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.scale import Scale
from pico_decision.beliefs._anchoring import Anchoring
from pico_decision.beliefs.entrance import Entrance, Rear
from pico_decision.beliefs.floor_plan import FloorPlan
from pico_decision.beliefs.open_spaces import Outside, finding_outside, joins_start_room
from pico_decision.beliefs.outside import OPEN_M, outside
from pico_decision.exploration.frontier_selection import Choice, way_out
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.planning.costmap import Costmap, distances_m, grown
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.raster import distances_from_m

_OPEN_CORRIDORS = 0.7


class ExitFinder:
    def __init__(self, entrance: Entrance) -> None:
        self.scale = Scale()
        self.radius_m = OPEN_M  # of a disc that fits outside, but in no doorway on the way there
        self.sight_m = 0.0  # the farthest that a wall has been mapped from the robot's trail
        self._entrance = entrance
        self._plan: FloorPlan | None = None
        self._outside: list[tuple[Points, float]] = []  # the places and the radius of each part
        self._last_goal: Points | None = None

    @property
    def largest_room_m(self) -> float:
        """Unless it is set, it is at least that of a contest maze."""
        return self.scale.room_m or max(self.scale.largest_room_m, Scale().largest_room_m)

    @property
    def knows_outside(self) -> bool:
        return bool(self._outside)

    def forget(self) -> None:
        self._outside, self._last_goal = [], None

    def move(self, anchoring: Anchoring) -> None:
        self._outside = [(anchoring.points(places), radius_m) for places, radius_m in self._outside]
        self._last_goal = None

    def measure(self, whole: Costmap, settings: ExploreSettings) -> None:
        """Read the scale from a costmap of the whole map."""
        list(self.measuring(whole, settings))

    def measuring(self, whole: Costmap, settings: ExploreSettings) -> Iterator[None]:
        """The same, in pieces."""
        plan = FloorPlan(whole, self._entrance.start, self.scale.corridor_m)
        yield from plan.reading()
        self._plan, self.scale = plan, Scale(plan.corridor_m(plan.floor), settings.largest_room_m)
        self._entrance.scale = self.scale
        if len(whole.footprint.trail):
            yield
            self.sight_m = max(self.sight_m, plan.sight_m)

    def way_out(self, whole: Costmap, settings: ExploreSettings) -> Choice | None:
        """The way out on the costmap that was last measured."""
        self.locate_outside(whole, settings)
        return self.route_out(whole, settings)

    def locate_outside(self, whole: Costmap, settings: ExploreSettings) -> bool:
        """Whether the costmap that was last measured shows any of the outside."""
        list(self.locating_outside(whole, settings))
        return self.knows_outside

    def locating_outside(self, whole: Costmap, settings: ExploreSettings) -> Iterator[None]:
        """The same, in pieces."""
        if not self._plan:
            return
        gate = grown(whole.marked(self._entrance.gate)) & (self._entrance.rear is not Rear.MAZE)
        gate[self._plan.start_cell] = False
        found: list[Outside] = []
        for each in finding_outside(self._plan, gate, settings.largest_room_m):
            if each:
                found.append(each)
            else:
                yield
        if settings.largest_room_m:
            region = outside(whole, settings.largest_room_m)
            found += [] if region is None else [Outside(region, OPEN_M)]
        # What was taken for furniture may be walls, so the robot stops only where there is none.
        clear = [(each.region & (whole.room_m >= each.radius_m), each.radius_m) for each in found]
        self._outside = [
            (self._plan.places(part), radius_m) for part, radius_m in clear if part.any()
        ]

    def route_out(self, costmap: Costmap, settings: ExploreSettings) -> Choice | None:
        """To the outside as it was last located. The route leads over seen ground only, since a
        short cut through the unknown mostly meets a wall."""
        for part, longest_m in costmap.widening() if self._outside else ():
            found = [Outside(part.marked(places), radius_m) for places, radius_m in self._outside]
            found = [each for each in found if (each.region & part.reached).any()]
            if not found or not part.start:
                continue
            paths = ShortestPaths(part, part.reached, part.start, settings.clearance_m)
            costs_m = [paths.cost_m[each.region[part.reached]].min() for each in found]
            if min(costs_m) < longest_m:
                nearest, cost_m = found[int(np.argmin(costs_m))], settings.change_cost_m
                way = way_out(paths, nearest.region, nearest.radius_m, self._last_goal, cost_m)
                self.radius_m, self._last_goal = nearest.radius_m, way.route[-1] if way else None
                return way
        return None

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
