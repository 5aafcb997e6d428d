"""Cut a sign out of the frame by its own colour and that of the wall round it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_arrow_vision.detection import Box
from pico_common.geometry import Floats, Mask
from pico_common.vision import Pixels

Contour = NDArray[np.complexfloating[Any, Any]]  # x + iy, in the frame's pixels

_WORKING_SIZE_PX = 128  # every crop is scaled to this, so near and far signs cost the same
_MIN_CONTRAST = 3.0  # between sign and wall, over the wall's own variation; carpet has less
_MOST_SAMPLES = 400


@dataclass(frozen=True, eq=False)
class Colours:
    sign: Floats
    wall: Floats


@dataclass(frozen=True, eq=False)
class Silhouette:
    points: Contour
    cut: Mask  # which points lie on the frame's edge, and so are not the sign's own
    box: Box


def sample_colours(small: Pixels, mask: Pixels, blob: Box) -> Colours | None:
    """The colours in and round a blob of a thumbnail, or None if it does not stand out."""
    around = blob.grown(2, small)
    step = 1 + int((around.area / _MOST_SAMPLES) ** 0.5)
    pixels = around.crop(small)[::step, ::step].astype(np.float32)
    inside = around.crop(mask)[::step, ::step] > 0
    if inside.all() or not inside.any():
        return None
    outside = pixels[~inside]
    sign, wall = _median(pixels[inside]), _median(outside)
    variation = _median(np.abs(outside - wall).sum(axis=1))
    return Colours(sign, wall) if np.abs(sign - wall).sum() > _MIN_CONTRAST * variation else None


def silhouettes(bgr: Pixels, seed: Box, colours: Colours) -> Iterator[Silhouette]:
    """The sign at `seed`, cut out in two ways, of which each mends what spoils the other."""
    for separate in (_by_likeness, _by_hue):
        silhouette = _trace(bgr, seed, colours, separate)
        if silhouette:
            yield silhouette


def _median(rows: Floats) -> Floats:
    return np.partition(rows, len(rows) // 2, axis=0)[len(rows) // 2]


def _by_likeness(crop: Pixels, colours: Colours) -> Pixels:
    """Within half of the way to the wall's colour: sharp on dark signs and through JPEG."""
    difference = cv2.absdiff(crop, (*colours.sign.tolist(), 0))
    distance = cv2.transform(difference, np.full((1, 3), 1 / 3))
    limit = float(np.abs(colours.sign - colours.wall).sum()) / 6
    return cv2.threshold(distance, limit, 255, cv2.THRESH_BINARY_INV)[1]


def _by_hue(crop: Pixels, colours: Colours) -> Pixels:
    """On the sign's side of the even mix of both colours, at any brightness: blind to shadow."""
    mix, towards_sign = colours.sign + colours.wall, colours.sign - colours.wall
    normal = towards_sign - mix * (towards_sign @ mix) / (mix @ mix)
    # Scaled so that the sign scores 100; black scores 0, and must stay outside.
    score = cv2.transform(crop, 100 * normal[None] / max(float(normal @ colours.sign), 1.0))
    return cv2.threshold(score, 10, 255, cv2.THRESH_BINARY)[1]


def _trace(
    bgr: Pixels, seed: Box, colours: Colours, separate: Callable[[Pixels, Colours], Pixels]
) -> Silhouette | None:
    """The thumbnail can miss a thin shaft, so a sign that runs out of its crop gets a wider one."""
    size = max(seed.width, seed.height)
    for margin in (size // 6 + bgr.shape[1] // 100 + 2, size * 2):
        window = seed.grown(margin, bgr)
        scale = _WORKING_SIZE_PX / max(window.width, window.height)
        shape = (max(round(window.width * scale), 3), max(round(window.height * scale), 3))
        crop = cv2.blur(cv2.resize(window.crop(bgr), shape), (3, 3))
        contours, _ = cv2.findContours(
            separate(crop, colours), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
        )
        placed = [(_placed(contour, window, shape), contour) for contour in contours]
        if not placed:
            return None
        box, contour = max(placed, key=lambda each: each[0].overlap(seed))
        x, y = contour[:, 0].T
        on_edge = (x == 0, y == 0, x == shape[0] - 1, y == shape[1] - 1)
        inner = (window.left, window.top, bgr.shape[1] - window.right, bgr.shape[0] - window.bottom)
        if not any(room and edge.any() for room, edge in zip(inner, on_edge, strict=True)):
            points = x * (window.width / shape[0]) + y * (1j * window.height / shape[1])
            return Silhouette(points, on_edge[0] | on_edge[1] | on_edge[2] | on_edge[3], box)
    return None


def _placed(contour: Any, window: Box, shape: tuple[int, int]) -> Box:
    """The box in the frame of a contour in the scaled crop."""
    x, y, width, height = cv2.boundingRect(contour)
    across, down = window.width / shape[0], window.height / shape[1]
    return Box(
        window.left + round(x * across),
        window.top + round(y * down),
        window.left + round((x + width) * across),
        window.top + round((y + height) * down),
    )
