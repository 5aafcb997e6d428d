"""Straight walls in a set of points, by the Hough transform."""

import math
from dataclasses import dataclass

import numpy as np

from pico_common.geometry import Points

_ANGLES = np.linspace(0.0, math.pi, 60, endpoint=False)
_NORMALS = np.vstack((np.cos(_ANGLES), np.sin(_ANGLES)))
_BIN_M = 0.04
_FEWEST_POINTS = 6
_MOST_LINES = 12
_LONGEST_HOLE_M = 0.3
_SHORTEST_M = 0.12


@dataclass(frozen=True)
class Segment:
    """Its ends are complex numbers, x + iy."""

    start: complex
    end: complex

    @property
    def direction(self) -> complex:
        return (self.end - self.start) / abs(self.end - self.start)


def find_segments(points: Points) -> list[Segment]:
    """Take the line with most votes, cut it to its points, and vote again without them."""
    if len(points) < _FEWEST_POINTS:
        return []
    offsets = points @ _NORMALS
    bins = np.rint(offsets / _BIN_M).astype(np.intp)
    lowest = int(bins.min())
    cells = (bins - lowest) * len(_ANGLES) + np.arange(len(_ANGLES))
    votes = np.bincount(cells.ravel())
    places = points[:, 0] + 1j * points[:, 1]
    unused = np.ones(len(points), np.bool_)
    segments = []
    for _ in range(_MOST_LINES):
        best = int(votes.argmax())
        if votes[best] < _FEWEST_POINTS:
            break
        row, angle = divmod(best, len(_ANGLES))
        on_line = unused & (np.abs(offsets[:, angle] - (row + lowest) * _BIN_M) < _BIN_M)
        unused &= ~on_line
        votes -= np.bincount(cells[on_line].ravel(), minlength=len(votes))

        direction = 1j * complex(*_NORMALS[:, angle])
        members = places[on_line]
        members = members[(members / direction).real.argsort()]
        holes = np.flatnonzero(np.abs(members[1:] - members[:-1]) > _LONGEST_HOLE_M).tolist()
        for first, last in zip([-1, *holes], [*holes, len(members) - 1], strict=True):
            if abs(members[last] - members[first + 1]) > _SHORTEST_M:
                segments.append(Segment(complex(members[first + 1]), complex(members[last])))
    return segments
