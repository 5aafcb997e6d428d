"""The whole stack on robots that are not as it was told."""

from contextlib import suppress

import pytest
from drawn_mazes import drawn_maze
from ros_harness import NO_CAMERA, harness, needs_ros

from pico_common.geometry import Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import from_message
from pico_common.values.grid import Localisation
from pico_common.values.status import Reason, State
from pico_drive_safe.estimation.reporting import MEASURED_FILE
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.loading import load_maze
from pico_sim.mazes.boxes import distances
from pico_sim.robot.profiles import UNDRIVABLE, sim_settings
from pico_sim.simulator import TICK_S, Simulator
from pico_tools.bench.harness.runs import Case
from pico_tools.bench.robots.undrivable import HaltWatch, watch_halt
from pico_tools.cli import main
from pico_tools.running.direct_run import run_direct

SLOW_LASER = NO_CAMERA | {"laser.rate_hz": 10}


def halt_in(maze, settings, profile):
    watch = HaltWatch()
    with suppress(HaltWatch.Done):
        run_direct(maze, settings, sim_settings(profile, NO_CAMERA), 0, watch.on_step)
    return watch


@pytest.mark.parametrize(("seed", "profile"), list(enumerate(UNDRIVABLE)))
def test_what_cannot_be_driven_halts_and_names_the_setting(seed, profile):
    strategy = "map" if seed % 3 else "minima"
    settings = load_settings(overrides={"strategy": strategy, "robot.holonomic": seed % 2 == 0})
    watch = watch_halt((Case(f"loop-free:{seed}", strategy, profile=profile, seed=seed), settings))
    assert watch.names_cause_of(profile), watch.status
    assert watch.farthest_m < 0.3


@pytest.mark.parametrize(("strategy", "profile"), [("map", "turned-90"), ("minima", "turned-180")])
def test_a_turned_laser_that_sees_only_parallel_walls_is_found_out(strategy, profile):
    settings = load_settings(overrides={"strategy": strategy, "robot.holonomic": False})
    left = [(-0.55, 3), (-0.55, 0.5), (1.65, 0.45), (1.65, 1.6), (3.7, 1.6)]
    right = [(-0.55, -0.42), (2.7, -0.5), (2.7, 0.4)]
    watch = halt_in(drawn_maze(left, right, [(3.7, 1.6), (3.7, -0.5)]), settings, profile)
    assert watch.names_cause_of(profile), watch.status
    assert watch.farthest_m < 0.3


def test_a_view_that_is_too_narrow_is_named():
    watch = HaltWatch()
    sim = sim_settings(faults=SLOW_LASER | {"laser.sweep_rad": 1.57, "laser.body_rad": 0})
    with pytest.raises(HaltWatch.Done):
        run_direct(load_maze("contest"), load_settings(), sim, 0, watch.on_step)
    assert watch.status.reason is Reason.NARROW_VIEW


def test_a_run_saves_what_it_measured_as_a_parameter_file(tmp_path):
    faults = ["--fault", "camera.rate_hz=0", "--fault", "laser.rate_hz=10"]
    options = ["--direct", "--profile", "weak-brakes", "--out", str(tmp_path)]
    assert main(["sim", "corridor", *options, *faults]) == 0
    robot = load_settings([tmp_path / MEASURED_FILE]).robot
    assert robot.braking_mps2 == pytest.approx(0.3, abs=0.05)
    assert robot.acceleration_mps2 == pytest.approx(0.8, abs=0.1)


@needs_ros
@pytest.mark.parametrize(
    ("fault", "slowed"), [({"laser.latency_s": 0.8}, True), ({"laser.clock_offset_s": -0.8}, False)]
)
def test_over_dds_late_scans_cost_speed_and_another_clock_does_not(fault, slowed):
    with harness(faults=SLOW_LASER | fault, maze="corridor") as robot:
        poses = robot.listen(topics.LOCALISATION.type_name, topics.LOCALISATION.name)
        reports = robot.listen("diagnostic_msgs/msg/DiagnosticArray", "/diagnostics")
        robot.until(lambda: robot.judge.distance_m > 1.0, within_s=9.0)
        assert (robot.speed_mps < 0.3) == slowed
        # The mapper's pose is where the robot was when the scan was taken.
        here = robot.world.maze.start.to(robot.world.pose)
        behind_m = from_message(Localisation, poses[-1]).pose.distance_to(here)
        assert behind_m == pytest.approx(0.2 if slowed else 0.0, abs=0.11)
        named = "laser.age_s" if slowed else "laser.clock_offset_s"
        robot.spin_until(lambda: any(named in s.message for r in reports for s in r.status))


