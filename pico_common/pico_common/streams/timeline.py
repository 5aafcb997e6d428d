"""One time line for a node, on which the sensors' stamps run on when a clock is set."""

import math
from bisect import bisect_right, insort
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pico_common.streams.stamps import LONGEST_BACKLOG_S

RESTART_S = 1.0  # simulated time that goes back this far begins a new run, as in a looped bag

_STEP_S = 0.6  # a smaller jump is taken for jitter
_OVERTAKEN_S = (0.25, 3.0)  # a scan that is this much older than the last may be a straggler
_PERSISTING_S = 0.19  # stragglers come between fresh scans, so a longer row of them is a step
_SPREADING_S = 5.0  # by then, a step has reached every stream that it ever will
_RESOLUTION_S = 2.0**-20  # a multiple of this is added to a time of day without rounding


@dataclass
class _Doubt:
    """A jump that nothing has confirmed yet."""

    stamp_s: float
    arrival_s: float
    step_s: float


class _Stream:
    def __init__(self) -> None:
        self.offset_s = self.period_s = 0.0
        self.stamp_s = self.arrival_s = -math.inf  # of the last message that was let in
        self.doubt: _Doubt | None = None
        # How far the promptest stamp was ahead of its arrival, in this period and in the last.
        self._lead_s = self._earlier_lead_s = self._renewed_s = -math.inf

    def present_s(self, now_s: float) -> float:
        return self.stamp_s + (now_s - self.arrival_s)

    def is_early(self, inner_s: float, now_s: float) -> bool:
        return inner_s - now_s > max(self._lead_s, self._earlier_lead_s) + _STEP_S

    def let_in(self, inner_s: float, now_s: float) -> float:
        if 0 < (gap_s := inner_s - self.stamp_s) < _STEP_S:
            self.period_s += (gap_s - self.period_s) * (0.1 if self.period_s else 1.0)
        if now_s - self._renewed_s > _SPREADING_S:
            self._earlier_lead_s, self._lead_s, self._renewed_s = self._lead_s, -math.inf, now_s
        self._lead_s = max(self._lead_s, inner_s - now_s)
        self.stamp_s, self.arrival_s, self.doubt = inner_s, now_s, None
        return inner_s


