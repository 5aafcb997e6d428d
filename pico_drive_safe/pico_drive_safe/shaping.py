"""From the velocity that steering wants to the command that makes this robot drive it."""

import math

from pico_common.geometry import Velocity
from pico_common.hardware import RobotSettings
from pico_drive_safe.estimation.limits import DrivingLimits

_RAMP_S = 0.12
_RESPONSE_S = 0.2  # lagging wheels are overdriven until they respond this fast


def command_for(wanted: Velocity, now: Velocity, limits: DrivingLimits) -> Velocity:
    """`now` is the velocity that the wheels will have when the command acts."""
    robot, base = limits.steered, limits.expected
    if wanted == Velocity():
        return wanted
    if robot.grip_mps2:
        wanted = _without_skid(wanted, now, robot)
    gain = base.wheel_lag_s / _RESPONSE_S
    vx = wanted.vx + gain * (wanted.vx - now.vx)
    vy = wanted.vy + gain * (wanted.vy - now.vy)
    wz = wanted.wz + gain * (wanted.wz - now.wz)
    if vx * wanted.vx + vy * wanted.vy <= 0:  # overdriving never reverses
        vx = vy = 0.0
    scale = max(base.speed_scale, 1.0)
    return Velocity(vx / scale, vy / scale, wz / scale)


def no_faster_than(velocity: Velocity, speed_mps: float) -> Velocity:
    if velocity.speed <= speed_mps:
        return velocity
    share = speed_mps / velocity.speed
    return Velocity(share * velocity.vx, share * velocity.vy, velocity.wz)


def speed_to_stop_within(distance_m: float, reaction_s: float, robot: RobotSettings) -> float:
    braking_mps2 = robot.deceleration_mps2
    reacting_mps = braking_mps2 * reaction_s
    return math.sqrt(reacting_mps**2 + 2 * braking_mps2 * max(distance_m, 0.0)) - reacting_mps


def _without_skid(wanted: Velocity, now: Velocity, robot: RobotSettings) -> Velocity:
    """Speeding up and turning are kept within the grip. Braking is never held back."""
    most_mps = now.speed + robot.grip_mps2 * _RAMP_S
    if wanted.wz and not robot.holonomic:
        most_mps = min(most_mps, robot.grip_mps2 / abs(wanted.wz))
    return no_faster_than(wanted, max(most_mps, 0.05))
