"""Arrows, pinned to the walls and junctions where they hang."""

import math
from dataclasses import dataclass

import numpy as np

from pico_common.geometry import Floats, Points, Pose, clamp, wrap
from pico_common.values.grid import OCCUPIED, Grid
from pico_common.values.maze_graph import MazeGraph
from pico_common.values.vision import Arrow, Direction
from pico_decision.beliefs._anchoring import Anchoring
from pico_decision.planning.raster import box_around, sight, window

_SAME_SIGN_M = 0.6
_FARTHEST_M = 6.0
# The junction that an arrow speaks of: this far out from its wall, and to either side.
_DEPTH_M, _HALF_WIDTH_M = 1.25, 0.8
_OBEYED_M = 0.45
_SUITED_CORRIDORS_M = (0.8, 1.4)  # for other widths, those sizes are scaled


@dataclass
class ArrowLandmark:
    pose: Pose  # on the wall, facing it: so +y is the arrow's "left"
    leftness: float  # the readings for left, less those for right
    is_tied: bool = False  # to its crossing

    def obedience(self, route: Points, size: float = 1.0) -> float:
        """1 if the route passes this junction the arrow's way, -1 if against it, else 0.

        `size` is that of the junction, as a multiple of a contest maze's.
        """
        return float(self._obediences(route, size))

    def _obediences(self, routes: Points, size: float) -> Floats:
        local = self.pose.to_local(routes) / size
        ahead_m, left_m = local[..., 0], local[..., 1]
        inside = (ahead_m < 0) & (ahead_m > -_DEPTH_M) & (abs(left_m) < _HALF_WIDTH_M)
        leftwards_m = np.diff(left_m).sum(axis=-1, where=inside[..., 1:] & inside[..., :-1])
        # A route that only swerves on its way through is neither.
        amounts = np.clip(2 * abs(leftwards_m) / _OBEYED_M - 1, 0.0, 1.0)
        return np.copysign(amounts, leftwards_m * self.leftness)


class ArrowLandmarks:
    def __init__(self) -> None:
        self.signs: list[ArrowLandmark] = []
        self.corridor_m = 1.0

    @property
    def untied(self) -> list[ArrowLandmark]:
        return [sign for sign in self.signs if not sign.is_tied]

    def add(self, arrow: Arrow, pose: Pose, grid: Grid) -> bool:
        """Take a reading made at `pose`. True if it tells something new."""
        if arrow.direction is Direction.NONE:
            return False
        range_m = float(sight(grid, pose, np.array([arrow.bearing_rad]), _FARTHEST_M)[0])
        # A ray that grazes a nearer corner, or misses an unmapped wall, has not found the sign.
        if not 0.5 * arrow.distance_m < range_m < 2 * arrow.distance_m:
            return False
        hit = pose.compose(Pose(yaw=arrow.bearing_rad)).compose(Pose(range_m))
        facing = _square_to_wall(grid, hit)
        if facing is None:
            return False
        vote = arrow.confidence / range_m * (1 if arrow.direction is Direction.LEFT else -1)
        for sign in self.signs:
            if _is_same_place(sign.pose, facing):
                before, sign.leftness = sign.leftness, sign.leftness + vote
                return before * sign.leftness < 0
        self.signs.append(ArrowLandmark(facing, vote))
        return True

    def move(self, anchoring: Anchoring) -> None:
        for sign in self.signs:
            sign.pose = anchoring.pose(sign.pose)

    def holds_one_at(self, wall: Pose) -> bool:
        """Whether an arrow has been read at this place on a wall, which the pose faces."""
        return any(_is_same_place(sign.pose, wall) for sign in self.signs)

    def tie_to(self, graph: MazeGraph) -> None:
        """Slide each sign along its wall to face the crossing that it hangs at."""
        for sign in self.signs:
            for crossing in graph.crossings:
                local = sign.pose.to(Pose(crossing.x_m, crossing.y_m))
                if -_DEPTH_M < local.x < -0.2 and abs(local.y) < _SAME_SIGN_M / 2:
                    sign.pose = sign.pose.compose(Pose(y=local.y))
                    sign.is_tied = True
                    break

    def obedience(self, route: Points) -> float:
        return float(self.obediences(route))

    def obediences(self, routes: Points) -> Floats:
        """Of several routes at once, which are padded to one length with NaN."""
        size = self.corridor_m / clamp(self.corridor_m, *_SUITED_CORRIDORS_M)
        none = np.zeros(routes.shape[:-2])
        return sum((sign._obediences(routes, size) for sign in self.signs), none)


def _is_same_place(sign: Pose, other: Pose) -> bool:
    return sign.distance_to(other) < _SAME_SIGN_M and abs(sign.to(other).yaw) < 0.8


def _square_to_wall(grid: Grid, hit: Pose) -> Pose | None:
    """`hit` turned to face its wall squarely, unless that is a corner or seen at a glance."""
    near = window(grid, box_around(hit, 0.25))
    rows, columns = np.nonzero(near.cells == OCCUPIED)
    if len(rows) < 5:
        return None
    spreads, axes = np.linalg.eigh(np.cov(columns, rows))
    normal = math.atan2(axes[1, 0], axes[0, 0])
    slant = wrap(2 * (normal - hit.yaw)) / 2
    if spreads[0] > 0.3 * spreads[1] or abs(slant) > 1.2:
        return None
    return Pose(hit.x, hit.y, wrap(hit.yaw + slant))
