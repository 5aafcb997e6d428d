"""The built-in simulator as a plain object: a command in, one tick of sensor readings out."""

import math
from collections import deque
from functools import partial

import numpy as np

from pico_common.geometry import Floats, Pose, Velocity
from pico_common.hardware import Hardware
from pico_common.values.grid import Grid
from pico_common.values.readings import Readings
from pico_common.values.vision import Frame
from pico_sim.doors import SlidingDoors
from pico_sim.faults._injector import Injector
from pico_sim.mazes._clearance import Clearance, TrueOutline
from pico_sim.mazes.boxes import as_boards, legs_of
from pico_sim.mazes.maze import Maze
from pico_sim.mazes.raycast import RayCaster
from pico_sim.robot._panes import Panes
from pico_sim.robot.base import Base
from pico_sim.robot.camera import SIGHT_M, Camera
from pico_sim.robot.finishes import BoardFinishes
from pico_sim.robot.laser import Laser
from pico_sim.robot.odometer import Odometer
from pico_sim.robot.person import Person
from pico_sim.robot.scan_queue import ScanQueue
from pico_sim.robot.settings import TICK_NS, TICK_S, SimSettings
from pico_sim.robot.stranger import with_stranger
from pico_sim.scene._carrier import Carry, random_place
from pico_sim.scene._low_obstacle import LowObstacle
from pico_sim.scene._walkers import Walkers

__all__ = ["TICK_S", "SimSettings", "Simulator"]

_FIRST_STAMP_NS = 1_000_000_000  # ROS takes time zero for "no clock yet"
_TRACK_SHARE = 1.6  # the distance between the wheels, in radii of the largest disc in the outline
_PERSON_M = 0.3  # no leg reaches this far from its owner
_POST_M, _POST_SHARE = 0.015, 0.8  # the robot's own posts stand this far out towards its outline


