"""After an escape, the robot is carried back into the maze and started again."""

from collections.abc import Iterator

from pico_tools.bench.driving.second_runs import speed_run_figures
from pico_tools.bench.harness import _against, tally
from pico_tools.bench.harness.findings import Finding
from pico_tools.bench.harness.session import Bench


def run(bench: Bench) -> Iterator[Finding]:
    """It is put down anywhere on its map, at any heading."""
    (strategy,) = bench.strategies("map")
    records = bench.runs(bench.cases("mixed", 50, strategy, profile="carried-on-map"))
    yield from tally.escapes("put down at random", records, 98)
    yield tally.false_verdicts("put down at random", records)
    yield from _against.against_limits("put down at random", records)


def from_the_start(bench: Bench) -> Iterator[Finding]:
    (strategy,) = bench.strategies("map")
    records = bench.runs(bench.cases("mixed", 50, strategy, profile="carried-back"))
    yield from speed_run_figures("second attempt", records)
