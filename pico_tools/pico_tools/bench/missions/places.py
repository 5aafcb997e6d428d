"""Goals in generated mazes that have no exit."""

from collections.abc import Iterator

from pico_tools.bench.harness import _against
from pico_tools.bench.harness.findings import Finding
from pico_tools.bench.harness.session import Bench
from pico_tools.bench.missions.arrivals import all_arrive, sent_to


def run(bench: Bench) -> Iterator[Finding]:
    cases = [sent_to(case, "marked") for case in bench.cases("closed", 100, "map")]
    records = bench.runs(cases)
    yield from all_arrive("closed mazes", records)
    yield from _against.against_limits("closed mazes", records)
    yield from _against.against_baseline(bench, "closed mazes", cases)
