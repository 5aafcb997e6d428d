"""Find the rows of blocks in a text: drawn with `#`, or written as 0 and 1."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pico_sim.formats._cells import MAX_CELLS, DrawingError, with_whole_numbers

WALL, FLOOR, START, GOAL = "#", " ", "S", "G"
Blocks = NDArray[np.str_]  # one of those four for each block, in rows from the top

_MARKS = {"S": START, "A": START, "G": GOAL, "B": GOAL, "E": GOAL}
_WALL_SIGNS, _FLOOR_SIGNS = "#█▓▒■X*@%", " .·_*░"
_NUMBERS = {"0": FLOOR, "1": WALL, "FALSE": FLOOR, "TRUE": WALL, "": FLOOR, **_MARKS}
_ASSIGNED = re.compile(r"^[^=]*=\s*(?:[\w.]+\()?(?=[\[{(])|^\s*[\w.]+\((?=\[)")
_SEPARATORS = ",;\t|:/"
_MOSTLY = 0.7
_MOST_BLOCKS = 2 * MAX_CELLS + 1


def drawn_blocks(lines: Sequence[str]) -> tuple[Blocks, list[str]] | None:
    """The blocks, and notes on them. None if there are no such rows."""
    counts = Counter("".join(lines))
    wall = max(_WALL_SIGNS, key=counts.__getitem__)
    signs = dict.fromkeys(_FLOOR_SIGNS, FLOOR) | _MARKS | {wall: WALL}
    is_table = any(all(line.count(each) > 1 for line in lines if wall in line) for each in ",;")
    rows = [_fields(line) if is_table else list(line.expandtabs(4).rstrip()) for line in lines]
    meanings = signs | {"": FLOOR}
    if not counts[wall] or not (found := _rows(rows, meanings, f"{wall}, a space", wall)):
        return None
    width = max(map(len, found.values()))
    blocks = np.array([row + [FLOOR] * (width - len(row)) for row in found.values()])
    used = np.flatnonzero((blocks != FLOOR).any(axis=0))
    blocks = blocks[:, used[0] : used[-1] + 1]
    return (blocks if is_table else _one_sign_a_block(blocks)), _skipped(found)


def numbered_blocks(lines: Sequence[str]) -> tuple[Blocks, list[str]] | None:
    """The same for a grid of 0 and 1, in which 1 is given as WALL."""
    rows = _less_labels([_fields(line) for line in _a_list_a_line(lines)])
    if not (found := _rows(rows, _NUMBERS, "0, 1", "01TF")):
        return None
    filled = {number: np.flatnonzero([*map(bool, rows[number - 1])]) for number in found}
    left = min(columns[0] for columns in filled.values())  # a table may start further right
    widths = {number: columns[-1] + 1 for number, columns in filled.items()}
    if widths[first := min(found)] <= 2 < max(widths.values()):  # a line that gives the size
        del found[first], widths[first]
    has_zeros = any(field.upper() in ("0", "FALSE") for n in found for field in rows[n - 1])
    width = Counter(widths.values()).most_common(1)[0][0] if has_zeros else max(widths.values())
    for number in found if has_zeros else ():  # else an empty field stands for 0
        if widths[number] != width:
            raise DrawingError(
                f", line {number}: it has {widths[number] - left} values, and others {width - left}"
            )
        if "" in rows[number - 1][left:width]:
            column = rows[number - 1].index("", left) + 1
            raise DrawingError(f", line {number}, column {column}: a value is missing")
    notes = _skipped(found)
    if all(len(row) > width for row in found.values()):
        notes.append(f"its lines have no value after column {width}, so that is taken for the last")
    return np.array([(row + [FLOOR] * width)[left:width] for row in found.values()]), notes


def _a_list_a_line(lines: Sequence[str]) -> Sequence[str]:
    """JSON has all its rows on one line, or each of their values on a line of its own."""
    rows = re.findall(r"\[([^\[\]]+)\]", "\n".join(lines))
    is_nested = re.search(r"\[\s*\[", "".join(lines))
    if not is_nested or len(rows) == sum("[" in line and "]" in line for line in lines):
        return lines
    return [" ".join(row.split()) for row in rows]


def _fields(line: str) -> list[str]:
    """The values of a line, whatever separates them, and without the brackets of a program's."""
    line = re.sub(r"(?<=[\]})])[ ,;]+$", "", line)
    line = re.sub(r"""[\[\]{}()"']""", "", _ASSIGNED.sub("", line)).strip(" ")
    if len(line) > 40 * _MOST_BLOCKS:
        raise DrawingError(f" has too many values in a line: the limit is {_MOST_BLOCKS}")
    line = with_whole_numbers(line)
    if re.search("[;\t|]", line.rstrip(";")):  # then a comma is a decimal one
        line = re.sub(r"\b([01]),0+\b", r"\1", line)
    separator = max(_SEPARATORS, key=line.count)
    if separator in line.rstrip(",;"):
        return [field.strip(" ,;") for field in line.split(separator)]
    words = line.rstrip(",;").split()
    return list(words[0]) if len(words) == 1 and words[0].upper() not in _NUMBERS else words


