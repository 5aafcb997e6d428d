"""How much unexplored maze lies behind each frontier: its information gain."""

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask, Points
from pico_decision.planning.costmap import LATTICE_M, Costmap
from pico_decision.planning.raster import Box

_REACH_STEPS = 30  # to each side of a frontier, on the lattice
_FADING_M = 1.4  # ground counts less by a factor of e at this distance from a frontier
_UNCLAIMED = 0.05  # so that far ground counts little even for a frontier without a rival
_SIDE = 2 * _REACH_STEPS + 1
_CLAIM = np.exp(
    -np.hypot(*(np.indices((_SIDE, _SIDE)) - _REACH_STEPS)) * LATTICE_M / _FADING_M
).astype(np.float32)


def prospects_m2(costmap: Costmap, frontiers: Points, walls: Box) -> Floats:
    """The unknown ground that is open to each frontier, shared out where several can reach it.

    Only ground within the box of the known `walls` counts, since only that is surely maze.
    """
    lattice = costmap.lattice
    corners = lattice.cell_of(np.reshape(walls, (2, 2)))
    cells = _shares(costmap.live, lattice.cell_of(frontiers), corners, _CLAIM)
    return cells.astype(float) * lattice.resolution_m**2


@twin
def _shares(
    live: Mask, frontiers: NDArray[np.intp], corners: NDArray[np.intp], weights: Floats
) -> Floats:
    """How many of the live cells between the corners each frontier gets."""
    padded = np.pad(live.view(np.uint8), _REACH_STEPS)
    all_claims, claims = np.full(padded.shape, _UNCLAIMED, np.float32), []
    for column, row in frontiers.tolist():
        square = np.s_[row : row + _SIDE, column : column + _SIDE]
        ground = padded[square].copy()
        cv2.floodFill(ground, None, (_REACH_STEPS, _REACH_STEPS), 2, flags=8)
        claim = weights * (ground == 2)
        all_claims[square] += claim
        claims.append((square, claim))

    worth = np.zeros(padded.shape, np.float32)
    cv2.rectangle(worth, *(corners + _REACH_STEPS).tolist(), 1.0, cv2.FILLED)
    worth /= all_claims
    return np.array([np.vdot(claim, worth[square]) for square, claim in claims], np.float32)
