"""Where the robot has been, and so which walls it has seen from near by."""

import math

import cv2
import numpy as np

from pico_common.geometry import Mask, Points, Pose
from pico_common.values.grid import Grid
from pico_decision.beliefs._anchoring import Anchoring
from pico_decision.planning.costmap import grown
from pico_decision.planning.raster import sight

_STEP_M, _FIRST_STEPS = 0.07, 5
_INSPECTED_M = 2.0
_INSPECT_EVERY = 4  # points of the trail
_ALL_ROUND = np.linspace(-math.pi, math.pi, 90, endpoint=False)


class VisitedTrail:
    def __init__(self) -> None:
        self.points: Points = np.empty((0, 2))
        self._inspected: Grid | None = None
        self._inspected_count = 0

    @property
    def has_left(self) -> bool:
        """Whether the robot has driven away from where it was put down."""
        return len(self.points) >= _FIRST_STEPS

    def visit(self, pose: Pose) -> None:
        place = (pose.x, pose.y)
        if not len(self.points) or math.dist(place, self.points[-1]) > _STEP_M:
            self.points = np.concatenate((self.points, [place]))

    def move(self, anchoring: Anchoring) -> None:
        self.points, self._inspected = anchoring.points(self.points), None

    def distance_m(self, place: Pose) -> float:
        return float(np.hypot(*(self.points - (place.x, place.y)).T).min(initial=math.inf))

    def inspected(self, grid: Grid, points: Points) -> Mask:
        """The cells that were in plain sight from near these points, which only ever grow."""
        if not self._inspected or self._inspected.cells.shape != grid.cells.shape:
            blank = np.zeros_like(grid.cells)
            self._inspected = Grid(0.0, grid.resolution_m, grid.origin_x_m, grid.origin_y_m, blank)
            self._inspected_count = 0
        seen = self._inspected.cells.view(np.uint8)
        directions = np.column_stack((np.cos(_ALL_ROUND), np.sin(_ALL_ROUND)))
        for place in points[self._inspected_count :: _INSPECT_EVERY]:
            ranges_m = np.minimum(sight(grid, Pose(*place), _ALL_ROUND, _INSPECTED_M), _INSPECTED_M)
            view = place + directions * ranges_m[:, None]
            cv2.fillPoly(seen, [grid.cell_of(view).astype(np.int32)], 1)
            self._inspected_count += _INSPECT_EVERY
        return grown(seen.view(bool), steps=round(0.1 / grid.resolution_m))  # a wall's thickness
