"""Whether a gain on held-out data is more than its noise."""

import math
import statistics
from collections.abc import Sequence

from scipy.special import stdtrit

FEWEST_PAIRS = 3
_CONFIDENCE = 0.95


def gain_and_noise(before: Sequence[float], after: Sequence[float]) -> tuple[float, float | None]:
    """The mean gain, and what it must exceed in a one-sided, paired t-test; None with too few."""
    gains = [later - earlier for earlier, later in zip(before, after, strict=True)]
    mean, count = statistics.fmean(gains or [0.0]), len(gains)
    if count < FEWEST_PAIRS:
        return mean, None
    quantile = float(stdtrit(count - 1, _CONFIDENCE))
    return mean, quantile * statistics.stdev(gains) / math.sqrt(count)
