"""Keep a hand on the wall, and let go of a wall that leads nowhere."""

from enum import Enum, auto

from pico_common.decision import Decision, Order, Progress
from pico_common.junction import Crossing
from pico_decision.reactive.reckoning import Reckoning
from pico_decision.reactive.settings import ReactiveSettings
from pico_decision.reactive.trail import Trail
from pico_decision.reactive.way_out import at_entrance

_TIP_M = 0.15
_WALL_REACHED_M = 0.35  # from the rim


class _Phase(Enum):
    FOLLOWING = auto()
    TURNING = auto()  # on the spot, to follow on from a new heading
    CASTING_OFF = auto()  # on the spot, to face away from an island
    CROSSING = auto()  # from an island to the next wall


class WallFollower:
    """An island is left at its farthest point in +x, so each new wall reaches farther than the
    last, and the outer wall, which holds every exit, is found in the end."""

    def __init__(self, left_hand: bool, reason: str) -> None:
        self._side = 1 if left_hand else -1
        self._reason = reason
        self._phase = _Phase.FOLLOWING
        self._course = 0
        self._trail = Trail()
        self._island_tip_m: float | None = None

    def step(
        self, crossing: Crossing, reckoning: Reckoning, settings: ReactiveSettings, radius_m: float
    ) -> Decision:
        stalled = reckoning.stalled_s > settings.patience_s
        if stalled:
            reckoning.forgive_stall()
        turned = stalled or abs(reckoning.turn_to(self._course)) < settings.turned_rad
        if self._phase is _Phase.FOLLOWING:
            if self._has_circled_twice(reckoning):
                reason = "twice round the outer wall: there is no exit"
                return Decision(crossing.stamp_s, Order.STOP, Progress.NO_EXIT, reason)
            self._follow(crossing, reckoning, stalled)
        elif self._phase is _Phase.CROSSING:
            if stalled or crossing.ahead_m < radius_m + _WALL_REACHED_M:
                self._trail = Trail()
                self._turn(_Phase.TURNING, self._course - self._side, "following the next wall")
        elif turned:
            self._phase = _Phase.FOLLOWING if self._phase is _Phase.TURNING else _Phase.CROSSING

        orders = {_Phase.FOLLOWING: Order.FOLLOW_WALL, _Phase.CROSSING: Order.LEAVE}
        return Decision(
            crossing.stamp_s,
            orders.get(self._phase, Order.HOLD),
            reason=self._reason,
            turn_rad=0.0 if self._phase is _Phase.FOLLOWING else reckoning.turn_to(self._course),
            left_hand=self._side > 0,
        )

    def _has_circled_twice(self, reckoning: Reckoning) -> bool:
        """Once is not enough: a person may have stood in the way."""
        if not self._trail.extend(reckoning.place, reckoning.yaw_rad):
            return False
        if island := self._trail.lap(self._side):
            self._island_tip_m = max(place.real for place in island)
        return bool(self._trail.lap(-self._side) and self._trail.lap(-2 * self._side))

    def _follow(self, crossing: Crossing, reckoning: Reckoning, stalled: bool) -> None:
        if at_entrance(crossing, reckoning):
            # As if a wall closed it: away from the hand's side, round to the starting heading.
            course = reckoning.quarter - self._side * (self._side * reckoning.quarter % 4)
            self._turn(_Phase.TURNING, course, "that is the entrance: turning back")
        elif self._island_tip_m is not None and reckoning.place.real > self._island_tip_m - _TIP_M:
            self._island_tip_m = None
            course = reckoning.nearest_quarter(0)
            self._turn(_Phase.CASTING_OFF, course, "this wall is an island: leaving it")
        elif stalled:
            self._turn(_Phase.TURNING, reckoning.quarter - self._side, "held up: turning away")

    def _turn(self, phase: _Phase, course: int, reason: str) -> None:
        self._phase, self._course, self._reason = phase, course, reason
