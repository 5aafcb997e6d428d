"""The floor that scans have shown to be free, as a small grid that moves along with the robot."""

import math

import cv2
import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask
from pico_common.registration.complex_points import Complexes, as_points
from pico_common.values.scan import SURE_RANGE_M
from pico_drive_safe.surroundings._sectors import Sectors, counts_around, wrapped

CELL_M = 0.025

_BEHIND_HIT_M = 0.1  # the hit itself stops the robot, and more exactly than a cell would
_BRIDGED_SIDE = 4  # an unknown gap of up to twice as many sectors is as free as its sides
_MASKED_SIDE = 15  # an arc of twice as many sectors that has never answered is taken to be masked
_SUBPIXEL_BITS = 4
_NO_CELLS = np.empty((0, 1, 2))


@twin
def free_ranges(sectors: Sectors, has_answered: Mask, dark_range_m: float) -> Floats:
    """How far each sector vouches for the floor. With no return, a dark wall may stand farther."""
    ranges = np.where(sectors.invalid, min(SURE_RANGE_M, dark_range_m), dark_range_m)
    ranges = np.where(sectors.hit, sectors.ranges_m + _BEHIND_HIT_M, ranges)
    masked = counts_around(has_answered, _MASKED_SIDE) == 0
    if masked.any():
        masked = (counts_around(masked, _MASKED_SIDE) > 0) & ~has_answered
    ranges[masked | sectors.shaded | np.isnan(sectors.ranges_m)] = 0.0
    row = wrapped(ranges, 2 * _BRIDGED_SIDE).astype(np.float32)[None]
    closed = cv2.morphologyEx(row, cv2.MORPH_CLOSE, np.ones((1, 2 * _BRIDGED_SIDE + 1), np.uint8))
    bridged = closed[0, 2 * _BRIDGED_SIDE : -2 * _BRIDGED_SIDE]
    return np.where(sectors.hit & ~sectors.shaded, ranges, bridged)


class FreeFloor:
    """Places are x + iy in a frame that is fixed to the floor."""

    def __init__(self) -> None:
        self._cells = np.zeros((0, 0), np.uint8)
        self._row = self._column = 0  # of the first cell

    @property
    def is_empty(self) -> bool:
        return not self._cells.size

    def move_to(self, centre: complex, keep_m: float) -> None:
        """Forget all but the square round `centre`."""
        half, old = math.ceil(keep_m / CELL_M), self._cells
        row, column = round(centre.imag / CELL_M) - half, round(centre.real / CELL_M) - half
        self._cells = np.zeros((2 * half + 1, 2 * half + 1), np.uint8)
        down, right = row - self._row, column - self._column
        kept = old[max(down, 0) :, max(right, 0) :]
        target = self._cells[max(-down, 0) :, max(-right, 0) :]
        height, width = map(min, kept.shape, target.shape)
        target[:height, :width] = kept[:height, :width]
        self._row, self._column = row, column

    def add(self, polygon: Complexes) -> None:
        corners = as_points(polygon / CELL_M - complex(self._column, self._row))
        corners = np.rint(corners * 2**_SUBPIXEL_BITS).astype(np.int32)
        cv2.fillPoly(self._cells, [corners], (1,), shift=_SUBPIXEL_BITS)

    def edge(self, within_m: float) -> Complexes:
        """Every second cell on the edge of the free floor, in a square round the centre."""
        trim = max(len(self._cells) // 2 - math.ceil(within_m / CELL_M), 0)
        near = self._cells[trim : len(self._cells) - trim, trim : len(self._cells) - trim]
        contours = cv2.findContours(near, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
        cells = np.concatenate([_NO_CELLS, *(each[::2] for each in contours)]).view(complex).ravel()
        return (cells + complex(self._column + trim, self._row + trim)) * CELL_M
