"""Settings of the arrow reader. Saturation and value are OpenCV's, from 0 to 255."""

from dataclasses import dataclass
from typing import Any

from pico_arrow_vision.readers import READER_TABLE
from pico_common.plugins.table import NoSettings
from pico_common.settings import plugin_settings, setting

METHODS = tuple(READER_TABLE.built_in)
COLOURS = ("red", "green", "blue", "black")


@dataclass(frozen=True)
class ShapeSettings:
    min_saturation: int = setting(40, "Of a sign, once the light's tint is taken out", 20, 250)
    max_tilt_rad: float = setting(0.7, "A steeper arrow points up or down", 0.1, 1.0)
    edge_tolerance: float = setting(0.12, "Bulge of an edge, over the root of the area", 0.02, 0.3)


@dataclass(frozen=True)
class PublishedSettings:
    """For `template`, `extremes` and `spread`, which take the camera's colours as they come."""

    min_saturation: int = setting(140, "Least saturation of a sign", 0, 255)
    min_value: int = setting(40, "Least brightness of a sign", 0, 255)
    max_value: int = setting(255, "Greatest brightness of a sign", 0, 255)
    centre_share: float = setting(0.8, "template: part of the frame's width searched", 0.2, 1.0)
    min_pixels: int = setting(150, "spread: least area of a sign in 640 × 480", 10, 300_000)
    max_pixels: int = setting(60_000, "spread: greatest area of a sign in 640 × 480", 10, 300_000)
    spread_margin: float = setting(0.15, "spread: by how much the head's half must win", 0.0, 2.0)


@dataclass(frozen=True)
class ArrowSettings:
    method: str = setting(
        "shape", "How an arrow is told from other things", choices=METHODS, plugins=READER_TABLE
    )
    colours: tuple[str, ...] = setting(("red",), "Colours that arrows have", choices=COLOURS)
    rate_hz: float = setting(10.0, "Frames beyond this rate are skipped", 1.0, 60.0)
    sign_height_m: float = setting(0.14, "Height of an arrow's head; gives its distance", 0.02, 1.0)
    min_height_px: int = setting(11, "An arrow with a smaller head is not read", 6, 400)
    shape: ShapeSettings = ShapeSettings()
    published: PublishedSettings = PublishedSettings()
    plugin: Any = NoSettings()  # the own settings of a reader that another package adds

    def __post_init__(self) -> None:
        object.__setattr__(self, "plugin", plugin_settings(self, self.method))
