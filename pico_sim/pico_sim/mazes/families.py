"""Named families of generated mazes. `FAMILY:SEED` stands for one wherever a maze file can."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pico_sim.mazes._sizes import MazeSizes
from pico_sim.mazes.corridor_round import generate_corridor
from pico_sim.mazes.escape_room import generate_escape_room
from pico_sim.mazes.generator import Recipe, generate
from pico_sim.mazes.maze import Maze


def _contest(seed: int) -> Recipe:
    """The early contests: no loops, and an open entrance."""
    columns, rows, pockets = (
        np.random.default_rng([seed, 1]).integers((4, 4, 0), (7, 7, 3)).tolist()
    )
    return Recipe(columns, rows, pockets=pockets, arrows=0.7, open_entrance=True)


def _loops(seed: int) -> Recipe:
    return replace(_contest(seed), loops=1 + seed % 4, open_entrance=seed % 3 == 0)


def _mixed(seed: int) -> Recipe:
    """Everything that any contest had."""
    rng = np.random.default_rng([seed, 2])
    columns, rows, loops, pockets, rooms = rng.integers((4, 4, 0, 0, 0), (9, 9, 5, 4, 3)).tolist()
    entrance, slanted, misled, watched = (rng.random(4) < (0.5, 0.15, 0.1, 0.25)).tolist()
    return Recipe(
        columns,
        rows,
        min_width_m=0.8,
        max_width_m=1.6,
        loops=loops,
        pockets=pockets,
        rooms=rooms,
        arrows=0.7,
        wrong_arrows=0.5 * misled,
        open_entrance=entrance,
        slant_m=0.1 * slanted,
        people=3 * watched,
    )


def _wide(seed: int) -> Recipe:
    """Corridors wider than any contest's, with rooms to match."""
    rng = np.random.default_rng([seed, 3])
    columns, rows, loops, rooms = rng.integers((4, 4, 0, 0), (7, 7, 3, 3)).tolist()
    entrance = rng.random() < 0.25
    return Recipe(
        columns, rows, 1.7, 2.5, loops=loops, rooms=rooms, scaled_rooms=True, open_entrance=entrance
    )


def _in_hall(seed: int, min_width_m: float, max_width_m: float, uneven_m: float) -> Recipe:
    """Half of the halls leave the least space that the robot is meant to cope with."""
    rng = np.random.default_rng([seed, 4])
    counts = rng.integers((4, 4, 0, 0, 3, 0), (7, 7, 3, 2, 11, 5)).tolist()
    columns, rows, loops, rooms, furniture, people = counts
    tightest = MazeSizes(1.0).narrowest_hall_m
    return Recipe(
        columns,
        rows,
        min_width_m,
        max_width_m,
        uneven_m,
        loops=loops,
        rooms=rooms,
        scaled_rooms=True,
        open_entrance=rng.random() < 0.25,
        hall=tightest if rng.random() < 0.5 else rng.uniform(tightest, 3.5),
        furniture=furniture,
        people=people,
    )


def _closed(seed: int) -> Recipe:
    return replace(_mixed(seed), closed=True, open_entrance=False, people=0)


def _door(seed: int) -> Recipe:
    """The contests from 2015: a start inside, loops, a room, and dead ends that all look alike."""
    rng = np.random.default_rng([seed, 5])
    columns, rows, loops, rooms, pockets = rng.integers((4, 4, 0, 0, 0), (7, 7, 3, 2, 2)).tolist()
    return Recipe(columns, rows, 0.8, 1.3, loops=loops, rooms=rooms, pockets=pockets, door=True)


def _of_width(width_m: float) -> Callable[[int], Maze]:
    """Every corridor is this wide, to within 8 mm."""

    def maze(seed: int) -> Maze:
        recipe = replace(_loops(seed), min_width_m=width_m, max_width_m=width_m, arrows=0.0)
        return generate(replace(recipe, post_error_m=0.004), seed)

    return maze


def _small(seed: int) -> Recipe:
    """Quick to drive, for the hunt and for tests."""
    rng = np.random.default_rng([seed, 6])
    columns, rows, loops, pockets = rng.integers((3, 3, 0, 0), (5, 5, 2, 2)).tolist()
    entrance = rng.random() < 0.25
    return Recipe(columns, rows, 0.8, 1.3, loops=loops, pockets=pockets, open_entrance=entrance)


def _small_with(**changes: Any) -> Callable[[int], Maze]:
    return lambda seed: generate(replace(_small(seed), **changes), seed)


def _cluttered(seed: int) -> Recipe:
    return replace(_in_hall(seed, 0.8, 1.2, 0.15), hall=2.5, furniture=30, people=4)


FAMILIES: dict[str, Callable[[int], Maze]] = {
    "loop-free": lambda seed: generate(_contest(seed), seed),
    "no-arrows": lambda seed: generate(replace(_contest(seed), arrows=0.0), seed),
    "loops": lambda seed: generate(_loops(seed), seed),
    "mixed": lambda seed: generate(_mixed(seed), seed),
    "all-arrows": lambda seed: generate(replace(_mixed(seed), arrows=1.0, wrong_arrows=0.0), seed),
    "corridor": generate_corridor,
    "10x10": lambda seed: generate(Recipe(10, 10, 0.95, 0.95, loops=8), seed),
    "32x32": lambda seed: generate(Recipe(32, 32, 0.95, 0.95, loops=80), seed),
    "wide": lambda seed: generate(_wide(seed), seed),
    "hall": lambda seed: generate(_in_hall(seed, 0.8, 1.6, 0.15), seed),
    "turtlebot-hall": lambda seed: generate(_in_hall(seed, 0.4, 0.7, 0.05), seed),
    "escape-room": generate_escape_room,
    "closed": lambda seed: generate(_closed(seed), seed),
    "door": lambda seed: generate(_door(seed), seed),
    "any-exit": lambda seed: generate(replace(_mixed(seed), exit_anywhere=True), seed),
    "cluttered": lambda seed: generate(_cluttered(seed), seed),
    "small": _small_with(),
    "small-loop-free": _small_with(columns=4, rows=4, loops=0),
    "small-arrows": _small_with(arrows=1.0),
    "small-closed": _small_with(columns=3, rows=3, closed=True, open_entrance=False),
    "small-hall": _small_with(hall=2.5, furniture=5, people=1),
    "small-narrow": _small_with(min_width_m=0.46, max_width_m=0.6, uneven_m=0.05, pockets=0),
    **{f"{width_cm}cm": _of_width(width_cm / 100) for width_cm in (46, 48, 60, 80)},
}


def family_maze(family: str, seed: int) -> Maze:
    return replace(FAMILIES[family](seed), name=f"{family}-{seed}")
