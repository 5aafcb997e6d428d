"""The map from one putting down of the robot to the next, and how it lies in the known map.

It begins empty, so the planner can always explore on it. Once only one place on the known map
fits, it is moved there and drawn over that map. If that proves wrong, it is lifted off again.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from pico_common.geometry import Pose
from pico_common.registration.surfels import ScanContour
from pico_common.values.grid import FREE
from pico_common.values.map_revision import Placement
from pico_common.values.trajectory import FinalMap
from pico_decision.slam.graph.pose_log import PoseLog
from pico_decision.slam.localisation._place_finder import PlaceFinder
from pico_decision.slam.occupancy.grid_rebuilding import GridBuilder
from pico_decision.slam.pipeline import Slam

_UNNOTICED_S = 1.5  # a fault or a carry may have begun this long before it is noticed
_LOOK_ALIKE_S = 15.0  # a look-alike that the pose has jumped to can hold for this long


class LocalMap:
    def __init__(
        self, start: Pose, contour: ScanContour, builder: GridBuilder, finder: PlaceFinder | None
    ) -> None:
        self.slam, self.finder = Slam(start, contour, builder, None), finder
        self.placement = Placement.SEARCHING if finder else Placement.OWN
        self.start = start  # of the present search
        self.origin = Pose()  # of the frame that the search began in, once it is found
        self.searches = 1 if finder else 0
        self.log = PoseLog()
        self._own_resolution_m = builder.resolution_m
        self._drawn: deque[tuple[float, int]] = deque(maxlen=200)  # stamps, and views before them
        self._jumps_s: deque[float] = deque(maxlen=20)

    def note_scan(self, stamp_s: float, jumped: bool) -> None:
        """A scan is about to be drawn. `jumped` if it did not fit where it was expected to."""
        self._drawn.append((stamp_s, self.slam.grid_builder.drawn))
        if jumped:
            self._jumps_s.append(stamp_s)

    def take_back(self, stamp_s: float) -> None:
        """Something has gone wrong by `stamp_s`: forget the views that it may have spoilt."""
        jumps_s = [jump_s for jump_s in self._jumps_s if jump_s > stamp_s - _LOOK_ALIKE_S]
        since_s = min([stamp_s - _UNNOTICED_S, *jumps_s])
        counts = [count for drawn_s, count in self._drawn if drawn_s >= since_s]
        if counts:
            self.slam.forget_after(counts[0])
        self._drawn.clear()

    def locate(self, contour: ScanContour, saved: bool) -> bool:
        """Look for the place on the known map, or check it. True if the placement has changed.

        A `saved` map may be of another maze, so it is given up as soon as it fits nowhere.
        """
        finder, pose = self.finder, self.slam.pose
        if not finder:
            return False
        place = finder.update(pose, contour)
        was_found = self.placement is Placement.FOUND
        if was_found and (place or not finder.found):
            self.searches, self.start = self.searches + 1, pose
        if place:
            self.placement, self.origin = Placement.FOUND, place.compose(pose.inverse())
            self._lay_on(finder, self.origin)
        elif was_found and not finder.found:
            self.placement = Placement.SEARCHING
            self._lay_on(None, Pose())
        elif self.placement is Placement.SEARCHING and finder.fits_nowhere:
            if not (saved or self._area_m2 > finder.known.area_m2):
                return False
            self.placement = Placement.OWN
        else:
            return False
        return True

    def solved(self, stamp_s: float) -> FinalMap:
        keyframe_poses, grid = self.slam.solved(stamp_s)
        if self.finder and self.placement is Placement.SEARCHING:
            grid = replace(self.finder.known.grid, stamp_s=stamp_s)
        return FinalMap(grid, self.log.trajectory(keyframe_poses))

    @property
    def _area_m2(self) -> float:
        grid = self.slam.grid_builder.snapshot(0.0)
        return np.count_nonzero(grid.cells == FREE) * grid.resolution_m**2

    def _lay_on(self, finder: PlaceFinder | None, origin: Pose) -> None:
        builder, base = self.slam.grid_builder, finder.known.grid if finder else None
        wanted_m = min(self._own_resolution_m, builder.resolution_m)
        if base:  # its cells can only be split whole
            wanted_m = base.resolution_m / math.ceil(base.resolution_m / wanted_m - 0.3)
        builder.set_base(base, wanted_m)
        self.slam.move(origin, finder.known.prior if finder else None)
