"""Declare a setting once; validation, ROS parameters and the reference page derive from that.

Settings are frozen dataclasses. A field made with `setting` is a value; a field whose default is
another such dataclass is a group. A key is the dotted path to a value: `robot.radius_m`.

A setting may name a plug-in. The group `plugin` beside it then holds that plug-in's own settings.
"""

import difflib
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cache, reduce
from itertools import accumulate
from pathlib import Path
from typing import Any, Protocol, TypeVar

from pico_common.errors import InputError

T = TypeVar("T")

_PLUGIN = "plugin"


class _Plugins(Protocol):
    def settings_of(self, name: str) -> Any:
        """The defaults of a plug-in. An InputError's message goes on from the setting's key."""


@dataclass(frozen=True)
class Rule:
    """What a setting means and may hold. `live` ones can be changed while the robot runs."""

    description: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    live: bool = True
    plugins: _Plugins | None = None  # besides its choices, it may name one of these


def setting(
    default: T,
    description: str,
    low: float | None = None,
    high: float | None = None,
    *,
    choices: Sequence[str] = (),
    live: bool = True,
    plugins: _Plugins | None = None,
) -> T:
    """A bool, int, float or str, or a non-empty tuple of one of them."""
    rule = Rule(description, low, high, tuple(choices), live, plugins)
    return field(default=default, metadata={"rule": rule})


def walk(settings: Any, prefix: str = "") -> Iterator[tuple[str, Any, Rule]]:
    """The key, present value and rule of every setting."""
    for entry in fields(settings):
        value = getattr(settings, entry.name)
        if is_dataclass(value):
            yield from walk(value, f"{prefix}{entry.name}.")
        else:
            yield prefix + entry.name, value, entry.metadata["rule"]


def values_of(settings: Any) -> dict[str, Any]:
    return {key: value for key, value, _ in walk(settings)}


def limits_of(rule: Rule) -> str:
    """What the rule allows, for people; nothing if it allows anything."""
    if rule.low is None or rule.high is None:
        return ", ".join(rule.choices) + (", or a plug-in" if rule.plugins else "")
    return f"{rule.low:.4g} to {rule.high:.4g}"


