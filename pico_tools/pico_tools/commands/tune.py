"""Search for better parameters, against labelled bags or simulated mazes.

It prints before and after on data that the search did not see. If the gain there is more than its
noise, it writes tuned.yaml, which `ros2 launch` and --params take as it is. Run the same command
again to resume.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from pico_common.errors import InputError
from pico_common.settings import updated, values_of
from pico_common.storage.files import write_atomically
from pico_common.storage.run_folder import set_aside
from pico_maze_bringup.stack_settings import load_settings
from pico_tools.changed_settings import write_parameter_file
from pico_tools.parallel import Workers
from pico_tools.running import run_options
from pico_tools.running._twin_file import twin_of
from pico_tools.running.run_options import whole_number
from pico_tools.tuning import options
from pico_tools.tuning._evidence import FEWEST_PAIRS
from pico_tools.tuning.optuna_search import Trial
from pico_tools.tuning.tuner import Tuned, Tuner


def add_arguments(parser: argparse.ArgumentParser) -> None:
    tasks = parser.add_subparsers(dest="task", required=True)
    for name, (about, trials, add_options, _) in options.TASKS.items():
        task = tasks.add_parser(name, help=about, description=about, allow_abbrev=False)
        add_options(task)
        group = task.add_argument_group("the search")
        group.add_argument(
            "--search",
            nargs="+",
            action="extend",
            metavar="KEY[=LOW:HIGH]",
            help="settings, or groups of them, to change",
        )
        group.add_argument("--trials", type=whole_number, default=trials, help=f"default: {trials}")
        group.add_argument("--seed", type=whole_number, default=0, help="of the search")
        group.add_argument(
            "--no-defaults", action="store_true", help="do not try the defaults as a trial"
        )
        group.add_argument("--jobs", type=whole_number, default=0, help="default: one a core")
        group.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
        group.add_argument("--out", type=Path, metavar="DIR", help=f"default: runs/tune-{name}")
        run_options.add_stack_options(task)


def run(args: argparse.Namespace) -> int:
    if not args.trials:
        raise InputError("--trials must be at least 1")
    folder, given = args.out or Path("runs", f"tune-{args.task}"), run_options.given_values(args)
    task, start, space = options.TASKS[args.task].prepare(args, given)
    with Workers(args.jobs, args.scheduler) as workers:
        seed = args.seed % 2**32  # NumPy's limit
        tuner = Tuner(task, given, values_of(start), space, workers, seed, not args.no_defaults)
        tuned = _search_with_progress(tuner, args.trials, folder)

    path = folder / "tuned.yaml"
    # An earlier file that this search started from holds the settings that may yet stand.
    is_read = path.resolve() in [each.resolve() for each in args.params]
    if (not is_read or (tuned and tuned.wins)) and (moved_to := set_aside(folder, [path.name])):
        print(f"note: the earlier {path.name} is now in {moved_to}", file=sys.stderr)
    if tuned:
        _print(tuned)
        summary = {"format": 1, **vars(tuned), "wins": tuned.wins}
        write_atomically(folder / "summary.json", json.dumps(summary, indent=2) + "\n")
    if not tuned or tuned.score_after is None:
        cause = "the best trial collided in a held-out maze" if tuned else "every trial collided"
        print(f"{cause}, so no parameter file is written", file=sys.stderr)
        return 1
    print(_verdict(tuned, args.task))
    if not tuned.wins:
        print("the present settings stand, and no parameter file is written")
        return 0
    # A twin's own settings describe the robot as it then was, and must not undo a newer file.
    is_twin = any(map(twin_of, getattr(args, "mazes", ())))
    beneath = load_settings(overrides={"strategy": start.strategy} | given) if is_twin else start
    write_parameter_file(path, updated(beneath, tuned.best), also=[*given, *tuned.best])
    print(f"written to {path}")
    return 0


def _verdict(tuned: Tuned, task: str) -> str:
    if tuned.best == tuned.start:
        return "no trial did better than the present settings"
    if tuned.noise is None:
        cases = "runs" if task == "driving" else "labels"
        return f"it takes {FEWEST_PAIRS} held-out {cases} to tell a gain from noise"
    if tuned.gain > tuned.noise and not tuned.wins:
        return "held out, its score is no better"
    if task == "driving":
        return f"held out, it is {tuned.gain:+.1%} faster, and the noise is {tuned.noise:.1%}"
    return f"held out, it gains {tuned.gain:+.2f} a label, and the noise is {tuned.noise:.2f}"


def _search_with_progress(tuner: Tuner[Any], count: int, folder: Path) -> Tuned | None:
    log = tuner.open_log(folder / "trials.json")
    if log.trials:
        print(f"resuming: {len(log.trials)} trials are done", file=sys.stderr)
    scores = []
    with Progress(console=Console(stderr=True)) as progress:
        bar = progress.add_task("searching", total=count)

        def on_trial(trial: Trial) -> None:
            if trial.score is not None:
                scores.append(trial.score)
                progress.update(bar, description=f"best score {max(scores):.3f}")
            progress.advance(bar)

        return tuner.run(count, log, on_trial)


def _print(tuned: Tuned) -> None:
    console = Console(markup=False, highlight=False)
    for title, before, after in (
        ("setting", tuned.start, tuned.best),
        ("on held-out data", tuned.before, tuned.after),
    ):
        table = Table(title, "before", "after", box=None)
        for name, value in after.items():
            table.add_row(name, str(before[name]), str(value))
        console.print(table, "")
