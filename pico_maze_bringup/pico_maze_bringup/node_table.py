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

    @property
    def module(self) -> str:
        return f"{self.package}.nodes.{self.name}"

    def node_class(self) -> Any:
        class_name = f"{self.name.title().replace('_', '')}Node"
        return getattr(importlib.import_module(self.module), class_name)


STACK = (
    NodeSpec("drive_safe", "pico_drive_safe", needs_clock=True),
    NodeSpec("smoothing", "pico_laser_filters"),
    NodeSpec("averaging", "pico_laser_filters"),
    NodeSpec("extrema", "pico_laser_filters"),
    NodeSpec("crossing", "pico_junction_detect"),
    NodeSpec("mapper", "pico_decision"),
    NodeSpec("decision", "pico_decision"),
    NodeSpec("arrow", "pico_arrow_vision", needs_clock=True),
)
RECORDER = NodeSpec("record", "pico_tools", needs_clock=True)
