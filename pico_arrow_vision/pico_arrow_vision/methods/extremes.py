"""2013, group 9: an arrow points to the side of its centroid that holds its top and bottom."""

import cv2

from pico_arrow_vision.detection import Detection
from pico_arrow_vision.methods.patches import WIDTH_PX, Patch, patches
from pico_arrow_vision.readers import Method
from pico_arrow_vision.settings import ArrowSettings
from pico_arrow_vision.vote import VoteRule
from pico_common.values.vision import Pixels

_RED = (145, 10)
_EDGE_LEVEL = 50  # where equalising leaves the middle of a blurred edge
_MARGIN = 0.05  # of the sign's length; nearer the centroid, a point is on neither side


def find(bgr: Pixels, settings: ArrowSettings) -> list[Detection]:
    return [found for patch in patches(bgr, settings, _RED) if (found := _read(patch))]


def _read(patch: Patch) -> Detection | None:
    equalised = cv2.equalizeHist(cv2.blur(patch.mask, (5, 5)))
    _, mask = cv2.threshold(equalised, _EDGE_LEVEL, 255, cv2.THRESH_BINARY)
    contours, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    if not contours:
        return None
    contour = max(contours, key=cv2.contourArea)
    moments = cv2.moments(contour)
    if not moments["m00"]:
        return None
    x, y = contour[:, 0].T
    top, bottom = (
        float(x[y == row].mean() - moments["m10"] / moments["m00"]) / WIDTH_PX
        for row in (y.min(), y.max())
    )
    nearer = min(abs(top), abs(bottom))
    if top * bottom < 0 or nearer < _MARGIN:
        return None
    return patch.read_as(top, nearer / (2 * _MARGIN))


READER = Method(find, VoteRule(needed=3, window=4))
