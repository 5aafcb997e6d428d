"""All strategies in the same mazes, and the time that arrows save."""

from collections.abc import Iterator
from dataclasses import replace

from pico_maze_bringup.stack_settings import STRATEGIES
from pico_sim.judging.result import Outcome
from pico_sim.mazes.families import family_maze
from pico_tools.bench.harness import tally
from pico_tools.bench.harness.findings import Finding, Table
from pico_tools.bench.harness.session import Bench

_FAMILIES = {"loop-free": 20, "loops": 20, "corridor": 20}


def run(bench: Bench) -> Iterator[Finding]:
    columns, rows = ["strategy"], [[name] for name in bench.strategies(*STRATEGIES)]
    collisions = [0] * len(rows)
    for family, count in _FAMILIES.items():
        columns.append(family)
        for index, row in enumerate(rows):
            records = bench.runs(bench.cases(family, count, row[0], "holonomic"))
            time_s = tally.median(record.escape_s for record in records)
            escaped = f"{tally.count(records, Outcome.ESCAPED)} of {len(records)}"
            row.append(f"{escaped}, {time_s:.0f} s" if time_s else escaped)
            collisions[index] += tally.count(records, Outcome.COLLISION)
    rows = [[*row, str(count)] for row, count in zip(rows, collisions, strict=True)]
    yield Table("Escapes, and their median time", [*columns, "collisions"], rows)
    yield _arrows(bench)


def _arrows(bench: Bench) -> Table:
    rows = []
    for strategy in bench.strategies("map", "minima"):
        cases = bench.cases("loop-free", 50, strategy, "holonomic")
        signed = [case for case in cases if family_maze("loop-free", case.seed).signs]
        bare = [replace(case, maze=f"no-arrows:{case.seed}") for case in signed]
        mazes, with_s, without_s = tally.paired_totals_s(bench.runs(signed), bench.runs(bare))
        if mazes:
            means = (f"{total_s / mazes:.1f} s" for total_s in (with_s, without_s))
            rows.append([strategy, str(mazes), *means, f"{1 - with_s / without_s:.0%}"])
    columns = ("strategy", "mazes", "with arrows", "without", "saved")
    return Table("Mean time in the loop-free mazes that have arrows", columns, rows)
