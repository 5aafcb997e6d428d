"""The commands, on folders that already hold something."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import pytest

from pico_common.storage.map_file import load_map
from pico_common.storage.run_folder import RunFolder
from pico_maze_bringup.plan import plan_from
from pico_tools.cli import main

SHORT = "o---o---o\n| S      \no---o---o\n"
COMMAND = [sys.executable, "-m", "pico_tools.cli"]


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def sim(*words):
    return main(["sim", "--direct", "--fault", "camera.rate_hz=0", *map(str, words)])


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    (maze := tmp_path_factory.mktemp("used") / "short.txt").write_text(SHORT)
    assert sim(maze, "--record", "--out", maze.with_name("run")) == 0
    return maze, maze.with_name("run")


@pytest.fixture
def used(recorded, tmp_path):
    return shutil.copytree(recorded[1], tmp_path / "run")


def test_recording_again_keeps_the_bag_the_corrected_labels_and_the_map(recorded, used, capsys):
    (used / "labels.csv").write_text("corrected")
    before = contents(used)
    (used / "camera.png").write_text("a photo")
    assert sim(recorded[0], "--record", "--seed", 1, "--map", used, "--out", used) == 0
    assert f"earlier files are now in {used / 'earlier-1'}" in capsys.readouterr().err
    assert contents(used / "earlier-1") == before
    assert (used / "camera.png").read_text() == "a photo"
    assert all(contents(used)[name] != before[name] for name in ("labels.csv", "bag/bag_0.mcap"))


def test_a_replay_into_the_folder_of_its_run_keeps_what_was_measured(used):
    (used / "measured.yaml").write_text("# on the robot")
    before = contents(used)
    assert main(["replay", str(used), "--out", str(used)]) == 0
    after = contents(used)
    for name in ("measured.yaml", "labels.csv", "result.json", "bag/bag_0.mcap"):
        assert after[name] == before[name]
    assert after["earlier-1/map.pgm"] == before["map.pgm"]


def test_a_robot_that_hears_no_scan_leaves_the_map(used):
    before = contents(used)
    plan = plan_from({"out": str(used), "record": "true"})
    plan.begin()
    assert load_map(used).escaped
    assert not plan.end()
    assert contents(used) == before


def test_a_second_run_into_a_folder_is_refused(recorded, used, capsys):
    with RunFolder(used):
        assert sim(recorded[0], "--record", "--out", used) == 2
    assert "another run is writing to" in capsys.readouterr().err
    assert contents(used) == contents(recorded[1])


@pytest.mark.parametrize("more", [[], ["--record"]])
def test_a_full_disk_is_named_and_the_earlier_run_stays(recorded, used, more):
    done = subprocess.run(
        [*COMMAND, "sim", recorded[0], "--direct", "--seed", "2", "--out", used, *more],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000)),
    )
    assert (done.returncode, "Traceback" in done.stderr) == (2, False), done.stderr
    assert "File too large" in done.stderr
    assert contents(used).items() >= contents(recorded[1]).items()


def test_names_in_latin_1_work(tmp_path):
    maze, out = (tmp_path / os.fsdecode(name) for name in (b"caf\xe9.txt", b"d\xe9j\xe0"))
    maze.write_text(SHORT)
    environment = os.environ | {"PYTHONIOENCODING": "utf-8:strict"}
    line = [*COMMAND, "sim", maze, "--direct", "--record", "--out", out]
    done = subprocess.run(line, capture_output=True, env=environment)
    assert done.returncode == 0, done.stderr
    assert "café" in (out / "report.html").read_text("utf-8")


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
def test_a_signal_leaves_the_files_of_the_run(tmp_path, number):
    """The terminal closes first, as it does before a real hang-up."""
    window, terminal = os.openpty()
    line = [*COMMAND, "sim", "--direct", "--realtime", "--record", "--out", tmp_path]
    bag = tmp_path / "bag" / "bag_0.mcap"
    with subprocess.Popen(
        line,
        stdout=terminal,
        stderr=terminal,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    ) as run:
        while run.poll() is None and not (bag.exists() and bag.stat().st_size > 50_000):
            time.sleep(0.05)
        if number == signal.SIGHUP:
            os.close(window)
        run.send_signal(number)
        assert run.wait(120) == 130
    assert {"report.html", "trajectory.tum", "map.yaml", "labels.csv"} <= set(contents(tmp_path))
