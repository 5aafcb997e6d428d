"""Make a world's doors slide, each by a position that is sent to its topic.

A door is telescopic. Its leaves are no wider than the wall that hides them when it is open, so
none sticks out into the corridor beyond.
"""

import math
from dataclasses import astuple
from typing import Any
from xml.etree.ElementTree import Element

from pico_common.geometry import Pose
from pico_sim.formats.sdf.markup import document, element, leaves, nested
from pico_sim.formats.sdf.names import DOORS_MODEL, ROBOT_MODEL
from pico_sim.gazebo.model.body import DARK
from pico_sim.gazebo.model.sdf_parts import geometry, material, pose, system, tree_of
from pico_sim.mazes.boxes import distances
from pico_sim.mazes.maze import DOOR_THICKNESS_M, WALL_HEIGHT_M, Door, Maze

_NARROWEST_LEAF_M = 0.05
_SLIDING_MPS = 1.0  # at most
# A leaf passes through walls, and the robot, which has every bit, through neither.
_WALL_BITS, _DOOR_BITS = "0x01", "0x02"


def door_topic(index: int) -> str:
    """It takes the distance that each leaf has slid along the next, as a double."""
    return f"/pico/gazebo/door_{index}"


def door_joints(maze: Maze, index: int) -> list[tuple[str, str]]:
    """Model and name of a door's joints. The door is open when they add up to its width."""
    door, depth_m = maze.doors[index], 0.0
    while depth_m < door.width_m:
        place = door.pose.compose(Pose(0.0, door.width_m / 2 + depth_m + _NARROWEST_LEAF_M / 2))
        if distances(maze.boxes, place.x, place.y).min(initial=1.0) > 0:
            break
        depth_m += _NARROWEST_LEAF_M / 2
    count = math.ceil(door.width_m / max(depth_m, _NARROWEST_LEAF_M))
    return [(f"door_{index}", f"slide_{leaf}") for leaf in range(count)]


def door_parameters(maze: Maze, seed: int) -> dict[str, Any]:
    """Those of the node `gazebo_doors`."""
    rows = [
        (*astuple(door.pose), door.width_m, len(door_joints(maze, index)))
        for index, door in enumerate(maze.doors)
    ]
    return {"doors": [float(number) for row in rows for number in row], "seed": seed}


def with_sliding_doors(sdf: str, maze: Maze) -> str:
    """`sdf` is a Harmonic world of this maze, with its doors shut."""
    if not maze.doors:
        return sdf
    root = tree_of(sdf)
    for world in root.iterfind("world"):
        for model in world.findall("model"):
            if model.get("name") == DOORS_MODEL:
                world.remove(model)
            elif model.get("name") != ROBOT_MODEL:
                for collision in model.iter("collision"):
                    if collision.find("surface") is None:
                        collision.append(_colliding(_WALL_BITS))
        world.extend(_model(maze, index) for index in range(len(maze.doors)))
    return document(root)


def _colliding(bits: str) -> Element:
    return nested("surface/contact/collide_bitmask", bits)


def _model(maze: Maze, index: int) -> Element:
    door, joints = maze.doors[index], door_joints(maze, index)
    parts, parent = [pose(door.pose, maze.floor_m)], "world"
    for number, (_, joint) in enumerate(joints):
        leaf = f"leaf_{number}"
        limit = element("limit", *leaves(lower="-1e16", upper="1e16", effort=1e4))
        axis = element("axis", element("xyz", (0, 1, 0)), limit)
        ends = leaves(parent=parent, child=leaf)
        parts.append(_leaf(door, number, len(joints), leaf))
        parts.append(element("joint", *ends, axis, name=joint, type="prismatic"))
        parent = leaf
    fastest_mps = _SLIDING_MPS / len(joints)
    drive = leaves(
        topic=door_topic(index),
        use_velocity_commands=True,
        cmd_max=fastest_mps,
        cmd_min=-fastest_mps,
    )
    named = [element("joint_name", joint) for _, joint in joints]
    parts.append(system("JointPositionController", *named, *drive))
    return element("model", *parts, name=joints[0][0])


def _leaf(door: Door, number: int, count: int, name: str) -> Element:
    """The first is next to the post that the door slides to."""
    width_m = door.width_m / count
    # A little thinner and lower than a wall, or it would flicker through the one that hides it.
    box = geometry("box", size=(DOOR_THICKNESS_M - 0.002, width_m, WALL_HEIGHT_M - 0.01))
    return element(
        "link",
        pose(Pose(0.0, door.width_m / 2 - (number + 0.5) * width_m), WALL_HEIGHT_M / 2),
        element("collision", box, _colliding(_DOOR_BITS), name="leaf"),
        element("visual", box, material(DARK), name="leaf_visual"),
        name=name,
    )
