"""`calibrate` on simulated robots whose true values are known, and on a real bag."""

import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pico_common.geometry import Velocity, wrap
from pico_common.values.scan import RawScan
from pico_common.values.status import Command, State, Status
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings, load_settings
from pico_sim.loading import load_maze
from pico_sim.mazes.boxes import distances
from pico_sim.robot.profiles import sim_settings
from pico_sim.robot.settings import TICK_S
from pico_sim.simulator import Simulator
from pico_tools.bags.drive_reading import command_topic, read_drive
from pico_tools.bags.reader import Bag
from pico_tools.bags.recording import Recording
from pico_tools.bags.replay import settings_for
from pico_tools.bench.harness.findings import Finding, Note, at_least, at_most, plain
from pico_tools.bench.harness.session import Bench
from pico_tools.calibration.calibrator import calibrate
from pico_tools.calibration.measurements import Measurement, measurements

_REAL_BAG = "bags/macfirst_floor_take_2"
_ROBOTS = 20
_ROOM = """
o---o---o---o---o---o---o---o
|                           |
o   o   o   o   o   o   o---o
|                           |
o---o   o   o   o   o   o   o
|                           |
o   o   o   o   o   o   o   o
|             S             |
o   o   o   o   o   o   o   o
|                           |
o   o   o   o   o   o   o   o
|                           |
o   o   o   o   o   o   o   o
|       |                   |
o---o---o---o---o---o---o---o
"""
_ROOM_TO_STOP_M = 1.2
# For each setting: the simulator's fault that holds its truth, the target, and how it is printed.
_TARGETS = {
    "robot.acceleration_mps2": ("base.acceleration_mps2", 0.10, "{:.1%}"),
    "robot.braking_mps2": ("base.braking_mps2", 0.10, "{:.1%}"),
    "robot.command_delay_s": ("base.delay_s", 0.03, "{:.3f} s"),
    "robot.speed_scale": ("base.speed_scale", 0.02, "{:.1%}"),
    "laser.yaw_rad": ("laser.misalignment_rad", math.radians(1), "{:.4f} rad"),
    "laser.x_m": ("laser.offset_x_m", 0.03, "{:.3f} m"),
    "laser.y_m": ("laser.offset_y_m", 0.03, "{:.3f} m"),
}


def run(bench: Bench) -> Iterator[Finding]:
    results = bench.workers.map(_measure, list(bench.seeds(_ROBOTS)))
    yield plain("robots, a minute each", len(results), "{:.0f}")
    covered = []
    for key, (fault, target, form) in _TARGETS.items():
        errors = [_error(rows[key], truth[fault]) for truth, rows in results]
        covered += [e <= rows[key].margin for e, (_, rows) in zip(errors, results, strict=True)]
        if "%" in form:
            errors = [e / truth[fault] for e, (truth, _) in zip(errors, results, strict=True)]
        yield at_most(f"{key}, worst error", max(errors), target, form)
    right = [rows["laser.upside_down"].value == truth["laser.flipped"] for truth, rows in results]
    yield at_least("laser.upside_down, right", float(np.mean(right)), 1, "{:.0%}")
    yield plain("true values within the printed margin", float(np.mean(covered)), "{:.0%}")

    if not (bench.data / _REAL_BAG).exists():
        yield Note(f"{bench.data / _REAL_BAG} is absent, so no real robot is measured")
        return
    bag = Bag(bench.data / _REAL_BAG)
    error_rad = _error(_calibrated(bag)["laser.yaw_rad"], bag.laser_mount()["laser.yaw_rad"])
    yield at_most("real bag, TF withheld: yaw against TF's", math.degrees(error_rad), 3, "{:.2f}°")


