from contextlib import contextmanager

import pytest

pytest.importorskip("rclpy")

from std_srvs.srv import Trigger

from pico_common.geometry import Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import ros_class
from pico_common.ros.spinning import ros_session
from pico_common.values.status import State, Status
from pico_maze_bringup.isolation import private_domain
from pico_sim.judging.result import Outcome
from pico_sim.loading import load_maze
from pico_sim.nodes.simulator import SimulatorNode
from pico_sim.robot.profiles import sim_settings
from pico_sim.ros import _practice
from pico_sim.simulator import Simulator


@contextmanager
def practising(monkeypatch):
    """Yields the node, the world, and a function that runs them with a script for each tick."""
    with private_domain(), ros_session() as session:
        node = session.add(SimulatorNode)
        sim = sim_settings(faults={"camera.rate_hz": 0, "laser.rate_hz": 1})
        world = Simulator(load_maze("corridor"), sim, node.config, 0)
        practice = _practice.Practice(session, node, world)

        def run(script, stay=False):
            def wait(_, readings):
                session.stop.signalled = bool(script(readings.stamp_s))
                session.spin_once(0.0)

            monkeypatch.setattr(_practice.RealTime, "wait", wait)
            return practice.run(stay)

        yield node, world, run


def test_only_a_stack_that_tries_to_drive_can_be_stuck(monkeypatch):
    with practising(monkeypatch) as (node, world, run):
        node.create_publisher(ros_class(topics.STATUS.type_name), "status", 1)

        def script(stamp_s):
            states = (None, State.WAITING, State.PAUSED, State.DRIVING)
            state = states[min(int(stamp_s / 32), 3)]
            node.status = None if state is None else Status(stamp_s, state)
            return stamp_s > 200

        assert run(script).outcome == Outcome.STUCK
        assert world.stamp_s == pytest.approx(3 * 32 + 30, abs=0.2)


def test_after_a_crash_it_is_put_back_and_judged_anew(monkeypatch, capfd):
    monkeypatch.setattr(_practice.time, "sleep", lambda _: None)
    with practising(monkeypatch) as (node, world, run):
        client, calls, from_start_m = node.create_client(Trigger, "put_back"), [], []
        assert client.wait_for_service(60)

        def script(stamp_s):
            if calls and calls[0].done():
                from_start_m.append(world.pose.distance_to(world.maze.start))
                node.command = Velocity(0.0, 0.3)
                return world.contact
            node.command = None if calls else Velocity(0.0, 0.3)
            if world.contact and not calls:
                calls.append(client.call_async(Trigger.Request()))
            return stamp_s > 600

        assert run(script, stay=True).outcome == Outcome.COLLISION
    assert from_start_m[0] < 0.03
    assert capfd.readouterr().out.count("collision") == 2
