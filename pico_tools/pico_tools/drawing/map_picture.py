"""run.png where the maze is unknown: the map, with the path coloured by speed and the junctions."""

import math
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common.footprint import RobotFootprint
from pico_common.geometry import Points, Pose
from pico_common.storage.files import write_atomically
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid
from pico_common.values.vision import Pixels
from pico_tools.drawing.trail import Trail

_SIDE_PX = 1000  # about: a cell is a whole number of pixels
_MARGIN_CELLS = 10
_MOST_OFF_MAP_CELLS = 2000  # bounds the picture of a pose that has run away
_INK, _ORANGE = (44, 40, 38), (12, 137, 232)
_LEGEND_PX, _LEGEND_WIDTH_PX = 36, 560
_SPEED_COLOURS = cv2.applyColorMap(np.arange(256, dtype=np.uint8)[None], cv2.COLORMAP_VIRIDIS)


def draw_map(
    path: Path, grid: Grid, trail: Trail, top_mps: float, outline: RobotFootprint | None = None
) -> None:
    shown, corner = _cells_to_show(grid, trail.samples[:, 1:3])
    cells = shown[::-1]
    zoom = max(1, _SIDE_PX // max(cells.shape))
    greys = np.select([cells == FREE, cells == OCCUPIED], [255, 0], 215).astype(np.uint8)
    picture = cv2.cvtColor(greys.repeat(zoom, 0).repeat(zoom, 1), cv2.COLOR_GRAY2BGR)
    per_metre = zoom / grid.resolution_m
    corner_m = grid.centre_of(corner - 0.5)

    def pixels(points: Points) -> list[list[int]]:
        upright = (points.reshape(-1, 2) - corner_m) * (per_metre, -per_metre) + (0, len(picture))
        return np.rint(upright).astype(int).tolist()

    ends = pixels(trail.samples[:, 1:3])
    for index, share in zip(*trail.driven_steps(top_mps), strict=True):
        colour = _SPEED_COLOURS[0, int(255 * share)].tolist()
        cv2.line(picture, ends[index], ends[index + 1], colour, 2, cv2.LINE_AA)
    for place in pixels(np.array([(each.pose.x, each.pose.y) for each in trail.junctions])):
        cv2.circle(picture, place, 4, _ORANGE, cv2.FILLED, cv2.LINE_AA)
    for place in ends[:1]:
        cv2.circle(picture, place, 5, _INK, cv2.FILLED, cv2.LINE_AA)
    if outline and ends and np.isfinite(trail.samples[-1]).all():
        body = np.array(pixels(Pose(*trail.samples[-1, 1:]).to_parent(outline.corners)), np.int32)
        cv2.polylines(picture, [body], True, _INK, 1, cv2.LINE_AA)
    whole = _with_legend(picture, per_metre, top_mps)
    write_atomically(
        path, cv2.imencode(".png", whole, (cv2.IMWRITE_PNG_COMPRESSION, 3))[1].tobytes()
    )


def _cells_to_show(grid: Grid, places: Points) -> tuple[NDArray[np.int8], NDArray[np.intp]]:
    """The known cells and all that the path crosses, and the column and row of the first."""
    left, bottom, width, height = cv2.boundingRect((grid.cells != UNKNOWN).view(np.uint8))
    corners = np.array([(left, bottom), (left + width - 1, bottom + height - 1)])
    visited = grid.cell_of(places[np.isfinite(places).all(axis=1)])
    visited = visited.clip(corners[0] - _MOST_OFF_MAP_CELLS, corners[1] + _MOST_OFF_MAP_CELLS)
    wanted = np.vstack((corners, visited)) if width or not len(visited) else visited
    low, high = wanted.min(axis=0) - _MARGIN_CELLS, wanted.max(axis=0) + _MARGIN_CELLS + 1
    shown = np.full((high - low)[::-1], UNKNOWN, np.int8)
    if width:
        column, row = corners[0] - low
        known = grid.cells[bottom : bottom + height, left : left + width]
        shown[row : row + height, column : column + width] = known
    return shown, low


def _with_legend(picture: Pixels, per_metre: float, top_mps: float) -> Pixels:
    wider_px = max(0, _LEGEND_WIDTH_PX - picture.shape[1])
    whole = np.pad(picture, ((0, _LEGEND_PX), (0, wider_px), (0, 0)), constant_values=255)
    row = len(whole) - _LEGEND_PX // 2
    ruler_m = 10.0 ** math.floor(math.log10(110 / per_metre))
    cv2.line(whole, (55, row), (55 + round(ruler_m * per_metre), row), _INK, 2)
    whole[row - 5 : row + 5, 195:259] = _SPEED_COLOURS[:, ::4]
    cv2.circle(whole, (365, row), 5, _INK, cv2.FILLED, cv2.LINE_AA)
    cv2.circle(whole, (440, row), 4, _ORANGE, cv2.FILLED, cv2.LINE_AA)
    texts = {8: f"{ruler_m:g} m", 180: "0", 265: f"{top_mps:g} m/s", 376: "start", 450: "junction"}
    for column, text in texts.items():
        cv2.putText(
            whole, text, (column, row + 5), cv2.FONT_HERSHEY_SIMPLEX, 0.45, _INK, 1, cv2.LINE_AA
        )
    return whole
