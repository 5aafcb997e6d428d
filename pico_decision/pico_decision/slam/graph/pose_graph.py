"""The pose graph: keyframes joined by measured edges, and its least-squares solution."""

import heapq
import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Pose, wrap_all

if TYPE_CHECKING:  # SciPy is slow to import, and a run without loops has no use for it
    from scipy.sparse import csr_matrix

NEAR_M = 6.0  # along the edges; over this distance the drift is negligible

# Lengths of edges, which decide what counts as near.
_NO_WAY_M = 1e6  # a prior is stored as an edge from pose 0, but is no short cut to it
_HOP_M = 0.05  # so that a turn on the spot has a length too

# Gauss-Newton.
_LINEAR_RAD = 0.01  # after a smaller step, another iteration changes nothing
_MOST_ITERATIONS = 4
_DENSE_UNKNOWNS = 240  # up to here, a dense solver is as fast as a sparse one

_EDGE = np.dtype(
    [("ends", np.int32, 2), ("length_m", float), ("step", float, 3), ("covariance", float, (3, 3))]
)


class PoseGraph:
    """Pose 0 is fixed."""

    def __init__(self) -> None:
        self._poses: Floats = np.empty((64, 3))
        self._edges: NDArray[np.void] = np.empty(64, _EDGE)
        self._edge_count = 0
        self._neighbours: list[dict[int, float]] = []

    def __len__(self) -> int:
        return len(self._neighbours)

    def __getitem__(self, node: int) -> Pose:
        return Pose(*self._poses[node].tolist())

    @property
    def poses(self) -> Floats:
        """A row a node: x, y, yaw."""
        return self._poses[: len(self)]

    def add(self, pose: Pose) -> int:
        if len(self) == len(self._poses):
            self._poses = np.concatenate((self._poses, self._poses))
        self._poses[len(self)] = pose.x, pose.y, pose.yaw
        self._neighbours.append({})
        return len(self) - 1

    def add_edge(
        self, first: int, second: int, measured: Pose, covariance: Floats, detour_m: float = 0.0
    ) -> None:
        """Record that `second` lies at `measured`, if `first` is right. Both are in map axes.

        `detour_m` keeps nodes that share no view from counting as near each other.
        """
        if self._edge_count == len(self._edges):
            self._edges = np.concatenate((self._edges, self._edges))
        step, turn = self[first].to(measured), _rotations(self._poses[first, 2:])[0]
        length_m = math.hypot(step.x, step.y) + _HOP_M + detour_m
        local = turn.T @ covariance @ turn
        self._edges[self._edge_count] = (first, second), length_m, (step.x, step.y, step.yaw), local
        self._edge_count += 1
        shortest_m = min(length_m, self._neighbours[first].get(second, math.inf))
        self._neighbours[first][second] = self._neighbours[second][first] = shortest_m

    def add_prior(self, node: int, measured: Pose, covariance: Floats) -> None:
        """Record where `node` lies in the map frame itself."""
        self.add_edge(0, node, measured, covariance, detour_m=_NO_WAY_M)

    def move(self, origin: Pose) -> None:
        """Carry the whole graph into another frame, in which its own has that origin."""
        self.poses[:, :2] = origin.to_parent(self.poses[:, :2])
        self.poses[:, 2] = wrap_all(self.poses[:, 2] + origin.yaw)

    def stretch(self, factors: dict[int, float]) -> float:
        """Lengthen the edges that end at those nodes. Returns the change over the whole chain."""
        edges = self._edges[: self._edge_count]
        change_m = 0.0
        for node, factor in factors.items():
            chosen = (edges["ends"][:, 1] == node) & (edges["length_m"] < NEAR_M)
            edges["step"][chosen, :2] *= factor
            change_m += abs(factor - 1) * edges["length_m"][chosen].min()
        return change_m

    def neighbours(self, node: int) -> list[int]:
        """The nodes that share a view with `node`."""
        return [other for other, length_m in self._neighbours[node].items() if length_m < NEAR_M]

    def near(self, node: int) -> dict[int, float]:
        """The nodes within NEAR_M along the edges, with their distances."""
        found: dict[int, float] = {}
        queue = [(0.0, node)]
        while queue:
            distance_m, node = heapq.heappop(queue)
            if node not in found:
                found[node] = distance_m
                for other, length_m in self._neighbours[node].items():
                    if other not in found and distance_m + length_m < NEAR_M:
                        heapq.heappush(queue, (distance_m + length_m, other))
        return found

    def drift(self, first: int, second: int) -> Floats:
        """The covariance of `second` given `first`, summed over the shortest chain of edges."""
        from scipy.sparse import coo_matrix
        from scipy.sparse.csgraph import dijkstra

        edges = self._edges[: self._edge_count]
        starts, ends = edges["ends"].T
        lengths = coo_matrix((edges["length_m"], (starts, ends)), (len(self), len(self)))
        before = dijkstra(lengths, directed=False, indices=first, return_predecessors=True)[1]
        on_chain, node = np.zeros(len(self), bool), second
        while node != first:
            on_chain[node], node = True, before[node]
        forwards = on_chain[ends] & (before[ends] == starts)
        chain = edges[forwards | (on_chain[starts] & (before[starts] == ends))]
        carry = _rotations(self._poses[chain["ends"][:, 0], 2])
        arms = self._poses[second, :2] - self._poses[chain["ends"][:, 1], :2]
        carry[:, 0, 2], carry[:, 1, 2] = -arms[:, 1], arms[:, 0]
        return (carry @ chain["covariance"] @ carry.transpose(0, 2, 1)).sum(axis=0)

    def optimise(self, residuals: "tuple[csr_matrix, Floats] | None" = None) -> None:
        """Move the poses to where they agree best with all edges and priors.

        `residuals` are more terms, as their Jacobian by all poses and their values, both weighted.
        They hold only near the present poses, so with them a single step is made.
        """
        edges = self._edges[: self._edge_count]
        weights = np.linalg.inv(edges["covariance"])
        unknowns = (3 * edges["ends"][:, :, None] + np.arange(3)).reshape(-1, 6)
        rows, columns = np.repeat(unknowns, 6, axis=1).ravel(), np.tile(unknowns, 6).ravel()
        for _ in range(_MOST_ITERATIONS):
            errors, jacobians = self._linearised(edges)
            weighted = jacobians.transpose(0, 2, 1) @ weights
            terms = (weighted @ jacobians).ravel()
            gradient = np.bincount(unknowns.ravel(), (weighted @ errors[:, :, None]).ravel())
            step = _step(terms, rows, columns, gradient, residuals).reshape(-1, 3)
            self.poses[1:] += step
            self.poses[:, 2] = wrap_all(self.poses[:, 2])
            if residuals or np.abs(step[:, 2]).max() < _LINEAR_RAD:
                return

    def _linearised(self, edges: NDArray[np.void]) -> tuple[Floats, Floats]:
        """Each edge's error, and its 3 × 6 derivative by the poses at its two ends."""
        first, second = self._poses[edges["ends"][:, 0]], self._poses[edges["ends"][:, 1]]
        back = _rotations(-first[:, 2])
        steps = (back @ (second - first)[:, :, None])[:, :, 0]
        errors = steps - edges["step"]
        errors[:, 2] = wrap_all(errors[:, 2])
        jacobians = np.concatenate((-back, back), axis=2)
        jacobians[:, 0, 2], jacobians[:, 1, 2] = steps[:, 1], -steps[:, 0]
        return errors, jacobians


