import json
import random
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace

import cv2
import numpy as np
import psutil
import pytest

from pico_common.geometry import Pose
from pico_sim.gazebo.model.world_sdf import world_sdf
from pico_sim.loading import load_maze
from pico_tools.cli import main

# Both arms of the T lead out, so only the arrow can decide.
FORK = """\
o---o---o---o---o---o
|         {}         |
o   o---o   o---o   o
|   |   |   |   |   |
o   o   o   o   o   o
        | S |
o   o   o---o   o   o
"""


SHORT = """\
o---o   o
|       |
o   o---o
| S |   |
o---o---o
"""
LONGEST_S = 3600  # the first run also sets Gazebo up


def command(out, *arguments):
    which = [] if "--classic" in arguments else ["--lockstep"]
    return [sys.executable, "-m", "pico_tools.cli", "gazebo", *arguments, *which, "--out", out]


def run_gazebo(out, *arguments):
    status = subprocess.call(command(out, *arguments), timeout=LONGEST_S)
    return status, json.loads((out / "result.json").read_text())


@pytest.fixture
def short(tmp_path):
    (tmp_path / "short.txt").write_text(SHORT)
    return tmp_path / "short.txt"


def test_a_bad_maze_is_refused_before_gazebo_is_set_up(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PICO_GAZEBO_CACHE", str(tmp_path / "cache"))
    assert main(["gazebo", str(tmp_path / "absent.txt")]) == 2
    assert "absent.txt" in capsys.readouterr().err
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--fault", "person.for_s=3"], "only the built-in simulator has these faults: person"),
        (["door:0", "--classic"], "doors do not open in Gazebo Classic"),
        (["--gui"], "needs a screen"),
    ],
)
def test_what_gazebo_cannot_do_is_refused(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.setenv("PICO_GAZEBO_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    assert main(["gazebo", *arguments]) == 2
    assert cause in capsys.readouterr().err


def test_a_gz_without_its_bridge_is_passed_over(tmp_path, monkeypatch, capsys):
    (tmp_path / "gz").write_text("#!/bin/sh\necho 8.99.0\n")
    (tmp_path / "gz").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    main(["gazebo", "absent.txt"])
    assert capsys.readouterr().out.splitlines()[0] == "Gazebo Harmonic 8.10.0, in lockstep"
    (bridge := tmp_path / "lib" / "ros_gz_bridge").mkdir(parents=True)
    (bridge / "parameter_bridge").touch(0o755)
    main(["gazebo", "absent.txt"])
    assert capsys.readouterr().out.startswith("Gazebo Harmonic 8.99.0, in real time")


@pytest.mark.gazebo
@pytest.mark.parametrize(
    ("arrow", "base", "side"), [("<", "holonomic", 1), (">", "differential", -1)]
)
def test_pico_escapes_the_way_that_the_arrow_points(tmp_path, arrow, base, side):
    maze = tmp_path / "fork.txt"
    maze.write_text(FORK.format(arrow))
    status, result = run_gazebo(tmp_path, maze, "--base", base)
    assert (status, result["outcome"]) == (0, "escaped")
    assert result["min_clearance_m"] > 0
    blue, _, red = cv2.imread(str(tmp_path / "camera.png")).astype(int).T
    assert (red > 3 * blue).sum() > 500
    left_of_start_m = np.loadtxt(tmp_path / "trajectory.tum")[:, 2]
    assert side * left_of_start_m[-1] > 1.5
    assert (side * left_of_start_m).min() > -0.3


@pytest.mark.gazebo
def test_a_run_that_is_held_up_again_and_again_is_the_same_run(tmp_path, short):
    assert run_gazebo(tmp_path / "calm", short)[0] == 0
    hog = subprocess.Popen([sys.executable, "-c", "while True: pass"])
    run, luck = psutil.Popen(command(tmp_path / "loaded", short)), random.Random(0)
    try:
        while run.poll() is None:
            with suppress(psutil.NoSuchProcess):  # the nodes, or Gazebo, freeze for a while
                victim = luck.choice([run, *run.children()])
                victim.suspend()
                time.sleep(0.7)
                victim.resume()
            time.sleep(luck.uniform(1.0, 3.0))
    finally:
        for process in (hog, run):
            with suppress(psutil.NoSuchProcess):
                process.kill()
            process.wait()
    for name in ("result.json", "trajectory.tum", "map.pgm", "camera.png"):
        calm, loaded = ((tmp_path / run / name).read_bytes() for run in ("calm", "loaded"))
        assert calm == loaded, name


@pytest.mark.gazebo
def test_pico_escapes_in_classic(tmp_path, short):
    assert run_gazebo(tmp_path / "run", short, "--classic")[0] == 0


@pytest.mark.gazebo
def test_driving_into_a_wire_too_thin_for_the_laser_is_a_collision(tmp_path):
    maze = load_maze("corridor")
    wire = maze.start.compose(Pose(0.8))
    boxes = np.vstack((maze.boxes, [wire.x, wire.y, 1e-5, 1e-5, 0]))
    (tmp_path / "wired.sdf").write_text(world_sdf(replace(maze, boxes=boxes)))
    status, result = run_gazebo(tmp_path, tmp_path / "wired.sdf")
    assert (status, result["outcome"], result["min_clearance_m"]) == (1, "collision", 0)
