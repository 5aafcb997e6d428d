"""Localisation on the saved map of an earlier run."""

from pico_common.geometry import Pose
from pico_common.registration.correlative import search
from pico_common.registration.icp import Match, SurfelMap, match
from pico_common.registration.surfels import ScanContour
from pico_common.values.grid import Grid
from pico_decision.slam.localisation._wall_faces import faces_of
from pico_decision.slam.relocalisation import conflict

# Matching a scan to the saved walls.
_START_M, _START_RAD = 0.45, 0.6  # how far off the robot may be put down; under a corridor's width
_SIGMAS = (0.03, 0.02)  # m, rad, of the tracked pose
_LEAST_SHARE = 0.5  # of the scan that fits

# Rejecting the map, by the share of its walls that scans see through.
_MOST_CONFLICT = 0.25  # at the start; a wall may have moved
_REFUTING_CONFLICT, _MEMORY = 0.17, 12  # later, as a mean over about that many keyframes


class PriorMap:
    def __init__(self, grid: Grid, faces: SurfelMap | None = None) -> None:
        """`faces` are the grid's, if they are at hand."""
        self._reference = faces or SurfelMap([faces_of(grid)])
        self._mean_conflict = 0.0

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
