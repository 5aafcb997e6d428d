"""Bundle adjustment: move all keyframes at once, until their surfaces lie on each other.

The pose graph knows only the matches that were made on the way. This uses every two keyframes that
saw the same wall, and so it is done once, at the end of a run.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats
from pico_common.registration.complex_points import Complexes, as_complex
from pico_common.registration.surfels import Surfels
from pico_decision.slam.graph.pose_graph import PoseGraph

# Surfels that share a square and face the same way are taken to lie on one wall. Each round has a
# side for the squares and a scale for the Cauchy kernel, and both shrink as the walls converge.
_ROUNDS_M = ((0.5, 0.1), (0.5, 0.1), (0.4, 0.06), (0.3, 0.04), (0.25, 0.03), (0.25, 0.02))
_SECTORS = 8  # of the direction that a surfel faces
_POINT_SIGMA_M = 0.015  # a laser's noise, for the difference of two points
_SAME_SIDE_COSINE = 0.95  # 18°


def adjust(graph: PoseGraph, surfels: Sequence[Surfels]) -> None:
    """`surfels` are those of each node of `graph`, in its own frame."""
    owners = np.repeat(np.arange(len(surfels)), [len(each) for each in surfels])
    points = as_complex(np.concatenate([each.points for each in surfels]))
    facings = as_complex(np.concatenate([each.normals for each in surfels]))
    rng = np.random.default_rng(0)
    for side_m, scale_m in _ROUNDS_M:
        turns = np.exp(1j * graph.poses[:, 2])[owners]
        arms, normals = points * turns, facings * turns
        places = arms + as_complex(graph.poses)[owners]
        pairs = _pairs(places, normals, side_m, rng)
        pairs = pairs[:, owners[pairs[0]] != owners[pairs[1]]]
        normal = normals[pairs].sum(axis=0)
        normal /= np.abs(normal)
        distances = ((places[pairs[0]] - places[pairs[1]]) * normal.conj()).real
        weights = (1 + (distances / scale_m) ** 2) ** -0.5 / _POINT_SIGMA_M
        # Both keyframes turn about the same point, so that turning them together changes nothing.
        levers = places[pairs].mean(axis=0) - (places - arms)[pairs]
        jacobian = _jacobian(owners[pairs], levers, normal * weights, len(graph))
        graph.optimise((jacobian, distances * weights))


def _pairs(
    places: Complexes, normals: Complexes, side_m: float, rng: np.random.Generator
) -> NDArray[np.intp]:
    """Two rows of indices: each surfel, with a random one of its square that faces the same way."""
    shift_x, shift_y, shift_sector = rng.random(3)  # so that no border stays where it was
    columns = np.floor(places.real / side_m + shift_x).astype(np.int64)
    rows = np.floor(places.imag / side_m + shift_y).astype(np.int64)
    sectors = np.floor(np.angle(normals) / math.tau * _SECTORS + shift_sector).astype(np.int64)
    keys = ((columns << 24) + rows) * _SECTORS + sectors % _SECTORS
    order = rng.permutation(len(keys))
    order = order[np.argsort(keys[order], kind="stable")]
    first, second = order[:-1], order[1:]
    alike = (normals[first] * normals[second].conj()).real > _SAME_SIDE_COSINE
    return np.stack((first, second))[:, alike & (keys[first] == keys[second])]


def _jacobian(nodes: NDArray[np.intp], levers: Complexes, normals: Complexes, count: int) -> Any:
    """How each pair's distance changes with the x, y and yaw of its two keyframes."""
    from scipy.sparse import csr_matrix

    slopes: Floats = np.empty((len(normals), 2, 3))
    slopes[..., 0], slopes[..., 1] = normals.real[:, None], normals.imag[:, None]
    slopes[..., 2] = (levers.conj() * normals).imag.T
    slopes[:, 1] *= -1
    columns = 3 * nodes.T[:, :, None] + np.arange(3)
    starts = 6 * np.arange(len(normals) + 1)
    return csr_matrix((slopes.ravel(), columns.ravel(), starts), (len(normals), 3 * count))
