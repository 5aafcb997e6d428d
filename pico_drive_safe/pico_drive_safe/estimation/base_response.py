"""Identify how the base answers commands: delay, wheel lag, speed scale, acceleration, braking.

Each candidate predicts the next wheel velocity from the last one and the command then in force.
No real base is exactly like any candidate. The loss is therefore robust, and the worse the best
candidate fits, the wider the range of those that count as plausible.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask, Velocity
from pico_common.hardware import RobotSettings
from pico_drive_safe.estimation.likelihood import (
    PLAUSIBLE,
    PlausibleRange,
    limit_prior,
    plausible_range,
)

_DELAYS_S = np.concatenate((np.arange(0.0, 0.51, 0.05), [0.6, 0.7, 0.8, 0.95, 1.1, 1.3, 1.6, 2.0]))
_LAGS_S = np.array([0.0, 0.05, 0.1, 0.17, 0.25, 0.35, 0.5, 0.75])
_LAG_RATES = 1 / np.maximum(_LAGS_S, 1e-3)[:, None]
# These are shares of the configured values. A scale of -1 is an axis that moves the wrong way.
_LIMITS = np.array([0.12, 0.18, 0.25, 0.31, 0.37, 0.44, 0.52, 0.61, 0.72, 0.85, 1, 1.2, 1.6, 3, 9])
_LIMITS_32, _AS_CONFIGURED = _LIMITS.astype(np.float32), _LIMITS.tolist().index(1)
_LIMIT_PRIOR, _NO_PRIOR = limit_prior(_LIMITS).astype(np.float32), np.zeros_like(_LIMITS_32)
_SCALES = np.array([-1, 0.6, 0.7, 0.78, 0.85, 0.91, 0.97, 1, 1.03, 1.09, 1.16, 1.23, 1.32, 1.5])
_TURN_SCALES = np.array([-1, 0.6, 0.8, 1, 1.2, 1.5])
# Before any evidence, the truth may be this far from the settings.
_DELAY_DOUBT_S, _LAG_DOUBT_S, _SCALE_DOUBT = 0.2, 0.36, 0.25
_NOISE_S = 0.02  # a velocity is uncertain by what the base can gain in this time
_STEADY_WEIGHT = 0.2  # steady samples are many, and all err alike
_RESTING_WEIGHT = 0.07
_KEPT = 0.99  # of the evidence, at each sample in which the velocity changes
_USUAL_LOSS = 0.35  # of a sample, for a base that is like the best candidate
_FEW_SAMPLES = 10.0
_SURPRISE = 4.0  # times the noise


@dataclass(frozen=True)
class BaseFit:
    """Lengths are those of the odometry. The delay includes the wait for the base's intake."""

    delay_s: PlausibleRange
    lag_s: PlausibleRange
    scale: PlausibleRange
    acceleration_mps2: PlausibleRange
    braking_mps2: PlausibleRange
    turn_acceleration_radps2: PlausibleRange
    drives_reversed: bool
    turns_reversed: bool


class _CostTable:
    """Costs by limit, delay, lag and scale: one table for speeding up and one for slowing.

    A sample shows only one of the two limits, so the two need no joint table.
    """

    def __init__(self, scales: Floats, speeding: float, slowing: float, noise: float) -> None:
        self.scales, self._noise = scales, noise
        self._shape = (len(_DELAYS_S), len(_LAGS_S), len(scales))
        self._limits = np.array((speeding, slowing), np.float32)
        # The first sums all the samples, and the second those in which the candidate slows.
        self._costs = np.zeros((2, len(_LIMITS), np.prod(self._shape)), np.float32)
        self._samples = self._unexplained = 0.0

    def add(self, before: float, after: float, commands: Sequence[float], dt: float) -> None:
        """`commands` holds the command in force for each delay."""
        noise = self._noise
        # Long after the last change of command, the odometry's noise is all that there is to see.
        if max(commands) - min(commands) < noise / 2 and abs(after - before) < _SURPRISE * noise:
            return
        # Changes are in units of the noise.
        seen = (after - before) / noise
        wished, slows = _wishes(commands, self.scales, _LAG_RATES, before, dt, noise)
        changing = abs(seen) > 1
        weight = 1.0 if changing else _STEADY_WEIGHT
        limits = _LIMITS_32
        if max(abs(before), abs(after)) < noise / 2:
            # Wheels that stand say nothing of their limits. They may just be switched off.
            limits, weight = limits[_AS_CONFIGURED : _AS_CONFIGURED + 1], _RESTING_WEIGHT

        kept, changes = _KEPT if changing else 1.0, np.float32(dt / noise) * self._limits
        _add_losses(self._costs, wished, slows, limits[:, None] * changes, seen, kept, weight)
        self._samples = kept * self._samples + weight
        self._unexplained = kept * self._unexplained + weight * math.log1p(seen**2)

    def best_costs(self) -> tuple[Floats, float]:
        """At the best limits, by direction, delay, lag and scale; and the trust in them."""
        best = float(_least_by_limit(self._costs, 1.0, _NO_PRIOR).sum(axis=0).min())
        trust = min(1.0, _USUAL_LOSS * (self._samples + _FEW_SAMPLES) / max(best, 1e-6))
        if best > self._unexplained + PLAUSIBLE:
            trust = 0.0  # the base does not follow these commands at all, as in a replay
        return _least_by_limit(self._costs, trust, _LIMIT_PRIOR).reshape(2, *self._shape), trust

    def limit(
        self, slowing: bool, trust: float, others: Floats, configured: float
    ) -> PlausibleRange:
        """`others` are the costs of all but this limit, by delay, lag and scale."""
        costs = _least_by_rest(self._costs, slowing, trust, others.astype(np.float32).ravel())
        return plausible_range(configured * _LIMITS, costs + _LIMIT_PRIOR)


