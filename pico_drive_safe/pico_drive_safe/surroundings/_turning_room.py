"""A robot that is no disc needs room to turn on the spot, and may have to make it first."""

import math

import numpy as np

from pico_common.footprint import RobotFootprint
from pico_common.geometry import Velocity, clamp
from pico_common.registration.complex_points import Complexes, as_points

_LEAST_SPARE_M, _WANTED_SPARE_M = 0.01, 0.08
_SWING_SPARE_M = 0.04
_OFFSETS_M = np.arange(-0.6, 0.605, 0.01)
_DETOUR_COST = 0.1  # a centimetre of room is worth ten of driving
_GAIN_PER_S, _SLOWEST_MPS, _FASTEST_MPS = 2.5, 0.03, 0.15
_SETTLED_M = 0.015
_ARCS = [Velocity(vx, 0.0, wz) for wz in (0, 0.15, -0.15, 0.4, -0.4) for vx in (-0.12, 0.12)]


def can_turn(points: Complexes, radius_m: float) -> bool:
    """Whether the gap that the origin lies in is wide enough, once the robot is in its middle."""
    return _half_gap_m(points) > radius_m + _LEAST_SPARE_M


def most_askew_rad(points: Complexes, outline: RobotFootprint) -> float:
    """How far the outline can lie out of line with the gap that the origin is in."""
    half_gap_m, radius_m = _half_gap_m(points), outline.circumscribed_m
    if half_gap_m > radius_m + _LEAST_SPARE_M:
        return math.pi
    # The farthest corner starts at the outline's side, and swings out to the gap's.
    out_m = clamp(half_gap_m - _SWING_SPARE_M, outline.half_width_m + _LEAST_SPARE_M, radius_m)
    return math.asin(min(out_m / radius_m, 1)) - math.asin(min(outline.half_width_m / radius_m, 1))


def _half_gap_m(points: Complexes) -> float:
    if not len(points):
        return math.inf
    ranges_m = np.abs(points)
    nearest = points[ranges_m.argmin()]
    opposite = (points * nearest.conjugate()).real < -0.7 * ranges_m * abs(nearest)
    return float(abs(nearest) + ranges_m.min(where=opposite, initial=math.inf)) / 2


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


def freeing_move(points: Complexes, outline: RobotFootprint, for_s: float) -> Velocity:
    """The short arc, forwards or backwards, that takes the outline farthest from the points."""
    points = points[np.abs(points) < outline.circumscribed_m + 2 * _FASTEST_MPS * for_s]

    def worth_m(move: Velocity) -> float:
        poses = (move.held_for(share * for_s) for share in (0.1, 0.3, 0.6, 1.0))
        local = np.array([pose.to_local(as_points(points)) for pose in poses])
        rooms_m = outline.distance(local).min(axis=1, initial=_WANTED_SPARE_M)
        return float(rooms_m.min() * len(rooms_m) + rooms_m.sum())  # the guard heeds the least

    return max(_ARCS, key=worth_m)
