"""The whole stack, on a robot that is lifted in mid-run and put down somewhere else."""

import numpy as np

from pico_common.values.grid import OCCUPIED
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.judging.result import Outcome
from pico_sim.mazes.boxes import distances
from pico_sim.mazes.families import family_maze
from pico_sim.robot.profiles import sim_settings
from pico_tools.running.direct_run import run_direct


def test_it_escapes_and_its_map_holds_only_the_mazes_walls():
    maze, finals = family_maze("small", 8), []
    sim = sim_settings("carried", {"camera.rate_hz": 0, "laser.rate_hz": 20, "carry.at_s": 5.0})
    result = run_direct(maze, StackSettings(), sim, 8, on_final_map=finals.append)
    assert result.outcome is Outcome.ESCAPED
    grid = finals[0].grid
    walls = maze.start.to_parent(grid.centre_of(np.argwhere(grid.cells == OCCUPIED)[:, ::-1]))
    assert len(walls) > 200
    assert max(distances(maze.boxes, x, y).min() for x, y in walls) < 0.12
