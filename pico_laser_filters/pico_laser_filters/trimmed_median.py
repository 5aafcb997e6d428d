"""The trimmed median of 2013's group 9."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pico_common.geometry import Floats
from pico_laser_filters.settings import SmoothingSettings


def trimmed_median(nearness: Floats, step_rad: float, settings: SmoothingSettings) -> Floats:
    """Sort each beam with its neighbours and average the middle three, if they are one surface."""
    half = min(max(1, int(settings.median_window_rad / step_rad / 2)), len(nearness) - 1)
    mirrored = np.concatenate((nearness[half:0:-1], nearness, nearness[-2 : -half - 2 : -1]))
    ranked = np.sort(sliding_window_view(mirrored, 2 * half + 1), axis=1)
    low, median, high = ranked[:, half - 1], ranked[:, half], ranked[:, half + 1]
    return np.where(high - low > settings.jump_m * low * high, median, (low + median + high) / 3)
