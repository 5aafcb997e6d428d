import csv
import json
import os
import shlex
import subprocess
import sys
import time
import uuid
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
from ros_harness import PATIENCE_S, needs_ros

from pico_sim.judging.result import Outcome, Result
from pico_tools.cli import main
from pico_tools.league._keeper import KEPT_BYTES, kept
from pico_tools.league._table import as_csv, standings, write_league

EXAMPLE = Path(__file__).parents[2] / "examples" / "wall_follower.py"
SHORT = """\
o---o   o
|       |
o   o---o
| S |   |
o---o---o
"""
# It answers each scan by running its argument. Its topics are not the usual ones.
PROGRAM = """\
import sys, rclpy
from geometry_msgs.msg import Twist, Vector3
from sensor_msgs.msg import LaserScan
rclpy.init()
node = rclpy.create_node("entrant")
wheels, ahead = node.create_publisher(Twist, "/wheels", 1), Twist(linear=Vector3(x=0.5))
node.create_subscription(LaserScan, "/scan", lambda _: exec(sys.argv[1]), 1)
rclpy.spin(node)
"""
# It ignores Ctrl-C, in a session of its own and without a parent.
DAEMON = "(trap '' INT; setsid sleep 1000 &)"


def python(*words):
    return shlex.join([sys.executable, *map(str, words)])


@pytest.fixture
def leftovers(monkeypatch):
    """Lists the living processes that were started from here on, however they hide."""
    monkeypatch.setenv("JUDGED_BY", mark := uuid.uuid4().hex)

    def find():
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                found += [process] if process.environ().get("JUDGED_BY") == mark else []
        return found

    return find


@pytest.fixture
def judge(tmp_path, leftovers):
    (tmp_path / "short.txt").write_text(SHORT)

    def run(stacks, *options):
        named = [f"--stack={name}={line}" if line else f"--stack={name}" for name, line in stacks]
        words = [tmp_path / "short.txt", *named, *options, "--out", tmp_path / "league"]
        line = python("-m", "pico_tools.cli", "judge", "--fault=camera.rate_hz=0", *words)
        subprocess.run(shlex.split(line), check=True, timeout=3600)
        assert leftovers() == []
        folders = {name: tmp_path / "league" / name / "short" for name, _ in stacks}
        assert all((folder / "run.png").stat().st_size for folder in folders.values())
        return {name: json.loads((at / "result.json").read_text()) for name, at in folders.items()}

    return run


@needs_ros
def test_a_league_of_good_and_bad_programs(judge, tmp_path):
    stacks = {
        "rammer": python("-c", PROGRAM, "wheels.publish(ahead)"),
        "quitter": "echo goodbye; exit 3",
        "example": python(EXAMPLE, "--ros-args", "-r", "/pico/laser:=/scan")
        + " -r /pico/cmd_vel:=/wheels",
    }
    topics = "--scan-topic", "/scan", "--cmd-vel-topic", "/wheels"
    results = judge(stacks.items(), *topics, "--lockstep", "--patience", PATIENCE_S)
    assert [each["outcome"] for each in results.values()] == ["collision", "stuck", "escaped"]
    assert "ended with status 3" in results["quitter"]["detail"]
    assert (tmp_path / "league/quitter/short/stack.log").read_text() == "goodbye\n"
    rows = list(csv.DictReader((tmp_path / "league" / "league.csv").open()))
    assert [(row["place"], row["stack"]) for row in rows] == [
        ("1", "example"),
        ("2", "rammer"),
        ("2", "quitter"),
    ]
    assert float(rows[0]["short time_s"]) == results["example"]["time_s"]


@needs_ros
def test_a_program_that_never_starts_is_ended_with_its_daemon(judge):
    (result,) = judge([("hanger", f"{DAEMON}; sleep 1000")], "--patience", 1).values()
    assert result["outcome"] == "stuck"
    assert result["detail"].startswith("it did not listen to /pico/laser in 1 s")


@needs_ros
def test_a_program_that_hangs_at_its_first_scan_is_stuck_and_told_of_its_wiring(judge):
    astray = python("-c", PROGRAM, "import time; time.sleep(1000)")
    options = "--scan-topic=/scan", "--fault=standstill_s=3", "--patience", PATIENCE_S
    detail = judge([("astray", astray)], *options)["astray"]["detail"]
    assert detail.startswith("stood still")
    assert detail.endswith("no reliable Twist came on /pico/cmd_vel, but it uses /wheels (Twist)")


