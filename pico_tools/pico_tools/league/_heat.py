"""One program in one maze: the simulated robot on its topics, and the judge beside it."""

import math
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from subprocess import Popen
from typing import Any

from pico_common.child_environment import forget_opencv_paths
from pico_common.errors import RunError
from pico_common.geometry import Pose
from pico_common.messages.lockstep import Work
from pico_common.ros.settings_node import as_parameters
from pico_common.ros.spinning import Session, ros_session
from pico_common.stopping import LAUNCHER_VARIABLE
from pico_common.values.readings import Readings
from pico_common.values.status import State, Status
from pico_maze_bringup.isolation import private_domain
from pico_maze_bringup.plan import simulated
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Outcome, Result
from pico_sim.judging.shortest_path import GOAL_WITHIN_M
from pico_sim.nodes.simulator import SimulatorNode
from pico_sim.ros.pacing import Lockstep, RealTime
from pico_sim.simulator import Simulator
from pico_tools.drawing.trail import Trail
from pico_tools.league._entries import Entrant
from pico_tools.league._keeper import kept

_QUIET = ["--ros-args", "--log-level", "error", "--disable-external-lib-logs"]
_MOST_TAKEN = 20  # from one topic at a time; its queue is shorter, unless it is being flooded
_ANSWER_POLL_S = 0.0005
_AT_REST_S = 6.0  # longer than the judge gives a robot that has stopped outside
_ROBOT_TYPES = ("/LaserScan", "/Odometry", "/Twist", "/TwistStamped", "Image")


@dataclass(frozen=True)
class Rules:
    lockstep: bool = False
    patience_s: float = 30.0  # of the wall clock: to begin, and in lockstep to answer a scan


class _Polling(Session):
    """Takes messages when it is asked to. An executor would queue an event for each of a flood."""

    def spin_once(self, timeout_s: float = _ANSWER_POLL_S) -> None:
        time.sleep(max(timeout_s, 0.0))
        for subscription in (each for node in self.nodes for each in node.subscriptions):
            for _ in range(_MOST_TAKEN):
                with subscription.handle:
                    taken = subscription.handle.take_message(subscription.msg_type, False)
                if taken is None:
                    break
                with suppress(ValueError):  # a status that names no state of ours
                    subscription.callback(taken[0])


class _Hasty(_Polling):
    """For lockstep, which counts on being woken by an answer."""

    def spin_once(self, timeout_s: float = _ANSWER_POLL_S) -> None:
        super().spin_once(min(timeout_s, _ANSWER_POLL_S))


def run_heat(
    entry: Entrant, world: Simulator, settings: StackSettings, rules: Rules, log: Path
) -> tuple[Result, Trail]:
    """Whatever the program does, this gives a verdict, and leaves none of its processes."""
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pico-judge-")))
        stack.enter_context(private_domain())
        session, node = stack.enter_context(_robot(settings, rules))
        forget_opencv_paths()
        env = {name: value for name, value in os.environ.items() if name != LAUNCHER_VARIABLE}
        command = entry.command_line(settings, scratch)
        program = stack.enter_context(kept(command, env | {"PYTHONUNBUFFERED": "1"}, log))
        heat = _Heat(session, node, world, program, rules)
        if rules.lockstep and not entry.command:
            used = {spec.name for spec in simulated(settings).nodes}
            optional = {"mapper": Work.MAP, "arrow": Work.ARROWS}
            node.unused_work = {work for name, work in optional.items() if name not in used}
            heat.stages = Lockstep(session, node, same_process=False)
        return heat.run(), heat.trail


@contextmanager
def _robot(settings: StackSettings, rules: Rules) -> Iterator[tuple[Session, SimulatorNode]]:
    plan = simulated(settings)
    with ros_session(_QUIET) as owner:
        session = (_Hasty if rules.lockstep else _Polling)(owner.context, owner.stop)
        try:
            node = SimulatorNode(
                context=owner.context,
                namespace=plan.namespace,
                parameter_overrides=as_parameters(plan.values()),
                start_parameter_services=False,
            )
            session.nodes.append(node)
            yield session, node
        finally:
            session.close()


