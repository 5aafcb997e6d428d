"""Guard a robot whose laser may face any way, until its own motion has shown the mount."""

import numpy as np

from pico_common.geometry import Velocity
from pico_common.hardware import RobotSettings
from pico_drive_safe.base_model import Motion
from pico_drive_safe.guard import guard
from pico_drive_safe.settings import GuardSettings
from pico_drive_safe.shaping import no_faster_than, speed_to_stop_within
from pico_drive_safe.surroundings.obstacles import Obstacles

_CREEP_MPS = 0.08  # always allowed, or the robot could never find out
_NOTICED_M = 0.04  # a laser that faces the wrong way shows it within this distance
_TRIAL_M = 0.18  # and the robot must then be able to stop within this


def speed_in_any_direction(obstacles: Obstacles, reaction_s: float, robot: RobotSettings) -> float:
    """The speed from which the robot stops short of the nearest obstacle, wherever that lies."""
    nearest_m = float(np.hypot(*obstacles.seen.T).min(initial=np.inf))
    room_m = min(nearest_m - robot.radius_m - _NOTICED_M, _TRIAL_M)
    return max(speed_to_stop_within(room_m, reaction_s, robot), _CREEP_MPS)


def guard_either_way_up(
    wanted: Velocity,
    lead: Motion,
    obstacles: Obstacles,
    hold_s: float,
    settings: GuardSettings,
    robot: RobotSettings,
) -> Velocity:
    """As `guard`, for a laser whose left may be the robot's right."""
    suspected = obstacles.with_mirror_image()
    return _guard_warily(wanted, lead, obstacles, suspected, hold_s, settings, robot)


def _guard_warily(
    wanted: Velocity,
    lead: Motion,
    known: Obstacles,
    suspected: Obstacles,
    hold_s: float,
    settings: GuardSettings,
    robot: RobotSettings,
) -> Velocity:
    """What may be there slows the robot to a creep, and only what is there stops it."""
    safe = guard(wanted, lead, suspected, hold_s, settings, robot)
    if suspected is known or safe.speed >= min(wanted.speed, _CREEP_MPS):
        return safe
    return guard(no_faster_than(wanted, _CREEP_MPS), lead, known, hold_s, settings, robot)
