import cv2
import numpy as np
import pytest

from pico_common.geometry import Pose
from pico_common.hardware import RobotSettings
from pico_sim.loading import load_maze
from pico_tools.drawing.run_picture import draw_run
from pico_tools.drawing.trail import Trail


@pytest.mark.parametrize(
    ("name", "steps", "top_mps"),
    [("contest", 20, 0.5), ("corridor", 1, 0.5), ("pockets", 0, 0.5), ("pockets", 20, 0.2)],
)
def test_the_picture_has_no_blank_band_and_nothing_is_cut_off(tmp_path, name, steps, top_mps):
    maze, trail, robot = load_maze(name), Trail(), RobotSettings(max_speed_mps=top_mps)
    for step in range(steps):
        trail.add(step, maze.start.compose(Pose(0.05 * step)), None)
    draw_run(tmp_path / "run.png", "a $long$ title " * 12, trail, robot, maze)
    inked = cv2.imread(str(tmp_path / "run.png")).min(axis=2) < 200
    rows, columns = np.flatnonzero(inked.any(axis=1)), np.flatnonzero(inked.any(axis=0))
    assert np.diff([0, *rows, len(inked)]).max() < 45
    assert min(rows[0], columns[0], len(inked) - 1 - rows[-1], len(inked.T) - 1 - columns[-1]) > 0
