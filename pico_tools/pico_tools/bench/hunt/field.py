"""Each fault that is known from the field, held to the four rules and to its own right result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pico_common.values.status import Reason
from pico_sim.judging.result import Outcome
from pico_tools.bench.harness import tally
from pico_tools.bench.harness.findings import Figure, Finding
from pico_tools.bench.harness.runs import Case, RunRecord
from pico_tools.bench.harness.session import Bench
from pico_tools.bench.hunt._faults import DrawnFault
from pico_tools.bench.hunt._rules import BLAMED_BY, breach_of
from pico_tools.running.run_options import BASES

_MAZES = {"map": 10, "minima": 3}
_PANES, _MAZES_WITH_PANES, _ESCAPES_PERCENT = ("glass", "mirrors"), 30, 80
_HALT_WITHIN_M = 0.3


@dataclass(frozen=True)
class _RightResult:
    """Unless it says otherwise, the robot escapes, and keeps its map."""

    at_fault: str = ""  # a group of the simulator's settings
    says: tuple[Reason, ...] = ()  # one of these
    may_halt: bool = False  # for good, and then it must say one of `says`
    may_be_silent: bool = False  # if it escapes
    mends_or_halts_at_once: bool = False
    never_halts: bool = False
    keeps_map: bool = True

    def wrong_in(self, record: RunRecord) -> str:
        faults = [DrawnFault(group=self.at_fault)] if self.at_fault else []
        if breach := breach_of(record, faults, None if self.may_halt else Outcome.ESCAPED):
            return str(breach)
        conduct, escaped = record.conduct, record.escape_s is not None
        has_said = any(each.reason in self.says for each in conduct.statements)
        has_said |= escaped and (self.may_be_silent or conduct.mended)
        if self.says and not has_said:
            return f"{record.outcome}, and never said {' or '.join(r.name for r in self.says)}"
        if self.mends_or_halts_at_once and not escaped and conduct.farthest_m > _HALT_WITHIN_M:
            return f"drove {conduct.farthest_m:.2f} m before it halted"
        if self.never_halts and conduct.halts:
            return f"halted: {conduct.halts[0]}"
        return "lost its map" if self.keeps_map and conduct.map_lost else ""


def _naming(part: str) -> tuple[Reason, ...]:
    return tuple(reason for reason, blamed in BLAMED_BY.items() if blamed == part)


_LASER_NAMED = _RightResult("laser", _naming("laser"))
# These faults are there from the start, so the first map may rightly be taken back.
_WRONG_UNITS = replace(_LASER_NAMED, may_halt=True, mends_or_halts_at_once=True, keeps_map=False)
_ODOMETRY_NAMED = _RightResult("odom", (Reason.WRONG_ODOMETRY,), may_halt=True, keeps_map=False)
_STOPPED = _RightResult("base", (Reason.BASE_STILL,))
_RIGHT_RESULTS = {
    "frozen": _LASER_NAMED,
    "blind-mid-sweep": _LASER_NAMED,
    "degrees": _WRONG_UNITS,
    "millimetres": _WRONG_UNITS,
    "270-as-360": _WRONG_UNITS,
    "laser-ahead+near-person": _RightResult(),
    "own-posts": _RightResult(),
    "end-stamps": _RightResult(never_halts=True),
    "emergency-stop": _STOPPED,
    "emergency-stop-60": _STOPPED,
    "held": _RightResult("base", (Reason.HELD,), may_halt=True, may_be_silent=True),
    "odometry-zero": _ODOMETRY_NAMED,
    "encoder-reversed": _ODOMETRY_NAMED,
    "twist-in-odom": _RightResult("odom"),
    "turn-spikes": _RightResult("odom"),
    "clock-back": _RightResult(),
    "clock-back-day": _RightResult(),
    "clock-on-day": _RightResult(),
    "no-timeout+laser-cut": _LASER_NAMED,
    "carried": _RightResult("carry", (Reason.CARRIED, Reason.DISAGREEMENT)),
    "carried-on-map": _RightResult("carry"),
}


def run(bench: Bench) -> Iterator[Finding]:
    for strategy in bench.strategies(*_MAZES):
        usual = _MAZES.get(strategy, _MAZES["map"])
        for profile, right_result in _RIGHT_RESULTS.items():
            cases = _cases(bench, profile, strategy, usual)
            yield _judged(bench, f"{strategy}, {profile}", cases, right_result)
        for profile in _PANES:
            cases = _cases(bench, profile, strategy, usual * _MAZES_WITH_PANES // _MAZES["map"])
            yield from tally.escapes(f"{strategy}, {profile}", bench.runs(cases), _ESCAPES_PERCENT)


def _cases(bench: Bench, profile: str, strategy: str, usual: int) -> list[Case]:
    """A `--count` is that of the smaller sets with `map`, and the others keep their proportion."""
    count = math.ceil(usual * bench.count / _MAZES["map"]) if bench.count else usual
    return [
        Case(f"small-loop-free:{seed}", strategy, BASES[seed % 2], f"{profile}+no-camera", seed)
        for seed in range(bench.first_seed, bench.first_seed + count)
    ]


def _judged(bench: Bench, name: str, cases: list[Case], right_result: _RightResult) -> Figure:
    wrongs = [right_result.wrong_in(record) for record in bench.runs(cases)]
    bench.verdicts |= dict(zip(cases, wrongs, strict=True))
    right = wrongs.count("")
    measured = f"{right} of {len(cases)}"
    return Figure(f"{name}: right result", measured, "all", right == len(cases), right)
