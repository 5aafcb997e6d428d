"""Decide whether the robot may move at all, and say why not."""

import math
from collections.abc import Iterator

from pico_common.geometry import Velocity
from pico_common.values.decision import Decision, Progress
from pico_common.values.status import Reason, State
from pico_drive_safe.monitoring._events import Alert, DriveEvent, Response
from pico_drive_safe.settings import DriveSettings

Verdict = tuple[State, Reason, str]
_ENDINGS = {Progress.ESCAPED: State.ESCAPED, Progress.NO_EXIT: State.NO_EXIT}
# For each response: the state before the robot has first driven, and after.
_STATES = {
    Response.WAIT: (State.WAITING, State.HALTED),
    Response.HALT: (State.HALTED, State.HALTED),
    Response.PROBE: (State.HALTED, State.HALTED),
    Response.CHECK: (State.DRIVING, State.DRIVING),
    Response.STAND: (State.DRIVING, State.DRIVING),
    Response.PAUSE: (State.WAITING, State.PAUSED),
    Response.OBEY: (State.PAUSED, State.PAUSED),
}
_ABSENT_PERIODS = 5.5
_USUAL_PERIOD_S, _SLOWEST_PERIOD_S, _PERIOD_GAIN = 0.1, 0.25, 0.1
_LAST_DOUBT = DriveEvent.CHECKING.alert(doubt="").rank
_MOVED = (
    DriveEvent.ELSEWHERE,
    DriveEvent.CARRIED,
    DriveEvent.BEING_MOVED,
    DriveEvent.BLIND_LASER,
    DriveEvent.CHECKING,
)


class _Hand:
    """Wishes from a keyboard or a joystick, and when they count."""

    def __init__(self) -> None:
        self.wish = Velocity()
        self._heard_s, self._overruled = -math.inf, False

    def overrule(self) -> None:
        """A key or stick that is being held counts again only after it has been let go."""
        self._overruled, self.wish = True, Velocity()

    def takes_over(self, wish: Velocity, now_s: float, timeout_s: float) -> bool:
        """An idle joystick's zeros do not."""
        is_idle = wish == Velocity()
        if is_idle or now_s - self._heard_s > timeout_s:
            self._overruled = False
        self._heard_s = -math.inf if is_idle else now_s
        if not self._overruled:
            self.wish = wish
        return not (is_idle or self._overruled)


class Supervisor:
    """Times are those of arrival, on the driver's clock: a sensor's own stamps may be anything."""

    def __init__(self, started: bool) -> None:
        self.started = started
        self.blind = self.emergency_stop = self.repeating = False
        self.robot_fault: tuple[Reason, str] | None = None  # a caller's own reason to halt
        self.alerts: list[Alert] = []  # what measuring the robot has found
        self.first: Alert | None = None  # the most urgent alert at the last verdict
        self.scan_s = self.odometry_s = self.decision_s = self.teleop_s = -math.inf
        self.vision_s = -math.inf
        self._scan_period_s = self._odometry_period_s = 0.0
        self._has_driven = self._under_way = False
        self._failure = ""
        self._ending: Verdict | None = None

    @property
    def ended(self) -> bool:
        return self._ending is not None

    def begin_again(self) -> None:
        self._ending, self._under_way = None, False

    def on_scan(self, now_s: float) -> None:
        self._scan_period_s = _period_s(self._scan_period_s, now_s - self.scan_s)
        self.scan_s = now_s

    def on_odometry(self, now_s: float) -> None:
        self._odometry_period_s = _period_s(self._odometry_period_s, now_s - self.odometry_s)
        self.odometry_s = now_s

    def on_decision(self, decision: Decision, now_s: float) -> None:
        self.decision_s = now_s
        self._failure = decision.reason if decision.progress is Progress.FAILED else ""
        if decision.progress not in _ENDINGS:
            self._under_way = True
            if decision.progress is Progress.TO_GOAL:  # a new goal resumes a run that had ended
                self._ending = None
        # Else it is the ending of the attempt before, or rests on scans that are in doubt.
        elif self._under_way and not (self.first and self.first.rank <= _LAST_DOUBT):
            self._ending = _ENDINGS[decision.progress], Reason.NONE, decision.reason

    def is_by_hand(self, now_s: float, settings: DriveSettings) -> bool:
        return now_s - self.teleop_s <= settings.teleop_timeout_s

    def verdict(self, now_s: float, settings: DriveSettings) -> Verdict:
        by_hand = self.is_by_hand(now_s, settings)
        alerts = (*self._sensor_alerts(now_s, settings), *self._other_alerts(now_s, settings))
        self.first = first = min((*alerts, *self.alerts), default=None)
        if self._ending and not by_hand:
            # The other nodes must still learn that the robot is being carried back.
            state, reason, text = self._ending
            return state, first.fault[0] if first and first.event in _MOVED else reason, text
        if self.robot_fault:
            return State.HALTED, *self.robot_fault
        if not first:
            self._has_driven = True
            return State.DRIVING, Reason.NONE, ""
        self._has_driven |= first.response is Response.OBEY
        state = _STATES[first.response][self._has_driven]
        if state is State.DRIVING and not self.started:
            state = _STATES[Response.OBEY if by_hand else Response.PAUSE][self._has_driven]
        return state, *first.fault

    def _sensor_alerts(self, now_s: float, settings: DriveSettings) -> Iterator[Alert]:
        absent = DriveEvent.LASER_REPEATS if self.repeating else DriveEvent.NO_LASER
        for late_s, period_s, overdue, missing in (
            (now_s - self.scan_s, self._scan_period_s, DriveEvent.SCAN_OVERDUE, absent),
            (
                now_s - self.odometry_s,
                self._odometry_period_s,
                DriveEvent.ODOMETRY_OVERDUE,
                DriveEvent.NO_ODOMETRY,
            ),
        ):
            if late_s > settings.overdue_after_s(period_s):
                is_overdue = self._has_driven and late_s <= _ABSENT_PERIODS * (
                    period_s or _USUAL_PERIOD_S
                )
                yield (overdue if is_overdue else missing).alert()
        if self.blind:
            yield DriveEvent.BLIND_LASER.alert()

    def _other_alerts(self, now_s: float, settings: DriveSettings) -> Iterator[Alert]:
        blind_s = now_s - self.vision_s - settings.vision_timeout_s
        for event, holds in (
            (DriveEvent.EMERGENCY_STOP, self.emergency_stop),
            (DriveEvent.BY_HAND, self.is_by_hand(now_s, settings)),
            (DriveEvent.NOT_STARTED, not self.started),
            (DriveEvent.PLUGIN_FAILED, self._failure),
            (DriveEvent.NO_DECISIONS, now_s - self.decision_s > settings.decision_timeout_s),
            (DriveEvent.NO_ARROWS, 0 < blind_s < settings.vision_wait_s),
        ):
            if holds:
                yield event.alert(error=self._failure)


def _period_s(period_s: float, gap_s: float) -> float:
    """A running mean, which an outage hardly moves."""
    if not period_s:
        return min(gap_s, _SLOWEST_PERIOD_S) if gap_s < math.inf else 0.0
    return period_s + _PERIOD_GAIN * (min(gap_s, _SLOWEST_PERIOD_S, 3 * period_s + 0.02) - period_s)
