"""Tell beams that a dark wall has swallowed from beams that met nothing: both read inf."""

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask

_NARROWEST_OPENING_M = 0.25  # no robot passes a narrower one, so nothing is lost by closing it
_FEWEST_HOLES = 8  # in one scan, for a wall to be called dark


def find_holes(bearings: Floats, ranges: Floats, jump_m: float) -> tuple[Mask, float]:
    """The beams of the narrow runs without a return, and how far off a dark wall is seen.

    A dark wall is a surface that is riddled with such holes. The distance is 0 if there is none.
    """
    return _holes(bearings, ranges, jump_m)


@twin
def _holes(bearings: Floats, ranges: Floats, jump_m: float) -> tuple[Mask, float]:
    returns = np.flatnonzero(ranges < np.inf)
    runs = np.flatnonzero(returns[1:] - returns[:-1] > 1)
    before, after = returns[runs], returns[runs + 1]
    far_m = np.maximum(ranges[before], ranges[after])
    narrow = (bearings[after] - bearings[before]) * far_m < _NARROWEST_OPENING_M
    one_surface = np.abs(ranges[after] - ranges[before]) < jump_m

    edges = np.zeros(len(ranges), np.int8)
    edges[before[narrow] + 1], edges[after[narrow]] = 1, -1
    riddled_m = far_m[narrow & one_surface]
    return edges.cumsum() > 0, float(riddled_m.max()) if len(riddled_m) >= _FEWEST_HOLES else 0.0