class _Heat:
    def __init__(
        self, session: Session, node: Any, world: Simulator, program: Popen[bytes], rules: Rules
    ) -> None:
        self._session, self._node, self._world = session, node, world
        self._program, self._rules = program, rules
        self._judge, self._real_time = Judge(world.maze, node.config.robot), RealTime(session)
        self._judge.standstill_allowed_s = world.settings.standstill_s
        self.trail = Trail()
        self.stages: Lockstep | None = None  # our own nodes say when they have finished a tick
        self._has_commanded = False
        self._moved_at_s = 0.0
        if world.maze.goal.kind == "everywhere":
            node.show_map_to(self._judge)

    def run(self) -> Result:
        self._observe(self._world.pose)
        try:
            self._await_program()
            while not self._judge.verdict:
                self._tick()
            result = self._judge.verdict
        except RunError as error:
            result = replace(self._judge.result(), outcome=Outcome.STUCK, detail=str(error))
        if result.outcome.is_success:
            return replace(result, detail="")  # it need not say that it is out
        notes = filter(None, [result.detail, self._ending(), self._wiring()])
        return replace(result, detail="; ".join(notes))

    def _await_program(self) -> None:
        """The world's time, by which faults come and go, begins when the program first listens."""
        node, ros = self._node, self._node.config.ros
        sensors = [ros.resolve(name) for name in (ros.scan_topic, ros.odom_topic, ros.image_topic)]
        until_s = time.monotonic() + self._rules.patience_s
        while not (node.command or any(map(node.count_subscribers, sensors))):
            if self._program.poll() is not None:
                raise RunError("it never began")
            if time.monotonic() > until_s:
                raise RunError(f"it did not listen to {sensors[0]} in {self._rules.patience_s:g} s")
            node.send_time(self._world.stamp_s)
            self._session.spin_once(0.0)
            time.sleep(0.02)
            self._check_stop()

    def _tick(self) -> None:
        self._check_stop()
        self._has_commanded |= self._node.command is not None
        before = self._world.pose
        readings = self._node.tick(self._world)
        self._observe(before)
        if self._judge.verdict:
            return
        if self._program.poll() is None:
            self._wait(readings)
        elif self._resting_s > _AT_REST_S:
            raise RunError(f"stood still at ({before.x:.2f}, {before.y:.2f})")
        else:  # nothing is left to wait for while the robot rolls on
            self._session.spin_once(0.0)

    def _wait(self, readings: Readings) -> None:
        if self.stages:
            self.stages.wait(readings)
        elif not (self._rules.lockstep and self._has_commanded):  # its first scans may be lost
            self._real_time.wait(readings)
        elif readings.scan:
            until_s = time.monotonic() + self._rules.patience_s
            while self._node.command is None and self._program.poll() is None:
                if time.monotonic() > until_s:
                    raise RunError(f"it did not answer a scan in {self._rules.patience_s:g} s")
                self._session.spin_once(_ANSWER_POLL_S)
                self._check_stop()

    @property
    def _resting_s(self) -> float:
        return self._world.elapsed_s - self._moved_at_s

    def _observe(self, before: Pose) -> None:
        """A goal that the program sends on the goal topic is none of the judge's business."""
        world, pose, status = self._world, self._world.pose, self._node.status
        step = before.to(pose)
        if math.hypot(step.x, step.y, step.yaw) > 1e-5:
            self._moved_at_s = world.elapsed_s
        place = world.maze.goal.place
        is_there = place and math.dist(place, (pose.x, pose.y)) <= GOAL_WITHIN_M
        if not status and is_there and self._resting_s > _AT_REST_S - 1:
            status = Status(world.stamp_s, State.ESCAPED)
        if world.maze.doors:
            self._judge.on_doors(world.doors.open_shares)
        self._judge.observe(world.stamp_s, pose, status, world.contact)
        self.trail.add(world.elapsed_s, pose, None, self._node.rang)

    def _check_stop(self) -> None:
        if self._session.stop:
            raise KeyboardInterrupt

    def _ending(self) -> str:
        status = self._program.poll()
        return "" if status is None else f"the program ended with status {status}"

    def _wiring(self) -> str:
        """A program that was never heard most often has other topics than the robot."""
        if self._has_commanded or self._program.poll() is not None:
            return ""
        node, ros = self._node, self._node.config.ros
        ours = {
            (each.topic_name, each.msg_type.__name__)
            for each in (*node.publishers, *node.subscriptions)
        }
        theirs = [
            f"{topic} ({kind.rpartition('/')[2]})"
            for topic, kinds in sorted(node.get_topic_names_and_types())
            for kind in kinds
            if kind.endswith(_ROBOT_TYPES) and (topic, kind.rpartition("/")[2]) not in ours
        ]
        twist = "TwistStamped" if ros.stamped_twist else "Twist"
        return f"no reliable {twist} came on {ros.resolve(ros.cmd_vel_topic)}" + (
            f", but it uses {', '.join(theirs[:4])}" if theirs else ""
        )
