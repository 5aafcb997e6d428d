"""The stranger: a robot that differs from what the stack is told in ways that the seed picks.

Its faults are those with which a maze can still be driven. A laser that faces the wrong way and
mirrored odometry are left to their own profiles, because the right answer to them is to halt.
"""

import math
from typing import Any

import numpy as np

from pico_common.settings import updated, values_of
from pico_sim.robot.settings import SimSettings

_CHANCE = 0.3  # of each fault
_DARK_RANGES_M = (0.9, 2.5)
_FIVE_DEGREES = math.radians(5)
_SPINNING = {"laser.full_circle": True, "laser.beams": 720, "laser.rate_hz": 10}

# A pair is a range to draw from evenly, and a list holds choices.
_FAULTS: tuple[dict[str, Any], ...] = (
    {"base.acceleration_mps2": (0.35, 0.7)},
    {"base.braking_mps2": (0.3, 0.7)},
    {"base.grip_mps2": (0.35, 0.7)},
    {"base.lag_s": (0.1, 0.35)},
    {"base.speed_scale": (0.85, 1.2)},
    {"laser.latency_s": (0.1, 0.8)},
    {"laser.burst_latency_s": (0.3, 2.0), "laser.burst.lasts_s": (1.0, 2.5)},
    {"laser.misalignment_rad": (-_FIVE_DEGREES, _FIVE_DEGREES)},
    {"laser.offset_x_m": (-0.02, 0.02), "laser.offset_y_m": (-0.02, 0.02)},
    {"laser.glossy_boards": (0.3, 1.0), "laser.too_far": ["inf", "zero"]},
    {"laser.dark_boards": (0.1, 0.5)},
    {**_SPINNING, "laser.spin_s": 0.1, "laser.spin_reversed": [False, True]},
    {"stall.lasts_s": (0.1, 0.35)},
)


def stranger_faults(seed: int) -> dict[str, Any]:
    """The simulator's settings that make the stranger of this seed."""
    rng = np.random.default_rng([seed, 3])
    faults: dict[str, Any] = {}
    for fault in _FAULTS:
        if rng.random() < _CHANCE:
            faults |= {key: _drawn(choices, rng) for key, choices in fault.items()}
    if "laser.dark_boards" in faults:  # or the stack could count on the simulator's default
        faults["laser.dark_range_m"] = _drawn(_DARK_RANGES_M, rng)
    return faults


def with_stranger(settings: SimSettings, seed: int) -> SimSettings:
    """Add the stranger's faults if `settings` ask for them. A value that is set already stays."""
    if not settings.stranger:
        return settings
    given, usual, faults = values_of(settings), values_of(SimSettings()), stranger_faults(seed)
    return updated(settings, {key: faults[key] for key in faults if given[key] == usual[key]})


def changed_faults(settings: SimSettings, seed: int) -> list[str]:
    """What the stranger adds to `settings`, each as `--fault` would be given it."""
    given, drawn = values_of(settings), values_of(with_stranger(settings, seed))
    return [f"{key}={value}" for key, value in drawn.items() if value != given[key]]


def _drawn(choices: Any, rng: np.random.Generator) -> Any:
    if isinstance(choices, tuple):
        return round(float(rng.uniform(*choices)), 3)
    return choices[rng.integers(len(choices))] if isinstance(choices, list) else choices