def _less_labels(rows: list[list[str]]) -> list[list[str]]:
    """Without a header row, or a first column, that only counts or letters the others."""

    def is_count(fields: Sequence[str]) -> bool:
        counted = [str(index) for index in range(len(fields) + 1)]
        letters = [chr(ord("A") + index) for index in range(len(fields))]
        return len(fields) > 2 and list(fields) in (counted[:-1], counted[1:], letters)

    rows = [[] if is_count([field for field in row if field]) else row for row in rows]
    full = [row for row in rows if len(row) > 2 and row[1].upper() in _NUMBERS and any(row)]
    return [row[1:] for row in rows] if is_count([row[0] for row in full]) else rows


def _rows(
    rows: Sequence[Sequence[str]], meanings: dict[str, str], usual: str, telling: str
) -> dict[int, list[str]]:
    """The rows by line number. Text above and below is a title; within, it is a slip."""

    def known(field: str) -> bool:
        return field.upper() in meanings

    good = [
        number
        for number, row in enumerate(rows, 1)
        if all(map(known, row)) and any(field and field[0].upper() in telling for field in row)
    ]
    if len(good) < 2:
        return {}
    width = max(len(rows[number - 1]) for number in good)
    if max(width / 2, len(good)) > _MOST_BLOCKS:
        raise DrawingError(f" has too many blocks: the limit is {_MOST_BLOCKS} a side")
    found = {}
    for number, row in enumerate(rows, 1):
        filled = [field for field in row if field.strip()]
        is_like = len(row) >= _MOSTLY * width and sum(map(known, filled)) > _MOSTLY * len(filled)
        if not filled or not (is_like or good[0] <= number <= good[-1]):
            continue
        if strange := [index for index, field in enumerate(row) if not known(field)]:
            raise DrawingError(
                f", line {number}, column {strange[0] + 1}: expected {usual}, S or A for the "
                f"start, or G, B or E for the end, not {row[strange[0]]!r:.30}"
            )
        found[number] = [meanings[field.upper()] for field in row]
    return found


def _skipped(found: dict[int, list[str]]) -> list[str]:
    """A blank line is mere spacing if each row has one. Else it might have meant something."""
    numbers = np.array(list(found))
    steps = np.diff(numbers)
    if len(set(steps)) < 2:
        return []
    return [f"line {numbers[steps.argmax()] + 1} is blank, and is skipped"]


def _one_sign_a_block(blocks: Blocks) -> Blocks:
    """Blocks are often typed twice, or with a space between, so that they look square."""
    pairs = np.pad(blocks, ((0, 0), (0, blocks.shape[1] % 2)), constant_values=FLOOR)
    left, right = pairs[:, ::2], pairs[:, 1::2]
    is_doubled = ((left == WALL) == (right == WALL)).all()
    if blocks.shape[1] > 4 and (is_doubled or (right == FLOOR).all()):
        return np.where(left == FLOOR, right, left)
    return blocks
