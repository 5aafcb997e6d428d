"""Steer along a path at the highest speed that its curves and its end allow."""

import cmath
import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Floats, Points, Pose, Velocity, clamp, wrap, wrap_all
from pico_common.hardware import RobotSettings
from pico_common.registration.complex_points import as_complex
from pico_common.values.decision import Decision
from pico_common.values.junction import Crossing
from pico_drive_safe.base_model import Motion
from pico_drive_safe.settings import PathSettings
from pico_drive_safe.surroundings._turning_room import can_turn, most_askew_rad

_ARRIVED_M = 0.04
_SLOWEST_MPS = 0.06  # well above where the wheels stick
_PREVIEW_M = 0.05  # makes up for the time that the base takes to change its velocity
_RAMP_S = 0.1
_BEND_SPAN_M = 0.18
_CRAWLING_MPS = 0.25  # below this speed, steering gets no sharper
_BULGE_M, _BULGE_S = 0.12, 0.3  # half the width of a bulge in the path: at least, and in time
# Where the path is held against the scan, in such widths, and how far a bulge at each of these
# stations (a column) reaches to the robot and to one width ahead.
_STATIONS = np.arange(-0.5, 2.6, 0.5)
_BULGES = np.exp(-((_STATIONS - np.array([[0.0], [1.0]])) ** 2) / 2)
_TURN_IN_PLACE_RAD = 0.8
_TURNING_ON_S = 0.15  # from asking for speed until the robot has gained much of it
_TURN_BRAKING_SHARE = 0.8  # of the turn acceleration, with which a differential base ends a turn
_MOST_ASIDE_RAD = 0.9  # from facing along the path, so that even a 180° laser sees the way ahead
_CLOTHOID_M = 0.4  # a change of curvature is spread over this length
_STEADY_MPS = 0.7  # above this speed the robot looks farther ahead, or it would weave
_SWING_SHARE = 0.25  # of the turn rate; the body does not turn at its full rate all through a bend
_SPIN_SHARES = (0.8, 0.25)  # of the acceleration: on the way, and while braking to go back
_SWERVE_M = 0.06  # how far turning round may take a differential base off its line
_TIGHT_M = 0.06  # with less than this at a side, the robot halves its speed and sheers off
# From the course to a corner that is being passed, and to one that the robot is clear of.
_BESIDE_RAD, _SHEER_RAD = 0.8, 1.8

Places = NDArray[np.complexfloating[Any, Any]]  # x + iy


class Path:
    """A decision's path, with the distance, heading and speed limit along it."""

    def __init__(self, decision: Decision, settings: PathSettings, robot: RobotSettings) -> None:
        self.places: Places = decision.path_x_m + 1j * decision.path_y_m
        self.along_m, self.middles_m, self.headings, self.curvatures = _measured(self.places)
        self.facing_rad = decision.turn_rad  # for a holonomic base; 0 to face along the path
        self.backwards = decision.stop_m < 0
        self.speeds = self._speed_profile(settings.limit_share, _steered_as(robot, self.backwards))

    def _speed_profile(self, share: float, robot: RobotSettings) -> Floats:
        radii = 1 / np.maximum(np.abs(self.curvatures), 1e-3)
        limits = np.sqrt(robot.acceleration_mps2 * radii)
        if robot.holonomic:
            # Turning the body swings the velocity round too, on top of what the wheels can add.
            limits += share * _SWING_SHARE * robot.max_turn_radps * radii
        else:
            limits = np.minimum(limits, self._steerable_speeds(radii, robot))
        if robot.grip_mps2:
            limits = np.minimum(limits, np.sqrt(robot.grip_mps2 * radii))
        limits[-1] = 0.0
        braking = 2 * share * robot.acceleration_mps2 * self.along_m
        squares = np.minimum.accumulate((limits**2 + braking)[::-1])[::-1] - braking
        return np.minimum(np.sqrt(np.maximum(squares, 0.0)), robot.max_speed_mps)

    def _steerable_speeds(self, radii_m: Floats, robot: RobotSettings) -> Floats:
        """A differential base must turn as fast as the path bends, and change its turn as fast.

        It may use all of its turn rate, since it slows by itself when it falls behind the bend.
        """
        before, after = (
            np.interp(self.along_m + shift_m, self.along_m, self.curvatures)
            for shift_m in (-_CLOTHOID_M / 2, _CLOTHOID_M / 2)
        )
        sharpness = np.maximum(np.abs(after - before) / _CLOTHOID_M, 1e-3)
        return np.minimum(
            robot.max_turn_radps * radii_m, np.sqrt(robot.turn_acceleration_radps2 / sharpness)
        )

    def curvature_at(self, along_m: float, span_m: float) -> float:
        """The mean over `span_m` to either side."""
        return (self.heading_at(along_m + span_m) - self.heading_at(along_m - span_m)) / (
            2 * span_m
        )

    def progress_of(self, place: complex) -> float:
        """How far along the path the point nearest to `place` is."""
        index = min(int(np.abs(self.places[:20] - place).argmin()), len(self.headings) - 1)
        past = ((place - self.places[index]) * cmath.rect(1, -self.headings[index])).real
        return clamp(float(self.along_m[index] + past), 0.0, float(self.along_m[-1]))

    def place_at(self, along_m: float) -> complex:
        return _place_at(along_m, self.along_m, self.places)

    def heading_at(self, along_m: float) -> float:
        return _value_at(along_m, self.middles_m, self.headings)


