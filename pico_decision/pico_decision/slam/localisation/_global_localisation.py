"""Global localisation: every place on a known map that the robot's last few views fit.

A maze is full of look-alikes, so nothing is decided by the best fit alone. A place is ruled out by
walls that one side has where the other saw free floor. Ground that is not on the map says nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Mask, Points, Pose, wrap
from pico_common.registration.complex_points import as_complex
from pico_common.registration.correlative import search
from pico_common.registration.icp import Match, SurfelMap, match, mismatch_m
from pico_common.registration.surfels import ScanContour, Surfels
from pico_common.values.grid import FREE, Grid
from pico_decision.slam.localisation._wall_faces import faces_of
from pico_decision.slam.occupancy.scan_footprint import ScanFootprint

# The robot's views.
_VIEW_M = 6.0
_FINE_M = 0.04  # the cells in which their free floor is drawn
_CLEAR_M = 0.1  # floor this far from any wall is free beyond doubt

# The coarse search, by correlation over the whole map.
_CELL_M = 0.1
_SAMPLES = 80  # surfels that are scored
_SECTORS = 8  # of the direction that a wall faces
_HEADING_BINS, _MOST_HEADINGS = 180, 12
_MOST_PEAKS = 24
_LEAST_PEAK = 0.5  # of the best heading's score, and of the best place's
_LOOSE_SIGMAS = (0.3, 0.1)  # m, rad

_CONFLICT_WEIGHT = 3.0  # in a place's score; look-alikes share most walls, and differ in few
_SAME_PLACE_M = 0.3


@dataclass(frozen=True, eq=False)
class Hint:
    """The robot is said to be at `pose` on the known map, give or take the spans."""

    pose: Pose
    span_m: float
    span_rad: float
    told: bool = False  # by a person; else it is a guess, which only breaks a tie

    def covers(self, pose: Pose) -> bool:
        off = self.pose.to(pose)
        return math.hypot(off.x, off.y) < 1.5 * self.span_m and abs(off.yaw) < 1.2 * self.span_rad


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A pose of the robot on the known map. Evidence is in units of the wall that it has seen."""

    fit: Match
    conflict: float

    @property
    def score(self) -> float:
        return self.fit.share - _CONFLICT_WEIGHT * self.conflict

    @property
    def discord(self) -> float:
        """The conflict, as a share of only those walls that the map says anything about."""
        return self.conflict / max(self.conflict + self.fit.share, 1e-9)

    def is_at(self, pose: Pose) -> bool:
        return mismatch_m(self.fit.pose, pose) < _SAME_PLACE_M


class Surroundings:
    """Some scans as one view, in the robot's frame. Each comes with the pose that it had there."""

    def __init__(self, scans: Sequence[tuple[Pose, ScanContour]]) -> None:
        placed = [contour.surfels.placed_at(pose) for pose, contour in scans]
        near = [_within(s, pose) for s, (pose, _) in zip(placed, scans, strict=True)]
        walls = SurfelMap(near)
        self.walls = Surfels(walls.points, walls.normals)
        polygons = [pose.to_parent(_crossed_floor(contour)) for pose, contour in scans]
        corners = np.concatenate(polygons)
        self._corner = corners.min(axis=0) - _FINE_M
        columns, rows = self._cells_of(corners.max(axis=0)) + 2
        floor = np.zeros((rows, columns), np.uint8)
        for polygon in polygons:
            cv2.fillPoly(floor, [self._cells_of(polygon)], 1)
        cells = self._cells_of(walls.points)
        floor[cells[:, 1].clip(0, rows - 1), cells[:, 0].clip(0, columns - 1)] = 0
        self._clear = _shrunk(floor, _FINE_M)
        self.reach_m = float(np.abs(as_complex(corners)).max())

    def sees_through(self, points: Points) -> Mask:
        return _values_at(self._clear, self._cells_of(points))

    def _cells_of(self, points: Points) -> NDArray[np.int32]:
        return np.floor((points - self._corner) / _FINE_M).astype(np.int32)


