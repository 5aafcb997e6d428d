"""run.png: the maze, with the path coloured by speed, and the junctions, arrows, doors and goal."""

import math
import textwrap
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from pico_common.geometry import Floats
from pico_common.hardware import RobotSettings
from pico_common.storage.files import replacing
from pico_sim.exporting import floor_outline
from pico_sim.judging.shortest_path import shortest_way
from pico_sim.mazes.boxes import corners_of, legs_of
from pico_sim.mazes.maze import Maze
from pico_tools.drawing.trail import Junction, Trail

_INK, _RED, _ORANGE, _GREY = "#26282c", "#d21f2b", "#e8890c", "#8a8f98"
_TEAL, _PINK = "#0e8f9c", "#c2379b"
_MOST_LABELS = 40
_MARGIN_M = 0.3
# The layout is worked out here, in inches. Matplotlib's own layouts leave blank bands around axes
# of a fixed aspect, and differ between its versions.
_LONG_SIDE_IN, _LEAST_WIDTH_IN, _LEAST_HEIGHT_IN = 6.6, 4.4, 1.2
_LEFT_IN, _RIGHT_IN, _BELOW_IN, _LINE_IN = 0.75, 0.95, 0.6, 0.2
_TITLE_LETTERS_PER_IN, _LEGEND_COLUMN_IN = 12, 1.15


def draw_run(path: Path, title: str, trail: Trail, robot: RobotSettings, maze: Maze) -> None:
    figure = Figure(dpi=110)
    axes = figure.add_axes((0, 0, 1, 1), xlabel="x (m)", ylabel="y (m)")
    _draw_maze(axes, maze, robot)
    line = _draw_path(axes, trail.samples, robot) if len(trail.samples) else None
    _draw_junctions(axes, trail.junctions)
    if trail.bells:
        places = np.transpose([(pose.x, pose.y) for pose in trail.bells])
        axes.plot(*places, "*", color=_TEAL, markersize=11, zorder=6, label="bell")
    _lay_out(figure, axes, title)
    if line:
        box, width_in = axes.get_position(), figure.get_figwidth()
        bar = figure.add_axes((box.x1 + 0.15 / width_in, box.y0, 0.15 / width_in, box.height))
        figure.colorbar(line, cax=bar, label="speed (m/s)", ticks=MaxNLocator(5, steps=(1, 2, 5)))
    with replacing(path) as scratch:
        figure.savefig(scratch)


def _lay_out(figure: Figure, axes: Axes, title: str) -> None:
    """Give the figure the shape of what is drawn, with the title above and the legend below."""
    drawn = axes.dataLim.padded(_MARGIN_M)
    inches_per_m = _LONG_SIDE_IN / max(drawn.width, drawn.height)
    drawn_in = np.array(drawn.size) * inches_per_m
    axes_in = np.maximum(drawn_in, (_LEAST_WIDTH_IN, _LEAST_HEIGHT_IN))
    shown = drawn.expanded(*(axes_in / drawn_in))
    axes.set(xlim=shown.intervalx, ylim=shown.intervaly)

    width_in = _LEFT_IN + axes_in[0] + _RIGHT_IN
    letters = int(width_in * _TITLE_LETTERS_PER_IN)
    lines = [part for line in title.splitlines() for part in textwrap.wrap(line, letters)]
    entries, columns = len(axes.get_legend_handles_labels()[1]), int(width_in / _LEGEND_COLUMN_IN)
    below_in = _BELOW_IN + _LINE_IN * (math.ceil(entries / columns) + 0.5)
    size_in = np.array((width_in, below_in + axes_in[1] + _LINE_IN * (len(lines) + 0.7)))
    figure.set_size_inches(*size_in)
    axes.set_position((*((_LEFT_IN, below_in) / size_in), *(axes_in / size_in)))
    figure.suptitle("\n".join(lines), y=1 - 0.1 / size_in[1], fontsize=10, parse_math=False)
    if entries:
        style = {"frameon": False, "fontsize": 9, "columnspacing": 1.2, "handletextpad": 0.4}
        figure.legend(loc="lower center", ncol=columns, **style)


def _draw_maze(axes: Axes, maze: Maze, robot: RobotSettings) -> None:
    axes.add_collection(PolyCollection(list(corners_of(maze.boxes)), color=_INK, linewidth=0.3))
    axes.add_collection(PolyCollection(list(corners_of(legs_of(maze.people))), color=_GREY))
    for sign in maze.signs:
        axes.fill(*floor_outline(sign).T, color=_RED, zorder=4)
    if maze.signs:
        axes.plot([], [], ">", color=_RED, label="arrow")
    for number, door in enumerate(maze.doors):
        posts = door.pose.to_parent(np.array([(0, -0.5), (0, 0.5)]) * door.width_m)
        axes.plot(*posts.T, color=_TEAL, linewidth=3, label=None if number else "door")
    if maze.goal.place:
        axes.plot(*maze.goal.place, "X", color=_PINK, markersize=9, zorder=6, label="goal")
    way = shortest_way(maze, robot.radius_m)
    if way is not None:
        axes.plot(*way.T, ":", color=_GREY, linewidth=1.2, label="shortest way")


def _draw_path(axes: Axes, samples: Floats, robot: RobotSettings) -> LineCollection:
    places = samples[:, 1:3]
    speeds = np.hypot(*np.diff(places, axis=0).T) / np.maximum(np.diff(samples[:, 0]), 1e-6)
    line = LineCollection(
        list(np.stack((places[:-1], places[1:]), axis=1)),
        array=speeds,
        norm=Normalize(0.0, robot.max_speed_mps),
        linewidth=2.5,
        capstyle="round",
        zorder=3,
    )
    axes.add_collection(line)
    axes.plot(*places[0], "o", color=_INK, zorder=5, label="start")
    axes.add_patch(Circle(tuple(places[-1]), robot.radius_m, fill=False, color=_INK))
    # A legend shows any patch as a box, so a marker stands in for the robot's outline there.
    axes.plot([], [], "o", color=_INK, fillstyle="none", markersize=11, label="end")
    return line


def _draw_junctions(axes: Axes, junctions: list[Junction]) -> None:
    if not junctions:
        return
    places = [(junction.pose.x, junction.pose.y) for junction in junctions]
    axes.plot(*np.transpose(places), "D", color=_ORANGE, markersize=5, zorder=5, label="junction")
    if len(junctions) <= _MOST_LABELS:
        for junction, place in zip(junctions, places, strict=True):
            name = junction.kind.name.lower().replace("_", " ").capitalize()
            axes.annotate(name, place, (5, 5), textcoords="offset points", fontsize=7, zorder=6)
