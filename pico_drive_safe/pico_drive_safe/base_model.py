"""Predict the base: commands act late, and its velocity changes at a limited rate."""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import RobotSettings

_STEP_S = 0.05
_TRIED_DELAYS_S = np.arange(0.0, 0.71, 0.025)
_MEMORY_S = 30.0  # of the evidence for each delay
_PRIOR = 0.01  # how much evidence it takes to leave the configured delay


@dataclass(frozen=True)
class Motion:
    pose: Pose
    velocity: Velocity


def roll_out(
    start: Motion, legs: list[tuple[Velocity, float]], robot: RobotSettings, effort: float = 1.0
) -> tuple[Motion, list[complex]]:
    """Follow each (command, duration) in turn: the end, and the places on the way as x + iy."""
    x, y, yaw = start.pose.x, start.pose.y, start.pose.yaw
    vx, vy, wz = start.velocity.vx, start.velocity.vy, start.velocity.wz
    places = []
    for command, duration_s in legs:
        steps = max(1, math.ceil(duration_s / _STEP_S - 1e-6))
        dt = duration_s / steps
        gain = effort * robot.acceleration_mps2 * dt
        turn_gain = effort * robot.turn_acceleration_radps2 * dt
        for _ in range(steps):
            dvx = max(-gain, min(gain, command.vx - vx))
            dvy = max(-gain, min(gain, command.vy - vy))
            dwz = max(-turn_gain, min(turn_gain, command.wz - wz))
            ahead, aside, turn = (vx + dvx / 2) * dt, (vy + dvy / 2) * dt, (wz + dwz / 2) * dt
            cos, sin = math.cos(yaw + turn / 2), math.sin(yaw + turn / 2)
            x, y, yaw = x + cos * ahead - sin * aside, y + sin * ahead + cos * aside, yaw + turn
            vx, vy, wz = vx + dvx, vy + dvy, wz + dwz
            places.append(complex(x, y))
    return Motion(Pose(x, y, yaw), Velocity(vx, vy, wz)), places


def configured_delay_s(robot: RobotSettings) -> float:
    """A command waits half an intake period on average, and then the base's own delay."""
    return robot.command_delay_s + 0.5 / robot.command_rate_hz


class BaseModel:
    """Remembers the commands in flight, and learns the delay that best explains the odometry."""

    def __init__(self) -> None:
        self._stamps = [-math.inf]
        self._commands = [Velocity()]
        self._observed_s = -math.inf
        self._modelled = np.zeros((len(_TRIED_DELAYS_S), 3))
        self._misfit = np.zeros(len(_TRIED_DELAYS_S))
        self.learned_delay_s: float | None = None

    def sent(self, command: Velocity, now_s: float) -> None:
        if command != self._commands[-1]:
            self._stamps.append(now_s)
            self._commands.append(command)
        if len(self._stamps) > 400:
            del self._stamps[1:200], self._commands[1:200]

    def observe(self, measured: Velocity, now_s: float, robot: RobotSettings) -> None:
        """Run one model base for each tried delay, and score it against the real one."""
        dt = min(now_s - self._observed_s, 0.2)
        if dt < 0.07:
            return
        self._observed_s = now_s
        times = (now_s - dt / 2 - _TRIED_DELAYS_S).tolist()
        wanted = np.array([(c.vx, c.vy, c.wz) for c in map(self._command_at, times)])
        gain = robot.acceleration_mps2 * dt
        gains = np.array([gain, gain, robot.turn_acceleration_radps2 * dt])
        self._modelled += np.minimum(np.maximum(wanted - self._modelled, -gains), gains)
        errors = self._modelled - (measured.vx, measured.vy, measured.wz)
        self._misfit += errors**2 @ (dt, dt, dt / 4) - self._misfit * (dt / _MEMORY_S)
        doubt = _PRIOR * np.abs(_TRIED_DELAYS_S - configured_delay_s(robot))
        self.learned_delay_s = float(_TRIED_DELAYS_S[np.argmin(self._misfit + doubt)])

    def lead(self, now: Motion, now_s: float, delay_s: float, robot: RobotSettings) -> Motion:
        """The motion at the time when a command sent now begins to act."""
        steps = max(1, round(delay_s / _STEP_S))
        dt = delay_s / steps
        legs = [(self._command_at(now_s - delay_s + (i + 0.5) * dt), dt) for i in range(steps)]
        return roll_out(now, legs, robot)[0]

    def _command_at(self, stamp_s: float) -> Velocity:
        return self._commands[bisect_right(self._stamps, stamp_s) - 1]
