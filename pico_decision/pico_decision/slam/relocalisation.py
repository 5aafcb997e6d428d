"""Relocalisation: where the guess is too poor for ICP, try many poses and refine the best."""

import math

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Points, Pose, wrap
from pico_common.registration.icp import Match, SurfelMap, match, mismatch_m
from pico_common.registration.surfels import FEWEST_SURFELS, ScanContour, Surfels
from pico_common.values.scan import SURE_RANGE_M
from pico_decision.slam.occupancy.missing_returns import SURE_COSINE

TOLERATED_CONFLICT = 0.15  # people walk away, and doors open

# The correlative search.
_CELL_M, _STEP_RAD = 0.1, 0.04  # fine enough for ICP to take over from the nearest pose
_REACH_M = 8.0  # farther surfels would move by several cells with each step of the heading
_SAMPLES = 70  # surfels that are scored
_SECTORS = 8  # directions that a surface may face, one for each bit of a byte
_PEAKS = 4  # poses that ICP refines
_APART_CELLS, _APART_STEPS = 3, 3  # nearer peaks would converge on the same pose
_LOOSE_SIGMAS = (0.3, 0.3)  # m, rad

# Accepting a place.
_CONVINCING_SHARE = 0.6  # of the scan that fits
_CLEAR_LEAD, _ELSEWHERE_M = 0.1, 0.35  # in share, over any pose that is further off than this

# Counting the surfaces that a scan sees through.
_THROUGH_M = 0.2  # more than noise and a small error of the pose explain
_FACING_COSINE = 0.25  # beams that graze a surface may pass it by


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


def relocalise(
    reference: SurfelMap, outline: ScanContour, guess: Pose, span_m: float, span_rad: float
) -> Match | None:
    """The place within the spans where the scan fits, unless there is none or a look-alike."""
    best, *others = search(reference, outline.surfels, guess, span_m, span_rad)
    rivalled = any(
        other.share > best.share - _CLEAR_LEAD and mismatch_m(other.pose, best.pose) > _ELSEWHERE_M
        for other in others
    )
    if rivalled or best.share < _CONVINCING_SHARE:
        return None
    return best if conflict(reference, outline, best.pose) <= TOLERATED_CONFLICT else None


def conflict(
    reference: SurfelMap, outline: ScanContour, pose: Pose, nearest_m: float = 0.0
) -> float:
    """Of the known surfaces that a scan from `pose` should show, the share that it sees through.

    This tells a wrong pose from new ground, both of which fit badly. Surfaces within `nearest_m`
    are left out.
    """
    points = reference.points
    near = (np.abs(points[:, 0] - pose.x) < _REACH_M) & (np.abs(points[:, 1] - pose.y) < _REACH_M)
    known = Surfels(points.compress(near, axis=0), reference.normals.compress(near, axis=0))
    known = known.placed_at(pose.inverse())
    rays = known.points - outline.origin
    ranges_m = np.hypot(*rays.T)
    squareness = -np.einsum("ij,ij->i", rays, known.normals)
    facing = (squareness > _FACING_COSINE * ranges_m) & (ranges_m > nearest_m)
    if outline.missing is not None:  # a dark or glossy wall may give no return, and yet be there
        sure = (ranges_m < SURE_RANGE_M) & (squareness > SURE_COSINE * ranges_m)
        facing &= sure | ~outline.without_return(known.points)
    beyond_m = outline.free_beyond_m(known.points[facing])
    shown = np.count_nonzero(beyond_m > -_THROUGH_M)
    return float(np.count_nonzero(beyond_m > _THROUGH_M) / max(shown, FEWEST_SURFELS))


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
