"""Boards of glass and mirrors, which answer the laser only when it meets them square on."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Pose
from pico_sim.mazes.boxes import distances
from pico_sim.mazes.raycast import Fan, RayCaster
from pico_sim.robot.settings import LaserModel

_Complexes = NDArray[np.complexfloating[Any, Any]]
_MOST_BOUNCES = 3


class Panes:
    """Only the first `wall_count` of `boards` can be panes. Each stays one for the whole run."""

    def __init__(self, boards: Floats, wall_count: int, model: LaserModel, seed: int) -> None:
        luck = np.random.default_rng([seed, 4]).random(len(boards))
        is_wall = np.arange(len(boards)) < wall_count
        self._is_glass = is_wall & (luck < model.glass_boards)
        self._is_mirror = is_wall & ~self._is_glass & (1 - luck <= model.mirror_boards)
        self._boards, self._range_m = boards, model.range_max_m
        self._square = math.cos(model.square_rad)
        self._panes = RayCaster(boards[self._is_glass | self._is_mirror], model.range_max_m)
        self._last: tuple[Pose, Fan, NDArray[np.intp], Floats] | None = None

    def follow(self, eye: Pose, fan: Fan, bearings: Floats, nearness: Floats) -> None:
        """Change the `nearness` of the rays that end on a pane to that of what answers them."""
        rays = ((self._panes.cast(eye, fan) > nearness - 1e-9) & (nearness > 0)).nonzero()[0]
        if not len(rays):
            return
        if not (
            self._last and self._last[:2] == (eye, fan) and np.array_equal(self._last[2], rays)
        ):
            self._last = eye, fan, rays, self._answers(eye, bearings[rays])
        nearness[rays] = self._last[3]

    def _answers(self, eye: Pose, bearings: Floats) -> Floats:
        near = (distances(self._boards, eye.x, eye.y) < self._range_m).nonzero()[0]
        nearness = np.zeros(len(bearings))
        rays: NDArray[np.intp] = np.arange(len(bearings))
        gone_m: Floats = np.zeros(len(rays))
        places: _Complexes = np.full(len(rays), complex(eye.x, eye.y))
        ways = np.exp(1j * (eye.yaw + bearings))
        for _ in range(_MOST_BOUNCES + 1):
            apart_m, normals, bounces = self._first_hits(near, places, ways)
            gone_m = gone_m + apart_m
            nearness[rays[~bounces]] = 1.0 / gone_m[~bounces]
            if not bounces.any():
                break
            rays, gone_m = rays[bounces], gone_m[bounces]
            ways, normals = ways[bounces], normals[bounces]
            places = places[bounces] + ways * (apart_m[bounces] - 1e-4)
            ways = -ways.conj() * normals**2
        return nearness

    def _first_hits(
        self, near: NDArray[np.intp], places: _Complexes, ways: _Complexes
    ) -> tuple[Floats, _Complexes, NDArray[np.bool_]]:
        """For each ray: how far it gets, the normal there, and whether it is reflected."""
        x, y, length, thickness, yaw = self._boards[near].T
        into = np.exp(-1j * yaw).astype(np.complex64)
        starts = (places[:, None] - (x + 1j * y)).astype(np.complex64) * into
        local = ways[:, None].astype(np.complex64) * into
        entries, exits = [], []
        for start, way, size in (
            (starts.real, local.real, length),
            (starts.imag, local.imag, thickness),
        ):
            per_m = 1 / np.where(way == 0, np.float32(1e-12), way)
            middle, half = -start * per_m, np.abs(per_m) * (size / 2).astype(np.float32)
            entries.append(middle - half)
            exits.append(middle + half)
        on_end, apart_m = entries[0] > entries[1], np.maximum(*entries)
        slanting = np.abs(np.where(on_end, local.real, local.imag)) < self._square
        missed = (apart_m <= 0) | (apart_m > np.minimum(*exits)) | (slanting & self._is_glass[near])
        apart_m[missed] = np.inf
        first = np.arange(len(places)), apart_m.argmin(axis=1)
        normals = np.exp(1j * yaw[first[1]]) * np.where(on_end[first], 1, 1j)
        bounces = slanting[first] & self._is_mirror[near][first[1]] & ~missed[first]
        return apart_m[first].astype(float), normals, bounces
