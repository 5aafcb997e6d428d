"""Points as complex numbers, x + iy, which make a rotation one multiplication."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Points

Complexes = NDArray[np.complexfloating[Any, Any]]


def as_complex(points: Points) -> Complexes:
    return np.array(points[..., :2], float, order="C").view(complex)[..., 0]


def as_points(places: Complexes) -> Points:
    return np.array(places, complex, order="C")[..., None].view(float)
