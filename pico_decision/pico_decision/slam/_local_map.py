"""The map from one putting down of the robot to the next, and how it lies in the known map.

It begins empty, so the planner can always explore on it. Once only one place on the known map
fits, it is moved there and drawn over that map. If that proves wrong, it is lifted off again.
"""

import math
from collections import deque
from dataclasses import replace

import numpy as np

from pico_common.geometry import Pose
from pico_common.registration.icp import mismatch_m
from pico_common.registration.surfels import ScanContour
from pico_common.values.grid import FREE
from pico_common.values.map_revision import Placement
from pico_common.values.trajectory import FinalMap
from pico_decision.slam._rewind import UNNOTICED_S, Rewind
from pico_decision.slam.graph.pose_log import PoseLog
from pico_decision.slam.localisation._place_finder import PlaceFinder
from pico_decision.slam.motion_model import Prediction
from pico_decision.slam.occupancy.grid_rebuilding import GridBuilder
from pico_decision.slam.pipeline import Slam
from pico_decision.slam.prior_map import PriorMap

_LOOK_ALIKE_S = 15.0  # a look-alike that the pose has jumped to can hold for this long
_JUMP_M = 0.3  # a larger correction may have been to a look-alike
_ROLLING_M = 0.02  # between two matched scans, as in `mismatch_m`
_DRIVEN_M = 0.5


class LocalMap:
    def __init__(
        self, start: Pose, contour: ScanContour, builder: GridBuilder, finder: PlaceFinder | None
    ) -> None:
        self.slam, self.finder = Slam(start, contour, builder, None), finder
        self.placement = Placement.SEARCHING if finder else Placement.OWN
        self.start = start  # of the present search
        self.origin = Pose()  # of the frame that the search began in, once it is found
        self.corrected_places = 0  # how often a place that was found has proved wrong
        self.log, self.rewind = PoseLog(), Rewind(self.slam.tracker)
        # Stamps, each with the number of views that had been drawn before it.
        self._recent: deque[tuple[float, int]] = deque(maxlen=200)
        self._jumps: deque[tuple[float, int]] = deque(maxlen=20)
        self._rolled_views, self._rolled_m = 0, 0.0

    @property
    def is_driven(self) -> bool:
        """If not, it may show a table, or the room as the robot saw it on somebody's arm."""
        return self._rolled_m > _DRIVEN_M

    def note_step(self, stamp_s: float, step: Pose, prediction: Prediction) -> None:
        """A scan that fits is about to be drawn."""
        drawn = self.slam.grid_builder.drawn
        self._recent.append((stamp_s, drawn))
        surprise_m = mismatch_m(step, prediction.step)
        if prediction.measured and surprise_m > _JUMP_M:
            self._jumps.append((stamp_s, drawn))
        elif mismatch_m(prediction.step, Pose()) > _ROLLING_M + 2 * surprise_m:
            self._rolled_views = drawn + 1
            self._rolled_m += math.hypot(prediction.step.x, prediction.step.y)

    def take_back(self, stamp_s: float = math.inf, since_jumps: bool = False) -> None:
        """Forget the views since the robot last rolled: it may have been lifted at any time since.

        If something has gone wrong by `stamp_s`, the last views before that go too.
        """
        counts = [count for at_s, count in self._recent if at_s >= stamp_s - UNNOTICED_S]
        if since_jumps:
            counts += [count for at_s, count in self._jumps if at_s > stamp_s - _LOOK_ALIKE_S]
        self.slam.forget_after(min([self._rolled_views, *counts]))
        self._rolled_views = self.slam.grid_builder.drawn
        self._recent.clear()

    def locate(self, contour: ScanContour) -> bool:
        """Look for the place on the known map, or check it. True if the placement has changed.

        A saved map may be of another maze, so it is set aside as soon as it fits nowhere. The
        search goes on all the same.
        """
        finder, pose = self.finder, self.slam.pose
        if not finder:
            return False
        place = finder.update(pose, contour)
        was_found = self.placement is Placement.FOUND
        if was_found and (place or not finder.found):
            self.corrected_places, self.start = self.corrected_places + 1, pose
        if place:
            self.placement, self.origin = Placement.FOUND, place.compose(pose.inverse())
            self.slam.grid_builder.set_base(finder.known.grid)
            self.slam.move(self.origin, PriorMap(finder.known.grid, finder.known.faces))
        elif was_found and not finder.found:
            self.placement = Placement.SEARCHING
            self.slam.grid_builder.drop_base()
            self.slam.move(Pose(), None)
        elif self.placement is Placement.SEARCHING and finder.fits_nowhere:
            known = finder.known
            if not (known.is_saved or (self.is_driven and self._area_m2 > known.area_m2)):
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
