"""Find where a frame has a sign's colour, on a thumbnail, so that a bare wall costs little."""

from collections.abc import Iterator

import cv2
import numpy as np

from pico_arrow_vision.detection import Box
from pico_common._kernels import plain, twin
from pico_common.values.vision import Pixels

Hues = tuple[int, int]  # from and to, in OpenCV's half degrees; may run on through 0

HUES: dict[str, Hues] = {"red": (160, 10), "green": (38, 92), "blue": (93, 138)}
_THUMBNAIL_WIDTH = 160
_MIN_BLOB_PIXELS = 4  # in the thumbnail
_NEIGHBOURS = np.ones((3, 3), np.uint8)


def thumbnail(bgr: Pixels) -> tuple[Pixels, int]:
    """Every nth pixel of every nth row, and n."""
    height, width = bgr.shape[:2]
    stride = max(min(round(width / _THUMBNAIL_WIDTH), height), 1)
    is_bgr = bgr.dtype == np.uint8 and bgr.shape[2:] == (3,)
    sample = _sampled if is_bgr else plain(_sampled)
    return sample(bgr, stride, width // stride, height // stride), stride


@twin
def _sampled(bgr: Pixels, stride: int, width: int, height: int) -> Pixels:
    whole = bgr[: height * stride, : width * stride]
    return cv2.resize(whole, (width, height), interpolation=cv2.INTER_NEAREST)


def colour_mask(
    hsv: Pixels, hues: Hues, min_saturation: int, min_value: int, max_value: int = 255
) -> Pixels:
    return _in_ranges(hsv, *hues, min_saturation, min_value, max_value)


@twin
def _in_ranges(
    hsv: Pixels, low: int, high: int, min_saturation: int, min_value: int, max_value: int
) -> Pixels:
    hue, saturation, value = cv2.split(hsv)  # OpenCV compares single channels much faster
    in_hues = cv2.inRange(hue, low, high) if low <= high else ~cv2.inRange(hue, high + 1, low - 1)
    if not cv2.countNonZero(in_hues):
        return in_hues
    vivid = cv2.inRange(saturation, min_saturation, 255)
    return in_hues & vivid & cv2.inRange(value, min_value, max_value)


def blobs(mask: Pixels, most: int) -> Iterator[Box]:
    """The boxes of the largest connected parts of a thumbnail's mask, the largest first."""
    if cv2.countNonZero(mask) < _MIN_BLOB_PIXELS:
        return
    contours, _ = cv2.findContours(
        _without_specks(mask), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    for contour in sorted(contours, key=cv2.contourArea, reverse=True)[:most]:
        x, y, width, height = cv2.boundingRect(contour)
        box = Box(x, y, x + width, y + height)
        if min(width, height) > 1 and cv2.countNonZero(box.crop(mask)) >= _MIN_BLOB_PIXELS:
            yield box


def _without_specks(mask: Pixels) -> Pixels:
    """Drop the parts of one or two pixels, of which a noisy camera makes hundreds."""
    marked = cv2.min(mask, 1)
    around = cv2.boxFilter(marked, -1, (3, 3), normalize=False, borderType=cv2.BORDER_CONSTANT)
    # In a larger part, each pixel has two neighbours, or lies beside one that has.
    return mask & cv2.dilate(cv2.inRange(around * marked, 3, 9), _NEIGHBOURS)


def in_frame(box: Box, stride: int) -> Box:
    """The part of the frame that a box in its thumbnail stands for."""
    return Box(box.left * stride, box.top * stride, box.right * stride, box.bottom * stride)
