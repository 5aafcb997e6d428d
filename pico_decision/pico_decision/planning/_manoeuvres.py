"""What a path asks of a robot that is no holonomic disc: backing up, and room to take a bend."""

import math

import numpy as np

from pico_common.footprint import RobotFootprint
from pico_common.geometry import Points, Pose
from pico_common.hardware import RobotSettings
from pico_decision.planning.costmap import Costmap
from pico_decision.planning.path_smoothing import lengths_along
from pico_decision.planning.raster import values_at

_BACK_M = np.arange(0.0, 2.0, 0.1)  # the distances that are tried
_JOIN_STEPS = 6  # of the path, until the robot is on it again
_ON_THE_MOVE_RAD = 0.5  # so much of a turn is made while driving off
_BACKING_MPS = 0.05
_OFF_PATH_M = 0.3


def backing_up_m(
    path: Points, pose: Pose, speed_mps: float, robot: RobotSettings, room_m: float, near: Costmap
) -> float:
    """How far a differential base should back up before it turns onto the path, to be soonest at
    its end. `speed_mps` is its forward speed, and it needs `room_m` round its centre."""
    local = pose.to_local(path) @ (1, 1j)
    if len(path) <= _JOIN_STEPS or local[_JOIN_STEPS].real > 0:
        return 0.0
    gaps_m = np.abs(local + _BACK_M[:, None])
    joins = np.minimum(gaps_m.argmin(axis=1) + _JOIN_STEPS, len(path) - 1)
    onward = local[joins] + _BACK_M
    lengths_m = _BACK_M + np.abs(onward) - lengths_along(path)[joins]
    turns_rad = np.maximum(np.abs(np.angle(onward)) - _ON_THE_MOVE_RAD, 0)
    times_s = lengths_m / robot.max_speed_mps + turns_rad / robot.max_turn_radps
    if speed_mps > -_BACKING_MPS:  # it has to start and stop once more
        times_s[1:] += robot.max_speed_mps / robot.acceleration_mps2
    places = pose.to_parent(np.column_stack((-_BACK_M, 0 * _BACK_M)))
    rooms_m = near.clearance_at(places[None])[0]
    if rooms_m[0] < robot.radius_m and not robot.outline.is_disc:
        return 0.0  # it cannot turn here, so the path itself is driven backwards
    is_open = (rooms_m >= min(room_m, rooms_m[0])) & (gaps_m.min(axis=1) <= _OFF_PATH_M)
    tails = pose.to_parent(np.column_stack((-_BACK_M - robot.radius_m, 0 * _BACK_M)))
    is_open &= values_at(near.lattice, near.free, tails, False)  # the guard refuses unseen floor
    times_s[1:][~np.logical_and.accumulate(is_open[1:])] = math.inf
    return float(_BACK_M[times_s.argmin()])


def first_jam(path: Points, outline: RobotFootprint, near: Costmap) -> int | None:
    """The first point of a path at which the outline would lie across a wall, whichever way round
    it drives. The path's direction is taken over the robot's length, as the robot would take it."""
    step_m = lengths_along(path)[-1] / len(path)
    span = math.ceil(outline.circumscribed_m / max(step_m, near.grid.resolution_m))
    if outline.is_disc or len(path) <= 2 * span:
        return None
    middles, chords = path[span:-span], path[2 * span :] - path[: -2 * span]
    walls = near.walls_near(path, outline.circumscribed_m)
    for index in np.flatnonzero(near.clearance_at(middles[None])[0] < outline.circumscribed_m):
        (x_m, y_m), (along_x, along_y) = middles[index], chords[index]
        local = Pose(x_m, y_m, math.atan2(along_y, along_x)).to_local(walls)
        room_m = outline.distance(np.stack((local, -local))).min(axis=1, initial=math.inf).max()
        if room_m < -near.grid.resolution_m:
            return int(index) + span
    return None
