"""A calibration's fits as settings: which of them the drive has shown, and what it lacked."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pico_common.geometry import wrap
from pico_common.hardware import Hardware
from pico_tools.calibration.calibrator import Calibration
from pico_tools.calibration.fitting import ModelFit, Values
from pico_tools.calibration.response_fit import CommandLog

# The widest margins at which a value still counts as shown.
_WIDEST_M, _WIDEST_RAD, _WIDEST_S, _WIDEST_SHARE = 0.05, math.radians(5), 0.08, 0.25
_WIDEST_SCALE = 0.05
_SHORTEST_LAG_S = 0.05  # a shorter lag cannot be told from a delay
_HELD_S = 1.0
_WORST_COST = 6.0  # of a fit whose model does not describe the robot at all

_TRACK_KEY = "between the wheels, m"
_NO_MOTION = "the laser shows no motion; drive within sight of walls"
_NO_REFERENCE = "the bag has neither odometry nor velocity commands"
_NO_COMMANDS = "the bag has no velocity commands; record cmd_vel too"
_NO_ODOMETRY = "the bag has no usable odometry"
_NO_FIT = "the laser's motion does not follow the base's"
_TURN = "turn on the spot, both ways"
_DRIVE = "drive straight towards a wall"
_STEPS = "start and stop abruptly, from full speed"


@dataclass(frozen=True)
class Measurement:
    key: str  # a setting's, or words for what no setting holds
    value: float | bool | None  # None if the drive does not show it
    margin: float = 0.0  # two standard deviations
    remark: str = ""


def measurements(found: Calibration, told: Hardware) -> list[Measurement]:
    return [*_of_laser(found, told), *_of_base(found), *_of_sensors(found)]


def _shown(key: str, value: float, margin: float, widest: float, advice: str) -> Measurement:
    return Measurement(key, value, margin) if margin < widest else Measurement(key, None, 0, advice)


def _why_no_mount(found: Calibration) -> str:
    if not found.mount:
        return _NO_REFERENCE if found.moved else _NO_MOTION
    return _NO_FIT if found.mount.fit.cost > _WORST_COST else ""


def _of_laser(found: Calibration, told: Hardware) -> Iterator[Measurement]:
    mount, why = found.mount, _why_no_mount(found)
    if why or not mount:
        yaw = Measurement("laser.yaw_rad", None, 0, why)
        if found.travel_rad and found.travel_rad[1] < _WIDEST_RAD:
            yaw_rad, margin = wrap(-found.travel_rad[0]), found.travel_rad[1]
            if told.robot.holonomic:
                remark = f"it is {yaw_rad:.2f} if the robot drove forwards; see --base differential"
                yaw = Measurement(yaw.key, None, 0, remark)
            else:
                yaw = Measurement(yaw.key, yaw_rad, margin, "if the robot drove mostly forwards")
        yield yaw
        yield from (Measurement(f"laser.{k}", None, 0, why) for k in ("x_m", "y_m", "upside_down"))
        return
    pose, margins = mount.pose, mount.fit.margins
    yield _shown("laser.yaw_rad", pose.yaw, margins["yaw_rad"], _WIDEST_RAD, _DRIVE)
    yield _shown("laser.x_m", pose.x, margins["x_m"], _WIDEST_M, _TURN)
    yield _shown("laser.y_m", pose.y, margins["y_m"], _WIDEST_M, _TURN)
    if not mount.way_up_shown:
        yield Measurement("laser.upside_down", None, 0, _TURN)
    else:
        doubtful = mount.upside_down != told.laser.upside_down and not found.drive.commands
        remark = "or else odometry is mirrored; cmd_vel would tell" if doubtful else ""
        yield Measurement("laser.upside_down", mount.upside_down, 0, remark)


def _of_base(found: Calibration) -> Iterator[Measurement]:
    limits = {
        "robot.acceleration_mps2": "log_acceleration",
        "robot.braking_mps2": "log_braking",
        "robot.turn_acceleration_radps2": "log_turn_acceleration",
    }
    others = ("command_delay_s", "wheel_lag_s", "speed_scale", "max_speed_mps", "holonomic")
    response, mount = found.response, found.mount
    why = _NO_COMMANDS if found.moved and not response else _why_no_mount(found)
    if response and response.cost > _WORST_COST:
        why = "the base's motion does not follow the commands; see --cmd-topic"
    if why or not (response and mount):
        yield from (
            Measurement(k, None, 0, why) for k in (*limits, *(f"robot.{o}" for o in others))
        )
        return
    values, margins = response.values, response.margins
    # Every speed rests on odometry's scale, so it has that margin too.
    scale_share = mount.fit.margins["scale"]
    for key, name in limits.items():
        value, share = math.exp(values[name]), math.hypot(margins[name], scale_share)
        yield _shown(key, value, value * share, value * _WIDEST_SHARE, _STEPS)
    margin_s = math.hypot(margins["delay_s"], found.cycle_margin_s)
    # A base that takes commands more often than it was told to can seem to act before them.
    delay = _shown(
        "robot.command_delay_s", max(values["delay_s"], 0.0), margin_s, _WIDEST_S, _STEPS
    )
    yield delay
    lag_s, margin_s = abs(values["lag_s"]), margins.get("lag_s", _SHORTEST_LAG_S)
    widest_s = 0.0 if delay.value is None else _WIDEST_S
    yield _shown("robot.wheel_lag_s", lag_s, margin_s, widest_s, _STEPS)
    margin = math.hypot(margins["gain"], values["gain"] * scale_share)
    advice = "hold a few speeds under the top speed, towards a wall"
    widest = _WIDEST_SCALE if _uncapped_s(found.drive.commands, values) > _HELD_S else 0.0
    scale = _shown("robot.speed_scale", values["gain"], margin, widest, advice)
    yield scale
    yield from _of_top_speed(found, response, scale.value, scale_share)
    advice = "drive sideways, if the base can" if found.drive.wheels else _NO_ODOMETRY
    yield Measurement("robot.holonomic", found.holonomic, 0, advice * (found.holonomic is None))


def _uncapped_s(commands: CommandLog | None, values: Values) -> float:
    """For how long the base was asked for a speed that it can reach."""
    if not commands:
        return 0.0
    speeds_mps = values["gain"] * np.abs(commands.velocities)
    outer_mps = speeds_mps + np.abs(values["turn_gain"] * values["track_m"] / 2 * commands.turns)
    is_free = (speeds_mps > 0) & (outer_mps < math.exp(values["log_top_speed"]))
    return float(is_free[:-1] @ np.diff(commands.stamps_s))


def _of_top_speed(
    found: Calibration, response: ModelFit, scale: float | None, scale_share: float
) -> Iterator[Measurement]:
    """A top speed counts only if the robot has held it, and has never been faster."""
    key, values, margins = "robot.max_speed_mps", response.values, response.margins
    top_mps = math.exp(values["log_top_speed"])
    share = math.hypot(margins["log_top_speed"], scale_share)
    gap = abs(found.fastest_mps / top_mps - 1) if found.fastest_mps else 0.0
    if share >= _WIDEST_SHARE:
        yield Measurement(key, None, 0, "the base reached every speed that was asked for")
    elif gap > share + _WIDEST_SCALE:
        yield Measurement(key, None, 0, "drive straight on at full speed, for two seconds")
    else:
        # The setting caps commands, so it has the speed scale's margin too.
        share = math.hypot(max(share, gap), margins["gain"] / scale if scale else 0.0)
        yield Measurement(key, top_mps / (scale or 1.0), share * top_mps / (scale or 1.0))
        if "track_m" in margins:
            remark = "a wheel has the top speed, so curves are slower"
            yield Measurement(_TRACK_KEY, abs(values["track_m"]), margins["track_m"], remark)


def _of_sensors(found: Calibration) -> Iterator[Measurement]:
    keys = ("robot.grip_mps2", "odometry's distance scale", "odometry's turn scale")
    offset_key = "scans' time after their stamps, s"
    why = _why_no_mount(found) or ("" if found.drive.wheels else _NO_ODOMETRY)
    if why or not found.mount:
        yield from (Measurement(key, None, 0, why) for key in (*keys, offset_key))
    else:
        values, margins, grip = found.mount.fit.values, found.mount.fit.margins, found.grip
        if grip:
            widest = _WIDEST_SHARE * grip.grip_mps2
            yield _shown(keys[0], grip.grip_mps2, grip.margin_mps2, widest, _STEPS)
        else:
            yield Measurement(keys[0], None, 0, "the wheels did not skid")
        yield _shown(keys[1], values["scale"], margins["scale"], _WIDEST_SCALE, _DRIVE)
        yield _shown(keys[2], values["turn_scale"], margins["turn_scale"], _WIDEST_SCALE, _TURN)
        yield _shown(offset_key, values["offset_s"], margins["offset_s"], _WIDEST_S, _STEPS)
    ages_s, key = found.drive.scan_ages_s, "scans' age on arrival, s"
    if ages_s is None:
        yield Measurement(key, None, 0, "the scans are not stamped by the recorder's clock")
    else:
        yield Measurement(key, float(np.median(ages_s)), 2 * float(np.std(ages_s)))
