"""Find the dead ends on a map: straight walls, at any angle, between two side walls."""

from dataclasses import dataclass
from itertools import product

import cv2
import numpy as np

from pico_common.geometry import Floats, Mask, Points, Pose, clamp
from pico_common.registration.complex_points import as_points
from pico_common.values.grid import FREE, OCCUPIED, Grid
from pico_decision.planning.costmap import Costmap, grown
from pico_decision.planning.raster import places_of, rays_over, values_at

_BEFORE_M = 0.18  # a dead end is measured this far from its wall, which is between its side walls
_OFF_MIDDLE_M = 0.1
_SMOOTHING_M = 0.07
_SPREADS_RAD = (2.1, 0.4)
_UNEVEN_M, _MOST_SLOPE = 0.09, 0.3
_TOLERANCE_M = 0.15  # on a width that is read from the map
_SLACK_STEPS = 2.1  # cells, by which two readings of one width may differ
_ACROSS = np.linspace(-1, 1, 9)
SAME_DEAD_END_M = 0.3


@dataclass(frozen=True)
class DeadEnd:
    pose: Pose  # the middle of the end wall's face, with x pointing into the wall
    width_m: float

    def is_open(self, grid: Grid) -> bool:
        """Whether the map no longer shows the end wall."""
        across_m = np.linspace(-1, 1, 25) * max(self.width_m / 2 - _TOLERANCE_M, 0.05)
        places = np.stack(np.meshgrid(np.linspace(-0.1, 0.1, 7), across_m), axis=-1).reshape(-1, 2)
        return not (values_at(grid, grid.cells, self.pose.to_parent(places), 0) == OCCUPIED).any()


def find_dead_ends(
    costmap: Costmap, narrowest_m: float, widest_m: float, within: Mask | None = None
) -> list[DeadEnd]:
    """`within` marks, on the lattice, the only floor that is searched."""
    grid, step_m = costmap.grid, costmap.grid.resolution_m
    places, yaws = _facing_walls(costmap, within)
    if not len(places):
        return []

    walls, reach_m = grown(grid.cells == OCCUPIED), widest_m / 2 + _TOLERANCE_M + _OFF_MIDDLE_M
    left_m, right_m = _side_reaches_m(grid, walls, places, yaws, reach_m)
    widths_m, off_m = left_m + right_m + step_m, np.abs(left_m - right_m) / 2
    fits = (widths_m > narrowest_m - _TOLERANCE_M) & (widths_m < widest_m + _TOLERANCE_M)
    fits &= (off_m <= _OFF_MIDDLE_M) & (np.maximum(left_m, right_m) < reach_m)

    found: list[DeadEnd] = []
    tried: set[bytes] = set()
    order = np.flatnonzero(fits)[off_m[fits].argsort()]
    places, headings, widths_m = places[order], np.exp(1j * yaws[order]), widths_m[order]
    patches = np.column_stack((places / _OFF_MIDDLE_M, yaws[order] / _SPREADS_RAD[1])).round()
    seeds = np.sort(np.unique(patches, axis=0, return_index=True)[1])
    # Most lie in corners, whose walls spread. That is told for all at once.
    further = places[seeds] - _BEFORE_M / 2 * as_points(headings[seeds])
    spread_m = sum(_side_reaches_m(grid, walls, further, yaws[order][seeds], reach_m)) + step_m
    seeds = seeds[spread_m - widths_m[seeds] < _SLACK_STEPS * step_m]
    # Each candidate is averaged with those round it. If that mixes in a corner's and so fails, a
    # second pass averages only those that face nearly the same way.
    for spread_rad, seed in product(_SPREADS_RAD, seeds):
        place, heading = places[seed], headings[seed]
        here = Pose(*place.tolist())
        if any(here.distance_to(old.pose) < _BEFORE_M + SAME_DEAD_END_M / 2 for old in found):
            continue
        alike = np.hypot(*(places - place).T) < SAME_DEAD_END_M
        alike &= np.abs(np.angle(headings / heading)) < spread_rad
        if (group := alike.tobytes()) in tried:
            continue
        tried.add(group)
        x_m, y_m = places[alike].mean(axis=0).tolist()
        middle = Pose(x_m, y_m, float(np.angle(headings[alike].sum())))
        width_m = float(np.median(widths_m[alike]))
        pose = _end_wall(grid, walls, _centred(grid, walls, middle, width_m), width_m)
        if pose and _has_side_walls(grid, walls, pose, width_m):
            found.append(DeadEnd(pose, width_m))
    return found


