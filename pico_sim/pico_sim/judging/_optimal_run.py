"""The least time in which a base can follow a given way, from rest."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pico_common.geometry import Floats, Points, wrap
from pico_common.hardware import RobotSettings

_STATION_M = 0.02
_SMOOTHING_M = 0.08  # a way found on a grid has kinks where a true one has arcs


def optimal_time_s(way: Points, yaw_rad: float, robot: RobotSettings, stops: bool) -> float:
    """By one pass forwards and one backwards, which is exact for a fixed line.

    A holonomic base shares its acceleration between speeding up and curving. A differential one
    first turns on the spot to face the way, and in curves it is bound by its turn limits.
    """
    along_m = np.concatenate(([0.0], np.hypot(*np.diff(way, axis=0).T).cumsum()))
    if along_m[-1] < _STATION_M:
        return 0.0
    stations, step_m = np.linspace(0, along_m[-1], int(along_m[-1] / _STATION_M) + 3, retstep=True)
    xs, ys = (np.gradient(np.interp(stations, along_m, axis)) for axis in way.T)
    headings = gaussian_filter1d(np.unwrap(np.arctan2(ys, xs)), _SMOOTHING_M / step_m)
    curvatures = np.gradient(headings, step_m)
    bends = np.abs(curvatures) + 1e-9
    grip = robot.grip_mps2 or math.inf
    speeding, slowing = min(robot.acceleration_mps2, grip), robot.deceleration_mps2
    sideways = speeding if robot.holonomic else grip
    caps = np.minimum(np.sqrt(sideways / bends), robot.max_speed_mps)
    turning_s = 0.0
    if not robot.holonomic:
        changes = np.abs(np.gradient(curvatures, step_m)) + 1e-9
        caps = np.minimum(caps, robot.max_turn_radps / bends)
        caps = np.minimum(caps, np.sqrt(robot.turn_acceleration_radps2 / changes))
        turning_s = _turn_s(abs(wrap(float(headings[0]) - yaw_rad)), robot)
    caps[0], caps[-1] = 0.0, 0.0 if stops else caps[-1]
    loads = bends / sideways
    speeds = _reachable(caps, loads, speeding * step_m)
    speeds = _reachable(speeds[::-1], loads[::-1], slowing * step_m)
    return turning_s + float((2 * step_m / (speeds[1:] + speeds[:-1])).sum())


def _reachable(caps: Floats, loads: Floats, gain_m2ps2: float) -> Floats:
    """A load times the speed squared is the share of the acceleration that the curve takes."""
    speeds = caps.tolist()
    for index, load in enumerate(loads[:-1].tolist()):
        squared = speeds[index] ** 2
        spare = math.sqrt(max(1.0 - (load * squared) ** 2, 0.0))
        speeds[index + 1] = min(speeds[index + 1], math.sqrt(squared + 2 * gain_m2ps2 * spare))
    return np.array(speeds)


def _turn_s(angle_rad: float, robot: RobotSettings) -> float:
    peak = min(robot.max_turn_radps, math.sqrt(angle_rad * robot.turn_acceleration_radps2))
    return angle_rad / peak + peak / robot.turn_acceleration_radps2 if peak else 0.0
