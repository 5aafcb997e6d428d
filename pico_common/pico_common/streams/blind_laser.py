"""Tell a laser that has gone blind from one that has nothing to see."""

import numpy as np

from pico_common.values.scan import Scan

_FEW, _MANY = 0.01, 0.15  # shares of the beams
_SAME_M = 1e-3


class BlindLaserDetector:
    """Walls leave the view a few beams at a time; a blinded laser loses them all at once."""

    def __init__(self) -> None:
        self.blind = True
        self._share = 0.0

    def update(self, scan: Scan) -> bool:
        returns = scan.ranges_m[np.isfinite(scan.ranges_m)]
        share = len(returns) / max(len(scan.ranges_m), 1)
        if share < _FEW:
            self.blind = self.blind or self._share > _MANY
        else:
            # Two returns that differ spare the search through all of them.
            alike = abs(returns.item(0) - returns.item(-1)) < _SAME_M and np.ptp(returns) < _SAME_M
            self.blind = share > _MANY and bool(alike)
        self._share = share
        return self.blind
