"""Whether a replay repeats `robot record:=true`: a process a node, on the wall clock."""

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pico_common.errors import RunError
from pico_common.geometry import Pose
from pico_common.messages import topics
from pico_common.messages.conversions import ros_class
from pico_common.values.status import Reason, State
from pico_maze_bringup.plan import simulated
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.loading import load_maze
from pico_sim.robot.settings import SimSettings
from pico_sim.simulator import Simulator
from pico_tools.bags.reader import Bag
from pico_tools.bags.recorded import DecisionCheck
from pico_tools.bags.replay import Replay, settings_for
from pico_tools.bench.harness.findings import Finding, Note, Table, at_least
from pico_tools.bench.harness.session import Bench
from pico_tools.running.ros_check import has_ros

_PATIENCE_S = 120.0
_CARRYING_S = 2.0
_COLUMNS = ("maze", "attempts", "decisions", "as recorded", "commands part at")


def run(bench: Bench) -> Iterator[Finding]:
    if not has_ros():
        yield Note("not measured: ROS 2 is not here")
        return
    rows, shares = [], []
    for seed in bench.seeds(5):
        with tempfile.TemporaryDirectory() as name:
            _record(Path(name), seed)
            bag = Bag(Path(name))
            replay, check = Replay(bag, settings_for(bag, {})), DecisionCheck(bag)
            for out in replay.steps():
                check.on_step(0.0, out)
        parted = "never" if replay.parted_s is None else f"{replay.parted_s:.1f} s"
        counts = map(str, (replay.chain.attempt, check.total, check.same))
        rows.append((f"loop-free:{seed}", *counts, parted))
        shares.append(check.same / max(check.total, 1))
    yield at_least("decisions replayed as recorded, in the worst run", min(shares), 0.99, "{:.2%}")
    yield Table("Each with a wait, a pause, a goal and a second attempt", _COLUMNS, rows)


def _record(folder: Path, seed: int) -> None:
    from pico_tools.running.ros_run import Hosting, rig

    settings = load_settings()
    world = Simulator(load_maze(f"loop-free:{seed}"), SimSettings(), settings, seed)
    words = ["robot", "autostart:=false", "record:=true", "mount_from_tf:=false", f"out:={folder}"]
    with rig(replace(simulated(settings), nodes=()), Hosting.APART) as running:
        command, quiet = [sys.executable, "-m", "pico_tools.cli", *words], subprocess.DEVNULL
        with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as stack:
            try:
                _Operator(running.session, running.node, world).run()
            finally:
                stack.send_signal(signal.SIGINT)


class _Operator:
    """Does what a person does on a contest day, while the simulator keeps to the wall clock."""

    def __init__(self, session: Any, node: Any, world: Simulator) -> None:
        from pico_sim.ros.pacing import RealTime

        self._session, self._node, self._world = session, node, world
        self._pace = RealTime(session)
        self._goals = node.create_publisher(ros_class(topics.POSE.type_name), "/goal_pose", 1)

    def run(self) -> None:
        node, world = self._node, self._world
        self._until(lambda: node.status and node.status.reason is Reason.NOT_STARTED)
        self._wait(2.0)
        self._call("start")
        self._until(lambda: world.pose.distance_to(world.maze.start) > 1.0)
        self._call("pause")
        self._wait(1.0)
        self._call("start")
        self._wait(2.0)
        self._goals.publish(node.maker.stamped_pose(0.0, "map", Pose()))
        self._until(lambda: node.status.state is State.ESCAPED)
        world.carry(world.maze.start, _CARRYING_S)
        self._wait(_CARRYING_S + 1.0)
        self._call("start")
        self._call(topics.CANCEL_GOAL)
        self._wait(10.0)

    def _call(self, service: str) -> None:
        kind = ros_class("std_srvs/srv/Trigger")
        client = self._node.create_client(kind, service)
        self._until(client.service_is_ready)
        self._until(client.call_async(kind.Request()).done)

    def _wait(self, duration_s: float) -> None:
        until_s = self._world.stamp_s + duration_s
        self._until(lambda: self._world.stamp_s >= until_s)

    def _until(self, holds: Callable[[], object]) -> None:
        deadline_s = time.monotonic() + _PATIENCE_S
        while not holds():
            if self._session.stop:
                raise KeyboardInterrupt
            if time.monotonic() > deadline_s:
                raise RunError(f"the robot did not get on; its last status: {self._node.status}")
            self._pace.wait(self._node.tick(self._world))
