"""The simulated camera: a pinhole view of walls and arrows, in uneven light and with noise.

Walls are upright, so one ray a column gives all the perspective and occlusion.
"""

import cmath
import math
from functools import lru_cache
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import DTypeLike, NDArray

from pico_common._kernels import twin
from pico_common.geometry import Floats, Pose
from pico_common.hardware import CameraSettings
from pico_common.values.vision import Direction, Pixels
from pico_sim.mazes.boxes import legs_of
from pico_sim.mazes.maze import (
    ARROW_OUTLINE,
    SIGN_ABOVE_FLOOR_M,
    SIGN_HEIGHT_M,
    SIGN_LENGTH_M,
    WALL_HEIGHT_M,
    Maze,
    Sign,
)
from pico_sim.mazes.raycast import Fan, RayCaster
from pico_sim.robot.settings import CameraModel

WIDTH_PX, HEIGHT_PX = 640, 480
_SIZE = WIDTH_PX * HEIGHT_PX * 3
SIGHT_M = 12.0
_WALL_BGR = np.array([140.0, 172.0, 196.0])  # plywood
_ARROW_BGR = np.array([26.0, 18.0, 178.0])  # printed red, which leans to crimson
_HALL_BGR, _FLOOR_BGR = (176.0, 172.0, 166.0), (112.0, 106.0, 100.0)
_ON_THE_WALL_M = 0.03  # a sign is seen if it is no deeper than this in a wall
_ARROW_ALONG, _ARROW_HALF_HEIGHT = np.array([(x, y) for x, y in ARROW_OUTLINE[::-1] if y >= 0]).T
_ROWS = np.arange(HEIGHT_PX, dtype=np.float32)[:, None] - (HEIGHT_PX - 1) / 2
_ROW_NUMBERS = np.indices((HEIGHT_PX, WIDTH_PX), np.uint16)[0]
_LENS, _MODEL = CameraSettings(), CameraModel()


class _Layer(NamedTuple):
    """One colour of a sign, and its upper edge in sign lengths and heights."""

    bgr: Floats
    along: Floats
    half_heights: Floats


_RED_ARROW = [_Layer(_ARROW_BGR, _ARROW_ALONG, _ARROW_HALF_HEIGHT)]
_BLACK_ON_PAPER = [
    _Layer(np.array([228.0, 224.0, 222.0]), np.array([-0.6, 0.6]), np.array([0.8, 0.8])),
    _Layer(np.array([36.0, 33.0, 32.0]), _ARROW_ALONG, _ARROW_HALF_HEIGHT),
]


