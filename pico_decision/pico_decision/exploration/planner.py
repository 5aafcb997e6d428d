"""Keep a route that serves the mission, at a cost that does not grow with the maze.

Each plan looks at a window round the robot. The whole map is reviewed only now and then. It is
searched when the window has nothing to offer, and that route is kept while it holds, or until
another search of the whole map prefers a way in the window.
"""

import math
from dataclasses import replace

import numpy as np

from pico_common.geometry import Points, Pose, clamp
from pico_common.hardware import RobotSettings
from pico_common.values.grid import OCCUPIED, UNKNOWN, Grid
from pico_decision.doors.candidates import DoorCandidates
from pico_decision.exploration.arrow_landmarks import ArrowLandmarks
from pico_decision.exploration.entrance import Entrance, Rear
from pico_decision.exploration.exit_finder import ExitFinder
from pico_decision.exploration.frontier_selection import (
    EXPLORING_AIMS,
    Aim,
    Choice,
    FrontierCosts,
    way_to,
)
from pico_decision.exploration.missions import FindExit
from pico_decision.exploration.recoveries import Recoveries, Recovery
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.planning.costmap import Costmap, Footprint
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.maze_depth import MazeDepth
from pico_decision.planning.path_smoothing import lengths_along
from pico_decision.planning.raster import Box, box_around, box_of, overlap, values_at

_WINDOW_M = 5.5  # to each side of the robot
_NEAR_M = 7.0  # a way in the window is taken if its route is no longer than this
_MARGIN_M = 1.5  # of unknown round the map, so that its outside is all one region
_REVIEW_S, _EAGER_REVIEW_S = 3.0, 0.45  # the latter where the robot may be about to get out
_EAGER_REVIEW_M = 0.4  # but a slow robot need not review more often than it drives this far
_GROWN_M2 = 0.5
_ARRIVING_M = 2.5
_FAIR_CHANGES = 2  # of the goal, without anything new on the map
_TRAIL_STEP_M = 0.07
_DOOR_DETOUR_M = 2.0  # what driving back out of a dead end is reckoned to cost
HOMEWARD_AIMS = (Aim.HOME, Aim.UNREACHABLE, Aim.MAPPED)
_FINAL_AIMS = (Aim.EXIT, Aim.PLACE, *HOMEWARD_AIMS)


class _GoalHistory:
    """Arrows and turns make a way's cost depend on where the robot is, so each of two ways can
    look the better from the road to the other. A planner that wavers so must keep its route."""

    def __init__(self) -> None:
        self.last: Points | None = None
        self._changes, self._known_m2 = 0, 0.0  # since the map last grew, and its size then

    @property
    def wavering(self) -> bool:
        return self._changes > _FAIR_CHANGES

    def add(self, goal: Points | None, known_m2: float) -> None:
        if known_m2 > self._known_m2 + _GROWN_M2:
            self._changes, self._known_m2 = 0, known_m2
        elif goal is not None and self.last is not None:
            self._changes += math.dist(goal, self.last) > _ARRIVING_M
        self.last = goal


