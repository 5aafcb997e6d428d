"""The averaging stage: the mean of the last few smoothed scans, each moved to where it belongs."""

import cmath
import math
from dataclasses import replace

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Points, Pose
from pico_common.hardware import Hardware
from pico_common.registration.complex_points import Complexes
from pico_common.values.odometry import Odometry, OdometryTrack
from pico_common.values.scan import Scan
from pico_laser_filters.settings import AveragingSettings

_LONGEST_PAUSE_S = 1.0
_FAR_M = 1e6  # stands for inf, which cannot be interpolated


class Averager:
    """Takes the scans of `Smoother`, whose beams are evenly spaced round the whole circle."""

    def __init__(self, settings: AveragingSettings, hardware: Hardware) -> None:
        self.settings = settings
        self.hardware = hardware
        self._track = OdometryTrack()
        self._earlier: list[tuple[Scan, Pose]] = []  # with the laser's pose, the newest first

    def on_odometry(self, odometry: Odometry) -> None:
        self._track.add(odometry)

    def on_scan(self, scan: Scan) -> Scan:
        if self._track.latest is None:  # nothing says where an earlier scan would belong
            return scan
        if self._earlier and not _follows(self._earlier[0][0], scan):
            self._earlier = []
        laser = self._track.pose_at(scan.stamp_s).compose(Pose(scan.origin_x_m, scan.origin_y_m))
        earlier = self._earlier[: self.settings.scans - 1]
        self._earlier = [(scan, laser), *earlier]
        if not earlier:
            return scan
        olds, moves = [old.ranges_m for old, _ in earlier], [pose.to(laser) for _, pose in earlier]
        frames = np.array([(cmath.rect(1.0, move.yaw), complex(move.x, move.y)) for move in moves])
        agreement_m = self.settings.agreement_m
        ranges = _averaged(scan.ranges_m, scan.directions, np.array(olds), frames, agreement_m)
        return replace(scan, ranges_m=ranges)


def _follows(before: Scan, after: Scan) -> bool:
    in_time = 0 < after.stamp_s - before.stamp_s <= _LONGEST_PAUSE_S
    return in_time and len(before.ranges_m) == len(after.ranges_m)


@twin
def _averaged(
    newest: Floats, directions: Points, olds: Floats, frames: Complexes, agreement_m: float
) -> Floats:
    """Look each point up in each old scan. A row of `frames` turns and shifts it into that scan."""
    ranges, count = newest.copy(), len(newest)
    hits = np.isfinite(ranges).nonzero()[0]
    places = directions.view(np.complex128)[hits, 0] * ranges[hits]
    places = places * frames[:, :1] + frames[:, 1:]
    expected = np.abs(places)
    position = np.arctan2(places.imag, places.real) * (count / math.tau) + count / 2
    beams = position.astype(np.intp)

    rows = [part for old in olds for part in (old, old[:2])]  # over the seam
    table = np.minimum(np.concatenate(rows), _FAR_M)
    cells = beams + np.arange(0, len(table), count + 2)[:, None]
    before, after = table[cells], table[cells + 1]
    excess = before + (position - beams) * (after - before) - expected
    agrees = np.abs(excess) < agreement_m
    ranges[hits] += np.where(agrees, excess, 0.0).sum(axis=0) / (1 + agrees.sum(axis=0))

    # Dust is what every old scan saw past; what lies behind it is what the last one saw there.
    dust = (np.minimum(before, after) > expected + 2 * agreement_m).all(axis=0)
    ranges[hits[dust]] = olds[0, beams[0, dust] % count]
    return ranges
