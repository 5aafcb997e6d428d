"""The methods by name, each with its vote."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from pico_arrow_vision.detection import Detection
from pico_arrow_vision.methods import black, extremes, shape, spread, template
from pico_arrow_vision.settings import ArrowSettings
from pico_arrow_vision.vote import VoteRule
from pico_common.values.vision import Direction, Pixels


@dataclass(frozen=True)
class Method:
    find: Callable[[Pixels, ArrowSettings], list[Detection]]
    vote: VoteRule


METHOD_TABLE = {
    "shape": Method(shape.find, VoteRule(needed=2, window=3)),
    "template": Method(template.find, VoteRule(needed=3, window=3)),
    "extremes": Method(extremes.find, VoteRule(needed=3, window=4)),
    "spread": Method(spread.find, VoteRule(needed=5, window=7)),
}


def detect(bgr: Pixels, settings: ArrowSettings) -> list[Detection]:
    """The arrows in one picture, before any vote, the largest first."""
    hues = tuple(colour for colour in settings.colours if colour != "black")
    in_colour = settings if hues == settings.colours else replace(settings, colours=hues)
    found = METHOD_TABLE[settings.method].find(bgr, in_colour) if hues else []
    if "black" in settings.colours:  # it has no hue, so no method's colour filter can find it
        found += [each for each in black.find(bgr, settings) if not each.is_among(found)]
    readable = [each for each in found if each.height_px >= settings.min_height_px]
    return sorted(readable, key=lambda each: -each.height_px)


def main_direction(detections: list[Detection]) -> Direction:
    """The one answer for a picture, given what `detect` found in it."""
    return detections[0].direction if detections else Direction.NONE
