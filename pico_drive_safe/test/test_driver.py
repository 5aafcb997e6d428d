import math

import numpy as np
import pytest

from pico_common.geometry import Pose, Velocity
from pico_common.hardware import Hardware
from pico_common.values.decision import Decision, Order, Progress
from pico_common.values.odometry import Odometry
from pico_common.values.scan import Scan
from pico_common.values.status import Reason, State
from pico_drive_safe.base_model import BaseModel
from pico_drive_safe.driver import Driver
from pico_drive_safe.self_check import SelfCheck
from pico_drive_safe.settings import DriveSettings
from pico_sim.robot.base import Base
from pico_sim.robot.settings import TrueBase

BEARINGS = np.linspace(-2.2, 2.2, 200)
ROOM = 3 + 0.1 * np.cos(BEARINGS)


class Bench:
    """A driver on a robot that stands in a wide room, and is not to wonder why it does."""

    def __init__(self, **settings):
        settings = DriveSettings(measure_robot=False, **settings)
        self.driver, self.now_s = Driver(settings, Hardware()), 10.0

    def run(self, duration_s, silent=(), ranges=ROOM, progress=Progress.SEARCHING):
        driver, command = self.driver, None
        for _ in range(round(duration_s / 0.025)):
            self.now_s = now_s = self.now_s + 0.025
            if "odometry" not in silent:
                driver.on_odometry(Odometry(now_s, Pose(), Velocity()), now_s)
            if "decision" not in silent:
                path = {"path_x_m": np.linspace(0, 2, 21), "path_y_m": np.zeros(21)}
                driver.on_decision(Decision(now_s, Order.FOLLOW_PATH, progress, **path), now_s)
            if "arrow" not in silent:
                driver.on_vision_heartbeat(now_s)
            if "laser" not in silent:
                command = driver.on_scan(Scan(now_s, BEARINGS, ranges, 10.0), now_s)
            command = driver.on_tick(now_s) or command
        return command.status.state, command.status.reason, command.velocity != Velocity()


DRIVING = (State.DRIVING, Reason.NONE, True)


@pytest.mark.parametrize(
    ("source", "within_s", "reason"),
    [
        ("laser", 0.3, Reason.NO_LASER),
        ("odometry", 0.3, Reason.NO_ODOMETRY),
        ("decision", 0.8, Reason.NODE_SILENT),
        ("arrow", 1.1, Reason.NODE_SILENT),
    ],
)
def test_silence_stops_the_robot_until_it_ends(source, within_s, reason):
    bench = Bench()
    assert bench.run(0.5) == DRIVING
    assert bench.run(within_s, [source]) == (State.HALTED, reason, False)
    assert bench.run(0.1) == DRIVING


def test_a_blind_laser_stops_the_robot_at_once():
    bench = Bench()
    bench.run(0.5)
    blank = np.full_like(ROOM, math.inf)
    assert bench.run(0.025, ranges=blank) == (State.HALTED, Reason.BLIND_LASER, False)


def test_the_maze_is_solved_without_an_arrow_node():
    assert Bench().run(0.5, ["arrow"]) == DRIVING
    bench = Bench()
    bench.run(0.5)
    assert bench.run(13.5, ["arrow"])[::2] == (State.DRIVING, True)


def test_start_and_pause():
    bench = Bench(autostart=False)
    assert bench.run(0.5) == (State.WAITING, Reason.NOT_STARTED, False)
    bench.driver.start()
    assert bench.run(0.1) == DRIVING
    bench.driver.pause()
    assert bench.run(0.1) == (State.PAUSED, Reason.NOT_STARTED, False)


def test_an_ending_holds_until_a_reset_and_does_not_outlive_it():
    bench = Bench()
    bench.run(0.2)
    bench.run(0.1, progress=Progress.ESCAPED)
    assert bench.run(0.2) == (State.ESCAPED, Reason.NONE, False)
    bench.driver.reset()
    bench.run(0.1, progress=Progress.ESCAPED)
    assert bench.run(0.2) == DRIVING


def test_the_robot_stays_stopped_when_keys_stop():
    bench = Bench()
    bench.run(0.2)
    bench.driver.on_teleop(Velocity(wz=0.5), bench.now_s)
    assert bench.run(0.1) == (State.PAUSED, Reason.TELEOP, True)
    assert bench.run(0.3) == (State.PAUSED, Reason.NOT_STARTED, False)


