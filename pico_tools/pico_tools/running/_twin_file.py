"""twin.json: the robot of a twin. Its maze is twin.sdf, beside it."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import clamp, wrap
from pico_common.hardware import LaserSettings
from pico_common.settings import updated, walk
from pico_common.storage.files import read_text
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.robot.settings import SimSettings

ROBOT_FILE, MAZE_FILE = "twin.json", "twin.sdf"
_FORMAT = 1
_GOAL = "decision.goal."


@dataclass(frozen=True)
class TwinRobot:
    """The simulator takes a mount as an error in the stack's, but here it is the whole mount."""

    settings: dict[str, Any]  # what the stack is told, where that is not the default
    simulator: dict[str, Any]  # what the robot is really like, by the keys of --fault
    margins: dict[str, float] = field(default_factory=dict)  # of some of those, at 95%
    not_measured: dict[str, str] = field(default_factory=dict)  # with the reason
    likeness: dict[str, Any] = field(default_factory=dict)  # to the recording

    def settings_under(self, given: Mapping[str, Any], in_own_maze: bool = True) -> dict[str, Any]:
        """The recorded settings, and on top of them those that are `given` by their full keys."""
        dropped = [] if in_own_maze else [_GOAL]
        if given.get("strategy", self.settings.get("strategy")) != self.settings.get("strategy"):
            dropped += ["decision.method", "decision.plugin.", "mapper.enabled"]
        dropped += ["robot.footprint"] * ("robot.radius_m" in given)
        kept = {k: v for k, v in self.settings.items() if not k.startswith(tuple(dropped))}
        return kept | dict(given)

    def faults(self, told: LaserSettings, draw: int | None = None) -> dict[str, Any]:
        """For a stack that is `told` this mount. Each `draw` varies the robot in its own way."""
        values, rng = dict(self.simulator), np.random.default_rng(draw)
        for key, margin in self.margins.items() if draw is not None else ():
            values[key] += margin * clamp(rng.normal(0.0, 0.5), -1.0, 1.0)
        for key, part in (("offset_x_m", told.x_m), ("offset_y_m", told.y_m)):
            values[f"laser.{key}"] = values.get(f"laser.{key}", part) - part
        yaw_rad = values.get("laser.misalignment_rad", told.yaw_rad)
        values["laser.misalignment_rad"] = wrap(yaw_rad - told.yaw_rad)
        values["laser.flipped"] = values.get("laser.flipped", told.upside_down) != told.upside_down
        return within_limits(values)

    def as_json(self) -> str:
        return json.dumps({"format": _FORMAT, **asdict(self)}, indent=2) + "\n"


def within_limits(faults: Mapping[str, Any]) -> dict[str, Any]:
    """Each number rounded, and as near to its value as the simulator allows."""
    rules, fitted = {key: rule for key, _, rule in walk(SimSettings())}, dict(faults)
    for key, value in faults.items():
        if not isinstance(value, bool | str):
            kind = int if isinstance(value, int) else float
            fitted[key] = kind(clamp(round(value, 4), rules[key].low or 0, rules[key].high or 0))
    return fitted


def twin_of(maze: str | Path | None) -> TwinRobot | None:
    """The robot that comes with this MAZE, if that is a twin's folder or its maze file."""
    named = Path(maze or "-").expanduser()
    path = (named.parent if named.name == MAZE_FILE else named) / ROBOT_FILE
    try:
        if not path.is_file():
            return None
    except OSError:  # the maze's own reader names the cause
        return None
    try:
        return _checked(json.loads(read_text(path)))
    except (InputError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} describes no robot: {error}") from error


def _checked(stored: Any) -> TwinRobot:
    if stored.pop("format", None) != _FORMAT:
        raise InputError(f"its format is not {_FORMAT}")
    twin = TwinRobot(**stored)
    load_settings(overrides=twin.settings)
    usual = {key: value for key, value, _ in walk(SimSettings())}
    for key, value in twin.simulator.items():
        if key not in usual or isinstance(value, str) != isinstance(usual[key], str):
            raise InputError(f"the simulator has no setting {key} that can be {value!r}")
    for key, margin in twin.margins.items():
        if key not in twin.simulator or not 0 <= margin < math.inf:
            raise InputError(f"the margin of {key} must be a number, and the key have a value")
    mount = ("laser.offset_x_m", "laser.offset_y_m")
    updated(SimSettings(), {k: v for k, v in twin.simulator.items() if k not in mount})
    return twin
