"""What an arrow reader is, and the one table of them. Other packages add theirs as plug-ins."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pico_arrow_vision.detection import Detection
from pico_arrow_vision.vote import VoteRule
from pico_common.plugins.table import NoSettings, PluginTable
from pico_common.values.vision import Pixels


@dataclass(frozen=True)
class Method:
    find: Callable[[Pixels, Any], list[Detection]]  # given a BGR picture and the ArrowSettings
    vote: VoteRule = VoteRule(needed=2, window=3)
    settings: Any = NoSettings()  # its own defaults, which become `arrow.plugin`


READER_TABLE = PluginTable(
    "arrow reader",
    "pico_maze.arrow_readers",
    Method,
    {
        name: f"pico_arrow_vision.methods.{name}:READER"
        for name in ("shape", "template", "extremes", "spread")
    },
)
