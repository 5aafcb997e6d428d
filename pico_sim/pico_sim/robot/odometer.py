"""Simulated wheel odometry: wrong in scale, drifting in heading, and blind to slip."""

import math

import numpy as np

from pico_common.geometry import Pose, Velocity
from pico_common.values.odometry import Odometry
from pico_sim.robot.settings import TICK_S, OdometryModel

_SPIKE_RADPS = math.tau / 0.05  # a TurtleBot 3 divides the unwrapped step by its period


class Odometer:
    def __init__(self, model: OdometryModel, rng: np.random.Generator) -> None:
        self._model = model
        distance_sign, turn_sign, drift_sign = rng.choice((-1.0, 1.0), 3).tolist()
        self._distance_scale = 1.0 + distance_sign * model.scale_error
        self._turn_scale = 1.0 + turn_sign * model.scale_error
        self._drift_radpm = drift_sign * model.drift_radpm
        self._left_sign = -1.0 if model.mirrored else 1.0
        if model.mirrored != model.turn_reversed:
            self._turn_scale = -self._turn_scale
        self._pose = Pose()
        self._jump_at_s = model.jump_at_s or math.inf

    def step(self, wheels: Velocity, stamp_s: float, elapsed_s: float) -> Odometry | None:
        measured = Velocity(
            wheels.vx * self._distance_scale,
            wheels.vy * self._distance_scale * self._left_sign,
            wheels.wz * self._turn_scale + wheels.speed * self._drift_radpm,
        )
        before, self._pose = self._pose, self._pose.compose(measured.held_for(TICK_S))
        step_rad = self._pose.yaw - before.yaw
        if self._model.wrap_spikes and abs(step_rad) > math.pi:
            measured = Velocity(measured.vx, measured.vy, math.copysign(_SPIKE_RADPS, step_rad))
        if self._model.twist_in_odom:
            along_odom = Pose(yaw=self._pose.yaw).compose(Pose(measured.vx, measured.vy))
            measured = Velocity(along_odom.x, along_odom.y, measured.wz)
        if elapsed_s >= self._jump_at_s:
            self._pose, self._jump_at_s = Pose(), math.inf
        if self._model.silent.holds(elapsed_s):
            return None
        return Odometry(stamp_s, self._pose, measured)
