"""The averaging stage: the mean of the last few smoothed scans, each moved to where it belongs."""

import math
from dataclasses import replace

import numpy as np

from pico_common.geometry import Floats, Mask, Points, Pose
from pico_common.hardware import Hardware
from pico_common.odometry import Odometry, OdometryTrack
from pico_common.scan import Scan
from pico_laser_filters.settings import AveragingSettings

_LONGEST_PAUSE_S = 1.0


class Averager:
    """Takes the scans of `Smoother`, whose beams are evenly spaced round the whole circle."""

    def __init__(self, settings: AveragingSettings, hardware: Hardware) -> None:
        self.settings = settings
        self.hardware = hardware
        self._track = OdometryTrack()
        self._earlier: list[Scan] = []

    def on_odometry(self, odometry: Odometry) -> None:
        self._track.add(odometry)

    def on_scan(self, scan: Scan) -> Scan:
        if self._earlier and not self._follows(self._earlier[0], scan):
            self._earlier = []
        earlier = self._earlier[: self.settings.scans - 1]
        self._earlier = [scan, *earlier]
        # Without odometry nothing says where the earlier scans belong.
        if not earlier or self._track.latest is None:
            return scan
        return replace(scan, ranges_m=self._averaged(scan, earlier))

    @staticmethod
    def _follows(before: Scan, after: Scan) -> bool:
        in_time = 0 < after.stamp_s - before.stamp_s <= _LONGEST_PAUSE_S
        return in_time and len(before.ranges_m) == len(after.ranges_m)

    def _averaged(self, scan: Scan, earlier: list[Scan]) -> Floats:
        hit = np.isfinite(scan.ranges_m)
        total, count = np.zeros(len(scan.points)), np.ones(len(scan.points))
        dust = np.ones(len(scan.points), np.bool_)
        for old in earlier:
            laser = Pose(old.origin_x_m, old.origin_y_m)
            now = laser.to(self._track.motion(old.stamp_s, scan.stamp_s))
            excess, seen_through = self._compare(old, now.to_parent(scan.points))
            agrees = np.abs(excess) < self.settings.agreement_m
            np.add(total, excess, out=total, where=agrees)
            count += agrees
            dust &= seen_through

        ranges = scan.ranges_m.copy()
        ranges[hit] += total / count
        if dust.any():
            # What lies behind the dust is what the earlier scan saw in that direction.
            beams = np.flatnonzero(hit)[dust]
            turn_rad = self._track.motion(earlier[0].stamp_s, scan.stamp_s).yaw
            shift = round(turn_rad * len(ranges) / math.tau)
            ranges[beams] = earlier[0].ranges_m.take(beams + shift, mode="wrap")
        return ranges

    def _compare(self, old: Scan, points: Points) -> tuple[Floats, Mask]:
        """How far beyond each point the old scan reached, and whether it clearly saw past it."""
        x, y = points.T
        ranges = np.sqrt(x * x + y * y)
        place = (np.arctan2(y, x) + math.pi) * (len(old.ranges_m) / math.tau)
        beam = place.astype(np.intp)
        before = old.ranges_m.take(beam, mode="wrap")
        after = old.ranges_m.take(beam + 1, mode="wrap")
        with np.errstate(invalid="ignore"):  # inf - inf: the beams agree on nothing
            excess = before + (place - beam) * (after - before) - ranges
        return excess, np.minimum(before, after) > ranges + 2 * self.settings.agreement_m