class Simulator:
    """`pose`, `contact` and `carried` are the truth, for the judge alone."""

    def __init__(self, maze: Maze, settings: SimSettings, hardware: Hardware, seed: int) -> None:
        settings, self._seed = with_stranger(settings, seed), seed
        self.maze, self.settings, self.pose = maze, settings, maze.start
        self.contact = False
        self._outline = outline = TrueOutline(hardware.robot)
        self._faults = Injector(settings.inject, seed, _TRACK_SHARE * outline.inner_m)
        self._first_stamp_ns = _FIRST_STAMP_NS + self._faults.set_back_s * 10**9
        self._ticks = 0
        # A stream each, so that a fault in one part leaves the others' luck as it was.
        base, odometer, laser, camera = np.random.default_rng(seed).spawn(4)
        self._base = Base(settings.base, hardware.robot, base)
        self._odometer = Odometer(settings.odometry, odometer)
        self._laser = Laser(settings.laser, hardware.laser, laser)
        if settings.laser.own_posts:
            self._laser.own_posts = RayCaster(_own_posts(settings.laser.own_posts, outline), 2.0)
        self._scans_on_the_way = ScanQueue(settings.laser)
        spin_ticks = round(settings.laser.spin_s / TICK_S)
        self._earlier_poses = deque([self.pose] * spin_ticks, maxlen=spin_ticks)
        self.camera = Camera(maze, hardware.camera, settings.camera, camera)
        self.person = Person(settings.person, maze, outline.outer_m, settings.person_ahead_m)
        self.low_obstacle = LowObstacle(settings.low_obstacle, outline)
        self._walkers = (
            Walkers(settings.walkers, maze, hardware.robot, seed) if settings.walkers else None
        )
        self._carry: Carry | None = None
        self._places = np.random.default_rng([seed, 8])
        self.doors, self._rung = SlidingDoors(maze.doors, seed), False
        self._furnish()

    @property
    def stamp_s(self) -> float:
        return (self._first_stamp_ns + self._ticks * TICK_NS) / 1e9

    @property
    def elapsed_s(self) -> float:
        """The time by which faults begin and end."""
        return self._ticks * TICK_S

    @property
    def carried(self) -> bool:
        return self._carry is not None

    @property
    def walkers(self) -> list[Pose]:
        return self._walkers.poses if self._walkers else []

    def carry(self, to: Pose | None = None, for_s: float = 5.0, on_map: Grid | None = None) -> None:
        """Lift the robot, and put it down `for_s` later: at `to`, or else anywhere in the maze.

        `on_map` keeps that place to the floor of the robot's map.
        Its wheels turn freely meanwhile. Keep stepping until `carried` is false.
        """
        radius_m = self._outline.outer_m
        to = to or random_place(self.maze, radius_m, self._places, on_map)
        self._carry = Carry(self.maze, self.pose, to, max(for_s, TICK_S), radius_m)
        self.contact = False

    def lift(self) -> None:
        """Hold the robot above the walls until `put_down`."""
        self.carry(self.pose, math.inf)

    def put_down(self, to: Pose | None = None) -> None:
        """The robot stands at `to` at once, or else anywhere in the maze. Odometry is not told."""
        self.carry(to, TICK_S)
        assert self._carry
        self._be_carried(self._carry)

    def ring(self) -> None:
        """The robot rings its bell, which a door may hear at the next tick."""
        self._rung = True

    def step(self, command: Velocity | None) -> Readings:
        """Advance one tick. `command` is the newest one sent since the last tick, if any."""
        faults = self._faults
        velocity = self._base.step(faults.command(command), partial(faults.motion, "motors"))
        velocity = faults.motion("body", velocity)
        self._earlier_poses.append(self.pose)
        if self._carry:
            self._be_carried(self._carry)
        else:
            self._move(velocity)
        self._ticks += 1
        stamp_s, elapsed_s, camera = self.stamp_s, self.elapsed_s, self.settings.camera
        faults.elapsed_s = elapsed_s
        if not self._carry:
            self._change_scene(velocity, elapsed_s)

        wheels = faults.motion("encoders", self._base.wheels)
        odometry = faults.odometry(self._odometer.step(wheels, stamp_s, elapsed_s))
        scan = None
        if self._due(self.settings.laser.rate_hz):
            scan = self._laser.scan(self._walls, self.pose, stamp_s, elapsed_s, self._earlier_poses)
        if scan := faults.scan(scan):
            self._scans_on_the_way.put(scan, elapsed_s)
        if self.settings.stall.holds(elapsed_s):
            return Readings(stamp_s, stalled=True)
        frame = None
        if self._due(camera.rate_hz) and not camera.silent.holds(elapsed_s):
            frame = Frame(stamp_s, self.camera.render(self.pose, turn_radps=velocity.wz))
        scan = self._scans_on_the_way.take(elapsed_s)
        return Readings(stamp_s, scan, odometry, faults.frame(frame))

    def _due(self, rate_hz: float) -> bool:
        per_tick = rate_hz * TICK_S
        return math.ceil(self._ticks * per_tick - 1e-9) > math.ceil(
            (self._ticks - 1) * per_tick - 1e-9
        )

    def _change_scene(self, velocity: Velocity, elapsed_s: float) -> None:
        if self._rung:
            self.doors.ring(self.pose, velocity, elapsed_s)
            self._rung = False
        slid = bool(self.maze.doors) and self.doors.slide(elapsed_s)
        if self.person.comes_or_goes(self.pose, velocity, elapsed_s) or slid:
            self._furnish()
        self.low_obstacle.comes_or_goes(self.pose, velocity, elapsed_s)
        if self._walkers:
            self._walkers.advance(self.pose, TICK_S)
            legs = legs_of(self._walkers.poses)
            self._walls.moving = self.camera.walls.moving = legs
            reach_m = self._outline.outer_m + _PERSON_M
            if any(pose.distance_to(self.pose) < reach_m for pose in self._walkers.poses):
                self.contact |= Clearance(legs, self._outline).at(self.pose) <= 0

    def _furnish(self) -> None:
        """Set out the walls and whoever stands between them."""
        legs = legs_of([*self.maze.people, *filter(None, [self.person.pose])])
        doors, laser = self.doors.boxes, self.settings.laser
        walls = as_boards(self.maze.boxes, self.settings.board_gap_m)
        boards = np.vstack((walls, legs, doors))
        self._show(boards)
        if laser.glossy_boards or laser.dark_boards:
            self._laser.finishes = BoardFinishes(boards, laser, self._seed)
        if laser.glass_boards or laser.mirror_boards:
            self._laser.panes = Panes(boards, len(walls), laser, self._seed)
        self._clearance = Clearance(np.vstack((self.maze.boxes, legs, doors)), self._outline)
        self._free_m = self._clearance.at(self.pose)

    def _show(self, boxes: Floats) -> None:
        self._walls = RayCaster(boxes, self.settings.laser.range_max_m)
        self.camera.walls = RayCaster(boxes, SIGHT_M)
        self._laser.finishes = self._laser.panes = None

    def _be_carried(self, carry: Carry) -> None:
        self.pose = carry.advance(TICK_S)
        if (above_walls := carry.in_sight(self.pose)) is None:
            self._furnish()
        else:
            self._show(above_walls)
        if carry.is_over:
            self._carry, self.contact = None, self._free_m <= 0

    def _move(self, velocity: Velocity) -> None:
        """The robot can touch an obstacle, and then get no deeper into it."""
        moved = self.low_obstacle.allowed(self.pose, self.pose.compose(velocity.held_for(TICK_S)))
        self._free_m -= self._outline.swept_m(self.pose, moved)
        if self._free_m <= 0:
            self._free_m = self._clearance.at(moved)
            if self.contact and self._free_m <= min(self._clearance.at(self.pose), 0.0):
                turns_freely = self._outline.corners is None
                moved = Pose(self.pose.x, self.pose.y, moved.yaw) if turns_freely else self.pose
        self.pose, self.contact = moved, self._free_m <= 0


def _own_posts(count: int, outline: TrueOutline) -> Floats:
    """Boxes in the robot's frame, evenly round it, with none straight ahead."""
    rim = outline.rim()
    bearings = np.arctan2(rim[:, 1], rim[:, 0]) % math.tau
    wanted = (np.arange(count) + 0.5) * math.tau / count
    places = _POST_SHARE * rim[np.abs(bearings - wanted[:, None]).argmin(axis=1)]
    return np.array([(x, y, _POST_M, _POST_M, 0.0) for x, y in places])
