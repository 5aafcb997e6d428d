"""Gazebo Harmonic as the built-in simulator's world: a command in, one tick of readings out."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Floats, Pose, Velocity, wrap
from pico_common.hardware import Hardware
from pico_common.settings import values_of
from pico_common.values.vision import Pixels
from pico_sim.formats.sdf.markup import document
from pico_sim.formats.sdf.names import ROBOT_MODEL
from pico_sim.gazebo.classic_setup import Say
from pico_sim.gazebo.model._sliding_doors import door_joints, with_sliding_doors
from pico_sim.gazebo.model.body import Body
from pico_sim.gazebo.model.robot_sdf import NEAREST_M, lidar_span
from pico_sim.gazebo.model.sdf_parts import tree_of
from pico_sim.gazebo.model.world_sdf import world_sdf
from pico_sim.gazebo.stepped._client import SteppedGazebo, _Rig, running_stepped
from pico_sim.gazebo.stepped._setup import harmonic_prefix
from pico_sim.mazes.maze import Maze
from pico_sim.mazes.raycast import Fan
from pico_sim.robot.settings import TICK_S, LaserModel, SimSettings
from pico_sim.simulator import Simulator

# These faults are made by the electronics. Any other would have to be in Gazebo's world.
_ELECTRONIC = (
    *("laser.", "odometry.", "base.", "stall.", "camera.rate_hz", "camera.silent"),
    *("inject", "standstill_s"),
)
_PHYSICAL = ("_boards", "laser.own_posts", "base.slip", "base.grip_mps2")
_FEWEST_RAYS = 1081  # Gazebo draws a lidar with fewer from a coarser picture
_SAME_SURFACE = 0.1  # neighbouring rays whose ranges differ by less than this share


def refuse_physical_faults(sim: SimSettings) -> None:
    usual = values_of(SimSettings())
    changed = [key for key, value in values_of(sim).items() if value != usual[key]]
    if refused := [
        key for key in changed if not key.startswith(_ELECTRONIC) or key.endswith(_PHYSICAL)
    ]:
        raise InputError(f"only the built-in simulator has these faults: {', '.join(refused)}")


class HarmonicSimulator(Simulator):
    """Motion, contacts, ranges and pictures are Gazebo's.

    The electronics, with their faults, are the built-in simulator's: the controller that turns
    commands into wheel speeds, the odometer, and the laser's noise and driver.
    """

    def __init__(
        self, gazebo: SteppedGazebo, maze: Maze, sim: SimSettings, hardware: Hardware, seed: int
    ) -> None:
        self.gazebo, self._build = gazebo, Body(hardware)
        self._lidar = _Lidar(_rays_of(sim.laser), _true_mount(sim.laser, hardware))
        self._leaves = [len(door_joints(maze, index)) for index in range(len(maze.doors))]
        super().__init__(maze, sim, hardware, seed)
        self.camera = self._pictures = _Camera()  # type: ignore[assignment]

    def _furnish(self) -> None:
        self._walls = self._lidar  # type: ignore[assignment]

    def _move(self, velocity: Velocity) -> None:
        wheels, before = len(self._build.wheels), self.gazebo.state.positions
        doors = zip(self.maze.doors, self.doors.open_shares, self._leaves, strict=True)
        slid_m = [share * door.width_m / count for door, share, count in doors]
        sliding = (np.repeat(slid_m, self._leaves) - before[wheels:]) / TICK_S
        state = self.gazebo.step(np.concatenate((self._build.wheel_speeds(velocity), sliding)))
        self.pose, self.contact = state.pose, state.touched
        self._base.wheels = self._build.velocity((state.positions - before)[:wheels] / TICK_S)
        if state.ranges_m is not None:
            self._lidar.add(state.pose, state.ranges_m)
        if state.bgr is not None:
            self._pictures.bgr = state.bgr


class _Camera:
    bgr: Pixels

    def render(self, *_: Any, **__: Any) -> Pixels:
        return self.bgr


class _Lidar:
    """Gazebo's latest scans, from which the beams of any laser at that mount can be read."""

    def __init__(self, rays: LaserModel, mount: Pose) -> None:
        self._mount, self._is_circle = mount, rays.full_circle
        self._first_rad, last_rad = lidar_span(rays)
        self._step_rad = (last_rad - self._first_rad) / (rays.beams - 1)
        # A spinning laser takes each part of its sweep from an earlier tick.
        self._scans: deque[tuple[Pose, Floats]] = deque(maxlen=round(rays.spin_s / TICK_S) + 1)

    def add(self, pose: Pose, ranges_m: Floats) -> None:
        nearness = 1 / np.maximum(ranges_m, NEAREST_M / 2)  # Gazebo's -inf is nearer than that
        if self._is_circle:
            nearness = np.append(nearness, nearness[0])
        self._scans.appendleft((pose.compose(self._mount), nearness))

    def cast(self, eye: Pose, fan: Fan) -> Floats:
        """As a RayCaster does."""
        seen_from, nearness = min(self._scans, key=lambda scan: _apart(scan[0], eye))
        bearings = fan.first_rad - np.angle(fan.conjugates[fan.count :])
        swept = bearings + wrap(eye.yaw - seen_from.yaw) - self._first_rad
        # The seam lies midway through the part that the lidar does not see.
        unseen_rad = math.tau - self._step_rad * (len(nearness) - 1)
        swept = (swept + unseen_rad / 2) % math.tau - unseen_rad / 2
        places = (swept / self._step_rad).clip(0, len(nearness) - 1)
        before = np.minimum(places.astype(int), len(nearness) - 2)
        one, other, share = nearness[before], nearness[before + 1], places - before
        share = np.where(np.abs(other - one) < _SAME_SURFACE * one, share, share.round())
        return one + share * (other - one)


