"""Tell a laser that has gone blind from one that has nothing to see."""

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats
from pico_common.values.scan import Scan

_FEW, _MANY = 0.01, 0.15  # shares of the beams
_SAME_M = 1e-3


class BlindLaserDetector:
    """Walls leave the view a few beams at a time; a blinded laser loses them all at once."""

    def __init__(self) -> None:
        self.blind = True
        self._share = 0.0

    def update(self, scan: Scan) -> bool:
        count, alike = _returns(scan.ranges_m)
        share = count / max(len(scan.ranges_m), 1)
        if share < _FEW:
            self.blind = self.blind or self._share > _MANY
        else:
            self.blind = share > _MANY and alike
        self._share = share
        return self.blind


@twin
def _returns(ranges_m: Floats) -> tuple[int, bool]:
    """How many there are, and whether all are the same."""
    returns = ranges_m[np.isfinite(ranges_m)]
    # Two returns that differ spare the search through all of them.
    alike = len(returns) and abs(returns.item(0) - returns.item(-1)) < _SAME_M
    return len(returns), bool(alike and np.ptp(returns) < _SAME_M)
