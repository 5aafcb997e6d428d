"""Where a wall seems to end, it may go on as glass or a mirror.

Those answer only a beam that meets them square on, so the gap is proved only from abreast of it.
"""

import cmath
import math

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Points
from pico_common.registration.complex_points import Complexes, as_points
from pico_drive_safe.surroundings._sectors import _EDGE_M, COUNT, Sectors

_SHORTEST_M, _FITTED_M, _STRAIGHT_M = 0.15, 0.3, 0.04  # of the wall, that gives its direction
_ABREAST_M = 0.03  # from this far past the end, a pane would have answered
_STEP_M, _BEHIND_M = 0.04, 0.025  # of the points; what is not known to be there gets less margin


@twin
def possible_panes(sectors: Sectors, reach_m: float) -> Points:
    """Points on from the end of each wall within `reach_m`, if the laser has yet to pass it."""
    ranges_m = sectors.ranges_m
    parts: list[Complexes] = [np.empty(0, complex)]
    for side in (1, -1):
        ends = (ranges_m < reach_m) & (np.roll(ranges_m, -side) > ranges_m + _EDGE_M)
        for end in ends.nonzero()[0].tolist():
            parts.append(_continued(_wall_up_to(sectors, end, side), sectors.origin, reach_m))
    return as_points(np.concatenate(parts))


def _wall_up_to(sectors: Sectors, end: int, side: int) -> Complexes:
    """Its hits, from the end backwards."""
    back = (end - side * np.arange(COUNT // 4)) % COUNT
    places = sectors.places[back]
    joined = np.abs(np.diff(places)) < _EDGE_M
    joined &= sectors.hit[back[1:]] & (np.abs(places[:-1] - places[0]) < _FITTED_M)
    return places[: 1 + np.append(joined, False).argmin()]


def _continued(wall: Complexes, laser: complex, reach_m: float) -> Complexes:
    chord = complex(wall[0] - wall[-1])
    if abs(chord) < _SHORTEST_M:
        return wall[:0]
    offsets = (wall - wall.mean()) / chord
    onward = chord / abs(chord) * cmath.rect(1, cmath.phase(offsets.dot(offsets)) / 2)
    is_bent = np.abs(offsets.imag).max() * abs(chord) > _STRAIGHT_M
    seen_from = (laser - complex(wall[0])) / onward
    if is_bent or seen_from.real > _ABREAST_M:
        return wall[:0]
    behind = -1j * math.copysign(_BEHIND_M, seen_from.imag)
    return wall[0] + onward * (np.arange(_STEP_M, reach_m, _STEP_M) + behind)
