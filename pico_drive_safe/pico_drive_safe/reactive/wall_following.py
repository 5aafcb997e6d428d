"""Follow a wall by pursuing a point on the curve that runs beside it at a constant distance.

The same curve rounds a corner at a constant radius, bridges a gap that is too narrow to pass, and
turns back in a dead end. It is worked out for the left hand; the right hand is its mirror image.
"""

import math

import numpy as np

from pico_common.geometry import Points, Velocity
from pico_common.hardware import RobotSettings
from pico_drive_safe.reactive.settings import ReactiveDriveSettings
from pico_drive_safe.reactive.speed_profiles import rate_towards

_HAND_BEHIND_M = 0.1  # so that of two corners it holds on to the one it has been rounding
_APPROACH_RAD = 0.5  # a far wall is met at a slant, with it on the hand's side
_STEP_RAD = 0.15
_SWEEP_RAD = -_STEP_RAD * np.arange(36)
_SWEEP = np.column_stack((np.cos(_SWEEP_RAD), np.sin(_SWEEP_RAD)))
_FACING = 1.7  # the gap between two walls, over the room between them: 2 if parallel, 1.4 if square
_TURN_SHARE = 0.9  # of the top turn rate; the rest is kept for corrections
# Plain pursuit overshoots towards the wall and cuts corners, so it steers more keenly away
# from the wall, and into a narrow gap.
_GENTLE_GAIN, _KEEN_GAIN = 0.9, 1.6
_GENTLE_SPOT_RAD, _KEEN_SPOT_RAD = 1.1, 0.8  # from these bearings on, it turns on the spot


def follow_wall(
    points: Points, left_hand: bool, settings: ReactiveDriveSettings, robot: RobotSettings
) -> Velocity:
    side = 1 if left_hand else -1
    bearing, narrow = _aim(
        points if left_hand else points * (1, -1), settings, robot.outline.passing_m
    )
    gain, spot_rad = (
        (_GENTLE_GAIN, _GENTLE_SPOT_RAD)
        if bearing > 0 and not narrow
        else (_KEEN_GAIN, _KEEN_SPOT_RAD)
    )
    if abs(bearing) > spot_rad:
        return Velocity(wz=rate_towards(side * bearing, robot))
    curvature = side * gain * 2 * math.sin(bearing) / _reach_m(settings, robot.outline.passing_m)
    speed = min(robot.max_speed_mps, _TURN_SHARE * robot.max_turn_radps / max(abs(curvature), 1e-6))
    rate = speed * curvature
    # Beyond the angle of a plain corner, ease into turning on the spot.
    speed *= min(1.0, 2 * (1 - abs(bearing) / spot_rad))
    return Velocity(speed, 0.0, rate)


def _reach_m(settings: ReactiveDriveSettings, radius_m: float) -> float:
    """A longer lookahead could find room on the far side of a thin wall."""
    return min(settings.lookahead_m, radius_m + settings.wall_gap_m)


def _aim(points: Points, settings: ReactiveDriveSettings, radius_m: float) -> tuple[float, bool]:
    """The bearing to steer for, with the followed wall on the left, and whether it is narrow.

    Sweeping clockwise from that wall, it is the first along which the lookahead ends at the wanted
    distance from every wall, or else midway between two facing walls that the robot fits between.
    """
    if len(points) == 0:
        return 0.0, False
    keep_m, reach_m = radius_m + settings.wall_gap_m, _reach_m(settings, radius_m)
    squares = np.einsum("ij,ij->i", points, points)
    from_hand = squares - points @ (-2 * _HAND_BEHIND_M, 2 * keep_m) + 100.0 * (points[:, 1] < 0)
    held_x, held_y = points[from_hand.argmin()].tolist()
    start_rad = math.atan2(held_y, held_x) - _APPROACH_RAD
    near = (squares < (keep_m + reach_m + 0.1) ** 2).nonzero()[0]
    if len(near) == 0:
        return start_rad, False

    walls = points.take(near, axis=0)
    cos, sin = reach_m * math.cos(start_rad), reach_m * math.sin(start_rad)
    ends = _SWEEP @ np.array([[cos, sin], [-sin, cos]])
    nearest = walls.take((squares[near] - 2 * ends @ walls.T).argmin(axis=1), axis=0)
    room, wall = np.hypot(*(nearest - ends).T).tolist(), nearest.tolist()
    if room[0] >= keep_m:
        return start_rad, False
    passage_m = 2 * (radius_m + settings.passage_gap_m)
    for index in range(len(room) - 1):
        before, after = room[index], room[index + 1]
        if after >= keep_m:
            return start_rad - _STEP_RAD * (index + (keep_m - before) / (after - before)), False
        if math.dist(wall[index], wall[index + 1]) > max(passage_m, _FACING * max(before, after)):
            share = 0.5 + (after - before) / (2 * reach_m * _STEP_RAD)
            return start_rad - _STEP_RAD * (index + share), True
    return start_rad - _STEP_RAD * room.index(max(room)), True
