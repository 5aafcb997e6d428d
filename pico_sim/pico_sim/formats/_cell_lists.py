"""The formats of micromouse tools that list each cell's four walls: `.num` and binary `.maz`."""

import math
import re

import numpy as np

from pico_common.geometry import Mask
from pico_sim.formats._cells import CellMaze, DrawingError, blank_layout, with_whole_numbers

_SIDES = 4  # north, east, south and west, in both formats
_MOST_DISAGREEING = 0.1  # of the inner walls; in bytes that are no maze, half disagree


def read_binary(data: bytes, cell_m: float) -> CellMaze | None:
    """A byte for each cell, column by column from the south-west. None if it is not that."""
    side = math.isqrt(len(data))
    if side < 2 or side * side != len(data):
        return None
    cells = np.frombuffer(data, np.uint8).reshape(side, side, 1)
    walls = (cells >> np.arange(_SIDES) & 1).astype(bool)  # tools keep flags in the higher bits
    return _maze(walls, cell_m) if _agreeing(walls) else None


def read_numbers(lines: list[str], cell_m: float, is_named: bool) -> CellMaze | None:
    """A line `x y north east south west` for each cell.

    Six columns may also be a 0/1 grid. Unless the file `is_named` as this format, the first two
    must tell the lines apart, and None says that they do not.
    """
    lines = [with_whole_numbers(re.split("#|//", line)[0]) for line in lines]
    rows = {
        number: [int(word[:9]) for word in re.findall("[0-9]+", line)]
        for number, line in enumerate(lines, 1)
        if not re.search(r"[^\W0-9]", line)
    }
    full = {number: row for number, row in rows.items() if len(row) == 2 + _SIDES}
    places = {(row[0], row[1]) for row in full.values()}
    if not full or not (is_named or _look_like_cells(places, len(full))):
        return None
    for number, line in enumerate(lines, 1):
        is_within = min(full) < number < max(full) and re.search(r"\w", line)
        is_a_row = is_within or len(rows.get(number, ())) > 2  # two numbers may give the size
        if is_a_row and (number not in full or max(full[number][2:]) > 1 or "-" in line):
            raise DrawingError(f", line {number}: expected 'x y', and 0 or 1 for each of 4 walls")
    return _maze(_walls(full, cell_m), cell_m)


def _look_like_cells(places: set[tuple[int, int]], lines: int) -> bool:
    """The rows of a 0/1 grid begin in four ways at most."""
    return len(places) > 4 or len(places) == lines == 4


def _walls(rows: dict[int, list[int]], cell_m: float) -> Mask:
    places = np.array([row[:2] for row in rows.values()])
    first = 1 if places.min() > 0 else 0
    size = places.max(axis=0) + 1 - first
    blank_layout(size.tolist(), cell_m)  # which checks the size
    walls, line_of = np.zeros((*size, _SIDES), bool), np.zeros(size, int)
    for number, (x, y, *sides) in rows.items():
        cell = x - first, y - first
        if line_of[cell] and walls[cell].tolist() != sides:
            raise DrawingError(f", line {number}: line {line_of[cell]} gives this cell other walls")
        walls[cell], line_of[cell] = sides, number
    if not line_of.all():
        x, y = np.argwhere(line_of == 0)[0] + first
        raise DrawingError(f" has no line for the cell {x} {y}")
    if not _agreeing(walls):
        raise DrawingError(
            ": neighbouring cells disagree on their walls. Each line must be "
            "'x y north east south west', with y counted northwards"
        )
    return walls


def _one_sided(walls: Mask) -> Mask:
    """For each inner wall, whether only one of its two cells has it."""
    north, east, south, west = np.moveaxis(walls, 2, 0)
    return np.append(north[:, :-1] != south[:, 1:], east[:-1] != west[1:])


def _agreeing(walls: Mask) -> bool:
    one_sided = _one_sided(walls)
    return bool(one_sided.sum() <= max(_MOST_DISAGREEING * one_sided.size, 1))


def _maze(walls: Mask, cell_m: float) -> CellMaze:
    layout = blank_layout(walls.shape, cell_m)
    north, east, south, west = np.moveaxis(walls, 2, 0)
    layout.south_walls = np.pad(south, ((0, 0), (0, 1))) | np.pad(north, ((0, 0), (1, 0)))
    layout.west_walls = np.pad(west, ((0, 1), (0, 0))) | np.pad(east, ((1, 0), (0, 0)))
    x, y = layout.columns // 2, layout.rows // 2
    middle_walls = layout.south_walls[x - 1 : x + 1, y], layout.west_walls[x, y - 1 : y + 1]
    if min(x, y) > 1 and not np.append(*middle_walls).any():  # the contest's goal
        layout.goals = [(x - dx, y - dy) for dx in (0, 1) for dy in (0, 1)]
    count = int(_one_sided(walls).sum())
    note = f"{count} of its walls are given by only one of their two cells; they are put up"
    return CellMaze(layout, [note] if count else [])
