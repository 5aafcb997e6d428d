"""Plane geometry in metres and radians: x ahead, y left, angles anticlockwise (REP 103)."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Points = NDArray[np.floating[Any]]  # shape (n, 2)
Mask = NDArray[np.bool_]


def wrap(angle: float) -> float:
    """The same direction, in [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi


def wrap_all(angles: Floats) -> Floats:
    return (angles + math.pi) % math.tau - math.pi


def clamp(value: float, low: float, high: float) -> float:
    return max(low, min(high, value))


@dataclass(frozen=True, slots=True)
class Pose:
    """Where one frame lies in another."""

    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def compose(self, local: "Pose") -> "Pose":
        """`local`, which is given in this pose's frame, in the parent frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * local.x - sin * local.y,
            self.y + sin * local.x + cos * local.y,
            wrap(self.yaw + local.yaw),
        )

    def to(self, other: "Pose") -> "Pose":
        """`other` as seen from this pose, so that `a.compose(a.to(b))` is `b`."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        dx, dy = other.x - self.x, other.y - self.y
        return Pose(cos * dx + sin * dy, cos * dy - sin * dx, wrap(other.yaw - self.yaw))

    def inverse(self) -> "Pose":
        return self.to(_ORIGIN)

    def distance_to(self, other: "Pose") -> float:
        return math.hypot(other.x - self.x, other.y - self.y)

    def to_parent(self, points: Points) -> Points:
        """Points given in this pose's frame, in the parent frame."""
        # As complex numbers, the points are turned and shifted in half the time.
        places = np.ascontiguousarray(points, np.float64).view(np.complex128)
        places = places * cmath.rect(1.0, self.yaw)
        places += complex(self.x, self.y)
        return places.view(np.float64)

    def to_local(self, points: Points) -> Points:
        """Points given in the parent frame, in this pose's frame."""
        return self.inverse().to_parent(points)


_ORIGIN = Pose()


@dataclass(frozen=True, slots=True)
class Velocity:
    """Motion in the robot's own frame: m/s ahead, m/s to the left, rad/s anticlockwise."""

    vx: float = 0.0
    vy: float = 0.0
    wz: float = 0.0

    @property
    def speed(self) -> float:
        return math.hypot(self.vx, self.vy)

    def held_for(self, duration_s: float) -> Pose:
        """The end of the arc that this velocity drives."""
        half_turn = self.wz * duration_s / 2
        chord_s = duration_s * (math.sin(half_turn) / half_turn if half_turn else 1.0)
        cos, sin = math.cos(half_turn), math.sin(half_turn)
        return Pose(
            chord_s * (cos * self.vx - sin * self.vy),
            chord_s * (sin * self.vx + cos * self.vy),
            wrap(2 * half_turn),
        )