class Planner:
    def __init__(self, start: Pose, settings: ExploreSettings, robot: RobotSettings) -> None:
        self.settings, self.robot = settings, robot
        self.mission = FindExit()
        self.doors: DoorCandidates | None = None
        self.entrance, self.signposts = Entrance(start), ArrowLandmarks()
        self.recoveries = self.doubts = Recoveries()  # `doubts` is its released name
        self.exit_finder = ExitFinder(self.entrance)
        self._trail: Points = np.empty((0, 2))
        self._recovery = Recovery.NONE
        self._whole: Costmap | None = None  # as it was last searched, perhaps with doubts
        self._plain: Costmap | None = None  # as it was last reviewed, without any
        self._known_m2, self._searched_s = 0.0, -math.inf
        self._reviewed_s, self._review_period_s = -math.inf, _EAGER_REVIEW_S
        self._kept: Choice | None = None
        self._goals = _GoalHistory()
        self._depth: MazeDepth | None = None
        self._depth_s = -math.inf

    def visit(self, pose: Pose) -> None:
        place = (pose.x, pose.y)
        if not len(self._trail) or math.dist(place, self._trail[-1]) > _TRAIL_STEP_M:
            self._trail = np.concatenate((self._trail, [place]))

    def reconsider(self) -> None:
        """Something has changed that the kept route may not reflect."""
        self._kept, self._reviewed_s, self._searched_s = None, -math.inf, -math.inf

    def plan(self, grid: Grid, course: Pose, now_s: float) -> tuple[Choice | None, Costmap]:
        """The choice (None if the robot fits nowhere), and a costmap of its first metres."""
        self.recoveries.watch(grid)
        seen = grid.cells != UNKNOWN
        known = box_of(grid, seen, _MARGIN_M)
        known = self.mission.box(_holding(known, box_around(course, _MARGIN_M)))
        walls = box_of(grid, grid.cells == OCCUPIED)
        costs = FrontierCosts(course, self.entrance.start, self.signposts, walls, self._goals.last)
        known_m2 = np.count_nonzero(seen) * grid.resolution_m**2
        has_grown = abs(known_m2 - self._known_m2) > _GROWN_M2
        if now_s - self._reviewed_s > (self._review_period_s if has_grown else _REVIEW_S):
            self._known_m2 = known_m2
            self._review(grid, known, costs, now_s)

        box = overlap(known, box_around(course, _WINDOW_M))
        near = self._costmap(grid, box, course, now_s)
        self._kept = self._kept and _rest_of(self._kept, course, near)
        choice = self._kept
        if self._has_gate(Rear.ENTRANCE) and self.entrance.is_past_gate(course):
            whole = self._costmap(grid, known, course, now_s)
            choice = self._way_to(whole, self.entrance.start.compose(Pose(0.5)), Aim.BACK_IN)
        elif not choice or not (choice.aim in _FINAL_AIMS or self._goals.wavering):
            local = self._choose(near, costs)
            offered = local is not None and _is_near(local)
            # A way that won on the whole map yields only to one that wins there too.
            has_won = choice and choice.aim in EXPLORING_AIMS and self._recovery is Recovery.NONE
            if local and (box == known or (offered and not has_won)):
                choice, self._kept = local, None
            elif not choice or (offered and now_s - self._searched_s >= _REVIEW_S):
                self._kept = None
                if self._reviewed_s < now_s and not self.mission.place:
                    self._review(grid, known, costs, now_s)
                choice = self._kept = self._kept or self._search_whole(grid, known, costs, now_s)
                near = self._costmap(grid, box, course, now_s)
        leaving = choice and choice.aim is Aim.EXIT and self.settings.entrance
        if choice and leaving and self.entrance.is_revealed_by(choice.route, grid):
            self.reconsider()
            return self.plan(grid, course, now_s)
        eager = self.mission.seeks_exit and self.exit_finder.sees_open_space(near)
        eager_s = clamp(_EAGER_REVIEW_M / self.robot.max_speed_mps, _EAGER_REVIEW_S, _REVIEW_S / 2)
        self._review_period_s = eager_s if eager or len(self._trail) < 5 else _REVIEW_S
        self._goals.add(choice.route[-1] if choice else None, known_m2)
        if self._goals.wavering and choice and choice.aim is not Aim.BACK_IN:
            self._kept = choice
        return choice, near

    def _review(self, grid: Grid, known: Box, costs: FrontierCosts, now_s: float) -> None:
        """Find the scale, what is shut in, the doors, a way out, and whether to go on doubting."""
        footprint = self._footprint(costs.course, now_s)
        self._plain = whole = Costmap(grid, known, costs.course, footprint)
        if self._recovery is Recovery.NONE:
            self._whole = whole
        self._reviewed_s = now_s
        self.exit_finder.measure(whole, self.settings)
        scale = self.exit_finder.scale
        self.signposts.corridor_m = scale.corridor_m
        if self.mission.seeks_exit and (way := self.exit_finder.way_out(whole, self.settings)):
            self._kept = way
            return
        if self.mission.seeks_exit and now_s - self._depth_s >= _REVIEW_S:
            self._depth_s = now_s
            self._depth = MazeDepth(whole, self.entrance.start, self.settings.clearance_m)
        if self.doors:
            self.doors.update(whole, self.mission.wanted(whole), scale, self.settings.clearance_m)
        leaving = self._kept and self._kept.aim is Aim.EXIT
        stale = now_s - self._searched_s >= _REVIEW_S
        if stale and not leaving and (self._recovery is not Recovery.NONE or self.mission.place):
            self._kept = self._search_whole(grid, known, costs, now_s)

    def _search_whole(
        self, grid: Grid, known: Box, costs: FrontierCosts, now_s: float
    ) -> Choice | None:
        """Doubt more and more of the map until it offers a way; with none, go back to the start."""
        self._searched_s = now_s
        for recovery in list(Recovery)[: self.mission.last_recovery + 1]:
            self._recovery = recovery
            self._whole = self._costmap(grid, known, costs.course, now_s)
            if choice := self._choose(self._whole, costs):
                return choice
        if self.doors and self.doors.try_all_again():
            self._recovery = Recovery.NONE
            self._review(grid, known, costs, now_s)
            return self._search_whole(grid, known, costs, now_s)
        self._recovery = Recovery.REAR  # so that the start is in reach from behind, too
        whole = self._costmap(grid, known, costs.course, now_s)
        return self._way_to(whole, self.entrance.start, self.mission.homeward)

    def _choose(self, costmap: Costmap, costs: FrontierCosts) -> Choice | None:
        costs = replace(costs, depth=self._depth)
        way = self.mission.choose(costmap, self._whole or costmap, costs, self.settings)
        door = self._way_to_door(costmap)
        return door if door and not (way and way.cost_m <= door.cost_m) else way

    def _way_to_door(self, costmap: Costmap) -> Choice | None:
        """A maze has one door, so once one has opened, the other dead ends are a last resort."""
        doors = self.doors
        if not doors or not doors.next or (doors.has_opened and self._recovery is Recovery.NONE):
            return None
        paths = self._paths(costmap)
        if not paths or (node := doors.ringing_node(paths, doors.next)) is None:
            return None
        wait_m = doors.settings.opening_s * self.robot.max_speed_mps
        cost_m = -math.inf if doors.is_likely else paths.cost_m[node] + wait_m + _DOOR_DETOUR_M
        return Choice(Aim.DOOR, paths.route_to(node), cost_m)

    def _way_to(self, costmap: Costmap, place: Pose, aim: Aim) -> Choice | None:
        paths = self._paths(costmap)
        return way_to(paths, place, aim) if paths else None

    def _paths(self, costmap: Costmap) -> ShortestPaths | None:
        start, clearance_m = costmap.start, self.settings.clearance_m
        return ShortestPaths(costmap, costmap.reached, start, clearance_m) if start else None

    def _has_gate(self, rear: Rear) -> bool:
        return self.mission.seeks_exit and self.settings.entrance and self.entrance.rear is rear

    def _footprint(self, course: Pose, now_s: float) -> Footprint:
        barriers = self.recoveries.barriers(self._recovery, now_s)
        postponed = self._has_gate(Rear.UNSURE) and self._recovery < Recovery.REAR
        if (postponed or self._has_gate(Rear.ENTRANCE)) and not self.entrance.is_past_gate(course):
            barriers = np.concatenate((barriers, self.entrance.gate))
        least_m = self.settings.least_clearance_m
        return Footprint(self.robot.radius_m, least_m, self._trail, barriers)

    def _costmap(self, grid: Grid, box: Box, course: Pose, now_s: float) -> Costmap:
        believed = self.recoveries.believed(grid, self._recovery, self._trail, self._plain)
        return Costmap(believed, box, course, self._footprint(course, now_s))


def _holding(a: Box, b: Box) -> Box:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])


def _is_near(choice: Choice) -> bool:
    return choice.aim is not Aim.AGAINST_ARROW and lengths_along(choice.route)[-1] < _NEAR_M


def _rest_of(choice: Choice, course: Pose, near: Costmap) -> Choice | None:
    """What is left of a kept route, unless it is blocked, left behind or about to end."""
    gaps_m = np.hypot(*(choice.route[:25] - (course.x, course.y)).T)
    rest = choice.route[gaps_m.argmin() :]
    if choice.aim is Aim.PLACE:  # it may lead through the unknown, so any new wall counts
        blocked = not values_at(near.lattice, near.passable, rest, True).all()
    else:
        room_m = values_at(near.lattice, near.room_m, rest, np.inf)
        blocked = room_m.min() < 0.8 * near.footprint.radius_m
    arriving = lengths_along(rest)[-1] < _ARRIVING_M and choice.aim not in _FINAL_AIMS
    return None if gaps_m.min() > 0.5 or blocked or arriving else Choice(choice.aim, rest)
