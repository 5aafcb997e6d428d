"""Scan matching by point-to-line ICP, which here keeps a thin wall's two sides apart."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import cv2
import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Points, Pose, wrap
from pico_common.registration.complex_points import Complexes, as_complex, as_points
from pico_common.registration.surfels import Surfels

# Pairing surfels.
_VOXEL_M = 0.06  # the map keeps one surfel for each side in a square of this size
_NORMAL_WEIGHT_M = 0.25  # a difference in normals counts as this much distance
_SAME_SIDE_COSINE = 0.8  # normals that differ by over 37° belong to different surfaces
_BEYOND_REACH_M = 0.1  # allows for the spacing of the surfels, and for noise in their normals
_FEWEST_PAIRS = 5
_EXACT_KD_TREE = {"algorithm": 4, "leaf_max_size": 12}  # FLANN's, which is faster than SciPy's

# Solving for the pose.
_POINT_SIGMA_M = 0.03  # larger than a point's noise, because neighbours err together
_FINAL_SCALE_M = 0.025  # the Cauchy kernel narrows to this, a little over a laser's noise
_SETTLED_M, _SETTLED_RAD = 0.015, 0.004  # after a smaller step, the pairs would not change
_ALONG_SINE = 0.3  # a normal that leans less towards the weakest direction does so by noise

# Judging the result.
_FIT_M = 0.06  # a surfel this near its partner's line fits
_CERTAIN_SHARE = 0.85
_HOLDING_SUPPORT = 4.0  # surfels that it takes to measure a step; about 15 cm of wall
_SPREADS_A_SIGMA = 4.0  # widens the covariance, since the residuals are not independent
_LEAST_COVARIANCE = np.diag([0.002, 0.002, 0.0005]) ** 2  # errors that no averaging removes
_LEVER_M = 2.0  # a usual distance to the walls, which turns an angle into a length


class SurfelMap:
    """Surfels to match against. Those that share a spot and a side are averaged."""

    def __init__(self, parts: Sequence[Surfels], averaged: bool = True) -> None:
        """One scan's surfels are evenly spaced already, and need not be `averaged`."""
        if not averaged and len(parts) == 1:
            self.points, self.normals = parts[0].points, parts[0].normals
        else:
            self.points, self.normals = _averaged(
                np.concatenate([part.points for part in parts]),
                np.concatenate([part.normals for part in parts]),
            )

    def pair(self, surfels: Surfels, reach_m: float) -> tuple[Points, Points, Floats]:
        """The points that have a partner, the normal of each pair, and its distance along it."""
        return _paired(self, surfels, reach_m)

    @cached_property
    def _index(self) -> tuple[Complexes, Complexes, Any, Floats]:
        """The places, the normals, their tree, and its features, which the tree does not own."""
        places, normals = as_complex(self.points), as_complex(self.normals)
        features = _features(places, normals)
        return places, normals, cv2.flann.Index(features, _EXACT_KD_TREE), features

    def _pair(
        self, places: Complexes, normals: Complexes, reach_m: float
    ) -> tuple[Complexes, Complexes, Floats]:
        if not (len(self.points) and len(places)):
            return places[:0], normals[:0], np.empty(0)
        own_places, own_normals, tree, _ = self._index
        nearest, squares = tree.knnSearch(_features(places, normals), 1, params={})
        partners = nearest.ravel().astype(np.intp)
        sums = own_normals[partners] + normals
        lengths = np.abs(sums)
        alike = lengths > math.sqrt(2 + 2 * _SAME_SIDE_COSINE)
        paired = (alike & (squares.ravel() < (reach_m + _BEYOND_REACH_M) ** 2)).nonzero()[0]
        places, normals = places[paired], sums[paired] / lengths[paired]
        offsets = places - own_places[partners[paired]]
        return places, normals, (offsets * normals.conj()).real


@dataclass(frozen=True, eq=False)
class Match:
    pose: Pose
    share: float  # of the surfels, that fit
    information: Floats  # 3 × 3, from the scan alone, along the reference's axes
    spread_m: float  # of the surfels that fit
    prior: Floats  # the information that the guess had

    @cached_property
    def covariance(self) -> Floats:
        noise = max(_SPREADS_A_SIGMA * self.spread_m / _POINT_SIGMA_M, 0.5)
        return _inverse(self.information, noise**-2, self.prior) + _LEAST_COVARIANCE

    def support(self, direction_rad: float) -> float:
        """How many surfels' worth constrain the position in that direction."""
        (xx, xy), (_, yy) = self.information[:2, :2].tolist()
        cos, sin = math.cos(direction_rad), math.sin(direction_rad)
        return float(xx * cos**2 + 2 * xy * cos * sin + yy * sin**2) * _POINT_SIGMA_M**2

    def measures(self, step: Pose) -> bool:
        """Whether walls, not the guess, gave the length of the step that ended here."""
        return self.support(self.pose.yaw + math.atan2(step.y, step.x)) > _HOLDING_SUPPORT

    @property
    def measures_position(self) -> bool:
        """Whether walls constrain it in every direction."""
        return self.least_support > _HOLDING_SUPPORT

    @property
    def least_support(self) -> float:
        return self.support(_weakest_direction_rad(self.information))


def match(
    reference: SurfelMap,
    surfels: Surfels,
    guess: Pose,
    sigmas: tuple[float, float],
    reach_m: float = 0.2,
    rounds: int = 4,
) -> Match:
    """Refine `guess`, which is good to `sigmas` (m, rad) and stands where the scan says nothing."""
    prior = _prior(*sigmas)
    x, y, yaw, share, information, spread_m = _refined(
        reference, surfels, guess, prior, reach_m, rounds
    )
    return Match(Pose(x, y, yaw), share, information, spread_m, prior)


