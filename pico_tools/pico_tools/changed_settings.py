"""Settings in brief: the strategy, and whatever differs from its preset."""

from typing import Any

from pico_common.settings import values_of
from pico_maze_bringup.stack_settings import StackSettings, load_settings


def strategy_defaults(strategy: str) -> dict[str, Any]:
    return values_of(load_settings(overrides={"strategy": strategy}))


def changed_values(settings: StackSettings) -> dict[str, Any]:
    usual = strategy_defaults(settings.strategy)
    changed = {key: value for key, value in values_of(settings).items() if value != usual[key]}
    return {"strategy": settings.strategy, **changed}
