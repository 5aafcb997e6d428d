"""Read a maze of cells: drawn with posts as micromouse files are, in blocks, or as numbers."""

import difflib
import re
from pathlib import Path

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Floats
from pico_common.storage.files import read_bytes, read_text
from pico_sim.formats._block_text import drawn_blocks, numbered_blocks
from pico_sim.formats._blocks import block_maze, with_walls_as
from pico_sim.formats._cell_lists import read_binary, read_numbers
from pico_sim.formats._cells import MAX_CELLS as MAX_CELLS
from pico_sim.formats._cells import CellMaze, DrawingError, blank_layout
from pico_sim.mazes.layout import POCKET_DEPTH_M, WALL_THICKNESS_M, Cell, Layout, Side
from pico_sim.mazes.layout_text import ARROW_MARKS, CELL_M, DOOR_MARK
from pico_sim.mazes.maze import Maze

_MAX_BYTES = 4_000_000
_POSTS = "oO+"
_POST_LINE = re.compile(r"\s*[oO+](?=.*[oO+])[-oO+ Dd]*$|\s*[oO+]-{2}")
_WIDTHS_LINE = re.compile(r"\s*(columns|rows)\s*:(.*)", re.IGNORECASE)
_WALLS_LINE = re.compile(r"\W*walls\s*:\s*([01])\W*", re.IGNORECASE)
_KEY_LINE = re.compile(r"\s*([A-Za-z_ ]{3,20}?)\s*[:=](.*\d.*)")
# What to do about a line that looks like a setting, and is not read.
_ADVICE = {
    "columns": "a maze of posts takes 'columns:', with a width for each",
    "rows": "a maze of posts takes 'rows:', with a width for each",
    "walls": "a 0/1 grid takes 'walls: 0' or 'walls: 1'",
    "start": "put S in a cell, or use --start",
    "goal": "put G in a cell, or use --goal",
    "doors": "in a maze of posts, draw a door as D in place of a wall",
    "scale": "use --scale",
}
_ARROWS = {mark: side for side, mark in ARROW_MARKS.items()}
_DOORS = (DOOR_MARK * 3, f"-{DOOR_MARK}-", f" {DOOR_MARK} ")
_PITCH = 4  # characters from post to post
# What word processors and web pages make of spaces.
_PLAIN = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


def read_text_maze(path: Path, cell_m: float | None = None, cut_exit: bool = False) -> Maze:
    try:
        return _read(path, cell_m or CELL_M).built(path.stem, cut_exit)
    except DrawingError as error:
        raise InputError(f"{path}{error}") from error


def _read(path: Path, cell_m: float) -> CellMaze:
    suffix = path.suffix.lower()
    if suffix == ".maz" and (binary := read_binary(read_bytes(path, _MAX_BYTES), cell_m)):
        return binary
    try:
        text = read_text(path, _MAX_BYTES).translate(_PLAIN)
        lines = text.split("\n")
        if sum(bool(_POST_LINE.match(line)) for line in lines) >= 2:
            return CellMaze(parse_layout(text, cell_m), _unread(lines, _WIDTHS_LINE))
        if cells := read_numbers(lines, cell_m, suffix in (".num", ".maz")):
            return CellMaze(cells.layout, cells.notes + _unread(lines))
        return _read_blocks(lines, cell_m)
    except (InputError, DrawingError):
        if suffix == ".maz" and min(data := read_bytes(path, _MAX_BYTES)) < ord("\t"):
            raise DrawingError(
                f" is damaged: its {len(data)} bytes are not the walls of a square of cells, "
                "with a byte for each, such as 256 for 16 × 16"
            ) from None
        raise


def _read_blocks(lines: list[str], cell_m: float) -> CellMaze:
    if numbered := numbered_blocks(lines):
        digit = next((match[1] for match in map(_WALLS_LINE.fullmatch, lines) if match), None)
        blocks, notes = with_walls_as(numbered[0], digit)
        return block_maze(blocks, cell_m, numbered[1] + notes + _unread(lines, _WALLS_LINE))
    if drawn := drawn_blocks(lines):
        return block_maze(drawn[0], cell_m, drawn[1] + _unread(lines))
    raise DrawingError(
        " holds no maze: it needs lines of posts and walls, like o---o---o, or rows of # blocks, "
        "or of 0 and 1"
    )


def _unread(lines: list[str], read: re.Pattern[str] | None = None) -> list[str]:
    """Notes on the lines that pass for titles, but whose key is nearly one of ours."""
    notes = []
    for number, line in enumerate(lines, 1):
        if (match := _KEY_LINE.fullmatch(line)) and not (read and read.fullmatch(line)):
            key = match[1].lower().split()[0] if match[1].strip() else ""
            for near in difflib.get_close_matches(key, _ADVICE, 1, 0.7):
                notes.append(f"'{match[1]}' on line {number} is not read: {_ADVICE[near]}")
    return notes[: len(_ADVICE)]


