"""The `crossings` strategy: in mazes with loops on each base, and its time against `minima`."""

from collections.abc import Iterator

from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Finding, at_most
from pico_tools.bench.harness.session import Bench
from pico_tools.running.run_options import BASES


def run(bench: Bench) -> Iterator[Finding]:
    for base in BASES:
        cases = bench.cases("loops", 100, "crossings", base)
        yield from tally.escapes(f"loops, {base}", bench.runs(cases), 97)
        yield from _against.against_baseline(bench, f"loops, {base}", cases)
    ours, theirs = (
        bench.runs(bench.cases("loop-free", 20, strategy, "holonomic"))
        for strategy in ("crossings", "minima")
    )
    mazes, ours_s, theirs_s = tally.paired_totals_s(ours, theirs)
    name = f"crossings ÷ minima, loop-free (both escaped: {mazes})"
    yield at_most(name, ours_s / theirs_s if mazes else None, 0.7, "{:.3f}")
