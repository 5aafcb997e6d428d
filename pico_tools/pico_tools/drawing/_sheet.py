"""A picture to draw shapes and text on, in pixels.

OpenCV draws the shapes and Pillow the text. Matplotlib's start-up alone would cost as much as a
fifth of a short run.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image, ImageDraw, ImageFont

from pico_common.storage.files import write_atomically

Colour = Sequence[int]  # red, green and blue
_SHIFT = 4  # OpenCV's sub-pixel bits
_FONT_FILES = ("DejaVuSans.ttf", "LiberationSans-Regular.ttf")


class Sheet:
    def __init__(self, width: int, height: int) -> None:
        self.rgb = np.full((height, width, 3), 255, np.uint8)
        self._texts: list[tuple[tuple[float, float], str, int, str, Colour]] = []

    def fill(self, outlines: Iterable[ArrayLike], colour: Colour) -> None:
        for outline in outlines:  # one at a time, or their overlaps would be left out
            cv2.fillPoly(self.rgb, [_fine(outline)], colour, cv2.LINE_AA, _SHIFT)

    def line(self, points: ArrayLike, colour: Colour, width: int = 1, closed: bool = False) -> None:
        cv2.polylines(self.rgb, [_fine(points)], closed, colour, width, cv2.LINE_AA, _SHIFT)

    def text(self, at: tuple[float, float], text: str, size: int, anchor: str, ink: Colour) -> None:
        """`anchor` is Pillow's, such as `lm` for left and middle. Text lies above all shapes."""
        self._texts.append((at, text, size, anchor, ink))

    def write(self, path: Path) -> None:
        image = Image.fromarray(self.rgb)
        pen = ImageDraw.Draw(image)
        for at, text, size, anchor, ink in self._texts:
            pen.text(at, text, tuple(ink), _font(size), anchor)
        bgr = cv2.cvtColor(np.asarray(image), cv2.COLOR_RGB2BGR)
        write_atomically(
            path, cv2.imencode(".png", bgr, (cv2.IMWRITE_PNG_COMPRESSION, 3))[1].tobytes()
        )


def text_width(text: str, size: int) -> float:
    return float(_font(size).getlength(text))


@cache
def _font(size: int) -> Any:
    """Pillow's own font has few letters beyond ASCII, so one of the system's comes first."""
    for name in _FONT_FILES:
        try:
            return ImageFont.truetype(name, size)
        except OSError:
            continue
    return ImageFont.load_default(size)


def _fine(points: ArrayLike) -> NDArray[np.int32]:
    return np.rint(np.asarray(points) * (1 << _SHIFT)).astype(np.int32)