class KnownMap:
    """A saved map, or an earlier attempt's. It never changes."""

    def __init__(self, grid: Grid, is_saved: bool = False) -> None:
        self.is_saved = is_saved
        self.grid, self.faces = grid, SurfelMap([faces_of(grid)])
        self.area_m2 = np.count_nonzero(grid.cells == FREE) * grid.resolution_m**2
        self._places = as_complex(self.faces.points)
        self._clear = _shrunk((grid.cells == FREE).view(np.uint8), grid.resolution_m)

    def hypotheses(self, seen: Surroundings, hints: Sequence[Hint]) -> list[Hypothesis]:
        """The places that fit best, anywhere and near each hint; the best first."""
        if not (len(seen.walls) and len(self._places)):
            return []
        fits = [match(self.faces, seen.walls, at, _LOOSE_SIGMAS) for at in self._peaks(seen.walls)]
        for hint in hints:
            fits += search(self.faces, seen.walls, hint.pose, hint.span_m, hint.span_rad)
        found: list[Hypothesis] = []
        for each in sorted((self._judged(seen, fit) for fit in fits), key=lambda h: -h.score):
            if not any(other.is_at(each.fit.pose) for other in found):
                found.append(each)
        return found

    def hypothesis_at(self, seen: Surroundings, pose: Pose) -> Hypothesis:
        return self._judged(seen, match(self.faces, seen.walls, pose, _LOOSE_SIGMAS))

    def _judged(self, seen: Surroundings, fit: Match) -> Hypothesis:
        pose = fit.pose
        near = np.abs(self._places - complex(pose.x, pose.y)) < seen.reach_m
        gone = seen.sees_through(pose.to_local(self.faces.points[near]))
        new = _values_at(self._clear, self.grid.cell_of(pose.to_parent(seen.walls.points)))
        # A thin wall has two faces on the map, and only one in view.
        return Hypothesis(fit, float(gone.sum() / 2 + new.sum()) / max(len(seen.walls), 1))

    def _peaks(self, walls: Surfels) -> list[Pose]:
        stride = math.ceil(len(walls) / _SAMPLES)
        sample = Surfels(walls.points[::stride], walls.normals[::stride])
        peaks = []
        for yaw in _headings(self._facings, _facings(walls.normals)):
            scores = self._correlation(sample.placed_at(Pose(yaw=yaw)))
            top = (scores == cv2.dilate(scores, np.ones((5, 5), np.uint8))) & (scores > 0)
            rows, columns = np.nonzero(top & (scores > _LEAST_PEAK * scores.max()))
            for index in np.argsort(-scores[rows, columns], kind="stable")[:_MOST_PEAKS]:
                row, column = rows[index], columns[index]
                x_m, y_m = (self._corner + _CELL_M * np.array((column, row))).tolist()
                peaks.append((int(scores[row, column]), Pose(x_m, y_m, yaw)))
        peaks.sort(key=lambda peak: -peak[0])
        poses: list[Pose] = []
        for score, pose in peaks:
            distinct = all(mismatch_m(pose, other) > _SAME_PLACE_M for other in poses)
            if distinct and score > _LEAST_PEAK * peaks[0][0] and len(poses) < _MOST_PEAKS:
                poses.append(pose)
        return poses

    def _correlation(self, turned: Surfels) -> NDArray[np.int16]:
        """For the robot in each cell: the surfels that meet a wall, less those on free floor."""
        layers = self._layers
        _, rows, columns = layers.shape
        scores = np.zeros((rows, columns), np.int16)
        sectors = np.rint(_angles(turned.normals) * _SECTORS / math.tau).astype(int) % _SECTORS
        shifts = np.rint(turned.points / _CELL_M).astype(int)
        for sector, (right, up) in zip(sectors.tolist(), shifts.tolist(), strict=True):
            if abs(right) < columns and abs(up) < rows:
                scores[_span(-up, rows), _span(-right, columns)] += layers[
                    sector, _span(up, rows), _span(right, columns)
                ]
        return scores

    @cached_property
    def _facings(self) -> Floats:
        return _facings(self.faces.normals)

    @cached_property
    def _corner(self) -> Floats:
        """Where the coarse cell [0, 0] has its centre. The robot may stand beside all walls."""
        return self.faces.points.min(axis=0) - _VIEW_M / 3

    @cached_property
    def _layers(self) -> NDArray[np.int8]:
        """For each way that a surfel may face, its score in each coarse cell."""
        offsets = (self.faces.points - self._corner) / _CELL_M
        columns, rows = (offsets.max(axis=0) + _VIEW_M / 3 / _CELL_M).astype(int).tolist()
        centres = self._corner + _CELL_M * np.indices((columns, rows)).T.reshape(-1, 2)
        clear = _values_at(self._clear, self.grid.cell_of(centres)).reshape(rows, columns)
        layers = np.repeat(-clear.astype(np.int8)[None], _SECTORS, axis=0)
        cells = np.floor(offsets).astype(int)
        lower = np.floor(_angles(self.faces.normals) * _SECTORS / math.tau).astype(int)
        for turn, up, right in np.ndindex(2, 2, 2):
            layers[(lower + turn) % _SECTORS, cells[:, 1] + up, cells[:, 0] + right] = 1
        return layers


