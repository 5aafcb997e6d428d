"""The default method: find a sign's colour in any light, cut it out, and check its outline."""

import cv2
import numpy as np

from pico_arrow_vision.colour import HUES, blobs, colour_mask, in_frame, thumbnail
from pico_arrow_vision.detection import Box, Detection
from pico_arrow_vision.methods.arrow_outline import read_outline
from pico_arrow_vision.methods.contrast import sample_colours
from pico_arrow_vision.methods.silhouette import silhouettes
from pico_arrow_vision.readers import Method
from pico_arrow_vision.settings import ArrowSettings
from pico_arrow_vision.vote import VoteRule
from pico_common._kernels import twin
from pico_common.values.vision import Pixels

_WALL_LEVEL = 128  # what balancing makes of the scene's usual colour
_MAX_TINT, _MAX_GAIN = 1.35, 5.0
_MIN_VALUE = 12  # darker than this, hue is noise
_VIVID = 150  # a second threshold, which parts a sign from wood or brick of nearly its hue
_MOST_BLOBS = 8
_SAMPLE_STRIDE = 8


def find(bgr: Pixels, settings: ArrowSettings) -> list[Detection]:
    small, stride = thumbnail(bgr)
    hsv = cv2.cvtColor(_balanced(small), cv2.COLOR_BGR2HSV)
    least = settings.shape.min_saturation
    found: list[Detection] = []
    for colour in settings.colours:
        refused: list[Box] = []
        for saturation in (least, max(least, _VIVID)):
            mask = colour_mask(hsv, HUES[colour], saturation, _MIN_VALUE)
            for blob in blobs(mask, _MOST_BLOBS):
                box = in_frame(blob, stride)
                if _is_known(box, found) or any(_alike(box, other) for other in refused):
                    continue
                detection = _read(bgr, box, small, mask, blob, settings)
                if detection is None:
                    refused.append(box)
                elif not _is_known(detection.box, found):
                    found.append(detection)
            if not refused:
                break
    return found


def _read(
    bgr: Pixels, box: Box, small: Pixels, mask: Pixels, blob: Box, settings: ArrowSettings
) -> Detection | None:
    colours = sample_colours(small, mask, blob)
    if colours is None:
        return None
    for silhouette in silhouettes(bgr, box, colours):
        reading = read_outline(silhouette.points, silhouette.cut, settings.shape)
        if reading:
            height_px = reading.height + 2 * silhouette.grain_px  # smoothing blunts each barb
            return Detection(reading.direction, silhouette.box, height_px, reading.confidence)
    return None


def _balanced(small: Pixels) -> Pixels:
    """Take the light's tint and strength out, supposing that most of the view is grey wall."""
    wall = [max(level, 1) for level in _wall_colour(small)]
    grey = sorted(wall)[1]
    gain = min(_WALL_LEVEL / grey, _MAX_GAIN)
    gains = [gain * min(max(grey / level, 1 / _MAX_TINT), _MAX_TINT) for level in wall]
    return cv2.transform(small, np.diag(gains) + 1e-5)  # OpenCV is slower on a true diagonal


@twin
def _wall_colour(small: Pixels) -> tuple[int, ...]:
    samples = small[::_SAMPLE_STRIDE, ::_SAMPLE_STRIDE].reshape(-1, 3)
    rank = len(samples) * 2 // 3  # above the median, because floors are dark and coloured
    return tuple(np.partition(samples, rank, axis=0)[rank].tolist())


def _is_known(box: Box, found: list[Detection]) -> bool:
    return any(box.overlap(detection.box) > box.area / 2 for detection in found)


def _alike(one: Box, other: Box) -> bool:
    return one.overlap(other) > 0.7 * max(one.area, other.area)


READER = Method(find, VoteRule(needed=2, window=3))
