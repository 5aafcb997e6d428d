"""The driver measuring a simulated robot that is not as it was told, driven from the keyboard."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import Hardware, LaserSettings
from pico_common.values.scan import normalise
from pico_common.values.status import Reason
from pico_drive_safe.driver import Driver
from pico_drive_safe.settings import DriveSettings
from pico_sim.mazes.boxes import box_between
from pico_sim.mazes.maze import Maze
from pico_sim.robot.profiles import sim_settings
from pico_sim.simulator import TICK_S, Simulator

CORNERS = [(-1.5, -1.5), (3, -1.5), (3, 2), (-1.5, 2)]
WALLS = [box_between(CORNERS[i - 1], CORNERS[i], 0.04) for i in range(4)]
ROOM = Maze("room", np.array(WALLS), Pose())
# Off, stop, turn, and off again.
TOUR = [(Velocity(0.4), 2.2), (Velocity(), 1.3), (Velocity(wz=0.8), 0.7), (Velocity(0.4), 1.8)]


class Drive:
    def __init__(self, profile="default", faults=(), distort=lambda readings: readings):
        faults = {"camera.rate_hz": 0, "laser.rate_hz": 20, **dict(faults)}
        self.simulator = Simulator(ROOM, sim_settings(profile, faults), Hardware(), 1)
        self.driver, self.distort = Driver(DriveSettings(), Hardware()), distort
        self.command = self.estimates = None
        self.speeds = []

    def run(self, legs=TOUR):
        driver = self.driver
        for wanted, duration_s in legs:
            for _ in range(round(duration_s / TICK_S)):
                before = self.simulator.pose
                readings = self.distort(self.simulator.step(self.command and self.command.velocity))
                self.speeds.append(before.distance_to(self.simulator.pose) / TICK_S)
                if readings.stalled:
                    continue
                now_s = readings.stamp_s
                driver.on_teleop(wanted, now_s)
                driver.on_odometry(readings.odometry, now_s)
                if readings.scan:
                    scan = normalise(readings.scan, driver.hardware.laser)
                    self.command = driver.on_scan(scan, now_s)
                    self.estimates = driver.after_scan() or self.estimates
                self.command = driver.on_tick(now_s) or self.command
        return self

    def __getitem__(self, key):
        return next(each for each in self.estimates.values if each.key == key)


@pytest.mark.parametrize(
    ("profile", "key", "true", "within"),
    [
        ("weak", "robot.acceleration_mps2", 0.35, 0.05),
        ("weak-brakes", "robot.braking_mps2", 0.3, 0.05),
        ("slippery", "robot.grip_mps2", 0.35, 0.06),
        ("lagging", "robot.wheel_lag_s", 0.35, 0.1),
        ("too-fast", "robot.speed_scale", 1.2, 0.05),
        ("turned-5", "laser.yaw_rad", math.radians(5), 0.015),
        ("late-0.8", "laser.age_s", 0.8, 0.05),
        ("stalls", "computer.stall_s", 0.35, 0.06),
    ],
)
def test_what_differs_from_the_settings_is_measured_and_named(profile, key, true, within):
    drive = Drive(profile).run()
    assert drive[key].measured == pytest.approx(true, abs=within)
    assert key in drive.estimates.summary
    assert key in drive.command.status.text


def test_a_robot_that_is_as_configured_is_at_first_doubted_and_then_believed():
    drive = Drive().run([(Velocity(), 0.2)])
    assert math.isnan(drive["robot.braking_mps2"].measured)
    assert drive["robot.braking_mps2"].counted_on < 0.3
    assert drive.run()["robot.braking_mps2"].counted_on > 0.72
    assert drive.estimates.summary == ""


def test_noisy_odometry_neither_proves_the_brakes_at_rest_nor_hides_a_lag():
    rng = np.random.default_rng(0)

    def add_noise(readings):
        told, (vx, vy, wz) = readings.odometry.velocity, rng.normal(0, 0.015, 3)
        noisy = Velocity(told.vx + vx, told.vy + vy, told.wz + 2 * wz)
        return replace(readings, odometry=replace(readings.odometry, velocity=noisy))

    drive = Drive("lagging", distort=add_noise).run([(Velocity(), 4)])
    assert drive["robot.braking_mps2"].counted_on < 0.3
    assert drive.run()["robot.wheel_lag_s"].counted_on > 0.2


def test_a_base_that_is_switched_on_late_is_not_taken_for_a_weak_one():
    drive = Drive()
    step, drive.simulator.step = drive.simulator.step, lambda _: step(None)
    drive.run([(Velocity(0.2), 1), (Velocity(0.4), 1), (Velocity(0.1), 1)])
    drive.simulator.step = step
    assert drive.run(2 * TOUR)["robot.acceleration_mps2"].counted_on > 0.6
    assert drive["robot.command_delay_s"].counted_on < 0.25


def test_scans_on_another_clock_that_never_show_the_turn_halt_the_robot():
    drive = Drive(faults={"laser.latency_s": 5, "laser.clock_offset_s": -1e6, "laser.rate_hz": 10})
    assert drive.run([(Velocity(0.5), 9.6)]).command.status.reason is Reason.OLD_SCANS
    assert max(drive.speeds) == 0


def test_a_skid_in_a_curve_is_not_taken_for_an_offset_of_the_laser():
    drive = Drive("slippery").run([(Velocity(0.5, 0, 0.6), 3.2)])
    assert drive["robot.grip_mps2"].counted_on < 0.42
    assert drive["laser.x_m"].counted_on == drive["laser.y_m"].counted_on == 0


def test_a_base_that_follows_other_commands_teaches_nothing():
    drive = Drive()
    step, ticks = drive.simulator.step, iter(range(1000))
    drive.simulator.step = lambda _: step(Velocity(0.2, 0, math.sin(next(ticks) / 9)))
    assert drive.run()["robot.braking_mps2"].counted_on < 0.3
    assert drive.command.status.reason is Reason.WRONG_BASE


@pytest.mark.parametrize("offset_s", [-0.8, -5.0, -1e6, 3600.0])
def test_another_clock_is_told_from_a_backlog_and_costs_no_speed(offset_s):
    drive = Drive(faults={"laser.clock_offset_s": offset_s})
    drive.run([(Velocity(0.5, 0, 0.2), 4)])
    assert drive["laser.clock_offset_s"].measured == pytest.approx(offset_s, abs=0.05)
    assert max(drive.speeds) > 0.48


def test_old_scans_cost_speed_and_then_halt_the_robot():
    assert 0.2 < max(Drive("late-0.8").run([(Velocity(0.5), 5)]).speeds) < 0.3
    for faults in ({"laser.latency_s": 2}, {"laser.latency_s": 2, "laser.clock_offset_s": -1e6}):
        drive = Drive(faults=faults).run([(Velocity(0.5), 6)])
        assert drive.command.status.reason is Reason.OLD_SCANS
        assert max(drive.speeds) == 0


def test_a_laser_that_stamps_late_scans_as_fresh_is_found_out():
    def restamp(readings):
        scan = readings.scan and replace(readings.scan, stamp_s=readings.stamp_s)
        return replace(readings, scan=scan)

    drive = Drive("late-0.3", distort=restamp).run(2 * TOUR)
    assert drive["laser.age_s"].measured == pytest.approx(0.3, abs=0.05)
    assert drive.simulator.pose.distance_to(ROOM.start) > 1.2


def test_a_wrong_mount_halts_the_robot_until_the_setting_is_mended():
    drive = Drive("circle-turned-90").run([(Velocity(0.5), 8)])
    assert drive.command.status.reason is Reason.LASER_MOUNT
    assert drive.simulator.pose.distance_to(ROOM.start) < 0.3
    advised_rad = float(drive.command.status.text.rpartition(" ")[2])
    assert advised_rad == pytest.approx(-math.pi / 2, abs=0.1)
    drive.driver.hardware = Hardware(laser=LaserSettings(yaw_rad=advised_rad))
    assert drive.run([(Velocity(0.5), 2)]).speeds[-1] > 0.45


def test_a_base_that_turns_the_wrong_way_is_named():
    drive = Drive()
    step = drive.simulator.step
    drive.simulator.step = lambda command: step(command and replace(command, wz=-command.wz))
    assert drive.run([(Velocity(wz=0.8), 3.5)]).command.status.reason is Reason.WRONG_BASE


@pytest.mark.parametrize("commands_act", [True, False])
def test_only_a_base_that_listens_is_asked_to_turn_on_the_spot(commands_act):
    drive = Drive(faults={"laser.clock_offset_s": -1e6})
    drive.driver.commands_act = commands_act
    text = drive.run([(Velocity(0.3), 0.15)]).command.status.text
    assert ("turning on the spot" in text) == commands_act


@pytest.mark.parametrize(
    ("vx", "for_s", "words"), [(0.5, 8, "in the way"), (-0.3, 1.5, "not seen the floor")]
)
def test_a_standstill_by_hand_says_why(vx, for_s, words):
    status = Drive(faults={"laser.rate_hz": 10}).run([(Velocity(vx), for_s)]).command.status
    assert status.reason is Reason.OBSTACLE
    assert words in status.text
