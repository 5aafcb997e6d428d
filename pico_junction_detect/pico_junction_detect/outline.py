"""The walls near the robot, including those that have slipped into the laser's blind sector."""

import math

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.scan import Scan

_SEEN_M = 2.5
_REMEMBERED_M = 1.5  # at a junction's centre, its rear corners are within this


def outline_of(scan: Scan, earlier: Points, motion: Pose) -> tuple[Points, Points]:
    """The near points that the scan shows, and the `earlier` ones where it now shows nothing."""
    seen = scan.points[scan.ranges_m[np.isfinite(scan.ranges_m)] < _SEEN_M]
    moved = motion.to_local(earlier)
    x, y = moved[:, 0] - scan.origin_x_m, moved[:, 1] - scan.origin_y_m
    count = len(scan.ranges_m)
    beams = ((np.arctan2(y, x) + math.pi) * (count / math.tau) + 0.5).astype(np.intp) % count
    squares = x * x + y * y
    hidden = np.flatnonzero(np.isnan(scan.ranges_m[beams]) & (squares < _REMEMBERED_M**2))
    # Only the nearest point on each beam is kept, so that a robot at rest gathers no more.
    nearest = np.full(count, np.inf)
    np.minimum.at(nearest, beams[hidden], squares[hidden])
    return seen, moved[hidden[squares[hidden] == nearest[beams[hidden]]]]
