"""The simulated laser: true ranges, then a real scanner's flaws and a driver's habits."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Pose
from pico_common.hardware import LaserSettings
from pico_common.values.scan import RawScan
from pico_sim.mazes.raycast import Fan, RayCaster
from pico_sim.robot._panes import Panes
from pico_sim.robot.finishes import BoardFinishes
from pico_sim.robot.settings import TICK_S, LaserModel

_POOL = 1 << 16  # noise is drawn once, and each scan takes a slice from a random place
_BODY_M = (0.05, 0.12)
_BODY_MIXES_WITHIN_M = 1.0
_EDGE_M = 0.3
_LEAST_NEARNESS = 1e-3
_MASKED_RAD = math.radians(6)
_READS = {"zero": 0.0, "inf": math.inf, "-inf": -math.inf, "nan": math.nan}


class Laser:
    def __init__(self, model: LaserModel, mount: LaserSettings, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng
        self._mount = Pose(
            mount.x_m + model.offset_x_m,
            mount.y_m + model.offset_y_m,
            mount.yaw_rad + model.misalignment_rad,
        )
        self._upside_down = mount.upside_down != model.flipped
        self.finishes: BoardFinishes | None = None
        self.panes: Panes | None = None
        self.own_posts: RayCaster | None = None  # in the robot's frame
        self._on_posts: dict[int, Floats] = {}  # their nearness, for each number of beams
        self._normal = rng.normal(0.0, model.noise_m, _POOL)
        self._uniform = rng.random(_POOL)
        self._on_body_m = _BODY_M[0] + (_BODY_M[1] - _BODY_M[0]) * self._uniform
        self._limits_m = _as_sent(model.range_min_m), _as_sent(model.range_max_m)
        self._too_near = _READS[model.too_near]
        self._too_far = _READS.get(model.too_far, model.range_max_m)

    def scan(
        self,
        walls: RayCaster,
        pose: Pose,
        stamp_s: float,
        elapsed_s: float,
        earlier: Sequence[Pose] = (),
    ) -> RawScan | None:
        """A scan that ends at `pose`. A spinning laser began it at the first of `earlier`.

        Those are the robot's poses at the ticks before. `stamp_s` is the time at `pose`.
        """
        model = self._model
        dropped, more, *places = self._rng.random(5).tolist()
        if model.silent.holds(elapsed_s) or dropped < model.dropped_share:
            return None
        count = model.beams + int(more * (2 * model.beams_vary + 1)) - model.beams_vary
        first_rad, step_rad, bearings, fan, backwards = _geometry(
            count, *self._span(count), model.clockwise, self._upside_down
        )
        if earlier:
            nearness = self._spun(walls, [*earlier, pose], bearings, backwards)
        else:
            nearness = self._cast(walls, pose, fan, bearings)
        if self.own_posts:
            if count not in self._on_posts:
                self._on_posts[count] = self.own_posts.cast(self._mount, fan)
            nearness = np.maximum(nearness, self._on_posts[count])
        noise_at, body_at, invalid_at = [int(place * (_POOL - count)) for place in places]
        ranges = _noisy(nearness, backwards, self._normal, noise_at)
        if model.mixed_share:
            self._mix_edges(ranges)
        self._add_dust(ranges)
        if not model.full_circle and (grazing := round(model.body_rad / abs(step_rad))):
            _graze_body(ranges, grazing, self._uniform, self._on_body_m, body_at)
        self._report(ranges, abs(step_rad), invalid_at)
        if model.blind_far.holds(elapsed_s):
            ranges[:] = math.inf
        if model.blind_near.holds(elapsed_s):
            ranges[:] = model.range_min_m
        stamp_s += model.clock_offset_s - (0 if model.stamp_at_end else len(earlier)) * TICK_S
        return RawScan(stamp_s, first_rad, step_rad, *self._limits_m, ranges.astype(np.float32))

    def _span(self, count: int) -> tuple[float, float]:
        """The first angle and the step, anticlockwise."""
        model = self._model
        if model.full_circle:
            step_rad = math.tau / (count - model.seam_twice * (1 - 1e-9))
            later = self._rng.random() if model.seam_varies else 0.0
            return model.seam_rad + later * step_rad, step_rad
        return -model.sweep_rad / 2, model.sweep_rad / (count - 1)

    def _cast(self, walls: RayCaster, pose: Pose, fan: Fan, bearings: Floats) -> Floats:
        eye = pose.compose(self._mount)
        nearness = walls.cast(eye, fan)
        if self.finishes:
            nearness[self.finishes.lost(eye, fan, bearings, nearness)] = 0.0
        if self.panes:
            self.panes.follow(eye, fan, bearings, nearness)
        return nearness

    def _spun(
        self, walls: RayCaster, poses: list[Pose], bearings: Floats, backwards: bool
    ) -> Floats:
        """Cast each tick's share of the beams from where the robot was during that tick."""
        if backwards != self._model.spin_reversed:
            poses = poses[::-1]
        parts = []
        for (beams, shares), (start, end) in zip(
            _tick_shares(len(bearings), len(poses) - 1), pairwise(poses), strict=True
        ):
            step = start.to(end)
            turned = bearings[beams] + step.yaw * shares
            middle = start.compose(Pose(step.x / 2, step.y / 2, step.yaw / 2))
            parts.append(self._cast(walls, middle, Fan(turned), turned))
        return np.concatenate(parts)

    def _mix_edges(self, ranges: Floats) -> None:
        """A beam that is split by an edge reads somewhere between it and what lies behind."""
        near, far = np.minimum(ranges[1:], ranges[:-1]), np.maximum(ranges[1:], ranges[:-1])
        edges = np.flatnonzero((far - near > _EDGE_M) & (far < self._model.range_max_m))
        for beams in (edges, edges + 1):
            chances, shares = self._rng.random((2, len(edges)))
            between = near[edges] + shares * (far - near)[edges]
            ranges[beams] = np.where(chances < self._model.mixed_share, between, ranges[beams])

    def _add_dust(self, ranges: Floats) -> None:
        for _ in range(self._rng.poisson(self._model.dust_per_scan)):
            place, share = self._rng.random(2).tolist()
            beam = int(place * len(ranges))
            ranges[beam] = share * min(ranges[beam], self._model.range_max_m)

    def _report(self, ranges: Floats, step_rad: float, pool_at: int) -> None:
        model = self._model
        _limit(ranges, model.range_min_m, model.range_max_m, self._too_near, self._too_far)
        if model.invalid_share:
            failed = self._uniform[pool_at : pool_at + len(ranges)] < model.invalid_share
            ranges[failed] = _READS[model.invalid]
        for sector in range(model.masked_sectors):
            first = int((sector + 0.5) / model.masked_sectors * len(ranges))
            ranges[first : first + round(_MASKED_RAD / step_rad)] = model.range_max_m + 1


