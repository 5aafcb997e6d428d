"""Notice ranges that are sent again under a fresh stamp, in all of a scan or in a part."""

import math

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask, Pose
from pico_common.registration.complex_points import as_complex
from pico_common.values.scan import Scan

_ARC_RAD = math.radians(30)
_FEWEST_BEAMS = 8
_FAR_M = 8.0
_MOVED_M, _MOVED_RAD = 0.03, 0.04  # even a laser without noise reads otherwise after this


class RepeatDetector:
    def __init__(self) -> None:
        self._ranges_m: Floats = np.empty(0)
        self._since: Pose | None = None  # where the robot was when the repeats began
        self._repeating: Mask = np.empty(0, bool)  # the arcs, by their first beams
        self._moved = False

    def is_stale(self, scan: Scan, pose: Pose) -> bool:
        """`pose` is the odometry's."""
        before, self._ranges_m = self._ranges_m, scan.ranges_m
        arcs = _repeated_arcs(before, scan)
        if arcs is not None and self._since is not None:
            arcs &= self._repeating
        if arcs is None or not arcs.any():
            self._since, self._moved = None, False
            return False
        self._repeating, self._since = arcs, self._since or pose
        self._moved = self._moved or _would_change(scan, arcs, self._since.to(pose))
        return self._moved


def _would_change(scan: Scan, arcs: Mask, step: Pose) -> bool:
    """Without noise, a wall reads the same for as long as the robot moves along it."""
    if abs(step.yaw) > _MOVED_RAD:
        return True
    places = as_complex(scan.directions) * np.where(scan.ranges_m < _FAR_M, scan.ranges_m, math.nan)
    firsts, span = arcs.nonzero()[0] + 1, (len(places) - len(arcs)) // 4
    chords = places[firsts + span] - places[firsts]
    across = (chords.conj() * complex(step.x, step.y)).imag
    return bool((np.abs(across) > _MOVED_M * np.abs(chords)).any())


@twin
def _repeated_arcs(before: Floats, scan: Scan) -> Mask | None:
    ranges, bearings = scan.ranges_m, scan.bearings_rad
    if len(before) != len(ranges) or len(ranges) < 2 * _FEWEST_BEAMS:
        return None
    step_rad = (bearings[-1] - bearings[0]) / len(ranges)
    width, same = max(round(_ARC_RAD / step_rad), _FEWEST_BEAMS), ranges == before
    # One value over and over is a driver's way to say "no return", and no repeated measurement.
    telling = same[1:] & (ranges[1:] != ranges[:-1]) & (ranges[1:] < _FAR_M)
    if np.count_nonzero(telling) < width / 4 or width >= len(telling):
        return None
    changed = (~same & np.isfinite(ranges) & np.isfinite(before))[1:].cumsum()
    told = telling.cumsum()
    return (changed[width:] == changed[:-width]) & (told[width:] - told[:-width] >= width / 4)
