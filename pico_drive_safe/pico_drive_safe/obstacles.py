"""What the guard must not touch: the newest scan, less dust, and what has passed out of view."""

import cmath
import copy
import math

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Mask, Points, Pose, wrap
from pico_common.registration.complex_points import Complexes, as_points
from pico_common.values.scan import Scan

_GROUP_RAD = math.radians(1.3)  # a post 2 cm thick fills this at braking distance
_LONE_M = 0.12
_SECTORS = 72
_SECTOR_RAD = math.tau / _SECTORS
_SECTOR_DIRECTIONS = np.exp(1j * ((np.arange(_SECTORS) + 0.5) * _SECTOR_RAD - math.pi))
_MEMORY_CELL_M = 0.03
_REMEMBER_EVERY_M, _REMEMBER_EVERY_RAD, _REMEMBER_EVERY_S = 0.08, 0.15, 0.5


class Obstacles:
    """`points` are in the robot's frame at the newest scan.

    Behind the laser's field, a fence of assumed obstacles marks the edge of what is remembered,
    so the robot reverses only over ground that it has seen.
    """

    def __init__(self) -> None:
        self.points: Points = np.empty((0, 2))
        self.seen: Points = np.empty((0, 2))  # the part of `points` that is in the newest scan
        self._groups = _BeamGroups(np.empty(0))
        self._sectors: NDArray[np.intp] = np.arange(_SECTORS)  # of the beams that count
        self._answering = np.zeros(_SECTORS, bool)
        self._previous: tuple[Pose, Complexes] | None = None
        self._memory: Complexes = np.empty(0, complex)  # in the odometry frame
        self._assumed: Mask = np.empty(0, bool)  # which of those belong to a fence
        self._remembered: tuple[float, Pose] | None = None

    def update(
        self, scan: Scan, pose: Pose, keep_off_m: float, memory_m: float, reach_m: float = 0.0
    ) -> None:
        """`pose` is the odometry at the scan. Returns count within `memory_m` or `reach_m`."""
        if scan.bearings_rad is not self._groups.bearings_rad:  # most lasers keep theirs
            self._groups = _BeamGroups(scan.bearings_rad)
        beams = self._groups.second_nearest(scan.ranges_m)
        ranges, self._sectors = scan.ranges_m[beams], self._groups.sectors[beams]
        self._answering = np.zeros(_SECTORS, bool)
        self._answering[self._sectors[~np.isnan(ranges)]] = True

        hit = np.isfinite(ranges)
        origin, hit_ranges = complex(scan.origin_x_m, scan.origin_y_m), ranges[hit]
        places = self._groups.directions[beams[hit]] * hit_ranges + origin
        near = hit_ranges < max(memory_m, reach_m)
        near[self._dust(places, hit_ranges, np.flatnonzero(hit), near, pose)] = False
        seen, self._previous = places[near], (pose, places)

        here, heading = complex(pose.x, pose.y), cmath.rect(1, pose.yaw)
        old = (self._memory - here) * heading.conjugate()
        rays = old - origin
        old_sectors = _sector_of(np.arctan2(rays.imag, rays.real))
        # A fence falls once the laser looks its way, since a glossy wall may never answer.
        unseen = np.where(self._assumed, self._behind()[old_sectors], ~self._answering[old_sectors])
        parts = [seen, old[unseen]]
        if self._due(scan.stamp_s, pose):
            nearest = np.full(_SECTORS, np.inf)
            np.fmin.at(nearest, self._sectors, ranges)
            distances = np.abs(old)
            hidden = distances > nearest[old_sectors] + _LONE_M
            kept = (unseen | hidden) & (distances < memory_m)
            fence_m = memory_m if self._remembered else keep_off_m
            fence = _SECTOR_DIRECTIONS[self._behind()] * fence_m
            memory = np.concatenate((seen, old[kept], fence)) * heading + here
            assumed = np.r_[
                np.zeros(len(seen), bool), self._assumed[kept], np.ones(len(fence), bool)
            ]
            apart = _one_in_each_cell(memory)
            self._memory, self._assumed = memory[apart], assumed[apart]
            self._remembered = scan.stamp_s, pose
            parts.append(fence)
        self.points = as_points(np.concatenate(parts))
        self.seen = self.points[: len(seen)]

    def assume_dark_walls(self, scan: Scan, range_m: float) -> None:
        """Add an obstacle at `range_m` wherever a beam of the newest scan has no return."""
        sectors = np.unique(self._groups.sectors[np.isinf(scan.ranges_m)])
        walls = _SECTOR_DIRECTIONS[sectors] * range_m + complex(scan.origin_x_m, scan.origin_y_m)
        self.points = np.concatenate((self.points, as_points(walls)))

    @property
    def roomier_side(self) -> float:
        """1 if the nearest obstacle in view is on the right, and -1 if it is on the left."""
        if not len(self.seen):
            return 1.0
        return -math.copysign(1.0, self.seen[np.hypot(*self.seen.T).argmin(), 1])

    def with_mirror_image(self) -> "Obstacles":
        """What there may be if it is not known which way up the laser is."""
        both = copy.copy(self)
        both.points = np.concatenate((self.points, self.seen * (1, -1)))
        return both

    def unanswered(self, bearing_rad: float) -> bool:
        """Whether the laser looks this way and gets no valid reading."""
        sector = int((bearing_rad + math.pi) / _SECTOR_RAD)
        around = [(sector + offset) % _SECTORS for offset in (-1, 0, 1)]
        return not (any(self._answering[i] for i in around) or self._behind()[around].any())

    def _behind(self) -> Mask:
        """The sectors that are outside the laser's field."""
        return np.bincount(self._sectors, minlength=_SECTORS) == 0

    def _dust(
        self, places: Complexes, ranges: Floats, groups: NDArray[np.intp], near: Mask, pose: Pose
    ) -> NDArray[np.intp]:
        """A return that stands alone counts only when the scan before had it too.

        It is alone if at each side the next return is much farther, or lies beyond an empty gap.
        """
        if self._previous is None or len(places) < 3:
            return np.empty(0, np.intp)
        steps, lone = ranges[1:] - ranges[:-1], near.copy()
        parted = (groups[1:] - groups[:-1] > 1) & (np.abs(places[1:] - places[:-1]) > _LONE_M)
        lone[1:] &= parted | (steps < -_LONE_M)
        lone[:-1] &= parted | (steps > _LONE_M)
        dust, (before, earlier) = lone.nonzero()[0], self._previous
        if len(dust) and len(earlier):
            step = before.to(pose)
            then = places[dust] * cmath.rect(1, step.yaw) + complex(step.x, step.y)
            dust = dust[np.abs(then[:, None] - earlier).min(axis=1) > _LONE_M / 2]
        return dust

    def _due(self, stamp_s: float, pose: Pose) -> bool:
        if self._remembered is None:
            return True
        then_s, then = self._remembered
        return (
            stamp_s - then_s > _REMEMBER_EVERY_S
            or then.distance_to(pose) > _REMEMBER_EVERY_M
            or abs(wrap(pose.yaw - then.yaw)) > _REMEMBER_EVERY_RAD
        )


