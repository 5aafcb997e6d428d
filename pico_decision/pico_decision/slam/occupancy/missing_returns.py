"""Learn how far a beam without a return shows free space.

Such a beam may have gone out into the open, or it may have met a board that is too dark at that
range or too glossy at that angle. It is believed only as far as a wall would have answered it.
"""

import math
import statistics
from collections import deque
from dataclasses import replace

import numpy as np

from pico_common.geometry import Floats, Mask, Pose
from pico_common.registration.surfels import ScanContour, Surfels
from pico_common.values.scan import SURE_RANGE_M
from pico_decision.slam.occupancy._runs import edges_of

# A known wall that gives no return has gone only if even a glossy one would answer there.
SURE_COSINE = 0.57  # of the angle of incidence, 55°

# What the returns so far prove. Walls that answer beyond these limits are ordinary ones.
_ORDINARY_RANGE_M = 3.0
_ORDINARY_COSINE = 0.26  # 75°
_WITNESSES = 4  # surfels that must agree, since a corner gives one or two a wrong normal
_OPEN_RAD = math.pi / 2  # a corridor's unseen walls do not fill so wide a sector

# Finding walls that were missed, by where later scans see them.
_BASELINE_M = 0.4  # between the two scans, so that a good piece of wall has come into view
_REMEMBERED = 25  # comparisons, so that the caution ends 10 m after the last such wall
_LEAST_MISSES = 2  # a single one may be a person who has stepped into view
_EDGE_ON_COSINE = 0.1  # any laser may miss a wall that it sees more nearly edge-on

_MARGIN = 0.9  # returns thin out before they end


class ReturnLimits:
    """The range and the angle of incidence up to which walls return the laser's beams."""

    def __init__(self) -> None:
        self._farthest_m, self._least_cosine = 0.0, 1.0
        self._dark_m = 0.0  # the farthest that a surface with dropouts has answered from
        self._since_dark = _REMEMBERED  # comparisons
        self._earlier: tuple[ScanContour, Pose] | None = None
        # For each comparison, the nearest range and the largest cosine at which a wall was missed.
        self._misses: deque[tuple[float, float] | None] = deque(maxlen=_REMEMBERED)

    def learn(self, contour: ScanContour, pose: Pose) -> None:
        if len(contour.surfels) >= _WITNESSES:
            ranges_m, cosines = _seen_from(contour.origin, contour.surfels)
            self._farthest_m = max(self._farthest_m, float(ranges_m.max()))
            self._least_cosine = min(self._least_cosine, float(np.sort(cosines)[_WITNESSES - 1]))
        if contour.dark_m:
            self._dark_m, self._since_dark = max(self._dark_m, contour.dark_m), 0
        if self._earlier:
            earlier, earlier_pose = self._earlier
            if earlier_pose.distance_to(pose) < _BASELINE_M:
                return
            self._since_dark += 1
            self._misses.append(_miss(earlier, contour.surfels.placed_at(earlier_pose.to(pose))))
        self._earlier = contour, pose

    def believed(self, contour: ScanContour) -> ScanContour:
        """`contour` with its beams that have no return cut short to where they can be believed."""
        if contour.missing is None:
            return contour
        misses = [miss for miss in self._misses if miss]
        cut = contour.missing
        if len(misses) >= _LEAST_MISSES:
            dark_m = [range_m for range_m, cosine in misses if cosine > SURE_COSINE]
            glossy = [cosine for _, cosine in misses if cosine <= SURE_COSINE]
            range_m = min(self._farthest_m, statistics.median(dark_m or [math.inf]))
            cosine = statistics.median(glossy or [0.0])
        else:
            range_m = self._farthest_m if self._farthest_m < _ORDINARY_RANGE_M else math.inf
            cosine = self._least_cosine if self._least_cosine > _ORDINARY_COSINE else 0.0
            cut = cut & ~_in_wide_run(cut, contour.bearings_rad)
        if self._since_dark < _REMEMBERED:
            cut, range_m = contour.missing, min(range_m, self._dark_m)
        range_m = max(range_m, SURE_RANGE_M / _MARGIN)
        if cosine and contour.solid.any():
            # A wall that is no nearer than the nearest one in view answers at least this far.
            range_m = min(range_m, float(contour.ranges_m[contour.solid].min()) / cosine)
        if range_m == math.inf:
            return contour
        return _cut_short(contour, cut, _MARGIN * range_m)


def _seen_from(origin: Floats, surfels: Surfels) -> tuple[Floats, Floats]:
    """The range of each surfel, and the cosine of the beam's incidence on it."""
    rays = surfels.points - origin
    ranges_m = np.hypot(rays[:, 0], rays[:, 1])
    return ranges_m, -np.einsum("ij,ij->i", rays, surfels.normals) / np.maximum(ranges_m, 1e-6)


def _miss(earlier: ScanContour, surfels: Surfels) -> tuple[float, float] | None:
    """At what range and incidence the earlier scan got no return from walls that are there."""
    if earlier.missing is None:
        return None
    ranges_m, cosines = _seen_from(earlier.origin, surfels)
    missed = earlier.without_return(surfels.points) & (cosines > _EDGE_ON_COSINE)
    missed &= ranges_m < _MARGIN * earlier.ranges_m.max()
    if np.count_nonzero(missed) < _WITNESSES:
        return None
    return float(ranges_m[missed].min()), float(np.sort(cosines[missed])[-2])


def _in_wide_run(mask: Mask, bearings_rad: Floats) -> Mask:
    wide = np.zeros_like(mask)
    for first, end in edges_of(mask).reshape(-1, 2).tolist():
        wide[first:end] = bearings_rad[end - 1] - bearings_rad[first] > _OPEN_RAD
    return wide


def _cut_short(contour: ScanContour, beams: Mask, reach_m: float) -> ScanContour:
    ranges_m = np.where(beams, np.minimum(contour.ranges_m, reach_m), contour.ranges_m)
    shares = (ranges_m / contour.ranges_m)[:, None]
    points = contour.origin + (contour.points - contour.origin) * shares
    return replace(contour, points=points, ranges_m=ranges_m)
