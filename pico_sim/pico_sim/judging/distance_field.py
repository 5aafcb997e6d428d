"""A maze measured on a fine grid: how far the walls are, and where the outside begins."""

import math
from functools import lru_cache

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pico_common.geometry import Floats, Mask, Points, Pose
from pico_sim.judging.surroundings import WIDEST_CORRIDOR_M, maze_in_hall, measured_scale
from pico_sim.mazes._sizes import MazeSizes
from pico_sim.mazes.boxes import corners_of, distances
from pico_sim.mazes.maze import Maze

OUTSIDE_RADIUS_M = (
    MazeSizes().outside_radius_m
)  # of the disc that finds the outside of a contest maze
_FINEST_M = 0.05
_MOST_NODES = 4_000_000
_GATE_THICKNESS_M = 0.05
_UNEVEN = 1.25  # an exit may be this much wider than the typical corridor


class DistanceField:
    """Arrays are indexed [x, y]. An entrance counts as a wall, since it is no way out.

    `clearance_m` is the distance to the nearest wall. `depth_m` is positive in the outside, where
    it is the radius of the largest disc about a node that lies wholly outside, and negative within.
    """

    def __init__(self, maze: Maze) -> None:
        boxes = np.vstack((maze.boxes, _gate(maze)))
        corners = corners_of(boxes)
        places = np.vstack((corners.reshape(-1, 2), *filter(None, [maze.goal.place])))
        low, high = places.min(axis=0), places.max(axis=0)
        self.step_m = max(_FINEST_M, math.sqrt(np.prod(high - low + 3) / _MOST_NODES))
        reach_m = OUTSIDE_RADIUS_M + 2 * self.step_m
        # A whole number of steps is added for the larger disc that a wide maze needs.
        widest = MazeSizes(maze.corridor_m or _UNEVEN * WIDEST_CORRIDOR_M)
        more = math.ceil(max(widest.outside_radius_m - OUTSIDE_RADIUS_M, 0.0) / self.step_m)
        self.origin = low - reach_m - (1 + more) * self.step_m
        shape = np.ceil((high + reach_m - self.origin) / self.step_m).astype(int) + 2 + more
        self.clearance_m = self._clearances(boxes, corners, tuple(shape), reach_m)
        if more:
            far_m = self._distances_to(self.clearance_m < OUTSIDE_RADIUS_M) + OUTSIDE_RADIUS_M
            self.clearance_m = np.where(self.clearance_m < reach_m - 1e-4, self.clearance_m, far_m)

        own_m = self._own_clearances(maze)
        self.in_hall = maze.outline is None and own_m is not self.clearance_m  # found in a file
        self.scale = MazeSizes(maze.corridor_m) if maze.corridor_m else self._measured_scale(own_m)
        self.outside_radius_m = max(self.scale.outside_radius_m, OUTSIDE_RADIUS_M)
        labels, _ = ndimage.label(own_m >= self.outside_radius_m, np.ones((3, 3)))
        apart, self._nearest_disc = ndimage.distance_transform_edt(
            labels != labels[0, 0], self.step_m, return_indices=True
        )
        self.depth_m = (own_m[tuple(self._nearest_disc)] - apart).astype(np.float32)

    def _distances_to(self, nodes: Mask) -> Floats:
        """To the edge of the marked area, which lies half a step beyond its last nodes."""
        apart = ndimage.distance_transform_edt(~nodes, self.step_m) - self.step_m / 2
        return apart.clip(0.0).astype(np.float32)

    def _own_clearances(self, maze: Maze) -> Floats:
        """The distance to the maze itself, as if no hall stood round it."""
        if maze.outline is not None:
            corners = np.rint(16 * (maze.outline - self.origin) / self.step_m).astype(np.int32)
            ground = np.zeros(self.clearance_m.shape, np.uint8)
            cv2.fillPoly(ground, [np.ascontiguousarray(corners[:, ::-1])], 1, shift=4)
            return self._distances_to(ground.astype(bool))
        start = self.node_near(maze.start)
        if maze.corridor_m:  # a grid of cells with a gap in its border is not drawn with its hall
            labels, _ = ndimage.label(self.clearance_m > self.step_m)
            if labels[start] == labels[0, 0]:
                return self.clearance_m
        own = maze_in_hall(self.clearance_m, self.step_m, start)
        if own is None:
            return self.clearance_m
        return self._distances_to(own & (self.clearance_m <= self.step_m / 2 + 1e-4))

    def _measured_scale(self, own_m: Floats) -> MazeSizes:
        return MazeSizes(
            _UNEVEN * measured_scale(own_m, self.step_m, own_m <= self.step_m).corridor_m
        )

    def _clearances(
        self, boxes: Floats, corners: Floats, shape: tuple[int, ...], reach_m: float
    ) -> Floats:
        """Exact up to `reach_m`."""
        field = np.full(shape, reach_m, np.float32)
        xs = self.origin[0] + self.step_m * np.arange(shape[0])[:, None]
        ys = self.origin[1] + self.step_m * np.arange(shape[1])
        firsts = self.node_of(corners.min(axis=1) - reach_m).tolist()
        lasts = (self.node_of(corners.max(axis=1) + reach_m) + 1).tolist()
        for box, (x0, y0), (x1, y1) in zip(boxes, firsts, lasts, strict=True):
            window = field[x0:x1, y0:y1]
            np.minimum(window, distances(box, xs[x0:x1], ys[y0:y1]), out=window)
        return field

    def node_of(self, points: Points) -> NDArray[np.intp]:
        return np.rint((points - self.origin) / self.step_m).astype(np.intp)

    def place_of(self, nodes: NDArray[np.intp]) -> Points:
        return self.origin + self.step_m * nodes

    def sample(self, field: Floats, points: Points) -> Floats:
        """A field between its nodes; beyond the grid, its value at the edge."""
        nodes = ((points - self.origin) / self.step_m).T
        return ndimage.map_coordinates(field, nodes, float, order=1, mode="nearest")

    def depth_at(self, pose: Pose) -> float:
        """How far a place lies in the outside; negative within the maze."""
        return float(self.sample(self.depth_m, np.array([[pose.x, pose.y]]))[0])

    def outward_from(self, node: NDArray[np.intp]) -> Pose:
        """A node's place, facing the nearest part of the outside."""
        dx, dy = self._nearest_disc[:, node[0], node[1]] - node
        x, y = self.place_of(node).tolist()
        return Pose(x, y, math.atan2(dy, dx))

    def reachable(self, start: Pose, radius_m: float, outside_too: bool = False) -> Mask:
        """The nodes to which a disc can slide from `start`; by default, to just outside."""
        free = self.clearance_m > radius_m
        if not outside_too:
            free &= self.depth_m < radius_m + 3 * self.step_m
        labels, _ = ndimage.label(free, np.ones((3, 3)))
        label = labels[self.node_near(start)]
        return labels == label if label else np.zeros_like(free)

    def node_near(self, pose: Pose) -> tuple[int, int]:
        """The roomiest of the four nodes round a place."""
        corner = self.node_of(np.array([pose.x, pose.y]) - self.step_m / 2)
        x, y = corner.clip(0, np.array(self.clearance_m.shape) - 2).tolist()
        dx, dy = divmod(int(self.clearance_m[x : x + 2, y : y + 2].argmax()), 2)
        return x + dx, y + dy

    def has_exit(self, start: Pose, radius_m: float) -> bool:
        return bool((self.reachable(start, radius_m) & (self.depth_m >= radius_m)).any())

    @property
    def inside_area_m2(self) -> float:
        return float((self.depth_m < 0).sum()) * self.step_m**2


def entrance_half_width_m(maze: Maze) -> float:
    if not maze.entrance:
        return 0.0
    return float(distances(maze.boxes, maze.entrance.x, maze.entrance.y).min()) + 0.1


def _gate(maze: Maze) -> Floats:
    if not maze.entrance:
        return np.empty((0, 5))
    x, y, yaw = maze.entrance.x, maze.entrance.y, maze.entrance.yaw
    return np.array([[x, y, _GATE_THICKNESS_M, 2 * entrance_half_width_m(maze), yaw]])


@lru_cache(maxsize=1)
def distance_field_of(maze: Maze) -> DistanceField:
    """The checks, the judge and the pictures of one run share one field."""
    return DistanceField(maze)