@twin
def _measured(places: Places) -> tuple[Floats, Floats, Floats, Floats]:
    """The distance to each place and each step's middle, the headings, and the curvatures."""
    steps = np.diff(places)
    lengths = np.maximum(np.abs(steps), 1e-6)
    along_m, headings = np.concatenate(([0.0], lengths.cumsum())), np.angle(steps)
    turns = wrap_all(np.diff(headings))
    headings = headings[0] + np.concatenate(([0.0], turns.cumsum()))
    curvatures = np.concatenate(([0.0], 2 * turns / (lengths[1:] + lengths[:-1]), [0.0]))
    return along_m, along_m[:-1] + lengths / 2, headings, curvatures


@twin
def _value_at(at: float, stations: Floats, values: Floats) -> float:
    return float(np.interp(at, stations, values))


@twin
def _place_at(at: float, stations: Floats, places: Places) -> complex:
    return complex(np.interp(at, stations, places))


def follow(
    path: Path,
    motion: Motion,
    seen: Points,
    crossing: Crossing | None,
    settings: PathSettings,
    robot: RobotSettings,
) -> Velocity:
    """The command for a robot in `motion`. That and the points `seen` are in the path's frame."""
    pose, now, points = motion.pose, motion.velocity, as_complex(seen)
    backwards, here = path.backwards, complex(pose.x, pose.y)
    if not (backwards or robot.outline.is_disc):
        lies_behind = abs(wrap(path.heading_at(path.progress_of(here)) - pose.yaw)) > math.pi / 2
        backwards = lies_behind and not can_turn(points - here, robot.radius_m)
    robot = _steered_as(robot, backwards)
    if not backwards:
        return _forwards(path, motion, points, crossing, settings, robot)
    turned = Motion(pose.compose(Pose(yaw=math.pi)), Velocity(-now.vx, -now.vy, now.wz))
    command = _forwards(path, turned, points, crossing, settings, robot)
    return Velocity(-command.vx, 0.0, command.wz)


def _steered_as(robot: RobotSettings, backwards: bool) -> RobotSettings:
    """Only a disc fits its path whichever way it faces. Any other keeps in line with it."""
    in_line = backwards or not robot.outline.is_disc
    return replace(robot, holonomic=False) if in_line and robot.holonomic else robot


