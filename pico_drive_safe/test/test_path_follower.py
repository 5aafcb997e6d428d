import math

import numpy as np
import pytest

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import RobotSettings
from pico_common.values.decision import Decision, Order
from pico_common.values.junction import Crossing
from pico_drive_safe.base_model import Motion, roll_out
from pico_drive_safe.guard import within_limits
from pico_drive_safe.path_follower import Path, follow
from pico_drive_safe.settings import PathSettings

NOTHING = np.empty((0, 2))
STRAIGHT = np.linspace(0, 1.7, 20) + 0j
BEND = np.concatenate(
    (np.linspace(0, 0.5, 6), 0.5 + 0.38j + 0.38 * np.exp(1j * np.linspace(-1.33, 0, 7)),
     0.88 + 1j * np.linspace(0.48, 1.1, 7))
)  # fmt: skip


def trajectory(places, robot, start=Pose(), seen=NOTHING, crossing=None, facing=0.0):  # noqa: B008
    decision = Decision(
        0, Order.FOLLOW_PATH, turn_rad=facing, path_x_m=places.real, path_y_m=places.imag
    )
    path, motions = Path(decision, PathSettings(), robot), [Motion(start, Velocity())]
    for _ in range(200):
        command = follow(path, motions[-1], seen, crossing, PathSettings(), robot)
        motions.append(roll_out(motions[-1], [(within_limits(command, robot), 0.05)], robot)[0])
    return motions


@pytest.mark.parametrize("holonomic", [True, False])
def test_a_bend_is_taken_closely_and_fast_and_the_robot_stops_at_the_end(holonomic):
    motions = trajectory(BEND, RobotSettings(holonomic=holonomic))
    places = np.array([complex(m.pose.x, m.pose.y) for m in motions])
    dense = np.interp(np.linspace(0, 19, 500), np.arange(20), BEND)
    assert np.abs(places[:, None] - dense).min(axis=1).max() < 0.04
    assert motions[np.abs(places - BEND[9]).argmin()].velocity.speed > (0.47 if holonomic else 0.35)
    assert abs(places[-1] - BEND[-1]) < 0.06
    assert motions[-1].velocity == Velocity()


@pytest.mark.parametrize(("facing", "faced"), [(0.7, 0.7), (-0.4, -0.4), (3.0, 0.9)])
def test_a_holonomic_base_faces_aside_without_slowing_or_losing_sight_of_its_path(facing, faced):
    plain, aside = (trajectory(STRAIGHT, RobotSettings(), facing=each) for each in (0.0, facing))
    assert aside[45].pose.yaw == pytest.approx(faced, abs=0.05)
    assert aside[45].pose.x == pytest.approx(plain[45].pose.x, abs=0.03)
    assert max(abs(motion.pose.y) for motion in aside) < 0.03


def test_a_differential_base_turns_round_before_it_drives():
    motions = trajectory(STRAIGHT, RobotSettings(holonomic=False), Pose(yaw=math.pi - 0.1))
    assert min(m.pose.x for m in motions) >= 0
    assert motions[-1].pose.x == pytest.approx(1.7, abs=0.06)


def test_the_path_gives_way_to_a_wall_that_the_map_misplaced():
    wall = np.column_stack((np.linspace(0, 2, 100), np.full(100, 0.29)))
    assert trajectory(STRAIGHT, RobotSettings(), seen=wall)[50].pose.y < -0.03


def test_a_tight_side_halves_the_speed():
    motions = trajectory(STRAIGHT, RobotSettings(), crossing=Crossing(0, left_clearance_m=0.29))
    assert max(m.velocity.speed for m in motions) == pytest.approx(0.25, abs=0.01)


