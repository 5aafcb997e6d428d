"""Robots of other outlines, each in corridors that leave it just the room to turn round."""

from collections.abc import Iterator

from pico_tools.bench.harness import tally
from pico_tools.bench.harness.findings import Finding, plain
from pico_tools.bench.harness.session import Bench
from pico_tools.bench.robots._kinds import ROBOTS

_NAMES = {"long": "0.62 × 0.34 m", "little": "0.30 × 0.22 m", "disc": "a disc of radius 0.186 m"}


def run(bench: Bench) -> Iterator[Finding]:
    (strategy,) = bench.strategies("map")
    for kind, name in _NAMES.items():
        robot = ROBOTS[kind]
        name = f"{name} in {robot.corridor_m:.2f} m"
        cases = bench.cases(f"{100 * robot.corridor_m:.0f}cm", 30, strategy, profile="no-camera")
        records = bench.runs([robot.in_case(case) for case in cases])
        yield from tally.escapes(name, records, 96)
        yield plain(f"{name}: least clearance", tally.least_clearance_m(records), "{:.3f} m")
        time_s = tally.median(record.escape_s for record in records)
        yield plain(f"{name}: median time", time_s, "{:.1f} s")
