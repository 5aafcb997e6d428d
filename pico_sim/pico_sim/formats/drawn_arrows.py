"""Red arrows drawn on a maze's floor plan: which way each points, and the wall it hangs on."""

import math

import cv2
import numpy as np
from scipy import ndimage

from pico_common.geometry import Floats, Mask, Points, Pose
from pico_common.values.vision import Direction
from pico_sim.mazes.boxes import corners_of, distances
from pico_sim.mazes.maze import Sign
from pico_sim.mazes.raycast import RayCaster, range_ahead

_FEWEST_PIXELS = 8
_MOST_BLOTS = 500
_WALL_WITHIN_M = 3.0
_SKEWS_RAD = (0.0, -0.15, 0.15, -0.3, 0.3)  # of an arrow that is drawn freehand
_MOST_UNLIKE = 0.2  # a drawn arrow has about 0.1, a star 0.28 and a square 0.58
_WIDEST_SHAFT = 0.6  # against the head


def _blots(red: Mask) -> list[Points]:
    """The pixels of each red blot, as columns and rows."""
    if not red.any():
        return []
    labels, _ = ndimage.label(red, np.ones((3, 3)))
    blots = [
        np.argwhere(labels[rows, columns] == label)[:, ::-1] + (columns.start, rows.start)
        for label, (rows, columns) in enumerate(ndimage.find_objects(labels)[:_MOST_BLOTS], 1)
    ]
    return [blot.astype(float) for blot in blots if len(blot) >= _FEWEST_PIXELS]


def wall_under(red: Mask, walls: Mask) -> Mask:
    """Where red paint covers a wall: runs of it with wall at both ends."""
    covered = np.zeros_like(walls)
    for paint, wall, found in ((red, walls, covered), (red.T, walls.T, covered.T)):
        for row in np.flatnonzero(paint.any(axis=1)):
            edges = np.diff(paint[row], prepend=False, append=False).nonzero()[0]
            for first, last in edges.reshape(-1, 2):
                if first and last < len(wall[row]) and wall[row, first - 1] and wall[row, last]:
                    found[row, first:last] = True
    return covered


def hang_drawn_arrows(
    red: Mask, boxes: Floats, origin: Pose, pixel_m: float
) -> tuple[list[Sign], list[str]]:
    """An arrow hangs on the nearer wall beside it: at a T, the one that the robot comes up to."""
    signs, notes, walls = [], [], RayCaster(boxes, _WALL_WITHIN_M)
    others = []
    for blot in _blots(red):
        x, y = ((blot.mean(axis=0) + 0.5) * pixel_m).tolist()
        way = _pointing(blot)
        arrow = origin.compose(Pose(x, y, way or 0.0))
        place = f"({arrow.x:.2f}, {arrow.y:.2f})"
        if way is None:
            others.append(place)
            continue
        views = {
            Direction.RIGHT: arrow.compose(Pose(0.0, 0.0, math.pi / 2)),
            Direction.LEFT: arrow.compose(Pose(0.0, 0.0, -math.pi / 2)),
        }
        range_m, direction = min((range_ahead(walls, view), way) for way, view in views.items())
        if range_m > _WALL_WITHIN_M or not distances(boxes, arrow.x, arrow.y).min():
            notes.append(f"the arrow at {place} is left out: draw it on the floor beside its wall")
            continue
        signs.append(Sign(_on_face(views[direction].compose(Pose(range_m)), boxes), direction))
    if others:
        more = f", as are {len(others) - 1} more" if others[1:] else ""
        notes.append(f"the red shape at {others[0]} is no arrow, and is left out{more}")
    return signs, notes


def _on_face(hit: Pose, boxes: Floats) -> Pose:
    """Turn a sign round, and square to its wall if that is a long one and so has a direction."""
    corners = corners_of(boxes[[distances(boxes, hit.x, hit.y).argmin()]])[0]
    dx, dy = corners[1] - corners[0]
    skew = math.remainder(math.atan2(dy, dx) - hit.yaw, math.pi / 2)
    return hit.compose(Pose(0.0, 0.0, math.pi + (skew if math.hypot(dx, dy) > 0.3 else 0.0)))


def _pointing(blot: Points) -> float | None:
    """An arrow is symmetrical about its axis, and tapers evenly from its widest to one end only."""
    offsets = blot - blot.mean(axis=0)
    moments = cv2.moments(_as_image(offsets))
    longest = math.atan2(2 * moments["mu11"], moments["mu20"] - moments["mu02"]) / 2
    axes = [longest, *(axis + skew for axis in (0.0, math.pi / 2) for skew in _SKEWS_RAD)]
    ways = [axis + turn for axis in axes for turn in (0.0, math.pi)]
    unlike = [_unlikeness(Pose(0.0, 0.0, way).to_local(offsets)) for way in ways]
    best = int(np.argmin(unlike))
    is_arrow = unlike[best] < _MOST_UNLIKE and unlike[best ^ 1] > 1.5 * unlike[best] + 0.03
    return ways[best] if is_arrow else None


def _as_image(offsets: Points) -> Floats:
    columns, rows = np.rint(offsets - offsets.min(axis=0)).astype(int).T
    image = np.zeros((rows.max() + 1, columns.max() + 3), np.float32)
    image[rows, columns] = 1
    return image


def _unlikeness(points: Points) -> float:
    """How far, in shares of its width, a blot's outline is from that of an arrow along +x."""
    _, slices = np.unique(np.rint(points[:, 0] - points[:, 0].min()), return_inverse=True)
    numbers = np.arange(slices.max() + 1)
    highs = ndimage.maximum(points[:, 1], slices, numbers)
    lows = ndimage.minimum(points[:, 1], slices, numbers)
    widths = highs - lows + 1
    tail, head = np.split(widths, [widths.argmax()])
    if len(head) < 3 or (
        len(tail) > len(head) / 5 + 0.5 and np.median(tail) > _WIDEST_SHAFT * head[0]
    ):
        return math.inf
    uneven = np.sqrt(np.mean((head - np.linspace(head[0], 0, len(head))) ** 2))
    return float((uneven + np.abs(highs + lows).mean()) / head[0])
