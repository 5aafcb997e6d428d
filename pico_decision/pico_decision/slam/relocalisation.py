"""Relocalisation near a guess, and the test that tells a wrong pose from new ground."""

import numpy as np

from pico_common.geometry import Pose
from pico_common.registration.correlative import search
from pico_common.registration.icp import Match, SurfelMap, mismatch_m
from pico_common.registration.surfels import FEWEST_SURFELS, ScanContour, Surfels
from pico_common.values.scan import SURE_RANGE_M
from pico_decision.slam.occupancy.missing_returns import SURE_COSINE

TOLERATED_CONFLICT = 0.15  # people walk away, and doors open

# Accepting a place.
_CONVINCING_SHARE = 0.6  # of the scan that fits
_CLEAR_LEAD, _ELSEWHERE_M = 0.1, 0.35  # in share, over any pose that is further off than this

# Counting the surfaces that a scan sees through.
_REACH_M = 8.0
_THROUGH_M = 0.2  # more than noise and a small error of the pose explain
_FACING_COSINE = 0.25  # beams that graze a surface may pass it by


def relocalise(
    reference: SurfelMap, outline: ScanContour, guess: Pose, span_m: float, span_rad: float
) -> Match | None:
    """The place within the spans where the scan fits, unless there is none or a look-alike."""
    best, *others = search(reference, outline.surfels, guess, span_m, span_rad)
    rivalled = any(
        other.share > best.share - _CLEAR_LEAD and mismatch_m(other.pose, best.pose) > _ELSEWHERE_M
        for other in others
    )
    if rivalled or best.share < _CONVINCING_SHARE:
        return None
    return best if conflict(reference, outline, best.pose) <= TOLERATED_CONFLICT else None


def conflict(
    reference: SurfelMap, outline: ScanContour, pose: Pose, nearest_m: float = 0.0
) -> float:
    """Of the known surfaces that a scan from `pose` should show, the share that it sees through.

    This tells a wrong pose from new ground, both of which fit badly. Surfaces within `nearest_m`
    are left out.
    """
    points = reference.points
    near = (np.abs(points[:, 0] - pose.x) < _REACH_M) & (np.abs(points[:, 1] - pose.y) < _REACH_M)
    known = Surfels(points.compress(near, axis=0), reference.normals.compress(near, axis=0))
    known = known.placed_at(pose.inverse())
    rays = known.points - outline.origin
    ranges_m = np.hypot(*rays.T)
    squareness = -np.einsum("ij,ij->i", rays, known.normals)
    facing = (squareness > _FACING_COSINE * ranges_m) & (ranges_m > nearest_m)
    if outline.missing is not None:  # a dark or glossy wall may give no return, and yet be there
        sure = (ranges_m < SURE_RANGE_M) & (squareness > SURE_COSINE * ranges_m)
        facing &= sure | ~outline.without_return(known.points)
    beyond_m = outline.free_beyond_m(known.points[facing])
    shown = np.count_nonzero(beyond_m > -_THROUGH_M)
    return float(np.count_nonzero(beyond_m > _THROUGH_M) / max(shown, FEWEST_SURFELS))
