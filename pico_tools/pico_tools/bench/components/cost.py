"""What the stack costs: how fast the direct chain runs, and a scan's cost by maze size."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pico_sim.loading import load_maze
from pico_tools.bench.driving.large import micromouse_cases
from pico_tools.bench.harness import tally
from pico_tools.bench.harness.findings import Finding, at_least, at_most, plain
from pico_tools.bench.harness.runs import RunRecord
from pico_tools.bench.harness.session import Bench

_LARGE_MAZE_M = 31


def run(bench: Bench) -> Iterator[Finding]:
    (strategy,) = bench.strategies("map")
    records = [run for run in bench.runs(bench.cases("mixed", 20, strategy)) if run.result]
    speeds = [record.simulated_s / record.wall_s for record in records]
    yield at_least("direct chain ÷ real time, median", tally.median(speeds), 5, "{:.1f}")
    yield plain("direct chain ÷ real time, slowest run", min(speeds, default=None), "{:.1f}")
    simulator_ms = tally.median(record.simulator_ms for record in records)
    yield plain("simulator, camera and judge: CPU time a scan", simulator_ms, "{:.2f} ms")

    # The large suite has made this run already, if the micromouse mazes are there.
    largest = micromouse_cases(bench)[:1]
    if not largest or load_maze(largest[0].maze).boxes[:, 0].max() < _LARGE_MAZE_M:
        largest = bench.cases("32x32", 1, strategy, "holonomic")[:1]
    large, *small = bench.runs(largest + bench.cases("10x10", 4, strategy, "holonomic"))
    small_s = sum(record.simulated_s for record in small)
    small_ms = sum(run.scan_ms * run.simulated_s for run in small) / small_s if small_s else None
    large_ms = large.scan_ms or None
    yield plain("CPU time a scan, 10 × 10", small_ms, "{:.2f} ms")
    yield plain(f"CPU time a scan, 32 × 32 ({Path(largest[0].maze).name})", large_ms, "{:.2f} ms")
    yield at_most("32 × 32 ÷ 10 × 10", large_ms / small_ms if large_ms and small_ms else None, 1.5)
    yield from _worst_steps(large, small)


def planner_scaling(bench: Bench) -> Iterator[Finding]:
    """Only the planner's worst step, in mazes of 10 × 10 cells and in one of ten times the area."""
    (strategy,) = bench.strategies("map")
    small = bench.cases("10x10", 4, strategy, "holonomic", "no-camera")
    large = replace(small[0], maze=f"32x32:{small[0].seed}")
    first, *others = bench.runs([large, *small])
    yield from _worst_steps(first, others)


def _worst_steps(large: RunRecord, small: list[RunRecord]) -> Iterator[Finding]:
    small_ms = tally.median(record.planner_ms for record in small)
    ratio = large.planner_ms / small_ms if large.planner_ms and small_ms else None
    yield plain("the planner's worst step, 10 × 10: median of the runs", small_ms, "{:.1f} ms")
    yield plain("the planner's worst step, 32 × 32", large.planner_ms, "{:.1f} ms")
    yield at_most("the planner's worst step, 32 × 32 ÷ 10 × 10", ratio, 2.0)
