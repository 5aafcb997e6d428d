"""Each compiled kernel does what its NumPy twin does, and the stack drives without them."""

import math
import os
import shutil
import subprocess
import sys
import sysconfig
from collections import Counter
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pico_common import _kernels
from pico_common.geometry import Pose, Velocity
from pico_common.hardware import Hardware, LaserSettings, RobotSettings
from pico_common.registration.icp import SurfelMap, match
from pico_common.registration.surfels import trace
from pico_common.streams.blind_laser import BlindLaserDetector
from pico_common.values.odometry import Odometry
from pico_common.values.scan import RawScan, _classified, normalise
from pico_decision.slam.occupancy.log_odds_grid import LogOddsGrid
from pico_decision.slam.occupancy.scan_footprint import ScanFootprint
from pico_drive_safe.base_model import Motion
from pico_drive_safe.guard import guard
from pico_drive_safe.monitoring._repeats import RepeatDetector
from pico_drive_safe.settings import GuardSettings
from pico_drive_safe.surroundings import _wall_ends
from pico_drive_safe.surroundings.obstacles import Obstacles
from pico_junction_detect.detector import CrossingDetector
from pico_junction_detect.open_space import way_out
from pico_junction_detect.settings import CrossingSettings
from pico_laser_filters.averaging import Averager
from pico_laser_filters.extrema import ExtremaFinder
from pico_laser_filters.settings import AveragingSettings, ExtremaSettings, SmoothingSettings
from pico_laser_filters.smoothing import Smoother
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.loading import load_maze
from pico_sim.robot.profiles import sim_settings
from pico_tools.running.direct_run import run_direct

SOURCES = sorted(Path(__file__).parent.parent.glob("pico_*/pico_*/**/_c/*.c"))
BOX = "[[0.25, 0.17], [0.25, -0.17], [-0.2, -0.17], [-0.1, 0.0], [-0.2, 0.17]]"
CAN_COMPILE = shutil.which("cc") and Path(sysconfig.get_paths()["include"], "Python.h").exists()
compiled = pytest.mark.skipif(
    not CAN_COMPILE or os.environ.get(_kernels.VARIABLE) == "off", reason="nothing is compiled"
)


@pytest.fixture
def compared(monkeypatch, both_twins):
    """From now on every call of a kernel is held to its twin. This counts the calls."""
    for source in SOURCES:
        parts = source.relative_to(Path(__file__).parent.parent).parts
        import_module(".".join((*parts[1:-2], source.stem)))
    calls = Counter()

    def call(kernel, *arguments):
        calls[kernel.__name__] += 1
        return both_twins(kernel, *arguments)

    for module in [module for name, module in sys.modules.items() if name.startswith("pico_")]:
        for name, value in list(vars(module).items()):
            if type(value) is type(len) and _kernels.plain(value) is not value:
                monkeypatch.setattr(module, name, partial(call, value))
    return calls


@compiled
@pytest.mark.usefixtures("compared")
def test_every_file_of_kernels_compiles():
    assert SOURCES
    assert _kernels.failures == {}


@compiled
@pytest.mark.parametrize(
    ("changes", "profile"),
    [({}, "harsh"), ({"robot.footprint": BOX, "robot.holonomic": False}, "cheap")],
)
def test_the_twins_agree_throughout_a_drive(compared, changes, profile):
    stack, sim = load_settings((), changes), sim_settings(profile, {"camera.rate_hz": 1})
    result = run_direct(load_maze("small:3"), stack, sim, 3, watched_s=5.0)
    assert result.distance_m > 0.5
    assert {"classified", "traced", "refined", "nearest", "updated", "add_losses"} <= set(compared)


def flawed_scans(seed, beams, sweep_rad, flaws):
    """A room with posts, slits and glints, seen thrice, with runs of every kind of invalid beam."""
    rng = np.random.default_rng(seed)
    angles = np.linspace(-sweep_rad / 2, sweep_rad / 2, beams, endpoint=False)
    room = rng.uniform(0.3, 2.0) / np.maximum(np.abs(np.cos(angles)), np.abs(np.sin(angles)) / 2)
    ranges = room
    for step in range(3):
        fresh = room + rng.normal(0.0, 0.005, beams)
        for _ in range(flaws):
            first, count = rng.integers(max(beams, 1)), rng.geometric(rng.choice([0.05, 0.7]))
            kinds = [0.0, 0.05, 10.0, math.inf, math.inf, -math.inf, math.nan, rng.uniform(0.2, 9)]
            fresh[first : first + count] = rng.choice(kinds) + rng.normal(0.0, 1e-4)
        ranges = np.where(angles > rng.uniform(-2, 6), ranges, fresh)  # a part is sent again
        step_rad = sweep_rad / max(beams, 1)
        yield RawScan(0.4 * step, -sweep_rad / 2, step_rad, 0.02, 10.0, ranges.astype(np.float32))


