"""The whole stack, on a robot that is lifted and put down somewhere else."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pico_common.geometry import Pose
from pico_common.settings import updated
from pico_common.storage.trajectory_file import save_final_map
from pico_common.values.grid import OCCUPIED
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.judging.result import Outcome
from pico_sim.loading import load_maze
from pico_sim.mazes.boxes import distances
from pico_sim.mazes.families import family_maze
from pico_sim.robot.profiles import sim_settings
from pico_tools.running.direct_run import run_direct

QUICK = {"camera.rate_hz": 0, "laser.rate_hz": 20}
TWO_MOUTHS = """\
o---o---o   o
|   |   |   |
o   o---o   o
|           |
o   o---o---o
| S |   |   |
o   o---o---o
"""


def test_put_down_facing_out_of_the_entrance_it_looks_round_and_leaves_by_the_exit(tmp_path):
    """From there, the entrance looks just as the exit does."""
    (text := tmp_path / "maze.txt").write_text(TWO_MOUTHS)
    maze, sim = load_maze(text), sim_settings(faults=QUICK)
    run_direct(
        maze, StackSettings(), sim, on_final_map=partial(save_final_map, tmp_path, escaped=True)
    )
    facing_out = replace(maze, start=maze.start.compose(Pose(yaw=math.pi)))
    path = []
    settings = updated(StackSettings(), {"mapper.map_dir": str(tmp_path)})
    run_direct(facing_out, settings, sim, on_step=lambda _, pose: path.append(pose))
    assert maze.start.to(path[-1]).x > 2.5
    assert min(maze.start.to(pose).x for pose in path) > -0.3


def test_it_escapes_and_its_map_holds_only_the_mazes_walls():
    maze, finals = family_maze("small", 8), []
    sim = sim_settings("carried", QUICK | {"carry.at_s": 5.0})
    result = run_direct(maze, StackSettings(), sim, 8, on_final_map=finals.append)
    assert result.outcome is Outcome.ESCAPED
    grid = finals[0].grid
    walls = maze.start.to_parent(grid.centre_of(np.argwhere(grid.cells == OCCUPIED)[:, ::-1]))
    assert len(walls) > 200
    assert max(distances(maze.boxes, x, y).min() for x, y in walls) < 0.12
