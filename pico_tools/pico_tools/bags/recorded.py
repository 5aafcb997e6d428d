"""What the stages made of a run at the time, as a recording of our own holds it."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np

from pico_arrow_vision.reading.reader import ArrowReader
from pico_common.journal.told import Told
from pico_common.messages.conversions import from_message, type_name
from pico_common.values.decision import Decision
from pico_common.values.vision import Arrows, Frame
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.bags.decoding import decode
from pico_tools.bags.journal._history import all_told
from pico_tools.bags.reader import Bag

T = TypeVar("T")

_SAME_WITHIN = 1e-6  # metres and radians; a heading passes through a quaternion on its way
_KEPT_DECISIONS = 50  # a recorded one may have been logged this long after its scan


def recorded(bag: Bag, kind: type[T]) -> Iterator[T]:
    topics = bag.survey.named(type_name(kind))[:1]
    messages = map(decode, bag.records(*topics)) if topics else ()
    return (from_message(kind, message) for message in messages if message)


def told_in(bag: Bag) -> list[tuple[float, Told]]:
    """What people told the stack, in order, with the times of `Bag.timed`."""
    return all_told(bag)


class RecordedArrows(ArrowReader):
    """The run read raw frames and the bag holds JPEG, so only its own arrows repeat it exactly."""

    def __init__(self, bag: Bag, settings: StackSettings) -> None:
        super().__init__(settings.arrow, settings)
        # Without a stamp, a message only says that the arrow node was alive.
        self._recorded = (arrows for arrows in recorded(bag, Arrows) if arrows.stamp_s)
        self._next = next(self._recorded, None)

    def on_frame(self, frame: Frame) -> Arrows | None:
        newest = None
        while self._next and self._next.stamp_s <= frame.stamp_s:
            newest, self._next = self._next, next(self._recorded, None)
        return newest


class DecisionCheck:
    """Holds a replay's decisions against the recorded ones for the same scans."""

    def __init__(self, bag: Bag) -> None:
        self.total = sum(
            bag.survey.topics[topic].count for topic in bag.survey.named(type_name(Decision))[:1]
        )
        self.same = 0
        self._first_miss_s: float | None = None
        self._recorded = recorded(bag, Decision)
        self._next: Decision | None = None
        self._replayed: dict[float, Decision] = {}

    def add(self, time_s: float, decision: Decision) -> None:
        """For a replay by `Replay.step` whose outputs are not at hand."""
        self._next = self._next or next(self._recorded, None)
        while self._next and self._next.stamp_s <= decision.stamp_s:
            self._count(time_s, self._next, decision)
            self._next = next(self._recorded, None)

    def on_step(self, time_s: float, out: Outputs) -> None:
        """In place of `add`."""
        if out.decision:
            self._replayed[out.decision.stamp_s] = out.decision
            if len(self._replayed) > _KEPT_DECISIONS:
                del self._replayed[next(iter(self._replayed))]
        if then := out.recorded and out.recorded.decision:
            self._count(time_s, then, self._replayed.get(then.stamp_s))

    def _count(self, time_s: float, then: Decision, now: Decision | None) -> None:
        if now and _same(then, now):
            self.same += 1
        elif self._first_miss_s is None:
            self._first_miss_s = time_s

    def __str__(self) -> str:
        miss = (
            "" if self._first_miss_s is None else f", the first other at {self._first_miss_s:.1f} s"
        )
        return f"{self.same} of {self.total} as recorded{miss}"


def _same(one: Decision, other: Decision) -> bool:
    def agree(mine: object, theirs: object) -> bool:
        if not isinstance(mine, float | np.ndarray):
            return mine == theirs
        first, second = np.asarray(mine, float), np.asarray(theirs, float)
        return first.shape == second.shape and np.allclose(first, second, 0, _SAME_WITHIN, True)

    return all(agree(value, getattr(other, name)) for name, value in vars(one).items())
