"""How a base answers its commands: its delay, gain, top speed, lag and limits of acceleration."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pico_common.geometry import Floats
from pico_common.hardware import RobotSettings
from pico_common.registration.complex_points import Complexes
from pico_tools.calibration.fitting import ModelFit, Values, better_of, cost_of, fit
from pico_tools.calibration.motion import STEP_S, PoseTrack

# Limits are fitted by their logarithms, which keeps them positive.
_SPREADS = {
    "delay_s": 0.3,
    "gain": 0.3,
    "turn_gain": 0.3,
    "log_top_speed": 1.0,
    "log_acceleration": 1.0,
    "log_braking": 1.0,
    "log_turn_acceleration": 1.0,
}
_BRISKER = {"delay_s": 0.05, "log_acceleration": 0.4, "log_turn_acceleration": 0.7}
_LAG_SPREAD_S = 0.3
_TRACKS_M, _TRACK_SPREAD_M = (0.15, 0.25, 0.35, 0.5, 0.7), 0.3
_NO_TOP_SPEED = math.log(10.0)
_LEAD_IN_S = 2.0  # the robot may already be moving when the scans begin
_BETTER = 0.8  # the share of the cost that a richer model must get below, to be believed


@dataclass(frozen=True, eq=False)
class CommandLog:
    stamps_s: Floats
    velocities: Complexes
    turns: Floats


class ResponseModel:
    """A model of the wheels, driven by the recorded commands from `start_s` to `end_s`."""

    def __init__(
        self, commands: CommandLog, robot: RobotSettings, start_s: float, end_s: float
    ) -> None:
        self._commands, self._robot = commands, robot
        self._period_s = 1 / robot.command_rate_hz
        self._stamps_s = np.arange(start_s - _LEAD_IN_S, end_s + _LEAD_IN_S, STEP_S)
        self.configured: Values = {
            "delay_s": robot.command_delay_s,
            "phase_s": math.nan,  # of the base's command cycle, if it keeps time with the bag
            "lag_s": robot.wheel_lag_s,
            "gain": robot.speed_scale,
            "turn_gain": robot.speed_scale,
            "log_top_speed": _NO_TOP_SPEED,
            "track_m": 0.0,  # between the wheels, if it is they that have the top speed
            "clips": 0.0,  # 1 if each wheel is capped alone, and 0 if both slow to keep the curve
            "log_acceleration": math.log(robot.acceleration_mps2),
            "log_braking": math.log(robot.braking_mps2 or robot.acceleration_mps2),
            "log_turn_acceleration": math.log(robot.turn_acceleration_radps2),
        }

    def track(self, values: Values) -> PoseTrack:
        velocities, turns = self._taken(values["phase_s"])
        top, speeding, braking, turning = (
            math.exp(min(values[f"log_{name}"], 10.0))
            for name in ("top_speed", "acceleration", "braking", "turn_acceleration")
        )
        wanted = values["gain"] * velocities, values["turn_gain"] * turns
        velocities, turns = _capped(*wanted, top, values)
        lag_s = abs(values["lag_s"])
        x, y = (
            _followed(axis.tobytes(), lag_s, speeding, braking)
            for axis in (velocities.real, velocities.imag * self._robot.holonomic)
        )
        turns = _followed(turns.tobytes(), lag_s, turning, turning)
        return PoseTrack.driven(self._stamps_s + values["delay_s"], x + 1j * y, turns)

    def fit(
        self, errors_of: Callable[[PoseTrack], Floats], stamps_s: Floats, top_mps: float
    ) -> ModelFit:
        """The plainest model that explains the motion, whose highest speed was `top_mps`."""

        def errors(values: Values) -> Floats:
            return errors_of(self.track(values))

        def best_of(start: Values, **choices: tuple[float, ...]) -> Values:
            mixes = itertools.product(*choices.values())
            tries = ({**start, **dict(zip(choices, mix, strict=True))} for mix in mixes)
            return min(tries, key=lambda values: cost_of(errors(values) / 3))

        ratio = top_mps / max(np.abs(self._commands.velocities).max(), top_mps / 2, 1e-3)
        start = best_of(
            {**self.configured, "lag_s": 0.0, "gain": ratio}, delay_s=(0.05, 0.15, 0.3, 0.5)
        )
        # A limit that starts too high is never reached, and so would have no slope to follow.
        limits = tuple(map(math.log, (0.25, 0.5, 1.0)))
        start = best_of(start, log_acceleration=limits, log_braking=limits)
        start = best_of(start, log_turn_acceleration=(0.0, 1.0), turn_gain=(0.6, 1.0))
        best, spreads = fit(errors, start, _SPREADS, stamps_s), _SPREADS
        # The base may be slow at all speeds, or only have a top speed; the latter is safer.
        log_top = math.log(max(top_mps, 0.01))
        start = {**best.values, "gain": max(ratio, 1.0), "log_top_speed": log_top}
        capped = fit(errors, start, spreads, stamps_s)
        leeway = 1 / _BETTER if best.values["gain"] < _BETTER else _BETTER
        best = capped if capped.cost < leeway * best.cost else best
        # If it is a wheel that has the top speed, the base is slower in curves.
        by_wheel = {**spreads, "track_m": _TRACK_SPREAD_M}
        for clips in (0.0, 1.0):
            start = {**start, "turn_gain": start["gain"], "clips": clips}
            capped = fit(errors, best_of(start, track_m=_TRACKS_M), by_wheel, stamps_s)
            if capped.cost < (1.0 if spreads is by_wheel else _BETTER) * best.cost:
                best, spreads = capped, by_wheel
        # A brisker base that starts later moves much the same, and may be another minimum.
        brisker = {name: best.values[name] + change for name, change in _BRISKER.items()}
        best = better_of(best, fit(errors, {**best.values, **brisker}, spreads, stamps_s))
        lagged = {**spreads, "lag_s": _LAG_SPREAD_S}
        lagging = fit(errors, {**best.values, "lag_s": 0.15}, lagged, stamps_s)
        if lagging.cost < _BETTER * best.cost:
            best, spreads = lagging, lagged
        phases_s = tuple(np.arange(0.0, self._period_s - STEP_S / 2, STEP_S).tolist()) or (0.0,)
        in_phase = fit(errors, best_of(best.values, phase_s=phases_s), spreads, stamps_s)
        if in_phase.cost > _BETTER * best.cost:
            return best
        delay_s = in_phase.values["delay_s"] + self._slack_s(in_phase.values["phase_s"])
        return replace(in_phase, values={**in_phase.values, "delay_s": delay_s})

    def _slack_s(self, phase_s: float) -> float:
        """How much earlier the base could have taken the same commands, and then waited longer."""
        sent_s = self._commands.stamps_s
        waits_s = (self._stamps_s[0] + phase_s - sent_s + 1e-6) % self._period_s
        return min(float(waits_s.min()), 2 * STEP_S)

    def _taken(self, phase_s: float) -> tuple[Complexes, Floats]:
        """The command that the base has last taken, in the middle of each step."""
        commands, times_s = self._commands, self._stamps_s[1:] - STEP_S / 2
        if math.isnan(phase_s):  # on average, a command waits half a cycle to be taken
            times_s = times_s - self._period_s / 2
        else:
            times_s = times_s - (times_s - self._stamps_s[0] - phase_s) % self._period_s
        heard = np.searchsorted(commands.stamps_s, times_s, "right")
        return np.append(0j, commands.velocities)[heard], np.append(0.0, commands.turns)[heard]


def _capped(
    velocities: Complexes, turns: Floats, top_mps: float, values: Values
) -> tuple[Complexes, Floats]:
    """What is left of the commands when no wheel is faster than `top_mps`."""
    arm_m = abs(values["track_m"]) / 2
    if values["clips"] and arm_m:
        left, right = (
            (velocities.real + side * arm_m * turns).clip(-top_mps, top_mps) for side in (-1, 1)
        )
        return (left + right) / 2 + 1j * velocities.imag, (right - left) / (2 * arm_m)
    shares = top_mps / np.maximum(np.abs(velocities) + arm_m * np.abs(turns), top_mps)
    return shares * velocities, shares * turns


@lru_cache(maxsize=16)
def _followed(goals: bytes, lag_s: float, speeding: float, braking: float) -> Floats:
    """One axis's mean speed in each step. It is cached, since most values leave an axis alone."""
    share = 1.0 - math.exp(-STEP_S / lag_s) if lag_s else 1.0
    up, down = speeding * STEP_S, braking * STEP_S
    speed, speeds = 0.0, [0.0]
    for goal in np.frombuffer(goals).tolist():
        change = share * (goal - speed)
        most = down if change * speed < 0 else up
        speed += most if change > most else -most if change < -most else change
        speeds.append(speed)
    ends = np.array(speeds)
    return (ends[1:] + ends[:-1]) / 2
