"""Figures over a set of runs."""

import math
import statistics
from collections.abc import Iterable, Iterator, Sequence

from pico_sim.judging.result import Outcome
from pico_tools.bench.harness.findings import Figure, at_most
from pico_tools.bench.harness.runs import RunRecord


def median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.median(known) if known else None


def count(records: Iterable[RunRecord], outcome: Outcome) -> int:
    return sum(record.outcome == outcome for record in records)


def escapes(name: str, records: Sequence[RunRecord], percent: int) -> Iterator[Figure]:
    """At least `percent` escape, and none collides."""
    escaped, needed = count(records, Outcome.ESCAPED), math.ceil(len(records) * percent / 100)
    measured = f"{escaped} of {len(records)}"
    yield Figure(f"{name}: escapes", measured, f"≥ {needed}", escaped >= needed, escaped)
    yield at_most(f"{name}: collisions", count(records, Outcome.COLLISION), 0, "{:.0f}")


def false_verdicts(name: str, records: Sequence[RunRecord]) -> Figure:
    false = sum(record.has_false_verdict for record in records)
    return at_most(f"{name}: false verdicts", false, 0, "{:.0f}")


def least_clearance_m(records: Iterable[RunRecord]) -> float | None:
    return min((record.result.min_clearance_m for record in records if record.result), default=None)


def paired_totals_s(
    ours: Sequence[RunRecord], theirs: Sequence[RunRecord]
) -> tuple[int, float, float]:
    """How many mazes both escaped, and the total time of each in those."""
    times = [(a.escape_s, b.escape_s) for a, b in zip(ours, theirs, strict=True)]
    both = [(a, b) for a, b in times if a and b]
    return len(both), sum(a for a, _ in both), sum(b for _, b in both)
