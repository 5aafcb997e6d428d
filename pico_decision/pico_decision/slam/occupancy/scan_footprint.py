"""What one scan adds to the grid, in a form that is small to keep and quick to draw again."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Floats, Points
from pico_common.registration.surfels import ScanContour
from pico_decision.slam.occupancy._runs import edges_of


@dataclass(frozen=True, eq=False)
class ScanFootprint:
    """In the robot's frame."""

    polygon: Points  # round the space that the beams crossed; its last vertex is the laser's
    walls: NDArray[np.int32]  # a row a surface: its first vertex, and one past its last
    closed: bool  # the beams go all round, so the laser is no vertex of the border
    missing: NDArray[np.intp] | None = None  # the vertices of beams that had no return
    missing_rad: Floats | None = None  # where each run of them begins and ends, in turn

    @staticmethod
    def of(outline: ScanContour, range_m: float) -> "ScanFootprint":
        polygon, walls = _border(outline, range_m)
        missing = missing_rad = None
        if outline.missing is not None:
            missing = np.flatnonzero(outline.missing)
            missing += np.searchsorted(np.flatnonzero(outline.blind) + 1, missing, side="right")
            # A run reaches to the returns on either side of it.
            edges = edges_of(outline.missing)
            edges[::2] -= 1
            missing_rad = outline.bearings_rad.take(edges, mode="clip")
        closed = bool(outline.bearings_rad[-1] - outline.bearings_rad[0] > 6.283)
        return ScanFootprint(polygon, walls, closed, missing, missing_rad)


@twin
def _border(outline: ScanContour, range_m: float) -> tuple[Points, NDArray[np.int32]]:
    """A footprint's polygon and walls. Where the laser is blind, the polygon goes back to it."""
    shrink = np.minimum(1.0, range_m / outline.ranges_m)
    polygon = (outline.points - outline.origin) * shrink[:, None] + outline.origin
    solid = outline.solid & (shrink == 1.0)
    runs_on = np.zeros(len(solid) + 1, bool)
    runs_on[1:-1] = outline.linked & solid[1:] & solid[:-1]
    walls = np.column_stack(
        (np.flatnonzero(solid & ~runs_on[:-1]), np.flatnonzero(solid & ~runs_on[1:]))
    )
    notches = np.flatnonzero(outline.blind) + 1
    if len(notches):
        copies = np.ones(len(polygon), np.intp)
        copies[notches] = 2  # as `np.insert`, which takes five times as long
        polygon = polygon.repeat(copies, axis=0)
        polygon[notches + np.arange(len(notches))] = outline.origin
        walls += np.searchsorted(notches, walls, side="right")
    walls[:, 1] += 1
    return np.concatenate((polygon, outline.origin[None]), dtype=np.float32), walls.astype(np.int32)
