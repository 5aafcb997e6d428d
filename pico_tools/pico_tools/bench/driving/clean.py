"""A sound robot in mixed mazes: it escapes, never halts, and costs little time and computing."""

from collections.abc import Iterator, Sequence

from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Finding, Note, at_most, plain
from pico_tools.bench.harness.runs import RunRecord
from pico_tools.bench.harness.session import Bench

_MOST_TIME, _MOST_CPU = 1.02, 0.6  # of the baseline's


def run(bench: Bench) -> Iterator[Finding]:
    (strategy,) = bench.strategies("map")
    cases = bench.cases("mixed", 150, strategy)
    records = bench.runs(cases)
    yield from tally.escapes(strategy, records, 100)
    yield _against.clearance(strategy, records)
    halted = {c: run for c, run in zip(cases, records, strict=True) if run.conduct.halts}
    for case, record in halted.items():
        bench.verdicts[case] = f"{record.outcome}, with a halt: {record.conduct.halts[0]}"
    yield at_most("runs with a false halt", len(halted), 0, "{:.0f}")
    yield from _against.against_limits(strategy, records)
    yield from _against.against_baseline(bench, strategy, cases, _MOST_TIME)
    theirs = bench.baseline_runs(cases) if bench.baseline else []
    for name, whole in (("the stack", False), ("stack, simulator and judge", True)):
        ours_s, theirs_s = _cpu_s(records, whole), _cpu_s(theirs, whole)
        yield plain(f"{name}: CPU for a simulated second", ours_s, "{:.3f} s")
        if ours_s and theirs_s:
            yield at_most(f"{name}: CPU ÷ the baseline's", ours_s / theirs_s, _MOST_CPU)
    if not bench.baseline:
        yield Note("name a checkout of a release in --baseline to get the ratios to it")


def _cpu_s(records: Sequence[RunRecord], whole: bool) -> float | None:
    simulated_s = sum(run.simulated_s for run in records)
    cpu_s = sum(run.stack_cpu_s + whole * run.simulator_cpu_s for run in records)
    return cpu_s / simulated_s if simulated_s else None
