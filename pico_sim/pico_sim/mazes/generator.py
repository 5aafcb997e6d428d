"""Seeded mazes like the contest's."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Floats, Pose
from pico_common.settings import setting
from pico_sim.mazes._sizes import MazeSizes
from pico_sim.mazes.building import POST_ERROR_M, Site
from pico_sim.mazes.hall import in_hall
from pico_sim.mazes.layout import WALL_THICKNESS_M, Cell, Layout, Side
from pico_sim.mazes.maze import Maze
from pico_sim.mazes.solution import door_places, hang_arrows

_CONTEST_ROOM_M = 4.0
_NARROWEST_HALL = 1.2  # in corridor widths
_DOOR_ATTEMPTS = 200
_POCKET_DEPTHS_M = (0.2, 0.4)
_PEOPLE_BEYOND_M = 2.5
_WINDING = 0.75  # how often carving goes on from the newest cell rather than branching


@dataclass(frozen=True)
class Recipe:
    columns: int = setting(5, "Cells from west to east", 2, 256)
    rows: int = setting(5, "Cells from south to north", 2, 256)
    min_width_m: float = setting(0.9, "Narrowest corridor, between wall faces", 0.3, 2.5)
    max_width_m: float = setting(1.2, "Widest corridor", 0.3, 2.5)
    uneven_m: float = setting(0.15, "Corridors of one maze differ by this, either way", 0.0, 0.8)
    loops: int = setting(0, "Extra openings, each of which makes a loop", 0, 10_000)
    pockets: int = setting(0, "Dead ends made too short to enter", 0, 10_000)
    rooms: int = setting(0, "Open rooms, up to 4 m across", 0, 1000)
    arrows: float = setting(0.0, "Share of the way out's T-junctions with an arrow", 0.0, 1.0)
    wrong_arrows: float = setting(0.0, "Share of the arrows that point the wrong way", 0.0, 1.0)
    open_entrance: bool = setting(False, "Start just inside an opening that is no exit")
    slant_m: float = setting(0.0, "Posts stand up to this far off the grid", 0.0, 0.2)
    people: int = setting(0, "Onlookers, 2.5 m beyond the exit, or in the hall", 0, 9)
    scaled_rooms: bool = setting(False, "Rooms are up to four corridors across, instead of 4 m")
    hall: float = setting(0.0, "Stand in a hall that leaves this many corridor widths", 0.0, 20.0)
    furniture: int = setting(0, "Cupboards, tables and bins in the hall", 0, 100)
    closed: bool = setting(False, "No exit, but a marked goal")
    door: bool = setting(False, "A door shuts the way out, and looks like a dead end")
    exit_anywhere: bool = setting(False, "The exit may be near the start too, not only far from it")
    post_error_m: float = setting(POST_ERROR_M, "Posts stand up to this far off, unmeant", 0, 0.05)


def generate(recipe: Recipe, seed: int) -> Maze:
    """Loops, pockets and rooms are as many as asked for, or as many as fit."""
    _check(recipe)
    # Arrows, people and the hall have random streams of their own, so they leave the walls alone.
    rng, extras, hall_rng = np.random.default_rng(seed).spawn(3)
    layout, last, way_out = _door_layout(recipe, rng) if recipe.door else _layout(recipe, rng)
    site = Site(layout, recipe.post_error_m + recipe.slant_m, rng)
    misplaced = 0.05 * min(recipe.post_error_m / POST_ERROR_M, 1.0)  # as carefully as it is built
    placing = Pose(*rng.uniform(-misplaced, misplaced, 3).tolist())

    if not recipe.closed:
        hang_arrows(layout, last, way_out, recipe.arrows, recipe.wrong_arrows, extras)
    maze, exit_ = site.maze(f"generated-{seed}"), site.middle(last, way_out)
    maze, scale = replace(maze, start=maze.start.compose(placing)), _scale_of(layout)
    if recipe.hall or MazeSizes(maze.corridor_m or 1.0).factor > 1:
        maze = replace(maze, outline=site.outline())
    if recipe.hall:
        spare_m = recipe.hall * scale.corridor_m
        return in_hall(maze, exit_, scale, spare_m, recipe.furniture, recipe.people, hall_rng)
    return replace(maze, people=_onlookers(exit_, recipe.people, extras))


def _check(recipe: Recipe) -> None:
    if recipe.min_width_m > recipe.max_width_m:
        raise InputError("min_width_m must not be more than max_width_m")
    if 0 < recipe.hall < _NARROWEST_HALL:
        raise InputError(f"hall must be 0, for none, or at least {_NARROWEST_HALL} corridor widths")
    if recipe.furniture and not recipe.hall:
        raise InputError("furniture needs a hall to stand in: add --hall 1.8")
    if recipe.closed and recipe.open_entrance:
        raise InputError("a closed maze cannot have an open entrance")


def _scale_of(layout: Layout) -> MazeSizes:
    return MazeSizes(float(np.median([*layout.column_widths_m, *layout.row_widths_m])))


def _layout(recipe: Recipe, rng: np.random.Generator) -> tuple[Layout, Cell, Side]:
    """A layout, the cell that holds its exit or goal, and that cell's side on the border."""
    layout = Layout(*_widths(recipe, rng))
    layout.start = (int(rng.integers(recipe.columns)), int(rng.integers(recipe.rows)))
    if recipe.open_entrance:
        layout.start, layout.entrance = (layout.start[0], 0), Side.SOUTH
    _carve(layout, _rooms(layout, recipe, rng), rng)
    _add_loops(layout, recipe.loops, rng)
    cells = list(layout.arrivals()) if recipe.closed else layout.border_cells()
    nearest = 1 if recipe.exit_anywhere else len(cells) * 2 // 3
    last = cells[int(rng.integers(nearest, len(cells)))]
    way_out = (layout.border_sides(last) or [Side.NORTH])[0]
    if recipe.closed:
        layout.goals.append(last)
    else:
        layout.open(last, way_out)
    ends = [cell for cell in layout.cells() if len(layout.open_sides(cell)) == 1]
    for index in rng.permutation(len(ends))[: recipe.pockets]:
        if ends[index] not in (layout.start, *layout.goals):
            layout.pockets[ends[index]] = rng.uniform(*_POCKET_DEPTHS_M)
    return layout, last, way_out


