"""Which of a parameter file's values are meant for this robot, and whether they agree.

A ROS parameter file gives its values node by node. The stack has one set of settings, since a
planner and a guard that differ on the robot's size are a danger. So the sections for its nodes are
joined, and must agree.
"""

import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pico_common.errors import InputError
from pico_common.storage.yaml_file import read_yaml_entries
from pico_maze_bringup.node_table import RECORDER, STACK, WATCHDOG, WATCHER

_SECTION = "ros__parameters"
_NODES = (*(node.name for node in (*STACK, WATCHDOG, RECORDER, WATCHER)), "teleop", "simulator")
# `ros2 param dump` writes these beside a node's settings.
_NOT_SETTINGS = ("use_sim_time", "start_type_description_service", "qos_overrides", "memory_dir")
_NAV2_NODES = (
    *("amcl", "bt_navigator", "controller_server", "planner_server", "behavior_server"),
    *("local_costmap", "global_costmap", "velocity_smoother", "collision_monitor"),
)
# Our setting for each of Nav2's, the most trusted first, and which item of a list it is.
_FROM_NAV2 = {
    "robot.footprint": (("footprint", None),),
    "robot.radius_m": (("robot_radius", None),),
    "robot.max_speed_mps": (
        *(("max_velocity", 0), ("max_vel_x", None)),
        *(("vx_max", None), ("desired_linear_vel", None)),
    ),
    "robot.max_turn_radps": (("max_velocity", 2), ("max_vel_theta", None), ("wz_max", None)),
    "robot.acceleration_mps2": (("max_accel", 0), ("acc_lim_x", None), ("ax_max", None)),
    "robot.turn_acceleration_radps2": (("max_accel", 2), ("acc_lim_theta", None), ("az_max", None)),
    "ros.base_frame": (("robot_base_frame", None), ("base_frame_id", None)),
    "ros.odom_frame": (("odom_frame_id", None),),
    "ros.scan_topic": (("scan_topic", None),),
    "ros.odom_topic": (("odom_topic", None),),
    "ros.stamped_twist": (("enable_stamped_cmd_vel", None),),
}


@dataclass(frozen=True)
class Given:
    """A value, and where it was given."""

    key: str
    value: Any
    path: Path | None = None
    line: int = 0
    nodes: str = ""  # the heading of its section, such as /**; none outside a section

    @property
    def node(self) -> str:
        return self.nodes.rpartition("/")[2]

    @property
    def names_our_nodes(self) -> bool:
        return self.node in ("", "*", "**", *_NODES)

    def is_in(self, namespace: str) -> bool:
        """A heading without a namespace is taken to mean whichever the robot has."""
        parts = [part for part in self.nodes.split("/") if part]
        within = parts if parts[-1:] == ["**"] else parts[:-1]
        wild = {"**": "(/[^/]+)*", "*": "/[^/]+"}
        pattern = "".join(wild.get(part, "/" + re.escape(part)) for part in within)
        ours = "".join(f"/{part}" for part in namespace.split("/") if part)
        return not within or re.fullmatch(pattern, ours) is not None

    def refusal(self, error: object) -> InputError:
        return InputError(f"{self.path}: line {self.line}: {error}" if self.path else str(error))


def read_given(path: Path) -> list[Given]:
    found = []
    for entry in read_yaml_entries(path):
        heading, section, key = ".".join(entry.keys).rpartition(f"{_SECTION}.")
        nodes = heading.rstrip(".").replace(".", "/") if section else ""
        empty_section = entry.keys[-1] == _SECTION and entry.value is None
        if not empty_section and key.partition(".")[0] not in _NOT_SETTINGS:
            found.append(Given(key, entry.value, path, entry.line, nodes))
    return found


def for_this_robot(file: Sequence[Given], namespace: str, known: Sequence[str]) -> list[Given]:
    """The values for our nodes. A note names the sections that are left out."""
    sections: dict[str, list[Given]] = {}
    for each in file:
        sections.setdefault(each.nodes, []).append(each)
    foreign = {
        nodes
        for nodes, values in sections.items()
        # No other program has our keys, so with those the node's name does not matter.
        if not values[0].names_our_nodes and not all(each.key in known for each in values)
    }
    elsewhere = [n for n in sections if n not in foreign and not sections[n][0].is_in(namespace)]
    ours = [each for each in file if each.nodes not in (*foreign, *elsewhere)]
    if nav2 := [each for each in file if each.nodes in foreign and each.node in _NAV2_NODES]:
        advice = _nav2_advice(nav2)
        if not any(each.key in known for each in ours):
            raise InputError(f"{file[0].path} is a Nav2 parameter file, not one of ours. {advice}")
        _note(f"{file[0].path} also has Nav2's parameters, which are left out. {advice}")
    if others := [n for n in sections if n in foreign and sections[n][0].node not in _NAV2_NODES]:
        _note(f"{file[0].path}: left out, as meant for other programs: {', '.join(others)}")
    if elsewhere:
        _note(
            f"{file[0].path}: left out, as meant for another robot: {', '.join(elsewhere)}. "
            f"This one's namespace is /{namespace.strip('/')}; ros.namespace changes it"
        )
    return ours


def agreed(file: Sequence[Given], meaning: Callable[[Given], tuple[str, Any]]) -> list[Given]:
    """One value for each setting. `meaning` gives the full key and the checked value."""
    chosen: dict[str, Given] = {}
    for each in file:
        key, value = meaning(each)
        earlier = chosen.setdefault(key, each)
        if meaning(earlier)[1] == value:
            continue
        owners = [given for given in (earlier, each) if _owns(given.node, key)]
        if len(owners) == 1:  # as in ROS, and no other node acts on it
            chosen[key] = owners[0]
            continue
        first, second = (
            f"{given.value} on line {given.line}"
            + (f" for {given.nodes}" if earlier.nodes != each.nodes else "")
            for given in (earlier, each)
        )
        shared = ", since all nodes share it" if earlier.nodes != each.nodes else ""
        raise InputError(f"{each.path}: {key} is {first}, but {second}; give it one value{shared}")
    return list(chosen.values())


def _owns(node: str, key: str) -> bool:
    return key.partition(".")[0] == node.removesuffix("_safe")


def _nav2_advice(values: Sequence[Given]) -> str:
    found = {key: first for key in _FROM_NAV2 for first in [*_nav2_lines(key, values)][:1]}
    if "robot.footprint" in found:
        found.pop("robot.radius_m", None)  # as in Nav2
    if not found:
        return "It has none of the keys that can be taken, such as footprint or max_velocity"
    return "\n".join(["These can be taken from it; put them in a file for us:", *found.values()])


def _nav2_lines(key: str, values: Sequence[Given]) -> Iterator[str]:
    for name, item in _FROM_NAV2[key]:
        for each in values:
            value = each.value
            if item is not None:
                value = value[item] if isinstance(value, list) and len(value) == 3 else None
            if each.key.rpartition(".")[2] != name or value in (None, "", "[]", []):
                continue
            if key.endswith("_topic"):  # a relative name lies in the namespace of Nav2's node
                namespace = each.nodes.partition(each.node)[0].strip("/*")
                value = str(value)
                value = value if value[0] == "/" else f"/{namespace}/{value}".replace("//", "/")
            yield f"  {key}: {json.dumps(value, default=str)}  # {name}, line {each.line}"


@cache  # a command may read its files several times
def _note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)
