"""Replays of bags that have something wrong with them."""

import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from bag_making import MAKER, write_bag

from pico_common.geometry import Pose, Velocity
from pico_common.storage.map_file import load_map
from pico_common.values.grid import OCCUPIED
from pico_common.values.odometry import Odometry
from pico_common.values.scan import RawScan
from pico_sim.mazes.boxes import box_between
from pico_sim.mazes.raycast import Fan, RayCaster
from pico_tools.cli import main

START_S = 1.7e9
CORNERS = [(3, 0.6), (-1, 0.6), (-1, -0.6), (3, -0.6)]
DEAD_END = np.array([box_between(CORNERS[i], CORNERS[i + 1], 0.02) for i in range(3)])
FAN = Fan(np.radians(np.arange(-180, 180.0)))


def replayed(
    folder, capsys, seconds=6, spoil=lambda scan: scan, odometry=True, yaw=0.0, wheels=None
):
    """The robot drives out of a dead end at 0.3 m/s, and then curves away."""
    walls, pose, messages = RayCaster(DEAD_END, 3.5), Pose(), []
    for tick in range(20 * seconds):
        stamp_s, velocity = START_S + tick / 20, Velocity(0.3, 0.0, 0.1 * (pose.x > 3.5))
        if odometry:
            believed = (wheels.held_for(tick / 20), wheels) if wheels else (pose, velocity)
            messages.append(("/odom", stamp_s, MAKER.message(Odometry(stamp_s, *believed))))
        if wheels:
            messages.append(("/cmd_vel", stamp_s, MAKER.message(velocity)))
        if tick % 4 == 0:
            ranges = 1 / np.maximum(walls.cast(pose.compose(Pose(yaw=yaw)), FAN), 1e-3)
            ranges += np.random.default_rng(tick).normal(0, 0.002, len(ranges))
            ranges[ranges > 3.5] = math.inf
            scan = RawScan(stamp_s, -math.pi, math.radians(1), 0.1, 3.5, ranges.astype("f4"))
            messages.append(("/scan", stamp_s, MAKER.message(spoil(scan))))
        pose = pose.compose(velocity.held_for(0.05))
    assert main(["replay", str(write_bag(folder, messages)), "--out", str(folder / "out")]) == 0
    return capsys.readouterr(), np.loadtxt(folder / "out" / "trajectory.tum")


def test_a_clean_bag_gets_no_note_and_a_final_trajectory(tmp_path, capsys):
    printed, path = replayed(tmp_path, capsys)
    assert "note" not in printed.err
    assert np.loadtxt(tmp_path / "out" / "trajectory_final.tum") == pytest.approx(path, abs=0.02)


def test_driving_out_of_range_without_odometry_keeps_the_walls(tmp_path, capsys):
    printed, path = replayed(tmp_path, capsys, seconds=30, odometry=False)
    assert "Tracking was lost from" in printed.err
    assert np.ptp(path[-30:, 1:3], axis=0).max() == 0
    grid = load_map(tmp_path / "out").grid
    walls = grid.centre_of(np.argwhere(grid.cells == OCCUPIED)[:, ::-1])
    for x in np.arange(-0.9, 2.7, 0.1):
        assert max(np.hypot(*(walls - (x, y)).T).min() for y in (-0.6, 0.6)) < 0.1


def test_scans_without_stamps_take_the_time_of_their_recording(tmp_path, capsys):
    printed, path = replayed(tmp_path, capsys, spoil=lambda scan: replace(scan, stamp_s=0.0))
    assert "replayed 6.0 s" in printed.out
    assert "/scan has no stamps" in printed.err
    assert "/odom" not in printed.err
    assert path[-1, 1] == pytest.approx(0.3 * 5.8, abs=0.03)


def test_a_laser_that_sees_nothing_is_named_and_the_whole_path_is_drawn(tmp_path, capsys):
    def blind(scan):
        return replace(scan, ranges_m=np.full(360, math.inf, "f4"))

    printed, path = replayed(tmp_path, capsys, spoil=blind)
    assert "The laser saw nothing in any scan" in printed.err
    assert path[-1, 1] == pytest.approx(0.3 * 5.8, abs=0.01)
    picture = cv2.imread(str(tmp_path / "out" / "run.png"))[:-40].astype(int)
    columns = np.flatnonzero((np.ptp(picture, axis=2) > 60).any(axis=0))
    assert columns[0] > 0
    assert 200 < columns[-1] < picture.shape[1] - 1


def test_a_laser_that_faces_backwards_is_named_with_its_setting(tmp_path, capsys):
    printed, _ = replayed(tmp_path, capsys, yaw=math.pi)
    assert "The laser faces backwards" in printed.err
    assert "laser.yaw_rad" in printed.err


@pytest.mark.parametrize("wheels", [Velocity(), Velocity(wz=1.5)], ids=["frozen", "one encoder"])
def test_wrong_odometry_is_named_and_the_map_is_made_without_it(tmp_path, capsys, wheels):
    printed, path = replayed(tmp_path, capsys, wheels=wheels)
    assert "replayed without its odometry" in printed.err
    assert path[-1, 1:3] == pytest.approx((0.3 * 5.8, 0), abs=0.05)
    assert not list((tmp_path / "out").glob("earlier*"))


def test_other_units_and_a_lone_stamp_far_ahead_are_named(tmp_path, capsys):
    def spoil(scan):
        ahead_s = 3600 * (scan.stamp_s == START_S + 1)
        return RawScan(scan.stamp_s + ahead_s, -180.0, 1.0, 100.0, 3500.0, scan.ranges_m * 1000)

    printed, path = replayed(tmp_path, capsys, seconds=3, spoil=spoil)
    for words in ("angle_increment are read as degrees", "as millimetres", "One scan is stamped"):
        assert words in printed.err
    assert path[-1, 1] == pytest.approx(0.3 * 2.8, abs=0.03)
