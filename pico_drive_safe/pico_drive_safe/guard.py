"""The last stage: pass only a command after which the robot can still stop short of everything."""

import math

import numpy as np

from pico_common.geometry import Floats, Velocity, clamp
from pico_common.hardware import RobotSettings
from pico_common.registration.complex_points import as_complex
from pico_drive_safe.base_model import Motion, roll_out
from pico_drive_safe.obstacles import Obstacles
from pico_drive_safe.settings import GuardSettings

_SHARES = (0.8, 0.6, 0.4, 0.25, 0.12)
# A robot that is already inside the margin may slide along a wall, down to this share of it.
_SLIDING_SHARE = 0.75
_LAGS_TO_REST = 2.5  # lagging wheels roll on for this many time constants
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

    points = as_complex(obstacles.points)

    def distances(command: Velocity) -> Floats:
        """From each place on the way (a row) to each obstacle."""
        held, places = roll_out(lead, [(command, hold_s + settings.slack_s)], robot)
        speed = max(held.velocity.speed, (held.wheels or held.velocity).speed)
        braking_s = speed / (settings.braking_share * robot.deceleration_mps2)
        braking_s += _LAGS_TO_REST * robot.wheel_lag_s
        places += roll_out(held, [(_STOP, braking_s)], robot, settings.braking_share)[1]
        way = np.array([complex(lead.pose.x, lead.pose.y), *places[::-2]])
        return np.abs(way[:, None] - points)

    approach = distances(wanted)
    if approach.min() >= robot.radius_m + settings.margin_m:
        return wanted

    # Inside the margin, a command may do no worse than braking does, so moving away is allowed.
    braked = distances(_STOP).min(axis=0)
    room_m = clamp(
        braked.min() - robot.radius_m, _SLIDING_SHARE * settings.margin_m, settings.margin_m
    )
    allowed = np.minimum(braked, robot.radius_m + room_m) - 1e-9
    if (approach >= allowed).all():
        return wanted
    # A differential base keeps its curve by slowing its turn too. A disc can always turn in place.
    slower = [_scaled(wanted, s, wanted.wz * (1 if robot.holonomic else s**0.5)) for s in _SHARES]
    for command in (*slower, Velocity(wz=wanted.wz)):
        if (distances(command) >= allowed).all():
            return command
    return Velocity(wz=wanted.wz if lead.velocity.speed < 0.02 else 0.0)


def _scaled(command: Velocity, share: float, wz: float) -> Velocity:
    return Velocity(command.vx * share, command.vy * share, wz)
