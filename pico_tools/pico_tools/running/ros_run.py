"""Run the real nodes against a simulator, over DDS."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from enum import Enum

from pico_common.errors import InputError
from pico_common.messages.lockstep import Work
from pico_common.ros.settings_node import as_parameters
from pico_common.ros.spinning import Session, ros_session
from pico_common.values.readings import Readings
from pico_maze_bringup.isolation import private_domain
from pico_maze_bringup.plan import Plan, nodes_for, simulated
from pico_maze_bringup.processes import NodeProcesses
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Result
from pico_sim.mazes.maze import Maze
from pico_sim.nodes.simulator import SimulatorNode, World, run_judged
from pico_sim.robot.settings import SimSettings
from pico_sim.ros.pacing import Lockstep, RealTime
from pico_sim.simulator import Simulator
from pico_tools.running.direct_run import Join, OnFinalMap, OnStep, with_goal_of
from pico_tools.running.final_map_client import send_final_map
from pico_tools.running.gathering import Gatherer

_WORK_OF = {"mapper": Work.MAP, "arrow": Work.ARROWS}
_DEFAULT_SIM = SimSettings()
_LAST_PAGES_S = 0.6
_QUIET = ["--ros-args", "--log-level", "warn", "--disable-external-lib-logs"]


class Hosting(Enum):
    TOGETHER = "in this process, which makes a run in lockstep repeatable"
    APART = "in processes of their own, as on the robot"
    LAUNCHED = "started by a launch file, in the domain that it has chosen"


@dataclass(frozen=True)
class Rig:
    """A simulator node, and a stack that is up or coming up."""

    session: Session
    node: SimulatorNode
    processes: NodeProcesses | None


def run_over_ros(
    maze: Maze,
    settings: StackSettings,
    sim: SimSettings = _DEFAULT_SIM,
    seed: int = 0,
    on_step: OnStep | None = None,
    realtime: bool = False,
    launched: bool = False,
    compose: bool = False,
    join: Join | None = None,
    on_final_map: OnFinalMap | None = None,
    journal: bool = False,
) -> Result:
    """As `run_direct`. Unless `realtime`, the simulator waits for every stage at each tick."""
    if sim.carry.for_s:
        raise InputError("the robot is carried (carry.for_s) only with --direct")
    apart = realtime or compose
    hosting = Hosting.LAUNCHED if launched else Hosting.APART if apart else Hosting.TOGETHER
    maze = with_goal_of(settings, maze)
    world, judge = Simulator(maze, sim, settings, seed), Judge(maze, settings.robot)
    judge.standstill_allowed_s = sim.standstill_s
    return run_world(
        world, judge, settings, on_step, realtime, hosting, compose, join, on_final_map, journal
    )


def run_world(
    world: World,
    judge: Judge,
    settings: StackSettings,
    on_step: OnStep | None = None,
    realtime: bool = False,
    hosting: Hosting = Hosting.TOGETHER,
    compose: bool = False,
    join: Join | None = None,
    on_final_map: OnFinalMap | None = None,
    journal: bool = False,
) -> Result:
    """The same for anything that steps like the built-in simulator.

    With `journal`, the steps bring the nodes' journals, which a recording needs.
    """
    with rig(replace(simulated(settings, compose), journal=journal), hosting) as running:
        session, node = running.session, running.node
        together = hosting is Hosting.TOGETHER
        pace = RealTime(session) if realtime else Lockstep(session, node, together)
        gatherer = Gatherer(node, settings) if on_step else None
        judge = join(judge, node) if join else judge
        session.spin_once(0.0)

        last = Readings(0.0)

        def on_tick(readings: Readings) -> None:
            nonlocal last
            last = readings
            if on_step and gatherer:
                on_step(gatherer.take(readings), world.pose)

        result = run_judged(session, node, world, judge, pace, on_tick)
        if journal and result:
            _wait_for_last_pages(session)
            on_tick(Readings(last.stamp_s))
        if result and on_final_map:
            send_final_map(session, node, settings, on_final_map)
    if result is None:
        raise KeyboardInterrupt
    return result


def _wait_for_last_pages(session: Session) -> None:
    until_s = time.monotonic() + _LAST_PAGES_S
    while not session.stop and time.monotonic() < until_s:
        session.spin_once()


@contextmanager
def rig(plan: Plan, hosting: Hosting) -> Iterator[Rig]:
    with ExitStack() as stack:
        if hosting is not Hosting.LAUNCHED:
            domain = stack.enter_context(private_domain())
        if hosting is Hosting.APART:
            print(f"the nodes are on loopback, with ROS_DOMAIN_ID={domain}", file=sys.stderr)
        session = stack.enter_context(ros_session(_QUIET))
        shared = {"namespace": plan.namespace}
        node = session.add(
            SimulatorNode, parameter_overrides=as_parameters(plan.values()), **shared
        )
        used = {spec.name for spec in nodes_for(plan.settings)}
        node.unused_work = {work for name, work in _WORK_OF.items() if name not in used}
        processes = stack.enter_context(NodeProcesses(plan)) if hosting is Hosting.APART else None
        for spec in plan.nodes if hosting is Hosting.TOGETHER else ():
            values = plan.values() | {"use_sim_time": plan.use_sim_time and spec.needs_clock}
            values |= {"journal": plan.journal}
            session.add(spec.node_class(), parameter_overrides=as_parameters(values), **shared)
        yield Rig(session, node, processes)
