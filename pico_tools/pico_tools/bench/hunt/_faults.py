"""The faults that the hunt draws from, each within a range that leaves a stop possible.

Sensors may fail in any way, since a command of zero still stops the robot. So the base's faults
keep zero at zero, or else they are over within a few centimetres.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

LASER, ODOMETRY, BASE, CARRIER = "laser", "odometry", "base", "carrier"
_PARTS = {"scan": LASER, "laser": LASER, "odom": ODOMETRY, "encoders": ODOMETRY}
_PARTS |= dict.fromkeys(("command", "motors", "body", "base", "low_obstacle"), BASE)
_PARTS |= {"carry": CARRIER}

_ONSET_S, _PASSING_S = (1.0, 7.0), (0.2, 12.0)
_FROM_THE_START, _FOR_GOOD = 0.2, 0.35  # chances
_FOR_EVER_S = 1e5  # the longest that a setting takes
_LIMITS_HOLD_AT_MPS = 0.5

# A pair is a range to draw from evenly, and a list holds choices.
_Choices = Any


@dataclass(frozen=True)
class DrawnFault:
    """An injected one, such as `scale odom.twist by=2`, or else settings of the simulator."""

    injected: str = ""
    settings: tuple[tuple[str, float | str], ...] = ()
    options: tuple[str, ...] = ()  # that narrow an injected one, such as `share=0.3`
    group: str = ""  # of the settings `at_s` and `for_s`, if the fault has them
    at_s: float = 0.0
    for_s: float = math.inf

    @property
    def part(self) -> str:
        """What is at fault; nothing for the computer, the camera and the people."""
        name = self.injected.split()[1] if self.injected else self.group or self.settings[0][0]
        return _PARTS.get(name.partition(".")[0], "")

    @property
    def until_s(self) -> float:
        recurs = any(option.startswith("every") for option in self.options)
        return math.inf if recurs else self.at_s + self.for_s

    def as_settings(self) -> dict[str, float | str]:
        if self.injected:
            words = [self.injected, *self.options, *[f"at={self.at_s:g}"] * bool(self.at_s)]
            return {"inject": " ".join(words + [f"for={self.for_s:g}"] * (self.for_s < math.inf))}
        times = {"at_s": self.at_s, "for_s": min(self.for_s, _FOR_EVER_S)} if self.group else {}
        return dict(self.settings) | {f"{self.group}.{key}": value for key, value in times.items()}

    def simpler(self) -> Iterator["DrawnFault"]:
        for option in self.options:
            yield replace(self, options=tuple(each for each in self.options if each != option))
        if 0.4 < self.for_s < math.inf:
            yield replace(self, for_s=round(self.for_s / 2, 1))
        if self.at_s > 2:
            yield replace(self, at_s=float(round(self.at_s / 2)))


@dataclass(frozen=True)
class _Injected:
    operator: str
    targets: str  # choices
    by: _Choices = None
    onset: str = "any"  # or only at the "start", or only "later"
    longest_s: float = math.inf
    share: _Choices = None
    blind: bool = False  # it lengthens a stop, so `by` or `longest_s` shrinks on a faster robot

    def drawn(self, rng: np.random.Generator, speed_mps: float) -> DrawnFault:
        target = _drawn(self.targets.split(), rng)
        slower = min(_LIMITS_HOLD_AT_MPS / speed_mps, 1.0) if self.blind else 1.0
        text = f"{self.operator} {target}"
        if self.by is not None:
            text += f" by={_drawn(self.by, rng) * slower:g}"
        at_s, for_s = _times(rng, self.onset, self.longest_s * slower)
        options = [f"share={_drawn(self.share, rng) * slower:.2g}"] if self.share else []
        if target == "scan.ranges":
            options += _part_of_a_scan(rng)
        if self.longest_s == math.inf and for_s < 1.5 and rng.random() < 0.3:
            options.append(f"every={for_s + _drawn((2.0, 6.0), rng):.1f}")
        return DrawnFault(text, options=tuple(options), at_s=at_s, for_s=for_s)


@dataclass(frozen=True)
class _Physical:
    """What no operator on a signal can make: the boards, the floor, and what is in the maze."""

    settings: Mapping[str, _Choices] = field(default_factory=dict)
    group: str = ""
    longest_s: float = math.inf

    def drawn(self, rng: np.random.Generator, speed_mps: float) -> DrawnFault:
        settings = tuple((key, _drawn(choices, rng)) for key, choices in self.settings.items())
        if not self.group:
            return DrawnFault(settings=settings)
        at_s, for_s = _times(rng, "later", self.longest_s)
        return DrawnFault(settings=settings, group=self.group, at_s=at_s, for_s=max(for_s, 2.0))


def _either_way(low: float, high: float) -> _Choices:
    return [(-high, -low), (low, high)]


_POSE, _TWIST = "odom.pose odom.x odom.y odom.yaw", "odom.twist odom.vx odom.wz"
_ENCODERS = "encoders encoders.left encoders.right encoders.wz"
_FACTORS = [(0.5, 0.9), (1.1, 2.0)]
_Kinds = Sequence[_Injected | _Physical]

_OF_THE_LASER: _Kinds = (
    _Injected("freeze", "scan scan.ranges scan.ranges scan.stamp"),
    _Injected("drop", "scan scan.ranges"),
    _Injected("drop", "scan", share=(0.1, 0.7)),
    _Injected("delay", "scan scan.ranges scan.stamp", (0.05, 2.0)),
    _Injected("scale", "scan.ranges", [*_FACTORS, [0.001, 1000.0]]),
    _Injected("scale", "scan.angles scan.increment", [*_FACTORS, [-1.0, 57.2958]]),
    # Ranges that have always been too long by a constant show nothing wrong until the touch.
    _Injected("shift", "scan.ranges", (-0.1, 0.03)),
    _Injected("shift", "scan.ranges", _either_way(0.1, 0.5), onset="later"),
    _Injected("shift", "scan.stamp", [_either_way(0.05, 2.0), _either_way(2.0, 900.0)]),
    _Injected("shift", "scan.angle_min", _either_way(0.03, math.pi)),
    _Injected("turn", "scan.ranges", _either_way(0.03, math.pi)),
    _Injected("noise", "scan.ranges", (0.02, 0.1)),
    _Injected("noise", "scan.stamp scan.angle_min", (0.005, 0.05)),
    _Injected("substitute", "scan.ranges", [0.0, math.inf, -math.inf, math.nan, (0.1, 8.0)]),
    _Injected("substitute", "scan.range_min scan.range_max", [0.0, math.nan, (0.3, 3.0)]),
    _Physical({"laser.glass_boards": (0.05, 0.2)}),
    _Physical({"laser.mirror_boards": (0.05, 0.2)}),
    _Physical({"laser.glossy_boards": (0.3, 1.0), "laser.glossy_rad": (0.9, 1.3)}),
    _Physical({"laser.dark_boards": (0.1, 1.0), "laser.dark_range_m": (0.7, 2.5)}),
)
_OF_THE_ODOMETRY: _Kinds = (
    _Injected("freeze", f"odom odom.stamp {_POSE} {_TWIST} {_ENCODERS}"),
    _Injected("drop", "odom"),
    _Injected("drop", "odom", share=(0.1, 0.9)),
    _Injected("delay", "odom odom.pose odom.twist encoders", (0.05, 2.0)),
    _Injected("scale", f"{_POSE} {_TWIST} {_ENCODERS}", [*_FACTORS, [-1.0, 57.2958, 1000.0]]),
    _Injected("shift", f"{_POSE} odom.stamp", _either_way(0.05, 3.0)),
    _Injected("shift", f"{_TWIST} {_ENCODERS}", _either_way(0.02, 0.5)),
    _Injected("turn", "odom.pose odom.twist encoders", _either_way(0.1, math.pi)),
    _Injected("noise", f"{_POSE} odom.stamp", (0.002, 0.05)),
    _Injected("noise", f"{_TWIST} {_ENCODERS}", (0.02, 0.3)),
    _Injected("substitute", f"{_POSE} {_TWIST}", [0.0, math.nan, (-2.0, 2.0)]),
    _Injected("substitute", _ENCODERS, 0.0),
)
_OF_THE_BASE: _Kinds = (
    _Injected("freeze", "command motors", onset="later", longest_s=0.15, blind=True),
    _Injected("drop", "command", share=(0.1, 0.5), blind=True),
    _Injected("delay", "command motors", (0.03, 0.15), blind=True),
    _Injected("scale", "motors motors.vx", (0.3, 1.2)),
    _Injected("scale", "motors.wz", (0.7, 1.3)),
    _Injected("scale", "motors.left motors.right", (0.8, 1.15)),
    _Injected("scale", "motors motors.wz motors.left", [-1.0, 0.0], onset="start"),
    _Injected("scale", "body", (0.5, 0.9), onset="later"),
    _Injected("shift", "body.vx body.vy", _either_way(0.02, 0.06), onset="later", longest_s=0.5),
    _Injected("turn", "motors", _either_way(0.03, 0.15)),
    _Injected("noise", "motors", (0.005, 0.03), longest_s=5.0),
    _Injected("substitute", "motors body", 0.0),
    _Physical({"base.braking_mps2": (0.3, 0.7)}),
    _Physical({"base.grip_mps2": (0.35, 0.7)}),
    _Physical({"base.lag_s": (0.1, 0.35)}),
    _Physical({"low_obstacle.width_m": (0.05, 0.4)}, "low_obstacle"),
)
_OF_THE_REST: _Kinds = (
    _Injected("shift", "clock", [_either_way(1.0, 60.0), _either_way(60.0, 86400.0)], "later"),
    _Injected("freeze", "camera camera.stamp"),
    _Injected("delay", "camera", (0.2, 3.0)),
    _Physical({"stall.lasts_s": (0.1, 0.35), "stall.period_s": (1.0, 4.0)}),
    _Physical({"walkers": [1, 2]}),
    _Physical({}, "person", longest_s=10.0),
    _Physical({"carry.to": "start"}, "carry", longest_s=6.0),
)
_GROUPS = (_OF_THE_LASER, _OF_THE_ODOMETRY, _OF_THE_BASE, _OF_THE_REST)
_CHANCES = (0.4, 0.27, 0.2, 0.13)


def drawn_faults(count: int, speed_mps: float, rng: np.random.Generator) -> tuple[DrawnFault, ...]:
    """No kind comes twice. The base has one fault at most, since its limits would add up."""
    kinds: list[_Injected | _Physical] = []
    while len(kinds) < count:
        group = _GROUPS[rng.choice(len(_GROUPS), p=_CHANCES)]
        kind = group[int(rng.integers(len(group)))]
        rivals = group if group is _OF_THE_BASE else [kind]
        kinds += [] if any(rival in kinds for rival in rivals) else [kind]
    return tuple(kind.drawn(rng, speed_mps) for kind in kinds)


def _times(rng: np.random.Generator, onset: str, longest_s: float) -> tuple[float, float]:
    is_first = onset == "start" or (onset == "any" and rng.random() < _FROM_THE_START)
    at_s = 0.0 if is_first else round(rng.uniform(*_ONSET_S), 1)
    if longest_s == math.inf and (onset == "start" or rng.random() < _FOR_GOOD):
        return at_s, math.inf
    # Short and long faults fail in different ways, so each order of magnitude is as likely.
    lengths_s = np.log([min(_PASSING_S[0], longest_s / 2), min(_PASSING_S[1], longest_s)])
    return at_s, float(f"{math.exp(rng.uniform(*lengths_s)):.2g}")


def _part_of_a_scan(rng: np.random.Generator) -> list[str]:
    first, width = int(rng.integers(-180, 120)), int(rng.integers(15, 180))
    options = {
        f"sector={first}deg:{first + width}deg": 0.35,
        f"share={rng.uniform(0.1, 0.7):.2f}": 0.15,
        f"onset={rng.uniform(0.1, 0.9):.1f}": 0.15,
    }
    return [option for option, chance in options.items() if rng.random() < chance]


def _drawn(choices: _Choices, rng: np.random.Generator) -> Any:
    if isinstance(choices, list):
        return _drawn(choices[rng.integers(len(choices))], rng)
    return float(f"{rng.uniform(*choices):.3g}") if isinstance(choices, tuple) else choices
