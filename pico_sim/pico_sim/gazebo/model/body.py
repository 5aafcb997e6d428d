"""Pico's build, from which the SDF model, the URDF and the wheel speeds all derive."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pico_common.geometry import Floats, Pose, Velocity
from pico_common.hardware import Hardware
from pico_sim.mazes.boxes import corners_of
from pico_sim.robot.settings import LaserModel

BASE_FRAME, LASER_FRAME, CAMERA_FRAME, ODOMETRY_FRAME = "base_link", "laser", "camera", "odom"
MASS_KG, WHEEL_MASS_KG = 20.0, 1.0
HULL_BOTTOM_M, HULL_TOP_M, LASER_HEIGHT_M = 0.02, 0.24, 0.3
_PLATE_M = 0.01

Triple = tuple[float, float, float]
Colour = tuple[float, float, float, float]
# No part is red, green or blue, so that none can be read as an arrow.
WHITE, DARK = (0.9, 0.9, 0.9, 1.0), (0.15, 0.15, 0.15, 1.0)


@dataclass(frozen=True)
class Wheel:
    """A wheel whose axle points left. A mecanum wheel grips only along `(1, slant)`."""

    name: str
    x_m: float
    y_m: float
    slant: int = 0


@dataclass(frozen=True)
class Block:
    """A box fixed to the base."""

    name: str
    pose: tuple[float, ...]  # x, y, z, roll, pitch, yaw
    size_m: Triple
    colour: Colour


@dataclass(frozen=True)
class Body:
    hardware: Hardware
    scanner: LaserModel | None = None  # Pico's, if none is given

    @property
    def wheel_radius_m(self) -> float:
        return 0.24 * self.hardware.robot.outline.inscribed_m

    @cached_property
    def wheels(self) -> tuple[Wheel, ...]:
        radius_m = self.hardware.robot.outline.inscribed_m
        if not self.hardware.robot.holonomic:
            return Wheel("left", 0.0, 0.72 * radius_m), Wheel("right", 0.0, -0.72 * radius_m)
        reach_m = 0.52 * radius_m
        return (
            Wheel("front_left", reach_m, reach_m, -1),
            Wheel("front_right", reach_m, -reach_m, 1),
            Wheel("back_left", -reach_m, reach_m, 1),
            Wheel("back_right", -reach_m, -reach_m, -1),
        )

    @property
    def caster_x_m(self) -> float | None:
        """A differential base rests on its two wheels and one trailing caster."""
        robot = self.hardware.robot
        return None if robot.holonomic else -0.8 * robot.outline.inscribed_m

    @property
    def laser_pose(self) -> tuple[float, ...]:
        laser = self.hardware.laser
        return laser.x_m, laser.y_m, LASER_HEIGHT_M, math.pi * laser.upside_down, 0.0, laser.yaw_rad

    @property
    def camera_pose(self) -> tuple[float, ...]:
        camera = self.hardware.camera
        return camera.x_m, camera.y_m, camera.height_m, 0.0, 0.0, camera.yaw_rad

    @property
    def plates(self) -> tuple[Block, ...]:
        """The sides of a hull that is no disc, each just inside its edge of the outline."""
        outline, height_m = self.hardware.robot.outline, HULL_TOP_M - HULL_BOTTOM_M
        corners = [] if outline.is_disc else (outline.corners @ (1, 1j)).tolist()
        plates = []
        for index, end in enumerate(corners):
            edge = end - corners[index - 1]
            middle = end - edge / 2 + 0.5j * _PLATE_M * edge / abs(edge)
            yaw = math.atan2(edge.imag, edge.real)
            pose = (middle.real, middle.imag, HULL_BOTTOM_M + height_m / 2, 0.0, 0.0, yaw)
            plates.append(Block(f"hull_{index}", pose, (abs(edge), _PLATE_M, height_m), WHITE))
        return tuple(plates)

    @property
    def superstructure(self) -> tuple[Block, ...]:
        """Pico's torso and head, unless they would overhang, or blind a laser that turns."""
        torso = self.torso
        box = np.array([(*torso.pose[:2], *torso.size_m[:2], torso.pose[5])])
        overhangs = self.hardware.robot.outline.distance(corners_of(box)[0]).max() > 0
        return (
            () if overhangs or (self.scanner and self.scanner.full_circle) else (torso, self.head)
        )

    @property
    def torso(self) -> Block:
        """It stands behind the laser, and takes the outer 19 beams of each side as Pico's does."""
        laser, height_m = self.hardware.laser, 0.4
        x, y = (
            laser.x_m - 0.12 * math.cos(laser.yaw_rad),
            laser.y_m - 0.12 * math.sin(laser.yaw_rad),
        )
        pose = (x, y, HULL_TOP_M + height_m / 2, 0.0, 0.0, laser.yaw_rad)
        return Block("torso", pose, (0.08, 0.188, height_m), WHITE)

    @property
    def head(self) -> Block:
        """It sits behind the camera, and above the laser's plane."""
        camera = self.hardware.camera
        place, z_m = camera.mount.compose(Pose(-0.09)), max(camera.height_m, LASER_HEIGHT_M + 0.15)
        return Block("head", (place.x, place.y, z_m, 0.0, 0.0, place.yaw), (0.14, 0.2, 0.12), DARK)

    def wheel_speeds(self, velocity: Velocity) -> Floats:
        """In rad/s, in the order of `wheels`."""
        return self._gearing @ (velocity.vx, velocity.vy, velocity.wz)

    def velocity(self, wheel_speeds: Floats) -> Velocity:
        """The motion that fits these wheel speeds best."""
        return Velocity(*(np.linalg.pinv(self._gearing) @ wheel_speeds).tolist())

    @cached_property
    def _gearing(self) -> Floats:
        rows = [(1, wheel.slant, wheel.slant * wheel.x_m - wheel.y_m) for wheel in self.wheels]
        return np.array(rows) / self.wheel_radius_m