class Camera:
    """`render` draws the view from any pose, so it also serves to test arrow readers."""

    def __init__(
        self,
        maze: Maze,
        lens: CameraSettings = _LENS,
        model: CameraModel = _MODEL,
        seed: int | np.random.Generator = 0,
    ) -> None:
        self._signs, self._model, self._height_m = maze.signs, model, lens.height_m
        self._mount = lens.mount
        self.walls = RayCaster(np.vstack((maze.boxes, legs_of(maze.people))), SIGHT_M)
        self._rng = np.random.default_rng(seed)
        self.focal_px = WIDTH_PX / 2 / math.tan(lens.field_of_view_rad / 2)
        self._leftward = ((WIDTH_PX - 1) / 2 - np.arange(WIDTH_PX)) / self.focal_px
        bearings = np.arctan(self._leftward)
        self._fan, self._cosines = Fan(bearings[::-1]), np.cos(bearings)
        self._rays = 1 + 1j * self._leftward  # to a depth of 1 m
        self._lamp_phases = self._rng.uniform(0.0, math.tau, 2)
        # Noise is added as bytes, which cannot be negative, so colours are drawn this much darker.
        self._pedestal = round(2.5 * model.noise)

    def render(
        self,
        pose: Pose,
        light: float | None = None,
        blur_px: float | None = None,
        turn_radps: float = 0.0,
    ) -> Pixels:
        """A BGR frame from the robot at `pose`. Light and blur are the model's unless given."""
        model, pose = self._model, pose.compose(self._mount)
        light = model.light if light is None else light
        blur_px = model.blur_px if blur_px is None else blur_px
        nearness = self.walls.cast(pose, self._fan)[::-1]
        depths = self._cosines / np.maximum(nearness, 1e-3)
        shades = light * self._shades(pose, depths)

        image = self._walls_before(_backdrop(light, self._pedestal), depths, shades)
        smear_px = round(abs(turn_radps) * model.exposure_s * self.focal_px)
        for sign in self._signs:
            for layer in _BLACK_ON_PAPER if model.black_signs else _RED_ARROW:
                self._draw_sign(image, pose.to(sign.pose), sign, layer, depths, shades, smear_px)
        if blur_px:
            image = cv2.GaussianBlur(image, (0, 0), blur_px)
        if model.noise:
            at = int(self._rng.integers(_SIZE // 4))
            cv2.add(image, _noise(model.noise)[at : at + _SIZE].reshape(image.shape), image)
        if model.grey:
            image = cv2.cvtColor(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)
        return image

    def _shades(self, pose: Pose, depths: Floats) -> Floats:
        """Light in each column: pools under lamps, the side a wall faces, and the lens's rim."""
        hits = complex(pose.x, pose.y) + depths * self._rays * cmath.rect(1, pose.yaw)
        # NumPy's sine is many times faster in single precision.
        pools = np.sin(1.3 * hits.real + self._lamp_phases[0], dtype=np.float32)
        pools += np.sin(1.7 * hits.imag + self._lamp_phases[1], dtype=np.float32)
        along = hits[1:] - hits[:-1]
        along = np.concatenate((along, along[-1:]))
        sunward = (along * (0.8 + 0.6j)).real / (np.abs(along) + 1e-9)
        return (0.95 + 0.06 * pools + 0.12 * sunward) * self._cosines

    def _walls_before(self, backdrop: Pixels, depths: Floats, shades: Floats) -> Pixels:
        scale = self.focal_px / depths * (depths < SIGHT_M)
        top = HEIGHT_PX / 2 - (WALL_HEIGHT_M - self._height_m) * scale
        bottom = HEIGHT_PX / 2 + self._height_m * scale
        image = np.empty_like(backdrop)
        _paint_walls(image, backdrop, _colours(_WALL_BGR, shades, self._pedestal), top, bottom)
        return image

    def _draw_sign(
        self,
        image: Pixels,
        seen: Pose,
        sign: Sign,
        layer: _Layer,
        depths: Floats,
        shades: Floats,
        smear_px: int,
    ) -> None:
        """`seen` is the sign's pose in the camera's frame."""
        cos, sin = math.cos(seen.yaw), math.sin(seen.yaw)
        height_m = seen.x * cos + seen.y * sin
        widest_m = (seen.x + SIGN_LENGTH_M) * self._leftward[0] + SIGN_LENGTH_M
        if height_m > -0.01 or abs(seen.y) > widest_m or seen.x > SIGHT_M:
            return
        depth = height_m / np.minimum(cos + sin * self._leftward, -1e-6)
        rightward = cos * (depth * self._leftward - seen.y) - sin * (depth - seen.x)
        along = rightward / SIGN_LENGTH_M * (1 if sign.direction == Direction.RIGHT else -1)
        shown = (np.abs(along) <= layer.along[-1]) & (
            depth * (1 + _ON_THE_WALL_M / height_m) < depths
        )
        found = shown.nonzero()[0]
        if not len(found):
            return
        margin = smear_px + 2
        columns = slice(max(found[0] - margin, 0), found[-1] + margin + 1)
        scale = self.focal_px / depth[columns]
        halves = np.interp(along[columns], layer.along, layer.half_heights) * SIGN_HEIGHT_M * scale
        halves = np.where(shown[columns], halves + 0.5, 0.0).astype(np.float32)
        middles = ((self._height_m - SIGN_ABOVE_FLOOR_M) * scale).astype(np.float32)
        limits = np.array([(middles - halves).min() - 2, (middles + halves).max() + 3])
        rows = slice(*(limits + HEIGHT_PX / 2).clip(0, HEIGHT_PX).astype(int))
        patch = image[rows, columns]
        if not patch.size:
            return
        cover = (halves - np.abs(_ROWS[rows] - middles)).clip(0.0, 1.0)
        cover = cv2.blur(cover, (smear_px | 1, 1))
        paint = _colours(layer.bgr, shades[columns], self._pedestal)[None].repeat(
            len(patch), axis=0
        )
        patch[:] = cv2.blendLinear(paint, patch, cover, 1.0 - cover)


@twin
def _colours(bgr: Floats, shades: Floats, pedestal: int) -> Pixels:
    """A pixel for each shade."""
    return np.ascontiguousarray(_within(bgr[:, None] * shades - pedestal, 255, np.uint8).T)


@twin
def _paint_walls(
    image: Pixels, backdrop: Pixels, wall: Pixels, top: Floats, bottom: Floats
) -> None:
    """Each column gets its colour of `wall` between two rows, and the backdrop elsewhere."""
    tops, bottoms = _within(np.array((top, bottom)), HEIGHT_PX, np.uint16)
    first, last = int(tops.min()), int(bottoms.max())
    image[:first], image[last:] = backdrop[:first], backdrop[last:]
    image[first:last] = wall
    # The backdrop shows again above the lower walls and below the farther ones.
    for rows, beyond, edges in (
        (slice(first, int(tops.max())), np.less, tops),
        (slice(int(bottoms.min()), last), np.greater_equal, bottoms),
    ):
        if rows.start < rows.stop:
            shows = beyond(_ROW_NUMBERS[rows], edges)
            cv2.copyTo(backdrop[rows], shows.view(np.uint8), image[rows])


def _within(values: Floats, most: int, dtype: DTypeLike) -> NDArray[Any]:
    """Whole numbers from 0 to `most`."""
    return values.clip(0.0, float(most)).astype(dtype)


@lru_cache(maxsize=2)
def _backdrop(light: float, pedestal: int) -> Pixels:
    """The hall above the horizon and the floor below it, darker towards the frame's rim."""
    colours = np.where(_ROWS < 0, _HALL_BGR, _FLOOR_BGR) * (1.0 - 0.15 * (_ROWS / 240) ** 2)
    rim = 1.0 - 0.12 * np.linspace(-1.0, 1.0, WIDTH_PX, dtype=np.float32) ** 2
    rows = (light * colours).astype(np.float32)
    return (rows[:, None] * rim[:, None] - pedestal).clip(0, 255).astype(np.uint8)


@lru_cache(maxsize=2)
def _noise(deviation: float) -> Pixels:
    """Drawn once; each frame takes a slice from a random place."""
    pedestal = round(2.5 * deviation)
    values = np.random.default_rng(0).standard_normal(_SIZE + _SIZE // 4, np.float32)
    return np.rint(values * deviation + pedestal).clip(0, 2 * pedestal).astype(np.uint8)
