"""Depth-first search over linked crossings: which way to take at each, and when to go back."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pico_common.geometry import Pose
from pico_common.values.junction import JunctionKind
from pico_common.values.maze_graph import Link, MapCrossing
from pico_decision.beliefs.arrow_landmarks import ArrowLandmark
from pico_decision.crossings.linked_crossing import Corridor, LinkedCrossing, Turn
from pico_decision.crossings.tracing import CorridorTracer

_LOOK_AHEAD = 3  # crossings that a route holds beyond the last one entered
_DEEPEST = 4  # crossings through which a way is followed to see whether all of it is closed
_SIGN_SLACK_M = 0.3  # between a crossing's side and the arrow that hangs on it
_OPEN_ENDS = (JunctionKind.UNKNOWN, JunctionKind.ROOM)


@dataclass(eq=False)
class _Visit:
    crossing: LinkedCrossing
    parent: int  # index among the visits; -1 for the crossing that a search began at
    closed: set[Turn] = field(default_factory=set)
    chosen: Turn | None = None

    @property
    def kind(self) -> JunctionKind:
        """A search begins wherever the robot is, which need not be a crossing."""
        return JunctionKind.UNKNOWN if self.parent < 0 else self.crossing.kind


@dataclass(frozen=True)
class CrossingRoute:
    """From `begin`, which lies behind the robot, through `crossings` and on to `goal`."""

    begin: complex
    crossings: list[LinkedCrossing]
    goal: LinkedCrossing
    reason: str


class DepthFirstSearch:
    def __init__(self, coin_seed: int) -> None:
        self._coin_seed = coin_seed
        self._visits: list[_Visit] = []
        self._loops: set[tuple[int, int]] = set()  # links that lead to an earlier visit
        self._current = -1
        self._came_from = 0j

    def begin_at(self, crossing: LinkedCrossing) -> None:
        """Search anew from here. Crossings of earlier searches are still not entered again."""
        if self._current >= 0 and self._current == len(self._visits) - 1 and self._here.parent < 0:
            self._visits.pop()  # that search never left its first crossing
        self._enter(_Visit(crossing, -1), crossing.corridor(Turn.BACK).mouth - crossing.arrival)

    def route(
        self, place: complex, tracer: CorridorTracer, signs: Sequence[ArrowLandmark]
    ) -> CrossingRoute | None:
        """Follow the robot to `place`, and plan on from there. None if no way is left."""
        self._follow(place, tracer, signs)
        passed: list[LinkedCrossing] = []
        visit, reason, fresh = self._here, "", 0
        while True:
            passed.append(visit.crossing)
            turn, why = self._choose(visit, len(self._visits) + fresh, tracer, signs)
            reason = reason or why
            if turn is None:
                if fresh or visit.parent < 0:
                    break
                visit = self._visits[visit.parent]
                continue
            end = tracer.end_of(visit.crossing.corridor(turn))
            if end.kind in _OPEN_ENDS or fresh == _LOOK_AHEAD:
                return self._route(passed, end, reason)
            visit, fresh = _Visit(end, self._current), fresh + 1
        return self._route(passed[:-1], passed[-1], reason) if fresh else None

    @property
    def last_centre(self) -> complex:
        """Of the crossing that the robot last entered, or is going back to."""
        return self._here.crossing.centre

    def graph(self) -> tuple[tuple[MapCrossing, ...], tuple[Link, ...]]:
        """Every crossing that the robot has entered, and the corridors between them."""
        centres = [visit.crossing.centre for visit in self._visits]
        crossings = tuple(
            MapCrossing(centre.real, centre.imag, visit.kind, visit.parent)
            for centre, visit in zip(centres, self._visits, strict=True)
        )
        pairs = {(v.parent, index) for index, v in enumerate(self._visits) if v.parent >= 0}
        pairs |= {pair for pair in self._loops if max(pair) < len(centres)}
        return crossings, tuple(Link(a, b, abs(centres[a] - centres[b])) for a, b in sorted(pairs))

    @property
    def _here(self) -> _Visit:
        return self._visits[self._current]

    def _route(
        self, crossings: list[LinkedCrossing], goal: LinkedCrossing, reason: str
    ) -> CrossingRoute:
        """A route that turns round begins at the centre of the crossing that it turns back from."""
        first, second = [*crossings, goal][:2]
        if first.arm_of(self._came_from) is first.arm_of(second.centre):
            return CrossingRoute(first.centre, crossings[1:], goal, reason)
        return CrossingRoute(self._came_from, crossings, goal, reason)

    def _enter(self, visit: _Visit, came_from: complex) -> None:
        self._visits.append(visit)
        self._current, self._came_from = len(self._visits) - 1, came_from

    def _follow(
        self, place: complex, tracer: CorridorTracer, signs: Sequence[ArrowLandmark]
    ) -> None:
        """Step down to a crossing that the robot has entered, or up from one with no way left."""
        here = self._here
        arm = here.crossing.arm_of(place)
        self._note_loops(tracer)
        # From farther back, the end of a way may lie beyond the walls that are read, and seem open.
        if arm and arm is here.chosen and not self._is_open(here, arm, tracer):
            here.closed.add(arm)
        here.chosen, _ = self._choose(here, len(self._visits), tracer, signs)
        if arm and arm is not here.chosen:
            beyond_m = abs(place - here.crossing.centre) + 1.0
            self._came_from = (
                here.crossing.centre + here.crossing.corridor(arm).direction * beyond_m
            )
        if here.chosen is None:
            if here.parent >= 0 and arm is Turn.BACK:
                self._current, self._came_from = here.parent, here.crossing.centre
        elif arm is here.chosen:
            end = tracer.end_of(here.crossing.corridor(arm))
            if end.turns and end.local(place).real > -end.half_length_m:
                here.closed.add(arm)
                self._enter(_Visit(end, self._current), here.crossing.centre)

    def _choose(
        self, visit: _Visit, toss: int, tracer: CorridorTracer, signs: Sequence[ArrowLandmark]
    ) -> tuple[Turn | None, str]:
        """An arrow first, then ahead, then a coin. The same `toss` gives the same coin."""
        crossing = visit.crossing
        ways = [turn for turn in crossing.turns if self._is_open(visit, turn, tracer)]
        if not ways:
            return None, "no way is left here; going back"
        if (pointed := _pointed_way(crossing, signs)) and pointed in ways:
            return pointed, "following an arrow"
        if len(ways) == 1:
            return ways[0], "taking the only way on"
        if Turn.AHEAD in ways:
            return Turn.AHEAD, "going ahead, which comes first"
        tossed = ways[np.random.default_rng([self._coin_seed, toss]).integers(2)]
        turn = visit.chosen if visit.chosen and visit.chosen in ways else tossed
        return turn, f"going {turn.name.lower()}, by the coin"

    def _is_open(self, visit: _Visit, turn: Turn, tracer: CorridorTracer) -> bool:
        corridor = visit.crossing.corridor(turn)
        return turn not in visit.closed and self._leads_on(corridor, tracer, _DEEPEST)

    def _leads_on(self, corridor: Corridor, tracer: CorridorTracer, depth: int) -> bool:
        """False for a way that is seen to end only in dead ends and crossings already entered."""
        end = tracer.end_of(corridor)
        if self._visit_at(end) is not None:
            return False
        if end.kind in _OPEN_ENDS or not depth:
            return True
        return any(self._leads_on(end.corridor(turn), tracer, depth - 1) for turn in end.turns)

    def _visit_at(self, crossing: LinkedCrossing) -> int | None:
        if not crossing.turns:
            return None
        for index, visit in enumerate(self._visits):
            if visit.parent >= 0 and visit.crossing.arm_of(crossing.centre) is None:
                return index
        return None

    def _note_loops(self, tracer: CorridorTracer) -> None:
        here = self._here
        for turn in set(here.crossing.turns) - here.closed:
            earlier = self._visit_at(tracer.end_of(here.crossing.corridor(turn)))
            if earlier is not None:
                self._loops.add((earlier, self._current))


def _pointed_way(crossing: LinkedCrossing, signs: Sequence[ArrowLandmark]) -> Turn | None:
    """The way that an arrow on one of the crossing's own walls points."""
    for sign in signs:
        local = sign.pose.to(Pose(crossing.centre.real, crossing.centre.imag))
        facing = cmath.rect(1, sign.pose.yaw)
        on_wall = 0 < -local.x < crossing.reach_m(facing) + _SIGN_SLACK_M
        if on_wall and abs(local.y) < crossing.reach_m(1j * facing):
            pointed = facing * (1j if sign.leftness > 0 else -1j) / crossing.arrival
            return min(Turn, key=lambda turn: abs(turn.value - pointed))
    return None
