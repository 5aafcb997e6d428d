"""Named conditions to run under: the harsh profile, and the lasers and faults met in the field."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pico_common.settings import updated
from pico_sim.faults._text import parse_faults
from pico_sim.robot.settings import SimSettings


@dataclass(frozen=True)
class Profile:
    faults: Mapping[str, Any]  # changes to SimSettings
    mount: Mapping[str, Any] = field(default_factory=dict)  # which the stack is told of as well


_CIRCLE = {"laser.full_circle": True, "laser.beams": 720}

LASER_VARIANTS = {
    "zeros": Profile({"laser.invalid_share": 0.25, "laser.too_far": "zero"}),
    "nans": Profile({"laser.invalid_share": 0.25, "laser.invalid": "nan"}),
    "masked": Profile({"laser.masked_sectors": 4}),
    "minus-inf": Profile({"laser.too_near": "-inf", "laser.range_min_m": 0.15}),
    "full-circle": Profile(_CIRCLE),
    "varying": Profile(_CIRCLE | {"laser.beams": 250, "laser.beams_vary": 10, "laser.rate_hz": 10}),
    "clockwise": Profile({"laser.clockwise": True}),
    "mixed-edges": Profile({"laser.mixed_share": 0.7}),
    "late": Profile({"laser.latency_s": 0.1}),
    "5hz": Profile({"laser.rate_hz": 5}),
    # A 270° scanner that faced sideways or backwards would be blind where the robot drives.
    "mount-90": Profile(_CIRCLE, {"laser.yaw_rad": math.pi / 2}),
    "mount-180": Profile(_CIRCLE, {"laser.yaw_rad": math.pi}),
    "upside-down": Profile({}, {"laser.upside_down": True}),
    "off-centre": Profile({}, {"laser.x_m": 0.12, "laser.y_m": -0.05}),
}

OUTAGES = {
    "laser-cut": Profile({"laser.silent.for_s": 3}),
    "blind-far": Profile({"laser.blind_far.for_s": 3}),
    "blind-near": Profile({"laser.blind_near.for_s": 3}),
    "odometry-cut": Profile({"odometry.silent.for_s": 3}),
    "odometry-jump": Profile({"odometry.jump_at_s": 8}),
    "no-camera": Profile({"camera.rate_hz": 0}),
}

# The stack is told of none of the following. With these, the robot must still escape.
SURPRISES = {
    "late-0.3": Profile({"laser.latency_s": 0.3}),
    "late-0.8": Profile({"laser.latency_s": 0.8}),
    "late-bursts": Profile({"laser.burst_latency_s": 0.8, "laser.burst.lasts_s": 2.0}),
    "late-bursts-2": Profile({"laser.burst_latency_s": 2.0, "laser.burst.lasts_s": 3.0}),
    "other-clock": Profile({"laser.clock_offset_s": -0.8}),
    "turned-5": Profile({"laser.misalignment_rad": math.radians(5)}),
    "shifted": Profile({"laser.offset_x_m": -0.02, "laser.offset_y_m": 0.02}),
    "glossy": Profile({"laser.glossy_boards": 1.0}),
    "glossy-zeros": Profile({"laser.glossy_boards": 1.0, "laser.too_far": "zero"}),
    "dark": Profile({"laser.dark_boards": 1.0}),
    "some-dark": Profile({"laser.dark_boards": 0.3}),
    "spinning": Profile(_CIRCLE | {"laser.rate_hz": 5, "laser.spin_s": 0.2}),
    "weak": Profile({"base.acceleration_mps2": 0.35}),
    "weak-brakes": Profile({"base.braking_mps2": 0.3}),
    "slippery": Profile({"base.grip_mps2": 0.35}),
    "lagging": Profile({"base.lag_s": 0.35}),
    "too-fast": Profile({"base.speed_scale": 1.2}),
    "stalls": Profile({"stall.lasts_s": 0.35}),
}

# With these, it must halt without a touch, and say why.
UNDRIVABLE = {
    "late-2": Profile({"laser.latency_s": 2.0}),
    "turned-90": Profile({"laser.misalignment_rad": math.pi / 2}),
    "turned-180": Profile({"laser.misalignment_rad": math.pi}),
    "circle-turned-90": Profile(_CIRCLE | {"laser.misalignment_rad": -math.pi / 2}),
    "circle-turned-180": Profile(_CIRCLE | {"laser.misalignment_rad": math.pi}),
    "flipped": Profile({"laser.flipped": True}),
    "odometry-mirrored": Profile({"odometry.mirrored": True}),
    "odometry-reversed": Profile({"odometry.turn_reversed": True}),
}


def _injected(text: str) -> Profile:
    return Profile({"inject": text})


# As their ROS 2 drivers publish them: ldlidar_stl_ros2, sllidar_ros2 and ld08_driver. All three
# turn clockwise and list their beams anticlockwise, and their headers overstate what they measure.
_TURNING = {"laser.full_circle": True, "laser.spin_reversed": True, "laser.mixed_share": 0.2}
_LD19 = _TURNING | {
    **{"laser.rate_hz": 10, "laser.spin_s": 0.1, "laser.beams": 450, "laser.beams_vary": 4},
    **{"laser.seam_twice": True, "laser.stamp_at_end": True, "laser.range_max_m": 12.0},
    **{"laser.too_near": "nan", "laser.too_far": "nan", "laser.invalid": "nan"},
    **{"laser.invalid_share": 0.02, "inject": "substitute scan.range_max by=25"},
}
_RPLIDAR_A1 = _TURNING | {
    **{"laser.rate_hz": 5.5, "laser.spin_s": 0.175, "laser.beams": 1080, "laser.seam_twice": True},
    **{"laser.seam_rad": -math.pi, "laser.range_min_m": 0.15, "laser.range_max_m": 12.0},
    **{"laser.too_near": "inf", "laser.invalid": "inf", "laser.invalid_share": 0.05},
    "inject": "substitute scan.range_min by=0.05",
}
_LDS_02 = _TURNING | {
    **{"laser.rate_hz": 9.2, "laser.spin_s": 0.1, "laser.beams": 250, "laser.beams_vary": 10},
    **{"laser.stamp_at_end": True, "laser.range_min_m": 0.16, "laser.range_max_m": 8.0},
    **{"laser.too_far": "zero", "laser.invalid": "nan", "laser.invalid_share": 0.03},
    "laser.seam_varies": True,
    "inject": "substitute scan.range_min by=0; substitute scan.range_max by=100",
}
_CHEAP = {"laser.full_circle": True, "laser.beams": 360, "laser.rate_hz": 5.7}
_CHEAP |= {"laser.spin_s": 0.175, "laser.range_max_m": 3.5}

SCANNERS = {
    "ld19": Profile(_LD19),
    "rplidar-a1": Profile(_RPLIDAR_A1),
    "lds-02": Profile(_LDS_02),
    "cheap": Profile({**_CHEAP, "laser.too_far": "zero"}),
}

FIELD_FAULTS = {
    "frozen": _injected("freeze scan.ranges at=5 for=4"),
    "blind-mid-sweep": _injected("substitute scan.ranges by=inf onset=0.4 at=5 for=4"),
    "degrees": _injected("scale scan.angles by=57.29578"),
    "millimetres": _injected("scale scan.ranges by=1000"),
    "270-as-360": _injected("scale scan.angles by=1.33333"),
    "laser-ahead": Profile({}, {"laser.x_m": 0.17}),
    "near-person": Profile({"person.at_s": 3.0, "person.for_s": 8.0, "person_ahead_m": 0.5}),
    "own-posts": Profile({"laser.own_posts": 4}),
    "glass": Profile({"laser.glass_boards": 0.15}),
    "mirrors": Profile({"laser.mirror_boards": 0.15}),
    "very-dark": Profile({"laser.dark_boards": 0.5, "laser.dark_range_m": 0.9}),
    "end-stamps": Profile(
        _CIRCLE
        | {"laser.rate_hz": 10, "laser.spin_s": 0.1, "laser.stamp_at_end": True}
        | {"inject": "drop scan at=6 for=0.3 every=6.3"}  # 0.4 s between two scans
    ),
    "emergency-stop": _injected("substitute motors by=0 at=5 for=25"),
    "emergency-stop-60": Profile(
        {"inject": "substitute motors by=0 at=5 for=60", "standstill_s": 90.0}
    ),
    "held": Profile({"low_obstacle.for_s": 1e5}),
    "held-briefly": _injected("substitute body by=0 at=5 for=4"),
    "odometry-zero": _injected("substitute encoders by=0"),
    "encoder-reversed": _injected("scale encoders.left by=-1"),
    "twist-in-odom": Profile({"odometry.twist_in_odom": True}),
    "turn-spikes": Profile({"odometry.wrap_spikes": True}),
    "clock-back": _injected("shift clock by=-2 at=6"),
    "clock-back-day": _injected("shift clock by=-86400 at=6"),
    "clock-on-day": _injected("shift clock by=86400 at=6"),
    "no-timeout": Profile({"base.timeout_s": 1e6}),
    "carried": Profile({"carry.for_s": 5.0, "carry.at_s": 8.0}),
    "carried-back": Profile({"carry.for_s": 5.0, "carry.at_s": 1e5, "carry.to": "start"}),
    "carried-on-map": Profile({"carry.for_s": 5.0, "carry.at_s": 1e5, "carry.to": "mapped"}),
    "carried-anywhere": Profile({"carry.for_s": 5.0, "carry.at_s": 1e5}),
}

_FLAWED = {
    **{"laser.noise_m": 0.02, "laser.latency_s": 0.1, "laser.misalignment_rad": 0.03},
    **{"laser.glossy_boards": 0.5, "laser.dark_boards": 0.15, "laser.dropped_share": 0.03},
    **{"base.lag_s": 0.15, "base.slip": 0.05, "odometry.scale_error": 0.05},
    "odometry.wrap_spikes": True,
}

_HARSH = {
    "laser.noise_m": 0.03,
    "laser.dust_per_scan": 0.9,
    "camera.noise": 9.0,
    "base.delay_s": 0.25,
    "base.slip": 0.1,
    "laser.dropped_share": 0.05,
    "board_gap_m": 0.01,
    "person.for_s": 10.0,
}


class _Profiles(dict[str, Profile]):
    """Names can be joined, as in `ld19+glass`."""

    def __contains__(self, name: object) -> bool:
        return all(dict.__contains__(self, part) for part in str(name).split("+"))

    def __missing__(self, name: str) -> Profile:
        if name not in self:
            raise KeyError(name)
        first, rest = (self[part] for part in name.split("+", 1))
        return Profile(_on_top(first.faults, rest.faults), {**first.mount, **rest.mount})


def _on_top(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Injected faults add up. Any other setting is replaced."""
    texts = [str(layer["inject"]) for layer in (below, above) if layer.get("inject")]
    return {**below, **above, **({"inject": "; ".join(texts)} if texts else {})}


PROFILES: dict[str, Profile] = _Profiles(
    {
        "default": Profile({}),
        "harsh": Profile(_HARSH),
        "jackal": Profile({"base.delay_s": 0.05}),  # as prompt as its preset says
        "stranger": Profile({"stranger": True}),
        **LASER_VARIANTS,
        **OUTAGES,
        **SURPRISES,
        **UNDRIVABLE,
        **SCANNERS,
        **FIELD_FAULTS,
        "flawed": Profile(_FLAWED),
        "walkers": Profile({"walkers": 2}),
    }
)


def sim_settings(profile: str = "default", faults: Mapping[str, Any] | None = None) -> SimSettings:
    settings = updated(SimSettings(), _on_top(PROFILES[profile].faults, faults or {}))
    parse_faults(settings.inject)  # so that a bad one is named before the run
    return settings
