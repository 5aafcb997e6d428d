import math

import pytest

from pico_common.geometry import Pose, Velocity
from pico_common.streams.throttle import Throttle
from pico_common.values.odometry import Odometry, OdometryTrack

AHEAD = Velocity(0.5)


def track_of(*samples, velocity=AHEAD):
    track = OdometryTrack()
    for stamp_s, x in samples:
        track.add(Odometry(stamp_s, Pose(x), velocity))
    return track


def test_poses_are_interpolated_and_briefly_extrapolated():
    track = track_of((1.0, 5.0), (1.1, 5.05))
    assert [track.pose_at(t).x for t in (0, 1.05, 1.2, 9)] == pytest.approx([5, 5.025, 5.1, 5.15])


def test_a_jump_to_zero_is_bridged():
    track = track_of((1.0, 5.0), (1.1, 5.05), (1.2, 0.0), (1.3, 0.05))
    assert track.motion(1.0, 1.3).x == pytest.approx(0.15)
    assert track.jumps == 1


def test_nan_and_repeated_messages_are_ignored():
    track = track_of((1.0, 0.0), (1.1, math.nan), (1.0, 0.04), (1.2, 0.1))
    assert track.motion(1.0, 1.2).x == pytest.approx(0.1)


def test_an_empty_twist_is_worked_out_from_the_poses():
    assert track_of((1.0, 0.0), (1.1, 0.04), velocity=Velocity()).velocity.vx == pytest.approx(0.4)


def test_the_track_goes_on_after_time_jumps_back():
    track = track_of((50.0, 5.0), (1.0, 0.0), (1.1, 0.05))
    assert track.motion(1.0, 1.1).x == pytest.approx(0.05)


def test_throttle_keeps_every_fourth_scan_despite_jitter():
    throttle = Throttle()
    kept = [i for i in range(17) if throttle.due(i * 0.025 + 0.002 * (i % 3), 10)]
    assert kept == [0, 4, 8, 12, 16]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda pose, tick: Velocity(0.4 * math.cos(pose.yaw), 0.4 * math.sin(pose.yaw), 0.5),
        lambda pose, tick: Velocity(0.4, 0.0, -125.0 if tick % 20 == 0 else 0.5),
        lambda pose, tick: Velocity(0.4, 0.0, math.degrees(0.5)),
        lambda pose, tick: Velocity(-0.4, 0.0, 0.5),
    ],
    ids=["in the odom frame", "spikes", "degrees", "wrong sign"],
)
def test_a_twist_that_does_not_explain_the_poses_is_replaced_by_them(spoil):
    track = OdometryTrack()
    for tick in range(200):
        pose = Velocity(0.4, 0.0, 0.5).held_for(tick * 0.02)
        track.add(Odometry(tick * 0.02, pose, spoil(pose, tick)))
        if tick > 90:
            told = track.velocity
            assert (told.vx, told.vy, told.wz) == pytest.approx((0.4, 0.0, 0.5), abs=0.01)
