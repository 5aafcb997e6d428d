"""The colours of a sign and of the wall round it, and two ways of telling them apart."""

from dataclasses import dataclass

import cv2
import numpy as np

from pico_arrow_vision.detection import Box
from pico_common.geometry import Floats
from pico_common.values.vision import Pixels

EDGE_SCORE = 128  # pixels that score more are the sign's
_MIN_HUE_CONTRAST = 0.07  # navy on grey has 0.2, and half of that through glare
_MIN_CONTRAST = 4.0  # over the wall's own variation; carpet has less
_MOST_SAMPLES = 400
_CHANNELS = np.ones(3, np.float32)  # a product with this sums them, faster than `sum` does


@dataclass(frozen=True, eq=False)
class Colours:
    sign: Floats
    wall: Floats


def sample_colours(small: Pixels, mask: Pixels, blob: Box) -> Colours | None:
    """The colours in and round a blob of a thumbnail, or None if it does not stand out."""
    around = blob.grown(2, small)
    step = 1 + int((around.area / _MOST_SAMPLES) ** 0.5)
    pixels = around.crop(small)[::step, ::step].astype(np.float32).reshape(-1, 3)
    inside = around.crop(mask)[::step, ::step].ravel() > 0
    signs, walls = pixels.compress(inside, axis=0), pixels.compress(~inside, axis=0)
    if not len(signs) or not len(walls):
        return None
    sign, wall = _median(signs), _median(walls)
    wall_hue = _hue_only(wall)
    hue_contrast = _apart(_hue_only(sign), wall_hue)
    # Under uneven light the wall is even only in hue; a dark sign stands out best in brightness.
    stands_out = hue_contrast > _MIN_HUE_CONTRAST and (
        _apart(sign, wall) > _MIN_CONTRAST * _median(_apart(walls, wall))
        or hue_contrast > _MIN_CONTRAST * _median(_apart(_hue_only(walls), wall_hue))
    )
    return Colours(sign, wall) if stands_out else None


def score_by_likeness(crop: Pixels, colours: Colours) -> Pixels:
    """255 for the sign's colour, 0 as far from it as the wall's: sharp on dark signs and JPEG."""
    difference = cv2.absdiff(crop, (*colours.sign.tolist(), 0))
    weights = np.full((1, 3), 255 / _apart(colours.sign, colours.wall))
    return cv2.bitwise_not(cv2.transform(difference, weights))


def score_by_hue(crop: Pixels, colours: Colours) -> Pixels:
    """The edge is the even mix of both colours, at any brightness: blind to shadows."""
    mix, towards_sign = colours.sign + colours.wall, colours.sign - colours.wall
    normal = towards_sign - mix * (towards_sign @ mix) / (mix @ mix)
    weights = 255 * normal / max(float(normal @ colours.sign), 1.0)
    return cv2.transform(crop, np.append(weights, EDGE_SCORE - 25)[None])  # black stays outside


def _median(rows: Floats) -> Floats:
    ordered = rows.copy()
    ordered.sort(axis=0)
    return ordered[len(rows) // 2]


def _apart(colours: Floats, other: Floats) -> Floats:
    return np.abs(colours - other).dot(_CHANNELS)


def _hue_only(colours: Floats) -> Floats:
    return colours / (colours.dot(_CHANNELS) + 1)[..., None]
