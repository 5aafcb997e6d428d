"""The map strategy in mazes with everything: loops, rooms, pockets, entrances and arrows."""

from collections.abc import Iterator

from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Finding, at_least, plain
from pico_tools.bench.harness.session import Bench
from pico_tools.running.run_options import BASES


def run(bench: Bench) -> Iterator[Finding]:
    (strategy,) = bench.strategies("map")
    cases = bench.cases("mixed", 300, strategy)
    records = bench.runs(cases)
    yield from tally.escapes(strategy, records, 99)
    yield at_least("least clearance", tally.least_clearance_m(records), 0.04, "{:.3f} m")
    yield plain("median time", tally.median(record.escape_s for record in records), "{:.1f} s")
    yield from _against.against_limits(strategy, records)
    for base in BASES:
        if on_base := bench.runs([case for case in cases if case.base == base]):
            pace = tally.median(record.pace for record in on_base if record.escape_s)
            yield at_least(f"median pace, {base}", pace, 0.95, "{:.3f}")
