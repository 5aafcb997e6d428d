import json
import subprocess
import sys

import numpy as np
import pytest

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


def test_a_bad_maze_is_refused_before_gazebo_is_set_up(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PICO_GAZEBO_CACHE", str(tmp_path / "cache"))
    assert main(["gazebo", str(tmp_path / "absent.txt")]) == 2
    assert "absent.txt" in capsys.readouterr().err
    assert not (tmp_path / "cache").exists()


@pytest.mark.gazebo
@pytest.mark.parametrize(
    ("arrow", "base", "side"), [("<", "holonomic", 1), (">", "differential", -1)]
)
def test_pico_escapes_the_way_that_the_arrow_points(tmp_path, arrow, base, side):
    maze = tmp_path / "fork.txt"
    maze.write_text(FORK.format(arrow))
    command = ["gazebo", maze, "--base", base, "--out", tmp_path]
    subprocess.run([sys.executable, "-m", "pico_tools.cli", *command], check=True, timeout=3600)
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["outcome"] == "escaped"
    assert result["min_clearance_m"] > 0
    left_of_start_m = np.loadtxt(tmp_path / "trajectory.tum")[:, 2]
    assert side * left_of_start_m[-1] > 1.5
    assert (side * left_of_start_m).min() > -0.3
