"""Signals and crashes, with a process for each node."""

import os
import shutil
import signal
import subprocess
import sys
import termios
import time
from contextlib import contextmanager
from dataclasses import replace

import psutil
import pytest
from ros_harness import NO_CAMERA, PATIENCE_S, harness, is_running, needs_ros

from pico_common.geometry import Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import from_message, ros_class
from pico_common.messages.lockstep import Work
from pico_common.storage.map_file import load_map
from pico_common.values.grid import Localisation
from pico_common.values.status import Reason, State
from pico_maze_bringup.node_table import STACK
from pico_sim.judging.result import Outcome

pytestmark = needs_ros

WINDING = """\
o---o---o---o---o---o
|
o   o---o---o---o---o
|                   |
o---o---o---o---o   o
|                   |
o   o---o---o---o---o
|                 S |
o---o---o---o---o---o
"""
HAIRPIN = """\
o---o---o---o
|
o   o---o---o
|         S |
o---o---o---o
"""


@contextmanager
def killed(robot, name, *undone):
    """The node is away until the block ends, and the simulator does not wait for its work."""
    nodes, start = robot.processes.processes, robot.processes._start
    robot.processes._start = lambda _: None  # else it is back before the robot has braked
    (process := nodes[name]).kill()
    process.wait()
    robot.node.unused_work.update(undone)
    yield
    robot.node.unused_work.difference_update(undone)
    robot.processes._start = start
    robot.spin_until(lambda: nodes[name] is not process)
    robot.pace.expect_again()


def wait_for_all(robot):
    """Nodes take their time to start, and none of it should pass in the simulation."""
    robot.pace.expect_again()
    robot.spin_until(lambda: robot.node.count_publishers("/pico/lockstep") == len(STACK))


def test_the_robot_stands_while_a_killed_node_is_away_and_then_escapes(tmp_path, capfd):
    (maze := tmp_path / "winding.txt").write_text(WINDING)
    with harness(faults={"camera.rate_hz": 2}, maze=maze, apart=True) as robot:
        wait_for_all(robot)
        for name in [spec.name for spec in STACK if spec.name != "drive_safe"]:
            robot.until_full_speed()
            work = {"mapper": Work.MAP, "arrow": Work.ARROWS}.get(name, Work.DECISION)
            with killed(robot, name, work):
                robot.until(lambda: robot.speed_mps == 0, 2.5)
                stood_at = robot.world.pose
                robot.run(0.3)
                assert robot.world.pose.distance_to(stood_at) == 0, name
                assert ("no decisions" in robot.status.text) == (work is Work.DECISION), name
        robot.until(lambda: robot.judge.verdict, 90.0)
        assert robot.judge.verdict.outcome is Outcome.ESCAPED
    assert "Traceback" not in capfd.readouterr().err


def test_composed_nodes_keep_their_names_and_come_back_in_the_same_map_frame(tmp_path, capfd):
    (maze := tmp_path / "hairpin.txt").write_text(HAIRPIN)
    with harness(faults={"camera.rate_hz": 2}, maze=maze, apart=True, compose=True) as robot:
        nodes, start = robot.processes.processes, robot.world.pose
        poses = robot.listen("pico_msgs/msg/Localisation", "localisation")
        wait_for_all(robot)
        assert set(nodes) == {"drive_safe", "composed"}
        robot.spin_until(lambda: {spec.name for spec in STACK} <= set(robot.node.get_node_names()))
        (mapper,), (arrow,) = (
            robot.call("rcl_interfaces/srv/GetParameters", service, names=["use_sim_time"]).values
            for service in ("mapper/get_parameters", "arrow/get_parameters")
        )
        assert (mapper.bool_value, arrow.bool_value) == (False, True)

        robot.until(lambda: robot.judge.distance_m > 2.0)
        with killed(robot, "composed", Work.MAP, Work.DECISION, Work.ARROWS):
            robot.until(lambda: robot.speed_mps == 0, 2.5)
            poses.clear()
        robot.until(lambda: robot.speed_mps > 0.45 and poses)
        believed = from_message(Localisation, poses[-1]).pose
        assert believed.distance_to(start.to(robot.world.pose)) < 0.2
        robot.until(lambda: robot.judge.verdict, 90.0)
        assert robot.judge.verdict.outcome is Outcome.ESCAPED
    assert "Traceback" not in capfd.readouterr().err


