"""Beliefs move with the map, expire or are checked again, and a verdict rests on none of them."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from drawn_maps import box, drawn_costmap
from hypothesis import given
from hypothesis import strategies as st

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import RobotSettings
from pico_common.values.decision import Order, Progress
from pico_common.values.status import Reason, State, Status
from pico_decision.beliefs._anchoring import Anchoring
from pico_decision.beliefs.arrow_landmarks import ArrowLandmark
from pico_decision.exploration.explorer import Explorer
from pico_decision.exploration.frontier_selection import Aim
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.exploration.world_model import Recovery, WorldModel
from pico_decision.planning.raster import values_at

POSES = st.builds(Pose, st.floats(-9, 9), st.floats(-9, 9), st.floats(-3, 3))
LONG_ROBOT = "[[0.31, 0.17], [0.31, -0.17], [-0.31, -0.17], [-0.31, 0.17]]"


def corridor(*others, half_m=0.5, end_m=-0.5):
    """Along x, closed behind the robot, and unexplored from 4 m on."""
    walls = [(6, half_m), (end_m, half_m), (end_m, -half_m), (6, -half_m)]
    return drawn_costmap([box(end_m, -half_m, 4, half_m)], [walls, *others]).grid


def explorer_of(**robot):
    return Explorer(Pose(), ExploreSettings(), RobotSettings(**robot))


def stand(explorer, grid, for_s, status=None, pose=None):
    """The decisions for a robot that does not move."""
    decisions, pose = [], pose or Pose()
    for now_s in np.arange(0, for_s, 0.5).tolist():
        if status:
            explorer.on_status(Status(now_s, *status))
        explorer.replan(replace(grid, stamp_s=now_s), pose, Velocity(), now_s)
        decisions.append(explorer.decision(pose, now_s))
    return decisions


def barriers_of(explorer, now_s):
    return explorer.planner.world.barriers(Recovery.NONE, now_s)


@given(POSES, POSES)
def test_a_belief_keeps_its_place_beside_the_nearest_keyframe(before, after):
    world, far, sign = WorldModel(), (50.0, 50.0, 0.0), Pose(1.0, 0.5, 0.3)
    world.visit(before, 0.25)
    world.bar(before.compose(sign), 0.0)
    world.arrows.signs.append(ArrowLandmark(before.compose(sign), 1.0))
    world.move(Anchoring(*(np.array([far, (p.x, p.y, p.yaw)]) for p in (before, after))))
    moved = after.compose(sign)
    assert world.trail.distance_m(after) < 1e-6
    assert world.barriers(Recovery.NONE, 0.0)[0] == pytest.approx((moved.x, moved.y))
    error = moved.to(world.arrows.signs[0].pose)
    assert (error.x, error.y, error.yaw) == pytest.approx((0, 0, 0), abs=1e-6)


def test_a_barrier_expires_unless_it_is_proved_and_is_then_tried_once_more():
    world = WorldModel()
    world.bar(Pose(1), 0.0, sensed=True)
    assert len(world.barriers(Recovery.NONE, 1.0))
    assert not len(world.barriers(Recovery.PEOPLE, 1.0))
    assert not len(world.barriers(Recovery.NONE, 100.0))
    world.bar(Pose(1), 20.0, sensed=True)
    assert len(world.barriers(Recovery.FAR_WALLS, 1000.0))
    assert world.check_again()
    assert not len(world.barriers(Recovery.PEOPLE, 1000.0))
    world.bar(Pose(1), 1000.0, sensed=True)
    assert not world.check_again()


@pytest.mark.parametrize("reason", [Reason.NONE, Reason.OBSTACLE])
def test_standing_still_where_the_map_shows_room_never_ends_in_a_verdict(reason):
    decisions = stand(explorer_of(), corridor(), 45, (State.DRIVING, reason))
    assert {decision.progress for decision in decisions} == {Progress.SEARCHING}


@pytest.mark.parametrize(
    ("status", "bars"),
    [
        ((State.DRIVING, Reason.HELD), True),
        ((State.DRIVING, Reason.OBSTACLE), True),
        ((State.DRIVING, Reason.BASE_STILL), False),
        ((State.DRIVING, Reason.CHECKING), False),
        ((State.HALTED, Reason.NO_LASER), False),
    ],
)
def test_only_what_the_maze_does_to_the_robot_makes_a_barrier(status, bars):
    explorer = explorer_of()
    stand(explorer, corridor(), 6, status)
    assert bool(len(barriers_of(explorer, 6.0))) is bars


def test_no_exit_names_the_gap_that_was_too_narrow():
    jambs = [
        [(1.2, side * 0.9), (1.2, side * 0.2 + 0.01), (2.2, side * 0.2 + 0.01), (2.2, side * 0.9)]
        for side in (1, -1)
    ]
    explorer = explorer_of()
    for turn_rad in np.arange(0, math.tau, 0.2).tolist():  # so that it has faced every wall
        explorer.planner.visit(Pose(0.35 + 0.5 * math.cos(turn_rad), 0.5 * math.sin(turn_rad)))
    last = stand(explorer, corridor(*jambs, half_m=0.9), 4)[-1]
    assert last.progress is Progress.NO_EXIT
    width_m, short_m = map(
        float, re.search(r"gap of (\S+) m .* is (\S+) m too", last.reason).groups()
    )
    assert width_m == pytest.approx(0.4, abs=0.06)
    assert width_m + short_m == pytest.approx(0.56, abs=0.011)


def test_what_holds_the_robot_in_the_only_way_is_named_and_allows_no_verdict():
    explorer = explorer_of()
    for now_s in (-20.0, -1.0):
        explorer.planner.world.bar(Pose(0.35), now_s, sensed=True, felt=True)
    explorer.planner.world.check_again()
    explorer.planner.world.bar(Pose(0.35), 0.0, sensed=True, felt=True)
    decisions = stand(explorer, corridor(half_m=0.35, end_m=-0.35), 10)
    assert {decision.progress for decision in decisions} == {Progress.SEARCHING}
    assert "the laser does not see" in decisions[-1].reason


def test_a_robot_that_is_stopped_twice_in_the_only_way_backs_off():
    explorer = explorer_of()
    for x_m in np.arange(0, 3, 0.1).tolist():
        explorer.planner.visit(Pose(x_m))
    refused = State.DRIVING, Reason.OBSTACLE
    decisions = stand(explorer, corridor(half_m=0.42), 12, refused, Pose(3))
    retreats = [each for each in decisions if each.reason == Aim.BACK_OFF.value]
    assert decisions.index(retreats[0]) > 12
    assert retreats[0].path_x_m[-1] < -2


def test_a_wall_is_inspected_only_if_it_is_faced_and_again_once_views_have_misled():
    grid, trail, none = corridor(), WorldModel().trail, np.empty((0, 2))
    trail.visit(Pose())
    places = np.array([(0.2, 0.5), (1.5, 0.5)])

    def inspected():
        return values_at(grid, trail.inspected(grid, trail.points, none), places, False).tolist()

    assert inspected() == [True, False]
    trail.visit(Pose(1.5))
    trail.distrust_views()
    assert inspected() == [False, True]


def test_the_end_of_a_narrow_corridor_is_no_person():
    grid, passers = corridor(half_m=0.25), WorldModel().passers
    passers.corridor_m = 0.46
    assert not passers.on(grid).any()


def test_it_turns_to_see_whether_a_person_behind_it_has_gone():
    person = [(0.55, -0.15), (0.5, 0.0), (0.55, 0.15)]
    last = stand(explorer_of(), corridor(person), 1, pose=Pose(yaw=math.pi))[-1]
    assert last.order is Order.HOLD
    assert abs(last.turn_rad) > 2.5


def test_someone_who_stays_on_the_map_is_driven_up_to_before_the_robot_gives_up():
    decisions = stand(explorer_of(), corridor([(0.55, -0.15), (0.5, 0.0), (0.55, 0.15)]), 12)
    assert decisions[10].path_x_m[-1] < 0.1
    assert decisions[-1].path_x_m[-1] > 1


def test_a_robot_that_starts_on_open_floor_stays_and_says_why():
    grid = drawn_costmap([box(-1, -6, 6, 6)], [[(-1, -3), (-1, 3)]]).grid
    last = stand(explorer_of(), grid, 2)[-1]
    assert (last.order, last.progress) == (Order.STOP, Progress.SEARCHING)
    assert "open floor" in last.reason


def test_the_ranking_gives_each_critics_share_of_the_chosen_way():
    explorer = explorer_of()
    stand(explorer, corridor(), 0.5)
    ranking = explorer.planner.ranking
    assert ranking.behaviour == "explore"
    shares = dict(zip(ranking.critics, ranking.costs, strict=False))
    assert shares["distance"] == pytest.approx(ranking.x_m[0], rel=0.15)
    assert shares["turning"] < 0.1


def test_an_opening_that_returns_nothing_is_preferred_to_the_corridor_beside_it():
    walls = [
        [(-0.5, 0.5), (-0.5, -0.5), (2.2, -0.5)],
        [(-0.5, 0.5), (0.5, 0.5)],
        [(1.6, 0.5), (2.2, 0.5)],
    ]
    grid = drawn_costmap([box(-0.5, -0.5, 2.1, 0.5)], walls).grid
    for has_looked, goal_is_out in ((False, False), (True, True)):
        explorer = explorer_of()
        for now_s in (0.0, 1.0) * has_looked:
            explorer.planner.world.voids.look(
                replace(grid, stamp_s=now_s), Pose(1, 0.3, 1.6), now_s
            )
        choice, _ = explorer.planner.plan(grid, Pose(1.2), 1.0)
        assert (choice.route[-1, 1] > 0.9) == goal_is_out


def test_the_line_is_kept_until_a_wall_comes_nearer_to_it():
    explorer = explorer_of()
    stand(explorer, corridor(), 0.5)
    first = explorer.path
    explorer.replan(corridor(), Pose(0.01), Velocity(), 0.5)
    assert np.shares_memory(explorer.path, first)
    explorer.replan(corridor([(1.5, 0.5), (1.5, 0.27)]), Pose(0.02), Velocity(), 1.0)
    assert np.hypot(*(explorer.path - (1.5, 0.27)).T).min() > 0.33


@pytest.mark.parametrize(("junction_m", "backs_up"), [(0.5, True), (3.0, False)])
def test_a_differential_base_backs_out_of_a_dead_end_only_if_that_is_quicker(junction_m, backs_up):
    near, far = -junction_m + 0.5, -junction_m - 0.5
    walls = [[(near, 5), (near, 0.5), (0.6, 0.5), (0.6, -0.5), (far, -0.5), (far, 5)]]
    grid = drawn_costmap([box(far, -0.5, 0.6, 0.5), box(far, 0, near, 3)], walls).grid
    explorer = Explorer(
        Pose(far + 0.5, 0, 1.57), ExploreSettings(), RobotSettings(False, max_turn_radps=0.4)
    )
    last = stand(explorer, grid, 0.5, pose=Pose(0.25))[-1]
    assert (last.stop_m < 0) is backs_up


def test_a_long_robot_takes_a_straight_gap_that_it_could_not_turn_in():
    jambs = [
        [(1.2, side * 0.6), (1.2, side * 0.23), (2.2, side * 0.23), (2.2, side * 0.6)]
        for side in (1, -1)
    ]
    explorer = explorer_of(holonomic=False, footprint=LONG_ROBOT)
    stand(explorer, corridor(*jambs, half_m=0.6), 1)
    assert explorer.aim is Aim.FRONTIER
    assert explorer.path[-1, 0] > 2.5
    assert not len(barriers_of(explorer, 1.0))
