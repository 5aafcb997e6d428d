"""A robot that is no disc needs room to turn on the spot, and may have to make it first."""

import math

import numpy as np

from pico_common.geometry import Velocity, clamp
from pico_common.registration.complex_points import Complexes

_LEAST_SPARE_M, _WANTED_SPARE_M = 0.01, 0.08
_OFFSETS_M = np.arange(-0.6, 0.605, 0.01)
_DETOUR_COST = 0.1  # a centimetre of room is worth ten of driving
_GAIN_PER_S, _SLOWEST_MPS, _FASTEST_MPS = 2.5, 0.03, 0.15
_SETTLED_M = 0.015


def can_turn(points: Complexes, radius_m: float) -> bool:
    """Whether the gap that the origin lies in is wide enough, once the robot is in its middle."""
    if not len(points):
        return True
    ranges_m = np.abs(points)
    nearest = points[ranges_m.argmin()]
    opposite = (points * nearest.conjugate()).real < -0.7 * ranges_m * abs(nearest)
    width_m = abs(nearest) + ranges_m.min(where=opposite, initial=math.inf)
    return bool(width_m / 2 > radius_m + _LEAST_SPARE_M)


def making_room(turn_radps: float, points: Complexes, radius_m: float) -> Velocity:
    """Turn, while shunting to where there is most room. `points` are in the robot's frame."""
    points = points[np.abs(points) < radius_m + _WANTED_SPARE_M + _OFFSETS_M[-1]]
    rooms_m = np.abs(points - _OFFSETS_M[:, None]).min(axis=1, initial=math.inf)
    # No place counts that lies beyond a tighter one.
    here = len(rooms_m) // 2
    open_ = rooms_m > min(rooms_m[here], radius_m) - 2 * _WANTED_SPARE_M
    open_[here:] = np.logical_and.accumulate(open_[here:])
    open_[: here + 1] = np.logical_and.accumulate(open_[here::-1])[::-1]
    worth = np.minimum(rooms_m, radius_m + _WANTED_SPARE_M) - _DETOUR_COST * np.abs(_OFFSETS_M)
    offset_m = float(_OFFSETS_M[np.where(open_, worth, -math.inf).argmax()])
    fits = can_turn(points, radius_m)
    if abs(offset_m) < _SETTLED_M:
        return Velocity(wz=turn_radps) if fits else Velocity(-_FASTEST_MPS)
    speed = clamp(_GAIN_PER_S * abs(offset_m), _SLOWEST_MPS, _FASTEST_MPS)
    return Velocity(math.copysign(speed, offset_m), 0.0, turn_radps if fits else 0.0)
