"""The simulated base: when it hears commands, and how its wheels and the floor answer them."""

import cmath
import math
from collections import deque
from collections.abc import Callable

import numpy as np

from pico_common.geometry import Velocity, clamp, wrap
from pico_common.hardware import RobotSettings
from pico_sim.robot.settings import TICK_S, TrueBase

_CASTER_BEHIND_M, _CASTER_TRAIL_M = 0.2, 0.04
_SLIP_CHANGES_IN_S = 1.0
_FRICTION_ARM_SHARE = 0.6  # of the radius; grip over this arm is the greatest turn acceleration


class Base:
    def __init__(self, model: TrueBase, robot: RobotSettings, rng: np.random.Generator) -> None:
        self._model, self._robot, self._rng = model, robot, rng
        self.wheels = Velocity()  # what the encoders would say, were they perfect
        self._body = self._driven = self._heard = self._taken = Velocity()
        self._unheard_s = 0.0
        self._intake_phase = float(rng.random())
        delay_ticks = round(max(model.delay_s, robot.command_delay_s) / TICK_S)
        self._on_the_way = deque([Velocity()] * delay_ticks)
        self._caster_rad = float(rng.uniform(-math.pi, math.pi))
        self._slip_swing = 0.0

    def step(
        self, command: Velocity | None, motors: Callable[[Velocity], Velocity] | None = None
    ) -> Velocity:
        """The velocity over the floor during the next tick. `motors` changes what they aim at."""
        self._on_the_way.append(self._take(command))
        wanted = self._on_the_way.popleft()
        before, self._driven = self._driven, self._ramped(motors(wanted) if motors else wanted)
        vx, vy = (before.vx + self._driven.vx) / 2, (before.vy + self._driven.vy) / 2
        wz = (before.wz + self._driven.wz) / 2
        if not self._robot.holonomic:
            wz += self._caster_swerve(vx, wz)
        self.wheels = Velocity(vx, vy, wz)
        if self._model.slip:
            kept = self._unslipped_share()
            vx, vy, wz = vx * kept, vy * kept, wz * kept
        return self._skidded(Velocity(vx, vy, wz))

    def _ramped(self, wanted: Velocity) -> Velocity:
        """The wheels' velocity after one more tick of following `wanted`."""
        model, robot, now = self._model, self._robot, self._driven
        lag_s = max(model.lag_s, robot.wheel_lag_s)
        share = 1.0 - math.exp(-TICK_S / lag_s) if lag_s else 1.0
        speeding = model.acceleration_mps2 or robot.acceleration_mps2
        slowing = model.braking_mps2 or robot.braking_mps2 or speeding
        turning = model.turn_acceleration_radps2 or robot.turn_acceleration_radps2

        def axis(present: float, goal: float, speeding: float, slowing: float) -> float:
            most = TICK_S * (slowing if (goal - present) * present < 0 else speeding)
            return present + clamp(share * (goal - present), -most, most)

        scale = model.speed_scale or robot.speed_scale
        outer_mps, gain = wanted.speed + abs(wanted.wz) * model.track_m / 2, scale
        if 0 < model.wheel_limit_mps < scale * outer_mps:
            gain = model.wheel_limit_mps / outer_mps
        vx = axis(now.vx, gain * wanted.vx, speeding, slowing)
        vy = axis(now.vy, gain * wanted.vy, speeding, slowing)
        wz = axis(now.wz, gain * wanted.wz, turning, turning)
        # One axis can reach its goal before the other has left its own.
        cap_mps = scale * robot.max_speed_mps
        within_cap = cap_mps / max(math.hypot(vx, vy), cap_mps)
        return Velocity(vx * within_cap, vy * within_cap, wz)

    def _skidded(self, rolling: Velocity) -> Velocity:
        """The body follows the wheels as fast as friction allows, in a curve as in braking."""
        grip_mps2, body = self._model.grip_mps2 or self._robot.grip_mps2, self._body
        if not grip_mps2:
            return rolling
        most = grip_mps2 * TICK_S
        most_turn = most / (_FRICTION_ARM_SHARE * self._robot.radius_m)
        coasting = complex(body.vx, body.vy) * cmath.rect(1, -body.wz * TICK_S)
        change = complex(rolling.vx, rolling.vy) - coasting
        moving = coasting + change * most / max(abs(change), most)
        wz = body.wz + clamp(rolling.wz - body.wz, -most_turn, most_turn)
        self._body = Velocity(moving.real, moving.imag, wz)
        return self._body

    def _take(self, command: Velocity | None) -> Velocity:
        if command and math.isfinite(command.vx + command.vy + command.wz):
            self._heard, self._unheard_s = command, 0.0
        else:
            self._unheard_s += TICK_S
        self._intake_phase += self._robot.command_rate_hz * TICK_S
        if self._intake_phase >= 1.0:
            self._intake_phase %= 1.0
            timed_out = self._unheard_s >= self._model.timeout_s
            self._taken = Velocity() if timed_out else self._feasible(self._heard)
        return self._taken

    def _feasible(self, command: Velocity) -> Velocity:
        robot, model = self._robot, self._model
        vx, vy = command.vx, command.vy if robot.holonomic else 0.0
        within_cap = robot.max_speed_mps / max(math.hypot(vx, vy), robot.max_speed_mps)
        vx, vy = vx * within_cap, vy * within_cap
        wz = clamp(command.wz, -robot.max_turn_radps, robot.max_turn_radps)
        return Velocity(
            vx if abs(vx) >= model.stick_mps else 0.0,
            vy if abs(vy) >= model.stick_mps else 0.0,
            wz if abs(wz) >= model.stick_radps else 0.0,
        )

    def _caster_swerve(self, vx: float, wz: float) -> float:
        """Casters push the tail aside until they have swung round to trail it."""
        tail_vy = -wz * _CASTER_BEHIND_M
        tail_speed = math.hypot(vx, tail_vy)
        crosswise = math.sin(math.atan2(tail_vy, vx) - self._caster_rad)
        swing = tail_speed * TICK_S / _CASTER_TRAIL_M * crosswise
        self._caster_rad = wrap(self._caster_rad + swing)
        return self._model.caster_radpm * vx * crosswise

    def _unslipped_share(self) -> float:
        kept = 1.0 - TICK_S / _SLIP_CHANGES_IN_S
        self._slip_swing = kept * self._slip_swing + math.sqrt(1 - kept**2) * self._rng.normal()
        return 1.0 - self._model.slip * clamp(1.0 + 0.4 * self._slip_swing, 0.0, 2.0)
