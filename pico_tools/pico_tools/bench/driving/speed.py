"""Time to the exit: against the junction stack, and with a map or arrows against the limit."""

from collections.abc import Iterator

from pico_tools.bench.driving import second_runs
from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Finding, at_most, plain
from pico_tools.bench.harness.session import Bench


def run(bench: Bench) -> Iterator[Finding]:
    (strategy,) = bench.strategies("map")
    ours, theirs = (
        bench.runs(bench.cases("loop-free", 100, name, "holonomic"))
        for name in (strategy, "minima")
    )
    mazes, ours_s, theirs_s = tally.paired_totals_s(ours, theirs)
    for name, total_s in {strategy: ours_s, "minima": theirs_s}.items():
        yield plain(f"{name}: total time (both escaped: {mazes})", total_s, "{:.0f} s")
    yield at_most(f"{strategy} ÷ minima", ours_s / theirs_s if mazes else None, 0.5, "{:.3f}")
    if strategy == "map":
        yield from second_runs.run(bench)
        signed = bench.runs(bench.cases("all-arrows", 50, "map"))
        yield from tally.escapes("an arrow at every T", signed, 99)
        yield from _against.against_limits("an arrow at every T", signed, 1.25)
