"""Cheapest routes from the robot over part of a costmap."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from pico_common.geometry import Floats, Mask, Points
from pico_decision.planning.costmap import Costmap

_MOVES = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])
_MOVE_LENGTHS = np.hypot(_MOVES[:, 0], _MOVES[:, 1])
_SQUEEZE_COST = 3.0  # extra metres for a metre at the least clearance
_UNKNOWN_COST = 0.5  # extra metres for a metre that nobody has seen


class ShortestPaths:
    """Nodes are the cells of `searchable`. `cost_m` is the length to each, with its penalties."""

    def __init__(
        self, survey: Costmap, searchable: Mask, start: tuple[int, int], clearance_m: float
    ) -> None:
        self._searchable, self._step_m = searchable, survey.lattice.resolution_m
        rows, columns = np.divmod(np.flatnonzero(searchable), searchable.shape[1])
        count, width = len(rows), searchable.shape[1] + 2
        self.places: Points = survey.lattice.centre_of(np.column_stack((columns, rows)))
        self.room_m = survey.room_m[searchable]

        flat = (rows + 1) * width + columns + 1
        node_of = np.full((searchable.shape[0] + 2) * width, -1, np.int32)
        node_of[flat] = np.arange(count)
        neighbours = node_of.take(flat[:, None] + _MOVES @ (1, width))
        # A missing neighbour becomes a loop, which keeps every row the same length.
        np.copyto(neighbours, np.arange(count, dtype=np.int32)[:, None], where=neighbours < 0)

        footprint = survey.footprint
        easy_m = max(footprint.radius_m, footprint.turning_m) + clearance_m
        squeeze = np.clip((easy_m - self.room_m) / (easy_m - footprint.radius_m), 0, 1)
        toll = 1 + _SQUEEZE_COST * squeeze**2 + _UNKNOWN_COST * ~survey.reached[searchable]
        weights = toll[:, None] * (_MOVE_LENGTHS * survey.lattice.resolution_m)
        starts = np.arange(0, 8 * count + 1, 8, dtype=np.int32)
        self._graph = csr_matrix((weights.ravel(), neighbours.ravel(), starts), (count, count))
        source = int(node_of[(start[0] + 1) * width + start[1] + 1])
        self.cost_m, before = dijkstra(self._graph, indices=source, return_predecessors=True)
        self._parents = before

    def nodes_in(self, mask: Mask) -> NDArray[np.intp]:
        return np.flatnonzero(mask[self._searchable] & np.isfinite(self.cost_m))

    def costs_between(self, nodes: list[int]) -> Floats:
        """The cost from each of these nodes (a row) to each (a column)."""
        return dijkstra(self._graph, indices=nodes)[:, nodes]

    def relaxed(self, lengths_m: Floats) -> Floats:
        """For each node, the least of any node's length plus the cost from there. NaN is none."""
        graph, count = self._graph, len(lengths_m)
        seeds = np.flatnonzero(np.isfinite(lengths_m)).astype(np.int32)
        # One more node leads to each seed, at the cost of its length.
        weights = np.append(graph.data, lengths_m[seeds] + 1.0)
        starts = np.append(graph.indptr, np.int32(len(weights)))
        seeded = csr_matrix((weights, np.append(graph.indices, seeds), starts), (count + 1,) * 2)
        least_m = dijkstra(seeded, indices=count)[:-1] - 1.0
        return np.where(np.isfinite(least_m), least_m, np.nan)

    def carried_on(self, lengths_m: Floats) -> Floats:
        """Fill in each NaN with the last length on the route to its node, plus the cost since."""
        unknown = np.isnan(lengths_m)
        last = np.where(unknown & (self._parents >= 0), self._parents, np.arange(len(unknown)))
        while ((further := last[last]) != last).any():
            last = further
        cost_m = np.nan_to_num(self.cost_m, posinf=0.0)
        return np.nan_to_num(lengths_m[last]) + cost_m - cost_m[last]

    def route_to(self, node: int) -> Points:
        nodes = [int(node)]
        while (node := self._parents.item(nodes[-1])) >= 0:
            nodes.append(node)
        return self.places[nodes[::-1]]

    def routes_to(self, nodes: NDArray[np.intp]) -> Points:
        """A row for each node, padded to one length with NaN."""
        before = np.append(np.maximum(self._parents, -1), -1)  # -1 is no node, and stays so
        # No step costs less than its length, which bounds their number.
        chains = np.empty((int(self.cost_m[nodes].max() / self._step_m) + 2, len(nodes)), np.intp)
        chains[0] = nodes
        for step in range(1, len(chains)):
            chains[step] = before[chains[step - 1]]
        lengths = (chains >= 0).sum(axis=0)
        steps_back = np.maximum(lengths[:, None] - 1 - np.arange(lengths.max()), -1)
        forwards = chains[steps_back, np.arange(len(nodes))[:, None]]
        routes = self.places.take(forwards, axis=0)
        routes[steps_back < 0] = np.nan
        return routes
