"""The contests from 2015: one of the dead ends is a door."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pico_sim.judging.judge import CONTEST_TIME_S
from pico_sim.judging.result import Outcome
from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Figure, Finding, at_most, plain
from pico_tools.bench.harness.session import Bench


def run(bench: Bench) -> Iterator[Finding]:
    cases = [replace(case, preset="contest2015") for case in bench.cases("door", 100, "map")]
    records = bench.runs(cases)
    times_s = [record.escape_s for record in records if record.escape_s]
    in_time, needed = sum(t <= CONTEST_TIME_S for t in times_s), math.ceil(0.98 * len(cases))
    measured = f"{in_time} of {len(cases)}"
    yield Figure("escapes within 7 minutes", measured, f"≥ {needed}", in_time >= needed, in_time)
    yield at_most("collisions", tally.count(records, Outcome.COLLISION), 0, "{:.0f}")
    yield plain("median time", tally.median(times_s), "{:.1f} s")
    yield plain("longest time", max(times_s, default=None), "{:.1f} s")
    yield from _against.against_baseline(bench, "doors", cases)
