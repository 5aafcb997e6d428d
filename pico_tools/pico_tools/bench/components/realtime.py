"""The stack as on the robot: in processes of its own, on the wall clock, with scans at 40 Hz."""

import json
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from pico_common.errors import InputError
from pico_common.geometry import Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import ros_class, seconds
from pico_common.values.readings import Readings
from pico_common.values.status import State
from pico_maze_bringup.plan import simulated
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Outcome
from pico_sim.loading import load_maze
from pico_sim.robot.settings import TICK_S, SimSettings
from pico_sim.simulator import Simulator
from pico_sim.worlds import DEFAULT_WORLD
from pico_tools.bench.harness.baseline import baseline_environment
from pico_tools.bench.harness.findings import Figure, Finding, Note, Table, at_least, at_most, plain
from pico_tools.bench.harness.session import Bench
from pico_tools.running.ros_check import has_ros

_APART, _COMPOSED, _BASELINE = "a process a node", "composed", "the baseline"
_MOST_MB = {_APART: 700, _COMPOSED: 180}
_MOST_CPU, _MOST_LATENCY = 0.7, 0.5  # composed, of the baseline's
_SLOW_CORES = 0.25
_START_PATIENCE_S = 120.0
# Runs another checkout's nodes, composed if it can, until its input is closed.
_BASELINE_NODES = """
import json, sys
from dataclasses import replace
from pico_maze_bringup.plan import simulated
from pico_maze_bringup.processes import NodeProcesses
from pico_maze_bringup.stack_settings import load_settings

plan = replace(simulated(load_settings((), json.loads(sys.argv[1]))), use_sim_time=False)
if hasattr(plan, "compose"):
    plan = replace(plan, compose=True)
with NodeProcesses(plan, sys.stderr) as nodes:
    print(json.dumps({name: each.pid for name, each in nodes.processes.items()}), flush=True)
    sys.stdin.read()
"""


class _TimedSimulator(Simulator):
    """Times each scan from before it is sent until a command that has seen it is back."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.guard_s: list[float] = []
        self.decision_s: list[float] = []
        self.timing = False
        self._unanswered: deque[tuple[float, float]] = deque()
        self._sent_s: dict[int, float] = {}  # by tick

    def step(self, command: Velocity | None) -> Readings:
        readings = super().step(command)
        if readings.scan and self.timing:
            self._unanswered.append((readings.scan.stamp_s, time.monotonic()))
            self._sent_s[round(readings.scan.stamp_s / TICK_S)] = time.monotonic()
        return readings

    def on_status(self, message: Any) -> None:
        """A status follows its command. A scan that was passed over waits for a newer one's."""
        stamp_s = seconds(message.header.stamp)
        if stamp_s <= self.stamp_s:  # the watchdog's are on the wall clock
            while self._unanswered and self._unanswered[0][0] <= stamp_s:
                self.guard_s.append(time.monotonic() - self._unanswered.popleft()[1])

    def on_steered(self, header: Any) -> None:
        if sent_s := self._sent_s.get(round(seconds(header.stamp) / TICK_S)):
            self.decision_s.append(time.monotonic() - sent_s)


@dataclass(frozen=True)
class _Run:
    """The cores are those used while the robot drove; the memory is that at the end."""

    outcome: str
    escaped: bool
    cores: dict[str, float]
    memory_mb: dict[str, dict[str, float]]  # "pss" and "rss" of each process
    guard_s: list[float]
    decision_s: list[float]
    clearance_m: float = 0.0
    pace: float = 0.0  # simulated time over wall-clock time; a busy machine holds the simulator up


def run(bench: Bench) -> Iterator[Finding]:
    return _compared(bench, [_APART, _COMPOSED])


def composed(bench: Bench) -> Iterator[Finding]:
    return _compared(bench, [_COMPOSED])


def _compared(bench: Bench, layouts: list[str]) -> Iterator[Finding]:
    if not has_ros():
        yield Note("not measured: ROS 2 is not here")
        return
    layouts += [_BASELINE] if bench.baseline else []
    runs: dict[str, list[_Run]] = {layout: [] for layout in layouts}
    for seed in bench.seeds(3):
        for layout in layouts:  # in turns, so that a change in the machine's load meets them all
            runs[layout].append(_kept(bench, layout, seed, DEFAULT_WORLD))
    for layout, made in runs.items():
        yield from _findings(layout, made)
    if not bench.baseline:
        yield Note("--baseline DIR adds the ratios to another checkout's nodes")
        return
    for name, measure, most in (
        ("CPU", _cores, _MOST_CPU),
        ("scan to a command shaped by it, 99th percentile", _slow_decision_s, _MOST_LATENCY),
    ):
        ours, theirs = measure(runs[_COMPOSED]), measure(runs[_BASELINE])
        ratio = ours / theirs if ours and theirs else None
        yield at_most(f"composed ÷ the baseline: {name}", ratio, most)


