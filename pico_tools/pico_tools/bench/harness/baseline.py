"""Run another checkout of this project, such as a release, to measure this one against it."""

import json
import os
import pickle
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pico_common.errors import InputError
from pico_sim.mazes.maze import Maze
from pico_sim.robot.settings import TICK_S
from pico_tools.bench.harness.runs import Case, RunRecord, result_from

# It names everything by its first released path, which every version offers.
_PROGRAM = """
import json, pickle, sys, time
from dataclasses import asdict
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.loading import load_maze
from pico_sim.profiles import sim_settings
from pico_tools.direct_run import run_direct

class TimedChain(Chain):
    cpu_s = ticks = 0

    def step(self, readings):
        began_s = time.thread_time()
        outputs = super().step(readings)
        self.cpu_s += time.thread_time() - began_s
        self.ticks += 1
        return outputs

for case, changes, faults, pickled in json.load(sys.stdin):
    try:  # it may not know the family or the format, so it is handed the maze itself
        maze = pickle.loads(bytes.fromhex(pickled))
    except (ImportError, AttributeError, EOFError):
        maze = load_maze(case["maze"], cut_exit=case["cut_exit"])
    settings = load_settings((), changes, case["preset"])
    sim = sim_settings(case["profile"]) if faults is None else sim_settings("default", faults)
    began_s, chain = time.thread_time(), TimedChain(settings)
    result = run_direct(maze, settings, sim, case["seed"], None, chain)
    rest_s = time.thread_time() - began_s - chain.cpu_s
    print(json.dumps([asdict(result), chain.ticks, chain.cpu_s, rest_s]))
"""


@dataclass(frozen=True)
class BaselineJob:
    checkout: Path
    case: Case
    changes: Mapping[str, Any]  # to the stack's settings
    faults: Mapping[str, Any] | None = None  # changes to the simulator's, in place of the profile
    maze: Maze | None = field(default=None, repr=False)


def checked_baseline(checkout: Path) -> Path:
    if not (checkout / "pico_tools" / "pico_tools" / "cli.py").is_file():
        raise InputError(
            f"--baseline: {checkout} is not a checkout of Pico Maze; "
            "make one with: git worktree add DIR COMMIT"
        )
    return checkout.resolve()


def baseline_environment(checkout: Path) -> dict[str, str]:
    """The variables with which Python imports the checkout's packages, and our libraries."""
    packages = sorted(str(setup.parent) for setup in checkout.glob("pico_*/setup.py"))
    path = [*packages, *filter(None, [os.environ.get("PYTHONPATH")])]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(path)}


def make_baseline_runs(jobs: Sequence[BaselineJob]) -> list[RunRecord]:
    checkout = jobs[0].checkout
    done = subprocess.run(
        [sys.executable, "-c", _PROGRAM],
        input=json.dumps(list(map(_sent, jobs))),
        env=baseline_environment(checkout),
        capture_output=True,
        text=True,
    )
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2]
        raise InputError(f"the baseline in {checkout} could not make its runs: {cause}")
    return [
        RunRecord(
            result_from(result),
            simulated_s=ticks * TICK_S,
            stack_cpu_s=stack_cpu_s,
            simulator_cpu_s=simulator_cpu_s,
        )
        for result, ticks, stack_cpu_s, simulator_cpu_s in map(json.loads, done.stdout.splitlines())
    ]


def _sent(job: BaselineJob) -> tuple[object, ...]:
    pickled = pickle.dumps(job.maze).hex() if job.maze else ""
    return asdict(job.case), dict(job.changes), job.faults and dict(job.faults), pickled
