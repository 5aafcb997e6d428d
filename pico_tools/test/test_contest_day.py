"""A contest day over DDS, by the commands of the manual: check, escape, carry back, and again."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

from ros_harness import PATIENCE_S, harness, needs_ros

from pico_common.storage.map_file import load_map
from pico_common.values.status import Reason, State
from pico_maze_bringup.node_table import STACK
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Outcome

pytestmark = needs_ros

# Straight on is a dead end, which shows only round its corner.
MAZE = """\
o---o---o---o
|       |   |
o   o   o---o
|   |   |   |
o   o---o---o
|           |
o   o---o   o
| S |       |
o---o   o---o
"""
ROBOT = {"ros.scan_topic": "/scan", "ros.stamped_twist": True}
SENSORS = {"camera.rate_hz": 0, "laser.rate_hz": 10, "laser.beams": 360}
OF_THE_LOAD = ("rates", "clocks", "computer")  # `check` rightly finds a busy computer out


@contextmanager
def pico(*words, log):
    with log.open("w") as file:
        process = subprocess.Popen(
            [sys.executable, "-m", "pico_tools.cli", *map(str, words)],
            env=os.environ | {"TMPDIR": str(log.parent)},
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
        )
    try:
        yield process
    finally:
        process.kill()  # its nodes follow
        process.wait()


def check(robot, file, log):
    """The matters in which the standing robot fails."""
    from pico_sim.ros.pacing import RealTime

    pace = RealTime(robot.session)
    with pico("check", "--seconds", 1, "--write", file, log=log) as process:
        while process.poll() is None:
            robot.tick(pace.wait)
    lines = [line.split() for line in log.read_text().splitlines()]
    failed = {words[1] for words in lines if words[:1] == ["FAIL"]}
    assert process.returncode == bool(failed), log.read_text()
    return failed - set(OF_THE_LOAD)


def attempt(robot):
    robot.judge = Judge(robot.world.maze, robot.node.config.robot)
    robot.trigger("start")
    robot.until(lambda: robot.judge.verdict and robot.status.state is State.ESCAPED, 45.0)
    assert robot.judge.verdict.outcome is Outcome.ESCAPED
    return robot.judge.verdict


def test_check_escape_carry_back_and_a_faster_second_escape(tmp_path):
    (maze := tmp_path / "maze.txt").write_text(MAZE)
    file, run, log = tmp_path / "robot.yaml", tmp_path / "run", tmp_path / "log"
    with harness(ROBOT, SENSORS, maze, apart=True, nodes=()) as robot:
        deadline_s = time.monotonic() + 3 * PATIENCE_S
        assert "topics" in check(robot, file, log)
        while check(robot, file, log):  # once, unless the computer is too busy to hear it all
            assert time.monotonic() < deadline_s, log.read_text()
        assert robot.world.pose == robot.world.maze.start

        words = ["use_sim_time:=true", "autostart:=false", "compose:=true", "record:=true"]
        with pico("robot", f"params:={file}", f"out:={run}", *words, log=log) as stack:
            robot.spin_until(lambda: robot.node.count_publishers("/pico/lockstep") == len(STACK))
            robot.pace.expect_again()
            robot.until(lambda: robot.status.reason is Reason.NOT_STARTED)
            first = attempt(robot)

            robot.world.carry(robot.world.maze.start, 3.0)
            robot.run(4.0)
            assert robot.world.pose == robot.world.maze.start
            second = attempt(robot)

            stack.send_signal(signal.SIGHUP)
            robot.spin_until(lambda: stack.poll() is not None)
    said = log.read_text()
    assert (stack.returncode, "Traceback" in said) == (0, False), said
    assert second.time_s < 0.8 * first.time_s
    assert second.distance_m < 1.15 * second.shortest_m
    assert load_map(run).escaped
    assert "attempt 2: escaped" in said
    assert {"report.html", "measured.yaml"} <= {path.name for path in run.iterdir()}