def _step(
    terms: Floats,
    rows: NDArray[np.intp],
    columns: NDArray[np.intp],
    gradient: NDArray[Any],
    residuals: tuple[Any, Floats] | None,
) -> Floats:
    """For all poses but the first. The `terms` at `rows` and `columns` add up to the Hessian."""
    size = len(gradient)
    if size <= _DENSE_UNKNOWNS and not residuals:
        dense = np.bincount(rows * size + columns, terms, size * size).reshape(size, size)
        return np.linalg.solve(dense[3:, 3:], -gradient[3:])

    from scipy.sparse import coo_matrix
    from scipy.sparse.linalg import splu

    hessian = coo_matrix((terms, (rows, columns))).tocsc()
    if residuals:
        jacobian, values = residuals
        hessian = (hessian + jacobian.T @ jacobian).tocsc()
        gradient = gradient + jacobian.T @ values
    solver = splu(hessian[3:, 3:], "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    return solver.solve(-gradient[3:])


def _rotations(yaws: Floats) -> Floats:
    turns = np.zeros((len(yaws), 3, 3))
    turns[:, 0, 0] = turns[:, 1, 1] = np.cos(yaws)
    turns[:, 1, 0] = np.sin(yaws)
    turns[:, 0, 1], turns[:, 2, 2] = -turns[:, 1, 0], 1.0
    return turns
