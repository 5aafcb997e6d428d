import importlib.util
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from pico_common.errors import InputError
from pico_common.hardware import Hardware
from pico_common.messages import topics
from pico_common.ros_settings import RosSettings
from pico_maze_bringup.gazebo_options import GazeboOptions, scanner_of
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.gazebo.harmonic import (
    BRIDGE_FILE,
    bridge_arguments,
    has_harmonic,
    write_bridged_world,
)
from pico_sim.gazebo.model.urdf import robot_urdf

PACKAGE = Path(__file__).parent.parent
SHOWS = {
    "Map": "OccupancyGrid",
    "Image": "CompressedImage",
    "MarkerArray": "MarkerArray",
    "Path": "Path",
}


def test_rviz_shows_topics_that_the_nodes_publish():
    layout = yaml.safe_load((PACKAGE / "rviz" / "pico.rviz").read_text())
    published = {f"/pico/{topic.name}": topic for topic in (*topics.ALWAYS, *topics.ON_DEMAND)}
    displays = layout["Visualization Manager"]["Displays"]
    ours = [display for display in displays if display["Class"].split("/")[1] in SHOWS]
    assert len(ours) == 6
    for display in ours:
        topic = published[display["Topic"]["Value"]]
        assert topic.type_name.endswith("/" + SHOWS[display["Class"].split("/")[1]])
        assert ("Durability Policy" in display["Topic"]) == topic.latched


def test_the_urdf_file_is_in_step_with_the_model():
    assert (PACKAGE / "urdf" / "pico.urdf").read_text() == robot_urdf(Hardware())


def test_the_bridge_carries_every_topic_of_the_model_one_way():
    world = ElementTree.XML(GazeboOptions().world_text(Hardware()))
    named = {part.text for part in world.iter() if part.tag in ("topic", "odom_topic")}
    ways = {row["topic_name"]: row["direction"] for row in yaml.safe_load(BRIDGE_FILE.read_text())}
    assert ways.pop("/pico/gazebo/drive") == "ROS_TO_GZ"
    assert set(ways.values()) == {"GZ_TO_ROS"}
    assert ways.keys() ^ named == {"/pico/gazebo/drive", "/clock", "/pico/camera/camera_info"}


@pytest.mark.parametrize("as_world", [False, True])
def test_each_door_gets_a_drive_and_a_way_through_the_bridge(tmp_path, as_world):
    options = GazeboOptions(maze="door:0")
    if as_world:
        (tmp_path / "own.sdf").write_text(options.world_text(Hardware()))
        options = GazeboOptions(world=str(tmp_path / "own.sdf"))
    sdf, maze = options.world_text(Hardware()), options.door_maze(Hardware())
    world, bridge = write_bridged_world(tmp_path, sdf, maze)
    (drive,) = ElementTree.parse(world).iterfind(".//plugin[joint_name]")
    ways = {row["topic_name"]: row["direction"] for row in yaml.safe_load(bridge.read_text())}
    assert ways[drive.findtext("topic")] == "ROS_TO_GZ"
    assert ElementTree.parse(world).find(".//model[@name='doors']") is None
    assert "gz:expressed_in" in world.read_text()  # or the mecanum wheels would slip


def test_a_turtlebot_has_its_own_laser_and_nothing_in_its_way():
    settings, scanner = load_settings(preset="turtlebot3"), scanner_of("turtlebot3")
    world = ElementTree.XML(GazeboOptions().world_text(settings, scanner))
    first, last = (float(world.findtext(f".//lidar//{end}_angle")) for end in ("min", "max"))
    assert last - first > 6.2
    assert float(world.findtext(".//sensor[@name='laser']/update_rate")) <= 10
    assert world.find(".//visual[@name='torso_visual']") is None


def test_the_bridge_follows_the_stacks_topic_names():
    arguments = bridge_arguments(RosSettings(namespace="r2", scan_topic="/scan"))
    assert {"/pico/laser:=/scan", "/pico/odom:=/r2/odom"} <= set(arguments)


def test_a_ready_world_is_found_by_name_and_takes_a_start():
    world = ElementTree.XML(GazeboOptions(world="pockets", start="1, 2, 0").world_text(Hardware()))
    assert world.findtext(".//model[@name='pico']/pose") == "1 2 0 0 0 0"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (GazeboOptions(maze="contest", world="contest"), "leave out maze"),
        (GazeboOptions(world="absent.sdf"), "cannot read absent.sdf"),
        (GazeboOptions(start="1 2"), "three numbers"),
    ],
)
def test_bad_arguments_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        options.world_text(Hardware())


@pytest.mark.skipif(not importlib.util.find_spec("ros2launch"), reason="needs ros2 launch")
def test_without_ros_gz_the_launch_says_what_to_install():
    if has_harmonic():
        pytest.skip("Gazebo Harmonic is installed")
    command = ["ros2", "launch", "pico_maze_bringup", "gazebo.launch.py"]
    launch = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert launch.returncode != 0
    assert "apt install ros-jazzy-ros-gz" in launch.stdout + launch.stderr


def test_a_goal_is_given_on_the_worlds_axes_and_lets_a_closed_maze_load():
    options = GazeboOptions(world="pockets", start="1 2 1.5708", goal="1 5")
    values = options.goal_values(Hardware())
    assert values["decision.goal.ahead_m"] == pytest.approx(3, abs=1e-3)
    assert values["decision.goal.left_m"] == pytest.approx(0, abs=1e-3)
    closed = GazeboOptions(maze="closed:0", goal="marked")
    settings = load_settings(overrides=closed.goal_values(Hardware()))
    assert (
        ElementTree.XML(closed.world_text(settings)).find("world/frame[@name='goal']") is not None
    )
