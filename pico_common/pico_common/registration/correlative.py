"""Correlative scan matching: where the guess is too poor for ICP, try many poses."""

import math

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Points, Pose, wrap
from pico_common.registration.icp import Match, SurfelMap, match
from pico_common.registration.surfels import Surfels

_CELL_M, _STEP_RAD = 0.1, 0.04  # fine enough for ICP to take over from the nearest pose
_REACH_M = 8.0  # farther surfels would move by several cells with each step of the heading
_SAMPLES = 70  # surfels that are scored
_SECTORS = 8  # directions that a surface may face, one for each bit of a byte
_PEAKS = 4  # poses that ICP refines
_APART_CELLS, _APART_STEPS = 3, 3  # nearer peaks would converge on the same pose
_LOOSE_SIGMAS = (0.3, 0.3)  # m, rad


def search(
    reference: SurfelMap, surfels: Surfels, guess: Pose, span_m: float, span_rad: float
) -> list[Match]:
    """The best few matches within the spans of `guess`, the best first."""
    near = np.flatnonzero(np.hypot(*surfels.points.T) < _REACH_M)
    near = near[:: max(1, round(len(near) / _SAMPLES))]
    sample = Surfels(surfels.points[near], surfels.normals[near])
    span, turns = math.ceil(span_m / _CELL_M), math.ceil(span_rad / _STEP_RAD)
    half = span + math.ceil(_REACH_M / _CELL_M) + 2
    sides = _sides(reference, guess, half)
    windows = np.lib.stride_tricks.sliding_window_view(sides, (2 * span + 1, 2 * span + 1))

    yaws = guess.yaw + _STEP_RAD * np.arange(-turns, turns + 1)
    scores = np.empty((len(yaws), 2 * span + 1, 2 * span + 1))
    for index, yaw in enumerate(yaws):
        turned = sample.placed_at(Pose(yaw=yaw))
        columns, rows = (np.rint(turned.points / _CELL_M).astype(int) + half - span).T
        bits = (1 << np.rint(_sectors(turned.normals)).astype(int) % _SECTORS).astype(np.uint8)
        scores[index] = np.count_nonzero(windows[rows, columns] & bits[:, None, None], axis=0)
    # Among equals, as along a corridor, the nearest to the guess wins.
    scores -= 0.1 * np.hypot(*np.ogrid[-span : span + 1, -span : span + 1])

    matches = []
    for _ in range(_PEAKS):
        turn, row, column = map(int, np.unravel_index(scores.argmax(), scores.shape))
        x_m, y_m = guess.x + (column - span) * _CELL_M, guess.y + (row - span) * _CELL_M
        start = Pose(x_m, y_m, wrap(float(yaws[turn])))
        matches.append(match(reference, surfels, start, _LOOSE_SIGMAS))
        scores[
            max(turn - _APART_STEPS, 0) : turn + _APART_STEPS + 1,
            max(row - _APART_CELLS, 0) : row + _APART_CELLS + 1,
            max(column - _APART_CELLS, 0) : column + _APART_CELLS + 1,
        ] = -np.inf
    return sorted(matches, key=lambda found: -found.share)


def _sectors(normals: Points) -> Points:
    return np.arctan2(normals[:, 1], normals[:, 0]) * (_SECTORS / math.tau)


def _sides(reference: SurfelMap, centre: Pose, half: int) -> NDArray[np.uint8]:
    """A picture about `centre`, with a bit for each way that a surface near a cell faces."""
    cells = np.floor((reference.points - (centre.x, centre.y)) / _CELL_M).astype(int) + half
    inside = ((cells >= 0) & (cells < 2 * half)).all(axis=1)
    lower = np.floor(_sectors(reference.normals[inside])).astype(int)
    bits = (1 << lower % _SECTORS | 1 << (lower + 1) % _SECTORS).astype(np.uint8)
    sides = np.zeros((2 * half + 1, 2 * half + 1), np.uint8)
    np.bitwise_or.at(sides, (cells[inside, 1], cells[inside, 0]), bits)
    sides[1:] |= sides[:-1].copy()
    sides[:, 1:] |= sides[:, :-1].copy()
    return sides
