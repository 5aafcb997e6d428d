"""Every command runs to its end on Ubuntu 24.04's libraries, with only what package.xml declares.

`./pico test` sets that Python up (environment/stock.py) and names it in PICO_STOCK_PYTHON.
"""

import json
import os
import re
import signal
import subprocess
import sysconfig
import time
from pathlib import Path

import pytest

from pico_maze_bringup.isolation import private_domain

ROOT = Path(__file__).parent.parent
PYTHON = os.environ.get("PICO_STOCK_PYTHON")
PATIENCE_S = 300.0  # only a test that fails waits this long
# Both arms of the T lead out, and an arrow hangs at it.
MAZE = """\
o---o---o---o
      <
o---o   o---o
    |   |
o   o   o   o
    | S |
o   o---o   o
"""

on_stock = pytest.mark.skipif(
    not PYTHON, reason="needs ./pico test, with ROS 2 sourced or on Python 3.10 or 3.11"
)
pytestmark = pytest.mark.xdist_group("stock")  # the tests share one recorded run


def test_every_command_has_a_test_here():
    commands = (ROOT / "pico_tools" / "pico_tools" / "commands").glob("[!_]*.py")
    assert [path.stem for path in commands if f"test_{path.stem}" not in globals()] == []


def test_every_python_library_in_a_package_xml_has_ubuntus_version():
    manifests = "".join(path.read_text() for path in ROOT.glob("pico_*/package.xml"))
    declared = set(re.findall(r"<(?:exec_)?depend>(python3-[\w-]+)<", manifests))
    assert declared - set((ROOT / "environment" / "ubuntu.txt").read_text().split()) == set()


def command_line(*words, with_pip=False):
    """`with_pip` adds the libraries from pip, but Ubuntu's still come first."""
    more = [sysconfig.get_path("purelib")] if with_pip else []
    program = f"import sys; sys.path += {more}; from pico_tools.cli import main; sys.exit(main())"
    return [PYTHON, "-s", "-c", program, *map(str, words)]