def test_an_idle_joystick_does_not_pause_a_run():
    bench = Bench()
    bench.run(0.2)
    bench.driver.on_teleop(Velocity(), bench.now_s)
    assert bench.run(0.1) == DRIVING


def test_a_pause_outlasts_a_stick_that_is_held():
    bench, moves = Bench(), []
    bench.run(0.2)
    for wish, pauses in ((0.5, False), (0.5, True), (0.5, False), (0.0, False), (0.5, False)):
        if pauses:
            bench.driver.pause()
        bench.driver.on_teleop(Velocity(wz=wish), bench.now_s)
        moves.append(bench.run(0.1)[2])
    assert moves == [True, False, False, False, True]


def test_the_emergency_stop_holds_the_base_at_zero_and_a_waiting_stack_lets_it_go():
    bench = Bench(autostart=False)
    bench.run(1.2)
    assert not bench.driver.holds_base
    bench.driver.start()
    bench.driver.on_emergency_stop(True, bench.now_s)
    assert bench.run(1.5) == (State.HALTED, Reason.EMERGENCY_STOP, False)
    assert bench.driver.holds_base
    bench.driver.on_emergency_stop(False, bench.now_s)
    assert bench.run(0.1) == DRIVING


def test_a_gap_in_a_slow_lasers_scans_stops_the_robot_but_is_no_halt():
    bench = Bench()
    for _ in range(8):
        bench.run(0.075, ["laser"])
        bench.run(0.025)
    assert bench.run(0.375, ["laser"]) == (State.DRIVING, Reason.NO_LASER, False)
    assert bench.run(0.25, ["laser"]) == (State.HALTED, Reason.NO_LASER, False)


def test_start_after_an_ending_begins_a_new_attempt():
    bench = Bench()
    bench.run(0.2)
    bench.run(0.1, progress=Progress.ESCAPED)
    bench.driver.start()
    assert (bench.run(0.2), bench.driver.attempt) == (DRIVING, 2)


def test_it_drives_on_when_time_jumps_back():
    bench = Bench()
    bench.run(0.5)
    bench.now_s = 1.0
    assert bench.run(0.2) == DRIVING


@pytest.mark.parametrize("delay_s", [0.1, 0.25, 0.4])
def test_the_delay_is_learned_from_odometry(delay_s):
    robot, model = Hardware().robot, BaseModel()
    base = Base(TrueBase(delay_s=delay_s), robot, np.random.default_rng(0))
    for tick in range(400):
        now_s = tick * 0.025
        command = Velocity(0.25 + 0.2 * math.sin(2 * now_s), 0, math.sin(3 * now_s))
        model.sent(command, now_s)
        model.observe(base.step(command), now_s + 0.025, robot)
    assert model.learned_delay_s == pytest.approx(delay_s + 0.05, abs=0.035)


def test_a_command_that_brakes_lasts_until_the_base_must_have_taken_it():
    bench = Bench()
    assert bench.run(0.5) == DRIVING
    wall_ahead = np.where(np.abs(BEARINGS) < 0.3, 0.29, ROOM)
    assert bench.run(0.025, ranges=wall_ahead) == (State.DRIVING, Reason.OBSTACLE, False)
    assert [bench.run(0.025)[2] for _ in range(3)] == [False] * 3
    assert bench.run(0.1) == DRIVING


@pytest.mark.parametrize("commands_act", [True, False])
def test_between_scans_it_steers_only_a_base_that_listens(commands_act):
    bench = Bench()
    bench.driver.commands_act = commands_act
    assert bench.run(0.5) == DRIVING
    bench.driver.on_decision(Decision(bench.now_s, Order.STOP, Progress.SEARCHING), bench.now_s)
    assert bench.run(0.15, ["laser", "decision"])[2] != commands_act
    assert bench.run(0.15, ["laser"]) == (State.HALTED, Reason.NO_LASER, False)


def test_the_stall_is_the_longest_recent_gap_between_commands():
    check, stalls_s = SelfCheck(DriveSettings(), Hardware()), []
    check.track.driven_m = 1.0
    for now_s, gap_s in ((0, 0.2), (1, 0.5), (5, 0.1), (8, 0.3), (17, 0.02), (24, 0.02)):
        check.on_command(Velocity(), now_s, gap_s)
        stalls_s.append(check.stall_s)
    assert stalls_s == [0.2, 0.5, 0.5, 0.5, 0.3, 0.0]
