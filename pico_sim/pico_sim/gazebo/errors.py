"""The error for a Gazebo that cannot be had, will not start or stops answering."""

import re
from pathlib import Path

from pico_common.errors import InputError
from pico_sim.mazes.maze import Maze


class GazeboError(InputError):
    """The machine lacks something. As with bad input, the user gets the cause and no traceback."""


def refuse_doors(maze: Maze) -> None:
    if maze.doors:
        raise InputError(f"{maze.name} has a door, and doors do not open in Gazebo Classic")


def ending_of(log: Path, lines: int = 12) -> str:
    """The last lines of a log, to close an error message with."""
    without_colours = re.sub(r"\x1b\[[\d;]*m", "", log.read_text(errors="replace"))
    last = without_colours.strip().splitlines()[-lines:]
    return f"The end of {log}:\n" + "\n".join(f"  {line}" for line in last)
