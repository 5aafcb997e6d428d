"""The judge's findings, as a report shows them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from pico_sim.judging.result import Outcome, Result
from pico_tools.report._attempts import Attempt
from pico_tools.report.packing import Json, words

TimeOf = Callable[[float], float]  # from a stamp to the report's time
_COORDINATES = re.compile(r" at \(-?[\d.]+, -?[\d.]+\)")
_SETTING_OFF_S = 0.5  # the judge may see a movement this long before the status says DRIVING


def without_coordinates(result: Result) -> Result:
    """For a report that lacks the maze, and so has all other coordinates in another frame."""
    return replace(result, detail=_COORDINATES.sub("", result.detail))


def facts_of(result: Result) -> dict[str, str]:
    count = len(result.earlier_attempts)
    facts = {
        f"Time of attempt {count + 1}" if count else "Time": f"{result.time_s:.1f} s",
        "Distance": f"{result.distance_m:.1f} m",
        "Shortest way": "none" if result.shortest_m is None else f"{result.shortest_m:.1f} m",
        "Least clearance": f"{result.min_clearance_m:.2f} m",
    }
    if result.mapped_share is not None:
        facts["Mapped"] = f"{result.mapped_share:.1%}"
    return facts | ({"Judge": result.detail} if result.detail else {})


def findings(result: Result, time_of: TimeOf, end_s: float) -> Iterator[Json]:
    """Events that are also marks on the map: each attempt's least clearance, and its verdict."""
    for each in (*result.earlier_attempts, result):
        if each.closest_at_s is not None:
            gap = f"{each.min_clearance_m:.2f} m"
            text, time_s = f"Least clearance: {gap}", time_of(each.closest_at_s)
            yield {"t": time_s, "kind": "clearance", "text": text, "mark": gap}
        if _was_finished(each, result):
            name = words(each.outcome)
            failed = not each.outcome.is_success and each.outcome is not Outcome.NO_EXIT
            detail = f": {each.detail}" if each.detail else f" in {each.time_s:.1f} s"
            yield {
                "t": round(end_s, 3) if each.ended_at_s is None else time_of(each.ended_at_s),
                "kind": "verdict",
                "text": name.capitalize() + detail,
                "mark": name,
                "failed": failed,
                "colour": "bad" if failed else "good",
            }


def adopt_figures(result: Result, attempts: list[Attempt], time_of: TimeOf) -> None:
    """Where the judge has timed an attempt, its figures replace the robot's own."""
    for each in (*result.earlier_attempts, result):
        if each.started_at_s is not None and _was_finished(each, result):
            began_s = time_of(each.started_at_s) + _SETTING_OFF_S
            ended_s = time_of(each.ended_at_s or each.started_at_s)
            for attempt in [one for one in attempts if one.start_s <= began_s][-1:]:
                if not any(attempt.start_s < other.start_s < ended_s for other in attempts):
                    attempt.time_s, attempt.distance_m = each.time_s, each.distance_m
                    attempt.ending = words(each.outcome)


def _was_finished(attempt: Result, last: Result) -> bool:
    """An earlier attempt that did not succeed was only cut short, by carrying the robot off."""
    return attempt is last or attempt.outcome.is_success
