"""Follow a wall by pursuing a point on the curve that runs beside it at a constant distance.

The same curve rounds a corner at a constant radius, bridges a gap that is too narrow to pass, and
turns back in a dead end. It is worked out for the left hand; the right hand is its mirror image.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Points, Velocity, clamp
from pico_common.hardware import RobotSettings
from pico_drive_safe.reactive.profiles import rate_towards
from pico_drive_safe.reactive.settings import ReactiveDriveSettings

_HAND_BEHIND_M = 0.1  # so that of two corners it holds on to the one it has been rounding
_APPROACH_RAD = 0.5  # a far wall is met at a slant, with it on the hand's side
_WIDEST_SEARCH_RAD = 1.8
_SHARES = np.linspace(0.0, 1.0, 13)
_FACING = 1.7  # the gap between two walls, over the room between them: 2 if parallel, 1.4 if square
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
    x, y, ranges = x[near], y[near], np.maximum(ranges[near], 1e-3)
    if len(x) == 0:
        return start_rad
    # Angles that run clockwise from `start_rad`. Those just before it are the held wall.
    swept = (start_rad - np.arctan2(y, x) + math.pi / 2) % math.tau - math.pi / 2
    opening = _first_opening(swept, ranges, radius_m + settings.passage_gap_m, reach_m)
    if opening is None:
        return -math.pi
    first, last = opening
    bearings = (start_rad - first) - min(last - first, _WIDEST_SEARCH_RAD) * _SHARES
    return _first_roomy(bearings, x + 1j * y, keep_m, reach_m)


def _first_roomy(
    bearings: Floats, walls: NDArray[np.complexfloating[Any, Any]], keep_m: float, reach_m: float
) -> float:
    """The first bearing that ends `keep_m` from all walls, or midway between two facing ones."""
    distances = np.abs(walls - (reach_m * np.exp(1j * bearings))[:, None])
    room, wall = distances.min(axis=1).tolist(), walls[distances.argmin(axis=1)].tolist()
    step_rad = float(bearings[1] - bearings[0])
    if room[0] >= keep_m:
        return float(bearings[0])
    for index, (before, after) in enumerate(pairwise(room)):
        if after >= keep_m:
            return float(bearings[index]) + step_rad * (keep_m - before) / (after - before)
        if abs(wall[index + 1] - wall[index]) > _FACING * max(before, after):
            shift = (after - before) / (2 * reach_m * abs(step_rad))
            return float(bearings[index]) + step_rad * (0.5 + shift)
    return float(bearings[room.index(max(room))])


def _first_opening(
    swept: Floats, ranges: Floats, least_m: float, reach_m: float
) -> tuple[float, float] | None:
    """The first span of angles along which the robot can drive `reach_m` with `least_m` clear."""
    # A near point is brushed on the way; a far one is met at the end of the drive.
    squares = ranges * ranges
    at_end = (squares + (reach_m**2 - least_m**2)) / (2 * reach_m * ranges)
    brushed = squares < reach_m**2 + least_m**2
    shadow = np.arcsin(np.minimum(least_m / ranges, 1.0))
    np.arccos(np.minimum(at_end, 1.0), out=shadow, where=~brushed)
    blocking = shadow > 0
    # Sorted apart, a shadow that begins after the one before has ended still marks an opening.
    begins = np.concatenate((np.sort((swept - shadow)[blocking]), [math.tau]))
    ends = np.concatenate(([0.0], np.maximum(np.sort((swept + shadow)[blocking]), 0.0)))
    first = int((begins > ends).argmax())
    return (float(ends[first]), float(begins[first])) if begins[first] > ends[first] else None
