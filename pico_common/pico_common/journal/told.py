"""What people tell the stack during a run: services, goals, keys and parameter changes."""

import inspect
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from pico_common.journal.plain import from_plain, to_plain

SETTINGS = "settings"  # in place of a method; its one argument maps the changed keys to values

# The cores' methods through which people are heard. All others carry the sensors' data.
TOLD_METHODS = frozenset(
    (
        *("start", "pause", "reset", "new_attempt", "set_goal", "cancel_goal"),
        *("on_teleop", "on_emergency_stop", "on_initial_pose", SETTINGS),
    )
)


@dataclass(frozen=True)
class Told:
    """A call on the core of the node that is named `stage`."""

    stage: str
    method: str
    arguments: tuple[Any, ...] = ()

    def __str__(self) -> str:
        """For people. It is empty for what only follows from something else, and for each key."""
        first: Any = self.arguments[0] if self.arguments else None
        if self.method == SETTINGS:
            shown = {key: value for key, value in first.items() if ".goal." not in key}
            return ", ".join(f"{key} = {value}" for key, value in shown.items())
        if self.method == "set_goal":
            place = f"{first.ahead_m:.2f} m ahead, {first.left_m:.2f} m left"
            return f"goal {place if first.kind == 'place' else first.kind}"
        if self.method == "on_emergency_stop":
            return f"emergency stop {'pressed' if first else 'released'}"
        if self.method == "on_initial_pose":
            return f"told that it is at {first.x:.2f}, {first.y:.2f}"
        if self.method == "cancel_goal":
            return "goal cancelled"
        return self.method if self.stage == "drive_safe" and self.method != "on_teleop" else ""

    def as_json(self, ago_s: float = 0.0) -> str:
        """`ago_s` is how long before its recording it was told."""
        arguments = to_plain(self.arguments)
        return json.dumps(
            {"stage": self.stage, "method": self.method, "arguments": arguments, "ago_s": ago_s}
        )


def read_told(text: str) -> tuple[Told, float]:
    """The inverse of `Told.as_json`. Raises ValueError for any other text."""
    try:
        read = json.loads(text)
        if read["method"] not in TOLD_METHODS:
            raise ValueError(f"{read['method']} is nothing that a stage can be told")
        told = Told(read["stage"], read["method"], from_plain(read["arguments"]))
        return told, float(read["ago_s"])
    except (KeyError, TypeError) as error:
        raise ValueError(f"it is damaged: {error}") from error


@cache
def _time_position(kind: type, method: str) -> int | None:
    names = list(inspect.signature(getattr(kind, method)).parameters)[1:]
    return names.index("now_s") if "now_s" in names else None


def time_in(core: Any, method: str, arguments: Sequence[Any]) -> float | None:
    """The argument that the method calls `now_s`, if it has one."""
    position = _time_position(core.__class__, method)
    return None if position is None or position >= len(arguments) else arguments[position]


def at_time(core: Any, method: str, arguments: Sequence[Any], now_s: float) -> list[Any]:
    """The arguments, with this for the one that the method calls `now_s`."""
    position = _time_position(core.__class__, method)
    return [now_s if index == position else each for index, each in enumerate(arguments)]
