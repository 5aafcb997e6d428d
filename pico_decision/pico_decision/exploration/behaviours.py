"""What the robot may do next. The planner takes the first of `BEHAVIOURS` that has a way."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pico_common.geometry import Pose
from pico_decision.beliefs.entrance import Rear
from pico_decision.exploration._situation import Situation
from pico_decision.exploration._survey import MapSurvey
from pico_decision.exploration.frontier_selection import Aim, Choice
from pico_decision.exploration.world_model import Recovery
from pico_decision.planning.path_smoothing import lengths_along
from pico_decision.planning.raster import values_at

_DOOR_DETOUR_M = 2.0  # what driving back out of a dead end is reckoned to cost
_PASSING_S = 3.0  # someone who walks across the way is gone by then
_SHORT_OF_STEPS = 4  # of the route, that are left before them
_SAME_WAY_M = 1.5
_RETREAT_M = 2.5  # the guard forgets what lies so far off
_RETRY_S = 60.0


def come_back_in(now: Situation, survey: MapSurvey) -> Choice | None:
    """The robot has stepped out to look, and found the opening to be the entrance."""
    entrance = now.world.entrance
    if now.rear_is(Rear.ENTRANCE) and entrance.is_past_gate(now.course):
        return now.way_to(entrance.start.compose(Pose(0.5)), Aim.BACK_IN)
    return None


def leave(now: Situation, survey: MapSurvey) -> Choice | None:
    """Take the way out, if one is known."""
    if not now.mission.seeks_exit:
        return None
    way = now.world.regions.route_out(now.costmap, now.settings)
    is_leaving = now.last and now.last.aim is Aim.EXIT and not now.blocked_s
    return way or (now.last if is_leaving else None)


def ring(now: Situation, survey: MapSurvey) -> Choice | None:
    """Try a dead end that may be the door, if that costs less than the best unexplored way."""
    doors = now.world.doors
    # A maze has one door, so once one has opened, the other dead ends are a last resort.
    if not doors or not doors.next or (doors.has_opened and not now.doubt):
        return None
    extra_m = doors.settings.opening_s * now.robot.max_speed_mps + _DOOR_DETOUR_M
    worth_m = math.inf if doors.is_likely or not now.best_way else now.best_way.cost_m - extra_m
    if worth_m < 0:
        return None
    for part, longest_m in now.costmap.widening():
        paths = now.paths(part)
        if paths and (node := doors.ringing_node(paths, doors.next)) is not None:
            return Choice(Aim.DOOR, paths.route_to(node)) if paths.cost_m[node] < worth_m else None
        if longest_m > worth_m:
            break
    return None


def wait(now: Situation, survey: MapSurvey) -> Choice | None:
    """Give what has just stepped into the route a moment to pass, unless there is a way round."""
    if not now.last or not 0 < now.blocked_s < _PASSING_S:
        return None
    route, costmap, other = now.last.route, now.costmap, now.best_way
    first = int(values_at(costmap.lattice, costmap.passable, route, True).argmin())
    arrivals = now.world.passers.newcomers(now.grid)
    gap_m = np.hypot(*(arrivals - route[first]).T).min(initial=math.inf)
    if gap_m > costmap.footprint.needed_m + costmap.lattice.resolution_m:
        return None
    if other and math.dist(other.route[-1], route[-1]) < _SAME_WAY_M:
        detour_m = lengths_along(other.route)[-1] - lengths_along(route)[-1]
        if detour_m < _PASSING_S * now.robot.max_speed_mps:
            return None
    return Choice(Aim.WAIT, route[: max(first - _SHORT_OF_STEPS, 1)])


def back_off(now: Situation, survey: MapSurvey) -> Choice | None:
    """The only way has stopped the robot twice. From afar it is seen afresh, and met in line."""
    world = now.world
    has_begun = now.last and now.last.aim is Aim.BACK_OFF
    if world.stops.repeated and (has_begun or not now.best_way):
        way = now.way_to(world.trail.retreat_from(world.stops.repeated, _RETREAT_M), Aim.BACK_OFF)
        if way and len(way.route) > _SHORT_OF_STEPS:
            return way
    world.stops.repeated = None
    return None


def explore(now: Situation, survey: MapSurvey) -> Choice | None:
    """Take the way that the mission likes best."""
    return now.best_way


def doubt(now: Situation, survey: MapSurvey) -> Choice | None:
    """No way is left. Stop believing one thing after another, and go and check it."""
    if not (now.last and now.last.doubt):  # first make sure that there is none
        survey.complete(now)
        if way := leave(now, survey) or ring(now, survey):
            return way
    for level in range(Recovery.PEOPLE, now.mission.last_recovery + 1):
        doubting = now.doubting(level)
        if way := ring(doubting, survey) or explore(doubting, survey):
            return replace(way, doubt=level)
    return None


def doubt_again(now: Situation, survey: MapSurvey) -> Choice | None:
    """A bell may have gone unheard, and a barrier may have been taken away."""
    if not now.world.check_again():
        return None
    survey.discard()
    return doubt(replace(now, last=None), survey)


def stand_by(now: Situation, survey: MapSurvey) -> Choice | None:
    """What holds the robot where the laser shows floor is no wall, so it allows no verdict."""
    felt_s = now.world.stops.felt_s()
    if felt_s is None or not now.doubting(Recovery.PROVED_BARRIERS).best_way:
        return None
    if now.now_s - felt_s > _RETRY_S:
        now.world.stops.reopen()
        return doubt(replace(now, last=None), survey)
    return Choice(Aim.HELD_BACK, np.array([(now.course.x, now.course.y)]), doubt=Recovery.PEOPLE)


def go_home(now: Situation, survey: MapSurvey) -> Choice | None:
    """Everything has been checked. The start may have to be reached from behind."""
    way = now.doubting(Recovery.REAR).way_to(now.world.entrance.start, now.mission.homeward)
    return way and replace(way, doubt=Recovery.REAR)


Behaviour = Callable[[Situation, MapSurvey], Choice | None]
BEHAVIOURS: tuple[Behaviour, ...] = (
    come_back_in,
    leave,
    ring,
    wait,
    back_off,
    explore,
    doubt,
    doubt_again,
    stand_by,
    go_home,
)
