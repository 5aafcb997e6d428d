"""Load a maze from whatever the user names: a file, one of our worlds, or FAMILY:SEED."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Pose
from pico_common.hardware import RobotSettings
from pico_sim.formats._map_description import read_sheet
from pico_sim.formats.foreign import refuse_foreign
from pico_sim.formats.image_maze import read_image_maze, read_map_server_maze
from pico_sim.formats.sdf.mesh_file import MESH_SUFFIXES
from pico_sim.formats.sdf.sdf_maze import read_mesh_maze, read_sdf
from pico_sim.formats.text_maze import read_text_maze
from pico_sim.mazes.families import FAMILIES, family_maze
from pico_sim.mazes.maze import Door, Maze
from pico_sim.openings import with_entrance_found, with_exit_cut
from pico_sim.worlds import find_world, world_names

_IMAGES = (
    *(".pgm", ".png", ".pbm", ".ppm", ".pnm", ".bmp", ".jpg", ".jpeg", ".gif", ".tif", ".tiff"),
    *(".webp", ".svg"),
)
_MAP_SERVER = (".yaml", ".yml")
_SDF = (".sdf", ".world", ".xml")
_LARGEST_M = 500.0


def load_maze(
    path: Path | str,
    scale_m: float | None = None,
    start: Pose | Sequence[float] | None = None,
    cut_exit: bool = False,
    radius_m: float = RobotSettings().radius_m,
) -> Maze:
    """`scale_m` is the size of a pixel or a cell; for a maze in metres, of one of its metres.

    `radius_m` is that of the robot, which must fit through an entrance and reach a cut exit.
    A printed maze is scaled to it.
    """
    if scale_m is not None and not 0.001 <= scale_m <= 100:
        raise InputError(f"--scale is {scale_m:g}, outside its range 0.001 to 100")
    if start is not None and not isinstance(start, Pose):
        start = Pose(*start)
    if start and not math.isfinite(start.x + start.y + start.yaw):
        raise InputError("--start needs three finite numbers")

    maze = _read(str(path), scale_m, start, cut_exit, radius_m)
    if not len(maze.boxes):
        raise InputError(f"{path} has no walls")
    across_m = float((np.ptp(maze.boxes[:, :2], axis=0)).max() + maze.boxes[:, 2:4].max() / 2)
    if across_m > _LARGEST_M:
        raise InputError(f"{path} is over {_LARGEST_M:g} m across; make it smaller with --scale")
    if start:
        maze = replace(maze, start=start)
    elif maze.text:
        return maze
    if not maze.entrance:
        maze = with_entrance_found(maze, cut_exit, radius_m)
    return with_exit_cut(maze, radius_m) if cut_exit else maze


def source_files(name: Path | str) -> list[Path]:
    """The file that `load_maze` reads for this name, and the image that it names, if any."""
    path = _find(str(name))
    if not isinstance(path, Path):
        return []
    return [path, read_sheet(path).image] if path.suffix.lower() in _MAP_SERVER else [path]


def _find(name: str) -> Path | tuple[str, int]:
    """A file, or a family and a seed."""
    path = Path(name).expanduser()
    if _is_file(path):
        return path
    family, _, seed = name.partition(":")
    if family in FAMILIES and re.fullmatch(r"[0-9]{1,18}", seed):
        return family, int(seed)
    return find_world(name) or _file_in(path)


def _read(
    name: str, scale_m: float | None, start: Pose | None, cut_exit: bool, radius_m: float
) -> Maze:
    path = _find(name)
    if not isinstance(path, Path):
        return _scaled(family_maze(*path), scale_m)
    suffix = path.suffix.lower()
    if suffix in _IMAGES:
        return read_image_maze(path, scale_m, radius_m, start)
    if suffix in _MAP_SERVER:
        return read_map_server_maze(path, scale_m)
    if suffix in MESH_SUFFIXES:
        return read_mesh_maze(path, scale_m or 1.0)
    if path.is_file():  # a pipe can be read only once
        refuse_foreign(path)
    if suffix in _SDF:
        return _scaled(read_sdf(path, scale_m or 1.0), scale_m)
    return read_text_maze(path, scale_m, cut_exit and start is None)


def _is_file(path: Path) -> bool:
    try:
        return path.exists() and not path.is_dir()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def _file_in(folder: Path) -> Path:
    """The one maze in a folder: a Gazebo model, or a map with its YAML."""
    if not folder.is_dir():
        raise InputError(
            f"no such maze: {folder}. Name a file, one of our worlds ({', '.join(world_names())}), "
            f"or FAMILY:SEED with one of the families {', '.join(FAMILIES)}"
        )
    found = [path for path in folder.glob("*") if path.suffix.lower() in _MAP_SERVER + _SDF]
    if len(found) != 1:
        raise InputError(f"{folder} is a folder: name the maze file in it")
    return found[0]


def _scaled(maze: Maze, factor: float | None) -> Maze:
    if factor is None:
        return maze

    def moved(pose: Pose) -> Pose:
        return Pose(pose.x * factor, pose.y * factor, pose.yaw)

    goal = maze.marked_goal
    return replace(
        maze,
        boxes=maze.boxes * (factor, factor, factor, factor, 1.0),
        start=moved(maze.start),
        signs=tuple(replace(sign, pose=moved(sign.pose)) for sign in maze.signs),
        entrance=maze.entrance and moved(maze.entrance),
        people=tuple(map(moved, maze.people)),
        text="",
        doors=tuple(Door(moved(door.pose), door.width_m * factor) for door in maze.doors),
        marked_goal=goal and (goal[0] * factor, goal[1] * factor),
        corridor_m=maze.corridor_m and maze.corridor_m * factor,
        outline=None if maze.outline is None else maze.outline * factor,
    )
