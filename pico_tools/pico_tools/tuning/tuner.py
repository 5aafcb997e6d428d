"""Search on some cases, then measure before and after on others that the search never saw."""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from pico_tools.changed_settings import strategy_defaults
from pico_tools.parallel import Workers
from pico_tools.tuning._evidence import gain_and_noise
from pico_tools.tuning.optuna_search import Point, Trial, TrialLog, search
from pico_tools.tuning.space import Space, distance

M = TypeVar("M")
Case = Callable[[Point], M]  # settings in, a measurement out; it is pickled and sent to a worker

# Small enough never to outweigh a junction or a second: it only settles ties.
_PULL_TO_DEFAULTS = 0.002
_DISQUALIFIED_SAMPLE = -1.0


class Task(Protocol[M]):
    """It may also have a `search_score` with less luck in it, and `samples` of its own."""

    training: Sequence[Case[M]]
    held_out: Sequence[Case[M]]

    def score(self, measurements: Sequence[M]) -> float | None:
        """Higher is better, by about 1 from useless to perfect; None disqualifies."""

    def figures(self, measurements: Sequence[M]) -> dict[str, Any]:
        """What people are shown."""


@dataclass(frozen=True)
class Tuned:
    """Figures and scores are those of the held-out cases."""

    start: Point
    best: Point
    before: dict[str, Any]
    after: dict[str, Any]
    score_before: float | None
    score_after: float | None
    gain: float = 0.0  # the mean, over the held-out runs or labels
    noise: float | None = None  # what that must exceed; None if too few were held out

    @property
    def wins(self) -> bool:
        if self.score_after is None or self.noise is None:
            return False
        before = -math.inf if self.score_before is None else self.score_before
        return self.gain > self.noise and self.score_after > before


@dataclass(frozen=True)
class Tuner(Generic[M]):
    task: Task[M]
    given: Point  # the user's settings, which the search starts from
    start: Point  # the value of every setting, with those applied
    space: Space
    workers: Workers
    seed: int = 0
    try_defaults: bool = True

    def open_log(self, path: Path) -> TrialLog:
        problem = repr((self.task.training, self.start, self.space, self.seed))
        return TrialLog(path, hashlib.sha256(problem.encode()).hexdigest())

    def run(self, count: int, log: TrialLog, on_trial: Callable[[Trial], None]) -> Tuned | None:
        """None if every trial was disqualified."""
        first = [self.start, self._defaults()] if self.try_defaults else [self.start]
        trials = search(self.space, self._scores, first, count, self.seed, log, on_trial)
        scored = [(trial.score, trial.point) for trial in trials if trial.score is not None]
        if not scored:
            return None
        _, best = max(scored, key=lambda entry: entry[0])
        start = {key: self.start[key] for key in best}
        measured = list(self._measured([{}] if best == start else [{}, best], self.task.held_out))
        before, after = measured[0], measured[-1]
        return Tuned(
            start,
            best,
            self.task.figures(before),
            self.task.figures(after),
            self.task.score(before),
            self.task.score(after),
            *gain_and_noise(self._samples(before), self._samples(after)),
        )

    def _samples(self, measurements: Sequence[M]) -> list[float]:
        """Unless the task has its own, each case gives one."""
        if own := getattr(self.task, "samples", None):
            return list(own(measurements))
        scores = (self.task.score([each]) for each in measurements)
        return [_DISQUALIFIED_SAMPLE if score is None else score for score in scores]

    def _defaults(self) -> Point:
        return self.start | strategy_defaults(self.start["strategy"])

    def _scores(self, points: list[Point]) -> Iterator[float | None]:
        defaults = self._defaults()
        for point, found in zip(points, self._measured(points, self.task.training), strict=True):
            score = getattr(self.task, "search_score", self.task.score)(found)
            pull = _PULL_TO_DEFAULTS * distance(self.space, point, defaults)
            yield None if score is None else score - pull

    def _measured(self, points: Sequence[Point], cases: Sequence[Case[M]]) -> Iterator[list[M]]:
        """Each point's measurements in turn, as soon as they are in."""
        jobs = [(case, self.given | point) for point in points for case in cases]
        finished, answers = self.workers.completed(_measure, jobs), dict[int, M]()
        for first in range(0, len(jobs), len(cases)):
            wanted = range(first, first + len(cases))
            while any(index not in answers for index in wanted):
                answers.update([next(finished)])
            yield [answers[index] for index in wanted]


def _measure(job: tuple[Case[M], Point]) -> M:
    case, changes = job
    return case(changes)
