"""The one path from a file of cells to a maze, whichever way the file writes them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pico_common.geometry import Mask
from pico_sim.mazes.boxes import covering_rectangles
from pico_sim.mazes.building import POST_ERROR_M, Site
from pico_sim.mazes.layout import WALL_THICKNESS_M, Layout
from pico_sim.mazes.maze import Maze

MAX_CELLS = 256
_FLOAT = re.compile(r"(?<![\w.])\d{1,9}(?=[.eE])(\.\d{0,30})?([eE][-+]?\d{1,2})?(?![\w.])")


class DrawingError(Exception):
    """Its text follows the name of the file."""


@dataclass(frozen=True, eq=False)
class CellMaze:
    layout: Layout
    notes: list[str] = field(default_factory=list)
    solid: Mask | None = None  # the cells that are wall all through, by column and row

    def built(self, name: str, cut_exit: bool) -> Maze:
        layout = self.layout
        _choose_openings(layout, cut_exit)
        # The posts' errors are the same on every reading, so that a saved map fits the next run.
        maze = Site(layout, POST_ERROR_M, np.random.default_rng(0)).maze(name)
        maze = replace(maze, notes=(*(f"{name}: {note}" for note in self.notes), *maze.notes))
        if self.solid is None or not self.solid.any():
            return maze
        blocks = covering_rectangles(self.solid.T) * (layout.row_widths_m[0] + WALL_THICKNESS_M)
        blocks = np.column_stack((blocks, np.zeros(len(blocks))))
        return replace(maze, boxes=np.vstack((maze.boxes, blocks)), text="")


def blank_layout(size: Sequence[int], cell_m: float) -> Layout:
    """With every wall up. `size` begins with its columns and rows."""
    columns, rows, width_m = size[0], size[1], cell_m - WALL_THICKNESS_M
    if max(columns, rows) > MAX_CELLS:
        raise DrawingError(f" has {columns} × {rows} cells: the limit is {MAX_CELLS} × {MAX_CELLS}")
    return Layout(np.full(columns, width_m), np.full(rows, width_m))


def with_whole_numbers(line: str) -> str:
    """`1.0` and `1.00e+00`, as programs write numbers, become `1`."""

    def whole(match: re.Match[str]) -> str:
        return f"{float(match[0]):.0f}" if float(match[0]).is_integer() else match[0]

    return _FLOAT.sub(whole, line)


def _choose_openings(layout: Layout, cut_exit: bool) -> None:
    gaps, doors = layout.gaps(), layout.door_sides()
    beside_start = [
        side for cell, side in gaps if cell == layout.start and (cell, side) not in doors
    ]
    has_other_gap = len(gaps) > len(beside_start)
    if beside_start and (has_other_gap or cut_exit):
        layout.entrance = beside_start[0]
    if cut_exit:
        border = layout.border_cells()
        exits = {cell for cell, side in gaps if (cell, side) != (layout.start, layout.entrance)}
        if border and exits.isdisjoint(border):
            layout.open(border[-1], layout.border_sides(border[-1])[0])
