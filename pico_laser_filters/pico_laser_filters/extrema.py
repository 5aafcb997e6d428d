"""The extrema stage: the minima and maxima of range, each with its bearing."""

import math

import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Floats, wrap
from pico_common.hardware import Hardware
from pico_common.values.junction import Extrema
from pico_common.values.scan import Scan
from pico_laser_filters.settings import ExtremaSettings

_FLATNESS_M = 0.015  # a minimum this near the chord of its window lies on a straight wall


class ExtremaFinder:
    """Takes scans whose beams are evenly spaced round the whole circle, as `Smoother` gives."""

    def __init__(self, settings: ExtremaSettings, hardware: Hardware) -> None:
        self.settings = settings
        self.hardware = hardware

    def on_scan(self, scan: Scan) -> Extrema:
        ranges = scan.ranges_m
        half = max(1, round(self.settings.window_rad / 2 * len(ranges) / math.tau))
        minima, maxima = _extreme_beams(ranges, half)
        bearings: list[float] = []
        nearest: list[float] = []
        for bearing, beam in sorted((_square_bearing(scan, b, half), b) for b in minima.tolist()):
            # Noise can make two dips in one wall; both lead to its normal.
            if not bearings or bearing - bearings[-1] > self.settings.window_rad / 2:
                bearings.append(bearing)
                nearest.append(float(ranges[beam]))
        return Extrema(
            scan.stamp_s,
            scan,
            np.array(bearings),
            np.array(nearest),
            scan.bearings_rad[maxima],
            ranges[maxima],
        )


@twin
def _extreme_beams(ranges: Floats, half: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The middle beam of each plateau that is the lowest, or the highest, within `half` beams.

    A plateau next to an unknown beam is neither, because the slope may go on where it is unseen.
    """
    starts = (ranges != np.concatenate((ranges[-1:], ranges[:-1]))).nonzero()[0]
    ends = np.concatenate((starts[1:], starts[:1] + len(ranges)))
    middles = (starts + ends - 1) // 2 % max(len(ranges), 1)
    level, before, after = ranges[starts], ranges[starts - 1], ranges.take(ends, mode="wrap")
    lowest = (level < before) & (level < after)
    turning = (lowest | ((level > before) & (level > after))).nonzero()[0]
    # A maximum is a minimum of the negated ranges, so one search finds both.
    beams, signs = middles[turning], np.where(lowest[turning], 1.0, -1.0)
    around = ranges.take(np.arange(-half, half + 1)[:, None] + beams, mode="wrap") * signs
    signs[(around < around[half]).any(axis=0)] = 0.0
    return np.sort(beams[signs > 0]), np.sort(beams[signs < 0])


def _square_bearing(scan: Scan, beam: int, half: int) -> float:
    """A wall's minimum is so flat that noise moves it by degrees; the wall's normal stays put."""
    ranges, count = scan.ranges_m, len(scan.ranges_m)
    bearing, half_rad = float(scan.bearings_rad[beam]), half * math.tau / count
    before, after = float(ranges[(beam - half) % count]), float(ranges[(beam + half) % count])
    chord_m = 2 * before * after * math.cos(half_rad) / (before + after)
    if not abs(chord_m - float(ranges[beam])) < _FLATNESS_M:
        return bearing
    return wrap(bearing + math.atan((before - after) / (before + after) / math.tan(half_rad)))
