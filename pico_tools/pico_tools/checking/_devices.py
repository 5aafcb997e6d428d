"""The odometry, the camera, and the other programs that use the robot."""

import math
from collections.abc import Iterator

import numpy as np

from pico_common.errors import InputError
from pico_common.messages.image_decoding import decode_frame
from pico_common.values.odometry import Odometry, OdometryTrack
from pico_maze_bringup.plan import nodes_for
from pico_tools.checking._findings import Finding, fail, ok, unchecked, warn
from pico_tools.checking._laser import returns
from pico_tools.checking._observation import BOOL, GRID, HeardTopic
from pico_tools.checking._topics import Subject, camera_settings

_FASTEST_RADPS = 20.0
_DRIFT_M, _DRIFT_RAD = 0.1, 0.1  # in the whole time
_CHANGED_SHARE = 0.3  # of a scan's beams; a person who walks past changes fewer
_DARK, _GREY = 25, 2  # of 255
_SLOWEST_CAMERA_HZ = 2.0


def check_odometry(robot: Subject) -> Iterator[Finding]:
    if not robot.odometry:
        yield unchecked("there is no odometry")
        return
    samples: list[Odometry] = robot.odometry.values
    rows = np.array(
        [(s.pose.x, s.pose.y, s.pose.yaw, s.velocity.speed, s.velocity.wz) for s in samples]
    )
    if (broken := ~np.isfinite(rows).all(axis=1)).any():
        grade = fail if broken.mean() > 0.2 else warn
        yield grade(f"{broken.mean():.0%} of the odometry holds NaN: mend the base's driver")
        return
    track, shift_m, turn_rad = OdometryTrack(), 0.0, 0.0
    for sample in samples:
        track.add(sample)
    if not track.jumps:
        shift_m = float(np.hypot(*np.ptp(rows[:, :2], axis=0)))
        turn_rad = float(np.ptp(np.unwrap(rows[:, 2])))
    changes = _scan_changes(robot.laser) if robot.laser else None
    has_moved = shift_m > _DRIFT_M or turn_rad > _DRIFT_RAD
    if track.jumps:
        grade = fail if track.jumps > len(samples) / 10 else warn
        yield grade(
            f"the odometry jumps ({track.jumps} times): its driver resets, or there are two"
        )
    elif has_moved and changes == 0:
        yield fail(
            f"the odometry moves by {shift_m:.2f} m and {math.degrees(turn_rad):.0f}° while the "
            "laser shows that the robot stands: check the encoders and the gyro"
        )
    elif not np.ptp(rows[:, :3], axis=0).any() and (changes or 0) >= 3 and _is_driven(robot):
        yield fail("the odometry stays where it is, while the laser shows that the robot drives")
    elif (spike_radps := np.abs(rows[:, 4]).max()) > _FASTEST_RADPS:
        yield warn(f"the odometry's turn rate spikes to {spike_radps:.0f} rad/s, which is ignored")
    elif has_moved:
        yield unchecked("the robot drives; `replay` holds the wheels against the laser")
    else:
        yield ok("it shows the robot standing")


def _is_driven(robot: Subject) -> bool:
    """A robot that is carried also sees its scans change, with its wheels at rest."""
    commands = robot.base.values if robot.base else []
    return any(each.speed or each.wz for each in commands) if commands else not robot.heard.live


def _scan_changes(laser: HeardTopic) -> int | None:
    """How many scans, a second apart, differ from the one before; None if the laser cannot tell."""
    scans = laser.values[:: max(round(1 / laser.period_s), 1)]
    bearings = np.linspace(0.0, 1.0, 200)
    views = []
    for scan in scans:
        if (hit := returns(scan)).mean() < 0.2 if len(scan.ranges_m) else True:
            return None
        views.append(np.interp(bearings, np.flatnonzero(hit) / len(hit), scan.ranges_m[hit]))
    steps = np.abs(np.diff(views, axis=0))
    if len(views) < 3 or not steps.any(axis=1).all():
        return None
    since_first = np.abs(np.array(views) - views[0]) > 0.06
    changes = int(((steps > 0.06).mean(axis=1) > _CHANGED_SHARE).sum())
    return changes or (None if since_first.mean(axis=1).max() > _CHANGED_SHARE / 2 else 0)


