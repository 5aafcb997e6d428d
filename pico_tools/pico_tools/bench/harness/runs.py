"""One benchmark run: what names it, how it is made, and what is kept of it."""

import base64
import shlex
import tempfile
import time
import traceback
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from pico_common.geometry import Pose, Velocity
from pico_common.settings import updated
from pico_common.values.readings import Readings
from pico_maze_bringup.chain import Chain, Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.judging.result import Outcome, Result
from pico_sim.mazes.maze import Maze
from pico_sim.robot.settings import TICK_S, SimSettings
from pico_tools.bench.harness._conduct import Conduct, ConductWatch
from pico_tools.bench.harness.naming_score import NamingScore
from pico_tools.map_log import MapLog
from pico_tools.running.direct_run import run_direct

SavedFiles = dict[str, str]  # compressed and as text, to cross a cluster and to rest in JSON


@dataclass(frozen=True)
class Case:
    maze: str  # a file, or FAMILY:SEED
    strategy: str
    base: str = "holonomic"
    profile: str = "default"
    seed: int = 0
    cut_exit: bool = False
    second_run: bool = False  # with the map of the same case's first run
    expected: Outcome = Outcome.ESCAPED
    preset: str = ""  # the robot
    changes: tuple[tuple[str, float | str | bool], ...] = ()  # to the stack's settings
    start: tuple[float, float, float] | None = None  # instead of the maze's own
    faults: tuple[tuple[str, float | str | bool], ...] = ()  # on top of the profile
    watched_s: float | None = None  # the run is broken off after this long

    def command(self, program: str, options: list[str]) -> str:
        """What makes this run again, with its picture and report."""
        words = ["sim", self.maze, "--direct", "--strategy", self.strategy, "--base", self.base]
        words += ["--seed", str(self.seed), *options, *["--cut-exit"] * self.cut_exit]
        words += ["--profile", self.profile] * (self.profile != "default")
        words += ["--start", *map(str, self.start)] if self.start else []
        words += ["--preset", self.preset] * bool(self.preset)
        words += [word for key, value in self.changes for word in ("--set", f"{key}={value}")]
        words += [word for key, value in self.faults for word in ("--fault", f"{key}={value}")]
        run = f"{program} {shlex.join(words)}"
        return f"{run} --out runs/first && {run} --map runs/first" if self.second_run else run


@dataclass(frozen=True)
class Job:
    maze: Maze
    settings: StackSettings
    sim: SimSettings
    seed: int
    earlier_map: SavedFiles
    keep_map: bool
    watched_s: float | None = None


@dataclass(frozen=True)
class RunRecord:
    result: Result | None  # None if the stack raised an exception
    error: str = ""
    limit_s: float = 0.0  # the shortest way at top speed
    pace: float = 0.0  # distance ÷ (time × top speed)
    simulated_s: float = 0.0
    wall_s: float = 0.0
    scan_ms: float = 0.0  # the stack's mean CPU time a scan, without the simulator's
    simulator_ms: float = 0.0  # all other CPU time a scan: simulator, camera and judge
    saved_map: SavedFiles = field(default_factory=dict)
    commit: str = ""
    junctions: dict[str, int] = field(default_factory=dict)  # see `NamingScore.counts`
    conduct: Conduct = field(default_factory=Conduct)
    stack_cpu_s: float = 0.0
    simulator_cpu_s: float = 0.0  # with the judge, and the start-up of both
    planner_ms: float = 0.0  # the CPU time of the decision stage's worst step

    @property
    def has_false_verdict(self) -> bool:
        """It claimed to be done when it was not, or gave up where there was a way."""
        gave_up = self.outcome == Outcome.STUCK and self.conduct.has_claimed
        return gave_up or self.outcome == Outcome.WRONG_EXIT

    @property
    def outcome(self) -> str:
        return self.result.outcome.value if self.result else "crash"

    @property
    def escape_s(self) -> float | None:
        return self.result.time_s if self.result and self.result.outcome.is_success else None