@lru_cache(maxsize=4)
def _prior(sigma_m: float, sigma_rad: float) -> Floats:
    prior = np.diag([sigma_m**-2, sigma_m**-2, sigma_rad**-2])
    prior.setflags(write=False)
    return prior


@twin
def _paired(
    reference: SurfelMap, surfels: Surfels, reach_m: float
) -> tuple[Points, Points, Floats]:
    places, normals = as_complex(surfels.points), as_complex(surfels.normals)
    places, normals, distances = reference._pair(places, normals, reach_m)
    return as_points(places), as_points(normals), distances


@twin
def _refined(
    reference: SurfelMap, surfels: Surfels, guess: Pose, prior: Floats, reach_m: float, rounds: int
) -> tuple[float, float, float, float, Floats, float]:
    """The pose's x, y and yaw, and the match's share, information and spread."""
    pose, share, information, spread_m = guess, 0.0, np.zeros((3, 3)), _FIT_M
    own_places, own_normals = as_complex(surfels.points), as_complex(surfels.normals)
    for _ in range(rounds):
        position, turn = complex(pose.x, pose.y), cmath.rect(1, pose.yaw)
        placed = own_places * turn + position, own_normals * turn
        places, normals, distances = reference._pair(*placed, reach_m)
        if len(places) < _FEWEST_PAIRS:
            break
        jacobian = _jacobian(places - position, normals)
        pull = prior.dot(difference(pose, guess))
        residuals = distances
        for scale_m in (reach_m / 2, reach_m / 4, max(reach_m / 8, _FINAL_SCALE_M)):
            weighted = jacobian * ((scale_m / _POINT_SIGMA_M) ** 2 / (scale_m**2 + residuals**2))
            information = weighted.dot(jacobian.T)
            step = -cv2.solve(information + prior, weighted.dot(distances) + pull)[1].ravel()
            residuals = distances + step.dot(jacobian)
        x, y, yaw = step.tolist()
        fitting = residuals[np.abs(residuals) < _FIT_M]
        spread_m = math.sqrt(fitting.dot(fitting) / len(fitting)) if len(fitting) else _FIT_M
        pose, share = (
            Pose(pose.x + x, pose.y + y, wrap(pose.yaw + yaw)),
            len(fitting) / len(surfels),
        )
        if math.hypot(x, y) < _SETTLED_M and abs(yaw) < _SETTLED_RAD:
            if reach_m <= 8 * _FINAL_SCALE_M:
                break
            reach_m /= 2
        reach_m = max(0.75 * reach_m, 8 * _FINAL_SCALE_M)
    return pose.x, pose.y, pose.yaw, share, information, spread_m


def best_match(
    reference: SurfelMap,
    surfels: Surfels,
    guesses: Sequence[Pose],
    sigmas: tuple[float, float],
    reach_m: float = 0.2,
) -> Match:
    """`match` from the guess that fits best. One that fits beyond doubt spares the later ones."""
    best = match(reference, surfels, guesses[0], sigmas, reach_m)
    for guess in guesses[1:]:
        if best.share > _CERTAIN_SHARE and best.measures_position:
            break
        other = match(reference, surfels, guess, sigmas, reach_m)
        best = other if other.share > best.share else best
    return best


def difference(pose: Pose, other: Pose) -> Floats:
    return np.array([pose.x - other.x, pose.y - other.y, wrap(pose.yaw - other.yaw)])


def mismatch_m(pose: Pose, other: Pose) -> float:
    """How far apart the two poses put the walls around them."""
    return pose.distance_to(other) + _LEVER_M * abs(wrap(pose.yaw - other.yaw))


@twin
def _averaged(points: Points, normals: Points) -> tuple[Points, Points]:
    voxels = np.floor(points / _VOXEL_M).astype(np.int64)
    sides = np.rint(normals * 0.9).astype(np.int64)
    keys = ((voxels[:, 0] << 24) + voxels[:, 1] << 4) + 3 * sides[:, 0] + sides[:, 1]
    _, firsts, spots = np.unique(keys, return_index=True, return_inverse=True)
    sums = np.array([np.bincount(spots, axis) for axis in (*points.T, *normals.T)])
    places, sides = sums[:2] / np.bincount(spots), sums[2:] / np.hypot(sums[2], sums[3])
    order = firsts.argsort()
    return places.T[order], sides.T[order]


@twin
def _inverse(information: Floats, weight: float, prior: Floats) -> Floats:
    return np.linalg.inv(information * weight + prior)


def _features(places: Complexes, normals: Complexes) -> Floats:
    """What the tree measures distances between: rows of x, y and the weighted normal."""
    features = np.empty((len(places), 2), np.complex64)
    features[:, 0], features[:, 1] = places, _NORMAL_WEIGHT_M * normals
    return features.view(np.float32)


def _jacobian(arms: Complexes, normals: Complexes) -> Floats:
    """How each distance changes with x, y and yaw: 3 × n."""
    # Squared, the normals of facing walls agree, so their sum has twice the strongest direction.
    weakest = 1j * cmath.rect(1, cmath.phase(normals.dot(normals)) / 2)
    # Noise in the normals of a corridor's walls would pass for knowledge of how far along it is.
    along = (normals * weakest.conjugate()).real
    along[np.abs(along) > _ALONG_SINE] = 0.0
    shifts = normals - weakest * along
    return np.array((shifts.real, shifts.imag, (arms.conj() * normals).imag))


def _weakest_direction_rad(moments: Floats) -> float:
    return 0.5 * math.atan2(2 * moments[0, 1], moments[0, 0] - moments[1, 1]) + math.pi / 2
