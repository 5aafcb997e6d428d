"""The laser's own motion from one scan to later ones, with no map and no odometry."""

import math
from collections.abc import Sequence

from pico_common.geometry import Pose
from pico_common.registration.correlative import search
from pico_common.registration.icp import Match, SurfelMap, best_match
from pico_common.registration.surfels import Surfels, trace
from pico_common.values.scan import Scan

_GUESS_SIGMAS = (0.3, 0.3)  # m, rad; so loose that a guess never passes for a measurement
_LEAST_SHARE = 0.5  # of a scan, that must fit
_SEARCH_M, _SEARCH_RAD = 0.6, 0.7


class ScanMatcher:
    """For each scan: `read` it, `align` it with the reference, and perhaps `keep` it as that."""

    def __init__(self, far_m: float = 12.0, fewest_surfels: int = 12) -> None:
        self.reference_s = -math.inf  # the stamp of the scan that was last kept
        self._far_m, self._fewest = far_m, fewest_surfels
        self._reference: SurfelMap | None = None
        self._read: tuple[float, Surfels] | None = None

    def read(self, scan: Scan) -> bool:
        """False if the scan shows too little to be matched or kept."""
        contour = trace(scan, self._far_m)
        enough = contour and len(contour.surfels) >= self._fewest
        self._read = (scan.stamp_s, contour.surfels) if contour and enough else None
        return self._read is not None

    def align(self, guesses: Sequence[Pose], widely: bool = False) -> Match | None:
        """Where the scan was taken, as seen from the reference; None if it does not fit.

        The likeliest guess comes first. `widely` also searches round it, at ten times the cost.
        """
        if not (self._reference and self._read):
            return None
        surfels = self._read[1]
        found = best_match(self._reference, surfels, guesses, _GUESS_SIGMAS)
        if widely and found.share < _LEAST_SHARE:
            found = search(self._reference, surfels, guesses[0], _SEARCH_M, _SEARCH_RAD)[0]
        return found if found.share >= _LEAST_SHARE else None

    def keep(self) -> None:
        if self._read:
            self.reference_s, surfels = self._read
            self._reference = SurfelMap([surfels], averaged=False)
