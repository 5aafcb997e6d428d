"""All that the map strategies believe about the maze, in layers, and what of it may be doubted.

| Layer | Holds | It is put right by |
|---|---|---|
| `walls` | The mapper's grid | Facing them from near by |
| `passers` | What may be a person | Waiting in front of it |
| `stops` | Barriers: where the robot was stopped by something unmapped | Time, or trying again |
| `arrows` | The signs that were read | Further readings |
| `voids` | Where the laser returned nothing | Time |
| `doors` | The dead ends that were rung at | Ringing again |
| `entrance`, `regions` | The way in, the corridors' width, the outside | The next survey |
"""

from dataclasses import replace
from enum import IntEnum

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid
from pico_decision.beliefs._anchoring import Anchoring
from pico_decision.beliefs._barriers import Barriers
from pico_decision.beliefs._trail import VisitedTrail
from pico_decision.beliefs._voids import Voids
from pico_decision.beliefs.arrow_landmarks import ArrowLandmarks
from pico_decision.beliefs.entrance import Entrance
from pico_decision.beliefs.people import People
from pico_decision.doors.candidates import DoorCandidates
from pico_decision.exploration.exit_finder import ExitFinder
from pico_decision.planning.costmap import Costmap, distances_m
from pico_decision.planning.maze_depth import MazeDepth
from pico_decision.planning.raster import places_of, values_at, with_walls

_WALL_DEPTH_M = 0.25  # a wall as the map draws it, and the clearance behind it
_WATCH_S = 1.0  # floor that is clear for less long may be missed
_ORIGIN = Pose()


class Recovery(IntEnum):
    """How much is doubted. Each includes the ones before it."""

    NONE = 0
    PEOPLE = 1  # an obstacle may walk off, a barrier may be gone, a gap may be wider than mapped
    REAR = 2  # the way behind the start may be no entrance
    FAR_WALLS = 3  # a wall seen only from afar, at a glance or in an earlier run may not be there
    PROVED_BARRIERS = 4  # only to ask whether they are all that closes the way


class WorldModel:
    def __init__(self, start: Pose = _ORIGIN) -> None:
        self.walls: Grid | None = None
        self.trail, self.passers, self.arrows = VisitedTrail(), People(), ArrowLandmarks()
        self.voids = Voids()
        self.doors: DoorCandidates | None = None
        self.entrance = Entrance(start)
        self.regions = ExitFinder(self.entrance)
        self.depth: MazeDepth | None = None
        self.people: Points = np.empty((0, 2))  # the cells that `believed` last took for people
        self.stops = Barriers()
        self._has_reopened = False
        self._watched_s = 0.0

    def watch(self, grid: Grid) -> None:
        if grid is self.walls:
            return
        if not self.walls or not 0 < grid.stamp_s - self._watched_s < _WATCH_S:
            self.passers.watch(grid)
            self._watched_s = grid.stamp_s
        self.walls = grid

    def visit(self, pose: Pose, radius_m: float) -> None:
        self.trail.visit(pose)
        self.stops.drop_within(pose, radius_m / 2)

    def move(self, anchoring: Anchoring) -> None:
        """The walls have been redrawn. The start stays, since the pose graph hangs from it."""
        layers = self.trail, self.passers, self.stops, self.arrows, self.doors, self.regions
        for layer in layers:
            if layer:
                layer.move(anchoring)
        self.walls, self.voids = None, Voids()
        if anchoring.farthest_m > _WALL_DEPTH_M:
            self.depth = None

    def take_over(self, earlier: "WorldModel") -> None:
        """Keep what an earlier attempt in this frame has learnt, as far as that cannot change."""
        self.entrance = earlier.entrance.for_new_attempt()
        self.regions, self.depth = ExitFinder(self.entrance), None
        fresh = [sign for sign in self.arrows.signs if not earlier.arrows.holds_one_at(sign.pose)]
        self.arrows.signs = [*earlier.arrows.signs, *fresh]

    def bar(self, place: Pose, now_s: float, sensed: bool = False, felt: bool = False) -> None:
        """The robot could not get past here. If `sensed`, the guard or a push has told it so; if
        `felt`, it was a push."""
        has_passed = self.trail.distance_m(place) < _WALL_DEPTH_M / 2
        self.stops.add(place, now_s, felt or (sensed and not has_passed), felt)

    def barriers(self, doubt: Recovery, now_s: float) -> Points:
        if doubt >= Recovery.PROVED_BARRIERS:
            return np.empty((0, 2))
        return self.stops.standing(now_s, doubting=doubt >= Recovery.PEOPLE)

    def people_on_map(self) -> Points:
        """The cells that may be someone who will walk off."""
        return places_of(self.walls, self.passers.on(self.walls)) if self.walls else self.people

    def give_up_waiting(self, place: Pose, robot: Pose | None = None) -> None:
        """What stands at `place` is no person. Nor is anything else that the robot had in plain
        sight while it waited, since that has stood still for just as long."""
        self.passers.rule_out(place)
        if self.walls and len(self.passers.newcomers(self.walls)):
            self.trail.distrust_views()
        if robot and self.walls:
            self.passers.rule_out_in_sight(self.walls, robot, self.people_on_map())

    def check_again(self) -> bool:
        """Open the second and last round at doors and barriers. False if there is none to try."""
        barriers = not self._has_reopened and self.stops.reopen()
        self._has_reopened |= barriers
        return bool(self.doors and self.doors.try_all_again()) or barriers

    def believed(
        self, grid: Grid, doubt: Recovery, trail: Points, whole: Costmap | None = None
    ) -> Grid:
        """The map without what is doubted. Given a costmap of the whole, only the walls that part
        the robot from ground that it has not reached are doubted."""
        self.people = np.empty((0, 2))
        if doubt < Recovery.PEOPLE:
            return grid
        people = self.passers.on(grid)
        self.people = places_of(grid, people)
        cells = np.where(people, np.int8(FREE), grid.cells)
        if doubt >= Recovery.FAR_WALLS:
            inspected = self.trail.inspected(grid, trail, self.passers.newcomers(grid))
            doubted = (cells == OCCUPIED) & ~inspected
            if whole:
                apart_m = distances_m(whole.passable & ~whole.reached, whole.lattice.resolution_m)
                depths_m = values_at(whole.lattice, apart_m, places_of(grid, doubted), 0.0)
                doubted[doubted] = depths_m <= whole.footprint.radius_m + _WALL_DEPTH_M
            cells[doubted] = UNKNOWN
        return replace(grid, cells=cells)

    def obstacles(self, grid: Grid, doubt: Recovery, now_s: float, plain: Costmap | None) -> Grid:
        """The map to plan on: the walls that are believed, and the barriers drawn in as walls."""
        believed = self.believed(grid, doubt, self.trail.points, plain)
        return with_walls(believed, self.barriers(doubt, now_s))