@twin
def _wishes(
    commands: Sequence[float],
    scales: Floats,
    lag_rates: Floats,
    before: float,
    dt: float,
    noise: float,
) -> tuple[Floats, Mask]:
    """The change that each candidate would make without a limit, and whether it then slows."""
    gaps = np.array(commands)[:, None, None] * scales - before
    wished = (gaps * (-np.expm1(-dt * lag_rates) / noise)).astype(np.float32).ravel()
    return wished, wished * np.float32(before) < 0


@twin
def _add_losses(
    costs: Floats,
    wished: Floats,
    slows: Mask,
    limits: Floats,
    seen: float,
    kept: float,
    weight: float,
) -> None:
    """A row of `limits` is the most that the speed can gain and lose. One row may stand for all."""
    losses = np.where(slows, limits[:, 1:], limits[:, :1])
    np.minimum(losses, np.abs(wished), out=losses)
    losses -= np.copysign(1, wished) * np.float32(seen)  # along the wished direction
    np.square(losses, out=losses)
    losses += 1.0
    np.log(losses, out=losses)
    if kept < 1:
        costs *= kept
    if weight < 1:
        losses *= weight
    costs[0] += losses
    losses *= slows.astype(np.float32)
    costs[1] += losses


@twin
def _least_by_limit(costs: Floats, trust: float, prior: Floats) -> Floats:
    """For speeding up and for slowing, each candidate's cost at the limit that suits it best."""
    both = costs * trust
    both[0] -= both[1]
    both += prior[:, None]
    return both.min(axis=1)


@twin
def _least_by_rest(costs: Floats, slowing: bool, trust: float, others: Floats) -> Floats:
    """Each limit's cost with the candidate that suits it best."""
    return ((costs[1] if slowing else costs[0] - costs[1]) * trust + others).min(axis=1)


class BaseResponse:
    def __init__(self, robot: RobotSettings, configured_delay_s: float) -> None:
        self._robot = robot
        self._delay_prior = PLAUSIBLE * np.sqrt(
            np.abs(_DELAYS_S - configured_delay_s) / _DELAY_DOUBT_S
        )
        self._drive_prior, self._turn_prior = self._prior(_SCALES), self._prior(_TURN_SCALES)
        speeding, turning = robot.acceleration_mps2, robot.turn_acceleration_radps2
        self._braking_mps2 = robot.braking_mps2 or speeding
        noise_mps = _NOISE_S * min(max(speeding, 0.5), 3 * robot.max_speed_mps)
        scale = robot.speed_scale
        self._drive = _CostTable(scale * _SCALES, speeding, self._braking_mps2, noise_mps)
        self._turn = _CostTable(scale * _TURN_SCALES, turning, turning, _NOISE_S * turning)

    def add(
        self,
        before: Velocity,
        after: Velocity,
        dt: float,
        command_before: Callable[[float], Velocity],
    ) -> None:
        """`command_before` gives the command sent a number of seconds before `after`."""
        sent = map(command_before, (_DELAYS_S + dt / 2).tolist())
        vx, vy, wz = zip(*[(each.vx, each.vy, each.wz) for each in sent], strict=True)
        self._drive.add(before.vx, after.vx, vx, dt)
        if self._robot.holonomic:
            self._drive.add(before.vy, after.vy, vy, dt)
        self._turn.add(before.wz, after.wz, wz, dt)

    def fit(self) -> BaseFit:
        """Driving and turning are taken to share the delay, and nothing else."""
        drive, turn = self._drive, self._turn
        (drive_each, drive_trust), (turn_each, turn_trust) = drive.best_costs(), turn.best_costs()
        driving = drive_each.sum(axis=0) + self._drive_prior
        turning = turn_each.sum(axis=0) + self._turn_prior
        by_driving, by_turning = driving.min(axis=(1, 2)), turning.min(axis=(1, 2))
        driving += (by_turning + self._delay_prior)[:, None, None]
        turning += (by_driving + self._delay_prior)[:, None, None]

        robot, scales, turn_scales = self._robot, driving.min(axis=(0, 1)), turning.min(axis=(0, 1))
        return BaseFit(
            plausible_range(_DELAYS_S, driving.min(axis=(1, 2))),
            plausible_range(_LAGS_S, driving.min(axis=(0, 2))),
            plausible_range(self._drive.scales[1:], scales[1:]),
            drive.limit(False, drive_trust, driving - drive_each[0], robot.acceleration_mps2),
            drive.limit(True, drive_trust, driving - drive_each[1], self._braking_mps2),
            turn.limit(False, turn_trust, turning - turn_each[0], robot.turn_acceleration_radps2),
            bool(scales[0] + PLAUSIBLE < scales[1:].min()),
            bool(turn_scales[0] + PLAUSIBLE < turn_scales[1:].min()),
        )

    def _prior(self, scales: Floats) -> Floats:
        """By lag and scale."""
        lag = np.abs(_LAGS_S - self._robot.wheel_lag_s) / _LAG_DOUBT_S
        scale = np.minimum(np.abs(scales - 1) / _SCALE_DOUBT, 1.5)
        return PLAUSIBLE * (lag[:, None] + scale)
