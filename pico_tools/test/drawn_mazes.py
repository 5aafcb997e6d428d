"""Mazes drawn for tests, from chains of corners. The robot starts at the origin, facing along x."""

from itertools import pairwise

import numpy as np

from pico_common.geometry import Pose
from pico_sim.mazes.boxes import box_between
from pico_sim.mazes.maze import Maze


def drawn_maze(*chains, **fields):
    boxes = [box_between(a, b, 0.05) for chain in chains for a, b in pairwise(chain)]
    return Maze("drawn", np.array(boxes), Pose(), **fields)
