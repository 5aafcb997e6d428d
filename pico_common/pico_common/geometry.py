"""Plane geometry in metres and radians: x ahead, y left, angles anticlockwise (REP 103)."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin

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
        return _composed(self, local)

    def to(self, other: "Pose") -> "Pose":
        """`other` as seen from this pose, so that `a.compose(a.to(b))` is `b`."""
        return _seen_from(self, other)

    def inverse(self) -> "Pose":
        return _seen_from(self, _ORIGIN)

    def distance_to(self, other: "Pose") -> float:
        return math.hypot(other.x - self.x, other.y - self.y)

    def to_parent(self, points: Points) -> Points:
        """Points given in this pose's frame, in the parent frame."""
        return _placed(self, points)

    def to_local(self, points: Points) -> Points:
        """Points given in the parent frame, in this pose's frame."""
        return _placed(_seen_from(self, _ORIGIN), points)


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
        return _arc(self, duration_s)


@twin
def _composed(pose: Pose, local: Pose) -> Pose:
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    return Pose(
        pose.x + cos * local.x - sin * local.y,
        pose.y + sin * local.x + cos * local.y,
        wrap(pose.yaw + local.yaw),
    )


@twin
def _seen_from(pose: Pose, other: Pose) -> Pose:
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    dx, dy = other.x - pose.x, other.y - pose.y
    return Pose(cos * dx + sin * dy, cos * dy - sin * dx, wrap(other.yaw - pose.yaw))


@twin
def _placed(pose: Pose, points: Points) -> Points:
    # As complex numbers, the points are turned and shifted in half the time.
    places = np.ascontiguousarray(points, np.float64).view(np.complex128)
    places = places * cmath.rect(1.0, pose.yaw)
    places += complex(pose.x, pose.y)
    return places.view(np.float64)


@twin
def _arc(velocity: Velocity, duration_s: float) -> Pose:
    half_turn = velocity.wz * duration_s / 2
    chord_s = duration_s * (math.sin(half_turn) / half_turn if half_turn else 1.0)
    cos, sin = math.cos(half_turn), math.sin(half_turn)
    return Pose(
        chord_s * (cos * velocity.vx - sin * velocity.vy),
        chord_s * (sin * velocity.vx + cos * velocity.vy),
        wrap(2 * half_turn),
    )
