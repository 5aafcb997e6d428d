"""Follow a wall by pursuing a point on the curve that runs beside it at a constant distance.

The same curve rounds a corner at a constant radius, bridges a gap that is too narrow to pass, and
turns back in a dead end. It is worked out for the left hand; the right hand is its mirror image.
"""

import math

import numpy as np

from pico_common.geometry import Floats, Points, Velocity, clamp
from pico_common.hardware import RobotSettings
from pico_drive_safe.reactive.profiles import rate_towards
from pico_drive_safe.reactive.settings import ReactiveDriveSettings

_HAND_BEHIND_M = 0.1  # so that of two corners it holds on to the one it has been rounding
_APPROACH_RAD = 0.5  # a far wall is met at a slant, with it on the hand's side
_TURN_FIRST_RAD = 1.1
_TURN_SHARE = 0.9  # of the top turn rate; the rest is kept for corrections


def follow_wall(
    points: Points, left_hand: bool, settings: ReactiveDriveSettings, robot: RobotSettings
) -> Velocity:
    side = 1 if left_hand else -1
    bearing = side * aim_rad(points[:, 0], side * points[:, 1], settings, robot.radius_m)
    if abs(bearing) > _TURN_FIRST_RAD:
        return Velocity(wz=rate_towards(bearing, robot))
    curvature = 2 * math.sin(bearing) / settings.lookahead_m
    limit = robot.max_turn_radps
    speed = min(robot.max_speed_mps, _TURN_SHARE * limit / max(abs(curvature), 1e-6))
    rate = speed * curvature
    # Beyond the angle of a plain corner, ease into turning on the spot.
    speed *= min(1.0, 2 * (1 - abs(bearing) / _TURN_FIRST_RAD))
    return Velocity(speed, 0.0, clamp(rate, -limit, limit))


def aim_rad(x: Floats, y: Floats, settings: ReactiveDriveSettings, radius_m: float) -> float:
    """The bearing to steer for, with the followed wall on the left."""
    if len(x) == 0:
        return 0.0
    keep_m, reach_m = radius_m + settings.wall_gap_m, settings.lookahead_m
    from_hand = np.hypot(x + _HAND_BEHIND_M, y - keep_m)
    held = int((from_hand + 10.0 * (y < 0)).argmin())
    start_rad = math.atan2(y[held], x[held]) - _APPROACH_RAD
    if start_rad < -math.pi:
        start_rad += math.tau

    ranges = np.hypot(x, y)
    near = ranges < keep_m + reach_m
    ranges = np.maximum(ranges[near], 1e-3)
    # From here on, angles run clockwise from `start_rad`. Those just before it are the held wall.
    swept = (start_rad - np.arctan2(y[near], x[near]) + math.pi / 2) % math.tau - math.pi / 2
    opening = _first_opening(swept, ranges, radius_m + settings.passage_gap_m, reach_m)
    if opening is None:
        return -math.pi
    first, last = opening

    shadow = _endpoint_shadow(ranges, keep_m, reach_m)
    on_left = swept < (first + last) / 2
    by_left = float((swept + shadow).max(where=on_left, initial=0.0))
    by_right = float((swept - shadow).min(where=~on_left, initial=math.tau))
    # Where there is no room for the full gap on both sides, take the middle.
    return start_rad - clamp(min(by_left, (by_left + by_right) / 2), first, last)


def _first_opening(
    swept: Floats, ranges: Floats, least_m: float, reach_m: float
) -> tuple[float, float] | None:
    """The first span of angles along which the robot can drive `reach_m` with `least_m` clear."""
    shadow = np.where(
        ranges * ranges < reach_m**2 + least_m**2,
        np.arcsin(np.minimum(least_m / ranges, 1.0)),
        _endpoint_shadow(ranges, least_m, reach_m),
    )
    blocking = shadow > 0
    # Sorted apart, a shadow that begins after the one before has ended still marks an opening.
    begins = np.concatenate((np.sort((swept - shadow)[blocking]), [math.tau]))
    ends = np.concatenate(([0.0], np.maximum(np.sort((swept + shadow)[blocking]), 0.0)))
    first = int((begins > ends).argmax())
    return (float(ends[first]), float(begins[first])) if begins[first] > ends[first] else None


def _endpoint_shadow(ranges: Floats, clear_m: float, reach_m: float) -> Floats:
    """The angle from each point within which a drive of `reach_m` ends nearer than `clear_m`."""
    cosine = (ranges * ranges + (reach_m**2 - clear_m**2)) / (2 * reach_m * ranges)
    return np.arccos(np.maximum(np.minimum(cosine, 1.0), -1.0))
