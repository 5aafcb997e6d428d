"""The walls of a grid as surfels, so that scans can be matched to a saved map."""

import cv2
import numpy as np

from pico_common.registration.surfels import Surfels
from pico_common.values.grid import FREE, OCCUPIED, Grid

_FACE_CELLS = 0.2  # noise thickens a wall, so its face lies behind the middle of its first cell
_BLUR_CELLS = 1.0  # smooths the steps of a slanting wall


def faces_of(grid: Grid) -> Surfels:
    """A surfel wherever a free cell touches an occupied one."""
    cells = np.pad(grid.cells, 1, constant_values=-1)
    free = cells == FREE
    # Behind a face is a wall or the unknown; a thin wall's other side is too far to count.
    blurred = cv2.GaussianBlur((~free).astype(np.uint8) * np.uint8(255), (0, 0), _BLUR_CELLS)
    points, normals = [], []
    for step in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        rows, columns = np.nonzero(free & np.roll(cells == OCCUPIED, step[::-1], axis=(0, 1)))
        across = blurred[rows, columns - 1].astype(float) - blurred[rows, columns + 1]
        along = blurred[rows - 1, columns].astype(float) - blurred[rows + 1, columns]
        slopes = np.column_stack((across, along))
        outwards = slopes @ step > 0
        normal = slopes[outwards] / np.hypot(across, along)[outwards, None]
        walls = np.column_stack((columns, rows))[outwards] - 1 - step
        points.append(grid.centre_of(walls - _FACE_CELLS * normal))
        normals.append(normal)
    return Surfels(np.concatenate(points), np.concatenate(normals))