def result_from(fields: dict[str, Any]) -> Result:
    """A result whose fields have been through JSON."""
    plain = Result(**fields)
    doors = tuple(plain.doors_open_at_s)
    place = fields.get("closest_place")
    return replace(
        plain,
        outcome=Outcome(plain.outcome),
        doors_open_at_s=doors,
        closest_place=(place[0], place[1]) if place else None,
        earlier_attempts=tuple(map(result_from, fields.get("earlier_attempts", ()))),
    )


class _TimedChain(Chain):
    def __init__(self, settings: StackSettings) -> None:
        super().__init__(settings)
        self.cpu_s = self.simulated_s = self.worst_planning_s = self._planning_s = 0.0
        self.scans = 0
        for name in ("on_revision", "on_grid", "on_crossing"):
            setattr(self.decider, name, partial(self._planned, getattr(self.decider, name)))

    def _planned(self, method: Callable[[Any], Any], value: Any) -> Any:
        began_s = time.thread_time()
        answer = method(value)
        self._planning_s += time.thread_time() - began_s
        return answer

    def step(self, readings: Readings, sent: Velocity | None = None) -> Outputs:
        began_s, self._planning_s = time.thread_time(), 0.0
        outputs = super().step(readings, sent)
        self.cpu_s += time.thread_time() - began_s
        self.scans += readings.scan is not None
        self.simulated_s += TICK_S
        self.worst_planning_s = max(self.worst_planning_s, self._planning_s)
        return outputs


def make_run(job: Job) -> RunRecord:
    with tempfile.TemporaryDirectory(prefix="pico-bench-") as folder:
        try:
            return _timed_run(job, Path(folder))
        except Exception as error:  # one broken run must not cost the other thousand
            place = traceback.extract_tb(error.__traceback__)[-1]
            return RunRecord(None, f"{error!r} at {Path(place.filename).name}:{place.lineno}")


def _timed_run(job: Job, folder: Path) -> RunRecord:
    settings, map_log, naming = job.settings, MapLog(), NamingScore()
    watch, following_s = ConductWatch(job.maze.start), 0.0
    for name, packed in job.earlier_map.items():
        (folder / name).write_bytes(zlib.decompress(base64.b64decode(packed)))
    if job.earlier_map:
        settings = updated(settings, {"mapper.map_dir": str(folder)})

    def follow(outputs: Outputs, true_pose: Pose) -> None:
        nonlocal following_s
        began_s = time.thread_time()
        naming.on_step(outputs, true_pose)
        watch.on_step(outputs, true_pose)
        if job.keep_map:
            map_log.on_step(outputs)
        following_s += time.thread_time() - began_s

    began_s, cpu_before_s, chain = time.perf_counter(), time.thread_time(), _TimedChain(settings)
    result = run_direct(
        job.maze, settings, job.sim, job.seed, follow, chain, None, None, job.watched_s
    )
    simulator_cpu_s = time.thread_time() - cpu_before_s - chain.cpu_s - following_s
    top_mps = settings.robot.max_speed_mps
    record = RunRecord(
        result,
        limit_s=(result.shortest_m or 0.0) / top_mps,
        pace=result.distance_m / (result.time_s * top_mps) if result.time_s else 0.0,
        simulated_s=chain.simulated_s,
        wall_s=time.perf_counter() - began_s,
        scan_ms=1000 * chain.cpu_s / max(chain.scans, 1),
        simulator_ms=1000 * simulator_cpu_s / max(chain.scans, 1),
        junctions=naming.counts(job.maze, settings.robot.radius_m),
        conduct=watch.conduct,
        stack_cpu_s=chain.cpu_s,
        simulator_cpu_s=simulator_cpu_s,
        planner_ms=1000 * chain.worst_planning_s,
    )
    if not job.keep_map:
        return record
    map_log.final = chain.mapper.final_map()
    map_log.save(folder)
    files = {path.name: zlib.compress(path.read_bytes()) for path in sorted(folder.iterdir())}
    return replace(
        record, saved_map={n: base64.b64encode(data).decode() for n, data in files.items()}
    )
