"""The last stage: pass only a command after which the robot can still stop short of everything."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pico_common._kernels import twin
from pico_common.footprint import RobotFootprint
from pico_common.geometry import Floats, Points, Velocity, clamp
from pico_common.hardware import RobotSettings
from pico_common.registration.complex_points import Complexes, as_complex
from pico_drive_safe.base_model import Motion, _rolled_out
from pico_drive_safe.settings import GuardSettings
from pico_drive_safe.surroundings._free_floor import CELL_M
from pico_drive_safe.surroundings.obstacles import Obstacles

_SHARES = (0.8, 0.6, 0.4, 0.25, 0.12)
# A robot that is already inside the margin may slide along a wall, down to this share of it.
_SLIDING_SHARE = 0.75
_LAGS_TO_REST = 2.5  # lagging wheels roll on for this many time constants
# Between two close walls, a slow robot's margin shrinks to leave it this much play at each side.
_PLAY_M, _LEAST_MARGIN_M, _SQUEEZING_MPS = 0.025, 0.012, 0.3
_OPPOSITE_COSINE = 0.7
_EXACT_M = 0.15  # beyond the margin by more, the circle round a polygon stands for it
_NUDGES = np.array([[0], [1e-3], [1e-3j]])
_STOP = Velocity()


def within_limits(command: Velocity, robot: RobotSettings) -> Velocity:
    vy = command.vy if robot.holonomic else 0.0
    speed = math.hypot(command.vx, vy)
    if not math.isfinite(speed + command.wz):
        return Velocity()
    share = min(1.0, robot.max_speed_mps / speed) if speed else 1.0
    wz = clamp(command.wz, -robot.max_turn_radps, robot.max_turn_radps)
    return Velocity(command.vx * share, vy * share, wz)


def guard(
    wanted: Velocity,
    lead: Motion,
    obstacles: Obstacles,
    hold_s: float,
    settings: GuardSettings,
    robot: RobotSettings,
) -> Velocity:
    """The most of `wanted` that is safe to hold for `hold_s` from `lead`, and then brake from."""
    wanted = within_limits(wanted, robot)
    heading = lead.pose.yaw + math.atan2(wanted.vy, wanted.vx)
    if wanted.speed > settings.blind_speed_mps and obstacles.unanswered(heading):
        wanted = _scaled(wanted, settings.blind_speed_mps / wanted.speed, wanted.wz)
    if not len(obstacles.points) or wanted == _STOP:
        return wanted

    sweep = _Sweep(lead, obstacles, hold_s + settings.slack_s, settings, robot)
    for command in _ever_slower(wanted, robot):
        if sweep.allows(command):
            return command
    turns_freely = robot.outline.is_disc and lead.velocity.speed < 0.02
    return Velocity(wz=wanted.wz) if turns_freely else _STOP


def _ever_slower(wanted: Velocity, robot: RobotSettings) -> Iterator[Velocity]:
    yield wanted
    is_disc = robot.outline.is_disc
    for share in _SHARES:
        # A differential base keeps its curve by slowing its turn too.
        turn_share = (1.0 if robot.holonomic else share**0.5) if is_disc else share
        yield _scaled(wanted, share, turn_share * wanted.wz)
    yield Velocity(wz=wanted.wz)
    if not is_disc:  # its corners may swing out, so it may have to go straight on first
        yield _scaled(wanted, min(1.0, _SQUEEZING_MPS / 3 / (wanted.speed or 1.0)), 0.0)


class _Sweep:
    """The outline's way from `lead`, while a command is held and the robot then brakes."""

    def __init__(
        self,
        lead: Motion,
        obstacles: Obstacles,
        hold_s: float,
        settings: GuardSettings,
        robot: RobotSettings,
    ) -> None:
        self._lead, self._hold_s, self._settings, self._robot = lead, hold_s, settings, robot
        self._outline, self._fence = robot.outline, obstacles.fence_count
        self._points = obstacles.points

    def allows(self, command: Velocity) -> bool:
        margin_m = self._settings.margin_m
        way = self._way(command)
        nearest = _nearest(self._points, self._fence, *way, self._outline, margin_m)
        if nearest.min() >= margin_m:
            return True
        # Inside the margin, a command may do no worse than braking, so moving away is allowed.
        braked = self._braked
        room_m = clamp(braked.min(), _SLIDING_SHARE * margin_m, margin_m)
        refusing = nearest < np.minimum(braked, room_m) - 1e-9
        if not refusing.any():
            return True
        if command.speed > _SQUEEZING_MPS or refusing[: self._fence].any():
            return False
        margins = self._squeezed_margins(*way)
        return bool((nearest >= np.minimum(braked, margins) - 1e-9)[refusing].all())

    @cached_property
    def _braked(self) -> Floats:
        way, margin_m = self._way(_STOP), self._settings.margin_m
        return _nearest(self._points, self._fence, *way, self._outline, margin_m)

    def _way(self, command: Velocity) -> tuple[Complexes, Floats]:
        """The places, and the yaw at each."""
        robot, lead, share = self._robot, self._lead, self._settings.braking_share
        held, places, yaws = _rolled_out(lead, [(command, self._hold_s)], robot)
        speed = max(held.velocity.speed, (held.wheels or held.velocity).speed)
        braking_s = speed / robot.deceleration_mps2
        if not self._outline.is_disc:
            braking_s = max(braking_s, abs(held.velocity.wz) / robot.turn_acceleration_radps2)
        braking_s = braking_s / share + _LAGS_TO_REST * robot.wheel_lag_s
        _, later_places, later_yaws = _rolled_out(held, [(_STOP, braking_s)], robot, share)
        every = -2 if self._outline.is_disc else -1
        places = np.concatenate((places, later_places))[::every]
        yaws = np.concatenate((yaws, later_yaws))[::every]
        first = complex(lead.pose.x, lead.pose.y)
        return np.concatenate(([first], places)), np.concatenate(([lead.pose.yaw], yaws))

    def _squeezed_margins(self, places: Complexes, yaws: Floats) -> Floats:
        """For each point. It is smaller for the two sides of a gap that leaves no room for it."""
        margin_m, headings = self._settings.margin_m, np.exp(1j * yaws)
        margins, hits = np.full(len(self._points), margin_m), self._points[self._fence :]
        solid = _clearances(hits, places, yaws, self._outline, margin_m)
        near = (solid.min(axis=0) < margin_m + _EXACT_M).nonzero()[0]
        solid, points = solid[:, near], as_complex(hits[near])
        row, column = np.unravel_index(solid.argmin(), solid.shape)

        def normals(rows: Any) -> Complexes:
            local = (points - places[rows]) * headings[rows].conj()
            here, ahead, left = self._outline.distance_to_places(np.add(local, _NUDGES))
            return (ahead - here + 1j * (left - here)) * 1e3 * headings[rows]

        there = normals(row)
        across = there[column].conj()
        other_m = solid[row].min(where=(there * across).real < -_OPPOSITE_COSINE, initial=math.inf)
        spare_m = (solid[row, column] + other_m) / 2
        sides = np.abs((normals(solid.argmin(axis=0)) * across).real) > _OPPOSITE_COSINE
        margins[self._fence + near[sides]] = clamp(spare_m - _PLAY_M, _LEAST_MARGIN_M, margin_m)
        return margins


@twin
def _nearest(
    points: Points,
    fence_count: int,
    places: Complexes,
    yaws: Floats,
    outline: RobotFootprint,
    margin_m: float,
) -> Floats:
    """How near the outline comes to each point."""
    nearest = _clearances(points, places, yaws, outline, margin_m).min(axis=0)
    # The outline may go right up to the edge of the floor that has been seen.
    nearest[:fence_count] += margin_m + CELL_M / 2
    return nearest


def _clearances(
    points: Points, places: Complexes, yaws: Floats, outline: RobotFootprint, margin_m: float
) -> Floats:
    """From the outline at each place (a row) to each point."""
    offsets = as_complex(points) - places[:, None]
    clearances = np.abs(offsets) - outline.circumscribed_m
    if not outline.is_disc:
        rows, columns = (clearances < margin_m + _EXACT_M).nonzero()
        local = offsets[rows, columns] * np.exp(-1j * yaws)[rows]
        clearances[rows, columns] = outline.distance_to_places(local)
    return clearances


def _scaled(command: Velocity, share: float, wz: float) -> Velocity:
    return Velocity(command.vx * share, command.vy * share, wz)
