"""Give each record the time at which the stack hears it. That goes back only where a bag loops."""

import itertools
import math
from bisect import insort
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from pico_common.streams.timeline import RESTART_S
from pico_common.values.odometry import Odometry
from pico_tools.bags.formats.records import Record
from pico_tools.bags.timing._clocks import header_s, logged_s

T = TypeVar("T")
Timed = tuple[float, Record]

_SORTED_S, _SORTED_BYTES = 6.0, 64_000_000  # how much is held back, to be put in order
_JUMP_S = 0.7
_LOOKED_AHEAD = 500  # records, for the odometry after a jump
_MOVING_MPS, _UNMOVED_M, _UNMOVED_RAD = 0.05, 0.02, 0.3
_LONG_PAUSE_S = 60.0


@dataclass(eq=False)
class _Held:
    time_s: float
    record: Record
    passed: bool = False


def by_stamps(records: Iterable[Record], skews_s: Mapping[str, float]) -> Iterator[Timed]:
    """For a bag that another clock has logged. `skews_s` has every topic whose stamps count.

    A busy recorder writes each topic's backlog in one piece, so the order is the stamps' too.
    """
    in_order: list[_Held] = []
    as_logged: deque[_Held] = deque()
    last_two: dict[str, tuple[float, _Held]] = {}
    held_bytes, newest_s = 0, -math.inf

    def pass_oldest() -> Iterator[Timed]:
        nonlocal held_bytes
        oldest = as_logged.popleft()
        held_bytes -= len(oldest.record.data)
        while not oldest.passed:
            first = in_order.pop(0)
            first.passed = True
            yield first.time_s, first.record

    for record in records:
        topic = record.topic.name
        held = _Held(newest_s, record)
        if topic in skews_s and (stamp_s := header_s(record)):
            held.time_s = stamp_s - skews_s[topic]
            before_s, last = last_two.get(topic, (math.inf, held))
            if held.time_s < last.time_s - RESTART_S:
                if held.time_s >= before_s and not last.passed:  # the last was stamped far ahead
                    in_order.remove(last)
                    last.time_s = (before_s + held.time_s) / 2
                    insort(in_order, last, key=_time_of)
                else:
                    while as_logged:
                        yield from pass_oldest()
                    last_two.clear()
                newest_s = held.time_s
            last_two[topic] = (math.inf if last is held else last.time_s), held
            newest_s = max(newest_s, min(held.time_s, last.time_s + _JUMP_S))
        elif newest_s == -math.inf:
            continue
        insort(in_order, held, key=_time_of)
        as_logged.append(held)
        held_bytes += len(record.data)
        while as_logged and (
            held_bytes > _SORTED_BYTES
            or abs(logged_s(record) - logged_s(as_logged[0].record)) > _SORTED_S
        ):
            yield from pass_oldest()
    while as_logged:
        yield from pass_oldest()


def _time_of(held: _Held) -> float:
    return held.time_s


def without_steps(
    timed: Iterable[Timed], odom_topic: str | None, read: Callable[[Record], Odometry | None]
) -> Iterator[Timed]:
    """Time runs on where a clock was set: there the stamps jump, and the wheels' pose does not."""
    source, ahead = iter(timed), deque[Timed]()
    first: Record | None = None
    last: Record | None = None
    offset_s, before_s = 0.0, math.nan
    while item := ahead.popleft() if ahead else next(source, None):
        time_s, record = item
        if first and last and abs(time_s + offset_s - before_s) > _JUMP_S:
            ahead.extend(itertools.islice(source, max(0, _LOOKED_AHEAD - len(ahead))))
            coming = (each for _, each in (item, *ahead) if each.topic.name == odom_topic)
            if (after := next(coming, None)) and _is_step(first, last, after, read):
                offset_s = before_s - time_s
        now_s = time_s + offset_s
        before_s = before_s if 0 < before_s - now_s < RESTART_S else now_s
        if record.topic.name == odom_topic:
            first, last = first or record, record
        yield before_s, record


def _is_step(
    first: Record, last: Record, following: Record, read: Callable[[Record], Odometry | None]
) -> bool:
    jump_s = header_s(following) - header_s(last)
    if abs(jump_s) < _JUMP_S or abs(header_s(following) - header_s(first)) < 0.1:
        return False
    before, after = read(last), read(following)
    if not (before and after):
        return False
    step, speed = before.pose.to(after.pose), min(before.velocity.speed, after.velocity.speed)
    unmoved = math.hypot(step.x, step.y) < _UNMOVED_M + speed * _JUMP_S / 2
    telling = jump_s < 0 or jump_s > _LONG_PAUSE_S or speed > _MOVING_MPS
    return unmoved and abs(step.yaw) < _UNMOVED_RAD and telling


class Cues(Generic[T]):
    """Hands out timed items as their time comes, lap by lap if the bag loops."""

    def __init__(self, timed: Iterable[tuple[float, T]]) -> None:
        self._items = iter(timed)
        self._next = next(self._items, None)
        self._laps_ahead, self._now_s = 0, -math.inf

    @property
    def next_s(self) -> float:
        """When the next item of this lap is due."""
        return self._next[0] if self._next and not self._laps_ahead else math.inf

    def due(self, now_s: float) -> Iterator[tuple[float, T]]:
        self._laps_ahead -= now_s < self._now_s - RESTART_S
        self._now_s = now_s
        while (item := self._next) and (self._laps_ahead < 0 or self.next_s <= now_s):
            missed, self._next = self._laps_ahead < 0, next(self._items, None)
            self._laps_ahead += bool(self._next and self._next[0] < item[0] - RESTART_S)
            if not missed:
                yield item
