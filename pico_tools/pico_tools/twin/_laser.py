"""The simulator's laser, from a recording's scans and from what the map says they should show."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from pico_common.geometry import Floats, Mask, Points, Pose, wrap
from pico_common.hardware import LaserSettings
from pico_common.values.grid import OCCUPIED
from pico_common.values.scan import RawScan, in_ros_units
from pico_sim.mazes.maze import Maze
from pico_sim.mazes.raycast import Fan, RayCaster
from pico_sim.robot.settings import LaserModel
from pico_tools.twin._hindsight import Hindsight

_FULL_CIRCLE_RAD = 6.0
_SQUARE_RAD, _GRAZING_RAD = math.radians(50), math.radians(72)
_PATCH_M, _FEWEST_BEAMS = 0.5, 50
_LOSSY = 0.45  # the share of its beams that a dark or glossy patch of wall loses, at least
_RARE = 0.03
_NOISE_WITHIN_M = 3.0
_SIGMAS_A_MEDIAN = 1.48


@dataclass(frozen=True)
class _Beams:
    """Those that should have met a wall which the map holds."""

    read_m: Floats
    returned: Mask
    expected_m: Floats
    incidence_rad: Floats
    places: Points


def laser_from(seen: Hindsight, maze: Maze) -> tuple[dict[str, Any], float | None]:
    """The simulator's settings, and the median gap between the recorded ranges and the maze's."""
    scans = [in_ros_units(scan)[0] for scan in seen.log.scans if len(scan.ranges_m) > 2]
    model, beams = _layout(scans), _beams(scans, seen, maze)
    if beams.returned.sum() < _FEWEST_BEAMS:
        return model, None
    gap_m = float(np.median(np.abs(beams.read_m - beams.expected_m)[beams.returned]))
    return model | _losses(beams, scans[0].range_max_m), gap_m


def _returned(scan: RawScan) -> Mask:
    return (scan.ranges_m > scan.range_min_m) & (scan.ranges_m < (scan.range_max_m or math.inf))


def _layout(scans: list[RawScan]) -> dict[str, Any]:
    counts, scan = [len(each.ranges_m) for each in scans], scans[len(scans) // 2]
    sweep_rad = abs(scan.angle_increment_rad) * (len(scan.ranges_m) - 1)
    model: dict[str, Any] = {
        "beams": int(np.median(counts)),
        "beams_vary": int(np.ptp(counts)) // 2,
        "clockwise": scan.angle_increment_rad < 0,
        "range_min_m": float(scan.range_min_m),
        "range_max_m": float(scan.range_max_m or math.inf),
        "noise_m": _noise_m(scans),
    }
    if sweep_rad > _FULL_CIRCLE_RAD:
        first_rad = scan.angle_min_rad - sweep_rad * model["clockwise"]
        model |= {"full_circle": True, "seam_rad": wrap(first_rad)}
    else:
        ends_m = np.array([each.ranges_m[[0, -1]] for each in scans])
        sees_itself = np.mean(ends_m < LaserSettings.body_range_m) > 1 / 4
        model |= {"sweep_rad": sweep_rad, "body_rad": LaserModel.body_rad * bool(sees_itself)}
    return {f"laser.{key}": value for key, value in model.items()}


def _noise_m(scans: list[RawScan]) -> float:
    """Along a wall, three neighbouring ranges bend by their noise alone."""
    near = (
        np.where(_returned(s) & (s.ranges_m < _NOISE_WITHIN_M), s.ranges_m, np.nan) for s in scans
    )
    bends_m = np.abs(np.concatenate([np.diff(ranges_m, 2) for ranges_m in near]))
    bends_m = bends_m[np.isfinite(bends_m)]
    if not len(bends_m):
        return LaserModel.noise_m
    return _SIGMAS_A_MEDIAN * float(np.median(bends_m)) / math.sqrt(6)


def _beams(scans: list[RawScan], seen: Hindsight, maze: Maze) -> _Beams:
    grid, laser, parts = seen.final.grid, seen.settings.laser, []
    is_wall = np.pad(ndimage.binary_dilation(grid.cells == OCCUPIED), 1)
    walls = RayCaster(maze.boxes, min(scans[0].range_max_m or math.inf, 30.0))
    for scan in scans:
        if not (seen.track[0, 0] <= scan.stamp_s <= seen.track[-1, 0] and scan.angle_increment_rad):
            continue
        eye = seen.pose_at(scan.stamp_s).compose(Pose(laser.x_m, laser.y_m, laser.yaw_rad))
        angles = scan.angle_min_rad + scan.angle_increment_rad * np.arange(len(scan.ranges_m))
        angles *= -1 if laser.upside_down else 1
        order = angles.argsort()
        order = order[angles[order] < angles.min() + math.tau - 1e-3]
        bearings = angles[order]
        nearness = np.maximum(walls.cast(eye, Fan(bearings)), 1e-3)
        # Along a flat face, the slope of the nearness over the nearness is the incidence's tangent.
        incidence = np.arctan(np.abs(np.gradient(nearness, bearings)) / nearness)
        places = eye.to_parent(
            np.column_stack((np.cos(bearings), np.sin(bearings))) / nearness[:, None]
        )
        columns, rows = (grid.cell_of(places) + 1).clip(0, np.array(is_wall.shape[::-1]) - 1).T
        due = is_wall[rows, columns] & (nearness * (scan.range_max_m or math.inf) > 1)
        due &= nearness * scan.range_min_m < 1
        columns_of = scan.ranges_m[order], _returned(scan)[order], 1 / nearness, incidence, places
        parts.append([each[due] for each in columns_of])
    if not parts:
        return _Beams(np.empty(0), np.empty(0, bool), np.empty(0), np.empty(0), np.empty((0, 2)))
    return _Beams(*map(np.concatenate, zip(*parts, strict=True)))


def _losses(beams: _Beams, range_max_m: float) -> dict[str, Any]:
    """A dark wall loses beams that meet it squarely, and a glossy one those that graze it."""
    lost = ~beams.returned
    patches = np.unique(np.floor(beams.places / _PATCH_M) @ (1, 1j), return_inverse=True)[1]

    def lossy(among: Mask) -> tuple[float, Mask]:
        """The share of the patches that lose many of these beams, and the beams on them."""
        counts, losses = (np.bincount(patches, each) for each in (among, among & lost))
        known = counts >= _FEWEST_BEAMS
        found = known & (losses > _LOSSY * counts)
        return float(found.sum() / max(known.sum(), 1)), found[patches]

    square = beams.incidence_rad < _SQUARE_RAD
    reach_m = float(beams.read_m[beams.returned].max())
    within = beams.expected_m < reach_m
    dark_share, dark = lossy(square & within)
    glossy_share, _ = lossy((beams.incidence_rad > _GRAZING_RAD) & within & ~dark)
    model, plain = dict[str, Any](), square & within & ~dark
    # The median patch is taken, since some are partly dark.
    counts, losses = (np.bincount(patches, each) for each in (plain, plain & lost))
    shares = losses[counts >= _FEWEST_BEAMS] / counts[counts >= _FEWEST_BEAMS]
    if len(shares) and np.median(shares) > _RARE / 3:
        model["invalid_share"] = float(np.median(shares))
        model["invalid"] = _usual_reading(beams.read_m[plain & lost], math.nan)
    if (square & ~within).sum() > _FEWEST_BEAMS:  # walls that it faced, but never saw from so far
        model["range_max_m"] = reach_m
    if dark_share > _RARE and (dark & beams.returned).any():
        dark_m = float(np.percentile(beams.expected_m[dark & beams.returned], 95))
        returns = float(beams.returned[dark & (beams.expected_m <= dark_m)].mean())
        model |= {"dark_boards": dark_share, "dark_range_m": dark_m, "dark_return_share": returns}
    if glossy_share > 5 * _RARE:  # some beams that should graze a wall just miss it
        model["glossy_boards"] = glossy_share
    if (unseen := lost & ~plain).sum() > _FEWEST_BEAMS:
        model["too_far"] = _usual_reading(beams.read_m[unseen], range_max_m)
    return {f"laser.{key}": value for key, value in model.items()}


def _usual_reading(read_m: Floats, range_max_m: float) -> str:
    kinds = [np.isnan(read_m), read_m == range_max_m, read_m > 1]
    return Counter(np.select(kinds, ["nan", "max", "inf"], "zero").tolist()).most_common(1)[0][0]
