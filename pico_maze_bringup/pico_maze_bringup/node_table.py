"""The one table of nodes, for the launch files, `pico-maze robot` and `pico-maze sim`."""

import importlib
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class NodeSpec:
    """`name` is also that of the executable, and of its module in the package's nodes/."""

    name: str
    package: str
    # Most stages go by stamps alone, and following a fast /clock is costly in Python.
    needs_clock: bool = False
    composable: bool = False  # whether `compose:=true` lets it share a process
    members: tuple["NodeSpec", ...] = ()  # the nodes that this executable hosts, if not itself

    @property
    def module(self) -> str:
        return f"{self.package}.nodes.{self.name}"

    def node_class(self) -> Any:
        class_name = f"{self.name.title().replace('_', '')}Node"
        return getattr(importlib.import_module(self.module), class_name)


STACK = (
    # It keeps a process to itself, so that neither mapping nor planning can delay a stop.
    NodeSpec("drive_safe", "pico_drive_safe", needs_clock=True),
    NodeSpec("smoothing", "pico_laser_filters", composable=True),
    NodeSpec("averaging", "pico_laser_filters", composable=True),
    NodeSpec("extrema", "pico_laser_filters", composable=True),
    NodeSpec("crossing", "pico_junction_detect", composable=True),
    NodeSpec("mapper", "pico_decision", composable=True),
    NodeSpec("decision", "pico_decision", composable=True),
    NodeSpec("arrow", "pico_arrow_vision", needs_clock=True, composable=True),
)
# It stops a base that has no timeout of its own, should drive_safe die.
WATCHDOG = NodeSpec("watchdog", "pico_drive_safe", composable=True)
RECORDER = NodeSpec("record", "pico_tools", needs_clock=True)
WATCHER = NodeSpec("watch", "pico_tools")


def composed(nodes: tuple[NodeSpec, ...]) -> tuple[NodeSpec, ...]:
    """The executables that run these nodes in as few processes as they allow."""
    members = tuple(node for node in nodes if node.composable)
    if len(members) < 2:
        return nodes
    host = NodeSpec("composed", "pico_maze_bringup", members=members)
    return (*(node for node in nodes if not node.composable), host)
