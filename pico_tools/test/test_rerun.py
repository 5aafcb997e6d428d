"""A run over DDS whose nodes take their inputs in no set order, and its replays."""

import json
import random

import pytest
from ros_harness import harness, needs_ros, spin_until

from pico_common.messages import topics
from pico_common.messages.conversions import from_message, ros_class
from pico_common.values.decision import Decision
from pico_common.values.status import State
from pico_maze_bringup.isolation import private_domain
from pico_maze_bringup.plan import simulated
from pico_maze_bringup.stack_settings import load_settings
from pico_tools.bags.decoding import decode, definition_of, encode
from pico_tools.bags.reader import Bag
from pico_tools.bags.recorded import DecisionCheck, recorded, told_in
from pico_tools.bags.replay import Replay, settings_for
from pico_tools.bags.writer import BagWriter

pytestmark = needs_ros
WAITS = {"drive.autostart": False}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """With a wait, a pause, a goal, a changed parameter, the keyboard and a reset."""
    from pico_common.ros.settings_node import as_parameters
    from pico_tools.nodes.record import RecordNode

    folder, dice = tmp_path_factory.mktemp("run"), random.Random(1)
    values = simulated(load_settings(overrides=WAITS)).values()
    values |= {"bag_dir": str(folder / "bag"), "use_sim_time": True}
    with harness(WAITS, journal=True) as robot:

        def hurry(readings):
            """Now and then the next tick overtakes the stages."""
            if dice.random() < 0.6:
                robot.pace.wait(readings)
            for _ in range(dice.randrange(4)):
                robot.session.spin_once(0.0)

        def send(type_name, topic, fill):
            publisher = robot.node.create_publisher(kind := ros_class(type_name), topic, 1)
            robot.spin_until(publisher.get_subscription_count)
            fill(message := kind())
            publisher.publish(message)

        robot.run(0.2)  # the recorder starts late
        robot.session.add(RecordNode, parameter_overrides=as_parameters(values))
        robot.run(0.3, hurry)
        for service, duration_s in (("start", 1.5), ("pause", 0.3), ("start", 0.3)):
            robot.trigger(service)
            robot.run(duration_s, hurry)
        goal = "geometry_msgs/msg/PoseStamped", "/goal_pose"
        send(*goal, lambda pose: setattr(pose.pose.position, "x", 2.0))
        assert not robot.stage("drive_safe").change({"robot.max_speed_mps": 0.25})
        robot.run(1.0, hurry)
        send("geometry_msgs/msg/Twist", "teleop", lambda twist: setattr(twist.angular, "z", 0.5))
        robot.run(0.2, hurry)
        for service in ("reset", "start"):
            robot.trigger(service)
            robot.run(0.4, hurry)
        robot.run(0.2)
        robot.session.nodes.insert(0, robot.session.nodes.pop())  # the recorder is ended last
    return folder


def replayed(path, changes=None):
    bag = Bag(path)
    replay, check = Replay(bag, settings_for(bag, changes or {})), DecisionCheck(bag)
    steps = list(replay.steps())
    for out in steps:
        check.on_step(0.0, out)
    return replay, check, steps


def states(steps):
    heard = [out.command.status.state for out in steps if out.command]
    return [state for state, before in zip(heard, [None, *heard], strict=False) if state != before]


def test_every_decision_and_command_is_as_recorded(run):
    replay, check, steps = replayed(run)
    assert check.same == check.total > 20
    commands = [(out.command, out.recorded.command) for out in steps if out.command]
    assert all(mine == theirs for mine, theirs in commands)
    assert max(mine.velocity.speed for mine, _ in commands) > 0.3
    assert (replay.parted_s, steps[-1].attempt) == (None, 2)
    assert not [note for note in replay.notes if "calls" in note]


