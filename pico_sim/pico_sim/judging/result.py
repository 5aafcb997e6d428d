"""The verdict on a run, as result.json holds it."""

import json
from dataclasses import dataclass
from enum import Enum
from typing import Any


class Outcome(str, Enum):
    ESCAPED = "escaped"
    NO_EXIT = "no_exit"
    COLLISION = "collision"
    STUCK = "stuck"
    TIMEOUT = "timeout"
    WRONG_EXIT = "wrong_exit"
    REACHED = "reached"

    @property
    def is_success(self) -> bool:
        return self in (Outcome.ESCAPED, Outcome.REACHED)

    def __str__(self) -> str:
        return self.value


@dataclass(frozen=True)
class Result:
    outcome: Outcome
    time_s: float  # from the first movement to the finish line, or to the end of a failed run
    distance_m: float  # driven in that time
    shortest_m: float | None  # None if no way leads to the goal, or the goal is everywhere
    min_clearance_m: float
    detail: str = ""  # the judge's reason, for people
    mapped_share: float | None = None  # of the reachable floor, if the goal was to map it all
    doors_open_at_s: tuple[float | None, ...] = ()  # the stamp at which each door stood open
    started_at_s: float | None = None  # the stamps between which `time_s` was counted
    ended_at_s: float | None = None
    closest_at_s: float | None = None  # the stamp of `min_clearance_m`, and where the robot was
    closest_place: tuple[float, float] | None = None
    earlier_attempts: tuple["Result", ...] = ()  # each ended with the robot being carried
    optimal_s: float | None = None  # the least time along the shortest way, for this base

    def as_dict(self) -> dict[str, Any]:
        mapped = {} if self.mapped_share is None else {"mapped_share": round(self.mapped_share, 4)}
        stamps = {
            name: getattr(self, name) for name in ("started_at_s", "ended_at_s", "closest_at_s")
        }
        more: dict[str, Any] = {name: round(s, 3) for name, s in stamps.items() if s is not None}
        if self.optimal_s is not None:
            more["optimal_s"] = round(self.optimal_s, 3)
        if self.closest_place:
            more["closest_place"] = [round(value, 3) for value in self.closest_place]
        if self.earlier_attempts:
            more["earlier_attempts"] = [attempt.as_dict() for attempt in self.earlier_attempts]
        return {
            "format": 1,
            "outcome": self.outcome.value,
            "time_s": round(self.time_s, 3),
            "distance_m": round(self.distance_m, 3),
            "shortest_m": None if self.shortest_m is None else round(self.shortest_m, 3),
            "min_clearance_m": round(self.min_clearance_m, 4),
            "detail": self.detail,
            **mapped,
            **more,
        }

    def as_json(self) -> str:
        return json.dumps(self.as_dict(), indent=2) + "\n"

    def __str__(self) -> str:
        shortest = "" if self.shortest_m is None else f" (shortest {self.shortest_m:.1f} m)"
        earlier = [f"attempt {n}: {one}\n" for n, one in enumerate(self.earlier_attempts, 1)]
        heading = "".join(earlier) + (f"attempt {len(earlier) + 1}: " if earlier else "")
        return (
            f"{heading}{self.outcome}: {self.time_s:.1f} s, {self.distance_m:.1f} m{shortest}, "
            f"least clearance {self.min_clearance_m:.2f} m"
        ) + (f"; {self.detail}" if self.detail else "")
