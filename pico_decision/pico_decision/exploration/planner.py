"""Keep a route that serves the mission, and choose anew only when something bears on it.

Without news the route is kept, so the robot cannot waver between two ways that each look the
better from the road to the other.
"""

import math
from dataclasses import replace

import numpy as np

from pico_common.geometry import Pose
from pico_common.hardware import RobotSettings
from pico_common.values.grid import UNKNOWN, Grid
from pico_common.values.ranking import Ranking
from pico_decision.beliefs._narrow_gaps import described, narrow_gaps
from pico_decision.exploration._released import ReleasedLayers
from pico_decision.exploration._situation import Situation
from pico_decision.exploration._survey import MapSurvey
from pico_decision.exploration.behaviours import BEHAVIOURS
from pico_decision.exploration.frontier_selection import Aim, Choice
from pico_decision.exploration.missions import FindExit
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.exploration.world_model import Recovery, WorldModel
from pico_decision.planning.costmap import Costmap
from pico_decision.planning.path_smoothing import lengths_along
from pico_decision.planning.raster import values_at

_NEWS_M2 = 0.25  # of newly seen ground
_ARRIVING_M = 1.3  # besides the braking distance
_STRIDE_M = 0.55  # the ways are ranked once in this distance, while the chosen one stays open
_LEADS_ON_M = 1.0
_STRAYED_M = 0.5
_SECOND_THOUGHT_S = 3.0  # a route that rests on a doubt or a guess is chosen anew this often
HOMEWARD_AIMS = (Aim.HOME, Aim.UNREACHABLE, Aim.MAPPED)
_FINAL_AIMS = (Aim.EXIT, Aim.PLACE, Aim.DOOR, *HOMEWARD_AIMS)


class Planner(ReleasedLayers):
    def __init__(self, start: Pose, settings: ExploreSettings, robot: RobotSettings) -> None:
        self.settings, self.robot = settings, robot
        self.mission, self.world = FindExit(), WorldModel(start)
        self.survey = MapSurvey()
        self.ranking: Ranking | None = None  # of the ways, when they were last ranked
        self._now: Situation | None = None
        self._kept: Choice | None = None
        self._chosen_m2 = 0.0  # how much of the map was known when the kept route was chosen
        self._clear_s = -math.inf  # when the kept route was last free

    def visit(self, pose: Pose) -> None:
        self.world.visit(pose, self.robot.outline.inscribed_m)

    def reconsider(self) -> None:
        """Something has changed that the kept route may not reflect."""
        self.choose_anew()
        self.survey.discard()

    def choose_anew(self) -> None:
        """The same, if it is not the walls that have changed."""
        self._kept = None

    def plan(self, grid: Grid, course: Pose, now_s: float) -> tuple[Choice | None, Costmap]:
        """The choice (None if the robot fits nowhere), and the costmap that it was made on."""
        self.world.watch(grid)
        known_m2 = np.count_nonzero(grid.cells != UNKNOWN) * grid.resolution_m**2
        now = self._situation(grid, course, now_s, known_m2)
        choice = now.last
        if not choice or self._is_affected(choice, now, known_m2):
            choice = self._choose(now, known_m2)
        leaving = choice and choice.aim is Aim.EXIT and self.settings.entrance
        if choice and leaving and self.world.entrance.is_revealed_by(choice.route, grid):
            self.world.regions.forget()
            self.reconsider()
            now = self._situation(grid, course, now_s, known_m2)
            choice = self._choose(now, known_m2)
        self._kept = now.last if choice and choice.aim is Aim.WAIT else choice
        return choice, now.doubting(choice.doubt if choice else 0).costmap

    def too_narrow(self) -> str:
        """Names the gaps that would have led on, as the rest of a sentence."""
        if not self._now:
            return ""
        costmap = self._now.doubting(Recovery.PEOPLE).costmap
        gaps = narrow_gaps(costmap, self.mission.wanted(costmap))
        return described(gaps, 2 * (costmap.footprint.radius_m + self.settings.least_clearance_m))

    def _situation(self, grid: Grid, course: Pose, now_s: float, known_m2: float) -> Situation:
        earlier = self._now.costmap if self._now else None
        last = self._kept and _rest_of(self._kept, course)
        self._now = now = Situation(
            self.world, self.mission, self.settings, self.robot, grid, course, now_s, last, earlier
        )
        self.survey.keep_up(now, known_m2)
        if last and _is_blocked(last, now.doubting(last.doubt).costmap):
            now.blocked_s = max(now_s - self._clear_s, 1e-3)
        else:
            self._clear_s = now_s
        return now

    def _is_affected(self, last: Choice, now: Situation, known_m2: float) -> bool:
        is_guess = last.doubt or last.aim is Aim.PLACE
        if now.blocked_s or self.survey.has_news or last.aim in (Aim.BACK_IN, Aim.BACK_OFF):
            return True
        age_s = now.now_s - last.made_s
        if is_guess and (age_s > _SECOND_THOUGHT_S or self.world.stops.repeated):
            return True
        if last.aim in _FINAL_AIMS:
            return False
        left_m, news_m2 = lengths_along(last.route)[-1], abs(known_m2 - self._chosen_m2)
        if not news_m2:
            return bool(left_m < _STRAYED_M)
        speed_mps = self.robot.max_speed_mps
        return bool(
            (news_m2 > _NEWS_M2 and age_s * speed_mps > _STRIDE_M)
            or left_m < speed_mps**2 / (2 * self.robot.deceleration_mps2) + _ARRIVING_M
            or not _leads_on(last, now)
        )

    def _choose(self, now: Situation, known_m2: float) -> Choice | None:
        self._chosen_m2 = known_m2
        for behaviour in BEHAVIOURS:
            if choice := behaviour(now, self.survey):
                break
        self.survey.has_news = False
        if choice and choice.ranking:
            self.ranking = replace(choice.ranking, stamp_s=now.now_s, behaviour=behaviour.__name__)
        if choice and choice.aim is not Aim.WAIT:
            self._clear_s = now.now_s
        return choice and replace(choice, made_s=now.now_s)


def _rest_of(choice: Choice, course: Pose) -> Choice | None:
    """What is left of a route, unless the robot has strayed from it."""
    gaps_m = np.hypot(*(choice.route[:25] - (course.x, course.y)).T)
    rest = replace(choice, route=choice.route[gaps_m.argmin() :], ranking=None)
    return None if gaps_m.min() > _STRAYED_M else rest


def _leads_on(choice: Choice, now: Situation) -> bool:
    """Whether the end of a route, or what has been seen there, still borders on wanted ground."""
    costmap, goal = now.doubting(choice.doubt).costmap, choice.route[-1]
    if values_at(costmap.lattice, now.mission.wanted(costmap), goal, False):
        return True
    near = costmap.around(goal, _LEADS_ON_M)
    return bool(near and now.mission.seeks_exit and near.frontier.any())


def _is_blocked(choice: Choice, costmap: Costmap) -> bool:
    # The robot is on the first points, and the last may be a goal that lies near a wall.
    return not values_at(costmap.lattice, costmap.passable, choice.route[1:-1], True).all()
