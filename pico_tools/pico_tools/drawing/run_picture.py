"""run.png: the maze, with the path coloured by speed, and the junctions, arrows, doors and goal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import ArrayLike

from pico_common.geometry import Floats, Points, Pose
from pico_common.hardware import RobotSettings
from pico_sim.exporting import floor_outline
from pico_sim.judging.shortest_path import shortest_way
from pico_sim.mazes.boxes import corners_of, legs_of
from pico_sim.mazes.maze import Maze
from pico_tools.drawing._sheet import Colour, Sheet, text_width
from pico_tools.drawing.trail import Trail

_INK, _RED, _ORANGE, _GREY = (38, 40, 44), (210, 31, 43), (232, 137, 12), (138, 143, 152)
_TEAL, _PINK = (14, 143, 156), (194, 55, 155)
_SPEED_COLOURS = cv2.applyColorMap(np.arange(256, dtype=np.uint8)[None], cv2.COLORMAP_VIRIDIS)
_MOST_LABELS = 40
_MARGIN_M = 0.3
# The layout, in pixels.
_LONG_SIDE, _LEAST_SIZE = 730, (480, 130)
_LEFT, _RIGHT, _BELOW, _LINE, _LEGEND_COLUMN = 62, 90, 44, 21, 125
_TITLE_SIZE, _TEXT_SIZE, _LABEL_SIZE = 15, 13, 11
_DOT_SPACING = 6


def _star(points: int, outer: float, inner: float) -> Points:
    angles = np.arange(2 * points) * math.pi / points
    return np.tile((outer, inner), points)[:, None] * np.column_stack(
        (np.sin(angles), -np.cos(angles))
    )


@dataclass(frozen=True)
class _Marker:
    label: str
    colour: Colour
    shape: Points  # in pixels
    filled: bool = True

    def draw(self, sheet: Sheet, places: ArrayLike) -> None:
        for outline in np.reshape(places, (-1, 1, 2)) + self.shape:
            if self.filled:
                sheet.fill([outline], self.colour)
            else:
                sheet.line(outline, self.colour, closed=True)


_ARROW = _Marker("arrow", _RED, np.array([(-4, -4), (5, 0), (-4, 4)]))
_DOOR = _Marker("door", _TEAL, np.array([(-9, -1.5), (9, -1.5), (9, 1.5), (-9, 1.5)]))
_GOAL = _Marker("goal", _PINK, _star(4, 9, 3) @ np.array([(1, 1), (-1, 1)]) / math.sqrt(2))
_WAY = _Marker("shortest way", _GREY, _star(2, 0.8, 0.8))
_START = _Marker("start", _INK, _star(8, 4, 4))
_JUNCTION = _Marker("junction", _ORANGE, _star(2, 5, 5))
_BELL = _Marker("bell", _TEAL, _star(5, 8, 3))


def draw_run(path: Path, title: str, trail: Trail, robot: RobotSettings, maze: Maze) -> None:
    samples, way = trail.samples, shortest_way(maze, robot.outline.inscribed_m)
    walls, body = corners_of(maze.boxes), robot.outline.corners
    end = Pose(*samples[-1, 1:]).to_parent(body) if len(samples) else np.empty((0, 2))
    way = np.empty((0, 2)) if way is None else way
    marked = [
        (_GOAL, [maze.goal.place] if maze.goal.place else []),
        (_START, samples[:1, 1:3].tolist()),
        (_JUNCTION, [(each.pose.x, each.pose.y) for each in trail.junctions]),
        (_BELL, [(pose.x, pose.y) for pose in trail.bells]),
    ]
    outline = _Marker("end", _INK, body * (7, -7) / robot.outline.circumscribed_m, filled=False)
    shown = (_ARROW, maze.signs), (_DOOR, maze.doors), (_WAY, way), *marked, (outline, end)
    drawn = [walls, samples[:, 1:3], end, way, *(places for _, places in marked)]
    plot = _Plot(
        np.vstack([np.reshape(each, (-1, 2)) for each in drawn]),
        title,
        [marker for marker, things in shown if len(things)],
    )
    _draw_maze(plot, maze, walls)
    _WAY.draw(plot.sheet, _dotted(plot.pixels(way)))
    if len(samples):
        _draw_path(plot, trail, robot.max_speed_mps)
        plot.sheet.line(plot.pixels(end), _INK, closed=True)
    for marker, places in marked:
        marker.draw(plot.sheet, plot.pixels(places))
    for junction in trail.junctions if len(trail.junctions) <= _MOST_LABELS else ():
        x, y = plot.pixels((junction.pose.x, junction.pose.y))[0]
        name = junction.kind.name.lower().replace("_", " ").capitalize()
        plot.sheet.text((x + 7, y - 6), name, _LABEL_SIZE, "ls", _INK)
    plot.sheet.write(path)


class _Plot:
    """Axes in the shape of what is drawn, with the title above and the legend below."""

    def __init__(self, points: Points, title: str, legend: list[_Marker]) -> None:
        low, high = points.min(axis=0) - _MARGIN_M, points.max(axis=0) + _MARGIN_M
        self._scale = _LONG_SIDE / (high - low).max()
        size = np.maximum(np.ceil((high - low) * self._scale), _LEAST_SIZE).astype(int)
        self._low = (low + high - size / self._scale) / 2
        self._high = self._low + size / self._scale
        width = _LEFT + size[0] + _RIGHT
        lines = [part for line in title.splitlines() for part in _wrapped(line, width - 24)]
        self.top, self.right = _LINE * len(lines) + 16, _LEFT + size[0]
        self.bottom = self.top + size[1]
        columns = width // _LEGEND_COLUMN
        rows = math.ceil(len(legend) / columns)
        self.sheet = Sheet(width, self.bottom + _BELOW + _LINE * rows + 8)
        for row, line in enumerate(lines):
            self.sheet.text((width / 2, 8 + _LINE * row), line, _TITLE_SIZE, "ma", _INK)
        self._draw_axes()
        left = (width - _LEGEND_COLUMN * min(columns, len(legend))) / 2 + 16
        for index, marker in enumerate(legend):
            row, column = divmod(index, columns)
            x, y = left + _LEGEND_COLUMN * column, self.bottom + _BELOW + _LINE * (row + 0.5)
            offsets = (-_DOT_SPACING, 0, _DOT_SPACING) if marker is _WAY else (0,)
            marker.draw(self.sheet, [(x + offset, y) for offset in offsets])
            self.sheet.text((x + 15, y), marker.label, _TEXT_SIZE, "lm", _INK)

    def pixels(self, points: ArrayLike) -> Points:
        metres = np.reshape(points, (-1, 2)) - self._low
        return metres * (self._scale, -self._scale) + (_LEFT, self.bottom)

    def _draw_axes(self) -> None:
        sheet, top, right, bottom = self.sheet, self.top, self.right, self.bottom
        sheet.line([(_LEFT, top), (right, top), (right, bottom), (_LEFT, bottom)], _GREY, 1, True)
        least_step_m = 60 / self._scale
        for value in _ticks(self._low[0], self._high[0], least_step_m):
            x = round(self.pixels((value, 0))[0, 0])
            sheet.line([(x, bottom), (x, bottom + 4)], _GREY)
            sheet.text((x, bottom + 7), f"{value:g}", _TEXT_SIZE, "ma", _INK)
        for value in _ticks(self._low[1], self._high[1], least_step_m):
            y = round(self.pixels((0, value))[0, 1])
            sheet.line([(_LEFT - 4, y), (_LEFT, y)], _GREY)
            sheet.text((_LEFT - 8, y), f"{value:g}", _TEXT_SIZE, "rm", _INK)
        sheet.text(((_LEFT + right) / 2, bottom + 24), "x (m)", _TEXT_SIZE, "ma", _INK)
        sheet.text((6, (top + bottom) / 2 - 8), "y", _TEXT_SIZE, "lm", _INK)
        sheet.text((3, (top + bottom) / 2 + 8), "(m)", _TEXT_SIZE, "lm", _INK)


def _wrapped(line: str, width: float) -> Iterator[str]:
    """At a space where there is one, else within a long name."""
    while text_width(line, _TITLE_SIZE) > width:
        fitting = int(len(line) * width / text_width(line, _TITLE_SIZE))
        while text_width(line[:fitting], _TITLE_SIZE) > width:
            fitting -= 1
        cut = line.rfind(" ", 1, fitting + 1)
        cut = cut if cut > 0 else fitting
        yield line[:cut]
        line = line[cut:].lstrip()
    yield line


def _ticks(low: float, high: float, least_step: float) -> list[float]:
    decade = 10 ** math.floor(math.log10(least_step))
    step = next(decade * each for each in (1, 2, 5, 10) if decade * each >= least_step)
    first, last = math.ceil(low / step), math.floor(high / step + 1e-9)
    return [step * each for each in range(first, last + 1)]


def _dotted(line: Points) -> Points:
    if not len(line):
        return line
    along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    dots = np.arange(0, along[-1], _DOT_SPACING)
    return np.column_stack([np.interp(dots, along, values) for values in line.T])


def _draw_maze(plot: _Plot, maze: Maze, walls: Floats) -> None:
    plot.sheet.fill(plot.pixels(walls).reshape(-1, 4, 2), _INK)
    plot.sheet.fill(map(plot.pixels, corners_of(legs_of(maze.people))), _GREY)
    plot.sheet.fill((plot.pixels(floor_outline(sign)) for sign in maze.signs), _RED)
    for door in maze.doors:
        posts = door.pose.to_parent(np.array([(0, -0.5), (0, 0.5)]) * door.width_m)
        plot.sheet.line(plot.pixels(posts), _TEAL, 3)


def _draw_path(plot: _Plot, trail: Trail, top_mps: float) -> None:
    sheet, colours = plot.sheet, _SPEED_COLOURS[0, :, ::-1]
    ends = plot.pixels(trail.samples[:, 1:3])
    for index, share in zip(*trail.driven_steps(top_mps), strict=True):
        sheet.line(ends[index : index + 2], colours[int(255 * share)].tolist(), 2)

    top, height, left = plot.top + _LINE + 4, plot.bottom - plot.top - _LINE - 4, plot.right + 14
    sheet.rgb[top : plot.bottom, left : left + 16] = colours[
        np.linspace(255, 0, height, dtype=int), None
    ]
    sheet.text((left - 6, plot.top), "speed, m/s", _TEXT_SIZE, "la", _INK)
    for value in _ticks(0, top_mps, top_mps * max(0.15, 30 / height)):
        sheet.text(
            (left + 21, plot.bottom - height * value / top_mps),
            f"{value:g}",
            _TEXT_SIZE,
            "lm",
            _INK,
        )
