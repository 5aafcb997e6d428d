"""From a recorded drive to measured values, each with its margin or the reason why it has none."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import median_filter

from pico_common.geometry import Floats
from pico_common.hardware import Hardware
from pico_tools.calibration.fitting import ModelFit
from pico_tools.calibration.grip_fit import GripFit, fit_grip
from pico_tools.calibration.motion import PoseTrack, Segments
from pico_tools.calibration.mount import MountFit, fit_mount
from pico_tools.calibration.response_fit import CommandLog, ResponseModel

_FEWEST_SEGMENTS = 5
_MOVING_M, _MOVING_RAD = 0.02, 0.04  # in a segment; more than ICP's noise
_WHEEL_SEGMENT_S = 0.1
_WHEEL_SIGMAS = (0.001, 0.001, 0.004)  # m, m and rad in such a segment
_SIDEWAYS_M = 0.3  # that must have been asked for, to tell whether the base can move sideways
_STRAIGHT_RADPM = 0.3


@dataclass(frozen=True)
class RecordedDrive:
    """All stamps are on one clock."""

    laser: Segments  # in the laser's own frame, as if it were the right way up
    wheels: PoseTrack | None = None
    commands: CommandLog | None = None
    scan_ages_s: Floats | None = None  # from each scan's stamp until it was recorded


@dataclass
class Calibration:
    """The fits that a drive allowed. `measurements.py` turns them into settings."""

    drive: RecordedDrive
    moved: bool = False
    mount: MountFit | None = None
    response: ModelFit | None = None
    cycle_margin_s: float = 0.0  # of the delay, from not knowing when the base takes a command
    grip: GripFit | None = None
    holonomic: bool | None = None
    travel_rad: tuple[float, float] | None = None  # its bearing for the laser, and the margin
    notes: list[str] = field(default_factory=list)
    fastest_mps: float = 0.0  # that the wheels held for a while; 0 without odometry


def calibrate(drive: RecordedDrive, told: Hardware) -> Calibration:
    found, laser = Calibration(drive), drive.laser
    moving = (np.abs(laser.shifts) > _MOVING_M) | (np.abs(laser.turns) > _MOVING_RAD)
    found.moved = bool(np.count_nonzero(moving) >= _FEWEST_SEGMENTS)
    if not found.moved:
        return found
    found.cycle_margin_s = 0.125 / told.robot.command_rate_hz
    span_s = float(laser.starts_s[0]), float(laser.ends_s[-1])
    model = drive.commands and ResponseModel(drive.commands, told.robot, *span_s)
    if model and drive.wheels and _turns_against(drive.wheels, model.track(model.configured)):
        found.notes.append(
            "Odometry turns the other way from the commands, so it is not used. "
            "Mend the base's driver: no setting makes up for this."
        )
        found.drive = drive = replace(drive, wheels=None)

    if wheels := drive.wheels:
        found.mount = fit_mount(wheels, laser, told.laser.upside_down)
        found.grip = fit_grip(wheels, laser, found.mount, told.robot.radius_m)
        found.mount = found.grip.mount if found.grip else found.mount.retimed(wheels, laser)
        if drive.commands:
            found.holonomic = _moves_sideways(wheels, drive.commands)
            robot = replace(told.robot, holonomic=found.holonomic is not False)
            model = ResponseModel(drive.commands, robot, *span_s)
            found.response = _response_by_wheels(model, wheels, found.mount, *span_s)
            found.fastest_mps = found.mount.fit.values["scale"] * _fastest_mps(wheels)
    elif model:
        found.mount, found.response = _by_commands(model, laser, told.laser.upside_down)
    else:
        found.travel_rad = _direction_of_travel(
            laser.mirrored() if told.laser.upside_down else laser
        )
    return found


def _turns_against(wheels: PoseTrack, asked: PoseTrack) -> bool:
    stamps_s = asked.stamps_s[::25]
    counted, wanted = (track.velocities(stamps_s)[1] for track in (wheels, asked))
    return bool(wanted @ wanted > 1 and counted @ wanted < -0.3 * (wanted @ wanted))


def _moves_sideways(wheels: PoseTrack, commands: CommandLog) -> bool | None:
    stamps_s, first = np.unique(commands.stamps_s, return_index=True)
    asked_m = np.abs(commands.velocities.imag[first][:-1]) @ np.diff(stamps_s)
    if asked_m < _SIDEWAYS_M:
        return None
    stamps_s = np.arange(stamps_s[0], stamps_s[-1], _WHEEL_SEGMENT_S)
    return bool(np.abs(wheels.velocities(stamps_s)[0].imag).sum() * _WHEEL_SEGMENT_S > asked_m / 4)


def _response_by_wheels(
    model: ResponseModel, wheels: PoseTrack, mount: MountFit, start_s: float, end_s: float
) -> ModelFit:
    """Odometry resolves a change of speed far better than scans do, once its scale is known."""
    start_s, end_s = max(start_s, wheels.stamps_s[0]), min(end_s, wheels.stamps_s[-1])
    stamps_s = np.arange(start_s, max(end_s, start_s + 1.0), _WHEEL_SEGMENT_S)
    starts_s, ends_s, values = stamps_s[:-1], stamps_s[1:], mount.fit.values
    shifts, turns = wheels.between(starts_s, ends_s)
    turns = values["turn_scale"] * turns + values["drift_radpm"] * np.abs(shifts)
    weights = np.broadcast_to(np.diag(np.reciprocal(_WHEEL_SIGMAS)), (len(turns), 3, 3))
    counted = Segments(starts_s, ends_s, values["scale"] * shifts, turns, weights)
    top_mps = values["scale"] * _fastest_mps(wheels)
    return model.fit(
        lambda track: counted.errors(*track.between(starts_s, ends_s)), starts_s, top_mps
    )


def _fastest_mps(wheels: PoseTrack) -> float:
    """The median of each second is taken, so that a jump or a late stamp does not count."""
    stamps_s = np.arange(wheels.stamps_s[0], wheels.stamps_s[-1], 2 * _WHEEL_SEGMENT_S)
    speeds_mps = np.abs(wheels.velocities(stamps_s)[0])
    return float(median_filter(speeds_mps, 5).max(initial=0.0))


def _by_commands(
    model: ResponseModel, laser: Segments, upside_down: bool
) -> tuple[MountFit, ModelFit]:
    """Without odometry, the model of the base stands in for it."""
    mount = fit_mount(model.track(model.configured), laser, upside_down)
    # The scales and the delay are the model's to explain.
    fixed = mount.with_values(scale=1.0, turn_scale=1.0, offset_s=0.0)
    response = model.fit(lambda track: fixed.errors(track, laser), laser.starts_s, _top_mps(laser))
    return fixed.refitted(model.track(response.values), laser), response


def _top_mps(segments: Segments) -> float:
    return float(np.percentile(np.abs(segments.shifts) / (segments.ends_s - segments.starts_s), 97))


def _direction_of_travel(laser: Segments) -> tuple[float, float] | None:
    """The bearing along which the laser mostly moves while it does not turn."""
    lengths_m = np.abs(laser.shifts)
    straight = (lengths_m > 2 * _MOVING_M) & (np.abs(laser.turns) < _STRAIGHT_RADPM * lengths_m)
    if np.count_nonzero(straight) < _FEWEST_SEGMENTS:
        return None
    directions = (laser.shifts * np.exp(-0.5j * laser.turns))[straight]
    mean = directions.sum()
    offsets = np.angle(directions / mean)
    middle = float(np.median(offsets))
    sigma = 1.48 * float(np.median(np.abs(offsets - middle)))  # of a normal distribution
    return float(np.angle(mean)) + middle, 2 * sigma / math.sqrt(len(offsets) / _FEWEST_SEGMENTS)
