"""The player node: a bag's sensors and its clock, published in place of the simulator's.

Given the parameter file `stack`, it also runs the stages, so that they repeat a recorded run.
"""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from rcl_interfaces.msg import ParameterDescriptor

from pico_common.geometry import Pose, Velocity
from pico_common.ros.spinning import Session, run_main
from pico_common.values.readings import Readings
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.nodes.simulator import SimulatorNode
from pico_tools.bags.reader import Bag
from pico_tools.bags.recorded import DecisionCheck
from pico_tools.nodes._replayed_stack import ReplayedStack

_OWN_PARAMETERS = {"bag": "", "scan": "", "odom": "", "camera": "", "rate": 1.0, "loop": False}
_OWN_PARAMETERS |= {"stack": "", "listeners": 3}  # to the laser: drive_safe, smoothing and a mapper
_PATIENCE_S, _SETTLING_S = 60.0, 2.0


@dataclass
class _Cue:
    """A world that takes no notice of commands."""

    readings: Readings
    pose: Pose = Pose()
    contact: bool = False

    def step(self, command: Velocity | None) -> Readings:
        return self.readings


class PlayerNode(SimulatorNode):
    own_parameters = tuple(_OWN_PARAMETERS)

    def __init__(self, **options: object) -> None:
        super().__init__(**options)
        anything = ParameterDescriptor(dynamic_typing=True)  # so that a rate of 1 will do for 1.0
        for name, default in _OWN_PARAMETERS.items():
            self.declare_parameter(name, default, anything)
        path, *chosen = (str(self._value(name)) for name in ("bag", "scan", "odom", "camera"))
        self.bag = Bag(Path(path), *chosen)

    @property
    def rate(self) -> float:
        """Zero pauses, as does anything that is not a number."""
        rate = self._value("rate")
        return max(0.0, rate) if isinstance(rate, int | float) else 0.0

    def passes(self) -> Iterator[Iterator[Readings]]:
        """Each pass through the bag, which is read only as it is played."""
        yield self.bag.readings()
        while self._value("loop") is True:
            yield self.bag.readings()

    def _value(self, name: str) -> object:
        return self.get_parameter(name).value


def _wait_for_stack(session: Session, node: PlayerNode) -> None:
    laser = node.resolve_topic_name(node.config.ros.scan_topic)
    until_s = time.monotonic() + _PATIENCE_S
    while not session.stop and time.monotonic() < until_s:
        session.spin_once()
        if node.count_subscribers(laser) >= node.get_parameter("listeners").value:
            until_s = min(until_s, time.monotonic() + _SETTLING_S)


def _play(session: Session, node: PlayerNode, steps: Iterator[Outputs]) -> Iterator[Outputs]:
    """Publish the sensors of each step when its time has come, and pass the step on."""
    played_s, wall_s = None, time.monotonic()
    for out in steps:
        readings = out.readings
        played_s = readings.stamp_s if played_s is None else min(played_s, readings.stamp_s)
        session.spin_once(0.0)
        while played_s < readings.stamp_s and not session.stop:
            session.spin_once((readings.stamp_s - played_s) / node.rate if node.rate else 1.0)
            before_s, wall_s = wall_s, time.monotonic()
            played_s += (wall_s - before_s) * node.rate
        if session.stop:
            return
        node.tick(_Cue(readings))
        yield out


def _run(session: Session) -> None:
    node = session.add(PlayerNode)
    log, stack = node.get_logger(), None
    for note in node.bag.notes:
        log.warning(note)
    if path := node.get_parameter("stack").value:
        stack = ReplayedStack(session, node.bag, load_settings([Path(path)]))
    elif not node.bag.has_odometry:
        log.warning("The bag has no odometry: the filters and the map run, but nothing drives.")
    _wait_for_stack(session, node)
    for lap, stream in enumerate(node.passes()):
        if session.stop:
            return
        log.info(f"playing {node.bag.path}")
        if stack:
            _play_through(session, node, stack, lap)
        else:
            deque(_play(session, node, map(Outputs, stream)), maxlen=0)
    log.info("the bag has ended")


def _play_through(session: Session, node: PlayerNode, stack: ReplayedStack, lap: int) -> None:
    log, check = node.get_logger(), DecisionCheck(node.bag)
    if lap:
        stack.begin_again()
    for out in _play(session, node, stack.replay.steps()):
        stack.show(out)
        check.on_step(0.0, out)
        if out.parted:
            log.warning(
                f"at {stack.replay.parted_s:.1f} s the commands part from the recorded ones; "
                "from there on, the robot's motion is not theirs"
            )
    for note in () if lap else (*stack.replay.notes, *stack.replay.findings.sentences()):
        log.info(note)
    if check.total and not session.stop:
        log.info(f"{check.same} of {check.total} decisions were as recorded")


def main() -> int:
    return run_main(_run)


if __name__ == "__main__":
    raise SystemExit(main())
