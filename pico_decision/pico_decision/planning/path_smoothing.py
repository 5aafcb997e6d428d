"""Turn a route of lattice cells into straight lines and easy curves that keep clear of walls.

Each point may slide sideways within the room that the map gives it. The offsets that minimise
the time along the path come from a small quadratic programme with box bounds. Time is length, plus
a cost for each bend that is too tight to be taken at full speed, plus a little for any bending.
"""

import cmath
import math
from functools import lru_cache

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Points, Pose, clamp
from pico_decision.planning.costmap import Costmap

_SPACING_M = 0.09
_OFFSETS_M = np.linspace(-0.3, 0.3, 31)
_MIDDLE = len(_OFFSETS_M) // 2
_NEAR_OFFSETS, _BELOW_BEST_M = 8, 0.015
_REJOIN_SLOPE = 0.4  # how steeply a robot that is too near a wall is led away from it
_STIFFNESS = 300.0  # of a bound that is overstepped
_MOMENTUM_RAD = 1.0  # a start within this of the robot's course continues that course
_SLOWING = 0.25  # weighs the square of a bend's excess, as a share of the full-speed curvature


def lengths_along(points: Points) -> Floats:
    steps = np.diff(points, axis=0)
    return np.concatenate(([0.0], np.hypot(steps[:, 0], steps[:, 1]).cumsum()))


def curve(
    route: Points,
    course: Pose,
    moving: bool,
    survey: Costmap,
    keep_m: float,
    smoothness_m: float,
    bend_m: float = 0.0,
) -> Points:
    """From `course`, the robot's place and direction of travel, to the route's end.

    `bend_m` is the radius of the tightest bend that the robot can take at full speed.
    """
    points = np.concatenate(([(course.x, course.y)], route[min(2, len(route) - 1) :]))
    points = _resampled(points)
    if len(points) < 5:
        return points
    for _ in range(3):
        points[1:-1] = (points[:-2] + 2 * points[1:-1] + points[2:]) / 4
    for _ in range(2):
        ahead_x, ahead_y = course.to_local(points[min(5, len(points) - 1)])
        continues = moving and abs(math.atan2(ahead_y, ahead_x)) < _MOMENTUM_RAD
        course_rad = course.yaw if continues else None
        points = _resampled(_relaxed(points, course_rad, survey, keep_m, smoothness_m, bend_m))
        if len(points) < 5:
            break
    return points


def _resampled(points: Points) -> Points:
    along = lengths_along(points)
    even = np.linspace(0, along[-1], max(2, round(along[-1] / _SPACING_M) + 1))
    return np.column_stack([np.interp(even, along, axis) for axis in points.T])


def _relaxed(
    points: Points,
    course_rad: float | None,
    survey: Costmap,
    keep_m: float,
    smoothness_m: float,
    bend_m: float,
) -> Points:
    padded = np.concatenate((points[:1], points[:1], points, points[-1:], points[-1:]))
    tangents = padded[4:] - padded[:-4]
    normals = tangents[:, ::-1] * (-1, 1) / np.maximum(np.hypot(*tangents.T), 1e-9)[:, None]
    low, high = _bounds(points, normals, survey, keep_m)
    course = 0j if course_rad is None else cmath.rect(1, course_rad)
    offsets = _quickest_offsets(points, normals, low, high, course, smoothness_m, bend_m)
    return points + normals * offsets[:, None]


