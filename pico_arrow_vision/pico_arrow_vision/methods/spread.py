"""2014, group 2: an arrow points to the half whose pixels spread more from top to bottom."""

import math

import cv2

from pico_arrow_vision.detection import Detection
from pico_arrow_vision.methods.patches import HEIGHT_PX, WIDTH_PX, Patch, patches
from pico_arrow_vision.readers import Method
from pico_arrow_vision.settings import ArrowSettings, PublishedSettings
from pico_arrow_vision.vote import VoteRule
from pico_common.values.vision import Pixels

_RED = (170, 10)
_REFERENCE_WIDTH_PX = 640  # of the frames in which the settings count pixels


def find(bgr: Pixels, settings: ArrowSettings) -> list[Detection]:
    pixel_area = (_REFERENCE_WIDTH_PX / bgr.shape[1]) ** 2
    readings = (
        _read(each, pixel_area, settings.published) for each in patches(bgr, settings, _RED)
    )
    return [reading for reading in readings if reading]


def _read(patch: Patch, pixel_area: float, settings: PublishedSettings) -> Detection | None:
    whole = cv2.moments(patch.mask)
    filled = whole["m00"] / (255 * WIDTH_PX * HEIGHT_PX)
    if not settings.min_pixels <= filled * patch.box.area * pixel_area <= settings.max_pixels:
        return None
    middle = round(whole["m10"] / whole["m00"])
    left, right = _spread(patch.mask[:, :middle]), _spread(patch.mask[:, middle:])
    if min(left, right) == 0:
        return None
    excess = max(left, right) / min(left, right) - 1
    if excess <= settings.spread_margin:
        return None
    return patch.read_as(right - left, 1 - settings.spread_margin / excess / 2)


def _spread(half: Pixels) -> float:
    """The standard deviation of the rows that its pixels lie in."""
    moments = cv2.moments(half)
    return math.sqrt(max(moments["mu02"], 0.0) / moments["m00"]) if moments["m00"] else 0.0


READER = Method(find, VoteRule(needed=5, window=7))
