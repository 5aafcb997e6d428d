"""Runs of marked beams."""

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Mask


def edges_of(mask: Mask) -> NDArray[np.intp]:
    """Where each run begins, and one past its end, in turn."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return (padded[1:] != padded[:-1]).nonzero()[0]
