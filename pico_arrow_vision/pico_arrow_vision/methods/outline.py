"""Say whether an outline is an arrow, and which way it points.

An arrow has a notch above and a notch below. Behind them lies a shaft with straight, nearly
parallel sides; before them a wider head, whose straight edges meet on the shaft's line. No
proportion is prescribed, and slant, roll and perspective leave all of this true.

Points are complex numbers, x + iy.
"""

import cmath
import math
from dataclasses import dataclass

import cv2
import numpy as np

from pico_arrow_vision.methods.silhouette import Contour
from pico_arrow_vision.settings import ShapeSettings
from pico_common.geometry import Mask
from pico_common.vision import Direction

_STEEPEST_BRIDGE = 2.2  # slope of the hull over a notch; a swallow tail's is steeper


@dataclass(frozen=True)
class Reading:
    direction: Direction
    height: float  # from barb to barb, in the outline's units
    confidence: float


@dataclass(frozen=True, eq=False)
class _Part:
    """The head or the shaft: the outline from one notch round to the other."""

    points: Contour
    cut: Mask


def read_outline(points: Contour, cut: Mask, settings: ShapeSettings) -> Reading | None:
    """`cut` marks the points at which the frame's edge hides the rest."""
    notches = _notches(points)
    if notches is None:
        return None
    first, second = notches
    runs = np.arange(first, second + 1), np.arange(second - len(points), first + 1)
    if min(map(len, runs)) < 4:
        return None
    (area, centre), (other_area, other_centre) = (_mass(points[run]) for run in runs)
    if min(area, other_area) <= 0 or centre == other_centre:
        return None

    # From here on the tip is towards +x, and both parts start at +y...
    axis = (centre - other_centre) / abs(centre - other_centre)
    level = (points - centre) / axis
    head_run, shaft_run = runs
    if np.ptp(level[head_run].imag) < np.ptp(level[shaft_run].imag):
        head_run, shaft_run, axis, level = shaft_run, head_run, -axis, -level
    if abs(axis.imag) > math.sin(settings.max_tilt_rad):
        return None
    if level[head_run[0]].imag < level[head_run[-1]].imag:
        level = level.conj()
    head = _Part(level[head_run], cut[head_run])
    shaft = _Part(level[shaft_run[::-1]], cut[shaft_run[::-1]])

    tolerance = settings.edge_tolerance * math.sqrt(area + other_area)
    height = _head_height(head)
    flaw = max(_head_flaw(head, height, tolerance), _shaft_flaw(shaft, height, tolerance))
    if flaw >= 1:
        return None
    return Reading(Direction.RIGHT if axis.real > 0 else Direction.LEFT, height, 1 - flaw**2 / 2)


def _as_pairs(points: Contour) -> "np.ndarray[tuple[int, ...], np.dtype[np.float32]]":
    return points.astype(np.complex64).view(np.float32).reshape(-1, 2)


def _mass(points: Contour) -> tuple[float, complex]:
    """Area and centroid."""
    moments = cv2.moments(_as_pairs(points))
    area = moments["m00"]
    return area, complex(moments["m10"], moments["m01"]) / area if area else 0j


def _notches(points: Contour) -> tuple[int, int] | None:
    """The indices, in order, of the deepest point under the convex hull above and below."""
    hull = np.sort(cv2.convexHull(_as_pairs(points), returnPoints=False).ravel())
    if len(hull) < 4:
        return None
    after = np.searchsorted(hull, np.arange(len(points)), side="right")
    start = points[hull[after - 1]]
    bridge = points[hull[after % len(hull)]] - start
    depth = np.abs(((points - start) * bridge.conj()).imag) / np.maximum(np.abs(bridge), 1e-9)
    depth[np.abs(bridge.imag) > _STEEPEST_BRIDGE * np.abs(bridge.real)] = 0
    sides = depth * np.sign(bridge.real)
    one, other = int(sides.argmax()), int(sides.argmin())
    if sides[one] <= 0 or sides[other] >= 0:
        return None
    return min(one, other), max(one, other)


def _bulge(points: Contour, cut: Mask) -> float:
    """How far an edge strays from straight, leaving out what the frame cuts off at its ends."""
    own = np.flatnonzero(~cut)
    if len(own) == 0:
        return 0.0
    edge = points[max(own[0] - 1, 0) : own[-1] + 2]
    chord = edge[-1] - edge[0]
    return float(np.abs(((edge - edge[0]) * chord.conjugate()).imag).max() / max(abs(chord), 1e-9))


def _head_height(head: _Part) -> float:
    """A barb that the frame cuts off is taken to mirror the other."""
    y = head.points.imag
    upper, lower = y.argmax(), y.argmin()
    if head.cut[upper] == head.cut[lower]:
        return float(y[upper] - y[lower])
    neck = (y[0] + y[-1]) / 2
    return float(2 * max(y[upper] - neck, neck - y[lower]))


def _head_flaw(head: _Part, height: float, tolerance: float) -> float:
    """The worst of several measures, each 0 for a perfect head and 1 at its limit."""
    points, cut = head.points, head.cut
    x, y = points.real, points.imag
    # Leaning back finds a barb's rear corner, also where it is blunt or cut off.
    upper, lower = int((y - 0.1 * x).argmax()), int((y + 0.1 * x).argmin())
    if lower - upper < 2:
        return math.inf
    tip = upper + int(x[upper : lower + 1].argmax())
    barbs_x, neck = (x[upper] + x[lower]) / 2, (points[0] + points[-1]) / 2
    length = x[tip] - barbs_x
    overhangs = y[upper] - y[0], y[-1] - y[lower]
    if length <= 0 or min(overhangs) <= 0:
        return math.inf
    nose = y[x >= x[tip] - max(0.05 * length, 0.02 * height)]
    whole = not (cut[upper] or cut[lower])
    return max(
        _bulge(points[upper : tip + 1], cut[upper : tip + 1]) / tolerance,
        _bulge(points[tip : lower + 1], cut[tip : lower + 1]) / tolerance,
        np.ptp(nose) / height / (0.7 if cut[tip] else 0.5),  # it narrows to the front
        abs((nose.max() + nose.min()) / 2 - neck.imag) / height / 0.2,  # on the shaft's line
        0.2 * height / length,  # not a crossbar
        (barbs_x - neck.real) / length / 0.8,  # widest at its back, unlike a diamond
        abs(x[upper] - x[lower]) / height / 0.6,  # the barbs face each other
        0.1 * height / max(overhangs),  # and stand out,
        (1 - min(overhangs) / max(overhangs)) / 0.65 if whole else 0.0,  # about equally
    )


def _shaft_flaw(shaft: _Part, height: float, tolerance: float) -> float:
    """Like `_head_flaw`. The tail's end may be square, round, forked or out of sight."""
    points, cut = shaft.points, shaft.cut
    x, y = points.real, points.imag
    length = (x[0] + x[-1]) / 2 - x.min()
    upper, lower = int((2 * y - x).argmax()), int((2 * y + x).argmin())
    if length <= 0 or not 0 < upper < lower < len(points) - 1:
        return math.inf
    taper = cmath.phase((points[upper] - points[0]) / (points[lower] - points[-1]))
    return max(
        _bulge(points[: upper + 1], cut[: upper + 1]) / tolerance,
        _bulge(points[lower:], cut[lower:]) / tolerance,
        abs(taper) / 0.6,
        np.ptp(y) / height / 0.85,
        0.2 * height / length,
        length / height / 6,
    )
