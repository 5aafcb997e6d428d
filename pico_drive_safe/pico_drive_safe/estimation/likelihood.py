"""Read a best value and a range of plausible ones from the costs of a grid of candidates.

A cost is a negative log-likelihood. Every estimator here scores all its candidates, so it has no
local minima, and what the driving has not yet shown stays as uncertain as it was at the start.
"""

import math
from dataclasses import dataclass

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats

PLAUSIBLE = 3.0  # a candidate that costs this much more than the best is ruled out


@dataclass(frozen=True)
class PlausibleRange:
    best: float
    low: float
    high: float

    def within(self, width: float) -> bool:
        return self.high - self.low <= width


def plausible_range(values: Floats, costs: Floats) -> PlausibleRange:
    """`values` ascend. The best value is interpolated between its neighbours on the grid."""
    return PlausibleRange(*_plausible(values, costs))


@twin
def _plausible(values: Floats, costs: Floats) -> tuple[float, float, float]:
    # The grids are so short that lists are faster than arrays.
    grid, each = values.tolist(), costs.tolist()
    least = min(each)
    index = each.index(least)
    around = range(max(index - 1, 0), min(index + 2, len(grid)))
    weights = {i: math.exp(least - each[i]) for i in around}
    best = sum(weight * grid[i] for i, weight in weights.items()) / sum(weights.values())
    plausible = [value for value, cost in zip(grid, each, strict=True) if cost - least <= PLAUSIBLE]
    return best, min(plausible[0], best), max(plausible[-1], best)


def limit_prior(shares: Floats) -> Floats:
    """The cost of a limit that is each share of the configured one, before any evidence.

    Until the robot has shown more, a third of what its settings promise is plausible.
    """
    return PLAUSIBLE * np.abs(np.log(shares)) / math.log(1 / 0.3)
