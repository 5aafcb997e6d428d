"""The arguments of gazebo.launch.py, and the world that they ask for."""

import math
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Pose
from pico_common.hardware import Hardware
from pico_common.settings import setting
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.checks import check_maze
from pico_sim.gazebo.model.world_fitting import fitted_world
from pico_sim.gazebo.model.world_sdf import world_sdf
from pico_sim.goals import goal_settings, with_goal
from pico_sim.loading import load_maze
from pico_sim.mazes.maze import Maze
from pico_sim.robot.profiles import sim_settings
from pico_sim.robot.settings import LaserModel
from pico_sim.worlds import DEFAULT_WORLD, find_world

_HAS_SCREEN = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
_OWN_LASERS = {"turtlebot3": "lds-02", "turtlebot4": "rplidar-a1"}


def profile_of(preset: str) -> str:
    """The simulator's profile that gives a preset's robot its own kind of laser."""
    return _OWN_LASERS.get(preset, "default")


def scanner_of(preset: str) -> LaserModel | None:
    """That laser, unless it is Pico's."""
    return sim_settings(_OWN_LASERS[preset]).laser if preset in _OWN_LASERS else None


@dataclass(frozen=True)
class GazeboOptions:
    maze: str = setting("", f"A maze file, one of ours, or FAMILY:SEED (else {DEFAULT_WORLD})")
    world: str = setting("", "Instead, an SDF world or model to use as it is, meshes and all")
    cut_exit: bool = setting(False, "Open a closed maze")
    scale: float = setting(0.0, "Size of a pixel or a cell in metres; 0 for the usual", 0.0, 100.0)
    start: str = setting("", "'X Y YAW', in metres and radians")
    gui: bool = setting(_HAS_SCREEN, "Open Gazebo's window")
    rviz: bool = setting(False, "Open RViz")
    seed: int = setting(0, "Of the laser's noise", 0, 1e15)
    domain: int = setting(-1, "ROS_DOMAIN_ID, on loopback; -1 for a free one", -1, 232)
    goal: str = setting("", "'X Y' on the axes of start, marked for the G cells, or everywhere")

    def world_text(self, hardware: Hardware, scanner: LaserModel | None = None) -> str:
        if self.world:
            if self.maze or self.cut_exit or self.scale:
                raise InputError("world:= is used as it is: leave out maze, cut_exit and scale")
            return fitted_world(self._world_file(), hardware, self._start(), scanner)
        maze = self._maze(hardware)
        if isinstance(hardware, StackSettings):
            goal = hardware.decision.goal  # a maze with a goal inside needs no exit
            maze = with_goal(maze, goal.kind, goal.ahead_m, goal.left_m)
        for note in check_maze(maze, hardware.robot):
            print(f"note: {note}", file=sys.stderr)
        return world_sdf(maze, hardware, scanner=scanner)

    def door_maze(self, hardware: Hardware) -> Maze:
        """The maze whose doors are to slide. A world that cannot be read as one has none."""
        try:
            return self._maze(hardware)
        except InputError:
            if not self.world:
                raise
            return Maze(self.world, np.empty((0, 5)), Pose())

    def goal_values(self, hardware: Hardware) -> dict[str, Any]:
        """The stack's settings for `goal`, which it takes as seen from the start."""
        if not self.goal:
            return {}
        if self.world and (start := self._start()):  # it may hold meshes that we cannot read
            return goal_settings(Maze(self.world, np.empty((0, 5)), start), [self.goal])
        return goal_settings(self._maze(hardware), [self.goal])

    def resource_folders(self) -> list[Path]:
        """Where Gazebo should look for what the world names, since it is given a copy."""
        if not self.world:
            return []
        folder = self._world_file().absolute().parent
        return [folder, folder.parent, folder / "models", folder.parent / "models"]

    def _maze(self, hardware: Hardware) -> Maze:
        name = self._world_file() if self.world else self.maze or DEFAULT_WORLD
        radius_m = hardware.robot.radius_m
        return load_maze(name, self.scale or None, self._start(), self.cut_exit, radius_m)

    def _world_file(self) -> Path:
        path = Path(self.world).expanduser()
        return (
            path if path.is_file() else find_world(f"{self.world.removesuffix('.sdf')}.sdf") or path
        )

    def _start(self) -> Pose | None:
        if not self.start:
            return None
        try:
            x, y, yaw = map(float, self.start.replace(",", " ").split())
        except ValueError:
            x = y = yaw = math.nan
        if not math.isfinite(x + y + yaw):
            raise InputError(f"start must be three numbers, 'X Y YAW', not {self.start!r}")
        return Pose(x, y, yaw)
