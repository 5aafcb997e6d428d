"""The labels file: which junctions and arrows a bag holds, and when.

A line is a start, an optional end and a label. Times are in seconds on the report's clock, which
starts at the bag's first reading.
"""

import csv
import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from pico_common.errors import InputError
from pico_common.storage.files import read_text, write_atomically
from pico_common.values.junction import JunctionKind
from pico_common.values.vision import Direction

FILE_NAME = "labels.csv"
ANY_JUNCTION, ANY_ARROW = "any_junction", "any_arrow"  # nothing found here is right or wrong
JUNCTIONS: dict[JunctionKind, str] = {
    kind: kind.name.lower()
    for kind in JunctionKind
    if kind not in (JunctionKind.UNKNOWN, JunctionKind.CORRIDOR)
}
ARROWS = {Direction.LEFT: "arrow_left", Direction.RIGHT: "arrow_right"}
_NAMES = (*JUNCTIONS.values(), *ARROWS.values(), ANY_JUNCTION, ANY_ARROW)
_INSTANT_REACH_S = 1.0  # a label with no end holds this long before and after its time
_MAX_BYTES = 1_000_000
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]).*")  # but not a spreadsheet's #N/A or #DIV/0!
_TIME = re.compile(r"(?:(\d{1,4}):)?(\d{1,12}(?:[.,]\d*)?|[.,]\d+)(?:e([+-]?\d\d?))?(?: ?s)?")


@dataclass(frozen=True, order=True)
class Label:
    start_s: float
    end_s: float
    name: str

    @property
    def is_arrow(self) -> bool:
        return "arrow" in self.name

    @property
    def is_definite(self) -> bool:
        return self.name not in (ANY_JUNCTION, ANY_ARROW)


def write_labels(path: Path, labels: Iterable[Label], remark: str = "") -> None:
    rows = [f"{label.start_s:.2f},{label.end_s:.2f},{label.name}\n" for label in sorted(labels)]
    comments = [f"# {line}\n" for line in remark.splitlines()]
    write_atomically(path, "".join([*comments, "start_s,end_s,label\n", *rows]))


def read_labels(path: Path) -> list[Label]:
    labels: list[Label] = []
    columns: list[str] = []
    for number, line in enumerate(read_text(path, _MAX_BYTES).split("\n"), 1):
        try:
            cells = _cells(line)
            if any(cell.startswith("start") for cell in cells) and not _has_data(cells):
                columns = cells
            elif any(cells) and (columns or labels or _has_data(cells)):  # else it is a title
                labels.append(_label(_in_order(cells, columns)))
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}, line {number}: {error}") from error
    if not labels:
        raise InputError(f"{path} holds no labels; a line looks like: 3.5, 4.5, t_stem")
    return sorted(set(labels))


def _cells(line: str) -> list[str]:
    line = re.sub("[\ufeff\u200b]", "", _COMMENT.sub("", line)).replace("\u00a0", " ").strip(" ")
    delimiter = next((mark for mark in ";\t|," if mark in line), " ")
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip().strip("'\"").strip().lower() for cell in cells]


def _has_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(_TIME.fullmatch(filled[0])) or any(_name(cell) in _NAMES for cell in filled[1:])


def _in_order(cells: list[str], columns: list[str]) -> list[str]:
    """Start, end and label, without the empty cells. Column names may give another order."""
    places = [
        next((index for index, name in enumerate(columns) if name.startswith(word)), None)
        for word in ("start", "end", "label")
    ]
    if None not in places and len(cells) == len(columns):
        cells = [cells[place] for place in places if place is not None]
    if not cells[0]:
        raise ValueError("the start time is missing")
    return [cell for cell in cells if cell]


def _label(cells: list[str]) -> Label:
    times: list[float] = []
    while cells and (match := _TIME.fullmatch(cells[0])):
        minutes, seconds, exponent = match.groups("0")
        times.append(60 * int(minutes) + float(f"{seconds.replace(',', '.')}e{exponent}"))
        cells = cells[1:]
    if not times:
        raise ValueError(f"{cells[0][:40]!r} is not a time in seconds, such as 12.5")
    if len(times) > 2:
        raise ValueError("more than two times; with commas between columns, write 12.5, not 12,5")
    if not cells:
        raise ValueError("the label is missing after the time")
    # "arrow left" may have been split at its space; any further columns are remarks.
    name = next((n for n in (_name(" ".join(cells[:2])), _name(cells[0])) if n in _NAMES), None)
    if name is None:
        (nearest,) = difflib.get_close_matches(_name(cells[0])[:40], _NAMES, 1, 0)
        raise ValueError(f"unknown label {cells[0][:40]!r}; the nearest is '{nearest}'")
    if len(times) == 1:
        return Label(max(0.0, times[0] - _INSTANT_REACH_S), times[0] + _INSTANT_REACH_S, name)
    if times[1] < times[0]:
        raise ValueError(f"it ends at {times[1]:g} s, before it starts at {times[0]:g} s")
    return Label(times[0], times[1], name)


def _name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell)
