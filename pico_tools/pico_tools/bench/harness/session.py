"""What a suite is given: the user's choices, and runs that are each made only once."""

import hashlib
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

from pico_common.settings import values_of
from pico_maze_bringup.stack_settings import StackSettings, load_settings
from pico_sim.loading import load_maze
from pico_sim.mazes.maze import Maze
from pico_sim.robot.profiles import PROFILES, sim_settings
from pico_sim.robot.settings import SimSettings
from pico_tools.bench.harness.baseline import BaselineJob, make_baseline_runs
from pico_tools.bench.harness.runs import Case, Job, RunRecord, make_run
from pico_tools.bench.harness.store import Store, current_commit
from pico_tools.parallel import Workers
from pico_tools.running.run_options import BASES

# Second runs are made in this family only, so only its maps are kept.
SECOND_RUN_FAMILY = "mixed"
_BATCH = 4


@dataclass
class Bench:
    out: Path
    workers: Workers
    data: Path  # other people's mazes, bags and photos; it may not exist
    count: int | None = None
    first_seed: int = 0
    strategy: str | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)  # to the stack's settings
    used: dict[Case, RunRecord] = field(default_factory=dict)  # by the suite that is running
    baseline: Path | None = None  # a checkout of another version, to measure against
    shrink: int = 0  # how many of the hunt's failures are shrunk
    # Where a suite asks for more or less than the expected outcome: what was wrong, or "".
    verdicts: dict[Case, str] = field(default_factory=dict)
    own_mazes: Sequence[Case] = ()  # that the user has named

    def __post_init__(self) -> None:
        self.store, self.commit = Store(self.out), current_commit()
        self._records: dict[Case, RunRecord] = {}
        self._settings: dict[tuple[object, ...], StackSettings] = {}

    def seeds(self, usual_count: int) -> range:
        return range(self.first_seed, self.first_seed + (self.count or usual_count))

    def strategies(self, *usual: str) -> tuple[str, ...]:
        return (self.strategy,) if self.strategy else usual

    def cases(
        self, family: str, usual_count: int, strategy: str, base: str = "", profile: str = "default"
    ) -> list[Case]:
        """Without a `base`, even seeds have the holonomic one and odd seeds the differential."""
        return [
            Case(f"{family}:{seed}", strategy, base or BASES[seed % 2], profile, seed)
            for seed in self.seeds(usual_count)
        ]

    def runs(self, cases: Sequence[Case]) -> list[RunRecord]:
        """The record of each case: from this bench, from the store, or made now."""
        firsts = [replace(case, second_run=False) for case in cases if case.second_run]
        for batch in (firsts, cases):
            self._complete([case for case in dict.fromkeys(batch) if case not in self._records])
        self.used |= {case: self._records[case] for case in cases}
        return [self._records[case] for case in cases]

    def baseline_runs(self, cases: Sequence[Case]) -> list[RunRecord]:
        """The same first runs, made by the baseline's own stack, simulator and judge."""
        assert self.baseline
        commit = current_commit(self.baseline)
        jobs = [self._baseline_job(self.baseline, case) for case in cases]
        keys = [_digest(repr((commit, job)).encode(), job.maze) for job in jobs]
        records = {key: kept for key in keys if (kept := self.store.get(key))}
        missing = [index for index, key in enumerate(keys) if key not in records]
        # Starting another Python costs a tenth of a run, so each is given several runs.
        batches = [missing[first : first + _BATCH] for first in range(0, len(missing), _BATCH)]
        work = [[jobs[index] for index in batch] for batch in batches]
        for number, made in self.workers.completed(make_baseline_runs, work):
            for index, record in zip(batches[number], made, strict=True):
                records[keys[index]] = replace(record, commit=commit)
                self.store.put(keys[index], cases[index], records[keys[index]])
        return [records[key] for key in keys]

    def _baseline_job(self, checkout: Path, case: Case) -> BaselineJob:
        usual, given = values_of(SimSettings()), values_of(_sim_of(case))
        faults = {key: value for key, value in given.items() if value != usual[key]}
        return BaselineJob(checkout, case, self._changes_of(case), faults, self.maze_of(case))

    def kept(self, name: str, make: Callable[[], Any]) -> Any:
        """What `make` returns, as JSON holds it. Like a run, it is made only once for `name`."""
        key = _digest(repr((name, self.strategy, self.changes)).encode())
        if (value := self.store.get_value(key)) is None:
            self.store.put_value(key, value := make())
        return value

    def maze_of(self, case: Case) -> Maze:
        radius_m = self.settings_of(case).robot.radius_m
        return load_maze(case.maze, None, case.start, case.cut_exit, radius_m)

    def _complete(self, cases: list[Case]) -> None:
        keys = {case: self._key(case) for case in cases}
        self._records |= {case: kept for case in cases if (kept := self.store.get(keys[case]))}
        missing = [case for case in cases if case not in self._records]
        if not missing:
            return
        columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
        console = Console(stderr=True)
        with Progress(
            *columns, console=console, transient=True, disable=not console.is_terminal
        ) as progress:
            task = progress.add_task("runs", total=len(missing))
            for index, record in self.workers.completed(make_run, list(map(self._job, missing))):
                case = missing[index]
                self._records[case] = replace(record, commit=self.commit)
                self.store.put(keys[case], case, self._records[case])
                progress.advance(task)
                if not console.is_terminal:
                    done = f"{progress.tasks[task].completed:.0f} of {len(missing)}"
                    print(f"{done}: {case.maze}, {case.profile}: {record.outcome}", file=sys.stderr)

    def settings_of(self, case: Case) -> StackSettings:
        choice = (case.strategy, case.base, case.profile, case.preset, case.changes)
        if choice not in self._settings:
            self._settings[choice] = load_settings((), self._changes_of(case), case.preset)
        return self._settings[choice]

    def _changes_of(self, case: Case) -> dict[str, Any]:
        chosen = {"strategy": case.strategy, "robot.holonomic": case.base == "holonomic"}
        return {**self.changes, **PROFILES[case.profile].mount, **dict(case.changes), **chosen}

    def _key(self, case: Case) -> str:
        parts = [
            asdict(case),
            *map(values_of, (self.settings_of(case), _sim_of(case))),
        ]
        text, path = json.dumps(parts).encode(), Path(case.maze)
        text += path.read_bytes() if path.is_file() else b""
        # A map's YAML names an image, and a folder holds files: the walls tell of a change in them.
        names_others = path.is_dir() or path.suffix.lower() in (".yaml", ".yml")
        return _digest(text, self.maze_of(case) if names_others else None)

    def _job(self, case: Case) -> Job:
        earlier = (
            self._records[replace(case, second_run=False)].saved_map if case.second_run else {}
        )
        return Job(
            self.maze_of(case),
            self.settings_of(case),
            _sim_of(case),
            case.seed,
            earlier,
            keep_map=case.maze.startswith(f"{SECOND_RUN_FAMILY}:")
            and (case.strategy, case.profile, case.second_run) == ("map", "default", False),
            watched_s=case.watched_s,
        )


def _digest(text: bytes, maze: Maze | None = None) -> str:
    return hashlib.sha256(text + (maze.boxes.tobytes() if maze else b"")).hexdigest()


def _sim_of(case: Case) -> SimSettings:
    return sim_settings(case.profile, dict(case.faults))
