"""Write a maze in every format that we read."""

import math
from pathlib import Path

import cv2
import numpy as np
import yaml

from pico_common.geometry import Points, Pose
from pico_common.hardware import Hardware
from pico_common.storage.files import readable, write_atomically
from pico_common.values.vision import Direction, Pixels
from pico_sim.formats.image_file import MAX_SIDE_PX
from pico_sim.formats.image_maze import PIXEL_M
from pico_sim.gazebo.model.world_sdf import world_sdf
from pico_sim.mazes.boxes import corners_of, distances
from pico_sim.mazes.maze import ARROW_OUTLINE, Door, Maze, Sign

_MARGIN_M = 0.5
_DOT_M, _DOT_GREY = 0.06, 128
_DRAWN_ARROW_M, _DRAWN_FROM_WALL_M = (0.5, 0.26), 0.2


def floor_outline(sign: Sign) -> Points:
    """A sign as an arrow on the floor before its wall, pointing the way to take."""
    turn = math.pi / 2 if sign.direction == Direction.RIGHT else -math.pi / 2
    place = sign.pose.compose(Pose(_DRAWN_FROM_WALL_M, 0.0, turn))
    return place.to_parent(np.array(ARROW_OUTLINE) * _DRAWN_ARROW_M)


def export_maze(maze: Maze, folder: Path, hardware: Hardware | None = None) -> list[Path]:
    """Write each of `maze_files`. The SDF's robot is built to `hardware`: Pico, by default."""
    files = maze_files(maze, folder, hardware)
    for path, data in files.items():
        write_atomically(path, data)
    return list(files)


def maze_files(maze: Maze, folder: Path, hardware: Hardware | None = None) -> dict[Path, bytes]:
    """Text for a grid of cells; PGM with its YAML; PNG, which can hold the arrows; and SDF."""
    corners = corners_of(maze.boxes)
    low, high = corners.min(axis=(0, 1)) - _MARGIN_M, corners.max(axis=(0, 1)) + _MARGIN_M
    pixel_m = PIXEL_M * math.ceil((high - low).max() / PIXEL_M / MAX_SIDE_PX)
    greys = _plan(maze, low, high, pixel_m)
    with_doors = _plan(maze, low, high, pixel_m, maze.doors) if maze.doors else greys
    colours = cv2.cvtColor(with_doors, cv2.COLOR_GRAY2BGR)
    for sign in maze.signs:
        outline = ((floor_outline(sign) - low) / pixel_m).astype(np.int32)
        cv2.fillPoly(colours, [outline], (0, 0, 255))
    start = maze.start
    description = {
        "image": f"{maze.name}.pgm",
        "resolution": pixel_m,
        "origin": [*low.round(4).tolist(), 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
        "start": np.round([start.x, start.y, start.yaw], 4).tolist(),
    }
    if maze.marked_goal:
        description["goal"] = np.round(maze.marked_goal, 4).tolist()
    if maze.doors:
        rows = [(door.pose.x, door.pose.y, door.pose.yaw, door.width_m) for door in maze.doors]
        description["doors"] = np.round(rows, 4).tolist()
    contents: dict[str, str | bytes] = {
        ".txt": maze.text,
        ".pgm": cv2.imencode(".pgm", greys[::-1])[1].tobytes(),
        ".yaml": yaml.safe_dump(description, default_flow_style=None, sort_keys=False),
        ".png": cv2.imencode(".png", colours[::-1])[1].tobytes(),
        ".sdf": world_sdf(maze, hardware),
    }
    return {
        folder / f"{maze.name}{suffix}": readable(data).encode() if isinstance(data, str) else data
        for suffix, data in contents.items()
        if data
    }


def _plan(
    maze: Maze, low: Points, high: Points, pixel_m: float, doors: tuple[Door, ...] = ()
) -> Pixels:
    """Rows run upwards."""
    xs, ys = (np.arange(low[axis] + pixel_m / 2, high[axis], pixel_m) for axis in (0, 1))
    greys = np.full((len(ys), len(xs)), 255, np.uint8)
    dot = np.array([[maze.start.x, maze.start.y, 2 * _DOT_M, 2 * _DOT_M, 0.0]])
    marks = np.vstack((dot, *(door.box() for door in doors)))
    for boxes, grey in ((marks, _DOT_GREY), (maze.boxes, 0)):
        # A wall thinner than a pixel must still leave an unbroken line.
        boxes = np.column_stack((boxes[:, :2], boxes[:, 2:4].clip(1.01 * pixel_m), boxes[:, 4]))
        spans = ((corners_of(boxes) - low) / pixel_m).astype(int).clip(0)
        for box, (x0, y0), (x1, y1) in zip(boxes, spans.min(1), spans.max(1) + 1, strict=True):
            greys[y0:y1, x0:x1][distances(box, xs[x0:x1], ys[y0:y1, None]) == 0] = grey
    return greys
