"""Predict the base: commands act late, and its velocity changes at a limited rate."""

import cmath
import copy
import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Pose, Velocity
from pico_common.hardware import RobotSettings
from pico_common.registration.complex_points import Complexes
from pico_drive_safe.estimation.base_response import BaseFit, BaseResponse

_STEP_S = 0.05
_SHORTEST_SAMPLE_S, _LONGEST_SAMPLE_S = 0.07, 0.26
_IDLE_S = 3.0  # a base that has been told to stand for this long has nothing more to show
# The fit is renewed often at first. Later, only some stretches of the driving are scored.
_LEARNING_SAMPLES, _SAMPLES_A_FIT, _SAMPLES_A_ROUND = 100, (2, 10), 30


@dataclass(frozen=True, slots=True)
class Motion:
    pose: Pose
    velocity: Velocity
    wheels: Velocity | None = None  # if they skid, so that theirs differs


def roll_out(
    start: Motion, legs: list[tuple[Velocity, float]], robot: RobotSettings, effort: float = 1.0
) -> tuple[Motion, list[complex]]:
    """Follow each (command, duration) in turn: the end, and the places on the way as x + iy."""
    end, places, _ = _rolled_out(start, legs, robot, effort)
    return end, places.tolist()


def _rolled_out(
    start: Motion, legs: list[tuple[Velocity, float]], robot: RobotSettings, effort: float = 1.0
) -> tuple[Motion, Complexes, Floats]:
    """As `roll_out`, and the heading at each place."""
    rows = [(command.vx, command.vy, command.wz, duration_s) for command, duration_s in legs]
    place, yaw, body, vx, vy, wz, places, yaws = _integrated(
        start.pose, start.velocity, start.wheels or start.velocity, rows, robot, effort
    )
    skidding = Velocity(vx, vy, wz) if robot.grip_mps2 else None
    end = Motion(Pose(place.real, place.imag, yaw), Velocity(body.real, body.imag, wz), skidding)
    return end, places, yaws


@twin
def _integrated(
    start: Pose,
    velocity: Velocity,
    wheels: Velocity,
    legs: list[tuple[float, float, float, float]],
    robot: RobotSettings,
    effort: float,
) -> tuple[complex, float, complex, float, float, float, Complexes, Floats]:
    """The last place, yaw, body's velocity and wheels' vx, vy and wz; and all places and yaws."""
    place, yaw, body = complex(start.x, start.y), start.yaw, complex(velocity.vx, velocity.vy)
    vx, vy, wz = wheels.vx, wheels.vy, wheels.wz
    scale, lag_s, places, yaws = robot.speed_scale, robot.wheel_lag_s, [], []
    for told_x, told_y, told_turn, duration_s in legs:
        steps = max(1, math.ceil(duration_s / _STEP_S - 1e-6))
        dt = duration_s / steps
        half_dt = dt / 2
        gain = effort * robot.acceleration_mps2 * dt
        loss = effort * robot.braking_mps2 * dt or gain
        turn_gain, grip = (
            effort * robot.turn_acceleration_radps2 * dt,
            effort * robot.grip_mps2 * dt,
        )
        followed = 1.0 - math.exp(-dt / lag_s) if lag_s else 1.0
        goal_x, goal_y, goal_turn = scale * told_x, scale * told_y, scale * told_turn
        for _ in range(steps):
            was, was_wz = body, wz
            if vx != goal_x:
                vx = _ramped(vx, followed * (goal_x - vx), gain, loss)
            if vy != goal_y:
                vy = _ramped(vy, followed * (goal_y - vy), gain, loss)
            if wz != goal_turn:
                wz = _ramped(wz, followed * (goal_turn - wz), turn_gain, turn_gain)
            turn, body = (was_wz + wz) * half_dt, vx + 1j * vy
            if grip:
                coasting = was * cmath.rect(1, -turn)
                body = coasting + (body - coasting) * grip / max(abs(body - coasting), grip)
            place += (was + body) * cmath.rect(half_dt, yaw + turn / 2)
            yaw += turn
            places.append(place)
            yaws.append(yaw)
    return place, yaw, body, vx, vy, wz, np.array(places, complex), np.array(yaws, float)


def _ramped(speed: float, change: float, gain: float, loss: float) -> float:
    most = loss if change * speed < 0 else gain
    return speed + (most if change > most else -most if change < -most else change)


def configured_delay_s(robot: RobotSettings) -> float:
    """A command waits half an intake period on average, and then the base's own delay."""
    return robot.command_delay_s + 0.5 / robot.command_rate_hz


class BaseModel:
    """Remembers the commands in flight, and learns from the odometry how the base answers."""

    fit: BaseFit

    def __init__(self) -> None:
        self._stamps = [-math.inf]
        self._commands = [Velocity()]
        self._observed_s = -math.inf
        self._observed, self._samples = Velocity(), 0
        self._response: BaseResponse | None = None
        self.learned_delay_s: float | None = None

    def sent(self, command: Velocity, now_s: float) -> None:
        if command != self._commands[-1]:
            self._stamps.append(now_s)
            self._commands.append(command)
        if len(self._stamps) > 400:
            del self._stamps[1:200], self._commands[1:200]

    def prepare(self, robot: RobotSettings) -> BaseResponse:
        """Begin to learn afresh, from what the settings say."""
        self._response = BaseResponse(robot, configured_delay_s(robot))
        self.fit = self._response.fit()
        return self._response

    def checkpoint(self) -> Callable[[], None]:
        """Returns a function that takes back all that is learnt from now on."""
        saved = copy.deepcopy(self._response), self.fit, self._samples

        def restore() -> None:
            self._response, self.fit, self._samples = copy.deepcopy(saved[0]), *saved[1:]

        return restore

    def observe(
        self, measured: Velocity, now_s: float, robot: RobotSettings, stamp_s: float | None = None
    ) -> None:
        """Score the candidate bases by how the wheels' velocity has changed.

        The odometry's `stamp_s` may be on any clock. It has less jitter than the time of arrival.
        """
        stamp_s = now_s if stamp_s is None else stamp_s
        dt = stamp_s - self._observed_s
        if 0 <= dt < _SHORTEST_SAMPLE_S:
            return
        before, self._observed, self._observed_s = self._observed, measured, stamp_s
        idle = now_s - self._stamps[-1] > _IDLE_S and self._commands[-1] == Velocity()
        if idle or not 0 < dt < _LONGEST_SAMPLE_S:
            return
        response = self._response or self.prepare(robot)
        self._samples += 1
        learning = self._samples <= _LEARNING_SAMPLES
        changing = abs(measured.speed - before.speed) > robot.acceleration_mps2 * dt / 4
        if learning or changing or self._samples % _SAMPLES_A_ROUND < _SAMPLES_A_ROUND / 4:
            response.add(before, measured, dt, lambda ago_s: self._command_at(now_s - ago_s))
        if self._samples % _SAMPLES_A_FIT[not learning] == 0:
            self.fit = response.fit()
            self.learned_delay_s = self.fit.delay_s.best

    def lead(self, now: Motion, now_s: float, delay_s: float, robot: RobotSettings) -> Motion:
        """The motion at the time when a command sent now begins to act."""
        steps = max(1, round(delay_s / _STEP_S))
        dt = delay_s / steps
        legs = [(self._command_at(now_s - delay_s + (i + 0.5) * dt), dt) for i in range(steps)]
        return _rolled_out(now, legs, robot)[0]

    def _command_at(self, stamp_s: float) -> Velocity:
        return self._commands[bisect_right(self._stamps, stamp_s) - 1]
