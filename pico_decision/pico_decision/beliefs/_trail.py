"""Where the robot has been, and so which walls it has seen from near by."""

import math

import numpy as np

from pico_common.geometry import Mask, Points, Pose
from pico_common.registration.complex_points import as_complex, as_points
from pico_common.values.grid import OCCUPIED, Grid
from pico_decision.beliefs._anchoring import Anchoring
from pico_decision.planning.costmap import distances_m, grown
from pico_decision.planning.raster import cells_holding, rays_over, values_at

_STEP_M, _FIRST_STEPS = 0.07, 5
_INSPECTED_M, _CLOSELY_M = 2.0, 1.0
_GLANCING_RAD, _BEFORE_M = math.radians(45), 0.15  # a ray's slant is told by the room this far back
_INSPECT_EVERY = 4  # points of the trail
_ALL_ROUND = np.linspace(-math.pi, math.pi, 90, endpoint=False)


class VisitedTrail:
    def __init__(self) -> None:
        self.points: Points = np.empty((0, 2))
        self._inspected: Points = np.empty((0, 2))
        self._inspected_count, self._reach_m = 0, _INSPECTED_M

    @property
    def has_left(self) -> bool:
        """Whether the robot has driven away from where it was put down."""
        return len(self.points) >= _FIRST_STEPS

    def visit(self, pose: Pose) -> None:
        place = (pose.x, pose.y)
        if not len(self.points) or math.dist(place, self.points[-1]) > _STEP_M:
            self.points = np.concatenate((self.points, [place]))

    def move(self, anchoring: Anchoring) -> None:
        self.points, self._inspected = map(anchoring.points, (self.points, self._inspected))

    def distance_m(self, place: Pose) -> float:
        return float(np.hypot(*(self.points - (place.x, place.y)).T).min(initial=math.inf))

    def retreat_from(self, place: Pose, distance_m: float) -> Pose:
        """The newest point that lies so far from the place, or else the farthest."""
        apart_m = np.minimum(np.hypot(*(self.points[::-1] - (place.x, place.y)).T), distance_m)
        return Pose(*self.points[::-1][apart_m.argmax()])

    def distrust_views(self) -> None:
        """Floor was mapped where a wall is, as behind a mirror. So any wall may be an image, and
        counts as inspected only if it is faced from close by, from now on."""
        if self._reach_m > _CLOSELY_M:
            self._inspected, self._inspected_count = np.empty((0, 2)), max(len(self.points) - 1, 0)
            self._reach_m = _CLOSELY_M

    def inspected(self, grid: Grid, points: Points, newcomers: Points) -> Mask:
        """The walls that were faced from near these points, which only ever grow. The `newcomers`
        may have come after the robot had passed, so they count only from the last point."""
        if len(points) > self._inspected_count:
            earlier = _faced(
                grid, points[self._inspected_count : -1 : _INSPECT_EVERY], self._reach_m
            )
            is_new = values_at(grid, grown(cells_holding(grid, newcomers)), earlier, False)
            self._inspected = np.concatenate(
                (self._inspected, earlier[~is_new], _faced(grid, points[-1:], self._reach_m))
            )
            self._inspected_count = len(points)
        return grown(cells_holding(grid, self._inspected))


def _faced(grid: Grid, eyes: Points, reach_m: float) -> Points:
    """Where rays from the eyes meet a wall near by, and not at a glance. The mapper keeps a wall
    that beams only graze, so such a view cannot show that it is not there."""
    step_m, rays = grid.resolution_m, len(_ALL_ROUND)
    steps_m = np.arange(0.0, reach_m, step_m / 2)
    starts, yaws = as_complex(eyes).repeat(rays), np.tile(_ALL_ROUND, len(eyes))
    walls = rays_over(grid, grid.cells, starts, yaws, steps_m) == OCCUPIED
    hit = walls.any(axis=1)
    ways = np.exp(1j * yaws[hit])
    hits = starts[hit] + ways * steps_m[walls[hit].argmax(axis=1)]
    clearance_m = distances_m(grid.cells == OCCUPIED, step_m)
    room_m = values_at(grid, clearance_m, as_points(hits - _BEFORE_M * ways), math.inf)
    return as_points(hits[room_m - step_m / 2 >= _BEFORE_M * math.cos(_GLANCING_RAD)])
