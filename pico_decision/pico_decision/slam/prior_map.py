"""Localisation on the saved map of an earlier run."""

import cv2
import numpy as np

from pico_common.geometry import Pose
from pico_common.registration.correlative import search
from pico_common.registration.icp import Match, SurfelMap, match
from pico_common.registration.surfels import ScanContour, Surfels
from pico_common.values.grid import FREE, OCCUPIED, Grid
from pico_decision.slam.relocalisation import conflict

# Matching a scan to the saved walls.
_START_M, _START_RAD = 0.45, 0.6  # how far off the robot may be put down; under a corridor's width
_SIGMAS = (0.03, 0.02)  # m, rad, of the tracked pose
_LEAST_SHARE = 0.5  # of the scan that fits

# Rejecting the map, by the share of its walls that scans see through.
_MOST_CONFLICT = 0.25  # at the start; a wall may have moved
_REFUTING_CONFLICT, _MEMORY = 0.17, 12  # later, as a mean over about that many keyframes

# Turning cells into surfels.
_FACE_CELLS = 0.2  # noise thickens a wall, so its face lies behind the middle of its first cell
_BLUR_CELLS = 1.0  # smooths the steps of a slanting wall


class PriorMap:
    def __init__(self, grid: Grid) -> None:
        self._reference = SurfelMap([_faces(grid)])
        self._mean_conflict = 0.0

    @property
    def faces(self) -> SurfelMap:
        return self._reference

    @property
    def refuted(self) -> bool:
        """So many of its walls have been seen through that this must be another maze."""
        return self._mean_conflict > _REFUTING_CONFLICT

    def find_start(self, outline: ScanContour, guess: Pose) -> Match | None:
        """Where near `guess` the robot was put down; None if the scan fits nowhere there."""
        self._mean_conflict = 0.0
        best = search(self._reference, outline.surfels, guess, _START_M, _START_RAD)[0]
        fits = conflict(self._reference, outline, best.pose) < _MOST_CONFLICT
        return best if fits and best.share > _LEAST_SHARE else None

    def fix(self, outline: ScanContour, guess: Pose) -> Match | None:
        """`guess` refined; None where the saved map has too little of what is seen."""
        found = match(self._reference, outline.surfels, guess, _SIGMAS)
        self._mean_conflict += (
            conflict(self._reference, outline, found.pose) - self._mean_conflict
        ) / _MEMORY
        return found if found.share > _LEAST_SHARE else None


def _faces(grid: Grid) -> Surfels:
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