def test_all_that_people_told_the_stack_is_in_the_bag(run):
    lines = " | ".join(str(told) for _, told in told_in(Bag(run)))
    for words in ("start", "pause", "goal 2.00 m ahead", "robot.max_speed_mps = 0.25", "reset"):
        assert words in lines
    assert "on_teleop" in [told.method for _, told in told_in(Bag(run))]


def test_another_setting_holds_throughout_and_parts_the_commands_where_it_first_counts(run):
    replay, _, steps = replayed(run, {"robot.max_speed_mps": 0.15})
    assert max(out.command.velocity.speed for out in steps if out.command) < 0.151
    (parted,) = [index for index, out in enumerate(steps) if out.parted]
    assert steps[parted].recorded.command.velocity.speed > 0.1
    assert State.DRIVING in states(steps[:parted])
    assert not replay.findings.faults


def test_another_strategy_is_still_started_and_paused_as_the_run_was(run):
    replay, _, steps = replayed(run, {"strategy": "wall"})
    assert "in the order of recording" in replay.notes[-1]
    assert states(steps)[:4] == [State.WAITING, State.DRIVING, State.PAUSED, State.DRIVING]


def test_the_players_nodes_publish_the_recorded_decisions_and_take_parameters(run):
    from rclpy.node import Node

    from pico_common.ros.spinning import ros_session
    from pico_tools.nodes._replayed_stack import ReplayedStack

    bag, heard = Bag(run), []
    with private_domain(), ros_session() as session:
        stack = ReplayedStack(session, bag, settings_for(bag, {}))
        kind, onlooker = ros_class(topics.DECISION.type_name), session.add(Node, "onlooker")
        listener = onlooker.create_subscription(kind, "/pico/decision", heard.append, 100)
        spin_until(session, listener.get_publisher_count)
        for out in stack.replay.steps():
            heard_before = len(heard)
            stack.show(out)
            spin_until(session, lambda: len(heard) > heard_before or not out.decision)  # noqa: B023
        paths = [[list(each.path_y_m) for each in recorded(bag, Decision)]]
        paths.append([list(from_message(Decision, each).path_y_m) for each in heard])
        assert any(paths[0])
        assert any(paths[1][n : n + len(paths[0])] == paths[0] for n in range(len(paths[1])))

        drive = next(node for node in session.nodes if node.get_name() == "drive_safe")
        assert not drive.change({"robot.max_speed_mps": 0.1})
        stack.begin_again()
        speeds = [out.command.velocity.speed for out in stack.replay.steps() if out.command]
        assert 0.05 < max(speeds) < 0.101
        assert not onlooker.count_publishers("/pico/cmd_vel")


def test_a_recorder_that_falls_behind_with_the_pages_loses_nothing(run, tmp_path):
    bag, copy = Bag(run), BagWriter(tmp_path / "bag", definition_of)
    journal = bag.own_topic(topics.JOURNAL)
    for names, late_ns in ((set(bag.survey.topics) - {journal}, 0), ([journal], 25 * 10**9)):
        for each in bag.records(*names):
            copy.write(each.topic.name, each.topic.type, each.logged_ns + late_ns, each.data)
    copy.close()
    _, check, _ = replayed(tmp_path)
    assert check.same == check.total


@pytest.mark.parametrize("node", ["smoothing", "drive_safe"])
def test_a_damaged_page_is_named_and_the_rest_replays(run, tmp_path, node):
    bag, copy, pages = Bag(run), BagWriter(tmp_path / "bag", definition_of), 0
    for record in bag.records(*bag.survey.topics):
        data = record.data
        if record.topic.name == bag.own_topic(topics.JOURNAL):
            message = decode(record)
            page = json.loads(message.data)
            pages += page["node"] == node
            if pages == 2 and page["node"] == node:
                page["entries"][0] = [0.0, "call"]
                message.data = json.dumps(page)
                data = encode(message)
        copy.write(record.topic.name, record.topic.type, record.logged_ns, data)
    copy.close()
    replay, check, _ = replayed(tmp_path)
    assert "calls are missing" in replay.notes[-1]
    assert check.same > 0