def _forwards(
    path: Path,
    motion: Motion,
    points: Places,
    crossing: Crossing | None,
    settings: PathSettings,
    robot: RobotSettings,
) -> Velocity:
    lead, half_width_m = motion.pose, robot.outline.half_width_m
    here = complex(lead.x, lead.y)
    along_m = path.progress_of(here)
    if abs(path.places[-1] - here) < _ARRIVED_M:
        return Velocity()
    speed = float(np.interp(along_m + _PREVIEW_M, path.along_m, path.speeds))
    if crossing:
        side_m = min(crossing.left_clearance_m, crossing.right_clearance_m) - half_width_m
        speed = min(speed, robot.max_speed_mps * (0.5 if side_m < _TIGHT_M else 1.0))
    if along_m < path.along_m[-1]:
        speed = max(speed, min(_SLOWEST_MPS, robot.max_speed_mps))

    heading = path.heading_at(along_m + (_PREVIEW_M if robot.holonomic else 0.0))
    coming_mps = max(speed, motion.velocity.speed, _CRAWLING_MPS)
    shift_m, slope = _dodge(path, along_m, coming_mps, points, half_width_m + settings.clearance_m)
    off_m = ((path.place_at(along_m) - here) * cmath.rect(1, -heading)).imag + shift_m
    if not robot.holonomic:  # it regains the line in the same time at any speed
        off_m *= _STEADY_MPS / coming_mps
    course = heading + math.atan(slope + settings.correction_per_m * off_m)
    course = _sheered_off(course, here, points, half_width_m + _TIGHT_M)
    if not robot.outline.is_disc:
        askew_rad = most_askew_rad(points - here, robot.outline)
        course = heading + clamp(wrap(course - heading), -askew_rad, askew_rad)
    steer = _steer_holonomic if robot.holonomic else _steer_differential
    return steer(path, along_m, speed, wrap(course - lead.yaw), motion, settings, robot)


def _steer_holonomic(
    path: Path,
    along_m: float,
    speed: float,
    error_rad: float,
    motion: Motion,
    settings: PathSettings,
    robot: RobotSettings,
) -> Velocity:
    """`error_rad` is the course to drive, from the way that the robot faces."""
    lead, now = motion.pose, motion.velocity
    ahead_m = settings.look_ahead_m * max(1.0, now.speed / _STEADY_MPS)
    along_rad = cmath.phase(path.place_at(along_m + ahead_m) - complex(lead.x, lead.y))
    aside_rad = wrap(path.facing_rad - along_rad) if path.facing_rad else 0.0
    facing_rad = along_rad + clamp(aside_rad, -_MOST_ASIDE_RAD, _MOST_ASIDE_RAD)
    wz = _turn_rate(wrap(facing_rad - lead.yaw), settings, robot)
    wanted, curvature = cmath.rect(speed, error_rad), path.curvature_at(along_m, _BEND_SPAN_M)
    return _without_drift(wanted, _affordable_turn(wz, wanted, curvature, now, robot), now, robot)


def _steer_differential(
    path: Path,
    along_m: float,
    speed: float,
    error_rad: float,
    motion: Motion,
    settings: PathSettings,
    robot: RobotSettings,
) -> Velocity:
    now = motion.velocity
    spare_radps = now.wz - now.vx * path.curvature_at(along_m, max(_PREVIEW_M, now.vx * _RAMP_S))
    if abs(error_rad) > math.pi / 2:  # going on with a turn may be quicker than reversing it
        stopped_rad = now.wz * abs(now.wz) / robot.turn_acceleration_radps2
        error_rad = wrap(error_rad - stopped_rad) + stopped_rad
    askew_rad = abs(error_rad - spare_radps * _TURNING_ON_S)
    speed *= clamp(1.3 * (1 - askew_rad / _TURN_IN_PLACE_RAD), 0.0, 1.0)
    # The turn must suit the speed that the base will have, which may be far from the one asked.
    step_mps = robot.acceleration_mps2 * _RAMP_S
    soon_mps = clamp(speed, now.vx - step_mps, now.vx + step_mps)
    span_m = max(_PREVIEW_M, soon_mps * _RAMP_S)
    wz = soon_mps * path.curvature_at(along_m + soon_mps * _RAMP_S, span_m)
    wz += _turn_rate(error_rad - spare_radps * _RAMP_S / 2, settings, robot, _TURN_BRAKING_SHARE)
    if abs(wz) > robot.max_turn_radps:
        speed *= robot.max_turn_radps / abs(wz)
    if not speed and _swerve_m(wz, now, robot) > _SWERVE_M:
        return Velocity()  # brake first, on the line along which the guard has kept room to stop
    return Velocity(speed, 0.0, wz)


def _swerve_m(wz: float, now: Velocity, robot: RobotSettings) -> float:
    """How far to the side a differential base ends up, if it is told `wz` while it brakes."""
    braking_s = now.speed / robot.deceleration_mps2
    # A rate that ramps up steadily swerves as far as the rate at a quarter of the time would.
    rate = min(abs(wz), abs(now.wz) + robot.turn_acceleration_radps2 * braking_s / 4)
    return rate * now.speed * braking_s**2 / 6


