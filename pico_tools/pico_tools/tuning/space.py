"""Which settings a search may change, and within what bounds."""

from collections.abc import Mapping, Sequence
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from pico_common.errors import InputError
from pico_common.settings import Rule, full_key, updated, walk
from pico_maze_bringup.stack_settings import StackSettings

Space = dict[str, BaseDistribution]

_DEFAULTS = StackSettings()
_LOGARITHMIC_RATIO = 10  # a range wider than this is searched by factors


def search_space(
    requests: Sequence[str], groups: Sequence[str], settings: StackSettings = _DEFAULTS
) -> Space:
    """A request is KEY, KEY=LOW:HIGH or a group, meaning its numbers. `groups` have an effect.

    The keys are those of `settings`, which has a plug-in's own if it has chosen one.
    """
    known = {key: (value, rule) for key, value, rule in walk(settings)}
    space: Space = {}
    for request in requests:
        name, _, bounds = request.partition("=")
        members = [key for key in known if key.startswith(f"{name}.") and _is_number(known[key][0])]
        if members and bounds:
            raise InputError(f"--search {request}: a group of settings takes no range")
        for key in members or [full_key(name, list(known))]:
            if not key.startswith(tuple(f"{group}." for group in groups)):
                raise InputError(f"{key} has no effect here; search within {', '.join(groups)}")
            space[key] = _distribution(key, *known[key], bounds, settings)
    return space


def within(space: Space, values: Mapping[str, Any]) -> dict[str, Any]:
    """The point of the space that is nearest to these values."""
    point = {key: values[key] for key in space}
    for key, choice in space.items():
        if isinstance(choice, FloatDistribution | IntDistribution):
            point[key] = min(max(point[key], choice.low), choice.high)
    return point


def distance(space: Space, point: Mapping[str, Any], other: Mapping[str, Any]) -> float:
    """From 0 for the same point to 1 for opposite corners."""
    total = 0.0
    for key, choice in space.items():
        if isinstance(choice, FloatDistribution | IntDistribution):
            total += min(abs(point[key] - other[key]) / (choice.high - choice.low), 1.0)
        else:
            total += point[key] != other[key]
    return total / len(space)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _distribution(
    key: str, like: Any, rule: Rule, bounds: str, settings: StackSettings
) -> BaseDistribution:
    if not _is_number(like):
        choices = (False, True) if isinstance(like, bool) else rule.choices
        if bounds or not choices or isinstance(like, tuple):
            raise InputError(f"{key} is not a number, so it has no range to search")
        return CategoricalDistribution(choices)
    low, high = _checked_bounds(key, bounds, settings) if bounds else (rule.low, rule.high)
    if low is None or high is None:
        raise InputError(f"{key} has no range of its own; write --search {key}=LOW:HIGH")
    by_factors = low > 0 and high >= _LOGARITHMIC_RATIO * low
    if isinstance(like, int):
        return IntDistribution(int(low), int(high), log=by_factors)
    return FloatDistribution(low, high, log=by_factors)


def _checked_bounds(key: str, bounds: str, settings: StackSettings) -> tuple[float, float]:
    ends = bounds.split(":")
    if len(ends) != 2:
        raise InputError(f"--search {key}={bounds}: write the range as LOW:HIGH")
    for end in ends:
        updated(settings, {key: end})
    low, high = map(float, ends)
    if low >= high:
        raise InputError(f"--search {key}={bounds}: LOW must be less than HIGH")
    return low, high
