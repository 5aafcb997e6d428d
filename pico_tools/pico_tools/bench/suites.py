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
    function: str = "run"

    def run(self, bench: Bench) -> Iterator[Finding]:
        return getattr(importlib.import_module(f"pico_tools.bench.{self.module}"), self.function)(
            bench
        )


SUITES = {
    "map": Suite("driving.map_strategy", "escapes, clearance and pace of `map` in mixed mazes"),
    "clean": Suite("driving.clean", "false halts, time and CPU of a sound robot"),
    "loop-free": Suite("driving.loop_free", "`minima` and `wall` in contest mazes, on each base"),
    "speed": Suite("driving.speed", "`map` against `minima`, and second runs against the limit"),
    "second-runs": Suite("driving.second_runs", "only the second runs"),
    "carried-back": Suite("missions.attempts", "second attempts from the start", "from_the_start"),
    "put-down": Suite("missions.attempts", "second attempts from anywhere on the map"),
    "lost-time": Suite("components.lost_time", "what a first run spends beyond the limit"),
    "baseline": Suite(
        "driving.against_baseline", "a fast robot and a cheap laser, against `--baseline`"
    ),
    "large": Suite("driving.large", "micromouse mazes and the course's own"),
    "own": Suite("missions.own", "the mazes that you name"),
    "outlines": Suite("robots.outlines", "rectangles and a disc in tight corridors"),
    "verdicts": Suite("robots.verdicts", "walking people, several flaws at once, and clutter"),
    "scales": Suite("missions.scales", "wide corridors, halls, a TurtleBot 3 and escape rooms"),
    "places": Suite("missions.places", "goals in closed mazes"),
    "micromouse": Suite("missions.micromouse", "the centres of micromouse mazes"),
    "barn": Suite("missions.barn", "a Jackal in the worlds of the BARN challenge"),
    "everywhere": Suite("missions.everywhere", "mapping all of a closed maze"),
    "doors": Suite("missions.doors", "mazes whose way out has a door"),
    "cost": Suite(
        "components.cost", "speed of the direct chain, and the cost of a scan by maze size"
    ),
    "scaling": Suite("components.cost", "the planner's worst step by maze size", "planner_scaling"),
    "slow-computer": Suite(
        "components.realtime", "the composed nodes on a quarter of a core", "on_a_slow_computer"
    ),
    "composed": Suite("components.realtime", "`realtime` for the composed nodes alone", "composed"),
    "realtime": Suite(
        "components.realtime", "latency, cores and memory of the nodes, composed and apart"
    ),
    "watch": Suite("components.live_page", "lag and bandwidth of the live page; stalled viewers"),
    "intel": Suite("components.intel", "the mapper on the real scans of the Intel Research Lab"),
    "calibrate": Suite("components.calibration", "`calibrate` on simulated robots and a real bag"),
    "margins": Suite("fidelity._margins", "how often `calibrate`'s intervals hold the truth"),
    "twins": Suite("fidelity._twins", "twins of `stranger` robots, and labels by hindsight"),
    "real-twins": Suite("fidelity._twins", "twins of the real bags with odometry", "real_bags"),
    "tune-twin": Suite("fidelity._twins", "what tuning on a twin does for the robot", "tuning"),
    "replay-time": Suite("components.replay_time", "CPU time of a replay against `--baseline`"),
    "replay-robot": Suite(
        "robots._recorded_robot", "whether a replay repeats `robot record:=true`"
    ),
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
    "field": Suite("hunt.field", "the right result for each fault that is known from the field"),
    "real-bags": Suite("hunt.real_bags", "false halts in recordings of sound robots"),
    "caution": Suite("robots.caution", "what measuring costs a robot that is as configured"),
    "lasers": Suite("driving.lasers", "each kind of laser"),
    "outages": Suite("driving.outages", "sensors that fall silent, go blind or jump"),
    "replay": Suite(
        "components.replay_loop", "faithfulness and cost of replay, and what `tune` recovers"
    ),
}
