"""Measure the strategies over many mazes, and print each figure beside its target.

Finished runs are kept in --out, so the same command resumes an interrupted bench; after a change
to the code, use --fresh. The exit status is 1 if a target is missed.
"""

import argparse
import difflib
import os
from pathlib import Path
from typing import Any

from pico_common.errors import InputError
from pico_maze_bringup.stack_settings import (
    given_settings,
    load_settings,
    read_parameter_file,
    robot_presets,
)
from pico_sim.mazes.families import FAMILIES
from pico_sim.robot.profiles import PROFILES
from pico_sim.worlds import find_world
from pico_tools.bench.harness import output
from pico_tools.bench.harness.baseline import checked_baseline
from pico_tools.bench.harness.findings import Note
from pico_tools.bench.harness.output import Failure, Section
from pico_tools.bench.harness.runs import Case, RunRecord
from pico_tools.bench.harness.session import Bench
from pico_tools.bench.suites import SUITES
from pico_tools.parallel import Workers
from pico_tools.running._twin_file import twin_of
from pico_tools.running.run_options import BASES, strategy_name, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    width = max(map(len, SUITES))
    lines = (f"  {name:{width}}  {suite.summary}" for name, suite in SUITES.items())
    parser.epilog = "\n".join(("suites:", *lines))
    add = parser.add_argument
    add(
        "suites",
        nargs="*",
        metavar="SUITE|MAZE",
        help="mazes are as for `sim`; default: every suite",
    )
    add("--count", type=whole_number, metavar="N", help="mazes in each set; default: its full size")
    add("--first-seed", type=whole_number, default=0, metavar="N", help="for other mazes")
    add("--strategy", type=strategy_name, metavar="NAME", help="or a plug-in; for each suite's own")
    add("--params", type=Path, metavar="FILE", help="parameter file for every simulated run")
    add(
        "--data",
        type=Path,
        default=Path("../shared/data"),
        metavar="DIR",
        help="default: %(default)s",
    )
    add("--jobs", type=whole_number, default=0, metavar="N", help="processes; default: one a core")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to run on")
    add("--out", type=Path, default=Path("runs/bench"), metavar="DIR", help="default: %(default)s")
    add("--fresh", action="store_true", help="discard the finished runs in --out")
    add("--baseline", type=Path, metavar="DIR", help="a checkout of a release to measure against")
    add(
        "--shrink",
        type=whole_number,
        default=3,
        metavar="N",
        help="hunt: shrink this many failures, the gravest first (default: %(default)s)",
    )
    add = parser.add_argument_group("for your own mazes").add_argument
    add("--cut-exit", action="store_true", help="open closed ones")
    add("--base", choices=BASES, help="default: as the preset and --params say")
    add("--preset", choices=robot_presets(), default="", help="a robot")
    add("--profile", choices=PROFILES, default="default", metavar="NAME", help="as for `sim`")


def run(args: argparse.Namespace) -> int:
    if args.count == 0:
        raise InputError("--count must be at least 1")
    baseline = checked_baseline(args.baseline) if args.baseline else None
    changes = read_parameter_file(args.params) if args.params else {}
    own_mazes, sections = _own_mazes(args, changes), output.read(args.out)
    names = dict.fromkeys(name if name in SUITES else "own" for name in args.suites or SUITES)
    options = ["--params", str(args.params)] if args.params else []
    output.write(sections.values(), args.out)  # an unwritable folder is named before the work
    with Workers(args.jobs, args.scheduler) as workers:
        bench = Bench(
            args.out, workers, args.data, args.count, args.first_seed, args.strategy, changes
        )
        bench.baseline, bench.shrink, bench.own_mazes = baseline, args.shrink, own_mazes
        if args.fresh:
            bench.store.discard()
        for name in names:
            sections[name] = _section(name, bench, options)
            output.show(sections[name])
            output.write(sections.values(), args.out)
    missed = sum(figure.met is False for name in names for figure in sections[name].figures)
    print(f"\ntargets missed: {missed}; written to {args.out}")
    return 1 if missed else 0


def _own_mazes(args: argparse.Namespace, changes: dict[str, Any]) -> list[Case]:
    """What is no suite's name is taken for a maze."""
    mazes = [name for name in dict.fromkeys(args.suites) if name not in SUITES]
    for name in mazes:
        is_generated = ":" in name and name.partition(":")[0] in FAMILIES
        if not (is_generated or find_world(name) or Path(name).exists()):
            nearest = difflib.get_close_matches(name, SUITES, 1, 0.0)[0]
            raise InputError(f"no such suite or maze: '{name}'; the nearest is '{nearest}'")
    if not mazes:
        if args.cut_exit or args.base or args.preset or args.profile != "default":
            raise InputError("--cut-exit, --base, --preset and --profile need a MAZE to run")
        return []
    chosen: dict[str, Any] = {"strategy": args.strategy} if args.strategy else {}
    chosen |= {"robot.holonomic": args.base == BASES[0]} if args.base else {}
    return [_own_case(args, maze, changes | chosen) for maze in mazes]


def _own_case(args: argparse.Namespace, maze: str, changes: dict[str, Any]) -> Case:
    """A twin brings its settings and its robot, beneath all that the options say."""
    profile, twin = PROFILES[args.profile], twin_of(maze)
    given = given_settings((), changes | dict(profile.mount), args.preset)
    values = twin.settings_under(given) if twin else given
    settings = load_settings(overrides=values)
    faults = twin.faults(settings.laser) if twin else {}
    return Case(
        maze,
        settings.strategy,
        BASES[not settings.robot.holonomic],
        args.profile,
        cut_exit=args.cut_exit,
        preset=args.preset,
        changes=tuple(item for item in values.items() if item[0] not in given),
        faults=tuple(item for item in faults.items() if item[0] not in profile.faults),
    )


def _unexpected(case: Case, record: RunRecord) -> str:
    return "" if record.outcome == case.expected else str(record.result or f"crash: {record.error}")


def _section(name: str, bench: Bench, options: list[str]) -> Section:
    bench.used.clear()
    bench.verdicts.clear()
    findings = list(SUITES[name].run(bench))
    program = os.environ.get("PICO_PROGRAM", "pico-maze")
    failures = [
        Failure(what, case.command(program, options))
        for case, record in bench.used.items()
        if (what := bench.verdicts.get(case, _unexpected(case, record)))
    ]
    commits = sorted({record.commit for record in bench.used.values()} or {bench.commit})
    if others := [commit for commit in commits if commit != bench.commit]:
        findings.append(
            Note(f"some runs were kept from commit {', '.join(others)}; --fresh makes them again")
        )
    return Section(name, SUITES[name].summary, findings, failures, commits)
