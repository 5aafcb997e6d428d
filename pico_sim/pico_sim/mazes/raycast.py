"""Cast a fan of rays at wall boxes, each face only over the rays that it spans."""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Floats, Pose
from pico_sim.mazes.boxes import corners_of, distances

_Complexes = NDArray[np.complexfloating[Any, Any]]
_REGION_M = 0.75  # faces are chosen anew when the eye has moved this far
_NEAR_M = 2.0
_FEW_FACES = 200  # below this, a second pass costs more than it saves


class Fan:
    """Ascending bearings that span less than a full turn."""

    def __init__(self, bearings_rad: Floats) -> None:
        self.count = len(bearings_rad)
        self.first_rad = float(bearings_rad[0])
        swept = bearings_rad - self.first_rad
        # The fan is listed twice, a turn apart, so that a face across the seam is one interval.
        self._swept_rad = np.concatenate((swept - math.tau, swept))
        self.conjugates = np.exp(-1j * self._swept_rad)

    def rays_before(self, swept_rad: Floats) -> NDArray[np.intp]:
        """How many rays of the doubled fan lie before each angle from its first ray."""
        return self._swept_rad.searchsorted(swept_rad)


class RayCaster:
    """Points are complex numbers here: a rotation is then one multiplication."""

    def __init__(self, boxes: Floats, range_m: float) -> None:
        self._boxes, self._range_m = boxes, range_m
        self._centre = complex(math.inf)
        self._faces: _Complexes = np.empty((3, 0), complex)  # starts, ends and inward normals
        self._lines: Floats = np.empty((0, 3))  # times (x, y, 1), the height over each face
        self._near_count = 0
        self.moving: Floats = np.empty((0, 5))  # a few small boxes that change often
        self._last: tuple[Pose, Fan, Floats] | None = None

    def cast(self, eye: Pose, fan: Fan) -> Floats:
        """One over the range along each ray; less than one over `range_m` where nothing is."""
        # A robot that stands sees the same again.
        if not (self._last and self._last[1] is fan and self._last[0] == eye):
            self._last = eye, fan, self._cast_at_own(eye, fan)
        nearness = self._last[2].copy()
        for box in self.moving.tolist():
            _draw_box(nearness, eye, fan, box)
        return nearness

    def _cast_at_own(self, eye: Pose, fan: Fan) -> Floats:
        place = complex(eye.x, eye.y)
        if abs(place - self._centre) > _REGION_M:
            self._gather(place)
        return _nearness(self._faces, self._lines, self._near_count, eye, fan)

    def _gather(self, place: complex) -> None:
        """Keep the faces that can be seen from near `place`, those of near boxes first."""
        apart = distances(self._boxes, place.real, place.imag)
        kept = (apart < self._range_m + _REGION_M).nonzero()[0]
        kept = kept[apart[kept].argsort(kind="stable")]
        corners = corners_of(self._boxes[kept]) @ np.array([1, 1j])
        starts, ends = corners.ravel(), np.roll(corners, -1, axis=1).ravel()
        normals = -1j * (ends - starts) / np.maximum(np.abs(ends - starts), 1e-12)
        lines = np.column_stack((normals.real, normals.imag, -(starts * normals.conj()).real))
        may_face = lines.dot((place.real, place.imag, 1.0)) > -_REGION_M
        self._centre, self._lines = place, lines[may_face]
        self._faces = np.stack((starts[may_face], ends[may_face], -normals[may_face]))
        near = np.repeat(apart[kept], 4)[may_face] < _NEAR_M + _REGION_M
        self._near_count = int(near.sum()) if len(near) > _FEW_FACES else len(near)


@twin
def _nearness(faces: _Complexes, lines: Floats, near_count: int, eye: Pose, fan: Fan) -> Floats:
    heights = lines.dot((eye.x, eye.y, 1.0))
    facing = (heights > 1e-9).nonzero()[0]
    turn = cmath.exp(-1j * (eye.yaw + fan.first_rad))
    faces = faces.take(facing, axis=1)
    faces[:2] -= complex(eye.x, eye.y)
    faces *= turn
    angles = np.arctan2(faces.imag[:2], faces.real[:2])
    last, first = angles[0], angles[1]
    first[first > last + 1.0] -= math.tau
    spans = fan.rays_before(angles)
    high, low = spans[0], spans[1]
    # One over the range to a line is linear in the direction of the ray.
    slopes = faces[2] / heights[facing]

    nearness = np.zeros(2 * fan.count)
    if near_count == len(heights):
        return _draw(nearness, fan, low, high, slopes)
    near = facing.searchsorted(near_count)
    folded = _draw(nearness, fan, low[:near], high[:near], slopes[:near])
    # A far face matters only if it spans a ray that no near one has stopped.
    open_rays = (folded < 1 / _NEAR_M).nonzero()[0]
    open_rays = np.concatenate((open_rays, open_rays + fan.count))
    low, high, slopes = low[near:], high[near:], slopes[near:]
    seen = (open_rays.searchsorted(low) < open_rays.searchsorted(high)).nonzero()[0]
    return _draw(nearness, fan, low[seen], high[seen], slopes[seen])


def _draw(
    nearness: Floats, fan: Fan, low: NDArray[np.intp], high: NDArray[np.intp], slopes: _Complexes
) -> Floats:
    """Raise `nearness` to each face's over its rays, and fold the two turns into one."""
    counts = np.maximum(high - low, 0)
    rays = (high - counts.cumsum()).repeat(counts)
    rays += np.arange(len(rays))
    along_rays = fan.conjugates.take(rays)
    along_rays *= slopes.repeat(counts)
    np.maximum.at(nearness, rays, along_rays.real)
    return np.maximum(nearness[: fan.count], nearness[fan.count :])


def _draw_box(nearness: Floats, eye: Pose, fan: Fan, box: list[float]) -> None:
    """Raise `nearness` to one small box's, with no work but for the rays that pass near it."""
    x, y, length, thickness, yaw = box
    apart = complex(x - eye.x, y - eye.y)
    share = math.hypot(length, thickness) / 2 / max(abs(apart), 1e-9)
    half_rad = math.asin(share) if share < 1 else math.pi
    first_rad = (cmath.phase(apart) - half_rad - eye.yaw - fan.first_rad) % math.tau - math.tau
    low, high = fan.rays_before(np.array([first_rad, first_rad + 2 * half_rad])).tolist()
    rays = np.arange(low, high) % fan.count
    if not len(rays) or nearness[rays].min() * abs(apart) * (1 - share) > 1:
        return
    start = -apart * cmath.exp(-1j * yaw)
    ways = fan.conjugates[low:high].conj() * cmath.exp(1j * (eye.yaw + fan.first_rad - yaw))
    entry_m, exit_m = np.full(len(rays), -np.inf), np.full(len(rays), np.inf)
    for place, way, size in ((start.real, ways.real, length), (start.imag, ways.imag, thickness)):
        per_m = 1 / np.where(way == 0, 1e-12, way)
        middle, half = -place * per_m, np.abs(per_m) * size / 2
        entry_m, exit_m = np.maximum(entry_m, middle - half), np.minimum(exit_m, middle + half)
    hit = (entry_m > 0) & (entry_m <= exit_m)
    nearness[rays[hit]] = np.maximum(nearness[rays[hit]], 1 / entry_m[hit])


def range_ahead(walls: RayCaster, eye: Pose) -> float:
    """The range along one ray; inf if it meets nothing."""
    nearness = float(walls.cast(eye, Fan(np.zeros(1)))[0])
    return 1 / nearness if nearness > 0 else math.inf