def parse_layout(text: str, cell_m: float = CELL_M) -> Layout:
    """A maze that is drawn with posts."""
    lines = [line.translate(_PLAIN).expandtabs(_PITCH).rstrip() for line in text.split("\n")]
    posts = [number for number, line in enumerate(lines) if _POST_LINE.match(line)]
    if len(posts) < 2:
        raise DrawingError(" holds no maze: it needs lines of posts and walls, like o---o---o")
    top = lines[posts[0]]
    indent = len(top) - len(top.lstrip())
    columns, rows = max((len(top) - indent + 1) // _PITCH, 1), len(posts) - 1
    layout = blank_layout((columns, rows), cell_m)
    layout.column_widths_m = _widths(lines, "columns", columns, cell_m)
    layout.row_widths_m = _widths(lines, "rows", rows, cell_m)[::-1]
    drawing = _Drawing(lines, indent, layout)
    for row, number in zip(range(rows, -1, -1), posts, strict=True):
        drawing.read_posts(number, row)
    for row, above, below in zip(range(rows - 1, -1, -1), posts, posts[1:], strict=False):
        # A row without walls is a blank line, and blank lines may also be mere spacing.
        drawn = [number for number in range(above + 1, below) if lines[number]]
        if len(drawn) > 1:
            raise drawing.error(drawn[1], 0, "expected a line of posts")
        if below == above + 1:
            raise drawing.error(below, 0, "expected a line of cells between two lines of posts")
        drawing.read_cells(drawn[0] if drawn else above + 1, row)
    for number in (*range(posts[0]), *range(posts[-1] + 1, len(lines))):
        if re.fullmatch(r"\s*\|[ |SsGgPp<>^vV]*\|", lines[number]):
            raise drawing.error(number, 0, "cells need a line of posts above and below them")
    drawing.check_pockets()
    return layout


def _widths(lines: list[str], key: str, count: int, cell_m: float) -> Floats:
    for number, line in enumerate(lines, 1):
        match = _WIDTHS_LINE.match(line)
        if match and match[1].lower() == key:
            words = match[2].split()
            if len(words) == 1 and words[0] == str(count) and count > 1:
                continue  # a title that gives the size
            if len(words) != count or not all(re.fullmatch(r"\d?[.,]?\d+", word) for word in words):
                raise DrawingError(f", line {number}: '{key}:' needs {count} widths in metres")
            widths = np.array([float(word.replace(",", ".")) for word in words])
            if not ((widths >= 0.1) & (widths <= 10)).all():
                raise DrawingError(f", line {number}: widths must be 0.1 to 10 m")
            return (widths + WALL_THICKNESS_M) * cell_m / CELL_M - WALL_THICKNESS_M
    return np.full(count, cell_m - WALL_THICKNESS_M)


class _Drawing:
    def __init__(self, lines: list[str], indent: int, layout: Layout) -> None:
        self._lines, self._indent, self._layout = lines, indent, layout
        self._width = layout.columns * _PITCH + 1
        self._has_start = False
        self._pocket_places: dict[Cell, tuple[int, int]] = {}

    def error(self, number: int, place: int, what: str) -> DrawingError:
        return DrawingError(f", line {number + 1}, column {self._indent + place + 1}: {what}")

    def _line(self, number: int) -> str:
        line = self._lines[number]
        if margin := line[: self._indent].lstrip():
            raise self.error(number, -len(margin), "the line starts left of the maze")
        if len(line) > self._indent + self._width:
            raise self.error(number, self._width, "the line is longer than the maze's top line")
        return line[self._indent :].ljust(self._width)

    def read_posts(self, number: int, row: int) -> None:
        line = self._line(number)
        for column, place in enumerate(range(0, self._width, _PITCH)):
            in_a_room = 0 < column < self._layout.columns and line[place - 1 : place + 2] == "   "
            if line[place] not in _POSTS and not in_a_room:
                raise self.error(number, place, f"expected a post (o or +), not {line[place]!r}")
            wall = line[place + 1 : place + _PITCH]
            if wall.upper() in _DOORS:
                self._layout.doors.append(((column, row), Side.SOUTH))
            elif wall not in ("---", "   ", ""):
                what = f"expected '---' or 3 spaces, not {wall!r} (a door is 'DDD')"
                raise self.error(number, place + 1, what)
            if wall:
                self._layout.south_walls[column, row] = wall == "---"

    def read_cells(self, number: int, row: int) -> None:
        line = self._line(number)
        for column, place in enumerate(range(0, self._width, _PITCH)):
            if line[place].upper() == DOOR_MARK:
                self._layout.doors.append(((column, row), Side.WEST))
            elif line[place] not in "| ":
                raise self.error(number, place, f"expected '|' or a space, not {line[place]!r}")
            self._layout.west_walls[column, row] = line[place] == "|"
            for offset, mark in enumerate(line[place + 1 : place + _PITCH], 1):
                if mark != " ":
                    self._mark((column, row), mark, number, place + offset)

    def _mark(self, cell: Cell, mark: str, number: int, place: int) -> None:
        if mark in "Ss":
            if self._has_start:
                raise self.error(number, place, "a second start")
            self._layout.start, self._has_start = cell, True
        elif mark in "Gg":
            if cell not in self._layout.goals:
                self._layout.goals.append(cell)
        elif mark.upper() == DOOR_MARK:
            raise self.error(number, place, "a door takes the place of a wall, between two posts")
        elif mark in "Pp":
            self._layout.pockets[cell] = POCKET_DEPTH_M
            self._pocket_places[cell] = number, place
        elif mark.lower() in _ARROWS:
            self._layout.arrows[cell] = _ARROWS[mark.lower()]
        elif mark == "|":
            raise self.error(number, place, "a wall that is not in line with the posts")
        else:
            raise self.error(number, place, f"unknown mark {mark!r}: use S, P, G, <, >, ^ or v")

    def check_pockets(self) -> None:
        for cell, where in self._pocket_places.items():
            if len(self._layout.open_sides(cell)) != 1 or cell == self._layout.start:
                raise self.error(*where, "a pocket needs a cell of its own with one open side")
