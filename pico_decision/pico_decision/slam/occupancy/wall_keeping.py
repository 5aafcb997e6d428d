"""Which occupied cells stay, although a scan's beams seem to pass through them.

Cells are given as rows of column and row, and `laser` is the laser's own cell.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask
from pico_common.values.scan import SURE_RANGE_M

Cells = NDArray[np.intp]

_EDGE_ON_CELLS = 8  # a wall that follows a beam for this long is seen edge-on
_MOST_CELLS = 30_000  # OpenCV's remap takes at most 32,767 rows

_PATCH_CELLS = 3  # to each side; those tell a wall's direction
_PATCH = np.indices((2 * _PATCH_CELLS + 1,) * 2).reshape(2, -1).T - _PATCH_CELLS
_GRAZING_RATIO = 1.6  # of a wall's spread along a beam to that across it, at 55° of incidence
_LARGEST_PERSON_M = 0.45


def seen_edge_on(cells: Cells, occupied: Mask, laser: Floats) -> Mask:
    """A thin wall that points at the laser hides between two beams, yet has not gone."""
    rays, _ = _rays(cells[:_MOST_CELLS], laser)
    steps = np.arange(-_EDGE_ON_CELLS, _EDGE_ON_CELLS + 1)
    samples = (cells[:_MOST_CELLS, None] + rays[:, None] * steps[:, None]).astype(np.float32)
    along = cv2.remap(occupied.view(np.uint8) * np.uint8(255), samples, None, cv2.INTER_LINEAR)
    edge_on = np.zeros(len(cells), bool)
    edge_on[:_MOST_CELLS] = np.count_nonzero(along > 32, axis=1) > _EDGE_ON_CELLS
    return edge_on


def may_give_no_return(cells: Cells, unseen: Mask, laser: Floats, resolution_m: float) -> Mask:
    """Which cells may be in a dark or glossy wall. `unseen` is occupied, but has no return now.

    Without a return, only two things are cleared: a near wall that faces the laser, such as a door
    that has opened, and something small that stood alone, such as a person.
    """
    rays, distances = _rays(cells, laser)
    grazed, far = _grazed(cells, unseen, rays), distances * resolution_m > SURE_RANGE_M
    if not (far & ~grazed).any():
        return grazed
    sizes_m = _part_sizes(cells, unseen) * resolution_m
    return grazed | (far & (sizes_m > _LARGEST_PERSON_M))


@twin
def _grazed(cells: Cells, unseen: Mask, rays: Floats) -> Mask:
    patches = np.clip(cells[:, None] + _PATCH, 0, np.array(unseen.shape[::-1]) - 1)
    in_wall = unseen[patches[..., 1], patches[..., 0]]
    along = (in_wall * (rays @ _PATCH.T) ** 2).sum(axis=1)
    across = in_wall @ (_PATCH**2).sum(axis=1) - along
    return along > _GRAZING_RATIO * across


@twin
def _part_sizes(cells: Cells, marked: Mask) -> NDArray[np.int32]:
    """The longer side of the box round the connected part that each cell lies in."""
    # OpenCV's own statistics would visit every cell, though few are marked.
    count, labels = cv2.connectedComponents(marked.view(np.uint8))
    members = cv2.findNonZero(marked.view(np.uint8)).reshape(-1, 2)
    parts = labels[members[:, 1], members[:, 0]]
    low, high = np.full((count, 2), max(marked.shape), np.int32), np.zeros((count, 2), np.int32)
    for axis in (0, 1):
        np.minimum.at(low[:, axis], parts, members[:, axis])
        np.maximum.at(high[:, axis], parts, members[:, axis])
    return (high - low + 1).max(axis=1)[labels[cells[:, 1], cells[:, 0]]]


def stopped_at(cells: Cells, ends: Floats, laser: Floats) -> Floats:
    """The ends of beams, each moved back to the first of `cells` that lies in its way."""
    rays, lengths = _rays(ends, laser)
    offsets = cells - laser
    along, across = rays @ offsets.T, rays @ (offsets[:, ::-1] * (1, -1)).T
    first = np.where((np.abs(across) < 1) & (along > 0), along, np.inf).min(axis=1)
    return laser + rays * np.minimum(lengths, first)[:, None]


def _rays(places: Cells | Floats, laser: Floats) -> tuple[Floats, Floats]:
    """The direction and the distance of each place from the laser."""
    offsets = places - laser
    distances = np.hypot(offsets[:, 0], offsets[:, 1])
    return offsets / np.maximum(distances, 1.0)[:, None], distances
