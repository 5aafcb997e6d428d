"""The simulator's base and mount, from a calibration."""

from collections.abc import Mapping, Sequence
from typing import Any

from pico_common.settings import values_of
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.calibration.measurements import _TRACK_KEY, Measurement
from pico_tools.changed_settings import changed_values
from pico_tools.running._twin_file import TwinRobot, within_limits

# For each setting: the simulator's, and how far off it may be if the recording does not show it.
_PARTS = {
    "robot.acceleration_mps2": ("base.acceleration_mps2", 0.1),
    "robot.braking_mps2": ("base.braking_mps2", 0.1),
    "robot.turn_acceleration_radps2": ("base.turn_acceleration_radps2", 0.5),
    "robot.command_delay_s": ("base.delay_s", 0.05),
    "robot.wheel_lag_s": ("base.lag_s", 0.1),
    "robot.speed_scale": ("base.speed_scale", 0.05),
    "robot.grip_mps2": ("base.grip_mps2", 0.0),
    "laser.x_m": ("laser.offset_x_m", 0.02),
    "laser.y_m": ("laser.offset_y_m", 0.02),
    "laser.yaw_rad": ("laser.misalignment_rad", 0.02),
    "laser.upside_down": ("laser.flipped", 0.0),
}
_MOST_DOUBT = 0.3  # of a limit, so that a weak robot's stays above zero
_NEVER_MEASURED = {
    "slip, sticking, dust and light": "they are the simulator's usual ones",
    "people and doors": "the walls are as the final map has them",
}
_NOT_KEPT = ("ros.", "mapper.map_dir", "drive.autostart", "decision.goal.")


def robot_from(
    rows: Sequence[Measurement], told: StackSettings, sensors: Mapping[str, Any]
) -> TwinRobot:
    """What the recording does not show is as the stack was `told`."""
    shown = {row.key: row for row in rows if row.value is not None}
    configured = values_of(told)
    configured["robot.braking_mps2"] = told.robot.braking_mps2 or told.robot.acceleration_mps2
    values, margins = dict(sensors), dict[str, float]()
    for key, (fault, doubt) in _PARTS.items():
        row = shown.get(key)
        values[fault] = row.value if row else configured[key]
        if key.endswith("ps2"):
            doubt = min(doubt, _MOST_DOUBT * values[fault])
        if margin := row.margin if row else doubt:
            margins[fault] = round(float(margin), 4)
    if top := shown.get("robot.max_speed_mps"):
        scale = shown["robot.speed_scale"].value if "robot.speed_scale" in shown else 1.0
        values["base.wheel_limit_mps"] = (top.value or 0.0) * (scale or 1.0)
        values["base.track_m"] = shown[_TRACK_KEY].value if _TRACK_KEY in shown else 0.0
        margins["base.wheel_limit_mps"] = round(float(top.margin), 4)
    scales = [row.value or 1.0 for key, row in shown.items() if key.startswith("odometry's")]
    if scales:
        values["odometry.scale_error"] = sum(abs(scale - 1) for scale in scales) / len(scales)
    mount = {key: round(float(values[key]), 4) for key in ("laser.offset_x_m", "laser.offset_y_m")}
    settings = {k: v for k, v in changed_values(told).items() if not k.startswith(_NOT_KEPT)}
    unshown = {row.key: row.remark for row in rows if row.value is None and row.key in configured}
    return TwinRobot(settings, within_limits(values) | mount, margins, unshown | _NEVER_MEASURED)
