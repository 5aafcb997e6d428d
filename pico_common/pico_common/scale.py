"""A maze's scale: what counts as a corridor, a room and the outside, given its corridors' width.

The robot, the judge and the maze loader measure the width in different ways, with the functions
here, and derive every other size from it through `Scale`.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pico_common._kernels import plain, twin
from pico_common.geometry import Floats, Mask, Points, clamp

_CONTEST_CORRIDORS_M = (0.8, 1.6)
_ROOM_CORRIDORS = 4.0
_HALL_CORRIDORS = 1.8
_OPEN_CORRIDORS = 0.8  # the middle of a crossing has 0.71, and that of the tightest hall 0.9
_TYPICAL_QUANTILE = 0.4  # below the median, since rooms and junctions only ever add wide samples
_RIDGE_STEPS = 3
_RIDGE_SLOPE = 0.76  # the ridge that runs into a square corner has 0.71
_OPPOSITE_RAD = math.radians(20)


@dataclass(frozen=True)
class Scale:
    """`room_m`, unless it is 0, overrides the size of the largest room."""

    corridor_m: float = 1.0  # the typical width, between the faces of the walls
    room_m: float = 0.0

    @property
    def factor(self) -> float:
        """Multiplies a length that suits the contest's mazes. It is 1 for all their corridors."""
        return self.corridor_m / clamp(self.corridor_m, *_CONTEST_CORRIDORS_M)

    @property
    def largest_room_m(self) -> float:
        """The side of the largest square room that the maze may hold."""
        return self.room_m or _ROOM_CORRIDORS * self.corridor_m

    @property
    def narrowest_hall_m(self) -> float:
        """The least space between the maze and the walls of a hall that it stands in."""
        return _HALL_CORRIDORS * self.corridor_m

    @property
    def open_radius_m(self) -> float:
        """A disc of this radius fits in rooms and round the maze, but in no corridor."""
        return _OPEN_CORRIDORS * self.corridor_m

    @property
    def outside_radius_m(self) -> float:
        """The outside is wherever a disc of this radius can roll from beyond the outer walls."""
        return self.factor


def typical_width_m(widths_m: ArrayLike) -> float | None:
    """The corridor width, from widths that were sampled evenly along a maze's passages."""
    widths = np.asarray(widths_m, float)
    return float(np.quantile(widths, _TYPICAL_QUANTILE)) if widths.size else None


def centre_lines(clearance_m: NDArray[Any], step_m: float) -> Mask:
    """The cells of a distance field that lie midway between two walls that face each other.

    The passage at such a cell is twice its clearance wide.
    """
    is_single = clearance_m.dtype == np.float32
    return (_ridge if is_single else plain(_ridge))(clearance_m, float(step_m))


@twin
def _ridge(clearance_m: NDArray[Any], step_m: float) -> Mask:
    reach, (rows, columns) = _RIDGE_STEPS, clearance_m.shape
    padded = np.pad(clearance_m, reach, constant_values=np.inf)

    def shifted(down: int, right: int) -> NDArray[Any]:
        return padded[reach + down :, reach + right :][:rows, :columns]

    ridge = np.zeros(clearance_m.shape, bool)
    for down, right in ((1, 0), (0, 1), (1, 1), (1, -1)):
        peak = (clearance_m >= shifted(down, right)) & (clearance_m > shifted(-down, -right))
        flanks_m = shifted(reach * down, reach * right) + shifted(-reach * down, -reach * right)
        drop_m = _RIDGE_SLOPE * reach * step_m * math.hypot(down, right)
        ridge |= peak & (flanks_m / 2 <= clearance_m - drop_m)
    return ridge


def passage_widths_m(clearance_m: NDArray[Any], step_m: float, within: Mask) -> Floats:
    """Widths along the passages of a distance field, in the cells that `within` marks."""
    return 2.0 * clearance_m[centre_lines(clearance_m, step_m) & within].astype(float)


def width_here_m(walls: Points) -> float | None:
    """The width of the passage round the origin, from wall points such as those of a scan.

    It is None unless a wall runs opposite the nearest one, as it does in a corridor.
    """
    if not len(walls):
        return None
    ranges_m = np.hypot(walls[:, 0], walls[:, 1])
    nearest = int(ranges_m.argmin())
    across_m = -(walls @ walls[nearest]) / max(ranges_m[nearest], 1e-9)
    opposite = across_m > math.cos(_OPPOSITE_RAD) * ranges_m
    if not opposite.any():
        return None
    far_m = across_m[opposite]
    parallel = np.ptp(far_m) < math.sin(_OPPOSITE_RAD) * far_m.min()
    return float(ranges_m[nearest] + np.median(far_m)) if parallel else None
