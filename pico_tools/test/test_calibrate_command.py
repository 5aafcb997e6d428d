import math
from functools import partial

import numpy as np
import pytest
from bag_making import MAKER, write_bag
from hypothesis import given, settings
from hypothesis import strategies as st

from pico_common.geometry import Pose, wrap
from pico_common.values.scan import RawScan
from pico_maze_bringup.plan import plan_from
from pico_maze_bringup.stack_settings import load_settings
from pico_tools.bags.decoding import definition_of
from pico_tools.bags.reader import Bag
from pico_tools.bags.writer import BagWriter
from pico_tools.bench.components.calibration import _calibrated, record_teleop
from pico_tools.bench.fidelity._margins import capped_wheels
from pico_tools.calibration.motion import at_mount
from pico_tools.cli import main

TRUTH = {
    "base.acceleration_mps2": 0.5,
    "base.braking_mps2": 0.35,
    "base.delay_s": 0.25,
    "base.speed_scale": 1.1,
    "laser.misalignment_rad": 2.0,
    "laser.offset_x_m": 0.1,
    "laser.offset_y_m": -0.06,
    "laser.rate_hz": 10,
}
DIFFERENTIAL = load_settings(overrides={"robot.holonomic": False})


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drive") / "bag"
    record_teleop(folder, DIFFERENTIAL, TRUTH, 1, 45.0)
    return folder


def calibrated(bag, folder, *words, only=()):
    if only:
        writer = BagWriter(folder / "part", definition_of)
        for each in Bag(bag).records(*(f"/pico/{name}" for name in only)):
            writer.write(each.topic.name[5:], each.topic.type, each.logged_ns, each.data)
        writer.close()
    source = folder / "part" if only else bag
    assert main(["calibrate", str(source), "--out", str(folder / "robot.yaml"), *words]) == 0
    return load_settings([folder / "robot.yaml"])


def assert_mount(laser):
    assert laser.yaw_rad == pytest.approx(2.0, abs=math.radians(1))
    assert (laser.x_m, laser.y_m) == pytest.approx((0.1, -0.06), abs=0.03)


def assert_base(robot):
    assert (robot.acceleration_mps2, robot.braking_mps2) == pytest.approx((0.5, 0.35), rel=0.1)
    assert robot.command_delay_s == pytest.approx(0.25, abs=0.03)
    assert robot.speed_scale == pytest.approx(1.1, rel=0.02)


def test_it_measures_the_robot_and_the_launch_files_take_the_result(bag, tmp_path, capsys):
    found = calibrated(bag, tmp_path)
    assert_mount(found.laser)
    assert_base(found.robot)
    assert (found.robot.holonomic, found.robot.grip_mps2) == (False, 0.0)
    assert not found.laser.mount_from_tf
    assert "TF has the laser somewhere else" in capsys.readouterr().err
    assert plan_from({"params": str(tmp_path / "robot.yaml")}).settings.laser == found.laser


def test_a_file_that_is_there_keeps_its_other_settings_and_its_comments(bag, tmp_path):
    text = "# Ours\nrobot.radius_m: 0.31  # by tape\nmax_speed_mps: 0.2\n"
    (tmp_path / "robot.yaml").write_text(text)
    assert_mount(calibrated(bag, tmp_path).laser)
    assert (tmp_path / "robot.yaml").read_text().startswith(text)


def test_without_commands_it_finds_the_mount_and_says_what_is_missing(bag, tmp_path, capsys):
    found = calibrated(bag, tmp_path, only=("laser", "odom"))
    assert_mount(found.laser)
    assert found.robot == load_settings().robot
    assert (found.ros.scan_topic, found.ros.odom_topic) == ("/laser", "/odom")
    assert "record cmd_vel too" in capsys.readouterr().out


def test_without_odometry_the_commands_stand_in(bag, tmp_path):
    found = calibrated(bag, tmp_path, only=("laser", "cmd_vel"))
    assert_mount(found.laser)
    assert_base(found.robot)


def test_with_only_a_laser_a_differential_base_gives_its_yaw(bag, tmp_path):
    found = calibrated(bag, tmp_path, "--base", "differential", only=("laser",))
    assert found.laser.yaw_rad == pytest.approx(2.0, abs=math.radians(3))


def test_a_slippery_floor_and_an_upside_down_laser_are_found(tmp_path):
    faults = {"base.grip_mps2": 0.35, "laser.flipped": True, "laser.rate_hz": 10}
    record_teleop(tmp_path / "bag", load_settings(), faults, 2, 30.0)
    found = calibrated(tmp_path / "bag", tmp_path)
    assert found.robot.grip_mps2 == pytest.approx(0.35, rel=0.1)
    assert found.robot.acceleration_mps2 == pytest.approx(0.8, rel=0.1)
    assert found.laser.upside_down


def test_mirrored_odometry_is_not_taken_for_an_upside_down_laser(tmp_path, capsys):
    faults = {"odometry.mirrored": True, "laser.rate_hz": 10}
    record_teleop(tmp_path / "bag", DIFFERENTIAL, faults, 3, 20.0)
    assert not calibrated(tmp_path / "bag", tmp_path).laser.upside_down
    assert "Odometry turns the other way" in capsys.readouterr().err


@pytest.mark.parametrize("clips", [False, True])
def test_a_polled_laser_and_a_wheel_at_its_limit_leave_the_truth_in_the_margins(tmp_path, clips):
    faults = {"laser.rate_hz": 5, "laser.beams": 360, "odometry.scale_error": 0}
    driver = partial(capped_wheels, 0.35, 0.4, clips)
    record_teleop(tmp_path / "bag", DIFFERENTIAL, faults, 4, 40.0, driver, poll_s=0.16)
    rows = _calibrated(Bag(tmp_path / "bag"))
    truth = {"robot.max_speed_mps": 0.35, "odometry's distance scale": 1, "robot.braking_mps2": 0.8}
    for key, true in truth.items():
        assert abs(rows[key].value - true) <= rows[key].margin < 0.2 * true, key


@pytest.mark.parametrize("range_m", [2.0, math.inf])
def test_a_bag_without_motion_writes_no_file(tmp_path, capsys, range_m):
    scans = [RawScan(1 + n / 5, -2.0, 0.01, 0.1, 9.0, np.full(400, range_m)) for n in range(20)]
    path = write_bag(tmp_path, [("/scan", scan.stamp_s, MAKER.message(scan)) for scan in scans])
    assert main(["calibrate", str(path), "--out", str(tmp_path / "robot.yaml")]) == 1
    assert "shows no motion" in capsys.readouterr().out
    assert not (tmp_path / "robot.yaml").exists()
    assert main(["calibrate", str(path), "--cmd-topic", "/nothing"]) == 2


poses = st.builds(Pose, st.floats(-1, 1), st.floats(-1, 1), st.floats(-3, 3))


@settings(max_examples=50, deadline=None, derandomize=True)
@given(poses, poses)
def test_a_sensor_moves_as_the_base_does_seen_from_its_mount(step, mount):
    wanted = mount.to(step.compose(mount))
    shift = at_mount(np.array([complex(step.x, step.y)]), np.array([step.yaw]), mount)[0]
    assert (shift.real, shift.imag, step.yaw) == pytest.approx(
        (wanted.x, wanted.y, wrap(wanted.yaw)), abs=1e-9
    )
