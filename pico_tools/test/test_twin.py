import argparse
import json
import shutil

import numpy as np
import pytest

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import LaserSettings
from pico_common.values.odometry import Odometry
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.loading import load_maze
from pico_sim.mazes.boxes import distances
from pico_sim.robot.profiles import sim_settings
from pico_tools.cli import main
from pico_tools.commands import bench, sim, tune
from pico_tools.output.run_recorder import RunRecorder
from pico_tools.running._fault_options import settings_and_faults
from pico_tools.running._twin_file import twin_of
from pico_tools.running.direct_run import run_direct
from pico_tools.tuning.options import TASKS
from pico_tools.twin._hindsight import SensorLog
from pico_tools.twin._timing import timing_from

MAZE = """
o---o---o---o
|     >
o---o   o---o
    |   |
o   o   o   o
    | S |
o   o---o   o
"""
TRUTH = {
    "base.braking_mps2": 0.45,
    "laser.misalignment_rad": 0.05,
    "laser.rate_hz": 20,
    "laser.beams": 500,
    "laser.noise_m": 0.02,
    "laser.latency_s": 0.1,
    "laser.invalid_share": 0.1,
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("twin")
    (folder / "maze.txt").write_text(MAZE)
    maze, settings = load_maze(folder / "maze.txt"), load_settings(overrides={"radius_m": 0.22})
    with RunRecorder(folder / "run", settings, maze) as recorder:
        result = run_direct(maze, settings, sim_settings(faults=TRUTH), 0, recorder.on_step)
    words = ["twin", str(folder / "run"), f"--out={folder / 'twin'}", "--runs=1", "--jobs=1"]
    assert main(words) == 0
    return folder / "twin", maze, result


def parsed(command, *words):
    command.add_arguments(parser := argparse.ArgumentParser())
    return parser.parse_args(list(map(str, words)))


def test_the_twin_has_the_recorded_robot_and_takes_its_time(made):
    folder, _, result = made
    twin = twin_of(folder)
    assert {key: twin.simulator[key] for key in TRUTH} == pytest.approx(TRUTH, rel=0.25)
    assert "robot.grip_mps2" in twin.not_measured
    assert twin.likeness["the recorded time, s"] == pytest.approx(result.time_s, abs=0.5)
    assert twin.likeness["the twin's times, s"][0] == pytest.approx(result.time_s, rel=0.15)


def test_it_has_the_walls_and_the_arrow(made):
    maze, true = load_maze(made[0]), made[1]
    for ahead_m in np.arange(0.0, 2.0, 0.25):
        places = [each.start.to_parent(np.array([(ahead_m, 0.1)]))[0] for each in (maze, true)]
        room_m = distances(maze.boxes, *places[0]).min()
        assert room_m == pytest.approx(distances(true.boxes, *places[1]).min(), abs=0.07)
    (sign,), (true_sign,) = maze.signs, true.signs
    assert sign.direction == true_sign.direction
    assert maze.start.to(sign.pose).distance_to(true.start.to(true_sign.pose)) < 0.15


def test_sim_and_bench_take_its_robot_beneath_their_options(made):
    words = made[0], "--set=laser.yaw_rad=0.05", "--fault=laser.beams=99"
    settings, faults = settings_and_faults(parsed(sim, *words))
    assert (settings.robot.radius_m, faults.laser.beams, faults.laser.rate_hz) == (0.22, 99, 20)
    assert abs(faults.laser.misalignment_rad) < 0.02  # the stack is now told the true mount
    (case,) = bench._own_mazes(parsed(bench, made[0]), {})
    assert (dict(case.changes)["robot.radius_m"], dict(case.faults)["laser.beams"]) == (0.22, 500)


def test_tuning_varies_the_robot_within_its_margins_and_holds_out_other_mazes(made):
    args = parsed(tune, "driving", made[0], "--count=2", "--family=small")
    task, start, space = TASKS["driving"].prepare(args, {"drive.guard.braking_share": 0.3})
    assert start.robot.radius_m == 0.22
    assert space["drive.guard.braking_share"].high == 0.85
    assert [run.maze.name for run in task.training] == ["twin", "twin"]
    assert len({run.maze.name for run in task.held_out} - {"twin"}) == 4
    twin, key = twin_of(made[0]), "base.braking_mps2"
    drawn = {run.twin.faults(LaserSettings(), run.seed)[key] for run in task.held_out}
    assert len(drawn) > 1
    assert all(abs(each - twin.simulator[key]) <= twin.margins[key] + 1e-4 for each in drawn)


@pytest.mark.parametrize(
    "damage",
    [{"format": 2}, {"simulator": {"laser.beans": 3}}, {"margins": {"base.lag_s": "x"}}, {"x": 1}],
)
def test_a_damaged_twin_is_named(made, tmp_path, capsys, damage):
    path = shutil.copytree(made[0], tmp_path / "twin") / "twin.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    assert main(["sim", str(path.parent), "--direct", f"--out={tmp_path / 'out'}"]) == 2
    assert "twin.json describes no robot" in capsys.readouterr().err


def test_late_bursts_are_told_from_a_steady_latency():
    stamps_s = np.arange(0.0, 20.0, 0.05)
    ages_s = np.where(stamps_s % 6 >= 4.5, 0.7, 0.2)
    log = SensorLog(scan_times_s=list(zip(stamps_s + ages_s, stamps_s, strict=True)), first_s=0.0)
    found = timing_from(log, False, False)
    keys = ("latency_s", "burst_latency_s", "burst.period_s", "burst.lasts_s")
    assert [found[f"laser.{key}"] for key in keys] == pytest.approx([0.2, 0.7, 6, 1.5], abs=0.06)


@pytest.mark.parametrize(
    ("laser_lead_s", "wheels_lead_s", "latency_s"),
    [(0, 0, 0.4), (-2, -2, 0.4), (-1.7e9, -1.7e9, 0.4), (0, 500, 0.4), (500, 0, 0.0)],
)
def test_another_clock_is_no_latency(laser_lead_s, wheels_lead_s, latency_s):
    log, now_s = SensorLog(), 1.7e9 + np.arange(10.0, 14.0, 0.1)
    log.scan_times_s = list(zip(now_s, now_s + laser_lead_s - 0.4, strict=True))
    log.wheels = [Odometry(each + wheels_lead_s, Pose(), Velocity()) for each in now_s]
    log.odometry_s, log.attempts_s, log.first_s = list(now_s), [now_s[20]], now_s[0]
    log.move_to_laser_clock()
    assert timing_from(log, False, False)["laser.latency_s"] == pytest.approx(latency_s, abs=1e-3)
    assert log.attempts_s[0] - log.scan_times_s[20][1] == pytest.approx(latency_s, abs=1e-3)
