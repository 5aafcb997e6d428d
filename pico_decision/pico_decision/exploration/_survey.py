"""Read from the whole map what a route does not show: the scale, the outside and the doors.

This is the one task whose cost grows with the maze, so it is done in pieces, at a fixed rate of
square metres a second, while the robot drives on.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from pico_common.geometry import clamp
from pico_decision.exploration._situation import Situation
from pico_decision.exploration.frontier_selection import Aim
from pico_decision.exploration.world_model import Recovery
from pico_decision.planning.maze_depth import MazeDepth
from pico_decision.planning.path_smoothing import lengths_along

_RATE_M2PS = 6000.0  # for each piece
# How far the robot can drive between two surveys, and the least and the most time for that.
_STRIDE_M, _PERIODS_S = 3.0, (3.0, 6.0)
_EAGER_STRIDE_M, _EAGER_PERIODS_S = 0.4, (0.45, 1.5)  # where it may be about to get out
_GROWN_M2 = 0.5
_OVERDUE_S = 0.2  # pieces are done between plans, and along with one only if they are this late
_AT_ONCE_S = 0.5  # of the pieces are done at once, when what was found before no longer holds
_LAST_M = 2.5  # of the way out, where it must be sure that this is the outside


class MapSurvey:
    def __init__(self) -> None:
        self.has_news = False  # a way out or a door may have changed; its reader clears this
        self._pieces: Iterator[None] | None = None
        self._began_s = self._due_s = self._deepened_s = -math.inf
        self._piece_s = self._known_m2 = 0.0

    def discard(self) -> None:
        """What it has found may be wrong, so the next one begins at once."""
        self._pieces, self._began_s = None, -math.inf

    def keep_up(self, now: Situation, known_m2: float) -> None:
        has_grown, lead_s = abs(known_m2 - self._known_m2) > _GROWN_M2, 0.0
        if self._began_s == -math.inf:
            lead_s = _AT_ONCE_S if now.world.trail.has_left else math.inf
        if lead_s or (not self._pieces and self._is_due(now, has_grown)):
            self._begin(now)
            self._known_m2, self._due_s = known_m2, self._due_s - lead_s
        self.work(now.now_s - _OVERDUE_S)

    def work(self, now_s: float) -> None:
        while self._pieces and now_s >= self._due_s:
            self._due_s += self._piece_s
            if next(self._pieces, True):
                self._pieces = None

    def complete(self, now: Situation) -> None:
        """Bring it up to this moment."""
        if self._began_s < now.now_s:
            self._begin(now)
        self.work(math.inf)

    def _is_due(self, now: Situation, has_grown: bool) -> bool:
        age_s, world, speed_mps = now.now_s - self._began_s, now.world, now.robot.max_speed_mps
        if world.doors and age_s > _PERIODS_S[0]:  # which is next depends on the robot's place
            return True
        if age_s > clamp(_STRIDE_M / speed_mps, *_PERIODS_S):
            return has_grown
        eager_s = clamp(_EAGER_STRIDE_M / speed_mps, *_EAGER_PERIODS_S)
        if not (has_grown and age_s > eager_s and now.mission.seeks_exit):
            return False
        if now.last and now.last.aim is Aim.EXIT:
            return bool(lengths_along(now.last.route)[-1] < _LAST_M)
        near, _ = next(now.costmap.widening())
        return not world.trail.has_left or world.regions.sees_open_space(near)

    def _begin(self, now: Situation) -> None:
        lattice = now.costmap.lattice
        self._piece_s = lattice.cells.size * lattice.resolution_m**2 / _RATE_M2PS
        self._began_s, self._due_s = now.now_s, now.now_s + self._piece_s
        self._pieces = self._read(now)

    def _read(self, now: Situation) -> Iterator[None]:
        world, settings = now.world, now.settings
        if not now.costmap.is_exact:
            now = replace(now, earlier=None, doubt=Recovery.NONE)
        whole = now.costmap
        yield from world.regions.measuring(whole, settings)
        world.arrows.corridor_m = world.passers.corridor_m = world.regions.scale.corridor_m
        if now.mission.seeks_exit:
            yield
            yield from world.regions.locating_outside(whole, settings)
            self.has_news |= world.regions.knows_outside
        is_due = now.now_s - self._deepened_s > _PERIODS_S[0]
        if now.mission.seeks_exit and is_due and not world.regions.knows_outside:
            yield
            self._deepened_s = now.now_s
            if world.depth:
                world.depth.repair(next(whole.widening())[0], settings.clearance_m)
            else:
                world.depth = MazeDepth(whole, world.entrance.start, settings.clearance_m)
        if world.doors:
            yield
            wanted, scale = now.mission.wanted(whole), world.regions.scale
            world.doors.update(whole, wanted, scale, settings.clearance_m)
            self.has_news = True