def flatten(nested: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested mappings as one mapping with dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in nested.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def full_key(key: str, known: Sequence[str]) -> str:
    """The known key that `key` is, or is the unambiguous end of (`holonomic`).

    A setting that was added later does not take a short key away from a released one. The full
    key of a plug-in's setting passes, since only `updated` knows which plug-in is chosen.
    """
    if key in known or is_plugin_key(key):
        return key
    endings = [candidate for candidate in known if candidate.endswith(f".{key}")]
    for released in (*_released_keys(), endings):
        if len(matches := [ending for ending in endings if ending in released]) == 1:
            return matches[0]
    if endings:
        raise InputError(f"setting '{key}' is ambiguous: write one of {', '.join(endings)}")

    def likeness(candidate: str) -> float:
        forms = (candidate, candidate.rpartition(".")[2])
        return max(difflib.SequenceMatcher(None, key, form).ratio() for form in forms)

    raise InputError(f"unknown setting '{key}'; the nearest is '{max(known, key=likeness)}'")


def is_plugin_key(key: str) -> bool:
    return f".{_PLUGIN}." in key


@cache
def _released_keys() -> list[frozenset[str]]:
    """Those of each release, the oldest first."""
    blocks = Path(__file__).with_name("released_keys.txt").read_text().split("\n\n")
    return [frozenset(text.split()) for text in accumulate(f"{block}\n" for block in blocks)]


def updated(settings: T, changes: Mapping[str, Any]) -> T:
    """A copy with `changes` applied, or an InputError that names the bad key or value."""
    flat = flatten(changes)
    present = settings_after(settings, flat)
    return _replaced(settings, dict(checked_item(*item, present) for item in flat.items()), "")


def settings_after(settings: Any, changes: Mapping[str, Any]) -> dict[str, tuple[Any, Rule]]:
    """The present value and rule of each key, with those of the plug-ins that `changes` choose."""
    present = {key: (value, rule) for key, value, rule in walk(settings)}
    for key in [key for key, (_, rule) in present.items() if rule.plugins]:
        names = [name for name in changes if f".{key}".endswith(f".{name}")]
        names = [name for name in names if full_key(name, list(present)) == key]
        if not names or changes[names[-1]] == present[key][0]:
            continue
        chosen = _checked(key, changes[names[-1]], *present[key])
        *above, _ = key.split(".")
        if hasattr(group := reduce(getattr, above, settings), _PLUGIN):
            prefix = ".".join([*above, _PLUGIN, ""])
            present = {
                each: entry for each, entry in present.items() if not each.startswith(prefix)
            }
            present |= {k: (v, rule) for k, v, rule in walk(plugin_settings(group, chosen), prefix)}
    return present


def checked_item(name: str, value: Any, present: Mapping[str, tuple[Any, Rule]]) -> tuple[str, Any]:
    """The full key, and the value as its type. `present` is from `settings_after`."""
    key = full_key(name, list(present))
    if key not in present:
        prefix = key[: key.index(f".{_PLUGIN}.") + len(_PLUGIN) + 2]
        own = ", ".join(each for each in present if each.startswith(prefix))
        known = f"the plug-in has {own}" if own else "no plug-in with settings is chosen"
        raise InputError(f"unknown setting '{key}'; {known}")
    return key, _checked(key, value, *present[key])


def plugin_settings(group: Any, name: str) -> Any:
    """The group's `plugin` settings if they are of the plug-in `name`, or else its defaults."""
    rules = {entry.name: entry.metadata.get("rule") for entry in fields(group)}
    key, table = next((key, rule.plugins) for key, rule in rules.items() if rule and rule.plugins)
    try:
        defaults = table.settings_of(name)
    except InputError as error:
        raise InputError(f"{key} {error}") from error
    present = getattr(group, _PLUGIN)
    return present if type(present) is type(defaults) else defaults


def _replaced(settings: Any, changes: Mapping[str, Any], prefix: str) -> Any:
    new: dict[str, Any] = {}
    chosen = None
    for entry in fields(settings):
        key, value = prefix + entry.name, getattr(settings, entry.name)
        if entry.name == _PLUGIN and chosen:
            new[_PLUGIN] = _replaced_plugin(plugin_settings(settings, chosen), changes, f"{key}.")
        elif is_dataclass(value):
            new[entry.name] = _replaced(value, changes, f"{key}.")
        else:
            new[entry.name] = changes.get(key, value)
            chosen = new[entry.name] if entry.metadata["rule"].plugins else chosen
    return replace(settings, **new)


def _replaced_plugin(settings: Any, changes: Mapping[str, Any], prefix: str) -> Any:
    try:
        return _replaced(settings, changes, prefix)
    except Exception as error:  # its own checks may raise anything
        raise InputError(f"{prefix.rstrip('.')}: {error}") from error


def _checked(key: str, value: Any, like: Any, rule: Rule) -> Any:
    """`value` as the type of `like`. Text is parsed, because launch arguments are all text."""
    if isinstance(like, tuple):
        if isinstance(value, str):
            value = [part.strip(" '\"") for part in value.strip("[]").split(",")]
        items = list(value) if hasattr(value, "__iter__") else [value]
        if not items:
            raise InputError(f"{key} needs at least one value")
        return tuple(_checked(key, item, like[0], rule) for item in items)
    if isinstance(like, bool):
        if str(value).lower() not in ("true", "false"):
            raise InputError(f"{key} must be true or false, not {value!r}")
        return str(value).lower() == "true"
    if isinstance(like, str):
        return _checked_text(key, value, rule)
    return _checked_number(key, value, isinstance(like, int), rule)


def _checked_text(key: str, value: Any, rule: Rule) -> str:
    if key.endswith("footprint") and isinstance(value, list):  # Nav2's text, without its quotes
        value = json.dumps(value, default=str)
    if rule.plugins and isinstance(value, str):
        try:
            rule.plugins.settings_of(value)
        except InputError as error:
            raise InputError(f"{key} {error}") from error
    elif rule.choices and value not in rule.choices:
        raise InputError(f"{key} must be one of {', '.join(rule.choices)}, not {value!r}")
    if not isinstance(value, str):
        raise InputError(f"{key} must be text, not {value!r}")
    return value


def _checked_number(key: str, value: Any, whole: bool, rule: Rule) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (whole and not number.is_integer()):
        raise InputError(f"{key} must be a {'whole ' if whole else ''}number, not {value!r}")
    low = -math.inf if rule.low is None else rule.low
    high = math.inf if rule.high is None else rule.high
    if not low <= number <= high:
        raise InputError(f"{key} is {value}, outside its range {low:g} to {high:g}")
    return int(number) if whole else number