@needs_ros
def test_a_flood_of_commands_and_output_is_judged_in_real_time(judge, tmp_path):
    flood = python("-c", PROGRAM, "while True: wheels.publish(ahead); print('x' * 9999)")
    topics = "--set", "scan_topic=/scan", "--set", "cmd_vel_topic=/wheels"
    assert (
        judge([("flood", flood)], *topics, "--patience", PATIENCE_S)["flood"]["outcome"]
        == "collision"
    )
    assert (tmp_path / "league/flood/short/stack.log").stat().st_size < 2 * KEPT_BYTES + 100


@needs_ros
def test_one_of_our_strategies_is_entered_by_name(judge):
    results = judge([("wall", "")], "--lockstep", "--patience", PATIENCE_S)
    assert results["wall"]["outcome"] == "escaped"


@pytest.mark.gazebo
def test_a_crash_is_judged_in_gazebo(judge):
    rammer = python("-c", PROGRAM, "wheels.publish(ahead)")
    topics = "--scan-topic", "/scan", "--cmd-vel-topic", "/wheels"
    result = judge([("rammer", rammer)], *topics, "--gazebo", "--lockstep")["rammer"]
    assert (result["outcome"], result["distance_m"]) == ("collision", pytest.approx(1.2, abs=0.1))


def test_a_long_log_keeps_its_beginning_and_its_end(tmp_path):
    command = f"echo first; head -c {3 * KEPT_BYTES} /dev/zero; echo last; kill -SEGV $$"
    with kept(command, os.environ, tmp_path / "log") as program:
        assert program.wait(PATIENCE_S) == 128 + 11
    log = (tmp_path / "log").read_bytes().replace(b"\0", b"").decode()
    assert log.startswith(f"first\n\n[{KEPT_BYTES + 11:,} bytes are left out here]\nlast\n")


def test_nothing_is_left_when_the_judge_itself_is_killed(tmp_path, leftovers):
    killed = f"""if True:
        import os, pathlib, time
        from pico_tools.league._keeper import kept
        log = pathlib.Path({str(tmp_path / "log")!r})
        with kept("echo up; sleep 1000", os.environ, log):
            while not log.read_text():
                time.sleep(0.05)
            os.kill(os.getpid(), 9)
    """
    assert subprocess.call([sys.executable, "-c", killed], timeout=PATIENCE_S) == -9
    until_s = time.monotonic() + PATIENCE_S
    while leftovers():
        assert time.monotonic() < until_s
        time.sleep(0.1)


def test_escapes_count_first_and_then_the_time_for_the_size_of_the_maze(tmp_path):
    def escape(time_s, shortest_m):
        return Result(Outcome.ESCAPED, time_s, 1.0, shortest_m, 0.1)

    crash = Result(Outcome.COLLISION, 1.0, 1.0, 5.0, 0.0, "<script>")
    results = {
        "small": {"a": escape(20, 5), "b": crash},
        "large <b> #1": {"a": crash, "b": escape(60, 20)},
        "slow": {"a": escape(90, 5), "b": escape(400, 20)},
        "late": {},
    }
    table = standings(results, 0.5)
    assert as_csv(table, "ab").splitlines()[1:] == [
        "1,slow,2,9.5,escaped,90,escaped,400",
        "2,large <b> #1,1,1.5,collision,,escaped,60",
        "3,small,1,2.0,escaped,20,collision,",
        "4,late,0,,,,,",
    ]
    write_league(tmp_path, table, "ab", "")
    page = (tmp_path / "league.html").read_text()
    assert "./large%20%3Cb%3E%20%231/b/run.png" in page
    assert "<b>" not in page
    assert "<script>" not in page


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "--stack NAME=COMMAND"),
        (["--stack", "a=true", "--stack", "a=false"], "2 stacks are called a"),
        (["--stack", "../a=true"], "cannot name a folder"),
        (["--stack", "mine.py"], "write NAME=COMMAND"),
        (["absent.txt", "--stack", "map"], "no such maze: absent.txt"),
        (["--stack", "map", "--gazebo", "--fault", "walkers=2"], "only the built-in simulator"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(tmp_path, capsys, words, cause):
    try:
        status = main(["judge", "corridor", *words, "--out", str(tmp_path / "league")])
    except SystemExit as refusal:
        status = refusal.code
    assert status == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "league").exists()
