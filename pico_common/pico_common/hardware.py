"""What the stack is told about the robot it drives. The defaults are Pico's."""

import math
from dataclasses import dataclass

from pico_common.errors import InputError
from pico_common.footprint import RobotFootprint, footprint_from
from pico_common.geometry import Pose
from pico_common.settings import setting

_RADII_M = 0.05, 0.6


@dataclass(frozen=True)
class RobotSettings:
    holonomic: bool = setting(True, "The base can move sideways")
    radius_m: float = setting(0.25, "Radius of the disc that holds the robot", *_RADII_M)
    max_speed_mps: float = setting(0.5, "Cap on speed, x and y together", 0.05, 2.5)
    max_turn_radps: float = setting(1.2, "Cap on turn rate", 0.2, 4.0)
    acceleration_mps2: float = setting(0.8, "What the base achieves on each axis", 0.1, 5.0)
    turn_acceleration_radps2: float = setting(4.0, "What the base achieves in turning", 0.5, 20.0)
    command_rate_hz: float = setting(10.0, "How often the base takes a command", 2.0, 200.0)
    command_delay_s: float = setting(0.1, "From taking a command to acting on it", 0.0, 0.6)
    braking_mps2: float = setting(0.0, "What it achieves in slowing; 0 if as in speeding up", 0, 5)
    wheel_lag_s: float = setting(0.0, "Time constant with which the wheels follow", 0.0, 1.0)
    grip_mps2: float = setting(0.0, "The wheels skid above this; 0 if they never do", 0.0, 10.0)
    speed_scale: float = setting(1.0, "True speed over the speed asked for", 0.5, 2.0)
    footprint: str = setting("", "The outline as for Nav2, `[[x, y], ...]`; it sets the radius")

    def __post_init__(self) -> None:
        if not self.outline.is_disc:
            radius_m = self.outline.circumscribed_m
            if not _RADII_M[0] <= radius_m <= _RADII_M[1]:
                raise InputError(
                    f"robot.footprint reaches {radius_m:.3g} m from the centre, "
                    f"outside the range {_RADII_M[0]} to {_RADII_M[1]}; its unit is the metre"
                )
            object.__setattr__(self, "radius_m", radius_m)

    @property
    def outline(self) -> RobotFootprint:
        return footprint_from(self.footprint, self.radius_m)

    @property
    def deceleration_mps2(self) -> float:
        """How fast the robot can slow over the floor, given its brakes and its grip."""
        return min(self.braking_mps2 or self.acceleration_mps2, self.grip_mps2 or math.inf)


@dataclass(frozen=True)
class LaserSettings:
    x_m: float = setting(0.0, "Mount: ahead of the robot's centre", -0.6, 0.6)
    y_m: float = setting(0.0, "Mount: left of the robot's centre", -0.6, 0.6)
    yaw_rad: float = setting(0.0, "Mount: where the zero beam points", -math.tau, math.tau)
    upside_down: bool = setting(False, "Mount: the beams sweep clockwise, seen from above")
    mount_from_tf: bool = setting(True, "Take the mount from TF where TF has it", live=False)
    trim_rad: float = setting(0.092, "Dropped at each end of a scan that is not a circle", 0.0, 1.0)
    body_range_m: float = setting(0.15, "Raise it to mask parts outside the outline too", 0.0, 0.6)
    drop_mixed: bool = setting(True, "Drop mid-air returns of beams that an edge has split")


@dataclass(frozen=True)
class CameraSettings:
    field_of_view_rad: float = setting(1.0123, "Horizontal; CameraInfo overrides it", 0.2, 3.0)
    height_m: float = setting(0.7, "Above the floor; only simulated cameras use it", 0.0, 2.0)
    x_m: float = setting(0.0, "Mount: ahead of the robot's centre", -0.6, 0.6)
    y_m: float = setting(0.0, "Mount: left of the robot's centre", -0.6, 0.6)
    yaw_rad: float = setting(0.0, "Mount: where it looks, to the left of ahead", -math.pi, math.pi)

    @property
    def mount(self) -> Pose:
        return Pose(self.x_m, self.y_m, self.yaw_rad)


@dataclass(frozen=True)
class Hardware:
    robot: RobotSettings = RobotSettings()
    laser: LaserSettings = LaserSettings()
    camera: CameraSettings = CameraSettings()