def on_a_slow_computer(bench: Bench) -> Iterator[Finding]:
    """The simulator is not slowed, and neither is the nodes' start."""
    if not (has_ros() and sys.platform == "linux"):
        yield Note("not measured: this needs ROS 2 on Linux")
        return
    runs = [_kept(bench, _COMPOSED, n, f"mixed:{n}", _SLOW_CORES) for n in bench.seeds(10)]
    escaped = sum(each.escaped for each in runs)
    yield Figure("escapes", f"{escaped} of {len(runs)}", "all", escaped == len(runs), escaped)
    most = max(sum(each.cores.values()) for each in runs)
    yield at_most("cores, in the busiest run", round(most, 2), _SLOW_CORES)
    yield at_least("simulated ÷ wall-clock time, least", min(each.pace for each in runs), 0.97)
    yield at_least("least clearance", min(each.clearance_m for each in runs), 0.04, "{:.3f} m")
    if slow_s := _slow_decision_s(runs):
        yield plain("scan to a command shaped by it, 99th percentile", 1000 * slow_s, "{:.0f} ms")
    rows = [(f"mixed:{n}", each.outcome) for n, each in zip(bench.seeds(10), runs, strict=True)]
    yield Table("Each maze", ("maze", "result"), rows)


def _kept(bench: Bench, layout: str, seed: int, maze: str, cores: float = 0.0) -> _Run:
    name = f"{layout} {seed} {maze} {cores} {bench.baseline if layout == _BASELINE else ''}"
    return _Run(**bench.kept(name, lambda: asdict(_measure(bench, layout, seed, maze, cores))))


def _measure(bench: Bench, layout: str, seed: int, maze_name: str, most_cores: float) -> _Run:
    from pico_sim.nodes.simulator import run_judged
    from pico_sim.ros.pacing import RealTime
    from pico_tools.running.ros_run import Hosting, rig

    (strategy,) = bench.strategies("map")
    changes = {**bench.changes, "strategy": strategy}
    settings, maze = load_settings(overrides=changes), load_maze(maze_name)
    world = _TimedSimulator(maze, SimSettings(), settings, seed)
    plan = replace(simulated(settings, layout == _COMPOSED), use_sim_time=False)
    with ExitStack() as stack:
        ours = replace(plan, nodes=()) if layout == _BASELINE else plan
        running = stack.enter_context(rig(ours, Hosting.APART))
        assert running.processes
        ids = {name: each.pid for name, each in running.processes.processes.items()}
        if layout == _BASELINE and bench.baseline:
            ids = stack.enter_context(_baseline_nodes(bench.baseline, changes))
        node, nodes = running.node, {name: psutil.Process(pid) for name, pid in ids.items()}
        for topic, note in ((topics.STATUS, world.on_status), (topics.STEERED, world.on_steered)):
            node.create_subscription(ros_class(topic.type_name), topic.name, note, 100)

        pace, deadline_s = RealTime(running.session), time.monotonic() + _START_PATIENCE_S
        while not (node.status and node.status.state is State.DRIVING):
            if running.session.stop:
                raise KeyboardInterrupt
            if time.monotonic() > deadline_s:
                return _Run("the nodes did not start", False, {}, {}, [], [])
            pace.wait(node.tick(world))
        if most_cores:
            stack.enter_context(_throttled(most_cores, ids.values()))
        driving_from_s = world.elapsed_s
        world.timing, began_s, before_s = True, time.monotonic(), _cpu_s(nodes)
        result = run_judged(running.session, node, world, Judge(maze, settings.robot), pace)
        if result is None:
            raise KeyboardInterrupt
        try:
            wall_s, after_s = time.monotonic() - began_s, _cpu_s(nodes)
            memory = {name: each.memory_full_info() for name, each in nodes.items()}
        except psutil.NoSuchProcess:
            return _Run("a node crashed", False, {}, {}, [], [])
    cores = {name: (after_s[name] - before_s[name]) / wall_s for name in nodes}
    escaped = result.outcome is Outcome.ESCAPED
    memory_mb = {name: {"pss": m.pss / 1e6, "rss": m.rss / 1e6} for name, m in memory.items()}
    times_s = world.guard_s, world.decision_s
    kept_pace = (world.elapsed_s - driving_from_s) / wall_s
    return _Run(str(result), escaped, cores, memory_mb, *times_s, result.min_clearance_m, kept_pace)


