"""The table of suites.

A suite is a module of this package with `run(bench: Bench) -> Iterator[Finding]`. It is imported
only when it is run, since some need ROS or slow libraries.
"""

import importlib
from collections.abc import Iterator
from dataclasses import dataclass

from pico_tools.bench.harness.findings import Finding
from pico_tools.bench.harness.session import Bench


@dataclass(frozen=True)
class Suite:
    module: str
    summary: str

    def run(self, bench: Bench) -> Iterator[Finding]:
        return importlib.import_module(f"pico_tools.bench.{self.module}").run(bench)


SUITES = {
    "map": Suite("driving.map_strategy", "escapes, clearance and pace of `map` in mixed mazes"),
    "loop-free": Suite("driving.loop_free", "`minima` and `wall` in contest mazes, on each base"),
    "speed": Suite("driving.speed", "`map` against `minima`, and second runs against the limit"),
    "lost-time": Suite("components.lost_time", "what a first run spends beyond the limit"),
    "baseline": Suite("driving.against_baseline", "time to the exit against `--baseline`"),
    "large": Suite("driving.large", "micromouse mazes and the course's own"),
    "scales": Suite("missions.scales", "wide corridors, halls, a TurtleBot 3 and escape rooms"),
    "places": Suite("missions.places", "goals in closed mazes"),
    "micromouse": Suite("missions.micromouse", "the centres of micromouse mazes"),
    "barn": Suite("missions.barn", "a Jackal in the worlds of the BARN challenge"),
    "everywhere": Suite("missions.everywhere", "mapping all of a closed maze"),
    "doors": Suite("missions.doors", "mazes whose way out has a door"),
    "cost": Suite(
        "components.cost", "speed of the direct chain, and the cost of a scan by maze size"
    ),
    "realtime": Suite(
        "components.realtime", "latency, cores and memory of the nodes, composed and apart"
    ),
    "watch": Suite("components.live_page", "lag and bandwidth of the live page; stalled viewers"),
    "intel": Suite("components.intel", "the mapper on the real scans of the Intel Research Lab"),
    "calibrate": Suite("components.calibration", "`calibrate` on simulated robots and a real bag"),
    "replay-time": Suite("components.replay_time", "CPU time of a replay against `--baseline`"),
    "arrows": Suite("components.arrows", "the four arrow methods on rendered frames and on photos"),
    "published": Suite("driving.published", "`corners`, `tremaux` and `corridor`"),
    "junctions": Suite("driving.junction_names", "junctions named at speed, and by each method"),
    "crossings": Suite("driving.linked_crossings", "`crossings` with loops, and against `minima`"),
    "compare": Suite("driving.compare", "all strategies in the same mazes, and what arrows save"),
    "harsh": Suite("driving.harsh", "the harsh profile"),
    "stranger": Suite("robots.stranger", "robots with a mix of faults that the stack is not told"),
    "surprises": Suite("robots.surprises", "each kind of them alone, with `map` and `minima`"),
    "undrivable": Suite("robots.undrivable", "faults with which the robot must halt and say why"),
    "hunt": Suite("hunt.search", "drawn robots, lasers and faults, held to four rules"),
    "caution": Suite("robots.caution", "what measuring costs a robot that is as configured"),
    "lasers": Suite("driving.lasers", "each kind of laser"),
    "outages": Suite("driving.outages", "sensors that fall silent, go blind or jump"),
    "replay": Suite(
        "components.replay_loop", "faithfulness and cost of replay, and what `tune` recovers"
    ),
}
