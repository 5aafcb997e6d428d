"""The dead ends that may still be the door, and the order in which to try them."""

import itertools
import math
from dataclasses import replace

import numpy as np

from pico_common.geometry import Floats, Mask
from pico_common.scale import Scale
from pico_common.values.grid import FREE
from pico_decision.beliefs._anchoring import Anchoring
from pico_decision.doors.dead_ends import SAME_DEAD_END_M, DeadEnd, find_dead_ends
from pico_decision.doors.settings import DoorSettings
from pico_decision.planning.costmap import Costmap, distances_m
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.raster import values_at

_RING_SHARE = 0.7  # of the bell's range, which leaves room for errors in the map and in stopping
_RING_OFF_M = 0.25  # the farthest from the wanted place that the robot may ring
_BEHIND_M = (0.15, 0.3)  # past the robot's radius
_MOST_ORDERED = 6
_ROUNDS = 2  # a bell may go unheard, so every dead end gets a second try before the robot gives up


class DoorCandidates:
    def __init__(self, settings: DoorSettings) -> None:
        self.settings = settings
        self.next: DeadEnd | None = None  # the one to try first
        self.is_likely = False  # floor has been seen behind it, as in an earlier run
        self.has_opened = False
        self._rung: list[DeadEnd] = []
        self._round = 1

    def update(self, costmap: Costmap, wanted: Mask, scale: Scale, clearance_m: float) -> None:
        """Choose among the dead ends that have ground behind them which `wanted` marks."""
        settings, self.next = self.settings, None
        narrowest_m = settings.narrowest_m * min(scale.factor, 1.0)
        widest_m = max(settings.widest_m, 1.2 * scale.corridor_m)
        depths_m = costmap.footprint.radius_m + np.array(_BEHIND_M)
        behind = np.column_stack((depths_m, np.zeros(2)))
        from_wanted_m = distances_m(wanted, costmap.lattice.resolution_m)
        near = from_wanted_m < depths_m[-1] + 2 * SAME_DEAD_END_M
        ends = [
            end
            for end in find_dead_ends(costmap, narrowest_m, widest_m, near)
            if values_at(costmap.lattice, wanted, end.pose.to_parent(behind), True).any()
            if all(end.pose.distance_to(old.pose) > SAME_DEAD_END_M for old in self._rung)
        ]
        if not ends or not costmap.start:
            return
        paths = ShortestPaths(costmap, costmap.reached, costmap.start, clearance_m)
        nodes = {end: node for end in ends if (node := self.ringing_node(paths, end)) is not None}
        grid = costmap.grid
        likely = [
            end
            for end in nodes
            if (values_at(grid, grid.cells, end.pose.to_parent(behind), -1) == FREE).all()
        ]
        ends = sorted(likely or nodes, key=lambda end: paths.cost_m[nodes[end]])[:_MOST_ORDERED]
        if ends:
            stops = [nodes[end] for end in ends]
            self.next = ends[first_to_try(paths.cost_m[stops], paths.costs_between(stops))]
            self.is_likely = bool(likely)

    def ringing_node(self, paths: ShortestPaths, end: DeadEnd) -> int | None:
        """Where to stand and ring: well within the bell's range, and as early as that allows."""
        x_m, y_m = end.pose.to_local(paths.places).T
        wanted_m = (_RING_SHARE if self._round == 1 else 0.5) * self.settings.ring_within_m
        misses_m = np.hypot(x_m + wanted_m, y_m)
        misses_m[(x_m > 0) | ~np.isfinite(paths.cost_m)] = math.inf
        node = int(misses_m.argmin())
        return node if misses_m[node] <= _RING_OFF_M else None

    def note_rung(self, end: DeadEnd, opened: bool) -> None:
        self._rung.append(end)
        self.has_opened |= opened
        self.next = None

    def move(self, anchoring: Anchoring) -> None:
        self._rung = [replace(end, pose=anchoring.pose(end.pose)) for end in self._rung]
        self.next = None

    def try_all_again(self) -> bool:
        """False if there is nothing to try again, or the last round is over."""
        if not self._rung or self._round >= _ROUNDS:
            return False
        self._rung, self._round = [], self._round + 1
        return True


def first_to_try(from_robot_m: Floats, between_m: Floats) -> int:
    """The first stop of the tour that reaches a stop soonest on average, since any may be the door.

    The wait is the same at each, so it does not change the order.
    """
    count = len(from_robot_m)
    tours = np.array(list(itertools.permutations(range(count))))
    legs_m = np.column_stack((from_robot_m[tours[:, 0]], between_m[tours[:, :-1], tours[:, 1:]]))
    return int(tours[(legs_m @ np.arange(count, 0, -1)).argmin(), 0])
