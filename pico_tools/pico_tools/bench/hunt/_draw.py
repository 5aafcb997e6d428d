"""One run of the hunt: a robot, a laser, a maze and up to three faults, all drawn from a seed."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pico_sim.judging.result import Outcome
from pico_tools.bench.harness.runs import Case
from pico_tools.bench.hunt._faults import DrawnFault, drawn_faults
from pico_tools.bench.missions.arrivals import sent_to
from pico_tools.bench.robots._kinds import ROBOTS

_ROBOTS = {"pico": 4, "differential": 3, "laser-ahead": 1, "fast": 1}
_ROBOTS |= {"turtlebot3": 1, "long": 1, "little": 1}
_LASERS = {"default": 5, "ld19": 2, "rplidar-a1": 1, "lds-02": 1, "cheap": 1, "zeros": 1}
_FAMILIES = {"small": 6, "small-closed": 2, "small-hall": 1, "corridor": 1}
_FAULT_COUNTS = (0.04, 0.46, 0.3, 0.2)  # the chances of none to three
_WITH_A_GOAL = 0.7  # of the closed mazes; in the others, the robot must find that there is no exit
_NARROW, _NARROWER_THAN_M = "small-narrow", 0.6
_WATCHED_S = 45.0  # a run that need not end well is broken off after this


@dataclass(frozen=True)
class HuntTrial:
    seed: int
    robot: str = "pico"
    laser: str = "default"
    family: str = "small"
    has_goal: bool = False
    faults: tuple[DrawnFault, ...] = ()

    @property
    def must_succeed(self) -> bool:
        """A wrong camera or a clock that stays set is no excuse."""
        return all(
            fault.until_s < math.inf or " camera" in fault.injected or " clock" in fault.injected
            for fault in self.faults
        )

    def case(self, strategy: str) -> Case:
        parts = [fault.as_settings() for fault in self.faults]
        faults = {key: value for part in parts for key, value in part.items()}
        injected = "; ".join(str(part["inject"]) for part in parts if "inject" in part)
        faults |= {"inject": injected} if injected else {}
        # The camera is the dearest sensor to simulate, so it is there only to be at fault.
        profiles = [self.laser] * (self.laser != "default")
        profiles += ["no-camera"] * (" camera" not in injected)
        case = Case(
            f"{self.family}:{self.seed}",
            strategy,
            profile="+".join(profiles) or "default",
            seed=self.seed,
            expected=Outcome.NO_EXIT if self.family == "small-closed" else Outcome.ESCAPED,
            faults=tuple(faults.items()),
            watched_s=None if self.must_succeed else _WATCHED_S,
        )
        case = ROBOTS[self.robot].in_case(case)
        return sent_to(case, "marked") if self.has_goal else case

    def simpler(self) -> Iterator["HuntTrial"]:
        """Each differs in one way, and the largest steps come first."""
        faults = self.faults
        for index in range(len(faults)):
            yield replace(self, faults=faults[:index] + faults[index + 1 :])
        if self.laser != "default":
            yield replace(self, laser="default")
        if self.family != "small":
            yield replace(self, family="small", has_goal=False)
        if self.robot != "pico" and self.family != _NARROW:
            yield replace(self, robot="pico")
        for index, fault in enumerate(faults):
            for other in fault.simpler():
                yield replace(self, faults=(*faults[:index], other, *faults[index + 1 :]))


def drawn_trial(seed: int, with_goals: bool = True) -> HuntTrial:
    """Only a strategy that maps can be sent to a goal, or can find that there is no exit."""
    rng = np.random.default_rng([seed, 19])
    robot, laser, family = (_weighted(each, rng) for each in (_ROBOTS, _LASERS, _FAMILIES))
    has_goal = rng.random() < _WITH_A_GOAL
    count = int(rng.choice(len(_FAULT_COUNTS), p=_FAULT_COUNTS))
    faults = drawn_faults(count, ROBOTS[robot].speed_mps, rng)
    if ROBOTS[robot].corridor_m < _NARROWER_THAN_M:
        family = _NARROW
    elif any(" camera" in fault.injected for fault in faults):
        family = "small-arrows"
    elif not with_goals:
        family = "small-loop-free"
    return HuntTrial(seed, robot, laser, family, has_goal and family == "small-closed", faults)


def _weighted(weights: Mapping[str, int], rng: np.random.Generator) -> str:
    return str(rng.choice([name for name, weight in weights.items() for _ in range(weight)]))
