"""Launch arguments and parameter files, as people write them."""

import os
from pathlib import Path

import pytest
import yaml

from pico_common.errors import InputError
from pico_maze_bringup.isolation import private_domain
from pico_maze_bringup.node_table import STACK, WATCHDOG
from pico_maze_bringup.plan import plan_from
from pico_maze_bringup.stack_settings import STRATEGIES, load_settings, robot_presets


@pytest.fixture
def params(tmp_path):
    def write(text):
        (tmp_path / "my robot.yaml").write_text(f"/**:\n  ros__parameters:\n    {text}\n")
        return str(tmp_path / "my robot.yaml")

    return write


def test_a_file_wins_over_the_default_and_an_argument_over_the_file(params):
    file = params("robot: {holonomic: false, max_speed_mps: 1}")
    robot = plan_from({"params": file, "holonomic": ""}).settings.robot
    assert (robot.holonomic, repr(robot.max_speed_mps)) == (False, "1.0")
    assert plan_from({"params": file, "holonomic": "True"}).settings.robot.holonomic


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"holonmic": "false"}, "unknown setting 'holonmic'; the nearest is 'robot.holonomic'"),
        ({"recrod": "true"}, "the nearest is 'record'"),
        ({"max_speed_mps": "7"}, "robot.max_speed_mps is 7, outside its range 0.05 to 2.5"),
        ({"strategy": "fast"}, "strategy must be one of map, "),
        ({"preset": "pico"}, "preset must be one of "),
        ({"scan_topic": "my scan"}, "ros.scan_topic must be a ROS name"),
        ({"namespace": "2d"}, "ros.namespace must be a ROS name"),
        ({"params": "/no/such.yaml"}, "cannot read /no/such.yaml"),
        ({"map": "/no/such"}, "/no/such does not exist"),
        ({"map": "/no/such", "strategy": "wall"}, "map needs the map strategy"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        plan_from(arguments)


def test_a_misspelt_key_in_a_file_names_the_file(params):
    with pytest.raises(InputError, match=r"my robot\.yaml: .* nearest is 'laser\.yaw_rad'"):
        plan_from({"params": params("laser.yaw: 1")})


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("preset", robot_presets())
def test_the_parameters_of_a_run_repeat_it(strategy, preset, tmp_path):
    given = {"strategy": strategy, "preset": preset, "map_frame": "y", "out": str(tmp_path)}
    plan = plan_from(given if strategy == "map" else given | {"doors": "false"})
    plan.begin()
    assert load_settings([tmp_path / "parameters.yaml"]) == plan.settings
    assert '"y"' in (tmp_path / "parameters.yaml").read_text()  # bare, ROS would read it as true


def test_vision_can_run_on_a_second_computer():
    def names(vision):
        return [node.name for node in plan_from({"vision": vision}).nodes]

    assert names("only") == ["arrow"]
    assert names("elsewhere") + names("only") == names("here") == [node.name for node in STACK]


def test_only_nodes_that_need_it_follow_the_simulated_clock(tmp_path):
    plan = plan_from({"use_sim_time": "true", "record": "true", "namespace": "/"})
    following = []
    for node in plan.nodes:
        arguments = plan.ros_arguments(node, tmp_path)
        assert "__ns:=/" in arguments
        values = yaml.safe_load(Path(arguments[-1]).read_text())["/**"]["ros__parameters"]
        following += [node.name] * values["use_sim_time"]
    assert following == ["drive_safe", "arrow", "record"]


def test_simulations_get_domains_of_their_own_on_loopback(monkeypatch):
    monkeypatch.setenv("ROS_DOMAIN_ID", "7")
    monkeypatch.setenv("ROS_STATIC_PEERS", "localhost")
    before = dict(os.environ)
    with private_domain() as first, private_domain() as second:
        assert len({7, first, second}) == 3
        assert os.environ["ROS_DOMAIN_ID"] == str(second)
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert "ROS_STATIC_PEERS" not in os.environ
    assert dict(os.environ) == before


@pytest.mark.parametrize(
    ("strategy", "unused"),
    [("map", set()), ("minima", {"mapper"}), ("wall", {"mapper", "arrow"})],
)
def test_no_node_is_started_that_the_strategy_does_not_use(strategy, unused):
    started = plan_from({"strategy": strategy}).nodes
    assert {node.name for node in STACK if node not in started} == unused


def test_the_mapper_node_passes_on_the_map_of_another_slam():
    assert plan_from({"mapper.enabled": "false"}).nodes == STACK
    with pytest.raises(InputError, match="not another SLAM"):
        plan_from({"mapper.enabled": "false", "map": "/no/such"})


def test_composing_leaves_the_guard_and_the_recorder_in_processes_of_their_own():
    plan = plan_from({"compose": "true", "record": "true", "vision": "elsewhere"})
    hosted = {each.name: [node.name for node in each.members] for each in plan.executables}
    assert hosted == {
        "drive_safe": [],
        "record": [],
        "composed": [
            *("smoothing", "averaging", "extrema", "crossing", "mapper", "decision", "watchdog")
        ],
    }


def test_the_watchdog_runs_only_beside_drive_safe_and_on_the_wall_clock():
    given = [{}, {"use_sim_time": "true"}, {"vision": "only"}]
    assert [WATCHDOG in plan_from(each).executables for each in given] == [True, False, False]
