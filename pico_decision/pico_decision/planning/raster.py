"""Look things up in a grid: windows, values at points, and lines of sight."""

import math
from dataclasses import replace
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Points, Pose
from pico_common.registration.complex_points import Complexes
from pico_common.values.grid import OCCUPIED, UNKNOWN, Grid

Box = tuple[float, float, float, float]  # least x, least y, greatest x, greatest y
_MOST_RAYS = 2**15 - 2  # OpenCV's limit for one call


def box_around(pose: Pose, reach_m: float) -> Box:
    return pose.x - reach_m, pose.y - reach_m, pose.x + reach_m, pose.y + reach_m


def box_of(grid: Grid, mask: NDArray[np.bool_], margin_m: float = 0.0) -> Box:
    """The box that holds the marked cells; with none, the one around the map's origin."""
    left, bottom, width, height = cv2.boundingRect(mask.view(np.uint8))
    if not width:
        return box_around(Pose(), margin_m)
    corners = np.array([[left, bottom], [left + width - 1, bottom + height - 1]])
    (x0, y0), (x1, y1) = grid.centre_of(corners)
    return x0 - margin_m, y0 - margin_m, x1 + margin_m, y1 + margin_m


def overlap(a: Box, b: Box) -> Box:
    return max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3])


def holding(a: Box, b: Box) -> Box:
    return min(a[0], b[0]), min(a[1], b[1]), max(a[2], b[2]), max(a[3], b[3])


def places_of(grid: Grid, mask: NDArray[np.bool_]) -> Points:
    """The centres of the marked cells, row by row."""
    rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
    return grid.centre_of(np.column_stack((columns, rows)))


def cells_holding(grid: Grid, points: Points) -> NDArray[np.bool_]:
    mask = np.zeros(grid.cells.shape, bool)
    cells = grid.cell_of(points)
    cells = cells[((cells >= 0) & (cells < mask.shape[::-1])).all(axis=1)]
    mask[cells[:, 1], cells[:, 0]] = True
    return mask


def with_walls(grid: Grid, points: Points) -> Grid:
    if not len(points):
        return grid
    return replace(grid, cells=np.where(cells_holding(grid, points), np.int8(OCCUPIED), grid.cells))


def window(grid: Grid, box: Box, block: int = 1) -> Grid:
    """The cells in `box`, unknown where the grid has none, in whole blocks of the map frame."""
    size = grid.resolution_m
    x0, y0 = (math.floor(edge / size / block) * block for edge in box[:2])
    x1, y1 = (math.ceil(edge / size / block) * block for edge in box[2:])
    cells = np.full((max(y1 - y0, block), max(x1 - x0, block)), UNKNOWN, np.int8)
    column, row = x0 - round(grid.origin_x_m / size), y0 - round(grid.origin_y_m / size)
    part = grid.cells[
        max(row, 0) : max(row + cells.shape[0], 0), max(column, 0) : max(column + cells.shape[1], 0)
    ]
    top, left = max(-row, 0), max(-column, 0)
    cells[top : top + part.shape[0], left : left + part.shape[1]] = part
    return Grid(grid.stamp_s, size, x0 * size, y0 * size, cells)


def values_at(grid: Grid, layer: NDArray[Any], points: Points, off_grid: Any) -> NDArray[Any]:
    """The values at `points` (shape (..., 2)) of a layer that has the shape of `grid`."""
    cells = grid.cell_of(points)
    columns, rows = cells[..., 0], cells[..., 1]
    on_grid = (columns >= 0) & (rows >= 0) & (columns < layer.shape[1]) & (rows < layer.shape[0])
    return np.where(on_grid, layer.take(rows * layer.shape[1] + columns, mode="clip"), off_grid)


def distances_from_m(grid: Grid, place: Pose) -> Floats:
    """From the place to the centre of each cell."""
    rows, columns = np.indices(grid.cells.shape, sparse=True)
    x_m = grid.origin_x_m + (columns + 0.5) * grid.resolution_m
    y_m = grid.origin_y_m + (rows + 0.5) * grid.resolution_m
    return np.hypot(x_m - place.x, y_m - place.y)


def nearest_cell(grid: Grid, mask: NDArray[np.bool_], place: Pose) -> tuple[int, int]:
    """The row and column of the marked cell that is nearest to the place."""
    point = np.array([place.x, place.y])
    if values_at(grid, mask, point, False):
        column, row = grid.cell_of(point).tolist()
        return row, column
    apart_m = np.where(mask, distances_from_m(grid, place), np.inf)
    return divmod(int(apart_m.argmin()), mask.shape[1])


def rays_over(
    grid: Grid,
    layer: NDArray[Any],
    eyes: Complexes | complex,
    yaws: Floats | float,
    steps_m: Floats,
) -> NDArray[Any]:
    """The layer's values, with a row for each ray and a column for each step; 0 off the grid."""
    size_m = grid.resolution_m
    # In cells, counted from the centre of the first.
    firsts = (eyes - complex(grid.origin_x_m, grid.origin_y_m)) / size_m - (0.5 + 0.5j)
    ways = np.exp(1j * yaws) / size_m
    first_cells, strides = (
        np.asarray(each, np.complex64).reshape(-1, 1) for each in (firsts, ways)
    )
    places = (first_cells + strides * steps_m.astype(np.float32))[..., None].view(np.float32)
    parts = [
        cv2.remap(layer, places[first : first + _MOST_RAYS], None, cv2.INTER_NEAREST)
        for first in range(0, len(places), _MOST_RAYS)
    ]
    return np.concatenate(parts) if parts else np.empty(places.shape[:2], layer.dtype)


def sight(grid: Grid, pose: Pose, bearings: Floats, reach_m: float) -> Floats:
    """How far each ray gets before a mapped wall; inf if it meets none within `reach_m`."""
    steps = np.arange(0.0, reach_m, grid.resolution_m / 2)
    eye = complex(pose.x, pose.y)
    walls = rays_over(grid, grid.cells, eye, pose.yaw + bearings, steps) == OCCUPIED
    return np.where(walls.any(axis=1), steps[walls.argmax(axis=1)], np.inf)


def is_in_sight(grid: Grid, eye: Pose, place: Points) -> bool:
    """Whether no mapped wall lies between the two."""
    x_m, y_m = eye.to_local(place)
    apart_m = max(math.hypot(x_m, y_m), grid.resolution_m)
    return bool(np.isinf(sight(grid, eye, np.array([math.atan2(y_m, x_m)]), apart_m)[0]))


def open_angle(grid: Grid, pose: Pose, first_rad: float, last_rad: float, reach_m: float) -> float:
    """How much of a fan of bearings has no mapped wall within `reach_m`."""
    step_rad = math.radians(3)
    clear = np.isinf(sight(grid, pose, np.arange(first_rad, last_rad, step_rad), reach_m))
    # A single ray can slip between the cells of a slanted wall.
    return float((clear[1:] & clear[:-1]).sum()) * step_rad
