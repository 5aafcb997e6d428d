"""Name what the estimators and the scans' headers show to be wrong with a robot."""

import math

import numpy as np

from pico_common.geometry import Floats, wrap
from pico_common.hardware import LaserSettings
from pico_common.values.status import Reason
from pico_drive_safe.estimation.base_response import BaseFit
from pico_drive_safe.estimation.measured_track import MeasuredTrack
from pico_drive_safe.monitoring._events import Alert, DriveEvent

Fault = tuple[Reason, str]

_NARROWEST_DEG = 145
_LARGEST_SCALE = 1.55  # no wrong size of wheel explains more


def disagreement(track: MeasuredTrack, fit: BaseFit, laser: LaserSettings) -> Fault | None:
    """Of the three, the one that differs from the other two is blamed."""
    alert = _estimated_fault(track, fit, laser)
    return alert.fault if alert else None


def old_scans(age_s: float, limit_s: float) -> Fault:
    return DriveEvent.OLD_SCANS.alert(age_s=age_s, limit_s=limit_s).fault


def unanswered_turn() -> Fault:
    return DriveEvent.UNANSWERED_TURN.alert().fault


def narrow_view(bearings_rad: Floats) -> Fault | None:
    """A laser that cannot see the robot's sides would drive it into corners unseen."""
    alert = _narrow_view(bearings_rad)
    return alert.fault if alert else None


def _estimated_fault(track: MeasuredTrack, fit: BaseFit, laser: LaserSettings) -> Alert | None:
    mount = track.mount
    if track.timing.opposed:
        mirrored = DriveEvent.WRONG_ODOMETRY.alert(how="is mirrored")
        return mirrored if fit.turns_reversed else _upside_down(laser)
    if fit.drives_reversed and mount.wrong_yaw_rad is not None:
        return DriveEvent.WRONG_ODOMETRY.alert(how="runs backwards")
    if fit.drives_reversed or fit.turns_reversed:
        verb = "turns" if fit.turns_reversed else "drives"
        return DriveEvent.WRONG_BASE.alert(how=f"{verb} the opposite way to")
    if mount.odometry_scale > _LARGEST_SCALE:
        return DriveEvent.DISAGREEMENT.alert(seen="the scans move much farther than the wheels")
    if mount.wrong_yaw_rad is None:
        return None
    return _turned(laser, mount.wrong_yaw_rad if mount.wrong_yaw_is_clear else None)


def _upside_down(laser: LaserSettings) -> Alert:
    return DriveEvent.UPSIDE_DOWN.alert(value=str(not laser.upside_down).lower())


def _turned(laser: LaserSettings, yaw_rad: float | None) -> Alert:
    angle = "an angle that the walls here cannot show: measure it, and set laser.yaw_rad"
    if yaw_rad is not None:
        right_rad = wrap(laser.yaw_rad + yaw_rad)
        angle = f"about {math.degrees(yaw_rad):.0f}°: set laser.yaw_rad to {right_rad:.2f}"
    return DriveEvent.LASER_TURNED.alert(angle=angle)


def _narrow_view(bearings_rad: Floats) -> Alert | None:
    gaps_rad = np.diff(bearings_rad, append=bearings_rad[:1] + math.tau)
    view_deg = 360 - math.degrees(gaps_rad.max(initial=0.0))
    if view_deg >= _NARROWEST_DEG:
        return None
    return DriveEvent.NARROW_VIEW.alert(view_deg=view_deg, needed_deg=_NARROWEST_DEG)