def _headings(known: Floats, seen: Floats) -> list[float]:
    """The turns that make the walls in view face as the map's do. A square maze has four."""
    scores = np.fft.irfft(np.fft.rfft(known) * np.fft.rfft(seen).conj(), _HEADING_BINS)
    before, after = np.roll(scores, 1), np.roll(scores, -1)
    peaks = (scores > before) & (scores >= after) & (scores > _LEAST_PEAK * scores.max())
    bins = np.flatnonzero(peaks)
    bins = bins[np.argsort(-scores[bins])[:_MOST_HEADINGS]]
    vertices = bins + 0.5 * (before - after)[bins] / (before + after - 2 * scores)[bins]
    return [wrap(vertex * math.tau / _HEADING_BINS) for vertex in vertices.tolist()]


def _facings(normals: Points) -> Floats:
    """How much wall faces each way. Its root is taken, so that short walls count too."""
    bins = np.rint(_angles(normals) * _HEADING_BINS / math.tau).astype(int) % _HEADING_BINS
    counts = np.bincount(bins, minlength=_HEADING_BINS)
    return np.sqrt(sum((3 - abs(shift)) * np.roll(counts, shift) for shift in range(-2, 3)))


def _angles(normals: Points) -> Floats:
    return np.arctan2(normals[:, 1], normals[:, 0])


def _span(shift: int, size: int) -> slice:
    return slice(max(shift, 0), size + min(shift, 0))


def _within(surfels: Surfels, pose: Pose) -> Surfels:
    near = np.hypot(*(surfels.points - (pose.x, pose.y)).T) < _VIEW_M
    return Surfels(surfels.points[near], surfels.normals[near])


def _crossed_floor(contour: ScanContour) -> Points:
    """A beam without a return may have met a dark wall, so it shows nothing here."""
    view = ScanFootprint.of(contour, _VIEW_M)
    polygon = view.polygon.copy()
    if view.missing is not None:
        polygon[view.missing] = contour.origin
    return polygon


def _shrunk(floor: NDArray[np.uint8], cell_m: float) -> Mask:
    side = 2 * math.ceil(_CLEAR_M / cell_m - 0.5) + 1
    return cv2.erode(floor, np.ones((side, side), np.uint8), borderValue=0) > 0


def _values_at(mask: Mask, cells: NDArray[np.integer]) -> Mask:
    """The mask's border is false, and so is all beyond it."""
    rows, columns = mask.shape
    return mask[cells[:, 1].clip(0, rows - 1), cells[:, 0].clip(0, columns - 1)]
