import hashlib
import io
import json
import math
import tarfile
from dataclasses import replace

import numpy as np
import psutil
import pytest

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import Hardware, RobotSettings
from pico_common.values.scan import normalise
from pico_common.values.vision import Direction
from pico_sim.gazebo.errors import GazeboError
from pico_sim.gazebo.stepped import _packages
from pico_sim.gazebo.stepped._setup import harmonic_prefix
from pico_sim.gazebo.stepped._simulator import harmonic_simulator
from pico_sim.judging.judge import Judge, Outcome
from pico_sim.mazes.boxes import distances
from pico_sim.mazes.maze import Door, Maze, Sign
from pico_sim.robot.profiles import sim_settings

WALLS = np.array([[2.05, 0, 4, 0.1, math.pi / 2], [0, 1.55, 4, 0.1, 0]])
CORNER = Maze("corner", WALLS, Pose(), (Sign(Pose(2, 0, math.pi), Direction.LEFT),))
NO_CAMERA = {"camera.rate_hz": 0}
UNSEEING = NO_CAMERA | {"laser.rate_hz": 5}
LONG = "[[0.4, 0.15], [0.4, -0.15], [-0.2, -0.15], [-0.2, 0.15]]"


@pytest.fixture
def gazebo(tmp_path):
    def start(faults, maze=CORNER, profile="default", **robot):
        hardware, sim = Hardware(RobotSettings(**robot)), sim_settings(profile, faults)
        return harmonic_simulator(maze, sim, hardware, 0, tmp_path / "gazebo.log", print)

    return start


def drive(world, command, duration_s):
    return [world.step(command) for _ in range(round(duration_s * 40))]


@pytest.fixture
def channel(tmp_path, monkeypatch):
    """A conda channel of two small packages, and pins for them."""
    pytest.importorskip("rattler")
    (folder := tmp_path / "channel" / "linux-64").mkdir(parents=True)
    rows = []
    for name in ("one", "two"):
        index = {"name": name, "version": "1", "build": "0", "build_number": 0}
        paths = [{"_path": name, "path_type": "hardlink", "size_in_bytes": 3}]
        paths[0]["sha256"] = hashlib.sha256(name.encode()).hexdigest()
        files = {
            name: name,
            "info/index.json": json.dumps(index),
            "info/paths.json": json.dumps({"paths": paths, "paths_version": 1}),
        }
        with tarfile.open(path := folder / f"{name}-1-0.tar.bz2", "w:bz2") as archive:
            for inner, text in files.items():
                (member := tarfile.TarInfo(inner)).size = len(text)
                archive.addfile(member, io.BytesIO(text.encode()))
        rows.append(f"linux-64/{path.name} 1000000 {hashlib.sha256(path.read_bytes()).hexdigest()}")
    (tmp_path / "pins.txt").write_text("\n".join(rows))
    monkeypatch.setattr(_packages, "PINS", tmp_path / "pins.txt")
    monkeypatch.setenv("PICO_CONDA_CHANNEL", folder.parent.as_uri())
    monkeypatch.setenv("PICO_GAZEBO_CACHE", str(tmp_path / "cache"))
    return folder


def test_a_set_up_that_broke_off_is_finished_by_the_next_and_then_left_alone(channel):
    said, package = [], channel / "two-1-0.tar.bz2"
    package.rename(hidden := channel / "hidden")
    with pytest.raises(GazeboError, match="the next run takes it up"):
        harmonic_prefix(said.append)
    assert "2 MB to download" in said[0]
    hidden.rename(package)
    prefix = harmonic_prefix(said.append)
    assert [(prefix / name).read_text() for name in ("one", "two")] == ["one", "two"]
    assert "2 of 2 packages" in said[-1]
    assert harmonic_prefix(pytest.fail) == prefix


@pytest.mark.gazebo
def test_the_sensors_see_the_walls_the_body_and_the_arrow(gazebo):
    with gazebo({"laser.body_rad": 0, "laser.dust_per_scan": 0}) as world:
        readings = world.step(None)
    ranges = readings.scan.ranges_m
    assert ranges[[540, 900]] == pytest.approx([2.0, 1.5], abs=0.04)
    assert ranges[180] == math.inf
    assert (ranges < 0.2).sum() == pytest.approx(2 * 19, abs=2)
    blue, _, red = readings.frame.bgr.astype(int).T
    heights = (red > 3 * blue).sum(axis=1)
    assert np.count_nonzero(heights) == pytest.approx(0.30 / 2 * 577, abs=3)
    assert heights.argmax() < 320  # the barbs are on the left


