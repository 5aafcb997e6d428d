"""Cheapest routes from the robot over part of a costmap."""

import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask, Points
from pico_decision.planning.costmap import Costmap

_MOVES = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])
_MOVE_LENGTHS = np.sqrt([1, 2])
_UNIT_M = 1e-5  # costs are whole numbers of this, so that equal routes cost exactly the same
_SQUEEZE_COST = 3.0  # extra metres for a metre at the least clearance
_UNKNOWN_COST = 0.5  # extra metres for a metre that nobody has seen


class ShortestPaths:
    """Nodes are the cells of `searchable`. `cost_m` is the length to each, with its penalties."""

    def __init__(
        self, survey: Costmap, searchable: Mask, start: tuple[int, int], clearance_m: float
    ) -> None:
        self._searchable, self._step_m = searchable, survey.lattice.resolution_m
        cells = np.flatnonzero(searchable)
        rows, columns = np.divmod(cells, searchable.shape[1])
        self.places: Points = survey.lattice.centre_of(np.column_stack((columns, rows)))
        self.room_m = survey.room_m[searchable]

        footprint = survey.footprint
        easy_m = max(footprint.radius_m, footprint.turning_m) + clearance_m
        squeeze = np.clip((easy_m - self.room_m) / (easy_m - footprint.radius_m), 0, 1)
        toll = 1 + _SQUEEZE_COST * squeeze**2 + _UNKNOWN_COST * ~survey.reached[searchable]
        self._steps = np.ceil(toll[:, None] * (_MOVE_LENGTHS * self._step_m / _UNIT_M))
        self._width = searchable.shape[1] + 2
        self._cells = (rows + 1) * self._width + columns + 1
        is_start = cells == start[0] * searchable.shape[1] + start[1]
        self.cost_m, self._parents = self._from(np.where(is_start, 0.0, np.inf))

    def _from(self, seeds_m: Floats) -> tuple[Floats, NDArray[np.intp]]:
        costs, parents = _spread(self._cells, self._width, self._steps, np.rint(seeds_m / _UNIT_M))
        return costs * _UNIT_M, parents

    def nodes_in(self, mask: Mask) -> NDArray[np.intp]:
        return np.flatnonzero(mask[self._searchable] & np.isfinite(self.cost_m))

    def costs_between(self, nodes: list[int]) -> Floats:
        """The cost from each of these nodes (a row) to each (a column)."""
        every = np.arange(len(self._cells))
        return np.array([self._from(np.where(every == n, 0.0, np.inf))[0][nodes] for n in nodes])

    def relaxed(self, lengths_m: Floats) -> Floats:
        """For each node, the least of any node's length plus the cost from there. NaN is none."""
        least_m, _ = self._from(np.where(np.isnan(lengths_m), np.inf, lengths_m))
        return np.where(np.isfinite(least_m), least_m, np.nan)

    def carried_on(self, lengths_m: Floats) -> Floats:
        """Fill in each NaN with the last length on the route to its node, plus the cost since."""
        unknown = np.isnan(lengths_m)
        last = _last_known(self._parents, unknown)
        cost_m = np.where(self.cost_m < np.inf, self.cost_m, 0.0)
        return (np.where(unknown, 0.0, lengths_m) - cost_m)[last] + cost_m

    def route_to(self, node: int) -> Points:
        nodes = [int(node)]
        while (node := self._parents.item(nodes[-1])) >= 0:
            nodes.append(node)
        return self.places[nodes[::-1]]

    def routes_to(self, nodes: NDArray[np.intp]) -> Points:
        """A row for each node, padded to one length with NaN."""
        chains = _chains(self._parents, nodes)
        routes = self.places.take(chains, axis=0)
        routes[chains < 0] = np.nan
        return routes


@twin
def _chains(parents: NDArray[np.intp], nodes: NDArray[np.intp]) -> NDArray[np.intp]:
    """A row for each node: the nodes from its root to it, and then -1."""
    before, links = np.append(parents, -1), [nodes]  # -1 is no node, and stays so
    while links[-1].max() >= 0:
        links.append(before[links[-1]])
    backwards = np.array(links)
    lengths = (backwards >= 0).sum(axis=0)
    steps_back = np.maximum(lengths[:, None] - 1 - np.arange(lengths.max()), -1)
    return backwards[steps_back, np.arange(len(nodes))[:, None]]


@twin
def _spread(
    cells: NDArray[np.intp], width: int, steps: Floats, seeds: Floats
) -> tuple[Floats, NDArray[np.intp]]:
    """Each node's least cost from any seed, and the cheapest node that it can come from (or -1).

    `cells` are the nodes' ascending places in a raster of that width, whose border has none.
    `steps` has the cost of leaving each node straight, and diagonally. A seed of inf is none.
    """
    from scipy.sparse import csr_matrix  # slow to import, and unused beside the compiled twin
    from scipy.sparse.csgraph import dijkstra

    count, nodes = len(cells), np.arange(len(cells))
    node_of = np.full(cells[-1] + width + 2, -1)
    node_of[cells] = nodes
    neighbours = node_of.take(cells[:, None] + np.sort(_MOVES @ (1, width)))
    # A missing neighbour becomes a loop, which keeps every row the same length.
    np.copyto(neighbours, nodes[:, None], where=neighbours < 0)
    diagonal = np.array([1, 0, 1, 0, 0, 1, 0, 1])
    # One more node leads to each seed, at the seed's cost and 1, since 0 would be no edge.
    seeded = np.flatnonzero(seeds < np.inf)
    weights = np.append(steps[:, diagonal], seeds[seeded] + 1)
    starts = np.append(np.arange(0, 8 * count + 1, 8), len(weights))
    graph = csr_matrix((weights, np.append(neighbours, seeded), starts), (count + 1,) * 2)
    costs = dijkstra(graph, indices=count)[:-1] - 1

    before = costs[neighbours]
    before[before + steps[neighbours, diagonal] != costs[:, None]] = np.inf
    return costs, np.where(costs < seeds, neighbours[nodes, before.argmin(axis=1)], -1)


@twin
def _last_known(parents: NDArray[np.intp], unknown: Mask) -> NDArray[np.intp]:
    """For each node, the last on its route that is not `unknown`, or else the first."""
    last = np.where(unknown & (parents >= 0), parents, np.arange(len(unknown)))
    while ((further := last[last]) != last).any():
        last = further
    return last
