"""A laser scan as a driver sends it, and in the one form that every stage reads."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.footprint import RobotFootprint
from pico_common.geometry import Floats, Mask, Points, wrap_all
from pico_common.hardware import LaserSettings, RobotSettings

SURE_RANGE_M = 1.3  # even a dark board returns some of the beams from this near

_FULL_CIRCLE_RAD = math.radians(350)
_BEYOND_ANY_MAZE_M = 100.0
_MOST_MIXED_BEAMS = 3
_OFF_SURFACE_M = 0.04
_BODY_NOISE_M = 0.015  # a part that is flush with the outline reads this far outside it


@dataclass(frozen=True, eq=False)
class RawScan:
    """What matters of a sensor_msgs/LaserScan, in the laser's frame and with its quirks."""

    stamp_s: float
    angle_min_rad: float
    angle_increment_rad: float
    range_min_m: float
    range_max_m: float
    ranges_m: Floats


@dataclass(frozen=True, eq=False)
class Scan:
    """Beams from `origin`, at ascending bearings in [-pi, pi) from the robot's front.

    A range is finite for an obstacle, inf for nothing within `range_max_m`, and NaN for unknown.
    Bearings need not be evenly spaced: a sector without beams is unknown too.
    """

    stamp_s: float
    bearings_rad: Floats
    ranges_m: Floats
    range_max_m: float
    origin_x_m: float = 0.0
    origin_y_m: float = 0.0

    @cached_property
    def too_near(self) -> Mask:
        """The unknown beams that ended on the robot, or before the laser can measure.

        Only `normalise` knows them: they are in no message, and in no copy of the scan.
        """
        return np.zeros(len(self.ranges_m), bool)

    @cached_property
    def mended(self) -> str:
        """For people: the fields that `normalise` found to be in other units than ROS's."""
        return ""

    @cached_property
    def directions(self) -> Points:
        """The unit vector of each beam."""
        return _directions(np.asarray(self.bearings_rad, np.float64).tobytes())

    @cached_property
    def points(self) -> Points:
        """The obstacles, in the robot's frame and in the order of the beams."""
        hit = np.isfinite(self.ranges_m)
        points = self.directions.compress(hit, axis=0) * self.ranges_m[hit][:, None]
        if self.origin_x_m or self.origin_y_m:
            points += (self.origin_x_m, self.origin_y_m)
        return points


@lru_cache(maxsize=8)
def _directions(bearings: bytes) -> Points:
    angles = np.frombuffer(bearings)
    directions = np.column_stack((np.cos(angles), np.sin(angles)))
    directions.setflags(write=False)
    return directions


def normalise(raw: RawScan, laser: LaserSettings, robot: RobotSettings | None = None) -> Scan:
    """Apply the mount and REP 117, and drop the beams that hit the robot or split on an edge.

    The robot is its outline, or without `robot` all within `laser.body_range_m` of the laser.
    """
    raw, mended = in_ros_units(raw)
    layout = raw.angle_min_rad, raw.angle_increment_rad, len(raw.ranges_m), laser
    beams, bearings, body_m = _beams(*layout, robot.outline if robot else None)
    farthest = raw.range_max_m if raw.range_max_m > 0 else math.inf
    ranges, too_near = _classified(
        raw.ranges_m, beams, body_m, raw.range_min_m, farthest, laser.drop_mixed
    )
    scan = Scan(raw.stamp_s, bearings, ranges, farthest, laser.x_m, laser.y_m)
    vars(scan).update(too_near=too_near, mended=mended)
    return scan


@twin
def _classified(
    sent: Floats,
    beams: NDArray[np.intp],
    body_m: Floats,
    least_m: float,
    farthest: float,
    drop_mixed: bool,
) -> tuple[Floats, Mask]:
    """The ranges of `beams` as a `Scan` has them, and which of them are too near."""
    read, nearest = np.asarray(sent, np.float64)[beams], np.maximum(least_m, body_m)
    hit = (read > nearest) & (read < farthest)
    ranges = np.where(hit, read, math.nan)
    # Drivers also write "no return" as exactly range_max, which is therefore no obstacle.
    ranges[(read == math.inf) | (read == farthest)] = math.inf
    np.copyto(ranges, nearest, where=read == -math.inf)
    if drop_mixed:
        ranges[_mixed(ranges, hit.nonzero()[0])] = math.nan
    return ranges, (read > 0) & (read <= nearest)


