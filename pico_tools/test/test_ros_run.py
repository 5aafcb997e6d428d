"""Whole runs over ROS."""

from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
from ros_harness import needs_ros

from pico_common.messages.conversions import from_message
from pico_common.messages.message_maker import MessageMaker
from pico_common.values.odometry import Odometry
from pico_common.values.scan import RawScan
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Outcome
from pico_sim.loading import load_maze
from pico_sim.robot.settings import SimSettings
from pico_sim.simulator import Simulator

pytestmark = needs_ros


def assert_same(one, other, where):
    if is_dataclass(one) and is_dataclass(other):
        for entry in fields(one):
            name = entry.name
            assert_same(getattr(one, name), getattr(other, name), f"{where}.{name}")
    elif isinstance(one, tuple) and isinstance(other, tuple):
        for index, pair in enumerate(zip(one, other, strict=True)):
            assert_same(*pair, f"{where}[{index}]")
    else:
        np.testing.assert_equal(one, other, where)


def as_received(readings):
    """A heading changes in its last bit on the way through a quaternion."""
    send = MessageMaker().message
    return replace(
        readings,
        odometry=from_message(Odometry, send(readings.odometry)),
        scan=from_message(RawScan, send(readings.scan)),
    )


class Enough(Exception):  # noqa: N818
    pass


@pytest.mark.parametrize("strategy", ["map", "minima"])
def test_the_nodes_and_the_direct_chain_agree_at_every_tick(strategy):
    from pico_tools.running.ros_run import run_over_ros

    settings = load_settings(overrides={"strategy": strategy})
    chain, seen = Chain(settings), {"arrows": 0, "speed": 0.0}

    def compare(outputs, _):
        direct = chain.step(as_received(outputs.readings))
        stamp_s = outputs.readings.stamp_s
        if outputs.revision:  # the node repeats it, for listeners that were reset
            direct.revision = chain.mapper.revision
        assert_same(replace(outputs, readings=None), replace(direct, readings=None), f"{stamp_s}")
        seen["arrows"] += len(outputs.arrows.arrows) if outputs.arrows else 0
        seen["speed"] = max(seen["speed"], outputs.command.velocity.speed)
        if stamp_s > 9:
            raise Enough

    with pytest.raises(Enough):
        run_over_ros(load_maze("contest"), settings, on_step=compare)
    assert seen["arrows"] > 0
    assert seen["speed"] > 0.2


def test_with_a_process_for_each_node_the_robot_escapes():
    from pico_tools.running.ros_run import Hosting, run_world

    maze, settings = load_maze("corridor"), load_settings()
    world, judge = Simulator(maze, SimSettings(), settings, 0), Judge(maze, settings.robot)
    assert run_world(world, judge, settings, hosting=Hosting.APART).outcome is Outcome.ESCAPED
