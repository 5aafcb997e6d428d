"""Write a maze, with its arrows and Pico at the start, as a Gazebo world."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from pico_common.geometry import Floats, Pose
from pico_common.hardware import Hardware
from pico_common.values.vision import Direction
from pico_sim.formats.sdf.markup import document, element, leaves, nested
from pico_sim.formats.sdf.names import ARROW_VISUALS, ENTRANCE_FRAME, PEOPLE_MODEL, Flavour
from pico_sim.gazebo.model.body import DARK, Colour
from pico_sim.gazebo.model.robot_sdf import robot_model
from pico_sim.gazebo.model.sdf_parts import geometry, material, pose, system
from pico_sim.gazebo.model.window import window
from pico_sim.mazes.boxes import legs_of
from pico_sim.mazes.maze import (
    ARROW_OUTLINE,
    DOOR_THICKNESS_M,
    SIGN_ABOVE_FLOOR_M,
    SIGN_HEIGHT_M,
    SIGN_LENGTH_M,
    WALL_HEIGHT_M,
    Door,
    Maze,
    Sign,
)
from pico_sim.robot.settings import LaserModel

_STEP_S = 0.005  # five to a scan
_SIGN_THICKNESS_M = 0.004
_WALL, _FLOOR, _RED = (0.8, 0.78, 0.72, 1), (0.45, 0.45, 0.45, 1), (0.8, 0.04, 0.04, 1)


def world_sdf(
    maze: Maze,
    hardware: Hardware | None = None,
    flavour: Flavour = Flavour.HARMONIC,
    scanner: LaserModel | None = None,
) -> str:
    """A world that needs no other file. The robot is built to `hardware` and `scanner`, or as Pico.

    Its doors are shut, and stay so without `with_sliding_doors`.
    """
    parts = [physics(flavour), *scenery(), _fixed("walls", _boxes("walls", maze.boxes, _WALL))]
    if flavour is Flavour.HARMONIC:
        parts += [*harmonic_systems(), window(maze.boxes, maze.start)]
    if maze.signs:
        arrows = [_arrow(sign, f"sign_{index}") for index, sign in enumerate(maze.signs)]
        parts.append(_fixed("arrows", *arrows))
    if maze.people:
        people = [_person(place, f"person_{index}") for index, place in enumerate(maze.people)]
        parts.append(_fixed(PEOPLE_MODEL, *people))
    if maze.doors:
        doors = [_door(door, f"door_{index}") for index, door in enumerate(maze.doors)]
        parts.append(_fixed("doors", *doors))
    if maze.marked_goal:
        parts.append(element("frame", pose(Pose(*maze.marked_goal)), name="goal"))
    if maze.entrance:
        parts.append(element("frame", pose(maze.entrance), name=ENTRANCE_FRAME))
    parts.append(robot_model(maze.start, hardware or Hardware(), flavour, scanner=scanner))
    # Gazebo builds topic names from the world's name, so the maze's own would not always do.
    return sdf_document(element("world", *parts, name="maze"), flavour)


def sdf_document(world: Element, flavour: Flavour, version: str | None = None) -> str:
    root = element("sdf", world, version=version or flavour.value)
    if flavour is Flavour.HARMONIC:
        root.set("xmlns:gz", "http://gazebosim.org/schema")
    return document(root)


def physics(flavour: Flavour) -> Element:
    if flavour is Flavour.HARMONIC:
        pace = leaves(max_step_size=_STEP_S, real_time_factor=1)
        return element("physics", *pace, name="physics", type="ignored")
    # Classic runs as fast as our plugin lets it.
    pace = leaves(max_step_size=_STEP_S, real_time_update_rate=0)
    return element("physics", *pace, nested("ode/solver/iters", 100), name="physics", type="ode")


def harmonic_systems() -> list[Element]:
    """All that a world needs, since naming one drops Harmonic's defaults."""
    plain = map(system, ("Physics", "UserCommands", "SceneBroadcaster", "Contact"))
    return [*plain, system("Sensors", element("render_engine", "ogre2"))]


def scenery() -> list[Element]:
    """Light and ground. Shadows are off, because they halve the speed of a software renderer."""
    scene = leaves(ambient=(0.7, 0.7, 0.7, 1), background=(0.75, 0.75, 0.78, 1), shadows=False)
    sun = leaves(cast_shadows=False, diffuse=(0.5, 0.5, 0.5, 1), direction=(-0.5, 0.3, -0.8))
    plane = geometry("plane", normal=(0, 0, 1), size=(600, 600))
    floor = element(
        "link",
        element("collision", plane, name="floor"),
        element("visual", plane, material(_FLOOR), name="floor_visual"),
        name="floor",
    )
    return [
        element("scene", *scene),
        element("light", *sun, name="sun", type="directional"),
        _fixed("ground_plane", floor),
    ]


def _fixed(name: str, *links: Element) -> Element:
    return element("model", element("static", True), *links, name=name)


def _person(place: Pose, name: str) -> Element:
    link = _boxes(name, legs_of([Pose()]), DARK)
    link.insert(0, pose(place))
    return link


def _door(door: Door, name: str) -> Element:
    link = _boxes(name, np.array([(0.0, 0.0, DOOR_THICKNESS_M, door.width_m, 0.0)]), DARK)
    link.insert(0, pose(door.pose))
    return link


def _boxes(name: str, boxes: Floats, colour: Colour) -> Element:
    link = element("link", name=name)
    for index, (x, y, length_m, thickness_m, yaw) in enumerate(boxes.tolist()):
        box = (
            pose(Pose(x, y, yaw), WALL_HEIGHT_M / 2),
            geometry("box", size=(length_m, thickness_m, WALL_HEIGHT_M)),
        )
        link.append(element("collision", *box, name=f"box_{index}"))
        link.append(element("visual", *box, material(colour), name=f"box_{index}_visual"))
    return link


def _arrow(sign: Sign, name: str) -> Element:
    length_m = SIGN_LENGTH_M if sign.direction is Direction.RIGHT else -SIGN_LENGTH_M
    outline = [*ARROW_OUTLINE, ARROW_OUTLINE[0]]
    points = [element("point", (x * length_m, y * SIGN_HEIGHT_M)) for x, y in outline]
    visual = element(
        "visual",
        # Stands the outline up, with its x to the right of whoever faces the wall.
        element("pose", (0, 0, 0, math.pi / 2, 0, math.pi / 2)),
        nested("geometry/polyline", *points, element("height", _SIGN_THICKNESS_M)),
        material(_RED),
        name=ARROW_VISUALS[sign.direction],
    )
    return element("link", pose(sign.pose, SIGN_ABOVE_FLOOR_M), visual, name=name)
