"""Faults that no rule names, made of general operators, on a robot that is driven by hand."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_self_check import ROOM, Drive

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import LaserSettings
from pico_common.values.scan import Scan
from pico_common.values.status import Reason, State
from pico_drive_safe.estimation.laser_odometry import LaserStep
from pico_drive_safe.monitoring._events import DriveEvent, events_table
from pico_drive_safe.monitoring._passers_by import without_passers_by
from pico_drive_safe.monitoring._repeats import RepeatDetector
from pico_drive_safe.monitoring._testimony import Testimony as Said

AHEAD = Velocity(0.4)
CHEAP = {"laser.rate_hz": 10, "laser.beams": 400}


def drive_with(fault, for_s):
    """Towards the room's wall, which is 3 m away."""
    return Drive(faults=CHEAP | {"inject": fault}).run([(AHEAD, for_s)])


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("freeze scan.ranges at=3", Reason.WRONG_LASER),
        ("freeze scan.ranges at=3; noise scan.ranges by=0.005 at=3", Reason.HELD),
        ("substitute scan.ranges by=inf onset=0.6 at=3", Reason.BLIND_LASER),
        ("scale scan.ranges by=2 at=3", Reason.DISAGREEMENT),
        ("shift scan.ranges by=0.25 at=3", Reason.DISAGREEMENT),
        ("turn scan.ranges by=2 sector=-100deg:10deg at=3", Reason.DISAGREEMENT),
        ("substitute encoders by=0 at=3", Reason.WRONG_ODOMETRY),
        ("scale encoders.left by=-1 at=3", Reason.WRONG_ODOMETRY),
        ("substitute motors by=0 at=3", Reason.BASE_STILL),
        ("scale command by=-1 at=3", Reason.WRONG_BASE),
        ("substitute body by=0 at=3", Reason.HELD),
    ],
)
def test_it_stops_first_and_then_says_what_is_wrong(fault, reason):
    drive = drive_with(fault, 13)
    assert (drive.command.status.state, drive.command.status.reason) == (State.HALTED, reason)
    assert drive.simulator.pose.distance_to(ROOM.start) < 1.7


@pytest.mark.parametrize(
    "fault",
    [
        "freeze scan.ranges",
        "scale scan.ranges by=0.6",
        "substitute motors by=0",
        "substitute encoders by=0",
    ],
)
def test_it_drives_on_when_a_fault_has_passed_and_has_learnt_nothing_from_it(fault):
    drive = drive_with(f"{fault} at=2 for=5", 14)
    assert drive.simulator.pose.distance_to(ROOM.start) > 1.5
    assert drive.estimates.summary == ""


def test_a_fault_that_ends_within_a_probe_gets_no_part_blamed():
    drive = Drive(faults=CHEAP | {"inject": "substitute encoders by=0 at=3 for=1.6"})
    reasons = {drive.run([(AHEAD, 0.1)]).command.status.reason for _ in range(100)}
    assert Reason.CHECKING in reasons
    assert reasons <= {Reason.CHECKING, Reason.TELEOP, Reason.OBSTACLE, Reason.NOT_STARTED}


@given(st.floats(0.02, 0.1), st.floats(-3, 4), st.floats(-math.pi, math.pi))
def test_only_a_motion_that_no_wheel_explains_is_put_down_to_a_passer_by(told_m, share, along_rad):
    along = np.array([math.cos(along_rad), math.sin(along_rad), 0])
    bare = np.eye(3) * 0.0003**2 + np.outer(along, along) * 0.001**2
    told, seen = Pose(*along * told_m), Pose(*along * told_m * share)
    step = without_passers_by(LaserStep(0.0, 0.1, seen, bare), told)
    if -0.1 < share < 2:
        assert step.motion == seen
    elif not -0.4 < share < 2.3:
        assert step.motion.distance_to(told) < 1e-9
        assert step.axes[0][1] > 0.1
    in_a_room = LaserStep(0.0, 0.1, seen, np.eye(3) * 0.001**2)
    assert without_passers_by(in_a_room, told) is in_a_room


def test_angles_that_are_too_large_show_in_the_first_turn():
    drive = Drive("270-as-360", CHEAP).run([(Velocity(0.1, 0, 0.4), 4)])
    assert "angle_increment" in drive.command.status.text
    assert drive.simulator.pose.distance_to(ROOM.start) < 0.3


def test_ranges_that_have_always_been_far_too_long_halt_it_within_a_metre():
    drive = Drive(faults=CHEAP | {"inject": "scale scan.ranges by=1.8"}).run([(AHEAD, 12)])
    assert drive.command.status.state is State.HALTED
    assert drive.simulator.pose.distance_to(ROOM.start) < 1


