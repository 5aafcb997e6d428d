"""Where to point the camera, so that an arrow is read before the robot commits to a way."""

import math

import numpy as np

from pico_common.geometry import Points, Pose, wrap
from pico_common.values.grid import Grid
from pico_decision.planning.raster import sight

# In corridor widths.
_NEAREST, _FARTHEST = 0.75, 2.3  # the wall is faced between these distances
_ARM = 1.0  # each arm of a T is open this far from its centre
_PASSED = 0.55  # the path comes this near to the centre

_ALONG_RAD = math.radians(70)  # the robot is on its way up the stem, and not across it
_WALL_DIRECTIONS = np.arange(4) * math.pi / 2
_SIDEWAYS = np.array([math.pi / 2, -math.pi / 2])


def wall_of_t_ahead(
    grid: Grid, pose: Pose, path: Points, axis_rad: float, corridor_m: float
) -> Pose | None:
    """The place where an arrow would hang, facing its wall, if the path leads up the stem of a T.

    `axis_rad` is the direction of any wall near by, as seen from `pose`. An arm that has not been
    seen yet counts as open.
    """
    if len(path) < 2:
        return None
    ahead_x, ahead_y = pose.to_local(path[min(6, len(path) - 1)])
    bearings = axis_rad + _WALL_DIRECTIONS
    ranges_m = sight(grid, pose, bearings, _FARTHEST * corridor_m)
    for bearing, range_m in zip(bearings.tolist(), ranges_m.tolist(), strict=True):
        off_course_rad = abs(wrap(bearing - math.atan2(ahead_y, ahead_x)))
        if off_course_rad > _ALONG_RAD or not _NEAREST * corridor_m < range_m < math.inf:
            continue
        wall = pose.compose(Pose(yaw=bearing)).compose(Pose(range_m))
        centre = wall.compose(Pose(-corridor_m / 2))
        passed = np.hypot(*centre.to_local(path).T).min() < _PASSED * corridor_m
        if passed and np.isinf(sight(grid, centre, _SIDEWAYS, _ARM * corridor_m)).all():
            return wall
    return None
