"""The direction in which the walls run."""

import cmath

import numpy as np

from pico_common.geometry import Points

_SPACING_M = 0.06
_LONGEST_CHORD_M = 0.3
_FEWEST_CHORDS = 5
_AGREEMENT = 0.5  # 1 for clean walls that are all square; near 0 for clutter, curves or slants


def wall_axis(points: Points) -> float | None:
    """The walls' direction within 45° of ahead, or None if they are not square to each other.

    `points` are in the order of the beams. Raising each chord between them to the fourth power
    makes the four directions of a square maze one, so that they can be averaged.
    """
    if len(points) <= _FEWEST_CHORDS:
        return None
    places = np.ascontiguousarray(points, np.float64).view(np.complex128)[:, 0]
    stations = (np.abs(places[1:] - places[:-1]).cumsum() / _SPACING_M).astype(np.intp)
    places = places[2:][stations[1:] != stations[:-1]]
    chords = places[2:] - places[:-2]
    lengths = np.abs(chords)
    on_a_wall = (lengths < _LONGEST_CHORD_M) & (lengths > _SPACING_M)
    if np.count_nonzero(on_a_wall) < _FEWEST_CHORDS:
        return None
    votes = (chords[on_a_wall] / lengths[on_a_wall]) ** 4
    mean = complex(votes.sum()) / len(votes)
    if abs(mean) < _AGREEMENT:
        return None
    # Chords that cut a corner or end at a jump would pull the mean.
    return cmath.phase(complex(votes[(votes / mean * abs(mean)).real > 0.8].sum()) or mean) / 4
