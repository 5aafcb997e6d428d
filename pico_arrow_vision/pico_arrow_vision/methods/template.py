"""2013, group 11: a template, the head's edges and the corners must all name the same side."""

import math

import cv2
import numpy as np

from pico_arrow_vision.detection import Detection
from pico_arrow_vision.methods.patches import BORDER_PX, HEIGHT_PX, WIDTH_PX, Patch, patches
from pico_arrow_vision.readers import Method
from pico_arrow_vision.settings import ArrowSettings
from pico_arrow_vision.vote import VoteRule
from pico_common.values.vision import Pixels

_RED = (165, 12)
_KERNEL = np.ones((4, 4), np.uint8)
_MIDDLE_PX = BORDER_PX + WIDTH_PX / 2
_MAX_DIFFERENCE = 0.18  # from the better template, as a share of the box
_FLATTEST_EDGE_RAD, _STEEPEST_EDGE_RAD = math.radians(14), math.radians(56)
_HOUGH_VOTES = 12


def _right_template(neck: float, shaft: float) -> Pixels:
    """Where the head begins, and how thick the shaft is, as shares of the box."""
    half = np.array([(0.0, shaft / 2), (neck, shaft / 2), (neck, 0.5), (1.0, 0.0)])
    outline = (np.vstack([half, half[::-1] * (1, -1)]) + np.array([0, 0.5])) * (
        WIDTH_PX - 1,
        HEIGHT_PX - 1,
    )
    blank = np.zeros((HEIGHT_PX, WIDTH_PX), np.uint8)
    return cv2.fillPoly(blank, [np.rint(outline).astype(np.int32)], 255)


_RIGHT = [_right_template(neck, shaft) for neck in (0.5, 0.6, 0.72) for shaft in (0.25, 0.45)]
_LEFT = [cv2.flip(template, 1) for template in _RIGHT]


def find(bgr: Pixels, settings: ArrowSettings) -> list[Detection]:
    width = bgr.shape[1]
    central = (
        patch
        for patch in patches(bgr, settings, _RED)
        if abs(patch.box.left + patch.box.right - width) <= settings.published.centre_share * width
    )
    return [found for patch in central if (found := _read(patch))]


def _read(patch: Patch) -> Detection | None:
    # The second pass with the mirrored anchor undoes the shift that an even kernel makes.
    grown = cv2.dilate(patch.mask, _KERNEL, anchor=(1, 1), iterations=2)
    closed = cv2.erode(grown, _KERNEL, anchor=(2, 2), iterations=2)
    mask = cv2.GaussianBlur(closed, (5, 5), 0)
    sign = mask[BORDER_PX:-BORDER_PX, BORDER_PX:-BORDER_PX]
    left, right = (
        min(cv2.norm(sign, each, cv2.NORM_L2SQR) for each in templates) / (255**2 * sign.size)
        for templates in (_LEFT, _RIGHT)
    )
    side = 1 if right < left else -1
    if min(left, right) > min(_MAX_DIFFERENCE, 0.7 * max(left, right)):
        return None
    if _side_where_edges_meet(mask) != side or not _has_more_corners(mask, side):
        return None
    return patch.read_as(side, 1 - min(left, right) / max(left, right) / 2)


def _side_where_edges_meet(mask: Pixels) -> int:
    """1 for right, -1 for left, 0 without both a rising and a falling edge of a head."""
    edges = cv2.Canny(mask, 100, 200)
    lines = cv2.HoughLinesP(edges, 1, math.pi / 180, _HOUGH_VOTES, minLineLength=12, maxLineGap=3)
    longest: dict[bool, tuple[float, float, float]] = {}
    for x1, y1, x2, y2 in [] if lines is None else lines.reshape(-1, 4).tolist():
        if _FLATTEST_EDGE_RAD < math.atan2(abs(y2 - y1), abs(x2 - x1)) < _STEEPEST_EDGE_RAD:
            slope = (y2 - y1) / (x2 - x1)
            line = (abs(x2 - x1), slope, y1 - slope * x1)
            longest[slope > 0] = max(line, longest.get(slope > 0, line))
    if len(longest) < 2:
        return 0
    (_, slope, offset), (_, other_slope, other_offset) = longest.values()
    return 1 if (other_offset - offset) / (slope - other_slope) > _MIDDLE_PX else -1


def _has_more_corners(mask: Pixels, side: int) -> bool:
    corners = cv2.goodFeaturesToTrack(mask, 7, 0.1, 6, blockSize=5)
    if corners is None:
        return False
    # The barbs of a head that is half of the arrow stand on the middle, and belong to the head.
    ahead = side * (corners.reshape(-1, 2)[:, 0] - _MIDDLE_PX) > -0.08 * WIDTH_PX
    return bool(ahead.sum() > len(ahead) / 2)


READER = Method(find, VoteRule(needed=3, window=3))
