"""Injected faults as text: `freeze scan.ranges at=5 for=3; scale encoders.left by=-1`."""

import difflib
import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

from pico_common.errors import InputError

OPERATORS = ("freeze", "drop", "delay", "scale", "shift", "turn", "noise", "substitute")
_OF_MESSAGES = ("freeze", "drop", "delay")
_OF_NUMBERS = tuple(name for name in OPERATORS if name != "turn")
_MOTIONS = ("command", "motors", "body", "encoders")

# Each target, and the operators that mean something for it.
TARGETS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("scan", "odom", "camera"), _OF_MESSAGES),
    **dict.fromkeys(("scan.ranges", "odom.pose", "odom.twist", *_MOTIONS), OPERATORS),
    **{
        f"{signal}.{part}": _OF_NUMBERS
        for signals, parts in (
            (("scan",), ("angles", "angle_min", "increment", "limits", "range_min", "range_max")),
            (("odom",), ("x", "y", "yaw", "vx", "vy", "wz")),
            (("scan", "odom", "camera"), ("stamp",)),
            (_MOTIONS, ("vx", "vy", "wz", "left", "right")),
        )
        for signal in signals
        for part in parts
    },
    "clock": _OF_NUMBERS,
}
_LONGEST_S = 1e6
_RANGES = {
    **dict.fromkeys(("at", "for", "every"), (0.0, _LONGEST_S)),
    **dict.fromkeys(("share", "onset"), (0.0, 1.0)),
}
_AMOUNTS = {"delay": (0.0, 60.0), "noise": (0.0, 1e3)}
_LARGEST = 1e9


@dataclass(frozen=True)
class InjectedFault:
    operator: str
    target: str
    by: float = 0.0  # seconds of delay, a factor, an offset, an angle, a deviation or a value
    at_s: float = 0.0
    for_s: float = math.inf
    every_s: float = math.inf
    share: float = 1.0  # of the beams, or else of the messages
    sector_rad: tuple[float, float] | None = None  # anticlockwise, in the laser's frame
    onset: float = 0.0  # this share of its first scan is still right

    def holds(self, elapsed_s: float) -> bool:
        since_s = elapsed_s - self.at_s + 1e-9
        return since_s >= 0 and since_s % self.every_s < self.for_s


@lru_cache(maxsize=32)
def parse_faults(text: str) -> tuple[InjectedFault, ...]:
    return tuple(_parsed(part.strip()) for part in text.split(";") if part.strip())


def _parsed(text: str) -> InjectedFault:
    try:
        operator, target, *words = [*text.split(), ""] if len(text.split()) < 2 else text.split()
        _check_name("operator", operator, OPERATORS)
        _check_name("target", target, TARGETS)
        if operator not in TARGETS[target]:
            raise InputError(f"{target} takes only {', '.join(TARGETS[target])}")
        return _with_options(operator, target, _options(words))
    except InputError as error:
        raise InputError(f"inject '{text}': {error}") from None


def _check_name(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        nearest = difflib.get_close_matches(name, list(known), 1, 0.0)[0]
        raise InputError(f"unknown {kind} '{name}'; the nearest is '{nearest}'")


def _options(words: list[str]) -> dict[str, str]:
    options: dict[str, str] = {}
    for name, _, value in (word.partition("=") for word in words):
        _check_name("option", name, ("by", "sector", *_RANGES))
        if name in options:
            raise InputError(f"{name} is given twice")
        options[name] = value
    return options


def _with_options(operator: str, target: str, options: dict[str, str]) -> InjectedFault:
    if ("by" in options) == (operator in ("freeze", "drop")):
        raise InputError(f"{operator} {'takes no' if 'by' in options else 'needs'} by=")
    if target != "scan.ranges" and {"sector", "onset"} & set(options):
        raise InputError("only scan.ranges has a sector and an onset")
    given = {
        name: _number(name, options[name], *_RANGES[name]) for name in _RANGES if name in options
    }
    if not given.get("every", math.inf) >= given.get("for", math.inf) > 0:
        raise InputError("for= must be above 0, and every= needs a for= that is no longer")
    amount = options.get("by", "0")
    may_be_no_number = operator == "substitute" and not target.endswith(("stamp", "clock"))
    if may_be_no_number and amount in ("inf", "-inf", "nan"):
        by = float(amount)
    else:
        by = _number("by", amount, *_AMOUNTS.get(operator, (-_LARGEST, _LARGEST)))
    return InjectedFault(
        operator,
        target,
        by,
        given.get("at", 0.0),
        given.get("for", math.inf),
        given.get("every", math.inf),
        given.get("share", 1.0),
        _sector(options["sector"]) if "sector" in options else None,
        given.get("onset", 0.0),
    )


def _sector(text: str) -> tuple[float, float]:
    first, colon, last = text.partition(":")
    if not colon:
        raise InputError(f"sector must be FROM:TO, such as -30deg:30deg, not {text!r}")
    return _number("sector", first, -math.tau, math.tau), _number(
        "sector", last, -math.tau, math.tau
    )


def _number(name: str, text: str, low: float, high: float) -> float:
    try:
        number = math.radians(float(text[:-3])) if text.endswith("deg") else float(text)
    except ValueError:
        number = math.nan
    if not low <= number <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {text!r}")
    return number