def record_teleop(
    folder: Path,
    settings: StackSettings,
    faults: Mapping[str, Any],
    seed: int,
    length_s: float,
    driver: Callable[[Velocity], Velocity] | None = None,
    poll_s: float = 0.0,
) -> None:
    """Record a person at the keyboard, who drives a simulated robot about a room.

    `driver` is what the base's driver makes of a command. With `poll_s`, the laser's driver looks
    for a new scan only that often, and stamps it then.
    """
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch) / "room.txt").write_text(_ROOM)
        maze = load_maze(str(path))
    sim = sim_settings(faults={"camera.rate_hz": 0, **faults})
    simulator, recording = Simulator(maze, sim, settings, seed), Recording(folder, settings)
    rng, keys, until_s = np.random.default_rng(seed), Velocity(), 0.0
    waiting: RawScan | None = None
    for _ in range(round(length_s / TICK_S)):
        readings = simulator.step(driver(keys) if driver else keys)
        if poll_s:
            waiting, readings = readings.scan or waiting, replace(readings, scan=None)
            if waiting and readings.stamp_s % poll_s < TICK_S:
                scan, waiting = replace(waiting, stamp_s=readings.stamp_s), None
                readings = replace(readings, scan=scan)
        if readings.stamp_s > until_s:
            keys, held_s = _next_keys(simulator, settings, rng, resting=keys == Velocity())
            until_s = readings.stamp_s + held_s
        command = Command(keys, Status(readings.stamp_s, State.DRIVING))
        recording.add_step(Outputs(readings, command=command))
    recording.bag.close()


def _next_keys(
    simulator: Simulator, settings: StackSettings, rng: np.random.Generator, resting: bool
) -> tuple[Velocity, float]:
    """A move that keeps clear of the walls, or the pause after one."""
    if not resting:
        return Velocity(), rng.uniform(0.8, 1.8)
    robot = settings.robot
    while True:
        ahead, left, turn = rng.choice([-1.0, 0.0, 0.0, 0.6, 1.0], 3).tolist()
        left *= robot.holonomic and not ahead
        speed_mps, held_s = robot.max_speed_mps, rng.uniform(1.0, 2.5)
        keys = Velocity(ahead * speed_mps, left * speed_mps, turn * robot.max_turn_radps)
        end = simulator.pose.compose(keys.held_for(held_s))
        clear = distances(simulator.maze.boxes, end.x, end.y).min() > _ROOM_TO_STOP_M
        if keys != Velocity() and (clear or not keys.speed):
            return keys, held_s


def _measure(seed: int) -> tuple[dict[str, Any], dict[str, Measurement]]:
    """Every robot differs from Pico in all that has a target; some lag, spin slowly or are late."""
    rng = np.random.default_rng([seed, 1])
    truth = {
        "base.acceleration_mps2": rng.uniform(0.35, 1.2),
        "base.braking_mps2": rng.uniform(0.3, 1.2),
        "base.delay_s": TICK_S * int(rng.integers(4, 14)),
        "base.speed_scale": rng.uniform(0.85, 1.2),
        "base.lag_s": rng.uniform(0.15, 0.35) * (rng.random() < 0.3),
        "laser.misalignment_rad": rng.uniform(-3.1, 3.1),
        "laser.offset_x_m": rng.uniform(-0.15, 0.15),
        "laser.offset_y_m": rng.uniform(-0.15, 0.15),
        "laser.flipped": bool(rng.random() < 0.25),
        "laser.latency_s": rng.uniform(0.0, 0.3),
    }
    if rng.random() < 0.3:
        truth |= {"full_circle": True, "beams": 360, "laser.rate_hz": 10, "laser.spin_s": 0.1}
    settings = load_settings(overrides={"robot.holonomic": seed % 2 == 0})
    with tempfile.TemporaryDirectory() as scratch:
        record_teleop(Path(scratch) / "bag", settings, truth, seed, 60.0)
        return truth, _calibrated(Bag(Path(scratch) / "bag"))


def _calibrated(bag: Bag) -> dict[str, Measurement]:
    told = settings_for(bag, {"laser.mount_from_tf": False})
    found = calibrate(read_drive(bag, told.laser, command_topic(bag, None, []), []), told)
    return {row.key: row for row in measurements(found, told)}


def _error(row: Measurement, true: float) -> float:
    return math.inf if row.value is None else abs(wrap(row.value - true))