class _BeamGroups:
    """The beams of a dense scan, a few at a time. It holds what depends on their bearings alone."""

    def __init__(self, bearings_rad: Floats) -> None:
        self.bearings_rad = bearings_rad
        self.directions = np.exp(1j * bearings_rad)
        self.sectors = _sector_of(bearings_rad)
        count, middle = len(bearings_rad), len(bearings_rad) // 2
        step_rad = min(np.diff(bearings_rad[middle - 1 : middle + 2])) if count > 3 else math.pi
        size = min(int(_GROUP_RAD / step_rad), count)
        self._size = size if size >= 3 else 1
        self._firsts = np.arange(count // self._size) * self._size

    def second_nearest(self, ranges: Floats) -> NDArray[np.intp]:
        """One beam of each group, chosen so that one speck cannot brake the robot."""
        firsts, size = self._firsts, self._size
        if size == 1:
            return firsts
        order = ranges[: len(firsts) * size].reshape(-1, size).argsort(axis=1, kind="stable")
        beams = firsts + order[:, 1]
        return np.where(np.isfinite(ranges[beams]), beams, firsts + order[:, 0])


def _sector_of(bearings: Floats) -> NDArray[np.intp]:
    return ((bearings + math.pi) / _SECTOR_RAD).astype(np.intp) % _SECTORS


def _one_in_each_cell(places: Complexes) -> NDArray[np.intp]:
    cells = np.floor(as_points(places) / _MEMORY_CELL_M)
    return np.unique(cells[:, 0] * 1e6 + cells[:, 1], return_index=True)[1]
