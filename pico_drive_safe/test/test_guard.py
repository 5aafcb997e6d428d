"""The guard in the simulator, with a hand on the keyboard that tries to crash."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import Hardware, RobotSettings
from pico_common.values.scan import Scan, normalise
from pico_drive_safe.driver import Driver
from pico_drive_safe.guard import within_limits
from pico_drive_safe.settings import DriveSettings
from pico_drive_safe.surroundings._wall_ends import possible_panes
from pico_drive_safe.surroundings.obstacles import Obstacles
from pico_sim.mazes.boxes import box_between, distances
from pico_sim.mazes.families import family_maze
from pico_sim.mazes.maze import Maze
from pico_sim.robot.profiles import sim_settings
from pico_sim.simulator import TICK_S, Simulator

WALL_AHEAD = np.array([[2.0, 0.0, 8.0, 0.04, math.pi / 2]])


def clearance(maze, pose):
    return float(distances(maze.boxes, pose.x, pose.y).min()) - RobotSettings().radius_m


def drive(maze, legs, holonomic=True, profile="default", faults=None, seed=0, hardware=None):
    """The true poses while each (command, seconds) is asked for in turn."""
    hardware = hardware or Hardware(RobotSettings(holonomic=holonomic))
    conditions = sim_settings(profile, {"camera.rate_hz": 0, "person.for_s": 0, **(faults or {})})
    simulator, driver = (
        Simulator(maze, conditions, hardware, seed),
        Driver(DriveSettings(), hardware),
    )
    command, poses = None, []
    for wanted, duration_s in legs:
        for _ in range(round(duration_s / TICK_S)):
            readings = simulator.step(command and command.velocity)
            now_s = readings.stamp_s
            poses.append(simulator.pose)
            if readings.stalled:
                continue
            driver.on_teleop(wanted, now_s)
            if readings.odometry:
                driver.on_odometry(readings.odometry, now_s)
            if readings.scan:
                command = driver.on_scan(normalise(readings.scan, hardware.laser), now_s)
            else:
                command = driver.on_tick(now_s)
    return poses


speeds = st.sampled_from([-1.0, -0.3, 0.0, 0.1, 0.5, 1.0]) | st.floats(-2, 2)
commands = st.builds(Velocity, speeds, speeds, st.sampled_from([-2.0, -0.4, 0.0, 0.0, 0.4, 2.0]))

# The true base, of which the stack is told nothing. Each value that is left out is as configured.
true_bases = st.fixed_dictionaries(
    {},
    optional={
        "base.acceleration_mps2": st.floats(0.35, 2.0),
        "base.braking_mps2": st.floats(0.3, 2.0),
        "base.grip_mps2": st.floats(0.35, 1.0),
        "base.lag_s": st.floats(0.0, 0.35),
        "base.speed_scale": st.floats(0.8, 1.2),
    },
)


@settings(max_examples=30)
@given(
    seed=st.integers(0, 7),
    start=st.builds(Pose, st.floats(0.3, 4), st.floats(0.3, 4), st.floats(-math.pi, math.pi)),
    legs=st.lists(st.tuples(commands, st.floats(0.5, 3)), min_size=3, max_size=5),
    holonomic=st.booleans(),
    profile=st.sampled_from(
        ["default", "default", "harsh", "5hz", "nans", "varying", "stalls", "late-0.8"]
    ),
    base=true_bases,
)
def test_no_command_makes_the_robot_touch_anything(seed, start, legs, holonomic, profile, base):
    maze = replace(family_maze("mixed", seed), start=start, people=())
    assume(clearance(maze, start) > 0.06)
    poses = drive(maze, legs, holonomic, profile, base, seed)
    assert min(clearance(maze, pose) for pose in poses) > 0


@pytest.mark.parametrize("profile", ["default", "harsh", "5hz", "zeros"])
@pytest.mark.parametrize("holonomic", [True, False])
def test_full_speed_at_a_wall_ends_just_short_of_it(profile, holonomic):
    maze = Maze("wall", WALL_AHEAD, Pose())
    poses = drive(maze, [(Velocity(1.0), 8)], holonomic, profile)
    assert 0.02 < min(clearance(maze, pose) for pose in poses) < 0.12


@pytest.mark.parametrize(
    "profile", ["weak-brakes", "slippery", "lagging", "too-fast", "stalls", "dark"]
)
def test_the_first_stop_is_in_time_whatever_is_not_as_configured(profile):
    maze = Maze("wall", WALL_AHEAD, Pose(0.8))
    poses = drive(maze, [(Velocity(1.0), 5)], profile=profile)
    assert 0.02 < min(clearance(maze, pose) for pose in poses) < 0.15


def test_a_thin_post_stops_the_robot():
    boxes = np.vstack((WALL_AHEAD + np.array([3, 0, 0, 0, 0]), [1.5, 0.05, 0.02, 0.02, 0.0]))
    maze = Maze("post", boxes, Pose())
    assert 0.02 < min(clearance(maze, pose) for pose in drive(maze, [(Velocity(1.0), 6)])) < 0.12


def test_dust_does_not_slow_the_robot():
    maze = Maze("wall", WALL_AHEAD, Pose(-1.5))
    poses = drive(maze, [(Velocity(0.5), 5.5)], faults={"laser.dust_per_scan": 3})
    assert poses[-1].x - poses[-1 - round(2.5 / TICK_S)].x == pytest.approx(2.5 * 0.5, abs=0.01)


def test_inside_the_margin_it_may_move_away_but_no_nearer():
    maze = Maze("wall", WALL_AHEAD, Pose(1.71, 0, math.pi / 2))
    assert drive(maze, [(Velocity(vy=-0.3), 2)])[-1].x == pytest.approx(1.71, abs=0.003)
    assert drive(maze, [(Velocity(0.2, 0.15), 4)])[-1].x < 1.55


def test_it_reverses_only_over_ground_that_it_has_seen():
    maze = Maze("wall", np.array([box_between((3, -3), (3, 3), 0.04)]), Pose())
    assert drive(maze, [(Velocity(-0.5), 2)])[-1].x > -0.02
    there_and_back = drive(maze, [(Velocity(0.5), 2), (Velocity(-0.5), 2.5)])
    assert there_and_back[-1].x < max(pose.x for pose in there_and_back) - 0.5


def near(obstacles, x, y):
    return bool((np.hypot(*(obstacles.solid - (x, y)).T) < 0.06).any())


BEARINGS = np.linspace(-2.2, 2.2, 1000)


def wall_with(bearing_rad, half_width_rad, range_m, behind_m=3.0):
    return np.where(np.abs(BEARINGS - bearing_rad) < half_width_rad, range_m, behind_m)


def looked_at(*views):
    """Each view is the ranges and the pose, and is had for a second."""
    obstacles = Obstacles()
    for tick in range(5 * len(views)):
        ranges, pose = views[tick // 5]
        obstacles.update(Scan(0.2 * tick, BEARINGS, ranges, 10.0), pose, 0.25, 3.0)
    return obstacles


def test_what_passes_out_of_view_is_remembered():
    obstacles = looked_at((wall_with(0, 0.2, 0.8), Pose()), (wall_with(0, 0, 0), Pose(yaw=math.pi)))
    assert near(obstacles, -0.8, 0)


@pytest.mark.parametrize("behind_m", [3.0, math.inf, math.nan])
def test_a_door_that_opens_is_forgotten_whatever_lies_behind_it(behind_m):
    shut, opened = wall_with(0, 0.6, 0.7), wall_with(0, 0.6, behind_m)
    assert near(looked_at((shut, Pose())), 0.7, 0)
    assert not near(looked_at((shut, Pose()), (opened, Pose())), 0.7, 0)


@pytest.mark.parametrize("reading", [math.nan, math.inf])
def test_a_post_that_comes_too_near_to_measure_is_still_there(reading):
    seen, lost = wall_with(0, 0.15, 0.2), wall_with(0, 0.25, reading)
    assert near(looked_at((seen, Pose()), (lost, Pose(0.08))), 0.12, 0)


def test_a_pane_that_answers_only_square_on_is_kept_all_along():
    obstacles = Obstacles()
    for tick in range(40):
        scan = Scan(0.05 * tick, BEARINGS, wall_with(math.pi / 2, 0.07, 0.5), 10.0)
        obstacles.update(scan, Pose(0.025 * tick), 0.25, 3.0)
    assert all(near(obstacles, -behind_m, 0.5) for behind_m in np.arange(0, 0.95, 0.05))


@pytest.mark.parametrize(("slide_m", "is_pane"), [(0.06, False), (0.2, True)])
def test_a_glint_proves_a_pane_only_by_sliding_farther_than_a_walls_end_wobbles(slide_m, is_pane):
    obstacles = Obstacles()
    for tick in range(8):
        scan = Scan(0.2 * tick, BEARINGS, wall_with(math.pi / 2, 0.07, 0.35), 10.0)
        obstacles.update(scan, Pose(slide_m * (tick % 2)), 0.25, 3.0)
    assert obstacles.has_met_panes == is_pane


@pytest.mark.parametrize("side_was_seen", [True, False])
def test_a_walls_end_is_no_pane_once_its_side_has_been_seen(side_was_seen):
    obstacles, start = Obstacles(), Pose(-0.5)
    side = np.where((BEARINGS > 0.8) & (BEARINGS < 1.2), 0.46 / np.cos(BEARINGS), math.inf)
    if side_was_seen:
        obstacles.update(Scan(0.0, BEARINGS, side, 10.0), start, 0.25, 3.0, 1.0)
    end = Scan(1.0, BEARINGS, wall_with(math.pi / 2, 0.07, 0.5), 10.0)
    obstacles.update(end, Pose(), 0.25, 3.0, 1.0)
    assert near(obstacles, 0, 0.5)
    assert near(obstacles, 0.5, 0.5) != side_was_seen


def test_a_scan_that_is_not_trusted_adds_obstacles_but_takes_none_away():
    obstacles = looked_at((wall_with(0, 0.3, 0.7), Pose()))
    obstacles.look(Scan(1.0, BEARINGS, wall_with(1.57, 0.3, 0.5), 10.0), Pose(), 1.0)
    assert near(obstacles, 0.7, 0)
    assert near(obstacles, 0, 0.5)


@pytest.mark.parametrize("void", [math.nan, math.inf])
@pytest.mark.parametrize(("scans_with_it", "is_kept"), [(1, False), (2, True)])
def test_a_speck_in_an_exit_is_dust_even_if_a_door_post_is_as_near(void, scans_with_it, is_kept):
    obstacles, bearings = Obstacles(), np.linspace(-2.2, 2.2, 200)
    for tick in range(4):
        ranges = np.where(np.abs(bearings) > 1.0, 0.4, void)
        ranges[100] = 0.35 if 1 <= tick <= scans_with_it else void
        obstacles.update(Scan(float(tick), bearings, ranges, 10.0), Pose(), 0.3, 1.3)
        if tick == scans_with_it:
            in_the_exit = np.hypot(*(obstacles.points - (0.35, 0.0)).T) < 0.05
    assert in_the_exit.any() == is_kept


@given(st.builds(Velocity, st.floats(), st.floats(), st.floats()), st.booleans())
def test_any_command_is_brought_within_the_bases_limits(command, holonomic):
    limited = within_limits(command, RobotSettings(holonomic=holonomic))
    assert limited.speed <= 0.5 + 1e-9
    assert abs(limited.wz) <= 1.2
    assert holonomic or limited.vy == 0


@given(st.floats(0.3, 0.6), st.floats(-0.5, 0.5), st.floats(-1, 1), st.sampled_from([-1, 1]))
def test_a_wall_may_go_on_as_glass_until_the_laser_is_past_its_end(aside_m, end_m, yaw, side):
    assume(not -0.12 < end_m < 0.03)
    bearings = np.linspace(-math.pi, math.pi, 720, endpoint=False)
    with np.errstate(divide="ignore"):
        ranges = side * aside_m / np.sin(bearings + yaw)
    on_wall = (ranges > 0) & (ranges * np.cos(bearings + yaw) < end_m) & (ranges < 9)
    obstacles = Obstacles()
    obstacles.look(Scan(0.0, bearings, np.where(on_wall, ranges, math.inf), 10.0), Pose(), 1.0)
    x_m, y_m = Pose(yaw=yaw).to_parent(possible_panes(obstacles.sectors, 1.0)).T
    beyond = x_m > end_m + 0.5
    assert beyond.any() == (end_m > 0)
    assert (np.abs(side * y_m[beyond] - aside_m) < 0.04).all()


def test_a_fast_robot_does_not_count_on_brakes_that_it_has_not_tried():
    hardware = Hardware(RobotSettings(max_speed_mps=1.5, acceleration_mps2=2.0))
    end = [(-0.6, 0.55), (5, 0.55), (5, -0.55), (-0.6, -0.55)]
    boxes = np.array([box_between(a, b, 0.05) for a, b in pairwise(end)])
    maze, weak = Maze("straight", boxes, Pose()), {"base.braking_mps2": 0.35}
    poses = drive(maze, [(Velocity(1.5), 8)], faults=weak, hardware=hardware)
    assert poses[-1].x > 4
    assert min(clearance(maze, pose) for pose in poses[::4]) > 0.02
