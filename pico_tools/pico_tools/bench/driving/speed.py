"""Time to the exit: against the junction stack, and with a map or arrows against the limit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pico_tools.bench.harness import tally
from pico_tools.bench.harness.findings import Finding, at_most, plain
from pico_tools.bench.harness.runs import RunRecord
from pico_tools.bench.harness.session import SECOND_RUN_FAMILY, Bench
from pico_tools.running.run_options import BASES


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
        yield from _second_runs(bench)
        signed = bench.runs(bench.cases("all-arrows", 50, "map"))
        yield from tally.escapes("an arrow at every T", signed, 99)
        yield at_most("an arrow at every T: ÷ limit, median", _over_limit(signed), 1.25, "{:.3f}")


def _second_runs(bench: Bench) -> Iterator[Finding]:
    firsts = bench.cases(SECOND_RUN_FAMILY, 100, "map")
    firsts = [case for case, run in zip(firsts, bench.runs(firsts), strict=True) if run.escape_s]
    seconds = [replace(case, second_run=True) for case in firsts]
    yield from tally.escapes("second run", bench.runs(seconds), 99)
    yield plain("first run ÷ limit, median", _over_limit(bench.runs(firsts)), "{:.3f}")
    yield at_most("second run ÷ limit, median", _over_limit(bench.runs(seconds)), 1.05, "{:.3f}")
    for base in BASES:
        if on_base := bench.runs([case for case in seconds if case.base == base]):
            yield plain(f"second run ÷ limit, {base}", _over_limit(on_base), "{:.3f}")


def _over_limit(records: Sequence[RunRecord]) -> float | None:
    return tally.median(run.escape_s / run.limit_s for run in records if run.escape_s)
