"""The exact distance from the robot's outline to the nearest box.

The simulator and the judge take only the corners from the robot's settings, and none of the
stack's geometry, so that a mistake in that cannot hide a touch.
"""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Mask, Points, Pose, wrap
from pico_common.hardware import RobotSettings
from pico_sim.mazes.boxes import Nearest, corners_of, distances

_Complexes = NDArray[Any]
_RIM_STEP_M = 0.05


class TrueOutline:
    """A polygon, or a disc. It lies between circles of `inner_m` and `outer_m` round its centre."""

    def __init__(self, robot: RobotSettings) -> None:
        self.corners: Points | None = None
        self.inner_m = self.outer_m = robot.radius_m
        if not robot.outline.is_disc:
            self.corners = np.array(robot.outline.corners, float)
            places = self.corners @ (1, 1j)
            self.outer_m = float(np.abs(places).max())
            self.inner_m = float(_from_edges(np.zeros(1), places, np.roll(places, -1)).min())

    def swept_m(self, before: Pose, after: Pose) -> float:
        """The most by which the outline's distance to anything can differ between two poses."""
        turn_rad = 0.0 if self.corners is None else abs(wrap(after.yaw - before.yaw))
        return before.distance_to(after) + turn_rad * self.outer_m

    def rim(self) -> Points:
        """Points all round it, in the robot's frame."""
        if self.corners is None:
            angles = np.linspace(0.0, math.tau, 64, endpoint=False)
            return self.outer_m * np.column_stack((np.cos(angles), np.sin(angles)))
        edges = zip(self.corners, np.roll(self.corners, -1, axis=0), strict=True)
        return np.vstack(
            [np.linspace(a, b, math.ceil(math.dist(a, b) / _RIM_STEP_M), False) for a, b in edges]
        )


class Clearance:
    def __init__(self, boxes: Floats, outline: TrueOutline) -> None:
        self._boxes, self._outline, self._nearest = boxes, outline, Nearest(boxes)

    def at(self, pose: Pose) -> float:
        """Zero or less for a touch."""
        outline = self._outline
        centre_m = self._nearest.distance(pose.x, pose.y)
        if outline.corners is None or centre_m == math.inf:
            return centre_m - outline.outer_m
        reach_m = centre_m + outline.outer_m - outline.inner_m + 1e-9
        boxes = self._boxes[distances(self._boxes, pose.x, pose.y) <= reach_m]
        own = (outline.corners @ (1, 1j)) * cmath.rect(1.0, pose.yaw) + complex(pose.x, pose.y)
        theirs = corners_of(boxes) @ (1, 1j)
        starts, ends = theirs.ravel(), np.roll(theirs, -1, axis=1).ravel()
        own_ends = np.roll(own, -1)
        crossed = _parts(own, own_ends, starts, ends) & _parts(starts, ends, own, own_ends).T
        turns = np.angle((own_ends - theirs[:, :1]) * (own - theirs[:, :1]).conj()).sum(axis=1)
        if centre_m <= 0 or crossed.any() or (np.abs(turns) > math.pi).any():
            return 0.0
        return float(
            min(_from_edges(own, starts, ends).min(), _from_edges(starts, own, own_ends).min())
        )


def _from_edges(points: _Complexes, starts: _Complexes, ends: _Complexes) -> Floats:
    """From each point to each edge, all as complex numbers."""
    edges, apart = ends - starts, points[:, None] - starts
    shares = (apart * edges.conj()).real / np.maximum(np.abs(edges) ** 2, 1e-18)
    return np.abs(apart - shares.clip(0.0, 1.0) * edges)


def _parts(firsts: _Complexes, lasts: _Complexes, starts: _Complexes, ends: _Complexes) -> Mask:
    """Whether the line through each start and end has each first and last on different sides."""
    across = (ends - starts).conj()
    sides = [((points[:, None] - starts) * across).imag for points in (firsts, lasts)]
    return sides[0] * sides[1] < 0