def test_a_restarted_drive_node_remembers_that_it_was_paused_and_slowed(tmp_path):
    from pico_common.ros.settings_node import as_parameters
    from pico_drive_safe.nodes.drive_safe import DriveSafeNode

    given = as_parameters({"memory_dir": str(tmp_path), "use_sim_time": True})
    with harness(nodes=STACK[1:]) as robot:
        robot.session.add(DriveSafeNode, parameter_overrides=given).change({"robot.radius_m": 0.3})
        robot.trigger("pause")
    with harness(nodes=STACK[1:]) as robot:
        again = robot.session.add(DriveSafeNode, parameter_overrides=given)
        robot.run(1.0)
        assert (robot.status.state, robot.judge.distance_m) == (State.WAITING, 0)
        assert again.core.hardware.robot.radius_m == 0.3


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_ending_the_robot_command_stops_the_base_and_leaves_nothing(number, tmp_path):
    command = [sys.executable, "-m", "pico_tools.cli", "robot", "use_sim_time:=true"]
    with (
        harness(faults=NO_CAMERA, apart=True, nodes=()) as robot,
        (tmp_path / "log").open("w") as log,
    ):
        heard = robot.listen("geometry_msgs/msg/Twist", "cmd_vel")
        launcher = psutil.Popen(
            [*command, f"out:={tmp_path}"],
            env=os.environ | {"TMPDIR": str(tmp_path)},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        try:
            wait_for_all(robot)
            robot.until_full_speed()
            nodes = launcher.children(recursive=True)
            launcher.send_signal(number)
            launcher.wait(PATIENCE_S)
            robot.spin_until(lambda: not any(map(is_running, nodes)))
        finally:
            if launcher.is_running():
                launcher.kill()  # its nodes follow
        robot.spin_until(lambda: "shut down" in robot.status.text)
        robot.spin_until(
            lambda: from_message(Velocity, heard[-1]) == robot.node.command == Velocity()
        )
        robot.until(lambda: robot.speed_mps == 0, 1.0, lambda _: None)
    assert len(nodes) == len(STACK)
    assert from_message(Velocity, heard[-1]) == Velocity()
    assert "Traceback" not in (tmp_path / "log").read_text()
    assert (load_map(tmp_path).grid.cells == 100).any()


def until_the_watchdog_barks(robot, capfd):
    """Hang drive_safe at rest, until it shows that the watchdog has found both it and the base."""
    drive_safe, deadline_s = robot.processes.processes["drive_safe"], time.monotonic() + PATIENCE_S
    barked = False
    while not (barked and robot.node.command == Velocity()):
        assert time.monotonic() < deadline_s, "the watchdog never sent zero"
        robot.spin_for(0.5)
        drive_safe.send_signal(signal.SIGSTOP)
        robot.spin_for(0.2)
        robot.node.command = None
        robot.spin_for(1.0)
        drive_safe.send_signal(signal.SIGCONT)
        barked |= "drive_safe is silent" in capfd.readouterr().err


@contextmanager
def driven_by_hand(prepare=lambda _: None):
    """drive_safe and its watchdog on the wall clock, above a moving base that has no timeout."""
    from pico_sim.ros.pacing import RealTime

    faults = NO_CAMERA | {"base.timeout_s": 1e6, "laser.rate_hz": 10}
    with harness(faults=faults, apart=True, nodes=STACK[:1], use_sim_time=False) as robot:
        robot.processes._start = lambda _: None
        robot.spin_until(lambda: robot.node.count_publishers("/pico/cmd_vel") == 2)
        prepare(robot)
        wishes = robot.node.create_publisher(ros_class(topics.TELEOP.type_name), "teleop", 1)
        wish, pace = wishes.msg_type(), RealTime(robot.session)
        wish.linear.x = 0.1

        def wait(readings):
            wishes.publish(wish)
            pace.wait(readings)

        robot.until(lambda: robot.judge.distance_m > 0.1 and robot.speed_mps > 0.05, 60.0, wait)
        yield robot, wait


def test_the_robot_stops_when_drive_safe_is_killed(capfd):
    with driven_by_hand(lambda robot: until_the_watchdog_barks(robot, capfd)) as (robot, wait):
        robot.processes.processes["drive_safe"].kill()
        robot.until(lambda: robot.speed_mps == 0, 20.0, wait)


# Sets a process's time of day back by an hour, from the moment that a file exists.
SETTABLE_CLOCK = """
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
extern "C" int clock_gettime(clockid_t clock, timespec *now) {
    int status = syscall(SYS_clock_gettime, clock, now);
    if (clock == CLOCK_REALTIME && !access(getenv("CLOCK_IS_SET"), F_OK)) now->tv_sec -= 3600;
    return status;
}
"""


@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_the_robot_stops_for_a_cut_laser_after_the_nodes_clock_is_set_back(tmp_path, monkeypatch):
    library, is_set = tmp_path / "clock.so", tmp_path / "set"
    build = ["c++", "-shared", "-fPIC", "-x", "c++", "-", "-o", library]
    subprocess.run(build, input=SETTABLE_CLOCK, text=True, check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))
    monkeypatch.setenv("CLOCK_IS_SET", str(is_set))
    with driven_by_hand() as (robot, wait):
        reports = robot.listen("diagnostic_msgs/msg/DiagnosticArray", "/diagnostics")
        is_set.touch()
        step = robot.world.step
        robot.world.step = lambda command: replace(step(command), scan=None)
        robot.until(
            lambda: robot.status.reason is Reason.NO_LASER and not robot.speed_mps, 20, wait
        )
        robot.spin_until(lambda: any(r.header.stamp.sec < time.time() - 3000 for r in reports))


def test_teleop_sends_keys_from_a_terminal_and_restores_it():
    keys, terminal = os.openpty()
    before = termios.tcgetattr(terminal)
    command = [sys.executable, "-m", "pico_tools.cli", "teleop"]
    with harness(nodes=()) as robot, subprocess.Popen(command, stdin=terminal) as teleop:
        wishes = robot.listen("geometry_msgs/msg/Twist", "teleop")
        try:
            robot.spin_until(
                lambda: os.write(keys, b"a") and any(each.angular.z for each in wishes)
            )
            os.write(keys, b"q")
            assert teleop.wait(PATIENCE_S) == 0
        finally:
            teleop.kill()
    assert {from_message(Velocity, each) for each in wishes} <= {Velocity(wz=0.5), Velocity()}
    assert termios.tcgetattr(terminal) == before
    os.close(keys)
    os.close(terminal)