@needs_ros
def test_over_dds_very_late_scans_halt_the_robot():
    with harness(faults=SLOW_LASER | {"laser.latency_s": 2.0}, maze="corridor") as robot:
        robot.until(lambda: robot.status.reason is Reason.OLD_SCANS, within_s=9.0)
        assert robot.status.state is State.HALTED
        assert robot.judge.distance_m < 0.01


def test_a_turned_laser_is_found_out_when_driving_at_45_degrees_to_a_lone_wall():
    settings = load_settings(overrides={"robot.holonomic": False})
    lone, branch = [(-0.5, 0.6), (5, 0.7)], [(2.5, -0.5), (1.45, -0.5), (1.5, -3.6), (-0.5, -3.6)]
    maze = drawn_maze(lone, [(-0.5, -3.6), (-0.5, -0.5), (0.5, -0.5), (0.55, -2.7)], branch)
    watch = halt_in(maze, settings, "turned-90")
    assert watch.names_cause_of("turned-90"), watch.status
    assert watch.farthest_m < 0.25


@pytest.mark.parametrize(("seed", "grip_mps2"), [(0, 0.53), (1, 0.66), (2, 0.53)])
def test_a_skid_is_allowed_for_before_the_laser_has_proved_it(seed, grip_mps2):
    """The floor grips well enough until the robot turns back beside a post, 9 s from the start."""
    faults = {"laser.rate_hz": 10, "laser.beams": 720, "laser.full_circle": True}
    faults |= {"laser.glossy_boards": 0.681, "laser.spin_s": 0.1, "camera.rate_hz": 0}
    faults |= {"base.grip_mps2": grip_mps2}
    maze = drawn_maze(
        [(-0.6, 4), (-0.6, 0.55), (1.8, 0.55)],
        [(3.05, 0.55), (3.05, 1.7), (0.6, 1.7), (0.6, 2.8), (3.05, 2.8), (3.05, 5)],
        [(0.65, -0.5), (-0.6, -0.5), (-0.6, -2.6), (0.65, -2.6)],
        [(1.8, -0.5), (1.8, -1.6), (0.65, -1.6)],
        [(3.05, -0.5), (4.3, -0.5), (4.3, 5)],
        [(3.05, -1.6), (5, -1.6)],
    )
    settings = load_settings()
    simulator, chain = Simulator(maze, sim_settings(faults=faults), settings, seed), Chain(settings)
    command, clearances_m = None, []
    for _ in range(round(13 / TICK_S)):
        command = chain.step(simulator.step(command and command.velocity)).command
        clearances_m.append(distances(maze.boxes, simulator.pose.x, simulator.pose.y).min() - 0.25)
    assert simulator.pose.distance_to(maze.start) > 3
    assert min(clearances_m) > 0.03


FAST = {"robot.max_speed_mps": 1.5, "robot.acceleration_mps2": 2.0, "robot.max_turn_radps": 3.0}


def test_a_fast_robot_finds_its_brakes_weak_before_it_is_at_full_speed():
    """They have a fifth of what is configured, and the first turn leads into a straight of 4 m."""
    settings = load_settings(overrides=FAST | {"robot.holonomic": False})
    room = [(0.55, 0.55), (1.6, 0.55), (1.6, -2.6), (-0.6, -2.6), (-0.6, 3.8), (-3, 3.8)]
    maze = drawn_maze(room, [(0.55, 0.55), (0.55, 4.9), (-3, 4.9)])
    weak = sim_settings(faults=NO_CAMERA | {"base.braking_mps2": 0.4})
    assert run_direct(maze, settings, weak).outcome.is_success


@pytest.mark.parametrize(("dark_range_m", "touches"), [(1.5, False), (30.0, True)])
def test_the_robot_can_stop_within_the_range_at_which_a_dark_wall_shows(dark_range_m, touches):
    told = FAST | {"robot.braking_mps2": 0.5, "drive.guard.dark_range_m": dark_range_m}
    settings = load_settings(overrides=told)
    dark = sim_settings("dark", {"camera.rate_hz": 0})
    simulator, chain = Simulator(load_maze("pockets"), dark, settings, 0), Chain(settings)
    command, touched = None, False
    for _ in range(round(14 / TICK_S)):
        readings = simulator.step(command and command.velocity)
        chain.driver.on_teleop(Velocity(1.5), readings.stamp_s)
        command, touched = chain.step(readings).command, touched or simulator.contact
    assert simulator.pose.y > 4
    assert touched == touches
