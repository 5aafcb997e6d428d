"""Map all of a closed maze, and return to the start."""

from collections.abc import Iterator

from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Finding, at_least, plain
from pico_tools.bench.harness.session import Bench
from pico_tools.bench.missions.arrivals import all_arrive, sent_to


def run(bench: Bench) -> Iterator[Finding]:
    cases = [sent_to(case, "everywhere") for case in bench.cases("closed", 50, "map")]
    records = bench.runs(cases)
    yield from all_arrive("all mapped, and back", records)
    shares = [(record.result and record.result.mapped_share) or 0.0 for record in records]
    yield at_least("least share of the floor mapped", min(shares), 0.99, "{:.2%}")
    yield plain("median time", tally.median(record.escape_s for record in records), "{:.1f} s")
    yield from _against.against_baseline(bench, "all mapped, and back", cases)