def _affordable_turn(
    wz: float, wanted: complex, curvature: float, now: Velocity, robot: RobotSettings
) -> float:
    """A holonomic base that turns faster or slower than its path bends must speed up its wheels
    just to hold its course. That may not take the acceleration which it needs to brake."""
    onward_mps = (complex(now.vx, now.vy) * cmath.rect(1, -cmath.phase(wanted))).real
    share = _SPIN_SHARES[onward_mps < 0]
    slack = share * robot.acceleration_mps2 / max(now.speed, _SLOWEST_MPS)
    bending = max(onward_mps, 0.0) * curvature
    return clamp(wz, min(bending, 0.0) - slack, max(bending, 0.0) + slack)


def _without_drift(wanted: complex, wz: float, now: Velocity, robot: RobotSettings) -> Velocity:
    """A step towards `wanted` that is straight over the floor.

    The base ramps each of its own axes alone while they turn with it. Given a large change at
    once, it would swing wide of the path.
    """
    present, turned = complex(now.vx, now.vy), cmath.rect(1, -wz * _RAMP_S)
    to_stay, change = present * turned - present, (wanted - present) * turned
    most, share = 1.2 * robot.acceleration_mps2 * _RAMP_S, 1.0
    for spent, needed in ((to_stay.real, change.real), (to_stay.imag, change.imag)):
        if abs(spent + needed) > most and needed:
            share = min(share, max(0.0, (math.copysign(most, needed) - spent) / needed))
    command = present + to_stay + share * change
    return Velocity(command.real, command.imag, wz)


def _turn_rate(
    error_rad: float, settings: PathSettings, robot: RobotSettings, braking_share: float = 0.5
) -> float:
    stoppable = math.sqrt(2 * braking_share * robot.turn_acceleration_radps2 * abs(error_rad))
    rate = min(settings.heading_gain_per_s * abs(error_rad), stoppable, robot.max_turn_radps)
    return math.copysign(rate, error_rad)


def _dodge(
    path: Path, along_m: float, speed_mps: float, seen: Places, wanted_m: float
) -> tuple[float, float]:
    """How far left the path must move here to clear what the laser sees, and the slope of that.

    The map may be off. Each place that is too near a wall makes a smooth bulge in the path.
    """
    if not len(seen):
        return 0.0, 0.0
    width_m = max(_BULGE_M, speed_mps * _BULGE_S)
    left_m, right_m = _room_beside(path, along_m + width_m * _STATIONS, seen, 2 * wanted_m)
    to_middle_m = np.abs(left_m - right_m) / 2
    shifts_m = np.minimum(left_m, wanted_m) - np.minimum(right_m, wanted_m)
    bulges_m = _BULGES * np.clip(shifts_m, -to_middle_m, to_middle_m)
    here_m, ahead_m = bulges_m.max(axis=1, initial=0.0) + bulges_m.min(axis=1, initial=0.0)
    return float(here_m), float(ahead_m - here_m) / width_m


@twin
def _room_beside(
    path: Path, stations_m: Floats, seen: Places, most_m: float
) -> tuple[Floats, Floats]:
    """At each station, how near the nearest point on the left is, and that on the right."""
    places = np.interp(stations_m, path.along_m, path.places)
    backs = np.exp(-1j * np.interp(stations_m, path.middles_m, path.headings))
    local = (seen - places[:, None]) * backs[:, None]
    distances, left = np.abs(local), local.imag > 0
    left_m = distances.min(axis=1, where=left, initial=most_m)
    return left_m, distances.min(axis=1, where=~left, initial=most_m)


def _sheered_off(course_rad: float, here: complex, seen: Places, tight_m: float) -> float:
    """A course that leads away from a corner close beside it, where the guard would hold it."""
    if not len(seen):
        return course_rad
    offsets = seen - here
    ranges_m = np.abs(offsets)
    nearest = complex(offsets[ranges_m.argmin()])
    aside_rad = wrap(cmath.phase(nearest) - course_rad)
    if abs(nearest) > tight_m or not _BESIDE_RAD < abs(aside_rad) < _SHEER_RAD:
        return course_rad
    opposite_m = ranges_m.min(where=(offsets * nearest.conjugate()).real < 0, initial=math.inf)
    if opposite_m < tight_m + _TIGHT_M / 2:  # it would only sheer into the other side
        return course_rad
    return cmath.phase(nearest) - math.copysign(_SHEER_RAD, aside_rad)