@compiled
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    beams=st.sampled_from([0, 1, 9, 40, 360, 727, 1081, 3000]),
    sweep_rad=st.sampled_from([3.1, 4.71, math.tau]),
    flaws=st.sampled_from([0, 5, 30, 200]),
    robot=st.sampled_from([RobotSettings(), RobotSettings(footprint=BOX, grip_mps2=0.5)]),
)
def test_the_twins_agree_on_flawed_scans(compared, seed, beams, sweep_rad, flaws, robot):
    hardware, rng = Hardware(robot, LaserSettings(x_m=0.05)), np.random.default_rng(seed)
    smoother = Smoother(SmoothingSettings(), hardware)
    detector, grid = CrossingDetector(CrossingSettings(), hardware), LogOddsGrid(0.05)
    averager = Averager(AveragingSettings(), hardware)
    obstacles, repeats, seen, before = Obstacles(), RepeatDetector(), [], compared.total()
    for raw in flawed_scans(seed, beams, sweep_rad, flaws):
        scan, pose = normalise(raw, hardware.laser, robot), Pose(*rng.normal(0.0, 0.05, 3).tolist())
        repeats.is_stale(scan, pose)
        BlindLaserDetector().update(scan)
        averager.on_odometry(Odometry(raw.stamp_s, pose, Velocity()))
        averaged = averager.on_scan(smoother.on_scan(scan))
        detector.on_extrema(ExtremaFinder(ExtremaSettings(), hardware).on_scan(averaged))
        way_out(averaged, CrossingSettings())
        if contour := trace(scan, 8.0):
            grid.draw(ScanFootprint.of(contour, 3.0), pose, 0.2)
            seen.append(contour.surfels.placed_at(pose))
            match(SurfelMap(seen), contour.surfels, Pose(), (0.1, 0.1), rng.choice([0.2, 0.6]))
            SurfelMap(seen).pair(contour.surfels, 0.1)
        obstacles.update(scan, pose, 0.25, 1.5, 1.0)
        obstacles.compare(Pose())
        _wall_ends.possible_panes(obstacles.sectors, 2.0)
        wanted, moving = (Velocity(*rng.normal(0.0, 0.4, 3).tolist()) for _ in range(2))
        guard(wanted, Motion(Pose(), moving), obstacles, 0.1, GuardSettings(), robot)
    assert compared.total() > before


@compiled
@pytest.mark.parametrize(
    "arguments",
    [
        ([1.0], [1], [0.0], 0.0, 9.0, True),  # a beam that is not there
        ([1.0], [0], [], 0.0, 9.0, True),
        ([1.0], [0], [0.0], "near", 9.0, True),
        ([1.0], [0]),
    ],
)
def test_a_kernel_raises_on_arguments_that_do_not_fit(arguments):
    with pytest.raises((TypeError, ValueError)):
        _classified(*arguments)


def started(program, folder, **variables):
    command = [sys.executable, "-c", f"from pico_common import _kernels\n{program}"]
    env = os.environ | variables | {_kernels.VARIABLE: str(folder / "kernels")}
    return subprocess.Popen(command, env=env, cwd=folder, stdout=subprocess.PIPE, text=True)


def test_the_robot_escapes_without_a_compiler(tmp_path):
    program = """
from pico_tools.cli import main
assert not main("sim corridor --direct --fault camera.rate_hz=0".split())
assert _kernels.failures and not _kernels._plain
"""
    process = started(program, tmp_path, CC="no-such-compiler")
    assert "escaped" in process.communicate()[0]
    assert process.returncode == 0


@compiled
def test_processes_that_start_together_share_one_build(tmp_path):
    program = "import pico_common.geometry\nprint(_kernels.failures)"
    processes = [started(program, tmp_path) for _ in range(3)]
    assert [process.communicate()[0] for process in processes] == ["{}\n"] * 3
    assert sorted(path.suffix for path in (tmp_path / "kernels").iterdir()) == ["", ".so"]
