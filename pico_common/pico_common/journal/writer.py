"""A node's journal: every call on its core, in order, with all that is needed to make it again.

A page is JSON: `format`, `node`, `first` (the number of its first entry), `sent_s`, `entries`, and
`scans` (base64 by key, less those that the recorder has on the laser's topic). An entry is a list
that begins with the monotonic time and one of these words:

    new       the node's settings, those that the core got instead, its further arguments
    settings  the changed values
    set       an attribute of the core, its value
    call      a method, its arguments, its keywords, then the Command that it gave or "raised"
    sent      a topic, the key of the value, and the value itself if the core did not make it

An argument that another stage made is `{"heard": [topic, key, stamp_s]}`, so that a replay can put
its own in that place. A scan is `{"laser": [key, stamp_s, whether its beams were read]}`.
"""

import base64
import json
import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pico_common.journal.plain import from_plain, to_plain
from pico_common.journal.told import SETTINGS, TOLD_METHODS, Told
from pico_common.messages.conversions import NS_PER_S
from pico_common.messages.message_maker import split_stamp
from pico_common.values.status import Command

FORMAT = 1
RAISED = "raised"
REMEMBERED_SCANS = 300  # a recorded page leaves out only those among the last so many


def key_of(value: Any) -> str:
    """Names a value as it travels: its stamp, and a checksum that tells twins apart."""
    marks = [
        each if isinstance(each, str) else int(each)
        for each in vars(value).values()
        if isinstance(each, str) or hasattr(each, "_value_")
    ]
    sec, nanosec = split_stamp(value.stamp_s)
    return f"{sec}.{nanosec:09}" + (f" {zlib.crc32(repr(marks).encode()):x}" if marks else "")


def stamp_in(key: str) -> float:
    """The stamp in a value's key, as those who heard the value have read it."""
    sec, _, nanosec = key.partition(" ")[0].partition(".")
    return (int(sec) * NS_PER_S + int(nanosec)) / NS_PER_S


def scan_key(data: bytes) -> str:
    """Names a serialised LaserScan. The padding after its frame's name may hold anything."""
    name_bytes = int.from_bytes(data[12:16], "little" if data[1:2] != b"\0" else "big")
    body = memoryview(data)[16 + (name_bytes + 3) // 4 * 4 :]
    return f"{data[4:12].hex()}{zlib.crc32(body):x}"


def parts_of(result: Any) -> list[Any]:
    """What a core's answer holds that a node may send."""
    parts = result if isinstance(result, tuple) else (result,)
    return [
        part.status if isinstance(part, Command) else part for part in parts if part is not None
    ]


class Journal:
    def __init__(self, node: str) -> None:
        self._node, self._count = node, 0
        self._entries: list[list[Any]] = []
        self._scans: dict[str, str] = {}
        self._heard: dict[type, tuple[Any, Any]] = {}  # the newest input of a kind, and its name
        self._made: set[type] = set()  # what the core has given, and the node has not yet sent

    def note(self, word: str, *parts: Any) -> None:
        self._entries.append([round(time.monotonic(), 6), word, *map(self._plain, parts)])

    def heard(self, topic: str, key: str, value: Any) -> None:
        self._heard[type(value)] = value, {"heard": [topic, key, value.stamp_s]}

    def scanned(self, scan: Any, data: bytes, read: bool) -> None:
        """`data` is the scan's message. Unless that was `read`, the scan has only its stamp."""
        key = scan_key(data)
        if read:
            self._scans[key] = base64.b64encode(data).decode()
        self._heard[type(scan)] = scan, {"laser": [key, scan.stamp_s, read]}

    def call(
        self, core: Any, method: str, arguments: Sequence[Any], keywords: Mapping[str, Any]
    ) -> Any:
        named = {name: self._plain(each) for name, each in keywords.items()}
        listed = [self._plain(each) for each in arguments]
        entry = [round(time.monotonic(), 6), "call", method, listed, named, RAISED]
        self._entries.append(entry)
        result = getattr(core, method)(*arguments, **keywords)
        entry[-1] = to_plain(result) if isinstance(result, Command) else None
        self._made.update(map(type, parts_of(result)))
        return result

    def sent(self, topic: str, key: str, value: Any, of_the_core: bool) -> None:
        made = of_the_core or type(value) in self._made
        self._made.discard(type(value))
        self.note("sent", topic, key, None if made else value)

    def page(self) -> str | None:
        """The entries since the last page, if there are any."""
        if not self._entries:
            return None
        page = {"format": FORMAT, "node": self._node, "first": self._count}
        page |= {"sent_s": time.monotonic(), "entries": self._entries, "scans": self._scans}
        self._count += len(self._entries)
        self._entries, self._scans = [], {}
        return json.dumps(page, separators=(",", ":"))

    def _plain(self, value: Any) -> Any:
        heard = self._heard.get(type(value))
        return heard[1] if heard and heard[0] is value else to_plain(value)


class PageFilter:
    """For a recorder: pages without the scans that it has, and what they say that people did."""

    def __init__(self) -> None:
        self._recorded: dict[str, None] = {}

    def on_scan(self, data: bytes) -> None:
        self._note(scan_key(data))

    def __call__(self, text: str) -> tuple[str, list[str]]:
        """The page, and each `Told` on it as JSON. A page that cannot be read stays as it is."""
        try:
            page = json.loads(text)
            scans = page["scans"].items()
            page["scans"] = {key: data for key, data in scans if key not in self._recorded}
            for key in page["scans"]:
                self._note(key)
            return json.dumps(page, separators=(",", ":")), list(_told_on(page))
        except (ValueError, KeyError, TypeError, AttributeError, IndexError):
            return text, []

    def _note(self, key: str) -> None:
        self._recorded[key] = None
        if len(self._recorded) > REMEMBERED_SCANS:
            del self._recorded[next(iter(self._recorded))]


def _told_on(page: Mapping[str, Any]) -> Iterator[str]:
    node, renewed = page["node"], page["first"] > 0
    for time_s, word, *parts in page["entries"]:
        ago_s = page["sent_s"] - time_s
        with suppress(ValueError, TypeError):
            if word == SETTINGS:
                yield Told(node, word, (from_plain(parts[0]),)).as_json(ago_s)
            elif word == "new" and renewed:
                yield Told(node, "reset").as_json(ago_s)
            elif word == "call" and parts[0] in TOLD_METHODS and parts[-1] != RAISED:
                yield Told(node, parts[0], from_plain(parts[1])).as_json(ago_s)


class CoreHandle:
    """Stands for whichever core `find` gives, and notes in `journal` all that is done to it."""

    def __init__(self, find: Callable[[], Any], journal: Journal | None = None) -> None:
        vars(self).update(_find=find, _journal=journal)

    def __getattr__(self, name: str) -> Any:
        find, journal = self._find, self._journal
        if not callable(getattr(type(find()), name, None)):
            return getattr(find(), name)

        def method(*arguments: Any, **keywords: Any) -> Any:
            if journal:
                return journal.call(find(), name, arguments, keywords)
            return getattr(find(), name)(*arguments, **keywords)

        vars(self)[name] = method
        return method

    def __setattr__(self, name: str, value: Any) -> None:
        if self._journal:
            self._journal.note("set", name, value)
        setattr(self._find(), name, value)
