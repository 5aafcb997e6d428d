"""Notice a gap that the robot fits through so narrowly that the grid's cells could close it."""

import numpy as np

from pico_common.footprint import RobotFootprint
from pico_common.registration.complex_points import as_complex, as_points
from pico_common.registration.surfels import ScanContour

_NEAR_M = 0.3  # from the outline to a gap's middle; a furnished room has many that do not matter
_SPARE_CELLS = 1.7  # at each side: a wall's rounding to cells, its noise, and the least clearance
_LEAST_SPARE_M = 0.015  # with less, no map would let the robot through
_MOST_POINTS = 64
_SQUARE = 0.95  # a gap's middle has at least this much of half its width to spare


def has_tight_gap(contour: ScanContour, outline: RobotFootprint, resolution_m: float) -> bool:
    """A gap lies between two wall points if the disc that they span is seen to be empty."""
    widest_m = outline.circumscribed_m + _SPARE_CELLS * resolution_m  # half of it, as below
    reach_m, walls = outline.circumscribed_m + _NEAR_M, as_complex(contour.points[contour.solid])
    walls = walls[np.abs(walls) < reach_m + widest_m]
    sample = walls[:: len(walls) // _MOST_POINTS + 1]
    halves_m = np.abs(sample[:, None] - sample) / 2
    first, second = np.triu(
        (halves_m > outline.half_width_m + _LEAST_SPARE_M)
        & (halves_m < widest_m)
        & (np.abs(sample[:, None] + sample) < 2 * reach_m)
    ).nonzero()
    if not len(first):
        return False
    middles, halves_m = (sample[first] + sample[second]) / 2, halves_m[first, second]
    empty = np.abs(middles[:, None] - walls).min(axis=1) > _SQUARE * halves_m
    # Only floor that is seen to lead on counts: the edge of a shadow spans a disc too.
    return bool((contour.free_beyond_m(as_points(middles[empty])) > halves_m[empty]).any())