def pico(*words, statuses=(0,), with_pip=False):
    line = command_line(*words, with_pip=with_pip)
    done = subprocess.run(line, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode in statuses, done.stdout + done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout + done.stderr


def pico_until_interrupted(*words, awaited, log):
    """For a command that runs until Ctrl-C, which it gets once it has said all of `awaited`."""
    with private_domain(), log.open("w") as file:
        process = subprocess.Popen(
            command_line(*words),
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        try:
            deadline_s = time.monotonic() + PATIENCE_S
            while not all(text in log.read_text() for text in awaited):
                assert process.poll() is None, log.read_text()
                assert "Traceback" not in log.read_text(), log.read_text()
                assert time.monotonic() < deadline_s, log.read_text()
                time.sleep(0.1)
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE_S) == 0, log.read_text()
        finally:
            process.kill()
    assert "Traceback" not in log.read_text()


@pytest.fixture(scope="module")
def maze(tmp_path_factory):
    (path := tmp_path_factory.mktemp("stock") / "fork.txt").write_text(MAZE)
    return path


@pytest.fixture(scope="module")
def run(maze):
    pico("sim", maze, "--record", "--animate", "--out", maze.parent / "run")
    return maze.parent / "run"


@on_stock
def test_the_libraries_are_ubuntus_and_every_module_imports():
    program = """if True:
        import importlib, importlib.util, os, pathlib, PIL
        if not os.environ.get("PICO_SOURCED_ROS"):  # else they are whatever the system has
            assert PIL.__version__ == "10.2.0", PIL.__version__
            assert not importlib.util.find_spec("rosbags")
        for path in pathlib.Path().glob("pico_*/pico_*/**/*.py"):
            try:
                importlib.import_module(".".join(path.with_suffix("").parts[1:]))
            except ImportError as error:
                print(error.name)
    """
    done = subprocess.run([PYTHON, "-s", "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    # Optuna is an extra, and the ROS wheels have no launcher.
    assert set(done.stdout.split()) <= {"optuna", "launch", "launch_ros"}


@on_stock
def test_sim(run):
    assert json.loads((run / "result.json").read_text())["outcome"] == "escaped"
    for name in ("run.png", "run.gif", "report.html", "bag/bag_0.mcap"):
        assert (run / name).stat().st_size > 1000


@on_stock
def test_replay(run, tmp_path):
    assert re.search(r"[1-9]\d+ of \d+ as recorded", pico("replay", run, "--out", tmp_path))
    assert (tmp_path / "report.html").is_file()


@on_stock
def test_calibrate(run, tmp_path):
    pico("calibrate", run, "--out", tmp_path / "robot.yaml")
    assert "ros__parameters" in (tmp_path / "robot.yaml").read_text()


@on_stock
def test_check(run):
    assert "\nready." in pico("check", run)


@on_stock
def test_report(run):
    pico("report", run)
    assert (run / "report.html").stat().st_size > 1000


@on_stock
def test_twin(run, tmp_path):
    pico("twin", run, "--jobs", 1, "--out", tmp_path / "twin")
    assert (tmp_path / "twin" / "twin.json").is_file()


@on_stock
def test_judge(maze, tmp_path):
    pico("judge", maze, "--stack", "quitter=exit 3", "--out", tmp_path)
    assert "quitter" in (tmp_path / "league.html").read_text()


@on_stock
def test_world(maze, tmp_path):
    pico("world", maze, "--out", tmp_path)
    for suffix in (".sdf", ".yaml"):
        pico("world", next(tmp_path.glob(f"*{suffix}")), "--out", tmp_path / suffix[1:])


@on_stock
def test_arrow(tmp_path):
    from PIL import Image, ImageDraw

    picture = Image.new("RGB", (320, 240), "white")
    outline = [(70, 120), (130, 78), (130, 102), (250, 102), (250, 138), (130, 138), (130, 162)]
    ImageDraw.Draw(picture).polygon(outline, "red")
    picture.save(tmp_path / "sign.png")
    assert "sign.png\tleft" in pico("arrow", tmp_path / "sign.png", "--out", tmp_path / "marked")


@on_stock
def test_tune(maze, tmp_path):
    words = ["tune", "driving", maze, "--hold-out", "corridor", "--trials", 1, "--jobs", 1]
    advice = pico(*words, "--out", tmp_path, statuses=(2,))
    assert re.search(r"pip install .*optuna numpy==", advice)
    assert "present settings stand" in pico(*words, "--out", tmp_path, with_pip=True)


@on_stock
def test_bench(tmp_path):
    # One maze is too few to be sure of meeting every target.
    said = pico("bench", "map", "--count", 1, "--jobs", 1, "--out", tmp_path, statuses=(0, 1))
    assert "targets missed" in said
    assert "crash" not in said


@on_stock
def test_reference():
    assert "robot.radius_m" in pico("reference")


@on_stock
def test_robot(tmp_path):
    words = ["robot", "compose:=true", "record:=true", f"out:={tmp_path}"]
    awaited = ["no laser scans are arriving", "recording to", "no frames on"]
    pico_until_interrupted(*words, awaited=awaited, log=tmp_path / "log")
    assert (tmp_path / "parameters.yaml").is_file()
    assert not (tmp_path / "bag").exists()  # it begins when a robot is heard


@on_stock
def test_watch(tmp_path):
    awaited = ["the live page is at http"]
    pico_until_interrupted("watch", "--port", 0, awaited=awaited, log=tmp_path / "log")


@on_stock
def test_teleop():
    keys, terminal = os.openpty()
    with private_domain(), subprocess.Popen(command_line("teleop"), stdin=terminal) as teleop:
        deadline_s = time.monotonic() + PATIENCE_S
        while teleop.poll() is None and time.monotonic() < deadline_s:
            os.write(keys, b"wq")
            time.sleep(0.2)
        teleop.kill()
    os.close(keys)
    os.close(terminal)
    assert teleop.returncode == 0


@on_stock
@pytest.mark.gazebo
def test_gazebo(maze, tmp_path):
    pico("gazebo", maze, "--out", tmp_path)
    assert (tmp_path / "run.png").is_file()