def _apart(one: Pose, other: Pose) -> float:
    return one.distance_to(other) + abs(wrap(one.yaw - other.yaw))


def _true_mount(laser: LaserModel, hardware: Hardware) -> Pose:
    told = hardware.laser
    x_m, y_m = told.x_m + laser.offset_x_m, told.y_m + laser.offset_y_m
    return Pose(x_m, y_m, told.yaw_rad + laser.misalignment_rad)


def _ticks_between(rate_hz: float) -> int:
    """How seldom a sensor can be drawn, and still be drawn at each tick that needs it."""
    return next((ticks for ticks in (8, 4, 2) if (1 / (rate_hz * TICK_S)) % ticks < 1e-9), 1)


def _rays_of(laser: LaserModel) -> LaserModel:
    """The flawless lidar that Gazebo draws."""
    ticks = 1 if laser.spin_s else _ticks_between(laser.rate_hz)
    return replace(
        laser,
        rate_hz=1 / (ticks * TICK_S),
        beams=max(laser.beams, _FEWEST_RAYS),
        noise_m=0.0,
        range_min_m=NEAREST_M,
        range_max_m=laser.range_max_m + 1,
    )


def _rig(maze: Maze, sim: SimSettings, hardware: Hardware) -> _Rig:
    rays, mount = _rays_of(sim.laser), _true_mount(sim.laser, hardware)
    laser = replace(hardware.laser, x_m=mount.x, y_m=mount.y, yaw_rad=mount.yaw, upside_down=False)
    sdf = world_sdf(maze, replace(hardware, laser=laser), scanner=rays)
    root = tree_of(with_sliding_doors(sdf, maze))
    frame_ticks = _ticks_between(sim.camera.rate_hz) if sim.camera.rate_hz else 0
    for model in root.iterfind("world/model"):
        for drive in model.findall("plugin"):  # the server turns the joints itself
            model.remove(drive)
    for pace in root.iterfind("world/physics/real_time_factor"):
        pace.text = "0"
    # Gazebo draws only the sensors that somebody listens to.
    for rate in root.iterfind(".//sensor[@type='camera']/update_rate"):
        rate.text = str(1 / (max(frame_ticks, 1) * TICK_S))
    joints = [(ROBOT_MODEL, f"{wheel.name}_joint") for wheel in Body(hardware).wheels]
    joints += [joint for index in range(len(maze.doors)) for joint in door_joints(maze, index)]
    return _Rig(document(root), joints, _ticks_between(rays.rate_hz), frame_ticks)


@contextmanager
def harmonic_simulator(
    maze: Maze,
    sim: SimSettings,
    hardware: Hardware,
    seed: int,
    log: Path,
    say: Say,
    gui: bool = False,
) -> Iterator[HarmonicSimulator]:
    """Set up what is missing, and serve the maze until the block ends."""
    refuse_physical_faults(sim)
    with running_stepped(harmonic_prefix(say), _rig(maze, sim, hardware), log, gui) as gazebo:
        yield HarmonicSimulator(gazebo, maze, sim, hardware, seed)
