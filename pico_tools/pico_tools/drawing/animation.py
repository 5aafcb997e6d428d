"""A small animated GIF of a run: the robot, what its laser sees, and the path that it plans."""

import math
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pico_common.footprint import RobotFootprint
from pico_common.geometry import Points, Pose
from pico_common.storage.files import replacing
from pico_common.values.vision import Pixels
from pico_maze_bringup.chain import Outputs
from pico_sim.exporting import floor_outline
from pico_sim.mazes.boxes import corners_of, legs_of
from pico_sim.mazes.maze import Maze

_SIDE_PX = 480
_MARGIN_M = 1.6  # the robot comes to rest about 1.3 m beyond the exit
_FRAME_MS = 80
_MOST_FRAMES = 160
_SHIFT = 4  # OpenCV's sub-pixel bits
_PAPER, _INK, _RED = (250, 250, 248), (38, 40, 44), (210, 31, 43)
_DOOR, _GOAL = (14, 143, 156), (194, 55, 155)
_LIT, _TRAIL, _PLAN = (255, 233, 170), (40, 110, 200), (30, 160, 90)


class Animation:
    def __init__(self, maze: Maze, radius_m: float, outline: RobotFootprint | None = None) -> None:
        self._body = (outline or RobotFootprint(radius_m)).corners
        self._walls = corners_of(np.vstack((maze.boxes, legs_of(maze.people))))
        self._signs = [floor_outline(sign) for sign in maze.signs]
        self._doors = corners_of(np.array([door.box() for door in maze.doors]).reshape(-1, 5))
        self._goal = maze.goal.place
        self._low = self._walls.min(axis=(0, 1)) - _MARGIN_M
        extent_m = self._walls.max(axis=(0, 1)) + _MARGIN_M - self._low
        self._scale = _SIDE_PX / extent_m.max()
        self._width, self._height = np.ceil(extent_m * self._scale).astype(int).tolist()
        self._frames: list[Pixels] = []
        self._trail: list[tuple[float, float]] = []
        self._plan: Points = np.empty((0, 2))
        self._interval_s, self._first_s, self._next_s = 0.3, math.nan, -math.inf

    def on_step(self, outputs: Outputs, true_pose: Pose) -> None:
        stamp_s, place = outputs.readings.stamp_s, (true_pose.x, true_pose.y)
        if not self._trail:
            self._first_s = stamp_s
        if not self._trail or math.dist(place, self._trail[-1]) > 2 / self._scale:
            self._trail.append(place)
        if decision := outputs.decision:
            self._plan = true_pose.to_parent(
                np.column_stack((decision.path_x_m, decision.path_y_m))
            )
        if outputs.scan and stamp_s >= self._next_s:
            self._next_s = stamp_s + self._interval_s - 1e-6
            scan = outputs.scan
            known = ~np.isnan(scan.ranges_m)
            ends = scan.directions[known] * scan.ranges_m[known].clip(0, scan.range_max_m)[:, None]
            lit = np.vstack(([0.0, 0.0], ends)) + np.array((scan.origin_x_m, scan.origin_y_m))
            self._frames.append(self._draw(true_pose, lit, stamp_s - self._first_s))
            if len(self._frames) > _MOST_FRAMES:
                self._frames, self._interval_s = self._frames[::2], 2 * self._interval_s

    def _pixels(self, points: Points) -> NDArray[np.int32]:
        scaled = (points - self._low) * (self._scale, -self._scale) + (0, self._height)
        return np.rint(scaled * (1 << _SHIFT)).astype(np.int32)

    def _draw(self, pose: Pose, lit: Points, time_s: float) -> Pixels:
        image = np.full((self._height, self._width, 3), _PAPER, np.uint8)
        cv2.fillPoly(image, [self._pixels(pose.to_parent(lit))], _LIT, cv2.LINE_8, _SHIFT)
        for outlines, colour in ((self._walls, _INK), (self._signs, _RED)):
            for outline in outlines:
                cv2.fillPoly(image, [self._pixels(outline)], colour, cv2.LINE_AA, _SHIFT)
        for outline in self._doors:  # as an outline, since the robot passes through when it opens
            cv2.polylines(image, [self._pixels(outline)], True, _DOOR, 1, cv2.LINE_AA, _SHIFT)
        if self._goal:
            goal = tuple(self._pixels(np.array(self._goal)).tolist())
            cv2.circle(image, goal, 7 << _SHIFT, _GOAL, 2, cv2.LINE_AA, _SHIFT)
        for path, colour in ((np.array(self._trail), _TRAIL), (self._plan, _PLAN)):
            if len(path):
                cv2.polylines(image, [self._pixels(path)], False, colour, 2, cv2.LINE_AA, _SHIFT)
        cv2.fillPoly(image, [self._pixels(pose.to_parent(self._body))], _TRAIL, cv2.LINE_AA, _SHIFT)
        heading = pose.to_parent(np.array([(0.0, 0.0), (self._body[:, 0].max(), 0.0)]))
        centre, nose = map(tuple, self._pixels(heading).tolist())
        cv2.line(image, centre, nose, _PAPER, 2, cv2.LINE_AA, _SHIFT)
        font = cv2.FONT_HERSHEY_SIMPLEX
        cv2.putText(image, f"{time_s:.0f} s", (8, 22), font, 0.55, _INK, 1, cv2.LINE_AA)
        return image

    def write(self, path: Path) -> None:
        if not self._frames:
            return
        # With one palette for all frames, the file need hold only what changes between them.
        sample = Image.fromarray(np.vstack(self._frames[:: len(self._frames) // 3 + 1]))
        palette = sample.quantize(32, Image.Quantize.MAXCOVERAGE)
        first, *rest = (
            Image.fromarray(frame).quantize(palette=palette, dither=Image.Dither.NONE)
            for frame in self._frames
        )
        durations = [_FRAME_MS] * len(rest) + [1500]
        with replacing(path) as scratch:
            first.save(
                scratch, "GIF", save_all=True, append_images=rest, duration=durations, loop=0
            )
