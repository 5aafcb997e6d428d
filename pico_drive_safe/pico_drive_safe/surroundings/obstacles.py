"""What the guard must keep clear of: the newest scan, remembered hits, and unseen floor."""

import copy
import math

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.registration.complex_points import Complexes, as_points
from pico_common.values.scan import SURE_RANGE_M, Scan
from pico_drive_safe.surroundings._free_floor import FreeFloor, free_ranges
from pico_drive_safe.surroundings._hit_memory import HitMemory, Recognition
from pico_drive_safe.surroundings._sectors import (
    COUNT,
    DIRECTIONS,
    WIDTH_RAD,
    Sectors,
    sectors_of,
    to_parent,
)

_NEAR_M = 1.3  # what lies within this is always at hand
_ONWARD = 1.4  # times the reach: the robot drives on while the next scan is being verified
_FELT_S, _FELT_HALF_WIDTH_M = 15.0, 0.15
_NONE: Complexes = np.empty(0, complex)


class Obstacles:
    """`points` are in the robot's frame at the newest scan, and begin with `fence_count` points
    on the edge of the floor that has been seen to be free.

    Any scan can add an obstacle, by `look`. Only a scan that is trusted, and so passed to
    `remember`, frees floor or takes a hit away. A `pose` is the robot's at the newest scan.
    """

    def __init__(self) -> None:
        self.points: Points = np.empty((0, 2))
        self.seen: Points = np.empty((0, 2))  # the part of `points` that is in the newest scan
        self.fence_count = 0
        self.start_m = 0.0  # whoever puts the robot down leaves it this much room to turn
        self.memory_m, self.dark_range_m = _NEAR_M, SURE_RANGE_M
        self.sectors: Sectors | None = None
        self._memory, self._floor = HitMemory(), FreeFloor()
        self._pose, self._near_m = Pose(), _NEAR_M
        self._fence = self._kept = self._felt = self._panes = _NONE
        self._felt_until_s = -math.inf
        self._reports_inf = False

    @property
    def knows_floor(self) -> bool:
        return not self._floor.is_empty

    @property
    def solid(self) -> Points:
        """All of `points` but the fence."""
        return self.points[self.fence_count :]

    @property
    def in_sight(self) -> Points:
        """What is `seen`, and the panes that show only from elsewhere."""
        glints = self._memory.glints
        if not len(glints):
            return self.seen
        return np.concatenate((self.seen, as_points(to_parent(self._pose.inverse(), glints))))

    @property
    def has_met_panes(self) -> bool:
        """Whether there is glass or a mirror about, so that any opening may be one."""
        return self._memory.has_met_panes

    def update(
        self, scan: Scan, pose: Pose, keep_off_m: float, memory_m: float, reach_m: float = 0.0
    ) -> None:
        """`look` and `remember`. At first, the floor within `keep_off_m` counts as free."""
        self.start_m, self.memory_m = keep_off_m, memory_m
        self.look(scan, pose, reach_m)
        self.remember(pose)

    def look(self, scan: Scan, pose: Pose, reach_m: float, located: bool = True) -> None:
        """The robot may get `reach_m` from here. `pose` may be wrong unless it is `located`."""
        self.sectors = sectors = sectors_of(scan, self.sectors, self._pose.to(pose))
        self._near_m = max(_NEAR_M, _ONWARD * reach_m)
        self.seen = as_points(sectors.places[sectors.ranges_m < self._near_m])
        if located and sectors.glints.any():
            self._kept = np.concatenate((self._kept, self._memory.add_glints(sectors, pose)))
        self._panes = _NONE
        if sectors.glints.any():
            solid = to_parent(pose.inverse(), self._memory.solid) if located else _NONE
            self._panes = sectors.panes(reach_m, solid)
        if scan.stamp_s > self._felt_until_s:
            self._felt = _NONE
        self._place(pose)

    def remember(self, pose: Pose, checked: bool = False) -> None:
        """If the laser has just been `checked`, what no longer answers it has gone."""
        sectors, memory, floor = self.sectors, self._memory, self._floor
        if not sectors:
            return
        here, keep_m = complex(pose.x, pose.y), max(self.memory_m, self._near_m)
        memory.update(sectors, pose, self._near_m, math.sqrt(2) * keep_m, checked)
        self._reports_inf |= bool((np.isinf(sectors.ranges_m) & ~sectors.invalid).any())
        was_empty = floor.is_empty
        floor.move_to(here, keep_m)
        if was_empty:
            floor.add(here + self.start_m * DIRECTIONS)
        free_m = free_ranges(sectors, memory.answered_s > -math.inf, self.dark_range_m)
        floor.add(to_parent(pose, sectors.origin + np.minimum(free_m, self._near_m) * DIRECTIONS))
        self._fence = floor.edge(self._near_m)
        self._kept = memory.places[np.abs(memory.places - here) < self._near_m]
        self._place(pose)

    def forget(self) -> None:
        """The robot is somewhere else."""
        self._memory.clear()
        self._floor, self._felt = FreeFloor(), _NONE

    def compare(self, pose: Pose) -> Recognition:
        """The newest scan against what is remembered, if it was taken at `pose`."""
        assert self.sectors
        return self._memory.compare(self.sectors, pose)

    def add_felt(self, pose: Pose, distance_m: float) -> None:
        """Something that the laser cannot see lies this far ahead of `pose`, for a while."""
        across = np.linspace(-1j, 1j, 7, dtype=np.complex128) * _FELT_HALF_WIDTH_M
        self._felt = np.concatenate((self._felt, to_parent(pose, distance_m + across)))
        self._felt_until_s = self.sectors.stamp_s + _FELT_S if self.sectors else -math.inf

    def assume_dark_walls(self, scan: Scan, range_m: float) -> None:
        """Add an obstacle at `range_m` wherever a beam of the newest scan has no return."""
        walls = scan.directions[np.isinf(scan.ranges_m)] * range_m
        self.points = np.concatenate(
            (self.points, np.add(walls, (scan.origin_x_m, scan.origin_y_m)))
        )

    @property
    def roomier_side(self) -> float:
        """1 if the nearest obstacle in view is on the right, and -1 if it is on the left."""
        if not len(self.seen):
            return 1.0
        return -math.copysign(1.0, self.seen[np.hypot(*self.seen.T).argmin(), 1])

    def with_mirror_image(self) -> "Obstacles":
        """What there may be if it is not known which way up the laser is."""
        return self._with(self.seen * (1, -1))

    def _with(self, suspected: Points) -> "Obstacles":
        both = copy.copy(self)
        both.points = np.concatenate((self.points, suspected))
        return both

    def without_fence(self) -> "Obstacles":
        bare = copy.copy(self)
        bare.points, bare.fence_count = self.solid, 0
        return bare

    def unanswered(self, bearing_rad: float) -> bool:
        """Whether a laser that can say "nothing there" gets no valid reading this way."""
        if not (self.sectors and self._reports_inf):
            return False
        around = (int((bearing_rad + math.pi) / WIDTH_RAD) + np.arange(-3, 4)) % COUNT
        return bool(self.sectors.invalid[around].all())

    def _place(self, pose: Pose) -> None:
        known = to_parent(pose.inverse(), np.concatenate((self._fence, self._kept, self._felt)))
        self.points = np.concatenate((as_points(np.concatenate((known, self._panes))), self.seen))
        self.fence_count, self._pose = len(self._fence), pose
