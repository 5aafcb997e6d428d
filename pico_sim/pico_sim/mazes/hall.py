"""Stand a generated maze in a closed hall, with furniture and people."""

import math
from dataclasses import replace

import numpy as np

from pico_common.geometry import Floats, Points, Pose
from pico_sim.mazes._sizes import MazeSizes
from pico_sim.mazes.boxes import box_between, corners_of, distances, legs_of
from pico_sim.mazes.maze import Maze

_WALL_THICKNESS_M = 0.1
_MOST_SKEW_RAD = 0.2
_ROOMIEST = 1.5  # a side of the hall leaves up to this many times the least space
# In corridor widths: how far furniture and people keep from the maze, and from its exit.
_FROM_MAZE, _FROM_EXIT = 0.9, 1.4
_TABLE_LEG_M = 0.05
_ATTEMPTS = 30


def in_hall(
    maze: Maze,
    exit_: Pose,
    scale: MazeSizes,
    spare_m: float,
    furniture: int,
    people: int,
    rng: np.random.Generator,
) -> Maze:
    """The hall leaves just `spare_m` on two sides, and more on the others. `maze` needs an outline.

    Half of the halls are askew to the maze. A piece that finds no place is left out.
    """
    assert maze.outline is not None
    axes = Pose(yaw=rng.uniform(-_MOST_SKEW_RAD, _MOST_SKEW_RAD) * (rng.random() < 0.5))
    spares_m = spare_m * rng.permutation([1.0, 1.0, *rng.uniform(1.0, _ROOMIEST, 2)])
    footprint = axes.to_local(maze.outline)
    low, high = footprint.min(axis=0) - spares_m[:2], footprint.max(axis=0) + spares_m[2:]
    (x0, y0), (x1, y1) = low - _WALL_THICKNESS_M / 2, high + _WALL_THICKNESS_M / 2
    corners = axes.to_parent(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)]))
    walls = np.array([box_between(corners[i - 1], corners[i], _WALL_THICKNESS_M) for i in range(4)])

    (left, bottom), (right, top) = maze.outline.min(axis=0), maze.outline.max(axis=0)
    block = np.array([(left + right) / 2, (bottom + top) / 2, right - left, top - bottom, 0.0])
    taken: list[Floats] = [np.empty((0, 5))]

    def fits(boxes: Floats) -> bool:
        points: Points = corners_of(boxes).reshape(-1, 2)
        local, (xs, ys) = axes.to_local(points), points.T
        apart_m = min(distances(block, xs, ys).min(), _least_m(boxes, corners_of(block[None])[0]))
        return bool(
            ((local >= low - 1e-6) & (local <= high + 1e-6)).all()
            and apart_m >= _FROM_MAZE * scale.corridor_m
            and distances(boxes, exit_.x, exit_.y).min() >= _FROM_EXIT * scale.corridor_m
            and _least_m(np.vstack(taken), np.vstack((points, boxes[:, :2]))) > 0.1
        )

    def anywhere() -> Pose:
        x, y = rng.uniform(low, high).tolist()
        return axes.compose(Pose(x, y, rng.uniform(-math.pi, math.pi)))

    for _ in range(furniture):
        kind = rng.integers(3)
        for _ in range(_ATTEMPTS):
            piece = _cupboard(walls, rng) if kind == 0 else _free_piece(anywhere(), kind == 1, rng)
            if fits(piece):
                taken.append(piece)
                break
    boxes = np.vstack((maze.boxes, walls, *taken))
    standing = []
    for _ in range(people):
        places = (anywhere() for _ in range(_ATTEMPTS))
        if place := next((place for place in places if fits(legs_of([place]))), None):
            standing.append(place)
            taken.append(legs_of([place]))
    return replace(maze, boxes=boxes, people=tuple(standing), text="")


def _least_m(boxes: Floats, points: Points) -> float:
    return min(float(distances(boxes, x, y).min(initial=math.inf)) for x, y in points)


def _cupboard(walls: Floats, rng: np.random.Generator) -> Floats:
    """It stands with its back against a wall of the hall, whose inside is to the wall's left."""
    x, y, wall_m, thickness_m, yaw = walls[rng.integers(len(walls))].tolist()
    length_m, depth_m = rng.uniform(0.5, 2.0), rng.uniform(0.3, 0.7)
    along_m = rng.uniform(-0.5, 0.5) * wall_m
    place = Pose(x, y, yaw).compose(Pose(along_m, (thickness_m + depth_m) / 2))
    return np.array([[place.x, place.y, length_m, depth_m, yaw]])


def _free_piece(place: Pose, is_table: bool, rng: np.random.Generator) -> Floats:
    """A bin or a pillar, or else a table or chair, of which the laser sees the four legs."""
    if not is_table:
        return np.array([[place.x, place.y, *rng.uniform(0.2, 0.5, 2), place.yaw]])
    top = np.array([[place.x, place.y, rng.uniform(0.4, 1.4), rng.uniform(0.4, 0.8), place.yaw]])
    return np.array([(*leg, _TABLE_LEG_M, _TABLE_LEG_M, place.yaw) for leg in corners_of(top)[0]])