def _throttled(cores: float, ids: Iterable[int]) -> subprocess.Popen[bytes]:
    """For as long as it is used as a context manager. Ctrl-C must not leave the nodes stopped."""
    script = Path(__file__).with_name("_throttle.py")
    words = [sys.executable, "-I", str(script), str(cores), *map(str, ids)]
    return subprocess.Popen(words, stdin=subprocess.PIPE, start_new_session=True)


@contextmanager
def _baseline_nodes(checkout: Path, changes: Mapping[str, Any]) -> Iterator[dict[str, int]]:
    """Their process ids. They meet the same simulator as ours, and are measured in the same way."""
    with subprocess.Popen(
        [sys.executable, "-c", _BASELINE_NODES, json.dumps(changes)],
        env=baseline_environment(checkout),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    ) as launcher:
        assert launcher.stdout
        if not (line := launcher.stdout.readline()):
            raise InputError(f"the baseline in {checkout} could not start its nodes")
        yield json.loads(line)


def _cpu_s(nodes: dict[str, Any]) -> dict[str, float]:
    return {name: sum(process.cpu_times()[:2]) for name, process in nodes.items()}


def _median(values: list[float]) -> float | None:
    return float(np.median(values)) if values else None


def _cores(runs: list[_Run]) -> float | None:
    return _median([sum(each.cores.values()) for each in runs if each.cores])


def _slow_decision_s(runs: list[_Run]) -> float | None:
    delays_s = [delay_s for each in runs for delay_s in each.decision_s]
    return float(np.percentile(delays_s, 99)) if delays_s else None


def _findings(layout: str, runs: list[_Run]) -> Iterator[Finding]:
    failed = [each.outcome for each in runs if not each.escaped]
    escapes = "; ".join([f"{len(runs) - len(failed)} of {len(runs)}", *failed])
    is_ours = layout != _BASELINE

    def limited(name: str, value: float | None, most: float, form: str = "{:.2f}") -> Figure:
        name = f"{layout}: {name}"
        return at_most(name, value, most, form) if is_ours else plain(name, value, form)

    yield Figure(f"{layout}: escapes", escapes, *(("all", not failed) if is_ours else ()))
    if not (whole := [each for each in runs if each.cores]):
        return
    yield limited("cores", _cores(whole), 1)
    pss_mb, rss_mb = (
        max(sum(info[kind] for info in each.memory_mb.values()) for each in whole)
        for kind in ("pss", "rss")
    )
    most_mb = _MOST_MB.get(layout, 0)
    yield limited("memory, shared pages counted once (PSS)", pss_mb, most_mb, "{:.0f} MB")
    yield plain(f"{layout}: memory, counted in every process (RSS)", rss_mb, "{:.0f} MB")

    if guard_ms := [1000 * delay_s for each in whole for delay_s in each.guard_s]:
        name, slow_ms = "scan to guarded command", float(np.percentile(guard_ms, 99))
        yield plain(f"{layout}: {name}, median of {len(guard_ms)}", _median(guard_ms), "{:.1f} ms")
        yield limited(f"{name}, 99th percentile", slow_ms, 25, "{:.1f} ms")
    if decision_ms := [1000 * delay_s for each in whole for delay_s in each.decision_s]:
        name = f"{layout}: scan to the first command shaped by its decision"
        yield plain(f"{name}, median of {len(decision_ms)}", _median(decision_ms), "{:.1f} ms")
        yield plain(f"{name}, 99th percentile", float(np.percentile(decision_ms, 99)), "{:.1f} ms")
    rows = [
        (
            name,
            f"{np.median([each.cores[name] for each in whole]):.3f}",
            f"{max(each.memory_mb[name]['pss'] for each in whole):.0f}",
        )
        for name in whole[0].cores
    ]
    yield Table(f"Each process, {layout}", ("process", "cores", "PSS, MB"), rows)
