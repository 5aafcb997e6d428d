import numpy as np
import pytest
from drawn_maps import box, drawn_costmap

from pico_decision.planning import dijkstra


@pytest.mark.parametrize("seed", range(8))
def test_the_compiled_search_finds_the_same_costs_and_routes(both_twins, seed):
    """Few different costs make many ties, and few cells make islands."""
    rng = np.random.default_rng(seed)
    cells = np.flatnonzero(np.pad(rng.random((14, 9)) < 0.5 + seed / 16, 1))
    steps = rng.integers(1, 3, (len(cells), 1)) * np.array([2.0, 3.0])
    seeds = np.full(len(cells), np.inf)
    seeds[rng.choice(len(cells), 1 + seed)] = rng.integers(0, 20, 1 + seed)
    _, parents = both_twins(dijkstra._spread, cells, 11, steps, seeds)
    both_twins(dijkstra._chains, parents, rng.choice(len(cells), 9))
    both_twins(dijkstra._last_known, parents, rng.random(len(cells)) < 0.8)


def test_on_open_floor_a_route_costs_its_length():
    costmap = drawn_costmap([box(-3, -3, 3, 3)], [box(-3, -3, 3, 3)])
    paths = dijkstra.ShortestPaths(costmap, costmap.reached, costmap.start, 0.1)
    source = int(paths.cost_m.argmin())
    node = int(np.hypot(*(paths.places - paths.places[source] - (2, 1)).T).argmin())
    assert len(paths.route_to(node)) == 21
    expected_m = np.array([[0, 1], [1, 0]]) * (1 + 2**0.5)
    assert paths.costs_between([source, node]) == pytest.approx(expected_m, abs=1e-3)
