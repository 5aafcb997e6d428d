"""Where the laser is on the robot, and what it sees of the robot itself."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Floats, wrap, wrap_all
from pico_common.hardware import LaserSettings
from pico_common.messages.tf_tree import frame_name
from pico_common.settings import updated, values_of
from pico_common.values.scan import RawScan, normalise
from pico_drive_safe.monitoring.diagnosis import narrow_view
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.checking._findings import Finding, fail, ok, unchecked, warn
from pico_tools.checking._laser import returns, sample, unit_faults
from pico_tools.checking._topics import Subject

_TF_TOLERANCE = 0.02  # m or rad
_AHEAD_RAD = math.radians(30)
_SECTORS = 360
_NEAR_M = 0.12  # from the outline
_POST_M = 0.08  # what is narrower than this, and near, is more likely the robot's than a wall


def mounted(robot: Subject) -> StackSettings:
    """The settings as the nodes would have them, once they have heard TF."""
    try:
        from_tf = _tf_mount(robot) if robot.settings.laser.mount_from_tf else {}
        return updated(robot.settings, from_tf)
    except InputError:
        return robot.settings


def _tf_mount(robot: Subject) -> dict[str, Any]:
    frames, frame = robot.heard.frames, robot.laser.frame if robot.laser else ""
    base = robot.settings.ros.base_frame
    return frames.laser_mount(base, frame) or frames.laser_mount(_base_frame(robot) or base, frame)


def _base_frame(robot: Subject) -> str:
    """The robot's own frame, as TF or else the odometry has it."""
    above = robot.heard.frames.base_above(robot.laser.frame) if robot.laser else None
    odometry = robot.odometry.first if robot.odometry else None
    return above or (frame_name(odometry.child_frame_id) if odometry else "")


def check_mount(robot: Subject) -> Iterator[Finding]:
    if not robot.laser:
        yield unchecked("there is no laser")
        return
    yield from _frames(robot)
    laser = mounted(robot).laser
    if unit_faults(robot.laser):
        return
    bearings_rad = normalise(robot.laser.values[0], laser).bearings_rad
    if fault := narrow_view(bearings_rad):
        yield fail(fault[1])
    elif _has_gap_ahead(bearings_rad):
        yield fail("mounted so, the laser does not see ahead: turn it, or correct laser.yaw_rad")
    elif robot.heard.live:
        yield _surroundings(_lasting_ranges(list(sample(robot.laser.values)), laser))


def _surroundings(ranges_m: Floats) -> Finding:
    """No standing robot can tell that its laser is turned, but whoever stands beside it can."""
    sides = {"ahead": 180, "to the left": 270, "to the right": 90}
    found = {side: np.median(ranges_m[sector - 3 : sector + 3]) for side, sector in sides.items()}
    words = (f"{f'{m:.1f} m' if m < math.inf else 'nothing'} {side}" for side, m in found.items())
    return ok(f"it sees {', '.join(words)}: check that by eye")


def _has_gap_ahead(bearings_rad: Floats) -> bool:
    ahead = np.r_[-_AHEAD_RAD, bearings_rad[np.abs(bearings_rad) < _AHEAD_RAD], _AHEAD_RAD]
    return bool(np.diff(ahead).max() > _AHEAD_RAD / 2)


def _frames(robot: Subject) -> Iterator[Finding]:
    heard, settings, from_tf = robot.heard, robot.settings, _tf_mount(robot)
    ros, told, frame = settings.ros, settings.laser, robot.laser.frame if robot.laser else ""
    base = _base_frame(robot)
    if from_tf and not heard.frames.laser_mount(ros.base_frame, frame):
        text = f"TF has no {ros.base_frame}, but hangs {frame} from {base}"
        grade = fail if heard.live and told.mount_from_tf else warn
        yield grade(text, {"ros.base_frame": base})
    if robot.odometry and heard.transforms and robot.odometry.frame not in ("", ros.odom_frame):
        text = f"the odometry's frame is {robot.odometry.frame}, not {ros.odom_frame}"
        yield warn(text, {"ros.odom_frame": robot.odometry.frame})
    if not from_tf:
        if frame == ros.base_frame:
            reason = f"the scans are in {frame} itself"
        elif heard.transforms:
            reason = f"TF does not join '{frame}' to {ros.base_frame}"
        else:
            reason = "there is no TF" if heard.hears_tf else "tf2_msgs is not installed"
        lacks_frame = heard.transforms and frame != ros.base_frame and told.mount_from_tf
        yield (warn if lacks_frame else ok)(f"{reason}, so the settings hold: {_place(told)}")
        return
    try:
        in_tf = updated(settings, from_tf).laser
    except InputError as error:
        yield (fail if told.mount_from_tf else warn)(f"TF's mount for {frame} is wrong: {error}")
        return
    given, usual = values_of(settings), values_of(StackSettings())
    differing = [k for k, v in from_tf.items() if abs(wrap(v - given[k])) > _TF_TOLERANCE]
    if differing and not told.mount_from_tf:
        yield warn(f"the settings hold, with {_place(told)}, but TF has {_place(in_tf)}")
    elif any(given[key] != usual[key] for key in differing):
        yield warn(
            f"TF has {_place(in_tf)}, and overrides the settings' {_place(told)}. "
            "If TF is wrong, give laser.mount_from_tf:=false"
        )
    else:
        yield ok(f"from TF, {_place(in_tf)}")


def _place(laser: LaserSettings) -> str:
    x_m, y_m = (round(value, 2) + 0.0 for value in (laser.x_m, laser.y_m))
    place = f"the laser at ({x_m:g}, {y_m:g}) m, turned by {round(math.degrees(laser.yaw_rad))}°"
    return place + (", upside down" if laser.upside_down else "")


