"""Turn rows of blocks into cells with walls between them, and choose a start and an exit."""

import numpy as np
from scipy import ndimage

from pico_common.geometry import Mask
from pico_sim.formats._block_text import FLOOR, GOAL, START, WALL, Blocks
from pico_sim.formats._cells import CellMaze, DrawingError, blank_layout
from pico_sim.mazes.layout import Cell, Layout

_WALLED_SHARE = 0.7  # of the border of a maze that has an outer wall


def with_walls_as(blocks: Blocks, digit: str | None) -> tuple[Blocks, list[str]]:
    """A 0/1 grid whose walls are `digit`. If that is not given, they are what runs round it."""
    ones, zeros, notes = blocks == WALL, blocks == FLOOR, []
    if not digit and _border_share(ones) < _WALLED_SHARE:
        is_outer_wall = _border_share(zeros) >= _WALLED_SHARE and ndimage.label(~zeros)[1] == 1
        is_margin = np.count_nonzero(_border(zeros[_extent(~zeros)])) <= 2  # openings at most
        digit, other = "01" if is_outer_wall and not is_margin else "10"
        notes.append(f"{digit} is taken for wall; a line 'walls: {other}' changes that")
    if digit == "0":
        return np.where(ones, FLOOR, np.where(zeros, WALL, blocks)), notes
    return blocks, notes


def block_maze(blocks: Blocks, cell_m: float, notes: list[str]) -> CellMaze:
    """Where blocks take turns as wall and as cell, the walls are thin. Else each is a cell."""
    if not (blocks == WALL).any() or (blocks == WALL).all():
        raise DrawingError(" holds no maze: it needs both walls and floor")
    if _border_share((framed := blocks[_extent(blocks != FLOOR)]) == WALL) >= _WALLED_SHARE:
        blocks = framed
    blocks = blocks[::-1].T  # by column from the west, and row from the south
    walls = blocks == WALL
    if _is_lattice(walls):
        layout, pitch = blank_layout(walls[1::2, 1::2].shape, cell_m), 2
        layout.south_walls, layout.west_walls = walls[1::2, ::2], walls[::2, 1::2]
        solid = walls[1::2, 1::2]
    else:
        layout, pitch, solid = blank_layout(walls.shape, cell_m), 1, walls
        layout.south_walls = np.column_stack((walls[:, 0], np.diff(walls), walls[:, -1]))
        layout.west_walls = np.vstack((walls[0], np.diff(walls, axis=0), walls[-1]))

    def marked(mark: str) -> list[Cell]:
        cells = np.minimum(np.argwhere(blocks == mark) // pitch, np.array(solid.shape) - 1)
        return list(dict.fromkeys((x, y) for x, y in cells.tolist()))

    starts, layout.goals = marked(START), marked(GOAL)
    if len(starts) > 1:
        raise DrawingError(f" marks {len(starts)} starts with S or A: leave one")
    floor = sorted(((x, y) for x, y in np.argwhere(~solid).tolist()), key=_reading_order)
    if _border_share(walls) < _WALLED_SHARE / 2 and not (starts and layout.goals):
        starts, layout.goals = starts or floor[:1], layout.goals or floor[-1:]
        notes.append("it has no outer wall; unless S and G say otherwise, it runs from top left to "
                     "bottom right")  # fmt: skip
    if starts:
        layout.start = starts[0]
    else:
        notes.append(_choose_start(layout, floor))
    return CellMaze(layout, notes + _close_other_gaps(layout, _border_share(walls)), solid)


def _reading_order(cell: Cell) -> tuple[int, int]:
    return -cell[1], cell[0]


def _extent(mask: Mask) -> tuple[slice, ...]:
    found: list[tuple[slice, ...]] = ndimage.find_objects(mask.astype(int))
    return found[0] if found else (slice(None), slice(None))


def _border(mask: Mask) -> Mask:
    return np.concatenate((mask[0], mask[-1], mask[1:-1, 0], mask[1:-1, -1]))


def _border_share(mask: Mask) -> float:
    return float(_border(mask).mean())


def _is_lattice(walls: Mask) -> bool:
    is_odd = all(side % 2 and side > 1 for side in walls.shape)
    return bool(is_odd and walls[::2, ::2].all() and not walls[1::2, 1::2].any())


def _choose_start(layout: Layout, floor: list[Cell]) -> str:
    """In one of two openings; else as far as can be from the way out."""
    gaps = sorted({cell for cell, _ in layout.gaps()} - {*layout.goals}, key=_reading_order)
    ends = [*layout.goals, *gaps]
    if gaps and len(ends) > 1 and np.abs(np.subtract(ends, gaps[0])).sum(axis=1).max() > 1:
        layout.start, where = gaps[0], "in the first opening from the top"
    elif ends:
        layout.start = ends[0]
        layout.start, where = [*layout.arrivals()][-1], "in the cell that is farthest from the end"
    else:
        layout.start, where = min(floor, key=lambda cell: cell[::-1]), "at the bottom left"
    return f"it has no S, so the start is {where}; --start X Y YAW moves it"


def _close_other_gaps(layout: Layout, walled_share: float) -> list[str]:
    """Grid puzzles take the grid's edge for a wall, and their marks say where to go."""
    gaps = layout.gaps()
    exits = [(cell, side) for cell, side in gaps if cell in layout.goals][:1]
    others = [gap for gap in gaps if gap not in exits]
    is_entrance = len(others) == 1 and others[0][0] == layout.start and exits
    starts_in_a_gap = any(cell == layout.start for cell, _ in gaps)
    is_puzzle = exits or starts_in_a_gap or walled_share < _WALLED_SHARE
    if not (layout.goals and others and is_puzzle) or is_entrance:
        return []
    for gap in others:
        layout.close(*gap)
    return ["its border is closed" + (", except at the end that it marks" if exits else "")]