def check_camera(robot: Subject) -> Iterator[Finding]:
    settings, camera = robot.settings, robot.camera
    if not _runs(robot, "arrow"):
        yield ok(f"the {settings.strategy} strategy needs none")
        return
    without = "The maze is solved without arrows"
    if not camera:
        yield warn(
            f"no picture comes on {settings.ros.resolve(settings.ros.image_topic)}. {without}"
        )
        return
    try:
        pixels = decode_frame(camera.values[-1], 0.0).bgr
    except InputError as error:
        yield warn(f"{camera.name}: {error}. {without}")
        return
    changes = camera_settings(camera, settings.ros)
    if changes and not robot.heard.recorded_settings():  # our recorder packs frames as JPEG
        yield warn(f"the camera is not heard: it sends on {camera.name}", changes)
    kind = getattr(camera.first, "encoding", "compressed")
    rate_hz = (len(camera.arrivals) - 1) / max(float(np.ptp(camera.arrivals_s)), 1e-3)
    facts = f"{camera.name}, {pixels.shape[1]} × {pixels.shape[0]} {kind} at {rate_hz:.2g} Hz"
    if pixels.mean() < _DARK:
        yield warn(f"{facts}, is nearly black: uncover the lens, or raise the exposure")
    elif np.ptp(pixels[::4, ::4], axis=2).max() < _GREY < np.ptp(pixels):
        yield warn(f"{facts}, has no colour, by which arrows are found. {without}")
    elif rate_hz < _SLOWEST_CAMERA_HZ:
        yield warn(f"{facts}, is too slow to read arrows on the way: send JPEG, or smaller frames")
    else:
        yield ok(facts)


def check_neighbours(robot: Subject) -> Iterator[Finding]:
    heard, ros = robot.heard, robot.settings.ros
    findings = [*_other_commands(robot), *_other_maps(robot)]
    for topic in heard.named(ros.resolve(ros.emergency_stop_topic)):
        if heard.live and topic.type == BOOL and topic.values[-1:] == [True]:
            findings.append(fail(f"the emergency stop is pressed, says {topic.name}: release it"))
    if findings:
        yield from findings
    elif not heard.live:
        yield unchecked("a bag does not say who publishes")
    else:
        also = f", or {ros.map_frame} → {ros.odom_frame}" if heard.hears_tf else ""
        yield ok(f"nobody else publishes commands{also}")


def _other_commands(robot: Subject) -> Iterator[Finding]:
    ros = robot.settings.ros
    name = robot.base.name if robot.base else ros.resolve(ros.cmd_vel_topic)
    for topic in robot.heard.named(name) if robot.heard.live else ():
        ours = (ros.resolve("drive_safe"), ros.resolve("watchdog"))
        others = [node for node in topic.publishers if node not in ours]
        if len(others) < len(topic.publishers):
            yield warn(f"the stack is running already, and publishes on {name}")
        if not others:
            continue
        advice = "Stop it, or put twist_mux between and give one of its inputs as ros.cmd_vel_topic"
        if topic.values and others == topic.publishers:
            yield fail(f"{', '.join(others)} also publishes on {name}, past the guard. {advice}")
        else:
            yield warn(f"{', '.join(others)} can also publish on {name}, past the guard. {advice}")


def _other_maps(robot: Subject) -> Iterator[Finding]:
    heard, settings = robot.heard, robot.settings
    odom = robot.odometry.frame if robot.odometry else ""
    odoms = (settings.ros.odom_frame, odom)
    parents = sorted({parent for parent, child in heard.transforms if child in odoms})
    ours_runs = any(settings.ros.resolve("mapper") in t.publishers for t in heard.topics.values())
    if heard.recorded_settings() or ours_runs:
        return
    if settings.mapper.enabled and settings.mapper.publish_tf and parents:
        yield (fail if heard.live else warn)(
            f"another program publishes {parents[0]} → {odom or odoms[0]}, as our mapper would. "
            "Stop it, or drive on its map with mapper.enabled:=false, or keep ours out of TF",
            {"mapper.publish_tf": False},
        )
    if heard.live and not settings.mapper.enabled and _runs(robot, "mapper"):
        yield from _other_slam(robot, bool(parents))


def _other_slam(robot: Subject, places_robot: bool) -> Iterator[Finding]:
    heard, ros = robot.heard, robot.settings.ros
    wanted = ros.resolve(robot.settings.mapper.external_map_topic)
    maps = sorted((topic.name for topic in heard.of_type(GRID) if topic.publishers), key=len)
    if not heard.hears_tf:
        yield fail("to drive on another SLAM's map, install tf2_msgs")
    elif not places_robot:
        yield fail(f"mapper.enabled is false, but no other SLAM publishes map → {ros.odom_frame}")
    if wanted not in maps:
        advice = {"mapper.external_map_topic": maps[0]} if maps else {}
        yield fail(f"mapper.enabled is false, but nothing publishes a map on {wanted}", advice)


def _runs(robot: Subject, node: str) -> bool:
    return any(each.name == node for each in nodes_for(robot.settings))
