"""Settings in brief: the strategy, and whatever differs from its preset."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from pico_common.settings import values_of
from pico_common.storage.files import write_atomically
from pico_maze_bringup.stack_settings import StackSettings, load_settings


def strategy_defaults(strategy: str) -> dict[str, Any]:
    return values_of(load_settings(overrides={"strategy": strategy}))


def changed_values(settings: StackSettings) -> dict[str, Any]:
    usual = strategy_defaults(settings.strategy)
    values = values_of(settings)
    changed = {key: value for key, value in values.items() if value != usual.get(key)}
    return {"strategy": settings.strategy, **changed}


def write_parameter_file(path: Path, settings: StackSettings, also: Iterable[str] = ()) -> None:
    """In ROS's own form, for every node. The keys in `also` are written even if unchanged."""
    values = values_of(settings)
    named = {key: values[key] for key in (*changed_values(settings), *also)}
    plain = {key: list(v) if isinstance(v, tuple) else v for key, v in named.items()}
    write_atomically(path, yaml.safe_dump({"/**": {"ros__parameters": plain}}))
