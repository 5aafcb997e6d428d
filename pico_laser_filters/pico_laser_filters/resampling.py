"""Put beams on the even circle of bearings that every later stage reads.

The filters work on nearness, 1 / range. A straight wall is then a cosine of the bearing, which
averages and interpolates with little bias even at a grazing angle, and "nothing in range" is zero.
"""

import math
from functools import lru_cache

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask

_NO_RETURN = 1e-6  # 1/m; above the rounding of a prefix sum, below any laser's reach


@lru_cache(maxsize=8)
def even_bearings(resolution_rad: float) -> Floats:
    count = round(math.tau / resolution_rad)
    bearings = np.linspace(-math.pi, math.pi, count, endpoint=False)
    bearings.setflags(write=False)
    return bearings


def find_jumps(nearness: Floats, jump_m: float) -> Mask:
    """For each pair of neighbouring beams, whether their ranges differ by over `jump_m`."""
    return _jumps(nearness, jump_m)


@twin
def _jumps(nearness: Floats, jump_m: float) -> Mask:
    before, after = nearness[:-1], nearness[1:]
    return np.abs(after - before) > jump_m * before * after + _NO_RETURN


def resample(
    bearings: Floats, nearness: Floats, jumps: Mask, wanted: Floats, bridge_rad: float
) -> Floats:
    """Ranges at the `wanted` bearings: never between two surfaces, and NaN in wide gaps."""
    return _resampled(bearings, nearness, jumps, wanted, bridge_rad)


@twin
def _resampled(
    bearings: Floats, nearness: Floats, jumps: Mask, wanted: Floats, bridge_rad: float
) -> Floats:
    place = np.interp(wanted, bearings, np.arange(len(bearings)))
    before = np.minimum(place.astype(np.intp), len(bearings) - 2)
    after = before + 1
    share = place - before
    share = np.where(jumps[before], np.rint(share), share)
    values = nearness[before]
    values += share * (nearness[after] - values)

    ranges = np.full(len(wanted), np.inf)
    np.divide(1.0, values, out=ranges, where=values > _NO_RETURN)
    unknown = bearings[after] - bearings[before] > bridge_rad
    slack = (wanted[1] - wanted[0]) / 2
    unknown |= (wanted < bearings[0] - slack) | (wanted > bearings[-1] + slack)
    ranges[unknown] = np.nan
    return ranges
