"""Read a drawing of a maze, in any form that image editors and map_saver write."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from pico_common.errors import InputError
from pico_common.geometry import Mask
from pico_common.storage.files import read_bytes
from pico_common.values.vision import Pixels

MAX_SIDE_PX = 8192
_MAX_BYTES = 280_000_000
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "GIF", "TIFF", "WEBP")
_REDDER_BY = 60  # than green and blue; any colour's channels differ by as much


@dataclass(frozen=True, eq=False)
class MazeImage:
    """Rows run upwards. Walls are dark, and red and transparent pixels are white."""

    greys: Pixels
    red: Mask
    coloured: Mask | None = None  # in any hue; None in a grey picture


def read_drawing(path: Path, negate: bool = False) -> MazeImage:
    too_large = f"the limit is {MAX_SIDE_PX} × {MAX_SIDE_PX} pixels"
    data = read_bytes(path, _MAX_BYTES)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
        if max(image.size) > MAX_SIDE_PX:
            raise InputError(f"{path} is {image.width} × {image.height} pixels: {too_large}")
        return as_drawing(ImageOps.exif_transpose(image) or image, negate)
    except Image.DecompressionBombError as error:
        raise InputError(f"{path} is too large: {too_large}") from error
    except UnidentifiedImageError as error:
        raise InputError(f"{path} is not a PGM or PNG image") from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        raise InputError(f"{path} is damaged or cut short: {error}") from error


def as_drawing(image: Image.Image, negate: bool = False) -> MazeImage:
    transparent = "transparency" in image.info or image.mode in ("RGBA", "LA", "PA")
    red, coloured = np.zeros(image.size[::-1], bool), None
    if image.mode.startswith("I"):  # 16 bits
        greys, transparent = (np.asarray(image) >> 8).astype(np.uint8), False
    else:
        image = image.convert("RGBA") if transparent else image
        greys = np.array(image.convert("L"))
    if image.mode[0] not in "1LI":
        reds, greens, blues = map(np.asarray, image.convert("RGB").split())
        red = reds.astype(np.int16) - np.maximum(greens, blues) > _REDDER_BY
        brightest = np.maximum(np.maximum(reds, greens), blues)
        coloured = (brightest - np.minimum(np.minimum(reds, greens), blues) > _REDDER_BY)[::-1]
    if negate:
        greys = 255 - greys
    if transparent:
        alpha = np.asarray(image.getchannel("A"))
        greys = 255 - ((255 - greys).astype(np.uint16) * alpha // 255).astype(np.uint8)
        red &= alpha >= 128
    greys[red] = 255
    return MazeImage(greys[::-1], red[::-1], coloured)
