"""The task of leaving simulated mazes quickly, without ever touching a wall."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pico_maze_bringup.stack_settings import load_settings
from pico_sim.judging.judge import CONTEST_TIME_S
from pico_sim.judging.result import Outcome, Result
from pico_sim.mazes.maze import Maze
from pico_sim.robot.profiles import PROFILES, sim_settings
from pico_tools.running._twin_file import TwinRobot
from pico_tools.running.direct_run import run_direct
from pico_tools.tuning.optuna_search import Point
from pico_tools.tuning.tuner import Case

GROUPS = ("smoothing", "averaging", "extrema", "crossing", "mapper", "decision", "drive", "arrow")
PATH_SEARCH = ("drive.path",)
REACTIVE_SEARCH = ("drive.reactive",)
_FAILURE_SCORE = -1.0  # an escape scores 0 to 1, so no speed elsewhere makes up for a failure


@dataclass(frozen=True)
class Run:
    maze: Maze
    profile: str
    seed: int
    twin: TwinRobot | None = None  # whose robot drives; `seed` then also varies it, unless it is 0
    in_own_maze: bool = False  # of that twin, so that its goal holds

    def __call__(self, changes: Point) -> Result:
        profile, faults = PROFILES[self.profile], {}
        given = {**profile.mount, **changes}
        if self.twin:
            given = self.twin.settings_under(given, self.in_own_maze)
        settings = load_settings(overrides=given)
        if self.twin:
            faults = self.twin.faults(settings.laser, self.seed or None)
            faults = {key: value for key, value in faults.items() if key not in profile.faults}
        return run_direct(self.maze, settings, sim_settings(self.profile, faults), self.seed)


class DrivingTask:
    def __init__(
        self,
        training: Sequence[Run],
        held_out: Sequence[Run],
        top_mps: float,
        repeats: int = 1,
        by_pace: bool = False,
    ) -> None:
        """Each held-out maze is driven `repeats` times.

        Any change can tip a close choice between two ways, and that luck is larger than what
        steering gains. So settings that do not choose the way are compared `by_pace`.
        """
        self._by_pace = by_pace
        self.training: Sequence[Case[Result]] = training
        self.held_out: Sequence[Case[Result]] = held_out
        self._top_mps, self._repeats = top_mps, repeats

    def score(self, measurements: Sequence[Result]) -> float | None:
        """The mean of the limit over the time taken."""
        if any(result.outcome is Outcome.COLLISION for result in measurements):
            return None
        scores = [
            result.shortest_m / self._top_mps / result.time_s
            if result.outcome.is_success and result.shortest_m and result.time_s
            else _FAILURE_SCORE
            for result in measurements
        ]
        return sum(scores) / len(scores)

    def search_score(self, measurements: Sequence[Result]) -> float | None:
        if self._by_pace:
            measurements = [replace(each, shortest_m=each.distance_m) for each in measurements]
        return self.score(measurements)

    def samples(self, measurements: Sequence[Result]) -> list[float]:
        """The logarithm of each pace, or of one over each time, so that a gain is a share."""
        return [
            math.log(max(result.distance_m, 0.1) if self._by_pace else 1.0)
            - math.log(max(result.time_s, 1.0) if result.outcome.is_success else CONTEST_TIME_S)
            for result in measurements
        ]

    def figures(self, measurements: Sequence[Result]) -> dict[str, Any]:
        escapes = [result for result in measurements if result.outcome.is_success]
        mean_s = sum(result.time_s for result in escapes) / len(escapes) if escapes else None
        return {
            "mazes": len(measurements) // self._repeats,
            "runs": len(measurements),
            "escaped": len(escapes),
            "collisions": sum(result.outcome is Outcome.COLLISION for result in measurements),
            "mean time to escape, s": mean_s and round(mean_s, 1),
            "least clearance, m": round(min(result.min_clearance_m for result in measurements), 3),
        }
