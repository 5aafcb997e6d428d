"""A disc's shortest way out or to a goal: found on the distance field's grid, then pulled taut."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from pico_common.geometry import Floats, Points, Pose
from pico_sim.judging.distance_field import DistanceField, distance_field_of
from pico_sim.mazes.maze import Maze

_STEPS = ((1, 0), (0, 1), (1, 1), (1, -1))
# With these the grid's distances err by under 3%, so it picks the right side of each wall.
_KNIGHT_STEPS = ((2, 1), (2, -1), (1, 2), (1, -2))
_CHORDS = (512, 256, 128, 64, 48, 32, 24, 16, 12, 8, 6, 4, 2)  # in points of the path
_SLACK_M = 0.001
GOAL_WITHIN_M = 0.25  # the robot's centre has to stop this near to a goal


def flood(
    survey: DistanceField, start: Pose, radius_m: float, outside_too: bool = False
) -> tuple[NDArray[np.intp], Floats, NDArray[np.intp]]:
    """The nodes that a disc can reach, the distance to each, and the one before it on the way."""
    reachable = survey.reachable(start, radius_m, outside_too)
    nodes = np.argwhere(reachable)
    if not len(nodes):
        return nodes, np.empty(0), np.empty(0, np.intp)
    numbers = np.full(np.array(reachable.shape) + 4, -1, np.int32)
    xs, ys = nodes.T + 2
    numbers[xs, ys] = np.arange(len(nodes))
    steps = _STEPS + _KNIGHT_STEPS if 3 * survey.step_m < radius_m else _STEPS
    neighbours = np.column_stack([numbers[xs + dx, ys + dy] for dx, dy in steps])
    linked = neighbours >= 0
    lengths = np.broadcast_to(np.hypot(*np.transpose(steps)) * survey.step_m, linked.shape)
    firsts = np.concatenate(([0], linked.sum(axis=1).cumsum())).astype(np.int32)
    graph = csr_matrix((lengths[linked], neighbours[linked], firsts), (len(nodes), len(nodes)))
    x, y = survey.node_near(start)
    apart, before = dijkstra(graph, False, numbers[x + 2, y + 2], return_predecessors=True)
    return nodes, apart, before


@lru_cache(maxsize=1)
def shortest_way_out(maze: Maze, radius_m: float, start: Pose | None = None) -> Points | None:
    """The path of the disc's centre until it is wholly outside; None if it cannot get out."""
    field, start = distance_field_of(maze), start or maze.start
    nodes, apart, before = flood(field, start, radius_m)
    depths = field.depth_m[tuple(nodes.T)]
    goals = (depths >= radius_m).nonzero()[0]
    if not len(goals):
        return None
    last = goals[(apart[goals] - depths[goals]).argmin()]
    path = _taut_path(field, start, nodes[_chain(before, last)], radius_m)
    return _up_to_finish(path, field.sample(field.depth_m, path) - radius_m)


@lru_cache(maxsize=1)
def shortest_way(maze: Maze, radius_m: float, start: Pose | None = None) -> Points | None:
    """The path of the disc's centre to the maze's goal, whether that is a place or the outside.

    It is None if the goal cannot be reached, or is to go everywhere. It begins at `start`, if that
    is given, and else at the maze's own.
    """
    if maze.goal.place is None:
        return shortest_way_out(maze, radius_m, start) if maze.goal.kind == "outside" else None
    field, start = distance_field_of(maze), start or maze.start
    nodes, _, before = flood(field, start, radius_m, outside_too=True)
    short_m = np.hypot(*(field.place_of(nodes) - maze.goal.place).T)
    if short_m.min(initial=math.inf) > GOAL_WITHIN_M:
        return None
    return _taut_path(field, start, nodes[_chain(before, int(short_m.argmin()))], radius_m)


def _chain(before: NDArray[np.intp], last: int) -> list[int]:
    chain = [last]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return chain[::-1]


def _taut_path(
    field: DistanceField, start: Pose, nodes: NDArray[np.intp], radius_m: float
) -> Points:
    path = np.vstack(([start.x, start.y], field.place_of(nodes)))
    along = np.concatenate(([0.0], _steps_m(path).cumsum()))
    stations = np.linspace(0.0, along[-1], math.ceil(2 * along[-1] / field.step_m) + 2)
    path = np.column_stack([np.interp(stations, along, axis) for axis in path.T])
    for sweep in range(6):
        for chord in _CHORDS:
            _cut_corners(path, field, radius_m, chord, chord * (sweep * 0.382 % 1))
    return path


def length_m(path: Points) -> float:
    return float(_steps_m(path).sum())


def _steps_m(path: Points) -> Floats:
    return np.hypot(*np.diff(path, axis=0).T)


def _cut_corners(
    path: Points, field: DistanceField, radius_m: float, chord: int, shift: float
) -> None:
    """Replace each stretch of `chord` points by a straight line, where the disc fits along it."""
    places = np.arange(len(path))
    knots = np.unique(np.concatenate(([0], places[round(shift) :: chord], places[-1:])))
    straight = np.column_stack([np.interp(places, knots, axis[knots]) for axis in path.T])
    fits = field.sample(field.clearance_m, straight) >= radius_m - _SLACK_M
    fits[knots] = True
    taken = np.logical_and.reduceat(fits, knots).repeat(np.diff(knots, append=len(path)))
    path[taken] = straight[taken]


def _up_to_finish(path: Points, beyond_m: Floats) -> Points:
    beyond_m[-1] = max(beyond_m[-1], 0.0)
    out = int((beyond_m >= 0).argmax())
    if out:
        share = beyond_m[out] / (beyond_m[out] - beyond_m[out - 1])
        path[out] += share * (path[out - 1] - path[out])
    return path[: out + 1]
