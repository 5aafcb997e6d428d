"""Measure a maze that was not drawn to scale: its corridors' width, and its outer wall's openings.

Places are in pixels, from the bottom-left corner.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pico_common.geometry import Floats, Mask, Points, Pose

_LEAST_PART = 0.3  # of the largest part's size; letters and numbers are smaller
_COMMON_SHARE = 0.35  # of the commonest length's weight
_WORKING_PX = 12  # the corridors' width on the grid on which openings are looked for
_MOST_WORKING_PX = 3000
# In corridor widths: the disc that rolls round the maze, and the one that passes its corridors.
_OUTSIDE_RADIUS, _PASSING_RADIUS = 1.25, 0.15
_LEAST_AREA = 4.0  # in square corridor widths, of what lies behind an opening
_BULGE = 0.15  # by which the outside reaches into an opening
_SQUARE_RAD = 0.2

_Field = NDArray[np.float32]


@dataclass(frozen=True)
class WayIn:
    mouth: Pose  # the middle of an opening, with x outwards
    start: Pose  # just within it, facing in
    narrowest_px: float = 0.0  # of the widest way from here to another opening


def ground_of(walls: Mask) -> Mask:
    """The convex outline of the maze, without the title and the captions round it."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(walls.view(np.uint8))
    sizes = np.hypot(stats[:, 2], stats[:, 3]) * (np.arange(len(stats)) > 0)
    lows, highs = stats[:, :2], stats[:, :2] + stats[:, 2:4]
    is_large = sizes >= _LEAST_PART * sizes.max()
    # Two openings near each other cut off a small part of the outer wall.
    is_within = (lows >= lows[is_large].min(axis=0) - 2) & (
        highs <= highs[is_large].max(axis=0) + 2
    )
    is_large |= is_within.all(axis=1) & (sizes >= _LEAST_PART / 5 * sizes.max())
    large = is_large[labels].view(np.uint8)
    outlines = cv2.findContours(large, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    hull = cv2.convexHull(np.vstack(outlines))
    ground = cv2.fillConvexPoly(np.zeros(walls.shape, np.uint8), hull, 1).astype(bool)
    touching = np.bincount(labels[ground & walls], minlength=len(stats)) > 0
    return np.asarray(ground | touching[labels])


def corridor_width_px(walls: Mask) -> float:
    """The shortest common length of floor from wall to wall, in rows and columns; 0 if none."""
    runs = []
    for grid in (walls, walls.T):
        grid = grid[:: len(grid) // 1000 + 1]
        rows, columns = (grid[:, 1:] != grid[:, :-1]).nonzero()
        is_floor = grid[rows[:-1], columns[:-1]] & (rows[:-1] == rows[1:])
        runs.append(np.diff(columns)[is_floor])
    lengths = np.sort(np.concatenate(runs))
    if not len(lengths):
        return 0.0
    # Long runs go along corridors, and short ones come of ragged edges.
    weights = np.append(0.0, np.sqrt(lengths).cumsum())
    firsts, lasts = lengths.searchsorted(lengths), lengths.searchsorted(1.2 * lengths, "right")
    common = weights[lasts] - weights[firsts]
    shortest = lengths[(common >= _COMMON_SHARE * common.max()).argmax()]
    best = common[lengths <= 1.4 * shortest].argmax()
    return float(np.median(lengths[firsts[best] : lasts[best]]))


def ways_in(walls: Mask, corridor_px: float) -> list[WayIn]:
    """The openings that lead into the largest part of the maze, from the top and the left."""
    zoom = min(_WORKING_PX / corridor_px, _MOST_WORKING_PX / max(walls.shape))
    size = tuple(max(round(side * zoom), 1) for side in walls.shape[::-1])
    width, margin = corridor_px * zoom, math.ceil(2 * _OUTSIDE_RADIUS * corridor_px * zoom) + 2
    small = cv2.resize(walls.view(np.uint8) * 255, size, interpolation=cv2.INTER_AREA) > 0
    clearance = _distances(np.pad(small, margin))
    labels, _ = ndimage.label(clearance > _OUTSIDE_RADIUS * width)
    depth = _distances(labels == labels[0, 0]) - _OUTSIDE_RADIUS * width
    parts, count = ndimage.label((depth > 0) & (clearance > _PASSING_RADIUS * width))
    areas = np.bincount(parts.ravel())[1:]
    if not count or areas.max() < _LEAST_AREA * width**2 / 2:
        return []
    inside = parts == areas.argmax() + 1
    mouths, _ = ndimage.label(inside & (depth < 2), np.ones((3, 3)))

    def in_picture(pose: Pose) -> Pose:
        x, y = (np.array([pose.x, pose.y]) + 0.5 - margin) * walls.shape[::-1] / size
        return Pose(float(x), float(y), pose.yaw)

    found, narrowest = [], 2 * _passing_radius(clearance * inside, mouths) / zoom
    for label, window in enumerate(ndimage.find_objects(mouths), 1):
        cells = np.argwhere(mouths[window] == label) + [part.start for part in window]
        way = _way_in(cells[:, ::-1].astype(float), clearance, depth, width)
        found.append(WayIn(in_picture(way.mouth), in_picture(way.start), narrowest))
    return sorted(found, key=lambda way: way.mouth.x / 4 - way.mouth.y)


def roomy_place(walls: Mask, ground: Mask, corridor_px: float) -> Pose:
    """The middle of a corridor, as near as can be to the middle of the maze."""
    clearance = _distances(walls) * ground
    places = np.argwhere(clearance >= min(0.45 * corridor_px, clearance.max()))
    y, x = places[np.linalg.norm(places - np.argwhere(ground).mean(axis=0), axis=1).argmin()]
    return Pose(float(x) + 0.5, float(y) + 0.5, math.pi / 2)


def _passing_radius(clearance: _Field, mouths: NDArray[np.int32]) -> float:
    """Of the largest disc that can roll from one mouth to another."""
    low, high, at_mouths = 0.0, float(clearance.max()), mouths > 0
    for _ in range(6):
        radius = (low + high) / 2
        parts = cv2.connectedComponents((clearance > radius).view(np.uint8))[1][at_mouths]
        joined = np.unique(np.column_stack((parts, mouths[at_mouths]))[parts > 0], axis=0)[:, 0]
        low, high = (radius, high) if len(joined) > len(set(joined)) else (low, radius)
    return low


def _distances(marked: Mask) -> _Field:
    apart = cv2.distanceTransform((~marked).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    return np.asarray(apart, np.float32)


def _way_in(mouth: Points, clearance: _Field, depth: _Field, width: float) -> WayIn:
    """`mouth` holds the cells at which the inside meets the outside."""

    def sample(field: _Field, places: Points) -> Floats:
        return np.asarray(ndimage.map_coordinates(field, places.T[::-1], order=1, mode="nearest"))

    middle = mouth.mean(axis=0)
    ways = np.exp(1j * np.linspace(-math.pi, math.pi, 48, endpoint=False))
    ring = middle + 0.3 * width * np.column_stack((ways.real, ways.imag))
    inwards = float(np.angle(ways @ sample(depth, ring)))
    if abs(skew := math.remainder(inwards, math.pi / 2)) < _SQUARE_RAD:
        inwards -= skew
    way = Pose(float(middle[0]), float(middle[1]), inwards)
    along, aside = np.meshgrid(np.linspace(0.4, 1.0, 13), np.linspace(-0.4, 0.4, 9))
    places = width * np.column_stack((along.ravel(), aside.ravel()))
    room = sample(clearance, way.to_parent(places)) * (sample(depth, way.to_parent(places)) > 0)
    roomy = places[room >= 0.9 * min(room.max(), width / 2)]
    start = Pose(*roomy[np.hypot(*roomy.T).argmin()].tolist())
    return WayIn(way.compose(Pose(-_BULGE * width, 0.0, math.pi)), way.compose(start))