class Timeline:
    """Turns the outer stamps of messages into inner ones, which have no steps, and back again.

    A jump in the odometry's or the laser's stamps is believed once the other stream makes it too,
    or the next message bears it out. Until then, the message is left out. Times called `now_s`
    are on a clock that never steps.
    """

    def __init__(self) -> None:
        self.steps: list[tuple[float, float]] = []  # the inner time of each, and its size
        self.strays = 0  # the scans that were left out for a lone stamp far ahead
        self._odometry, self._laser = _Stream(), _Stream()
        self._stepped: _Stream | None = None  # the other stream may yet follow this one
        self._stepped_s, self._apart_s = -math.inf, 0.0
        self._recent_offsets_s = {0.0}
        self._epochs = [(-math.inf, 0.0)]  # from which inner time on the laser had which offset

    def odometry_s(self, stamp_s: float, now_s: float) -> float | None:
        return self._placed(self._odometry, self._laser, stamp_s, now_s, False)

    def laser_s(self, stamp_s: float, now_s: float, relayed: bool = False) -> float | None:
        """A stamp that another node has `relayed` needs no second message to bear it out."""
        laser = self._laser
        was_ahead = bool(laser.doubt and laser.doubt.step_s > 0)
        inner_s = self._placed(laser, self._odometry, stamp_s, now_s, relayed)
        if inner_s is not None and laser.offset_s != self._epochs[-1][1]:
            insort(self._epochs, (inner_s, laser.offset_s))
        elif inner_s is not None and was_ahead:
            self.strays += 1
        return inner_s

    def inner_s(self, stamp_s: float, now_s: float) -> float:
        """For any other stream, which may be on either side of a step that has just come."""
        if not self.steps or not stamp_s:
            return stamp_s
        leader = self._laser if self._laser.stamp_s > -math.inf else self._odometry
        offsets_s = {self._laser.offset_s, self._odometry.offset_s}
        if now_s - self._stepped_s < _SPREADING_S:
            offsets_s |= self._recent_offsets_s
        wanted_s = leader.present_s(now_s) - stamp_s
        return stamp_s + min(sorted(offsets_s), key=lambda offset_s: abs(offset_s - wanted_s))

    def outer_s(self, inner_s: float) -> float:
        """The stamp that the laser gave, or would have given, at this inner time."""
        if not self.steps or not inner_s:
            return inner_s
        return inner_s - self._epochs[bisect_right(self._epochs, (inner_s, math.inf)) - 1][1]

    def outer(self, value: Any) -> Any:
        """A value as it is to be sent."""
        if not self.steps or not hasattr(value, "stamp_s"):
            return value
        if hasattr(value, "stamps_s"):
            value = replace(value, stamps_s=np.array([self.outer_s(s) for s in value.stamps_s]))
        return restamped(value, self.outer_s(value.stamp_s))

    def _placed(
        self, own: _Stream, other: _Stream, stamp_s: float, now_s: float, sure: bool
    ) -> float | None:
        if not stamp_s:  # a simulated clock that starts, or a driver that gives none
            return stamp_s
        if own.stamp_s == -math.inf:
            own.offset_s, self._stepped = other.offset_s, None
            return own.let_in(stamp_s + own.offset_s, now_s)
        if self._stepped is other:
            self._follow(own, other, stamp_s, now_s)
        inner_s = stamp_s + own.offset_s
        back_s = own.stamp_s - inner_s
        is_laser = own is self._laser
        if back_s <= (_OVERTAKEN_S[0] if is_laser else _STEP_S) and not own.is_early(
            inner_s, now_s
        ):
            return own.let_in(inner_s, now_s)

        elapsed_s = now_s - own.arrival_s
        step_s = -back_s - (elapsed_s if elapsed_s > _STEP_S else own.period_s)
        doubt = own.doubt
        if not (doubt and _bears_out(doubt, stamp_s, now_s, own.period_s)):
            doubt = own.doubt = _Doubt(stamp_s, now_s, step_s)
        if other.doubt and abs(other.doubt.step_s - doubt.step_s) < _STEP_S / 2:
            self._step(own, (other.doubt if is_laser else doubt).step_s, now_s)
            return own.let_in(stamp_s + own.offset_s, now_s)

        witnessed = now_s - other.arrival_s < _OVERTAKEN_S[1]
        if back_s < 0 and witnessed:
            behind_s = other.present_s(now_s) - inner_s
            if -_STEP_S < behind_s < LONGEST_BACKLOG_S:  # it was late, and has caught up
                return own.let_in(inner_s, now_s)
        lasted_s = stamp_s - doubt.stamp_s
        if is_laser and 0 < back_s < _OVERTAKEN_S[1]:
            believed = not witnessed and (sure or lasted_s > _PERSISTING_S)
        else:
            believed = sure or lasted_s > 0
        if not believed:
            return None
        self._step(own, doubt.step_s, now_s)
        return own.let_in(stamp_s + own.offset_s, now_s)

    def _step(self, own: _Stream, step_s: float, now_s: float) -> None:
        if now_s - self._stepped_s > _SPREADING_S:
            self._recent_offsets_s = set()
        if self._stepped is not own:
            other = self._odometry if own is self._laser else self._laser
            self._apart_s = other.offset_s - own.offset_s
        self._recent_offsets_s.add(own.offset_s)
        own.offset_s -= round(step_s / _RESOLUTION_S) * _RESOLUTION_S
        self._stepped, self._stepped_s = own, now_s
        self.steps.append((own.stamp_s, step_s))

    def _follow(self, own: _Stream, other: _Stream, stamp_s: float, now_s: float) -> None:
        """Take the other stream's step, exactly, if this stamp shows it too."""
        offset_s, wanted_s = other.offset_s + self._apart_s, own.present_s(now_s) - stamp_s
        if abs(offset_s - wanted_s) < abs(own.offset_s - wanted_s):
            own.offset_s, self._stepped = offset_s, None
        elif now_s - self._stepped_s > _SPREADING_S:
            self._stepped = None


def _bears_out(doubt: _Doubt, stamp_s: float, now_s: float, period_s: float) -> bool:
    return 0 <= stamp_s - doubt.stamp_s < now_s - doubt.arrival_s + period_s + _STEP_S


def restamped(value: Any, stamp_s: float) -> Any:
    """The value with another stamp, which a scan within it gets too."""
    if stamp_s == value.stamp_s:
        return value
    within = {"scan": restamped(value.scan, stamp_s)} if hasattr(value, "scan") else {}
    return replace(value, stamp_s=stamp_s, **within)