@twin
def _noisy(nearness: Floats, backwards: bool, noise: Floats, first: int) -> Floats:
    ranges = 1.0 / np.maximum(nearness[::-1] if backwards else nearness, _LEAST_NEARNESS)
    return ranges + noise[first : first + len(ranges)]


@twin
def _graze_body(
    ranges: Floats, beams: int, uniform: Floats, on_body_m: Floats, pool_at: int
) -> None:
    """Beams that graze the body read it, or anything up to a near wall behind it."""
    for side, end in enumerate((ranges, ranges[::-1])):
        at = pool_at + side * (beams + 2)
        edge = end[: beams - 1 + int(3 * uniform.item(at))]
        drawn = slice(at + 1, at + 1 + len(edge))
        if end[beams] < _BODY_MIXES_WITHIN_M:
            edge *= uniform[drawn]
            np.minimum(edge, _BODY_MIXES_WITHIN_M, out=edge)
        else:
            edge[:] = on_body_m[drawn]


@twin
def _limit(ranges: Floats, least_m: float, most_m: float, too_near: float, too_far: float) -> None:
    beyond = ranges > most_m
    ranges[ranges < least_m] = too_near
    ranges[beyond] = too_far


def _as_sent(value: float) -> float:
    """A LaserScan holds single precision."""
    return float(np.float32(value))


@lru_cache(maxsize=128)
def _tick_shares(count: int, ticks: int) -> list[tuple[slice, Floats]]:
    """Each tick's beams, and when in the tick each is measured, from -0.5 to 0.5."""
    parts = np.array_split(np.arange(count), ticks)
    return [(slice(part[0], part[-1] + 1), np.linspace(-0.5, 0.5, len(part))) for part in parts]


@lru_cache(maxsize=128)
def _geometry(
    count: int, first: float, step: float, clockwise: bool, upside_down: bool
) -> tuple[float, float, Floats, Fan, bool]:
    """The header's first angle and step, the rays seen from above, and if their order differs."""
    if clockwise:
        first, step = first + step * (count - 1), -step
    bearings = np.sort((first + step * np.arange(count)) * (-1 if upside_down else 1))
    return _as_sent(first), _as_sent(step), bearings, Fan(bearings), clockwise != upside_down
