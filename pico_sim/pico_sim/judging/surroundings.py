"""Measure the corridors of a maze file, and tell the maze from a room that it stands in.

The functions work on a grid of clearances: the distance from each node to the nearest wall.
"""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pico_common.geometry import Floats, Mask
from pico_sim.mazes._sizes import MazeSizes

_CRACK_M = 0.25  # a narrower gap is a slit between boards, or noise in a SLAM map
WIDEST_CORRIDOR_M = 2.5  # a wider passage is a room
_LEAST_WALLED_SHARE = 0.6  # of a maze's convex outline
_NEAR_OUTLINE_M = 0.2
_MOST_PARTS = 40
_TYPICAL_PERCENTILE = 40  # rooms and junctions add only wide places
_FACING = -0.5  # the cosine between two walls' normals; a corner has 0
_HALL_TOLERANCE = 0.8  # furniture takes some of a hall's space, and the corridors differ in width
_MOST_HALL_WALLS = 2.0  # the walls within a hall, against those of the maze in it

_Nodes = NDArray[Any]


def measured_scale(clearance_m: Floats, step_m: float, walls: Mask) -> MazeSizes:
    """The scale of the passages that lie within the convex outline of `walls`."""
    middles = _between_facing_walls(clearance_m, step_m) & _filled(_hull(walls), walls.shape)
    widths_m = 2.0 * clearance_m[middles & (clearance_m > _CRACK_M / 2)]
    typical_m = np.percentile(widths_m, _TYPICAL_PERCENTILE) if len(widths_m) else np.inf
    return MazeSizes(min(float(typical_m), WIDEST_CORRIDOR_M))


def _between_facing_walls(clearance_m: Floats, step_m: float) -> Mask:
    """The crests of the clearance whose two flanks slope in opposite directions."""
    slopes = np.gradient(clearance_m, step_m)
    uphill, middles = slopes[0] + 1j * slopes[1], np.zeros(clearance_m.shape, bool)
    for axis, slope in enumerate(slopes):
        crest = (slope > 0) & (np.roll(slope, -1, axis) <= 0)
        flanks = np.roll(uphill, 2, axis) * np.roll(uphill, -3, axis).conj()
        middles |= crest & (flanks.real < _FACING)
    return middles


def maze_in_hall(clearance_m: Floats, step_m: float, start: tuple[int, int]) -> Mask | None:
    """The ground that the maze covers, if the maze stands free in a hall; None if it does not.

    A maze in a hall is a group of walls round the start that has an outer wall of its own, and
    open space on all sides that is clearly wider than its corridors. An island in a maze with
    loops has corridors round it, and a room in a building has many other walls round it.
    """
    walls = clearance_m <= step_m
    labels, count = ndimage.label(clearance_m <= max(_CRACK_M / 2, step_m), np.ones((3, 3)))
    if count < 2:
        return None
    labels[~walls] = 0
    hulls = _largest_hulls(labels)
    # The hall's wall may have doors, so it is all the parts that reach the outline of the whole.
    whole = _hull(walls)
    rim = _filled(whole, walls.shape) & ~ndimage.binary_erosion(
        _filled(whole, walls.shape), None, 2
    )
    hall = np.isin(labels, np.unique(labels[rim & walls]))
    free_standing = [hull for label, hull in hulls.items() if not (hall & (labels == label)).any()]
    hull = _outer_wall(free_standing, clearance_m)
    if hull is None or cv2.pointPolygonTest(hull, (float(start[1]), float(start[0])), False) < 0:
        return None
    ground = ndimage.binary_dilation(_filled(hull, walls.shape))
    own, others = walls & ground, walls & hall & ~ground
    if not others.any() or _walled_share(whole, clearance_m) < _LEAST_WALLED_SHARE:
        return None
    space_m = step_m * np.median(ndimage.distance_transform_edt(~others)[_along(hull)])
    is_roomy = space_m >= _HALL_TOLERANCE * _narrowest_hall_m(hull, clearance_m, step_m, own)
    inner_walls = _face_length(walls & ~ground) - 2 * cv2.arcLength(whole, True)
    return ground if is_roomy and inner_walls <= _MOST_HALL_WALLS * _face_length(own) else None


def outside_leaks_in(clearance_m: Floats, step_m: float, outside: Mask) -> bool:
    """Whether the walls have an outer wall round them, and yet most within it counts as outside."""
    whole = _hull(clearance_m <= step_m)
    within = outside[_filled(whole, outside.shape)]
    return _walled_share(whole, clearance_m) >= _LEAST_WALLED_SHARE and within.mean() > 0.5


def _narrowest_hall_m(hull: _Nodes, clearance_m: Floats, step_m: float, own: Mask) -> float:
    """The narrowest hall for these walls. A single room has no corridors, so its doorway counts."""
    corridor_m = measured_scale(clearance_m, step_m, own).corridor_m
    doorway_m = 2 * float(clearance_m[_along(hull)].max())
    if doorway_m > 2 * _CRACK_M and corridor_m >= WIDEST_CORRIDOR_M:
        corridor_m = doorway_m
    return MazeSizes(corridor_m).narrowest_hall_m


def _outer_wall(hulls: list[_Nodes], clearance_m: Floats) -> _Nodes | None:
    """The convex outline of the largest part and of the others that complete its outer wall."""
    if not hulls:
        return None
    best = hulls[0]
    for other in hulls[1:]:
        joined = cv2.convexHull(np.vstack((best, other)))
        if _walled_share(joined, clearance_m) > _walled_share(best, clearance_m):
            best = joined
    return best if _walled_share(best, clearance_m) >= _LEAST_WALLED_SHARE else None


def _largest_hulls(labels: _Nodes) -> dict[int, _Nodes]:
    windows = [(label, box) for label, box in enumerate(ndimage.find_objects(labels), 1) if box]
    windows.sort(key=lambda entry: -sum(labels[entry[1]].shape))
    return {
        label: _hull(labels[box] == label) + np.array((box[1].start, box[0].start), np.int32)
        for label, box in windows[:_MOST_PARTS]
    }


def _walled_share(hull: _Nodes, clearance_m: Floats) -> float:
    return float(np.mean(clearance_m[_along(hull)] <= _NEAR_OUTLINE_M))


def _along(hull: _Nodes) -> tuple[_Nodes, _Nodes]:
    """The indices of the nodes along a hull's edges. OpenCV gives the second index first."""
    corners = hull.reshape(-1, 2)
    edges = zip(corners, np.roll(corners, -1, axis=0), strict=True)
    points = np.vstack([np.linspace(a, b, int(np.hypot(*(b - a))) + 1) for a, b in edges])
    second, first = np.rint(points).astype(np.intp).T
    return first, second


def _hull(mask: Mask) -> _Nodes:
    return cv2.convexHull(cv2.findNonZero(mask.astype(np.uint8)))


def _filled(hull: _Nodes, shape: tuple[int, ...]) -> Mask:
    return cv2.fillConvexPoly(np.zeros(shape, np.uint8), hull, 1).astype(bool)


def _face_length(walls: Mask) -> float:
    contours = cv2.findContours(walls.astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    return sum(cv2.arcLength(contour, True) for contour in contours)
