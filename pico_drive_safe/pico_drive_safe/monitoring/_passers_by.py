"""In a bare corridor, a person who walks is all that the laser can measure progress by."""

from dataclasses import replace

import numpy as np

from pico_common.geometry import Pose
from pico_drive_safe.estimation.laser_odometry import LaserStep
from pico_drive_safe.monitoring._alarms import SIGMAS

_BARE_RATIO = 2.5  # of the standard deviations along and across
_OWN_SHARES = (-0.2, 2.1)  # of the odometry's step: from a robot that is held to wheels too large
_UNMEASURED_M = 0.3


def without_passers_by(step: LaserStep, told: Pose) -> LaserStep:
    """Where a small patch alone shows a motion that cannot be the robot's, it shows nothing."""
    (axis, sigma_m), (_, across_m) = step.axes
    if sigma_m < _BARE_RATIO * across_m:
        return step
    seen = complex(step.motion.x, step.motion.y)
    seen_m, told_m = (seen / axis).real, (complex(told.x, told.y) / axis).real
    low_m, high_m = sorted(share * told_m for share in _OWN_SHARES)
    if low_m - SIGMAS * sigma_m < seen_m < high_m + SIGMAS * sigma_m:
        return step
    seen += axis * (told_m - seen_m)
    along = _UNMEASURED_M * np.array([axis.real, axis.imag, 0.0])
    motion = Pose(seen.real, seen.imag, step.motion.yaw)
    return replace(step, motion=motion, covariance=step.covariance + np.outer(along, along))