def test_a_fast_differential_base_takes_an_s_bend_without_stopping():
    robot = RobotSettings(holonomic=False, max_speed_mps=1.5, max_turn_radps=3, acceleration_mps2=2)
    headings = np.concatenate(
        (np.zeros(2), 0.75 * (1 - np.cos(np.linspace(0, math.tau, 22))), np.zeros(12))
    )
    places = np.concatenate(([0], np.cumsum(0.1 * np.exp(1j * headings))))
    motions = trajectory(places, robot)
    driven = np.array([complex(m.pose.x, m.pose.y) for m in motions])
    first, last = (np.abs(driven - places[index]).argmin() for index in (6, 24))
    dense = np.interp(np.linspace(0, 36, 1000), np.arange(37), places)
    off_m = np.abs(driven[:last, None] - dense).min(axis=1).max()
    assert off_m < 0.08
    assert min(m.velocity.speed for m in motions[first:last]) > 0.7


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("holonomic", [True, False])
def test_a_robot_at_the_guards_margin_sheers_off_a_corner_beside_it(holonomic, side):
    robot, corner = RobotSettings(holonomic=holonomic, radius_m=0.11), (0.05, 0.152 * side)
    motions = trajectory(STRAIGHT, robot, seen=np.array([corner]))
    assert min(m.pose.distance_to(Pose(*corner)) for m in motions) > 0.155  # 0.152 if straight on
    assert min(side * m.pose.y for m in motions) < -0.015
    assert motions[-1].pose.x == pytest.approx(1.7, abs=0.06)


@pytest.mark.parametrize("yaw", [math.pi - 0.3, 0.3 - math.pi])
def test_a_fast_holonomic_base_that_must_go_back_brakes_before_it_spins(yaw):
    robot = RobotSettings(max_speed_mps=1.5, max_turn_radps=3, acceleration_mps2=2)
    decision = Decision(0, Order.FOLLOW_PATH, path_x_m=STRAIGHT.real, path_y_m=STRAIGHT.imag)
    path, motion = Path(decision, PathSettings(), robot), Motion(Pose(yaw=yaw), Velocity(1.5))
    overshoot_m = 0.0
    for _ in range(40):
        command = follow(path, motion, NOTHING, None, PathSettings(), robot)
        motion = roll_out(motion, [(within_limits(command, robot), 0.05)], robot)[0]
        overshoot_m = max(overshoot_m, -motion.pose.x)
    assert overshoot_m < 1.1 * 1.5**2 / (2 * 2)
    assert abs(motion.pose.yaw) < 0.8


@pytest.mark.parametrize("speed_mps", [0.5, 1.0, 1.5, 2.0])
def test_a_differential_base_that_must_go_back_brakes_on_its_line(speed_mps):
    robot = RobotSettings(holonomic=False, max_speed_mps=2, max_turn_radps=3, acceleration_mps2=2)
    back = Decision(0, Order.FOLLOW_PATH, path_x_m=-STRAIGHT.real, path_y_m=0.02 * STRAIGHT.real)
    path, motion = Path(back, PathSettings(), robot), Motion(Pose(), Velocity(speed_mps))
    for _ in range(round(speed_mps / 2 / 0.05)):
        command = follow(path, motion, NOTHING, None, PathSettings(), robot)
        motion = roll_out(motion, [(within_limits(command, robot), 0.05)], robot)[0]
    assert motion.velocity.speed < 0.01
    assert abs(motion.pose.y) < 0.08
    assert abs(motion.pose.yaw) > 0.02


@pytest.mark.parametrize("holonomic", [True, False])
def test_a_narrow_gap_is_passed_in_its_middle_although_the_path_is_off_it(holonomic):
    robot = RobotSettings(holonomic=holonomic, radius_m=0.186, max_speed_mps=0.25)
    posts = np.array([(0.8, 0.27), (0.8, -0.21)])
    motions = trajectory(STRAIGHT, robot, seen=posts)
    rooms_m = [m.pose.distance_to(Pose(*post)) - 0.186 for m in motions for post in posts]
    assert min(rooms_m) > 0.046  # 0.024 on the path, and 0.054 in the middle


@pytest.mark.parametrize("side", [1, -1])
def test_a_differential_base_turns_round_the_way_that_it_is_turning_and_settles(side):
    robot = RobotSettings(holonomic=False, max_speed_mps=1.5, max_turn_radps=3, acceleration_mps2=2)
    line = Decision(0, Order.FOLLOW_PATH, path_x_m=3 * STRAIGHT.real, path_y_m=STRAIGHT.imag)
    path = Path(line, PathSettings(), robot)
    motion = Motion(Pose(yaw=side * (math.pi - 0.2)), Velocity(wz=side * 1.5))
    for _ in range(28):
        command = follow(path, motion, NOTHING, None, PathSettings(), robot)
        motion = roll_out(motion, [(within_limits(command, robot), 0.1)], robot)[0]
    assert motion.pose.yaw == pytest.approx(side * math.tau, abs=0.1)
    assert motion.pose.x > 1.7
    assert abs(motion.pose.y) < 0.04