def test_a_clock_offset_that_was_learnt_is_dropped_when_the_stamps_are_right_again():
    drive = Drive(faults=CHEAP | {"inject": "shift scan.stamp by=-0.5 for=8"})
    swaying = [(Velocity(0.1, 0, side * 0.6), 1) for side in (1, -1)]
    assert abs(drive.run(swaying * 4)["laser.clock_offset_s"].measured) > 0.4
    drive.run([(AHEAD, 2)])
    assert "clock_offset_s" not in drive.estimates.summary


def test_an_arc_that_has_always_read_too_far_shows_in_a_turn():
    far = CHEAP | {"inject": "scale scan.ranges by=1.6 sector=-40deg:40deg"}
    status = Drive(faults=far).run([(Velocity(0.2, 0, 0.6), 8)]).command.status
    assert (status.state, status.reason) == (State.HALTED, Reason.DISAGREEMENT)


def test_a_sector_that_goes_blind_is_named_by_where_it_is():
    drive = Drive(faults=CHEAP).run([(AHEAD, 7)])
    step = drive.simulator.step

    def covered(command):
        readings = step(command)
        if readings.scan:
            readings.scan.ranges_m[160:240] = math.inf
        return readings

    drive.simulator.step = covered
    status = drive.run([(AHEAD, 4)]).command.status
    assert status.reason is Reason.BLIND_LASER
    assert "of its view" in status.text
    assert drive.simulator.pose.x < 2.72


def test_it_backs_off_from_what_holds_it_and_does_not_push_again():
    drive = Drive(faults=CHEAP | {"low_obstacle.at_s": 3.5, "low_obstacle.for_s": 99})
    reasons = [drive.run([(AHEAD, 0.25)]).command.status.reason for _ in range(44)]
    assert Reason.HELD in reasons
    assert reasons[-1] is Reason.OBSTACLE
    assert drive.estimates.summary == ""


def test_a_robot_that_was_carried_stands_until_start_begins_a_new_attempt():
    drive = Drive(faults=CHEAP).run([(Velocity(0.4, 0, 0.5), 3)])
    drive.simulator.carry(Pose(2.0, -0.8, 2.0), 4.0)
    assert drive.run([(AHEAD, 5)]).command.status.reason is Reason.CARRIED
    assert drive.simulator.pose == Pose(2.0, -0.8, 2.0)
    drive.driver.start()
    assert drive.run([(Velocity(), 0.1), (AHEAD, 2)]).speeds[-1] > 0.3
    assert drive.driver.attempt == 2


probes = st.sampled_from([Pose(yaw=0.36), Pose(yaw=-0.36), Pose(0.07), Pose(0, -0.07)])
gains = st.floats(-2, 0.3) | st.floats(2, 4)


def scaled(move, gain):
    return Pose(gain * move.x, gain * move.y, gain * move.yaw)


@given(probes, gains, st.floats(0.9, 1.1), st.booleans())
def test_only_the_witness_that_differs_is_blamed(told, gain, near_one, proved):
    right, wrong = scaled(told, near_one), scaled(told, gain)

    def blamed(odometry, laser):
        return Said(told, odometry, laser).verdict(LaserSettings(), proved, True).fault[0]

    assert Said(told, right, right).verdict(LaserSettings(), proved, True) is None
    assert blamed(wrong, right) is Reason.WRONG_ODOMETRY
    assert blamed(wrong, wrong) in (Reason.WRONG_BASE, Reason.BASE_STILL)
    slipping = [Reason.DISAGREEMENT] * (told.yaw != 0 and 0 < gain < 1 and not proved)
    of_laser = (Reason.WRONG_LASER, Reason.LASER_MOUNT, Reason.HELD, *slipping)
    assert blamed(right, wrong) in of_laser
    assert blamed(wrong, scaled(told, gain + 5)) is Reason.DISAGREEMENT


@pytest.mark.parametrize(("step", "stale"), [(Pose(0.3), False), (Pose(0, 0.05), True)])
def test_a_laser_without_noise_may_repeat_the_walls_that_it_moves_along(step, stale):
    bearings = np.linspace(-2.2, 2.2, 400)
    corridor = Scan(0.0, bearings, 0.5 / np.abs(np.sin(bearings)), 10.0)
    detector = RepeatDetector()
    assert [detector.is_stale(corridor, pose) for pose in (Pose(), Pose(), step)][-1] == stale


def test_every_reason_but_the_clocks_is_an_event():
    reasons = {event.value.reason for event in DriveEvent}
    assert set(Reason) - reasons == {Reason.NONE, Reason.NO_CLOCK}


def test_the_manual_has_the_table_of_events(repository):
    assert events_table() in (repository / "docs" / "guard.md").read_text()