def check_body(robot: Subject) -> Iterator[Finding]:
    if not robot.laser or unit_faults(robot.laser):
        yield unchecked("mend the units first" if robot.laser else "there is no laser")
        return
    settings = mounted(robot)
    laser, outline = settings.laser, settings.robot.outline
    scans = [scan for scan in sample(robot.laser.values) if returns(scan).any()]
    if not scans:
        yield unchecked("the laser sees nothing")
        return
    bearings_rad = (np.arange(_SECTORS) + 0.5) * math.tau / _SECTORS - math.pi
    ranges_m = _lasting_ranges(scans, laser)
    seen = np.isfinite(ranges_m)
    places = complex(laser.x_m, laser.y_m) + np.where(seen, ranges_m, 0) * np.exp(1j * bearings_rad)
    gaps_m = np.where(seen, outline.distance_to_places(places), np.inf)
    raised = laser.body_range_m > LaserSettings.body_range_m
    masked = seen & ((gaps_m < 0.015) | (raised & (ranges_m < laser.body_range_m)))
    near = ~masked & (gaps_m < _NEAR_M)
    faults = [*_too_near(scans, laser), *_near_things(settings, places, gaps_m, near)]
    if masked[np.abs(bearings_rad) < _AHEAD_RAD].mean() > 0.5:
        faults.append(
            fail(
                "ahead, the laser sees only what is inside the robot's outline: clear its view, "
                "or correct laser.yaw_rad or the robot's size"
            )
        )
    if raised and (beyond_m := laser.body_range_m - outline.inscribed_m) > 0.02:
        text = f"laser.body_range_m hides obstacles up to {beyond_m:.2f} m outside the outline"
        faults.append(warn(f"{text}: give the robot's true size instead"))
    parts = len(_runs(masked))
    own = f"{parts} {'part' if parts == 1 else 'parts'} of the robot, over {masked.sum()}°, masked"
    yield from faults or [ok(f"the scan shows {own}" if parts else "the scan shows none of it")]


def _too_near(scans: list[RawScan], laser: LaserSettings) -> Iterator[Finding]:
    """-inf is an obstacle to the stack, even where the outline would mask a range."""
    marked = [
        replace(
            scan,
            ranges_m=np.where(scan.ranges_m == -np.inf, 1.0, np.nan),
            range_min_m=0.0,
            range_max_m=2.0,
        )
        for scan in scans
    ]
    if runs := _runs(np.isfinite(_lasting_ranges(marked, laser))):
        bearings = ", ".join(f"{run[len(run) // 2] - _SECTORS // 2}°" for run in runs[:4])
        yield fail(
            f"beams at {bearings} from ahead read -inf, an obstacle too near to measure: move the "
            "robot clear of it. If it is part of the robot, have the driver leave those beams out"
        )


def _lasting_ranges(scans: list[RawScan], laser: LaserSettings) -> Floats:
    """For each degree, the range within which two thirds of the scans have a return."""
    nearest = np.full((len(scans), _SECTORS), np.inf)
    whole = replace(laser, body_range_m=0.0, drop_mixed=False)
    for row, raw in zip(nearest, scans, strict=True):
        scan = normalise(raw, whole)
        hit = np.isfinite(scan.ranges_m)
        # A beam also stands for its neighbouring sectors, where the beams are sparser than those.
        for side in (-0.5, 0.0, 0.5):
            turned = wrap_all(scan.bearings_rad[hit] + side * abs(raw.angle_increment_rad))
            sectors = ((turned + math.pi) / math.tau * _SECTORS).astype(int) % _SECTORS
            np.minimum.at(row, sectors, scan.ranges_m[hit])
    return np.sort(nearest, axis=0)[len(scans) * 2 // 3]


def _near_things(
    settings: StackSettings, places: Any, gaps_m: Floats, near: Any
) -> Iterator[Finding]:
    posts, walls = list[int](), list[int]()
    for run in _runs(near):
        nearest = run[gaps_m[run].argmin()]
        beside = np.r_[run[0] - 3 : run[0], run[-1] + 1 : run[-1] + 4] % _SECTORS
        stands_out = (gaps_m[beside] > gaps_m[run].max() + 0.05).mean() > 0.6
        is_post = abs(places[run[-1]] - places[run[0]]) < _POST_M and stands_out
        (posts if is_post else walls).append(nearest)
    margin_m, is_disc = settings.drive.guard.margin_m, settings.robot.outline.is_disc
    size_key = "robot.radius_m" if is_disc else "robot.footprint"
    if posts:
        reach_m = math.ceil(100 * np.abs(places[posts]).max() + 2) / 100
        where = ", ".join(_where(places[each]) for each in posts[:4])
        yield fail(
            f"something thin stands just outside the outline, at {where}. If it is part of the "
            f"robot, {size_key} must hold it; else move it away",
            {size_key: reach_m} if is_disc and reach_m <= 0.6 else {},
        )
    if walls and gaps_m[nearest := min(walls, key=lambda each: gaps_m[each])] < margin_m:
        yield fail(
            f"something at {_where(places[nearest])} is {gaps_m[nearest]:.2f} m from the outline. "
            f"Move the robot clear of it, or correct {size_key} or the laser's mount"
        )


def _where(place: complex) -> str:
    return f"({place.real:.2f}, {place.imag:.2f}) m"


def _runs(holds: Any) -> list[Any]:
    """The sectors of each unbroken stretch round the circle."""
    start = int(holds.argmin())
    sectors = np.flatnonzero(np.roll(holds, -start))
    runs = np.split(sectors, np.flatnonzero(np.diff(sectors) > 2) + 1)
    return [(run + start) % _SECTORS for run in runs if run.size]
