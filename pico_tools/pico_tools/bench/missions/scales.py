"""Knowing the outside with nothing set: wide corridors, halls, a small robot, and one room."""

from collections.abc import Iterator
from dataclasses import replace

from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Finding, plain
from pico_tools.bench.harness.session import Bench


def run(bench: Bench) -> Iterator[Finding]:
    (strategy,) = bench.strategies("map")
    small = bench.cases("turtlebot-hall", 100, strategy, "differential")
    groups = {
        "wide corridors": bench.cases("wide", 100, strategy),
        "a furnished hall": bench.cases("hall", 100, strategy),
        "a TurtleBot 3 in a hall": [replace(case, preset="turtlebot3") for case in small],
        "an escape room": bench.cases("escape-room", 50, strategy),
    }
    for name, cases in groups.items():
        records = bench.runs(cases)
        yield from tally.escapes(name, records, 98)
        time_s = tally.median(record.escape_s for record in records)
        yield plain(f"{name}: median time", time_s, "{:.1f} s")
        yield from _against.against_baseline(bench, name, cases)
