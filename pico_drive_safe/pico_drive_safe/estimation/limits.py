"""Turn what is known of the robot into the limits that steering and the guard work with."""

import math
from dataclasses import dataclass, replace

from pico_common.hardware import RobotSettings
from pico_drive_safe.estimation.base_response import BaseFit
from pico_drive_safe.estimation.measured_track import MeasuredTrack

_SCALE_TOLERANCE = 0.045  # odometry alone is off by nearly this much
_GRIP_SHARE = 0.85  # of a grip that is known, so that the wheels do not skid again
_GENTLEST_RAMP_MPS2 = 0.29  # the first step of a gentler one would leave the wheels stuck
_SURE_SHARE = 0.6  # the brakes are in doubt while they may be weaker than this share
_TRIED_SHARE = 0.5  # the prior alone leaves a third, so this much has been shown by braking
_WEAKEST_BRAKES_MPS2 = 0.3  # no more is counted on until then, however fast the robot is
_FRESH_S, _HALF_SPEED_S = 0.2, 0.8


@dataclass(frozen=True)
class DrivingLimits:
    """Each of the robots is the configured one, with other limits."""

    expected: RobotSettings  # the best fit, for predicting where the commands in flight lead
    guarded: RobotSettings  # the one that takes longest to stop, of those that are plausible
    planned: RobotSettings  # for speed profiles; its acceleration also holds in braking
    steered: RobotSettings  # for ramping commands; it may speed up as fast as is likely
    delay_s: float
    longest_delay_s: float

    @classmethod
    def as_configured(cls, robot: RobotSettings, delay_s: float) -> "DrivingLimits":
        slowest_mps2 = min(robot.acceleration_mps2, robot.deceleration_mps2)
        planned = replace(robot, acceleration_mps2=slowest_mps2)
        return cls(robot, robot, planned, planned, delay_s, delay_s)

    def slowed(self, unseen_s: float) -> "DrivingLimits":
        """For a robot that acts on what it saw `unseen_s` ago."""
        if unseen_s <= _FRESH_S:
            return self
        share = 1 / (1 + (unseen_s - _FRESH_S) / (_HALF_SPEED_S - _FRESH_S))
        return replace(
            self, planned=_slower(self.planned, share), steered=_slower(self.steered, share)
        )

    def capped(self, speed_mps: float) -> "DrivingLimits":
        planned, steered = (
            replace(each, max_speed_mps=min(each.max_speed_mps, speed_mps))
            for each in (self.planned, self.steered)
        )
        return replace(self, planned=planned, steered=steered)


def measured_limits(
    robot: RobotSettings, fit: BaseFit, track: MeasuredTrack, braking_share: float
) -> DrivingLimits:
    """Braking is never counted on to be better than configured.

    The guard counts on only `braking_share` of it, which covers a doubt up to that size.
    """
    grip, stretch = track.grip, track.scale
    scale = fit.scale.best if abs(fit.scale.best - 1) > _SCALE_TOLERANCE else 1.0
    suspected_mps2 = grip.least_mps2 if grip.suspected_slide else 0.0
    expected = replace(
        robot,
        acceleration_mps2=stretch * fit.acceleration_mps2.best,
        braking_mps2=stretch * fit.braking_mps2.best,
        turn_acceleration_radps2=fit.turn_acceleration_radps2.best,
        wheel_lag_s=fit.lag_s.best if fit.lag_s.best > 0.04 else 0.0,
        grip_mps2=grip.range_mps2.best if grip.skids else suspected_mps2,
        speed_scale=stretch * scale,
    )
    braking_mps2 = min(
        robot.braking_mps2 or robot.acceleration_mps2,
        expected.braking_mps2,
        stretch * fit.braking_mps2.low / braking_share,
        _WEAKEST_BRAKES_MPS2 / braking_share
        if _doubts_brakes(robot, fit, _TRIED_SHARE)
        else math.inf,
    )
    grip_mps2 = min(expected.grip_mps2 or math.inf, grip.least_mps2 / braking_share)
    if not expected.grip_mps2 and grip_mps2 >= braking_mps2:
        grip_mps2 = 0.0
    guarded = replace(
        expected,
        braking_mps2=braking_mps2,
        grip_mps2=grip_mps2,
        wheel_lag_s=fit.lag_s.high,
        speed_scale=max(expected.speed_scale, stretch * fit.scale.high - _SCALE_TOLERANCE),
    )
    usable_grip_mps2 = _GRIP_SHARE * expected.grip_mps2
    ramp_mps2 = min(
        robot.acceleration_mps2,
        expected.acceleration_mps2,
        expected.braking_mps2,
        usable_grip_mps2 or math.inf,
    )
    steered = replace(
        robot,
        acceleration_mps2=max(ramp_mps2, min(robot.acceleration_mps2, _GENTLEST_RAMP_MPS2)),
        braking_mps2=0.0,
        grip_mps2=usable_grip_mps2,
        turn_acceleration_radps2=min(
            robot.turn_acceleration_radps2, expected.turn_acceleration_radps2
        ),
    )
    planned = replace(steered, acceleration_mps2=min(ramp_mps2, guarded.deceleration_mps2))
    return DrivingLimits(expected, guarded, planned, steered, fit.delay_s.best, fit.delay_s.high)


def _doubts_brakes(robot: RobotSettings, fit: BaseFit, share: float = _SURE_SHARE) -> bool:
    braking = fit.braking_mps2
    return braking.low < share * min(braking.high, robot.deceleration_mps2)


def _slower(robot: RobotSettings, share: float) -> RobotSettings:
    return replace(
        robot,
        max_speed_mps=share * robot.max_speed_mps,
        max_turn_radps=math.sqrt(share) * robot.max_turn_radps,
    )
