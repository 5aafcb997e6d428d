"""The smoothing stage: thin the stream, clean a scan, and put it on an even circle of bearings."""

from dataclasses import replace

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats
from pico_common.hardware import Hardware
from pico_common.streams.throttle import Throttle
from pico_common.values.scan import Scan
from pico_laser_filters.dark_walls import find_holes
from pico_laser_filters.moving_average import moving_average
from pico_laser_filters.resampling import even_bearings, find_jumps, resample
from pico_laser_filters.settings import SmoothingSettings
from pico_laser_filters.trimmed_median import trimmed_median

_METHODS = {"moving_average": moving_average, "trimmed_median": trimmed_median}
_FEWEST_BEAMS = 3


class Smoother:
    def __init__(self, settings: SmoothingSettings, hardware: Hardware) -> None:
        self.settings = settings
        self.hardware = hardware
        self._throttle = Throttle()
        self._dark_range_m = 0.0  # the farthest that a dark wall has been seen from, if any has

    def wants(self, stamp_s: float) -> bool:
        """Whether `on_scan` would pass on a scan with this stamp; ask before decoding one."""
        return self._throttle.would_pass(stamp_s, self.settings.rate_hz)

    def on_scan(self, scan: Scan) -> Scan | None:
        """The smoothed scan, or None for one that is skipped to keep to `rate_hz`.

        Once a dark wall has been seen, `range_max_m` is the distance from which such a wall shows,
        because a beam without a return proves no more than that.
        """
        if not self._throttle.due(scan.stamp_s, self.settings.rate_hz):
            return None
        bearings = even_bearings(self.settings.resolution_rad)
        ranges = self._smoothed(scan, bearings)
        range_max_m = min(scan.range_max_m, self._dark_range_m or scan.range_max_m)
        return replace(scan, bearings_rad=bearings, ranges_m=ranges, range_max_m=range_max_m)

    def _smoothed(self, scan: Scan, wanted: Floats) -> Floats:
        bearings, ranges, any_without_return = _valid_beams(scan.bearings_rad, scan.ranges_m)
        settings = self.settings
        if any_without_return:
            holes, dark_m = find_holes(bearings, ranges, settings.jump_m)
            bearings, ranges = bearings[~holes], ranges[~holes]
            self._dark_range_m = max(self._dark_range_m, dark_m)
        if len(bearings) < _FEWEST_BEAMS:
            return np.full(len(wanted), np.nan)
        step_rad = _step_rad(bearings, settings.resolution_rad)
        nearness = _METHODS[settings.method](1.0 / ranges, step_rad, settings)
        jumps = find_jumps(nearness, settings.jump_m)
        return resample(bearings, nearness, jumps, wanted, settings.bridge_rad + 1.5 * step_rad)


@twin
def _valid_beams(bearings: Floats, ranges: Floats) -> tuple[Floats, Floats, bool]:
    """Their bearings and ranges, and whether any has no return."""
    valid = ranges > 0
    return bearings[valid], ranges[valid], bool((ranges == np.inf).any())


@twin
def _step_rad(bearings: Floats, resolution_rad: float) -> float:
    """Between valid beams, leaving out the sectors that have none."""
    steps = bearings[1:] - bearings[:-1]
    return float(np.minimum(steps, 4 * steps.min() + resolution_rad).mean())
