"""Tests for the outside that go by a given size of room. Those of open_spaces.py need none."""

import math

import cv2
import numpy as np

from pico_common.geometry import Mask, Pose
from pico_common.values.grid import Grid
from pico_decision.beliefs._voids import void_rays
from pico_decision.planning.costmap import Costmap, distances_m, grown
from pico_decision.planning.raster import open_angle

OPEN_M = 1.0  # the radius of the disc that defines the outside of a contest maze
WELL_OUT_M = 1.05  # this far from every wall, the whole robot is outside such a maze
_VIEW_RAD, _OPEN_SKY_RAD = math.radians(110), math.radians(120)


def outside(survey: Costmap, largest_room_m: float) -> Mask | None:
    """Reached ground that is more open than a room of a given size, if there is some.

    It is longer than that room's diagonal, and either wider than the room or open at an end.
    """
    roomy = survey.room_m >= OPEN_M
    if not (roomy & survey.reached).any():
        return None
    step_m = survey.lattice.resolution_m
    unseen = np.pad(~survey.free, 1, constant_values=True)  # a wall may stand just past the edge
    seen_m = distances_m(unseen, step_m)[1:-1, 1:-1]
    core = roomy & survey.reached & (seen_m >= OPEN_M)
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(core.view(np.uint8))
    for label in range(1, count):
        if math.hypot(*boxes[label, 2:4]) * step_m < largest_room_m * math.sqrt(2):
            continue
        region = labels == label
        wide = np.minimum(seen_m, survey.room_m)[region].max() > 0.55 * largest_room_m
        near = grown(region, steps=round(OPEN_M / step_m) + 2)
        if wide or (near & roomy & survey.live).any():
            return region
    return None


def under_open_sky(grid: Grid, pose: Pose, clearance_m: float, largest_room_m: float) -> bool:
    """The robot stands clear of all walls, and in much of its view the laser returns nothing.

    This serves lasers that report "nothing in range" as invalid, so that no outside gets mapped.
    """
    reach_m = 1.15 * largest_room_m
    if clearance_m < WELL_OUT_M:
        return False
    if open_angle(grid, pose, -_VIEW_RAD, _VIEW_RAD, reach_m) < _OPEN_SKY_RAD:
        return False
    void = void_rays(grid, pose, np.linspace(-_VIEW_RAD, _VIEW_RAD, 74), reach_m)
    return bool(void.mean() * 2 * _VIEW_RAD >= _OPEN_SKY_RAD / 2)
