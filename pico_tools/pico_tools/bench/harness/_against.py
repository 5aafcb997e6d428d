"""Figures that hold a set of runs against the limit, and against the baseline's runs."""

from collections.abc import Iterator, Sequence

from pico_tools.bench.harness import tally
from pico_tools.bench.harness.findings import Figure, at_least, at_most, plain
from pico_tools.bench.harness.runs import Case, RunRecord
from pico_tools.bench.harness.session import Bench

LEAST_CLEARANCE_M = 0.04


def clearance(name: str, records: Sequence[RunRecord]) -> Figure:
    least_m = tally.least_clearance_m(records)
    return at_least(f"{name}: least clearance", least_m, LEAST_CLEARANCE_M, "{:.3f} m")


def over_limit(records: Sequence[RunRecord]) -> list[float]:
    return [run.escape_s / run.limit_s for run in records if run.escape_s and run.limit_s]


def against_limits(
    name: str, records: Sequence[RunRecord], most: float | None = None
) -> Iterator[Figure]:
    """The limit is the shortest way at top speed; the optimal run heeds the base's other limits."""
    ratio, of_limit = tally.median(over_limit(records)), f"{name}: time ÷ limit, median"
    yield at_most(of_limit, ratio, most, "{:.3f}") if most else plain(of_limit, ratio, "{:.3f}")
    optimal = [(run, run.result.optimal_s) for run in records if run.result]
    ratios = (run.escape_s / best_s for run, best_s in optimal if run.escape_s and best_s)
    yield plain(f"{name}: time ÷ optimal run, median", tally.median(ratios), "{:.3f}")
    ratios = (best_s / run.limit_s for run, best_s in optimal if run.limit_s and best_s)
    yield plain(f"{name}: optimal run ÷ limit, median", tally.median(ratios), "{:.3f}")


def against_baseline(
    bench: Bench, name: str, cases: Sequence[Case], most: float | None = None
) -> Iterator[Figure]:
    """No fewer successes than the baseline has, in at most `most` times its total time."""
    if not bench.baseline:
        return
    ours, theirs = bench.runs(cases), bench.baseline_runs(cases)
    successes, needed = (sum(bool(run.escape_s) for run in runs) for runs in (ours, theirs))
    yield at_least(f"{name}: successes, against the baseline's", successes, needed, "{:.0f}")
    mazes, ours_s, theirs_s = tally.paired_totals_s(ours, theirs)
    name = f"{name}: time ÷ the baseline's (both succeeded: {mazes})"
    ratio = ours_s / theirs_s if mazes else None
    yield at_most(name, ratio, most, "{:.3f}") if most else plain(name, ratio, "{:.3f}")
