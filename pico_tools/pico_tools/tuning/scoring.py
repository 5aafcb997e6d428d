"""Hold what the stages reported against a bag's labels."""

from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from pico_tools.tuning.labels import Label

Sighting = tuple[float, str]  # a time, and the label that the stack would give it

_SLACK_S = 0.3
_SAME_ALARM_S = 1.0


@dataclass(frozen=True)
class Tally:
    labelled: int = 0
    found: int = 0
    false: int = 0
    parts: tuple[int, ...] = field(default=(), compare=False)  # found less false, label by label

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.labelled + other.labelled,
            self.found + other.found,
            self.false + other.false,
            self.parts + other.parts,
        )

    @property
    def f1(self) -> float:
        return 2 * self.found / max(self.labelled + self.found + self.false, 1)


def tally(
    sightings: Sequence[Sighting], labels: Sequence[Label], start_s: float, end_s: float
) -> Tally:
    """The score between two times, for junctions or for arrows.

    A junction is found if its kind is reported more often than any other while it lasts, so
    flickering through the kinds earns nothing. A report far from every label is a false alarm.
    """
    due = [label for label in labels if label.is_definite and start_s <= label.start_s < end_s]
    parts = [int(_is_found(label, sightings, labels)) for label in due]
    found, starts_s = sum(parts), sorted(label.start_s for label in due)
    false, last_s = 0, dict[str, float]()
    for time_s, name in sightings:
        if start_s <= time_s < end_s and not any(_covers(label, time_s) for label in labels):
            is_new = name not in last_s or time_s - last_s[name] > _SAME_ALARM_S
            false, last_s[name] = false + is_new, time_s
            if parts:
                parts[max(bisect(starts_s, time_s) - 1, 0)] -= is_new
    return Tally(len(due), found, false, tuple(parts))


def _is_found(label: Label, sightings: Sequence[Sighting], labels: Sequence[Label]) -> bool:
    rivals = [other for other in labels if other.name != label.name]
    counts = Counter(
        name
        for time_s, name in sightings
        if label.start_s <= time_s <= label.end_s
        # Two arrows can be in view together, and typed spans can overlap.
        and not any(other.name == name and _covers(other, time_s, 0.0) for other in rivals)
    )
    right = counts.pop(label.name, 0)
    return right > max(counts.values(), default=0)


def _covers(label: Label, time_s: float, slack_s: float = _SLACK_S) -> bool:
    return label.start_s - slack_s <= time_s <= label.end_s + slack_s