def _facing_walls(costmap: Costmap, within: Mask | None) -> tuple[Points, Floats]:
    """Places all along the walls, at a fixed distance from them, and the heading to each's wall.

    The heading is where the clearance falls off. Far from a wall that is least noisy, but in a
    narrow dead end only the cells near the end wall are free of the side walls' influence.
    """
    grid, clearance_m = costmap.grid, costmap.clearance_m
    near = (clearance_m > _BEFORE_M / 3) & (clearance_m < 1.2 * _BEFORE_M) & (grid.cells == FREE)
    if within is not None:
        near &= (
            cv2.resize(within.view(np.uint8), near.shape[::-1], None, 0, 0, cv2.INTER_NEAREST) > 0
        )
    smooth_m = cv2.GaussianBlur(clearance_m, (0, 0), _SMOOTHING_M / grid.resolution_m)
    rise_x, rise_y = (cv2.Sobel(smooth_m, -1, *axis)[near] for axis in ((1, 0), (0, 1)))
    yaws = np.arctan2(-rise_y, -rise_x).astype(float)
    back_m = (_BEFORE_M - clearance_m[near])[:, None] * np.column_stack(
        (np.cos(yaws), np.sin(yaws))
    )
    return places_of(grid, near) - back_m, yaws


def _centred(grid: Grid, walls: Mask, middle: Pose, width_m: float) -> Pose:
    """Moved towards the midpoint between the side walls, since a bump can bias the candidates."""
    place = np.array([[middle.x, middle.y]])
    (left_m,), (right_m,) = _side_reaches_m(grid, walls, place, middle.yaw, width_m)
    return middle.compose(Pose(y=clamp(float(left_m - right_m) / 2, -_OFF_MIDDLE_M, _OFF_MIDDLE_M)))


def _end_wall(grid: Grid, walls: Mask, middle: Pose, width_m: float) -> Pose | None:
    """The face of the wall ahead of `middle`, if it runs straight from side to side."""
    across_m = _ACROSS * max(width_m / 2 - _TOLERANCE_M, 0.07)
    places = middle.to_parent(np.column_stack((0 * across_m, across_m)))
    depths_m = _reach_m(grid, walls, places, middle.yaw, 2 * _BEFORE_M + grid.resolution_m)
    slope, depth_m = float(across_m @ depths_m / (across_m @ across_m)), float(depths_m.mean())
    is_straight = np.ptp(depths_m - slope * across_m) < _UNEVEN_M and abs(slope) < _MOST_SLOPE
    if not is_straight or depths_m.max() > 2 * _BEFORE_M or depth_m > 1.4 * _BEFORE_M:
        return None
    return middle.compose(Pose(depth_m, 0.0, -float(np.arctan(slope))))


def _has_side_walls(grid: Grid, walls: Mask, pose: Pose, width_m: float) -> bool:
    """Whether walls run back from both ends of the end wall. In a corner they would spread."""
    half_m, slack_m = width_m / 2, _SLACK_STEPS * grid.resolution_m
    places = pose.to_parent(np.array([(-0.16, 0.0), (-0.27, 0.0)]))
    left_m, right_m = _side_reaches_m(grid, walls, places, pose.yaw, width_m)
    is_corner = width_m < 1.0 and np.diff(left_m + right_m)[0] > slack_m
    return not is_corner and max(left_m[1], right_m[1]) < half_m + _OFF_MIDDLE_M + slack_m / 2


def _side_reaches_m(
    grid: Grid, walls: Mask, places: Points, yaws: Floats | float, most_m: float
) -> list[Floats]:
    """How far it is to a wall on the left of each place, and on its right."""
    return [_reach_m(grid, walls, places, yaws + side * np.pi / 2, most_m) for side in (1, -1)]


def _reach_m(
    grid: Grid, walls: Mask, places: Points, yaws: Floats | float, most_m: float
) -> Floats:
    """How far it is to a wall from each place. `walls` has been thickened by a cell."""
    steps_m = np.arange(0.0, most_m, grid.resolution_m)
    hits = rays_over(grid, walls.view(np.uint8), places @ (1, 1j), yaws, steps_m).view(bool)
    return np.where(hits.any(axis=1), steps_m[hits.argmax(axis=1)] + grid.resolution_m / 2, most_m)
