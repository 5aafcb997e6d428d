"""The robot's outline, in its own frame: a disc, or a polygon as Nav2 writes it."""

import json
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from pico_common.errors import InputError
from pico_common.geometry import Floats, Points

_EXAMPLE = "[[0.31, 0.17], [0.31, -0.17], [-0.31, -0.17], [-0.31, 0.17]]"
_SWING_M = 0.04  # corners need less room to spare than sides, since they are only swung past
_DISC_CORNERS, _MOST_CORNERS = 48, 64


@dataclass(frozen=True)
class RobotFootprint:
    """A polygon with these `vertices`; without any, a disc of `radius_m` round the origin."""

    radius_m: float = 0.0
    vertices: tuple[tuple[float, float], ...] = ()

    @property
    def is_disc(self) -> bool:
        return not self.vertices

    @cached_property
    def corners(self) -> Points:
        """Anticlockwise. A disc gives points on its rim."""
        if self.is_disc:
            angles = np.arange(_DISC_CORNERS) * math.tau / _DISC_CORNERS
            return self.radius_m * np.column_stack((np.cos(angles), np.sin(angles)))
        x, y = (corners := np.array(self.vertices, float)).T
        return corners if x @ np.roll(y, -1) > y @ np.roll(x, -1) else corners[::-1].copy()

    @cached_property
    def circumscribed_m(self) -> float:
        """The radius that the robot needs to turn on the spot."""
        return max((math.hypot(*vertex) for vertex in self.vertices), default=self.radius_m)

    @cached_property
    def inscribed_m(self) -> float:
        """The radius of the largest disc round the origin that lies inside."""
        return -float(self.distance(np.zeros((1, 2)))[0])

    @cached_property
    def half_width_m(self) -> float:
        """The room that it needs at each side of a straight path."""
        return max((abs(y) for _, y in self.vertices), default=self.radius_m)

    @cached_property
    def passing_m(self) -> float:
        """The radius of the disc that stands for it in judging whether a way is wide enough."""
        return max(self.half_width_m, self.circumscribed_m - _SWING_M)

    def distance(self, points: Points) -> Floats:
        """From the outline to each point; negative inside. The last axis holds x and y."""
        places = np.ascontiguousarray(points, np.float64).view(np.complex128)[..., 0]
        return self.distance_to_places(places)

    def distance_to_places(self, places: NDArray[np.complex128]) -> Floats:
        """The same for points that are given as x + iy."""
        if self.is_disc:
            return np.abs(places) - self.radius_m
        corners = self.corners @ (1, 1j)
        nearest, inside = np.full(places.shape, np.inf), np.zeros(places.shape, bool)
        for start, end in zip(corners, np.roll(corners, -1), strict=True):
            on_edge = (places - start) / (end - start)  # which runs from 0 to 1 on the real axis
            off_edge = np.abs(on_edge - on_edge.real.clip(0, 1)) * abs(end - start)
            nearest = np.minimum(nearest, off_edge)
            level = (start.imag > places.imag) != (end.imag > places.imag)
            inside ^= level & ((on_edge.imag > 0) == (end.imag > start.imag))
        return np.where(inside, -nearest, nearest)

    def exit_ranges(self, origin: complex, bearings_rad: Floats) -> Floats:
        """How far rays from `origin` go until they last leave the outline; 0 if they miss it."""
        back = np.exp(-1j * bearings_rad)  # turns each ray onto the real axis
        if self.is_disc:
            centre = -origin * back
            half_chord = self.radius_m**2 - centre.imag**2
            return np.where(half_chord > 0, centre.real + np.abs(half_chord) ** 0.5, 0).clip(0)
        starts = (self.corners @ (1, 1j) - origin)[:, None] * back
        ends = np.roll(starts, -1, axis=0)
        cut = (starts.imag > 0) != (ends.imag > 0)
        share = starts.imag / np.where(cut, starts.imag - ends.imag, 1.0)
        return np.where(cut, (starts + share * (ends - starts)).real, 0).max(axis=0).clip(0)


@lru_cache(maxsize=16)
def footprint_from(text: str, radius_m: float) -> RobotFootprint:
    """The polygon of `robot.footprint`, or the disc if that is empty."""
    if text.strip() in ("", "[]"):
        return RobotFootprint(radius_m)
    try:
        vertices = [(float(x), float(y)) for x, y in json.loads(text)]
    except (ValueError, TypeError, RecursionError, OverflowError):
        raise InputError(f"robot.footprint must be like '{_EXAMPLE}', not {text!r}") from None
    # A ring may repeat its first corner at the end.
    vertices = [vertex for i, vertex in enumerate(vertices) if vertex != vertices[i - 1]]
    if not (3 <= len(vertices) <= _MOST_CORNERS and np.isfinite(vertices).all()):
        raise InputError(f"robot.footprint needs 3 to {_MOST_CORNERS} finite corners: {text!r}")
    if _crosses_itself(np.array(vertices) @ (1, 1j)):
        raise InputError("robot.footprint crosses itself: list its corners in order round it")
    footprint = RobotFootprint(vertices=tuple(vertices))
    if footprint.inscribed_m <= 0:
        raise InputError("robot.footprint must enclose [0, 0], round which the robot turns")
    return footprint


def _crosses_itself(corners: NDArray[np.complex128]) -> bool:
    ends = np.roll(corners, -1)
    along = (ends - corners).conjugate()[:, None]
    sides = [((each - corners[:, None]) * along).imag for each in (corners, ends)]
    straddles = sides[0] * sides[1] < -1e-12
    return bool((straddles & straddles.T).any())
