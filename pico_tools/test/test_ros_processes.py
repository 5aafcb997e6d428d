"""Signals and crashes, with a process for each node."""

import os
import signal
import subprocess
import sys
import termios

import psutil
import pytest
from ros_harness import NO_CAMERA, PATIENCE_S, harness, needs_ros

from pico_common.geometry import Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import from_message
from pico_common.storage.map_file import load_map
from pico_common.values.decision import Decision
from pico_common.values.grid import Localisation
from pico_common.values.status import State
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


def until_answered(robot):
    """A wait for drive_safe alone, while another node is away."""
    return lambda readings: robot.spin_until(lambda: robot.status.stamp_s >= readings.stamp_s)


def until_decided(robot, decisions):
    """The same, but also for the decisions, which would otherwise fall behind and come late."""

    def wait(readings):
        until_answered(robot)(readings)
        robot.spin_until(
            lambda: from_message(Decision, decisions[-1]).stamp_s > readings.stamp_s - 0.3
        )

    return wait


def wait_for_all(robot):
    """Nodes take their time to start, and none of it should pass in the simulation."""
    robot.pace.expect_again()
    robot.spin_until(lambda: robot.node.count_publishers("/pico/lockstep") == len(STACK))


def test_the_robot_stands_while_a_killed_node_is_away_and_then_escapes(tmp_path, capfd):
    (maze := tmp_path / "winding.txt").write_text(WINDING)
    with harness(faults={"camera.rate_hz": 2}, maze=maze, apart=True) as robot:
        start, nodes = robot.processes._start, robot.processes.processes
        decisions = robot.listen(topics.DECISION.type_name, topics.DECISION.name)
        wait_for_all(robot)
        for name in [spec.name for spec in STACK if spec.name != "drive_safe"]:
            robot.until_full_speed()
            robot.processes._start = lambda _: None  # else it is back before the robot has braked
            (killed := nodes[name]).kill()
            killed.wait()
            deciding = name in ("mapper", "arrow")
            wait = until_decided(robot, decisions) if deciding else until_answered(robot)
            robot.until(lambda: robot.speed_mps == 0, 2.5, wait)
            stood_at = robot.world.pose
            robot.run(0.3, wait)
            assert robot.world.pose.distance_to(stood_at) == 0, name
            robot.processes._start = start
            robot.pace.expect_again()
            robot.spin_until(lambda: nodes[name] is not killed)  # noqa: B023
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
        (killed := nodes["composed"]).kill()
        killed.wait()
        robot.until(lambda: robot.speed_mps == 0, 2.5, until_answered(robot))
        robot.pace.expect_again()
        robot.spin_until(lambda: nodes["composed"] is not killed)
        robot.until_full_speed()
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
        robot.until(lambda: robot.speed_mps == 0, 1.0, lambda _: robot.session.spin_once(0.005))
    assert len(nodes) == len(STACK)
    assert from_message(Velocity, heard[-1]) == Velocity()
    assert "Traceback" not in (tmp_path / "log").read_text()
    assert (load_map(tmp_path).grid.cells == 100).any()


def test_the_watchdog_sends_zero_for_a_drive_node_that_is_killed():
    with harness(apart=True, nodes=STACK[:1], use_sim_time=False) as robot:
        commands = robot.listen("geometry_msgs/msg/Twist", "cmd_vel")
        statuses = robot.listen(topics.STATUS.type_name, topics.STATUS.name)
        robot.spin_until(lambda: robot.node.count_publishers("/pico/cmd_vel") == 2)
        robot.processes._start = lambda _: None
        statuses.clear()
        robot.spin_until(lambda: len(statuses) > 40)  # the watchdog has heard some of them too
        (killed := robot.processes.processes["drive_safe"]).kill()
        killed.wait()
        commands.clear()
        robot.spin_until(lambda: len(commands) > 3)
    assert {from_message(Velocity, each) for each in commands} == {Velocity()}


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_teleop_sends_keys_from_a_terminal_and_restores_it():
    keys, terminal = os.openpty()
    before = termios.tcgetattr(terminal)
    command = [sys.executable, "-m", "pico_tools.cli", "teleop"]
    with harness(nodes=()) as robot, subprocess.Popen(command, stdin=terminal) as teleop:
        wishes = robot.listen("geometry_msgs/msg/Twist", "teleop")
        try:
            robot.spin_until(lambda: os.write(keys, b"a") and wishes)
            os.write(keys, b"q")
            assert teleop.wait(PATIENCE_S) == 0
        finally:
            teleop.kill()
    assert from_message(Velocity, wishes[0]) == Velocity(wz=0.5)
    assert termios.tcgetattr(terminal) == before
    os.close(keys)
    os.close(terminal)
