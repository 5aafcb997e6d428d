"""The walls near the robot, also those in the laser's blind sector, and the way they run."""

import cmath
import math

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Points
from pico_common.values.scan import Scan

SEEN_M = 2.5
_REMEMBERED_M = 2.1  # from the far side of a junction, its rear corners are within this
_SPACING_M = 0.06
_LONGEST_CHORD_M = 0.3
_FEWEST_CHORDS = 5
_AGREEMENT = 0.5  # 1 for clean walls that are all square; near 0 for clutter, curves or slants


def near_points(scan: Scan) -> Points:
    """The scan's points within `SEEN_M`, in the robot's frame and the order of the beams."""
    beams = (scan.ranges_m < SEEN_M).nonzero()[0]
    points = scan.directions.take(beams, axis=0) * scan.ranges_m[beams, None]
    if scan.origin_x_m or scan.origin_y_m:
        points += (scan.origin_x_m, scan.origin_y_m)
    return points


def hidden_points(scan: Scan, earlier: Points) -> Points:
    """Those of the `earlier` points, now in the scan's frame, that lie where it knows nothing."""
    return _hidden(scan, earlier)


@twin
def _hidden(scan: Scan, earlier: Points) -> Points:
    x, y = earlier[:, 0], earlier[:, 1]
    if scan.origin_x_m or scan.origin_y_m:
        x, y = x - scan.origin_x_m, y - scan.origin_y_m
    count = len(scan.ranges_m)
    beams = (np.arctan2(y, x) * (count / math.tau) + (count + 1) / 2).astype(np.intp) % count
    squares = x * x + y * y
    # Only the nearest point on each beam is kept, so that a robot at rest gathers no more.
    nearest = np.where(np.isnan(scan.ranges_m), _REMEMBERED_M**2, 0.0)
    np.minimum.at(nearest, beams, squares)
    return earlier.compress(squares == nearest[beams], axis=0)


def wall_axis(points: Points) -> float | None:
    """The walls' direction within 45° of ahead, or None if they are not square to each other.

    `points` are in the order of the beams. Raising each chord between them to the fourth power
    makes the four directions of a square maze one, so that they can be averaged.
    """
    return _axis(points) if len(points) > _FEWEST_CHORDS else None


@twin
def _axis(points: Points) -> float | None:
    places = np.ascontiguousarray(points, np.float64).view(np.complex128)[:, 0]
    stations = (np.abs(places[1:] - places[:-1]).cumsum() / _SPACING_M).astype(np.intp)
    places = places[2:][stations[1:] != stations[:-1]]
    chords = places[2:] - places[:-2]
    lengths = np.abs(chords)
    on_a_wall = (lengths < _LONGEST_CHORD_M) & (lengths > _SPACING_M)
    votes = np.square(np.square(chords[on_a_wall] / lengths[on_a_wall]))
    if len(votes) < _FEWEST_CHORDS:
        return None
    mean = complex(votes.sum()) / len(votes)
    if abs(mean) < _AGREEMENT:
        return None
    # Chords that cut a corner or end at a jump would pull the mean.
    return cmath.phase(complex(votes[(votes * (abs(mean) / mean)).real > 0.8].sum()) or mean) / 4
