"""The mazes that the user names, each with several seeds of the simulator's noise."""

from collections.abc import Iterator
from dataclasses import replace

from pico_sim.checks import check_maze
from pico_sim.judging.result import Outcome
from pico_sim.judging.shortest_path import shortest_way
from pico_sim.mazes._clearance import TrueOutline
from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Figure, Finding, Note, Table, at_most
from pico_tools.bench.harness.runs import Case, RunRecord
from pico_tools.bench.harness.session import Bench
from pico_tools.running.direct_run import with_goal_of

_COLUMNS = ("maze", "right outcome", "time", "limit", "optimal run", "least clearance")


def run(bench: Bench) -> Iterator[Finding]:
    if not bench.own_mazes:
        yield Note("not measured: name your mazes after `bench`, as for `sim`")
        return
    groups = []
    for case in bench.own_mazes:  # all are checked before any is run
        settings = bench.settings_of(case)
        maze = with_goal_of(settings, bench.maze_of(case))
        yield from map(Note, check_maze(maze, settings.robot))
        expected = Outcome.ESCAPED if maze.goal.kind == "outside" else Outcome.REACHED
        way = shortest_way(maze, TrueOutline(settings.robot).inner_m)
        if way is None and maze.goal.kind != "everywhere":
            expected = Outcome.NO_EXIT
        groups.append([replace(case, seed=seed, expected=expected) for seed in bench.seeds(3)])
    cases = [case for group in groups for case in group]
    records = bench.runs(cases)
    right = _right(bench, cases)
    measured = f"{right} of {len(cases)}"
    yield Figure("runs with the right outcome", measured, "all", right == len(cases), right)
    yield at_most("collisions", tally.count(records, Outcome.COLLISION), 0, "{:.0f}")
    yield from _against.against_limits(cases[0].strategy, records)
    yield from _against.against_baseline(bench, cases[0].strategy, cases)
    rows = [
        (group[0].maze, f"{_right(bench, group)} of {len(group)}", *_cells(bench.runs(group)))
        for group in groups
    ]
    yield Table("Each maze; times are medians", _COLUMNS, rows, literal_columns=(0,))


def _right(bench: Bench, cases: list[Case]) -> int:
    pairs = zip(cases, bench.runs(cases), strict=True)
    return sum(record.outcome == case.expected for case, record in pairs)


def _cells(records: list[RunRecord]) -> list[str]:
    times_s = (
        tally.median(run.escape_s for run in records),
        tally.median(run.limit_s for run in records),
        tally.median(run.result.optimal_s for run in records if run.result),
    )
    least_m = tally.least_clearance_m(records)
    cells = [f"{time_s:.1f} s" if time_s else "" for time_s in times_s]
    return [*cells, "" if least_m is None else f"{least_m:.3f} m"]
