"""Time to the exit against another checkout, for a fast robot and for one with a cheap laser."""

from collections.abc import Iterator

from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Finding, Note
from pico_tools.bench.harness.runs import Case
from pico_tools.bench.harness.session import Bench
from pico_tools.bench.robots._kinds import FAST
from pico_tools.running.run_options import BASES

_MOST_TIME = 0.92
# Two seeds in a row have the same family, so that each family meets both bases.
_FAMILIES = ("mixed", "any-exit", "any-exit", "mixed")


def run(bench: Bench) -> Iterator[Finding]:
    (strategy,) = bench.strategies("map")
    mazes = [(f"{_FAMILIES[seed % 4]}:{seed}", seed) for seed in bench.seeds(60)]
    groups = {
        "1.5 m/s": [Case(maze, strategy, BASES[n % 2], seed=n, changes=FAST) for maze, n in mazes],
        "cheap laser": [Case(maze, strategy, "differential", "cheap", n) for maze, n in mazes],
    }
    for name, cases in groups.items():
        records = bench.runs(cases)
        yield from tally.escapes(name, records, 99)
        yield _against.clearance(name, records)
        yield from _against.against_limits(name, records)
        yield from _against.against_baseline(bench, name, cases, _MOST_TIME)
    if not bench.baseline:
        yield Note("name a checkout of a release in --baseline to get the ratios to it")