def in_ros_units(raw: RawScan) -> tuple[RawScan, str]:
    """No laser sweeps two circles, and in no maze is every return a hundred metres away."""
    notes = []
    if abs(raw.angle_increment_rad) * len(raw.ranges_m) > 2 * math.tau:
        first, step = math.radians(raw.angle_min_rad), math.radians(raw.angle_increment_rad)
        raw = replace(raw, angle_min_rad=first, angle_increment_rad=step)
        notes.append("the scans' angle_min and angle_increment are read as degrees")
    sample = raw.ranges_m[:: len(raw.ranges_m) // 32 + 1].tolist()
    beyond = {r for r in sample if r > _BEYOND_ANY_MAZE_M} - {math.inf}
    if len(beyond) > 2 and len(beyond) > sum(0 < r < math.inf for r in sample) / 2:
        unit = 1e-3 if raw.range_max_m > _BEYOND_ANY_MAZE_M else 1.0
        raw = replace(
            raw,
            ranges_m=raw.ranges_m.astype(np.float64) * 1e-3,
            range_min_m=raw.range_min_m * (unit if raw.range_min_m > 1 else 1.0),
            range_max_m=raw.range_max_m * unit,
        )
        notes.append("the scans' ranges are read as millimetres")
    return raw, "; ".join(notes)


@lru_cache(maxsize=64)
def _beams(
    first_rad: float,
    step_rad: float,
    count: int,
    laser: LaserSettings,
    outline: RobotFootprint | None,
) -> tuple[NDArray[np.intp], Floats, Floats]:
    """The layout, and the range at which each beam leaves the robot."""
    beams, bearings = _layout(first_rad, step_rad, count, laser)
    if not outline:
        return beams, bearings, np.full(len(bearings), laser.body_range_m)
    ranges = outline.exit_ranges(complex(laser.x_m, laser.y_m), bearings)
    raised = laser.body_range_m > LaserSettings.body_range_m
    return (
        beams,
        bearings,
        np.maximum(ranges + _BODY_NOISE_M, laser.body_range_m if raised else 0.0),
    )


def _mixed(ranges: Floats, beams: NDArray[np.intp]) -> NDArray[np.intp]:
    """Those of `beams` that an edge has split, so that they read between it and what is behind.

    Such returns line up along a shadow, and would be mapped as a wall across the opening. They
    continue neither the nearer surface nor the farther one; a post is nearer than both.
    """
    k = _MOST_MIXED_BEAMS
    if len(beams) <= 4 * k:
        return beams[:0]
    returns = ranges[beams]
    steps = returns[k:] - returns[:-k]
    sizes = np.abs(steps)
    bounds = 1.5 * sizes + _OFF_SURFACE_M
    mixed = steps[k : -2 * k] * steps[2 * k : -k] > 0
    mixed &= sizes[k : -2 * k] > bounds[: -3 * k]
    mixed &= sizes[2 * k : -k] > bounds[3 * k :]
    return beams[2 * k : -2 * k][mixed]


@lru_cache(maxsize=64)
def _layout(
    first_rad: float, step_rad: float, count: int, laser: LaserSettings
) -> tuple[NDArray[np.intp], Floats]:
    """Which beams to keep, in order of bearing, and those bearings."""
    if not (math.isfinite(first_rad) and math.isfinite(step_rad) and step_rad):
        return np.empty(0, np.intp), np.empty(0)
    beams: NDArray[np.intp] = np.arange(count)
    swept = beams * abs(step_rad)
    if count * abs(step_rad) < _FULL_CIRCLE_RAD:
        beams = beams[(swept >= laser.trim_rad) & (swept[::-1] >= laser.trim_rad)]
    angles = first_rad + beams * step_rad
    bearings = wrap_all(laser.yaw_rad + (-angles if laser.upside_down else angles))
    bearings, order = np.unique(bearings, return_index=True)
    bearings.setflags(write=False)
    return beams[order], bearings
