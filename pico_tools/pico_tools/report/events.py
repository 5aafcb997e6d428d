"""The moments of a run that are worth jumping to."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from pico_common.values.junction import JunctionKind
from pico_common.values.map_revision import Placement
from pico_common.values.status import Reason, State, Status
from pico_junction_detect.announcer import JunctionAnnouncer
from pico_maze_bringup.chain import Outputs
from pico_tools.report._attempts import state_name
from pico_tools.report.packing import words

JUNCTION_NAMES = {
    JunctionKind.UNKNOWN: "Not recognised",
    JunctionKind.CORRIDOR: "Corridor",
    JunctionKind.LEFT: "Corner to the left",
    JunctionKind.RIGHT: "Corner to the right",
    JunctionKind.T_STEM: "T: left or right",
    JunctionKind.T_LEFT: "T: left or ahead",
    JunctionKind.T_RIGHT: "T: right or ahead",
    JunctionKind.CROSS: "Four-way",
    JunctionKind.DEAD_END: "Dead end",
    JunctionKind.EXIT: "Exit",
    JunctionKind.ROOM: "Room",
}
_PLACEMENTS = {
    Placement.SEARCHING: "Began a local map, and looks for its place on the known one",
    Placement.FOUND: "Found its place on the known map",
    Placement.OWN: "Gave up the known map",
}
_SAME_SIGHTING_S = 1.0


class Kind(IntEnum):
    """In rising order of what is kept when there are too many."""

    JUNCTION = 1
    STATE = 2
    MAP = 3
    DECISION = 4
    ARROW = 5
    DIFFERENCE = 6
    BELL = 7
    GOAL = 8
    TOLD = 9
    ATTEMPT = 10


@dataclass(frozen=True)
class Event:
    kind: Kind
    text: str


class EventFinder:
    def __init__(self) -> None:
        self._last: dict[str, object] = {"lost": False, "corrections": 0, "unexpected": False}
        self._last["placement"] = Placement.OWN
        self._seen_s: dict[str, float] = {}
        self._announcer = JunctionAnnouncer()

    def events(self, time_s: float, out: Outputs, seeks_exit: bool = True) -> Iterator[Event]:
        if out.crossing and (place := self._announcer.add(out.crossing.kind)):
            yield Event(Kind.JUNCTION, JUNCTION_NAMES[place])
        for arrow in out.arrows.arrows if out.arrows else ():
            if self._newly_seen(f"arrow {arrow.direction.name}", time_s):
                text = f"Arrow to the {words(arrow.direction)}, {arrow.distance_m:.1f} m away"
                yield Event(Kind.ARROW, text)
        if out.bell:
            yield Event(Kind.BELL, "Rang for a door")
        if out.decision and self._changed("reason", out.decision.reason) and out.decision.reason:
            yield Event(Kind.DECISION, out.decision.reason)
        if out.command:
            status = out.command.status
            if self._changed("state", (status.state, status.reason)):
                yield Event(Kind.STATE, _state_text(status, seeks_exit))
        if out.estimates and self._changed("unexpected", bool(out.estimates.summary)):
            summary = out.estimates.summary or "as the settings say again"
            yield Event(Kind.STATE, f"Measured: {summary}")
        yield from (Event(Kind.MAP, text) for text in self._news_of_map(out))

    def _news_of_map(self, out: Outputs) -> Iterator[str]:
        if out.revision and self._changed("placement", out.revision.placement):
            yield _PLACEMENTS[out.revision.placement]
        if fix := out.localisation:
            searching = self._last["placement"] is Placement.SEARCHING
            if self._changed("lost", fix.lost) and not searching:
                yield "Lost its place" if fix.lost else "Found its place again"
            moved = self._changed("corrections", fix.corrections)
            if moved and not (out.revision and not len(out.revision.before)):  # or a new frame
                yield "Closed a loop and redrew the map"

    def _changed(self, name: str, value: object) -> bool:
        before, self._last[name] = self._last.get(name), value
        return before != value

    def _newly_seen(self, thing: str, time_s: float) -> bool:
        before_s, self._seen_s[thing] = self._seen_s.get(thing, -math.inf), time_s
        return time_s - before_s > _SAME_SIGHTING_S


def _state_text(status: Status, seeks_exit: bool) -> str:
    name = state_name(status, seeks_exit).capitalize()
    if status.reason in (Reason.NONE, Reason.NOT_STARTED):
        return name
    # While it drives, the text may be the decision's, which has an event of its own.
    why = "" if status.state is State.DRIVING else status.text
    return f"{name}: {why or words(status.reason)}"
