"""Speed runs on the map that a first run has saved."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Finding, at_most, plain
from pico_tools.bench.harness.runs import RunRecord
from pico_tools.bench.harness.session import SECOND_RUN_FAMILY, Bench
from pico_tools.running.run_options import BASES


def run(bench: Bench) -> Iterator[Finding]:
    firsts = bench.cases(SECOND_RUN_FAMILY, 50, "map")
    firsts = [case for case, run in zip(firsts, bench.runs(firsts), strict=True) if run.escape_s]
    seconds = [replace(case, second_run=True) for case in firsts]
    first_ratio = tally.median(_against.over_limit(bench.runs(firsts)))
    yield plain("first run: time ÷ limit, median", first_ratio, "{:.3f}")
    yield from speed_run_figures("second run", bench.runs(seconds))
    for base in BASES:
        if ratios := _against.over_limit(bench.runs([c for c in seconds if c.base == base])):
            yield plain(f"second run: time ÷ limit, {base}", tally.median(ratios), "{:.3f}")


def speed_run_figures(name: str, records: Sequence[RunRecord]) -> Iterator[Finding]:
    yield from tally.escapes(name, records, 100)
    yield _against.clearance(name, records)
    yield from _against.against_limits(name, records, 1.05)
    worst = max(_against.over_limit(records), default=None)
    yield at_most(f"{name}: time ÷ limit, worst", worst, 1.2, "{:.3f}")
