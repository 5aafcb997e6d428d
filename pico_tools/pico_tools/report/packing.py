"""Scans, frames and maps as short text for the page, which page/data.js unpacks."""

import base64
import math
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from pico_common.geometry import Floats
from pico_common.values.grid import FREE, OCCUPIED, Grid
from pico_common.values.scan import Scan
from pico_common.values.vision import Frame

Json = dict[str, Any]

RANGE_UNIT_M, BEARING_UNIT_RAD = 0.002, 0.0001
_UNKNOWN_RANGE, _NO_RETURN = 0, 65535
_MOST_BEAMS = 1100
_FRAME_WIDTH, _FRAME_QUALITY = 288, 55
_LARGEST_MAP_SIDE = 1600


def rounded(values: Iterable[float], digits: int = 3) -> list[float | None]:
    """JSON has no infinity or NaN, so they become null."""
    return [round(float(value), digits) if math.isfinite(value) else None for value in values]


def pairs(first: Floats, second: Floats) -> list[list[float | None]]:
    table = np.array((first, second), float).T.round(3)
    finite = np.isfinite(table)
    return (table if finite.all() else np.where(finite, table, np.array(None))).tolist()


def words(member: Enum) -> str:
    return member.name.lower().replace("_", " ")


def packed_scan(scan: Scan) -> Json:
    stride = max(1, math.ceil(len(scan.ranges_m) / _MOST_BEAMS))
    ranges = scan.ranges_m[::stride]
    # `minimum` and `maximum` keep a NaN, and `fmax` then replaces it.
    known = np.minimum(np.maximum(ranges / RANGE_UNIT_M + 0.5, 1), _NO_RETURN)
    units = np.fmax(known, _UNKNOWN_RANGE)
    return {
        "bearings": _packed_bearings(np.asarray(scan.bearings_rad[::stride], float).tobytes()),
        "ranges": _base64(units.astype("<u2")),
        "origin": rounded((scan.origin_x_m, scan.origin_y_m)),
    }


@lru_cache(maxsize=8)
def _packed_bearings(bearings: bytes) -> str:
    return _base64(np.rint(np.frombuffer(bearings) / BEARING_UNIT_RAD).astype("<i2"))


def packed_frame(frame: Frame) -> str:
    height, width = frame.bgr.shape[:2]
    size = _FRAME_WIDTH, min(max(1, height * _FRAME_WIDTH // width), 2 * _FRAME_WIDTH)
    small = cv2.resize(frame.bgr, size)
    return _base64(cv2.imencode(".jpg", small, (cv2.IMWRITE_JPEG_QUALITY, _FRAME_QUALITY))[1])


def packed_grid(grid: Grid) -> Json | None:
    """The known part of a map, as a picture whose greys are 0 unknown, 1 free and 2 wall."""
    greys = (grid.cells == FREE).view(np.uint8) + 2 * (grid.cells == OCCUPIED).view(np.uint8)
    left, bottom, width, height = cv2.boundingRect(greys)
    if not width:
        return None
    # Open floor is seen as far as the laser reaches, and would make the maze small in the view.
    walls = cv2.boundingRect((greys == 2).view(np.uint8))
    bounds = np.reshape(walls if walls[2] else (left, bottom, width, height), (2, 2)).cumsum(axis=0)
    greys = greys[bottom : bottom + height, left : left + width]
    stride = math.ceil(max(width, height) / _LARGEST_MAP_SIDE)
    if stride > 1:  # a wall wins over the free cells that it is merged with
        block = np.ones((stride, stride), np.uint8)
        greys = cv2.dilate(greys, block, anchor=(0, 0))[::stride, ::stride]
    cell_m = grid.resolution_m
    return {
        "corner": rounded((grid.origin_x_m + left * cell_m, grid.origin_y_m + bottom * cell_m)),
        "size": rounded(side * stride * cell_m for side in greys.shape[::-1]),
        "bounds": pairs(*(bounds * cell_m + (grid.origin_x_m, grid.origin_y_m)).T),
        "png": _base64(cv2.imencode(".png", greys)[1]),
    }


def _base64(array: Any) -> str:
    return base64.b64encode(array.tobytes()).decode()
