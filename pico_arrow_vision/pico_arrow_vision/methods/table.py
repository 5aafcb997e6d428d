"""Find the arrows in a picture by the method that the settings name."""

import math
from dataclasses import replace

from pico_arrow_vision.detection import Box, Detection
from pico_arrow_vision.methods import black
from pico_arrow_vision.readers import READER_TABLE
from pico_arrow_vision.readers import Method as Method
from pico_arrow_vision.settings import ArrowSettings
from pico_common.errors import RunError
from pico_common.plugins.table import describe
from pico_common.values.vision import Direction, Pixels

METHOD_TABLE = {name: READER_TABLE.get(name) for name in READER_TABLE.built_in}


def detect(bgr: Pixels, settings: ArrowSettings) -> list[Detection]:
    """The arrows in one picture, before any vote, the largest first.

    Raises RunError if a plug-in fails.
    """
    hues = tuple(colour for colour in settings.colours if colour != "black")
    in_colour = settings if hues == settings.colours else replace(settings, colours=hues)
    found = _find(bgr, in_colour) if hues else []
    if "black" in settings.colours:  # it has no hue, so no method's colour filter can find it
        found += [each for each in black.find(bgr, settings) if not each.is_among(found)]
    readable = [each for each in found if each.height_px >= settings.min_height_px]
    return sorted(readable, key=lambda each: -each.height_px)


def _find(bgr: Pixels, settings: ArrowSettings) -> list[Detection]:
    if settings.method in METHOD_TABLE:
        return METHOD_TABLE[settings.method].find(bgr, settings)
    try:  # on a copy, since the frame is also recorded and shown
        return list(map(_checked, READER_TABLE.get(settings.method).find(bgr.copy(), settings)))
    except (Exception, SystemExit) as error:
        raise RunError(f"the arrow reader {settings.method} failed: {describe(error)}") from error


def _checked(found: Detection) -> Detection:
    """With plain numbers, as messages need them."""
    if not isinstance(found, Detection):
        raise TypeError(f"find must give a list of Detection, not of {type(found).__name__}")
    box = Box(*map(int, vars(found.box).values()))
    height_px, confidence = float(found.height_px), float(found.confidence)
    if not (0 < height_px < math.inf and 0 <= confidence <= 1 and min(box.width, box.height) > 0):
        raise ValueError(f"{found} needs a size, and a confidence from 0 to 1")
    if found.direction not in (Direction.LEFT, Direction.RIGHT):
        raise ValueError(f"an arrow points LEFT or RIGHT, not {found.direction!r}")
    return Detection(Direction(found.direction), box, height_px, confidence)


def main_direction(detections: list[Detection]) -> Direction:
    """The one answer for a picture, given what `detect` found in it."""
    return detections[0].direction if detections else Direction.NONE
