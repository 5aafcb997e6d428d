"""The real nodes on real DDS against the simulator, stepped by a test.

Within one process, endpoints match at once and no message is lost. Between processes, each pair
finds each other in its own time, and what is sent before that is lost. So never stop the
simulation to wait for a message from another process: wait with `until`, which ticks on.
"""

import time
from contextlib import contextmanager
from dataclasses import replace

import psutil
import pytest

from pico_common.messages.conversions import ros_class
from pico_maze_bringup.plan import simulated
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.judging.judge import Judge
from pico_sim.loading import load_maze
from pico_sim.robot.profiles import sim_settings
from pico_sim.robot.settings import TICK_S
from pico_sim.simulator import Simulator
from pico_tools.running.ros_check import has_ros

needs_ros = pytest.mark.skipif(not has_ros(), reason="needs ROS 2: run ./pico test")
if has_ros():
    from pico_sim.ros.pacing import Lockstep
    from pico_tools.running.ros_run import Hosting, rig

PATIENCE_S = 90.0  # by the wall clock; only a test that fails waits this long
ASK_AGAIN_S = 5.0
NO_CAMERA = {"camera.rate_hz": 0}


class Harness:
    def __init__(self, running, plan, maze, faults, together):
        self.session, self.node, self.processes = running.session, running.node, running.processes
        self.world = Simulator(maze, sim_settings(faults=faults), plan.settings, seed=1)
        self.judge = Judge(maze, plan.settings.robot)
        self.pace = Lockstep(self.session, self.node, together)
        self.speed_mps = 0.0

    @property
    def status(self):
        return self.node.status

    def stage(self, name):
        return next(node for node in self.session.nodes if node.get_name() == name)

    def tick(self, wait=None):
        before = self.world.pose
        readings = self.node.tick(self.world)
        (wait or self.pace.wait)(readings)
        self.speed_mps = before.distance_to(self.world.pose) / TICK_S
        self.judge.observe(readings.stamp_s, self.world.pose, self.status, self.world.contact)
        assert not self.world.contact

    def run(self, duration_s, wait=None):
        for _ in range(round(duration_s / TICK_S)):
            self.tick(wait)

    def until(self, condition, within_s=20.0, wait=None):
        """Tick until it holds, and return the simulated time that took."""
        began_s = self.world.stamp_s
        while not (self.status and condition()):
            assert self.world.stamp_s - began_s < within_s, self.status
            self.tick(wait)
        return self.world.stamp_s - began_s

    def until_full_speed(self):
        self.until(lambda: self.speed_mps > 0.45)

    def spin_until(self, condition):
        spin_until(self.session, condition)

    def spin_for(self, wall_s):
        end_s = time.monotonic() + wall_s
        self.spin_until(lambda: time.monotonic() > end_s)

    def listen(self, type_name, topic, quality=100):
        heard = []
        self.node.create_subscription(ros_class(type_name), topic, heard.append, quality)
        return heard

    def call(self, type_name, service, **request):
        """A server that has not yet found the client drops its answer, so it is asked again."""
        kind, asked = ros_class(type_name), []
        client = self.node.create_client(kind, service)
        self.spin_until(client.service_is_ready)
        began_s = time.monotonic()

        def is_answered():
            if any(future.done() for future in asked):
                return True
            if time.monotonic() - began_s >= ASK_AGAIN_S * len(asked):
                asked.append(client.call_async(kind.Request(**request)))
            return False

        self.spin_until(is_answered)
        return next(future.result() for future in asked if future.done())

    def trigger(self, service):
        assert self.call("std_srvs/srv/Trigger", service).success


def spin_until(session, condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        session.spin_once(0.02)


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def harness(overrides=None, faults=NO_CAMERA, maze="contest", apart=False, **plan_changes):
    plan = replace(simulated(load_settings(overrides=overrides)), **plan_changes)
    with rig(plan, Hosting.APART if apart else Hosting.TOGETHER) as running:
        yield Harness(running, plan, load_maze(maze), faults, not apart)