def _door_layout(recipe: Recipe, rng: np.random.Generator) -> tuple[Layout, Cell, Side]:
    """Draw layouts until one has a place for a door."""
    for _ in range(_DOOR_ATTEMPTS):
        layout, last, way_out = _layout(recipe, rng)
        if places := door_places(layout, last, None if recipe.closed else way_out):
            layout.doors.append(places[rng.integers(len(places))])
            return layout, last, way_out
    raise InputError("no door fits: it needs a corridor of at most 1.5 m on the only way out")


def _widths(recipe: Recipe, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Slanting takes from a corridor's width in one place what it adds in another."""
    low = recipe.min_width_m + 2 * recipe.slant_m
    high = max(recipe.max_width_m - 2 * recipe.slant_m, low)
    offsets = rng.uniform(-recipe.uneven_m, recipe.uneven_m, recipe.columns + recipe.rows)
    widths = (rng.uniform(low, high) + offsets).clip(low, high).round(2)
    return widths[: recipe.columns], widths[recipe.columns :]


def _rooms(layout: Layout, recipe: Recipe, rng: np.random.Generator) -> dict[Cell, list[Cell]]:
    """Clear the rooms, and give for each cell in one all the cells of that room."""
    rooms: dict[Cell, list[Cell]] = {}
    count, largest_m = recipe.rooms, _CONTEST_ROOM_M
    if recipe.scaled_rooms:
        largest_m = _scale_of(layout).largest_room_m + 3 * WALL_THICKNESS_M
    for _ in range(20 * count):
        if not count:
            break
        columns = _room_span(layout.column_widths_m, largest_m, rng)
        rows = _room_span(layout.row_widths_m, largest_m, rng)
        cells = list(itertools.product(columns, rows))
        taken = [*rooms, layout.start] if layout.entrance else rooms
        if min(len(columns), len(rows)) < 2 or not set(cells).isdisjoint(taken):
            continue
        for cell, side in itertools.product(cells, Side):
            if side.of(cell) in cells:
                layout.open(cell, side)
        rooms |= dict.fromkeys(cells, cells)
        count -= 1
    return rooms


def _room_span(widths_m: Floats, largest_m: float, rng: np.random.Generator) -> range:
    first = int(rng.integers(len(widths_m) - 1))
    across_m = np.cumsum(widths_m[first:] + WALL_THICKNESS_M) - WALL_THICKNESS_M
    most = min(int((across_m <= largest_m).sum()), len(widths_m) - 2)
    return range(first, first + min(int(rng.integers(2, 5)), most))


def _carve(layout: Layout, rooms: dict[Cell, list[Cell]], rng: np.random.Generator) -> None:
    """Join all cells and rooms without a loop. An entrance leads into a plain corridor."""
    first, joined = layout.start, {layout.start}
    if layout.entrance:
        layout.open(first, Side.SOUTH)
        layout.open(first, Side.NORTH)
        first = Side.NORTH.of(first)
    growing = list(rooms.get(first, [first]))
    joined.update(growing)
    while growing:
        index = -1 if rng.random() < _WINDING else int(rng.integers(len(growing)))
        cell = growing[index]
        ways = [
            side for side in Side if layout.holds(side.of(cell)) and side.of(cell) not in joined
        ]
        if not ways:
            del growing[index]
            continue
        side = ways[rng.integers(len(ways))]
        layout.open(cell, side)
        fresh = rooms.get(side.of(cell), [side.of(cell)])
        joined.update(fresh)
        growing += fresh


def _add_loops(layout: Layout, count: int, rng: np.random.Generator) -> None:
    """Each loop goes round some wall: an opening that would only make a room is passed over."""
    walls = [
        (cell, side)
        for cell, side in itertools.product(layout.cells(), (Side.NORTH, Side.EAST))
        if layout.holds(side.of(cell)) and not layout.is_open(cell, side)
        if not (layout.entrance and layout.start in (cell, side.of(cell)))
    ]
    for index in rng.permutation(len(walls)):
        if not count:
            break
        cell, side = walls[index]
        leaves_bare_post = any(
            layout.is_open(cell, flank)
            and layout.is_open(side.of(cell), flank)
            and layout.is_open(flank.of(cell), side)
            for flank in (side.left, side.right)
        )
        if not leaves_bare_post:
            layout.open(cell, side)
            count -= 1


def _onlookers(exit_: Pose, count: int, rng: np.random.Generator) -> tuple[Pose, ...]:
    """A loose row, facing the exit."""
    places = (np.arange(count) - (count - 1) / 2) * 0.7 + rng.uniform(-0.1, 0.1, count)
    return tuple(
        exit_.compose(Pose(_PEOPLE_BEYOND_M + rng.uniform(0.0, 0.2), aside, math.pi))
        for aside in places.tolist()
    )
