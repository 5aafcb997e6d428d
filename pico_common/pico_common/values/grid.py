"""The map and the robot's place in it. The map frame is the robot's frame at its start."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Points, Pose

UNKNOWN, FREE, OCCUPIED = -1, 0, 100


@dataclass(frozen=True, eq=False)
class Grid:
    """`cells[row, column]` is UNKNOWN, FREE or OCCUPIED; rows run along +y and columns along +x.

    The origin is the outer corner of cell [0, 0], and always a multiple of the resolution.
    """

    stamp_s: float
    resolution_m: float
    origin_x_m: float
    origin_y_m: float
    cells: NDArray[np.int8]

    def cell_of(self, points: Points) -> NDArray[np.intp]:
        """The column and row of each point, which may lie off the grid."""
        return _cells_of(points, self.origin_x_m, self.origin_y_m, self.resolution_m)

    def centre_of(self, columns_and_rows: NDArray[np.intp] | Points) -> Points:
        return (columns_and_rows + 0.5) * self.resolution_m + (self.origin_x_m, self.origin_y_m)


@twin
def _cells_of(points: Points, x_m: float, y_m: float, resolution_m: float) -> NDArray[np.intp]:
    return np.floor(np.subtract(points, (x_m, y_m)) / resolution_m).astype(np.intp)


@dataclass(frozen=True)
class Localisation:
    stamp_s: float
    pose: Pose
    quality: float = 1.0  # the share of the scan that fits the map
    lost: bool = False
    corrections: int = 0  # counts the loop closures that have redrawn the map
    map_rejected: bool = False  # the saved map did not fit, so this is a new one in a new frame
