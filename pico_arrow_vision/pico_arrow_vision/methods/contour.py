"""Geometry of closed outlines whose points are complex numbers, x + iy."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Mask

Contour = NDArray[np.complexfloating[Any, Any]]

_STEEPEST_BRIDGE = 2.2  # slope of the hull over a notch; over a forked tail it is steeper


def as_pairs(points: Contour) -> Floats:
    """As OpenCV takes them."""
    return points.astype(np.complex64).view(np.float32).reshape(-1, 2)


def area_and_centroid(points: Contour) -> tuple[float, complex]:
    moments = cv2.moments(as_pairs(points))
    area = moments["m00"]
    return area, complex(moments["m10"], moments["m01"]) / area if area else 0j


@dataclass(frozen=True, eq=False)
class Dents:
    """For each point of an outline, the edge of its convex hull that bridges it."""

    start: Contour
    end: Contour
    depth: Floats  # under that edge
    notch: Floats  # the depth, signed by top or bottom, and 0 at the outline's left and right


def dents_of(points: Contour) -> Dents:
    hull = np.sort(cv2.convexHull(as_pairs(points), returnPoints=False).ravel())
    after = np.searchsorted(hull, np.arange(len(points)), side="right")
    start, end = points[hull[after - 1]], points[hull[after % len(hull)]]
    bridge = end - start
    depth = np.abs(((points - start) * bridge.conj()).imag) / np.maximum(np.abs(bridge), 1e-9)
    lying = np.abs(bridge.imag) <= _STEEPEST_BRIDGE * np.abs(bridge.real)
    return Dents(start, end, depth, depth * np.sign(bridge.real) * lying)


def bulge(points: Contour, cut: Mask) -> float:
    """How far an edge strays from straight, leaving out what the frame cuts off at its ends."""
    own = np.flatnonzero(~cut)
    if len(own) == 0:
        return 0.0
    edge = points[max(own[0] - 1, 0) : own[-1] + 2]
    chord = complex(edge[-1] - edge[0])
    return float(np.abs(((edge - edge[0]) * chord.conjugate()).imag).max() / max(abs(chord), 1e-9))
