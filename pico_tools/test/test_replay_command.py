import numpy as np
import pytest
from run_making import record

from pico_common.storage.map_file import load_map
from pico_common.values.grid import OCCUPIED
from pico_maze_bringup.stack_settings import load_settings
from pico_tools.bags.decoding import definition_of
from pico_tools.bags.reader import Bag
from pico_tools.bags.writer import BagWriter
from pico_tools.cli import main


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    made = record(folder, 3.0, strategy="minima", **{"averaging.scans": 2})
    return folder, made


def replay(*words):
    return main(["replay", *map(str, words)])


def test_it_writes_a_map_and_a_pose_for_each_scan_and_the_same_each_time(run, tmp_path, capsys):
    folder, made = run
    for name in "ab":
        assert replay(folder, "--out", tmp_path / name) == 0
    count = sum(1 for out in made if out.decision)
    assert f"decisions: {count} of {count} as recorded\n" in capsys.readouterr().out
    stamps = np.loadtxt(tmp_path / "a" / "trajectory.tum")[:, 0]
    assert stamps == pytest.approx([out.scan.stamp_s for out in made])
    assert (load_map(tmp_path / "a").grid.cells == OCCUPIED).sum() > 50
    for name in ("report.html", "trajectory.tum", "map.pgm", "run.png"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


def test_compare_says_where_the_settings_part_ways(run, tmp_path, capsys):
    (wall := tmp_path / "wall.yaml").write_text("strategy: wall")
    (same := tmp_path / "same.yaml").write_text("strategy: minima")
    assert replay(run[0], "--compare", wall, same, "--out", tmp_path) == 0
    printed = capsys.readouterr().out
    assert "Decision: A “follow wall" in printed
    assert "commands: as recorded until" in printed
    assert replay(run[0], "--compare", same, same, "--out", tmp_path) == 0
    assert "A and B never differ" in capsys.readouterr().out


def test_a_file_can_put_a_recorded_setting_back_to_its_default(run, tmp_path):
    usual = load_settings(overrides={"strategy": "minima"}).averaging.scans
    (tmp_path / "usual.yaml").write_text(f"scans: {usual}")
    used = tmp_path / "used.yaml"
    replay(run[0], "--write-params", used)
    assert (load_settings([used]).strategy, load_settings([used]).averaging.scans) == ("minima", 2)
    replay(run[0], "--params", tmp_path / "usual.yaml", "--write-params", used)
    assert load_settings([used]).averaging.scans == usual != 2


def test_with_only_a_laser_it_still_follows_the_robot_and_drives(run, tmp_path, capsys):
    folder, made = run
    bag = BagWriter(tmp_path / "laser", definition_of)
    for each in Bag(folder).records("/pico/laser"):
        bag.write("/scan", each.topic.type, each.logged_ns, each.data)
    bag.close()
    assert replay(tmp_path / "laser", "--out", tmp_path) == 0
    assert "no odometry" in capsys.readouterr().err
    driven_m = made[0].readings.odometry.pose.distance_to(made[-1].readings.odometry.pose)
    assert np.loadtxt(tmp_path / "trajectory.tum")[-1, 1] == pytest.approx(driven_m, abs=0.1)
    assert '"state":"driving"' in (tmp_path / "report.html").read_text("utf-8")


def test_a_bad_bag_gets_status_2_and_no_folder(tmp_path, capsys):
    (tmp_path / "notes.bag").write_text("not a bag at all")
    assert replay(tmp_path / "notes.bag", "--out", tmp_path / "out") == 2
    assert "notes.bag is not a ROS 1 bag" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