@pytest.mark.gazebo
def test_a_turning_laser_sees_all_round_at_its_own_rate(gazebo):
    behind = Maze("behind", np.vstack((WALLS, [-1.05, 0, 4, 0.1, math.pi / 2])), Pose())
    with gazebo(NO_CAMERA, behind, "lds-02", holonomic=False, radius_m=0.11) as world:
        scans = [each.scan for each in drive(world, None, 1.0) if each.scan]
    assert len(scans) == pytest.approx(world.settings.laser.rate_hz, abs=1)
    scan = normalise(scans[-1], Hardware().laser)
    hits = np.isfinite(scan.ranges_m)
    points = scan.ranges_m[hits, None] * scan.directions[hits]
    on_walls = np.array([distances(behind.boxes, x, y).min() < 0.04 for x, y in points])
    assert on_walls.mean() > 0.95
    assert (points[:, 0] < -0.95).sum() > 50


@pytest.mark.gazebo
@pytest.mark.parametrize("holonomic", [True, False])
def test_the_wheels_drive_within_the_caps_and_the_odometer_follows(gazebo, holonomic):
    with gazebo(UNSEEING, holonomic=holonomic) as world:
        drive(world, Velocity(-3.0, -4.0), 1.5)
        before = world.pose
        drive(world, Velocity(-3.0, -4.0), 1.0)
        moved = before.to(world.pose)
        odometry = drive(world, Velocity(wz=1.0), 2.0)[-1].odometry
    assert (moved.x, moved.y) == pytest.approx((-0.3, -0.4) if holonomic else (-0.5, 0), abs=0.01)
    assert world.pose.yaw > 1.5
    assert odometry.pose.yaw == pytest.approx(world.pose.yaw, rel=0.06)


@pytest.mark.gazebo
@pytest.mark.parametrize(("footprint", "nose_m"), [("", 0.25), (LONG, 0.4)])
def test_a_crash_is_judged_at_the_tick_in_which_the_outline_touches(gazebo, footprint, nose_m):
    maze, places_m = replace(CORNER, start=Pose(1.2)), []
    # The judge is shown a maze without the wall, so that only Gazebo's contact can tell it.
    judge = Judge(replace(maze, boxes=WALLS[1:]), RobotSettings())
    with gazebo(UNSEEING, maze, footprint=footprint) as world:
        while not judge.verdict:
            stamp_s = world.step(Velocity(0.4)).stamp_s
            judge.observe(stamp_s, world.pose, None, world.contact)
            places_m.append(world.pose.x)
    assert judge.verdict.outcome == Outcome.COLLISION
    assert places_m[-1] == pytest.approx(2.0 - nose_m, abs=0.003)
    assert places_m[-2] - places_m[-3] == pytest.approx(0.4 / 40, rel=0.02)  # not yet slowed


@pytest.mark.gazebo
def test_a_door_stops_the_robot_until_it_has_slid_into_its_post(gazebo):
    posts = np.array([[0.5, y, 0.1, 0.1, 0] for y in (-0.55, 0.55)])
    maze = Maze("door", posts, Pose(), doors=(Door(Pose(0.5), 1.0),))
    with gazebo(UNSEEING | {"laser.dust_per_scan": 0}, maze) as world:

        def seen_left_m():
            scan = next(each.scan for each in drive(world, None, 0.2) if each.scan)
            scan = normalise(scan, Hardware().laser)
            hits = np.isfinite(scan.ranges_m)
            return scan.ranges_m[hits] * scan.directions[hits, 1]

        drive(world, Velocity(0.3), 1.5)
        assert (world.contact, world.pose.x) == (True, pytest.approx(0.225, abs=0.01))
        drive(world, Velocity(-0.3), 1.0)
        drive(world, Velocity(), 1.0)
        world.ring()
        while world.doors.open_shares[0] < 0.5:
            world.step(None)
        left_m = seen_left_m()
        assert left_m[left_m > -0.45].min() == pytest.approx(0.03, abs=0.06)
        drive(world, None, 1.5)
        assert np.abs(seen_left_m()) == pytest.approx(0.55, abs=0.09)  # nothing but the posts
        drive(world, Velocity(0.5), 2.5)
        assert world.pose.x > 0.8


@pytest.mark.gazebo
def test_a_server_that_dies_is_an_error_and_no_hang(gazebo):
    before = set(psutil.Process().children())
    with gazebo(UNSEEING) as world:
        (server,) = set(psutil.Process().children()) - before
        server.kill()
        with pytest.raises(GazeboError, match="Gazebo Harmonic failed"):
            drive(world, None, 1.0)
