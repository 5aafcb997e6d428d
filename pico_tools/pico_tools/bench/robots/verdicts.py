"""Where a false verdict is likeliest: among people, with several flaws at once, and in clutter."""

from collections.abc import Iterator
from dataclasses import replace

from pico_sim.judging.result import Outcome
from pico_tools.bench.harness import tally
from pico_tools.bench.harness.findings import Figure, Finding, at_most
from pico_tools.bench.harness.session import Bench
from pico_tools.bench.robots._kinds import ROBOTS


def run(bench: Bench) -> Iterator[Finding]:
    (strategy,) = bench.strategies("map")
    # Every other flawed robot is a TurtleBot 3 with its own laser, in a maze of its size.
    flawed = [
        ROBOTS["turtlebot3"].in_case(
            replace(case, maze=f"turtlebot-hall:{case.seed}", profile="lds-02+flawed+no-camera")
        )
        if case.seed % 2
        else case
        for case in bench.cases("mixed", 30, strategy, profile="flawed")
    ]
    groups = {
        "walking people": bench.cases("mixed", 30, strategy, profile="walkers"),
        "several flaws": flawed,
        "a cluttered hall": bench.cases("cluttered", 30, strategy, profile="no-camera"),
    }
    for name, cases in groups.items():
        records = bench.runs(cases)
        escaped = tally.count(records, Outcome.ESCAPED)
        yield tally.false_verdicts(name, records)
        yield at_most(f"{name}: collisions", tally.count(records, Outcome.COLLISION), 0, "{:.0f}")
        yield Figure(f"{name}: escapes", f"{escaped} of {len(cases)}", value=escaped)
