"""The CPU time of replaying a real bag, start-up included, against that of `--baseline`."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from pico_tools.bench.components.replay_loop import REAL_BAG, cost_of_command
from pico_tools.bench.harness.baseline import baseline_environment
from pico_tools.bench.harness.findings import Finding, Note, at_most, plain
from pico_tools.bench.harness.session import Bench

_TURNS = 5


def run(bench: Bench) -> Iterator[Finding]:
    """Whole commands take turns, and the least time of each counts, since load only adds to it."""
    bag = bench.data / REAL_BAG
    if not (bench.baseline and bag.exists()):
        yield Note(f"not measured: this needs --baseline DIR and {bag}")
        return
    with tempfile.TemporaryDirectory() as name:
        pairs = [
            [
                cost_of_command("replay", bag, "--out", Path(name, side), env=env).cpu_s
                for side, env in (("ours", None), ("theirs", baseline_environment(bench.baseline)))
            ]
            for _ in range(bench.count or _TURNS)
        ]
    ours_s, theirs_s = map(min, zip(*pairs, strict=True))
    yield plain("CPU time of a replay", ours_s, "{:.2f} s")
    yield plain("the baseline's", theirs_s, "{:.2f} s")
    yield at_most("ratio to the baseline", ours_s / theirs_s, 0.5)
