"""The range-dependent moving average of 2013's group 11, in linear time."""

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask
from pico_laser_filters.resampling import find_jumps
from pico_laser_filters.settings import SmoothingSettings

_CORNER_WINDOW_RAD = 0.035  # short enough to follow a corner, long enough to calm the noise


def moving_average(nearness: Floats, step_rad: float, settings: SmoothingSettings) -> Floats:
    """Each beam's mean over a centred window that is wide when near and ends at any jump."""
    if len(nearness) < 3:
        return nearness[:0]
    nearness = _without_specks(nearness)
    return _averaged(nearness, find_jumps(nearness, settings.jump_m), step_rad, settings)


@twin
def _averaged(
    nearness: Floats, jumps: Mask, step_rad: float, settings: SmoothingSettings
) -> Floats:
    beams, edges = np.arange(len(nearness)), jumps.nonzero()[0] + 1
    edges = np.concatenate(([0], edges, [len(nearness)]))
    lengths = edges[1:] - edges[:-1]
    room = np.minimum(beams - edges[:-1].repeat(lengths), (edges[1:] - 1).repeat(lengths) - beams)
    sums = np.concatenate(([0.0], nearness.cumsum()))

    def mean(half_width: Floats | int) -> Floats:
        half = np.minimum(room, half_width).astype(np.intp)
        return (sums[beams + half + 1] - sums[beams - half]) / (2 * half + 1)

    near, far = settings.near_window_rad / step_rad / 2, settings.far_window_rad / step_rad / 2
    wide = mean(near + (far - near) / np.maximum(nearness * settings.far_m, 1.0))
    narrow = mean(int(min(_CORNER_WINDOW_RAD / step_rad / 2, near)))
    shift = settings.corner_shift_m * narrow * narrow
    return np.minimum(np.maximum(wide, narrow - shift), narrow + shift)


@twin
def _without_specks(nearness: Floats) -> Floats:
    """The median of three: a lone beam, from dust or a crack, would otherwise be a surface."""
    before, middle, after = nearness[:-2], nearness[1:-1], nearness[2:]
    inner = np.maximum(np.minimum(before, after), np.minimum(np.maximum(before, after), middle))
    return np.concatenate((inner[:1], inner, inner[-1:]))
