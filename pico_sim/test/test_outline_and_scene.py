import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import Hardware
from pico_common.settings import updated
from pico_common.values.status import State, Status
from pico_sim.judging.distance_field import distance_field_of
from pico_sim.judging.judge import Judge, Outcome
from pico_sim.loading import load_maze
from pico_sim.mazes._clearance import Clearance, TrueOutline
from pico_sim.mazes.boxes import distances
from pico_sim.mazes.maze import Maze
from pico_sim.robot.profiles import sim_settings
from pico_sim.simulator import Simulator

LONG = updated(Hardware(), {"footprint": "[[0.31,0.17],[0.31,-0.17],[-0.31,-0.17],[-0.31,0.17]]"})
LANE = Maze("lane", np.array([[0, 0.3, 6, 0.1, 0], [0, -0.3, 6, 0.1, 0]]), Pose(), corridor_m=0.5)


def simulator(maze, profile="default", hardware=LONG, **faults):
    return Simulator(maze, sim_settings(profile, {"camera.rate_hz": 0, **faults}), hardware, 0)


def hold(sim, command, duration_s):
    return [sim.step(command) for _ in range(round(duration_s * 40))]


@settings(max_examples=80, deadline=None, derandomize=True)
@given(*[st.floats(-0.8, 0.8)] * 2, *[st.floats(0.02, 1.5)] * 2, *[st.floats(-3, 3)] * 2)
def test_clearance_is_that_of_the_nearest_point_of_the_body(x, y, length, width, turn, yaw):
    box, pose = np.array([x, y, length, width, turn]), Pose(yaw=yaw)
    body = np.stack(np.meshgrid(np.linspace(-0.31, 0.31, 125), np.linspace(-0.17, 0.17, 69)), -1)
    sampled_m = distances(box, *pose.to_parent(body.reshape(-1, 2)).T).min()
    exact_m = Clearance(box[None], TrueOutline(LONG.robot)).at(pose)
    assert exact_m == pytest.approx(sampled_m, abs=0.004)


def test_a_long_robot_drives_along_a_lane_in_which_it_cannot_turn():
    sim, judge = simulator(LANE), Judge(LANE, LONG.robot)
    for _ in range(40):
        assert not judge.observe(sim.step(Velocity(0.3)).stamp_s, sim.pose, None)
    assert judge.min_clearance_m == pytest.approx(0.08)
    hold(sim, Velocity(), 1)
    hold(sim, Velocity(wz=0.5), 2)
    assert sim.contact
    assert sim.pose.yaw == pytest.approx(0.283, abs=0.02)
    assert judge.observe(sim.stamp_s, sim.pose, None).outcome is Outcome.COLLISION


@pytest.mark.parametrize(("x", "outcome"), [(3.22, Outcome.WRONG_EXIT), (3.4, Outcome.ESCAPED)])
def test_the_tail_must_be_out_too(x, outcome):
    judge = Judge(LANE, LONG.robot)
    for tick in range(30):
        judge.observe(tick / 40, Pose(x), Status(0, State.ESCAPED))
    assert judge.verdict.outcome is outcome


def test_a_low_obstacle_holds_the_robot_unseen_and_lets_it_back_away():
    sim = simulator(LANE, "held", **{"low_obstacle.at_s": 0, "laser.dust_per_scan": 0})
    last, held = hold(sim, Velocity(0.3), 3)[-1], sim.pose
    assert held.x < 0.2 < 0.7 < last.odometry.pose.x
    assert last.scan.ranges_m[540] == math.inf
    assert not sim.contact
    hold(sim, Velocity(-0.3), 2)
    assert sim.pose.x < held.x - 0.2


def test_a_carried_robot_sees_no_walls_and_lands_in_the_maze():
    maze = load_maze("small:1")
    sim = simulator(maze, hardware=Hardware())
    sim.carry(for_s=2)
    assert np.median(hold(sim, None, 1)[-1].scan.ranges_m) > 3
    last = hold(sim, None, 1)[-1]
    assert not sim.carried
    assert not sim.contact
    assert sim.pose.distance_to(maze.start) > 0.1
    assert distance_field_of(maze).depth_at(sim.pose) < 0
    assert last.odometry.pose == Pose()
    sim.lift()
    assert np.median(hold(sim, None, 1)[-1].scan.ranges_m) > 3
    sim.put_down(maze.start)
    assert (sim.pose, sim.carried) == (maze.start, False)


def test_each_attempt_has_its_own_time_and_way():
    judge, out = Judge(LANE, LONG.robot), Status(0, State.ESCAPED)
    for tick in range(200):
        judge.observe(tick / 40, Pose(min(tick / 40, 4)), out)
    judge.new_attempt(Pose(2.0))
    driving = replace(out, state=State.DRIVING)
    for tick in range(40):  # the claim is left from the first attempt
        assert not judge.observe(10 + tick / 40, Pose(2.0), out)
    for tick in range(200):
        judge.observe(11 + tick / 40, Pose(min(2 + tick / 40, 4)), out if tick > 9 else driving)
    second = judge.verdict
    (first,) = second.earlier_attempts
    assert first.outcome is second.outcome is Outcome.ESCAPED
    assert first.time_s - second.time_s == pytest.approx(2, abs=0.05)
    assert first.shortest_m - second.shortest_m == pytest.approx(2, abs=0.05)
    assert second.started_at_s == pytest.approx(11, abs=0.03)


def test_walkers_move_keep_off_the_robot_and_do_not_pass_walls():
    maze = load_maze("small:2")
    sim, seen = simulator(maze, "walkers", Hardware(), **{"laser.rate_hz": 1}), []
    for _ in range(600):
        sim.step(None)
        seen += sim.walkers
    assert len({(pose.x, pose.y) for pose in seen}) > 200
    assert min(pose.distance_to(sim.pose) for pose in seen) > 0.9
    assert min(distances(maze.boxes, pose.x, pose.y).min() for pose in seen) > 0.15


@pytest.mark.parametrize("width_cm", [46, 48, 80])
def test_corridors_have_the_width_of_their_family(width_cm):
    for seed in range(5):
        maze = load_maze(f"{width_cm}cm:{seed}")
        assert maze.corridor_m == width_cm / 100
        assert distances(maze.boxes, maze.start.x, maze.start.y).min() > width_cm / 200 - 0.015
