"""What a behaviour decides by: the world model as it is believed at one moment."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.hardware import RobotSettings
from pico_common.values.grid import OCCUPIED, UNKNOWN, Grid
from pico_decision.beliefs.entrance import Rear
from pico_decision.exploration.critics import FrontierCosts
from pico_decision.exploration.frontier_selection import Aim, Choice, way_to
from pico_decision.exploration.missions import FindExit
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.exploration.world_model import Recovery, WorldModel
from pico_decision.planning.costmap import Costmap, Footprint
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.path_smoothing import lengths_along
from pico_decision.planning.raster import Box, box_around, box_of, holding

_MARGIN_M = 1.5  # of unknown round the map, so that its outside is all one region
_BOX_STEP_M = 0.8  # the box grows in steps, so that most costmaps can build on the one before


@dataclass(eq=False)
class Situation:
    world: WorldModel
    mission: FindExit
    settings: ExploreSettings
    robot: RobotSettings
    grid: Grid
    course: Pose  # the robot's place and direction of travel
    now_s: float
    last: Choice | None = None  # what is left of the last choice
    earlier: Costmap | None = None  # to build on
    blocked_s: float = 0.0  # for how long the last route has been blocked
    doubt: Recovery = Recovery.NONE

    def doubting(self, doubt: int) -> "Situation":
        if doubt == self.doubt:
            return self
        if doubt not in self._doubting:
            self._doubting[doubt] = replace(self, doubt=Recovery(doubt), earlier=self.costmap)
        return self._doubting[doubt]

    @cached_property
    def _doubting(self) -> dict[int, "Situation"]:
        return {}

    @cached_property
    def costmap(self) -> Costmap:
        """Of the whole map."""
        outline, least_m = self.robot.outline, self.settings.least_clearance_m
        # A wall may lie anywhere in its cell, so a gap that looks too narrow may not be.
        error_m = self.grid.resolution_m * (1.0 if self.doubt else 0.5)
        trail, turning_m = self.world.trail.points, outline.circumscribed_m
        footprint = Footprint(outline.half_width_m, least_m, trail, self._gate, turning_m, error_m)
        obstacles = self.world.obstacles(self.grid, self.doubt, self.now_s, self.earlier)
        return Costmap(obstacles, self._box, self.course, footprint, self.earlier)

    @cached_property
    def best_way(self) -> Choice | None:
        """The mission's choice. It is sought near the robot first, but never nearer than the last
        one lay, or a way that has lost would win once the winner is out of view."""
        world, last = self.world, self.last
        walls = box_of(self.grid, self.grid.cells == OCCUPIED)
        goal = last.route[-1] if last else None
        known = FrontierCosts(
            self.course, world.entrance.start, world.arrows, walls, goal, world.depth, world.voids
        )
        last_m = lengths_along(last.route)[-1] if last and not self.blocked_s else 0.0
        way = None
        for part, longest_m in self.costmap.widening(last_m):
            way = self.mission.choose(part, self.costmap, known, self.settings)
            if (
                way
                and way.aim is not Aim.AGAINST_ARROW
                and lengths_along(way.route)[-1] < longest_m
            ):
                break
        return way

    def paths(self, part: Costmap) -> ShortestPaths | None:
        """Over the seen floor of a part of the costmap."""
        clearance_m = self.settings.clearance_m
        return ShortestPaths(part, part.reached, part.start, clearance_m) if part.start else None

    def way_to(self, place: Pose, aim: Aim) -> Choice | None:
        paths = self.paths(self.costmap)
        return way_to(paths, place, aim) if paths else None

    def rear_is(self, rear: Rear) -> bool:
        wanted = self.mission.seeks_exit and self.settings.entrance
        return wanted and self.world.entrance.rear is rear

    @property
    def _gate(self) -> Points:
        postponed = self.rear_is(Rear.UNSURE) and self.doubt < Recovery.REAR
        entrance = self.world.entrance
        shut = (postponed or self.rear_is(Rear.ENTRANCE)) and not entrance.is_past_gate(self.course)
        return entrance.gate if shut else np.empty((0, 2))

    @property
    def _box(self) -> Box:
        known = box_of(self.grid, self.grid.cells != UNKNOWN, _MARGIN_M)
        box = np.divide(holding(known, box_around(self.course, _MARGIN_M)), _BOX_STEP_M)
        left, bottom, right, top = np.append(np.floor(box[:2]), np.ceil(box[2:])) * _BOX_STEP_M
        return self.mission.box((left, bottom, right, top))
