"""A window on a recording, which moves on as the nodes' journals are read."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Protocol

from pico_common.errors import InputError
from pico_common.journal.writer import REMEMBERED_SCANS, scan_key
from pico_common.messages import topics
from pico_common.messages.topics import Topic
from pico_common.values.scan import RawScan
from pico_common.values.vision import Frame
from pico_tools.bags.formats.bag_names import SCAN
from pico_tools.bags.formats.records import BagTopic, Record
from pico_tools.bags.timing._clocks import header_s, logged_s

# Of each topic. A recorder that falls behind logs a page long after the messages that it names.
_KEPT, _KEPT_GRIDS = 2 * REMEMBERED_SCANS, 100
_NO_TIME = 0


class OpenBag(Protocol):
    """What is needed here of a `Bag`."""

    scan_topic: str
    camera_topic: str | None

    @property
    def command_topic(self) -> str | None: ...

    def own_topic(self, topic: Topic) -> str | None: ...

    def records(self, *topics: str | None) -> Iterator[Record]: ...

    def timed(self, *topics: str | None) -> Iterator[tuple[float, Record]]: ...

    def value_in(self, kind: Any, record: Record) -> Any: ...


class Archive:
    def __init__(self, bag: OpenBag) -> None:
        self.read_s = -math.inf  # when the newest page was logged
        self._bag, self._journal = bag, bag.own_topic(topics.JOURNAL)
        self._names = {topic: bag.own_topic(topic) for topic in topics.OF_CORES}
        sensors = bag.scan_topic, bag.camera_topic
        self._records = bag.records(self._journal, *sensors, *self._names.values())
        self._kept: dict[object, Record] = {}
        self._ahead: deque[tuple[float, str, object]] = deque()  # when logged, topic and key
        self._behind: dict[str, deque[object]] = defaultdict(deque)
        self._frames: deque[Record] = deque()

    def next_page(self) -> str | None:
        """None at the end of the bag."""
        for record in self._records:
            name = record.topic.name
            if name == self._journal:
                self.read_s = logged_s(record)
                return self._value(str, record) or ""
            if name == self._bag.camera_topic:
                self._frames.append(record)
            elif name == self._bag.scan_topic:
                self._keep(scan_key(record.data), record, logged_s(record))
            else:
                self._keep((name, header_s(record)), record, logged_s(record))
        return None

    def add_scan(self, key: str, data: bytes) -> None:
        """One that a node heard, and the recorder did not."""
        if key not in self._kept:
            self._keep(key, Record(BagTopic("", SCAN), _NO_TIME, data), self.read_s)

    def forget(self, before_s: float) -> None:
        """Say that no page is left that was logged before this."""
        while self._ahead and self._ahead[0][0] < before_s:
            _, name, key = self._ahead.popleft()
            (behind := self._behind[name]).append(key)
            if len(behind) > (_KEPT_GRIDS if name == self._names[topics.MAP] else _KEPT):
                self._kept.pop(behind.popleft(), None)

    def is_on_the_lasers_topic(self, key: str) -> bool:
        return key in self._kept and self._kept[key].topic.name == self._bag.scan_topic

    def scan(self, key: str) -> RawScan | None:
        scan: RawScan | None = self._value(RawScan, self._kept.get(key))
        return scan

    def output(self, topic: Topic, stamp_s: float) -> Any:
        return self._value(topic.kind, self._kept.get((self._names[topic], stamp_s)))

    def frame(self, now_s: float) -> Frame | None:
        """The newest that was logged by then, if it has not been given before."""
        newest = None
        while self._frames and logged_s(self._frames[0]) <= now_s:
            newest = self._frames.popleft()
        frame: Frame | None = self._value(Frame, newest)
        return frame

    def _keep(self, key: object, record: Record, time_s: float) -> None:
        self._kept[key] = record
        self._ahead.append((time_s, record.topic.name, key))

    def _value(self, kind: Any, record: Record | None) -> Any:
        with suppress(InputError):
            return self._bag.value_in(kind, record) if record else None
        return None
