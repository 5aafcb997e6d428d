"""Notice the border of an arc in which the laser reads wrongly, although it always has.

A real edge stays at its place on the floor. A seam stays at its bearing while the robot turns.
"""

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Mask, Pose
from pico_drive_safe.monitoring._probe import _SAME_SHARE
from pico_drive_safe.surroundings._sectors import COUNT, Sectors, to_parent, wrapped

_TURNED_RAD, _SLID_M, _FEWEST_SCANS = 0.4, 0.2, 4


class SeamDetector:
    def __init__(self) -> None:
        # For each sector with an edge: in how many scans, its nearer side, and where it first was.
        self._scans: NDArray[np.intp] = np.zeros(COUNT, np.intp)
        self._sides: NDArray[np.intp] = np.zeros(COUNT, np.intp)
        self._headings, self._places = np.zeros(COUNT, complex), np.zeros(COUNT, complex)

    def update(self, sectors: Sectors, pose: Pose) -> Mask:
        """The sectors that hold a seam."""
        around = wrapped(np.where(sectors.hit, sectors.ranges_m, np.nan), 3)
        right, left = around[2:-4], around[4:-2]
        jumps_m, near_m = np.abs(left - right), np.minimum(right, left)
        # A wall that is seen at a slant has such steps too, but many in a row.
        beside_m = np.maximum(np.abs(around[:-6] - right), np.abs(around[6:] - left))
        edges = (jumps_m > _SAME_SHARE * (1 + near_m)) & (jumps_m > 2 * beside_m)
        sides = np.where(right < left, -1, 1)
        self._scans, self._sides = (self._scans * (sides == self._sides) + 1) * edges, sides
        at = edges.nonzero()[0]
        nearer = (at + sides[at]) % COUNT
        places, heading = to_parent(pose, sectors.places[nearer]), np.exp(1j * pose.yaw)
        is_new = self._scans[at] == 1
        self._headings[at[is_new]], self._places[at[is_new]] = heading, places[is_new]
        seams = self._scans >= _FEWEST_SCANS
        turned = np.abs(self._headings[at] - heading) > _TURNED_RAD
        seams[at] &= turned & (np.abs(self._places[at] - places) > _SLID_M)
        return seams
