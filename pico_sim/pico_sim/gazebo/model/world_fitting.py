"""Fit out someone's own world or model for a run in Harmonic, keeping all that is in it."""

from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Pose
from pico_common.hardware import Hardware
from pico_sim.formats.sdf.includes import is_scenery
from pico_sim.formats.sdf.markup import element, parse
from pico_sim.formats.sdf.names import ROBOT_MODEL, Flavour
from pico_sim.formats.sdf.poses import on_floor, pose_of
from pico_sim.formats.sdf.sdf_maze import read_sdf
from pico_sim.gazebo.model.robot_sdf import robot_model
from pico_sim.gazebo.model.window import window
from pico_sim.gazebo.model.world_sdf import harmonic_systems, physics, scenery, sdf_document
from pico_sim.mazes.maze import Maze
from pico_sim.robot.settings import LaserModel

_UNKNOWN_SIZE_M = 16.0


def fitted_world(
    path: Path, hardware: Hardware, start: Pose | None = None, scanner: LaserModel | None = None
) -> str:
    """Add Pico, and whichever of the systems, light, ground and window the file lacks.

    A Pico that is there already is built anew, so that it has the base that the stack is told of.
    """
    root = parse(path)
    world = root.find("world")
    if root.tag != "sdf" or (world is None and root.find("model") is None):
        raise InputError(f"{path} holds no SDF world or model")
    if world is None:
        world = element("world", *root.iterfind("model"), name="maze")
    robot = world.find(f"model[@name='{ROBOT_MODEL}']")
    if robot is not None:
        start = start or on_floor(pose_of(robot))
        world.remove(robot)
    for include in filter(is_scenery, world.findall("include")):
        world.remove(include)
    stock = [physics(Flavour.HARMONIC), *harmonic_systems(), *scenery()]
    world.extend([part for part in stock if not _has_like(world, part)])
    maze = _as_maze(path, start)
    if (
        world.find("gui/plugin") is None
    ):  # Classic's <gui> has only a camera, which Harmonic ignores
        for unused in world.findall("gui"):
            world.remove(unused)
        world.append(window(maze.boxes, maze.start))
    world.append(robot_model(maze.start, hardware, Flavour.HARMONIC, maze.floor_m, scanner))
    return sdf_document(world, Flavour.HARMONIC, root.get("version"))


def _has_like(world: Element, part: Element) -> bool:
    if part.tag == "plugin":
        kind = f"::{part.attrib['name'].rpartition('::')[2]}"
        return any(plugin.get("name", "").endswith(kind) for plugin in world.iterfind("plugin"))
    if part.tag == "model":
        return world.find(f"model[@name='{part.get('name')}']") is not None
    return world.find(part.tag) is not None


def _as_maze(path: Path, start: Pose | None) -> Maze:
    """For a world that cannot be read as a maze, a square around the start stands in."""
    try:
        maze = read_sdf(path)
    except InputError as error:
        if start is None:
            raise InputError(f"say where Pico starts, with start:='X Y YAW'. {error}") from error
        square = (start.x, start.y, _UNKNOWN_SIZE_M, _UNKNOWN_SIZE_M, 0.0)
        return Maze(path.stem, np.array([square]), start)
    return replace(maze, start=start or maze.start)