@twin
def _quickest_offsets(
    points: Points,
    normals: Points,
    low: Floats,
    high: Floats,
    course: complex,
    smoothness_m: float,
    bend_m: float,
) -> Floats:
    """`course` is the unit vector along which the path must begin, or 0."""
    count = len(points)
    bending = (smoothness_m / _SPACING_M) ** 2
    energy = _energy(count, bending)
    hessian = energy * (normals @ normals.T)
    gradient = ((energy @ points) * normals).sum(axis=1)
    if course:
        wanted = points[0] + _SPACING_M * np.array([course.real, course.imag])
        hessian[1, 1] += bending
        gradient[1] += bending * (points[1] - wanted) @ normals[1]

    # The turn at each point but the last, times the spacing, and how the offsets change it.
    steps = np.diff(points, axis=0) @ (1, 1j)
    first = course or steps[0]
    turns_m = _SPACING_M * np.angle(steps * np.append(first, steps[:-1]).conj())
    changes = _turn_changes(count)[int(not course) :]
    turns_m = turns_m[-len(changes) :]
    slowing, free_m = _SLOWING * (bend_m / _SPACING_M) ** 2, _SPACING_M**2 / max(bend_m, 1e-3)

    # The first point is the robot, and stays. Bounds act as stiff springs while overstepped.
    hessian, gradient, low, high = hessian[1:, 1:], gradient[1:], low[1:], high[1:]
    offsets: Floats = np.zeros(count - 1)
    held, tight = np.zeros(count - 1, bool), np.zeros(len(changes), bool)
    for attempt in range(8):
        outside = (offsets < low) | (offsets > high)
        bends_m = turns_m + changes @ offsets
        was_tight, tight = tight, np.abs(bends_m) > free_m
        if attempt and (outside == held).all() and np.count_nonzero(tight != was_tight) < 3:
            break
        held = outside | (held & (attempt > 4))
        springs = _STIFFNESS * held + 0.01
        anchors = np.clip(offsets, low, high)
        slowed = slowing * changes[tight].T
        excess_m = (turns_m - np.copysign(free_m, bends_m))[tight]
        stiffness = hessian + np.diag(springs) + slowed @ changes[tight]
        offsets = np.linalg.solve(stiffness, springs * anchors - gradient - slowed @ excess_m)
    return np.concatenate(([0.0], np.clip(offsets, low - 0.02, high + 0.02)))


def _bounds(
    points: Points, normals: Points, survey: Costmap, keep_m: float
) -> tuple[Floats, Floats]:
    """The offsets between which each point has `keep_m`, or else the most that there is."""
    room = survey.clearance_at(points[:, None] + normals[:, None] * _OFFSETS_M[:, None])
    low, high = _roomy_offsets(room, _OFFSETS_M, keep_m)
    leeway = _REJOIN_SLOPE * _SPACING_M * np.arange(len(points))
    low = low - np.maximum(low[0] - leeway, 0)
    high = high - np.minimum(high[0] + leeway, 0)
    low[-1], high[-1] = (clamp(end_m, low[-1], high[-1]) for end_m in (-0.03, 0.03))
    return low, high


@twin
def _roomy_offsets(room: Floats, offsets_m: Floats, keep_m: float) -> tuple[Floats, Floats]:
    """`room` has a row for each point, and a column for each offset."""
    # Only the near offsets count towards the best: the far ones may lie past a wall's end.
    near = room[:, _MIDDLE - _NEAR_OFFSETS : _MIDDLE + _NEAR_OFFSETS + 1]
    spare = room - np.minimum(np.float32(keep_m), near.max(axis=1) - _BELOW_BEST_M)[:, None]
    enough = spare >= 0
    index = np.arange(len(offsets_m))
    seed = np.where(enough, np.abs(index - _MIDDLE), len(index)).argmin(axis=1)[:, None]
    first = np.where(~enough & (index < seed), index, -1).max(axis=1) + 1
    last = np.where(~enough & (index > seed), index, len(index)).min(axis=1) - 1
    # Bounds in whole steps would put kinks in the path.
    rows, step_m = np.arange(len(room)), offsets_m[1] - offsets_m[0]
    low = offsets_m[first] - np.minimum(spare[rows, first].astype(float), step_m)
    return low, offsets_m[last] + np.minimum(spare[rows, last].astype(float), step_m)


@lru_cache(maxsize=32)
def _turn_changes(count: int) -> Floats:
    """The second difference at each point but the last, of the offsets of all but the first."""
    return np.diff(np.eye(count + 1), 2, axis=0)[:, 2:]


@lru_cache(maxsize=32)
def _energy(count: int, bending: float) -> Floats:
    """The quadratic form of summed squared steps plus `bending` times summed squared bends."""
    steps, bends = np.diff(np.eye(count), axis=0), np.diff(np.eye(count), 2, axis=0)
    return steps.T @ steps + bending * bends.T @ bends
