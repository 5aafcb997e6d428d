"""Settings of the arrow reader."""

from dataclasses import dataclass

from pico_common.settings import setting

METHODS = ("shape", "template", "extremes", "spread")
COLOURS = ("red", "green", "blue")


@dataclass(frozen=True)
class ArrowSettings:
    method: str = setting("shape", "How an arrow is told from other things", choices=METHODS)
    colours: tuple[str, ...] = setting(("red",), "Colours that arrows have", choices=COLOURS)
    rate_hz: float = setting(10.0, "Frames beyond this rate are skipped", 1.0, 60.0)
    sign_height_m: float = setting(0.14, "Height of an arrow's head; gives its distance", 0.02, 1.0)
