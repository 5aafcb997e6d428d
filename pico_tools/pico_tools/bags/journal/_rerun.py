"""Make the calls of the nodes' journals again, on the cores of a chain."""

import base64
import inspect
import json
import math
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from pico_common.errors import InputError
from pico_common.journal.plain import from_plain
from pico_common.journal.told import SETTINGS, TOLD_METHODS, Told, time_in
from pico_common.journal.writer import FORMAT, RAISED, parts_of, stamp_in
from pico_common.messages import topics
from pico_common.settings import updated, values_of
from pico_common.streams.timeline import restamped
from pico_common.values.odometry import Odometry
from pico_common.values.readings import Readings
from pico_common.values.scan import RawScan, Scan, normalise
from pico_common.values.status import Command, Status
from pico_common.values.vision import Arrows
from pico_maze_bringup.chain import STAGES, Chain, Outputs
from pico_tools.bags.journal._archive import Archive

_DRIVE, _MAP_DIR = "drive_safe", "mapper.map_dir"
_TOPICS = {topic.name: topic for topic in topics.OF_CORES}
_PARTS = {"new": 3, SETTINGS: 1, "set": 2, "call": 4, "sent": 3}  # of an entry, after its word
_LATE_PAGES_S, _LATEST_PAGES_S = 4.0, 30.0  # how long after the others a node's page may be logged
_KEPT_VALUES, _KEPT_GRIDS, _KEPT_SCANS = 400, 30, 20
_NO_BEAMS = np.empty(0)
_DAMAGE = (ValueError, TypeError, KeyError, IndexError, AttributeError, InputError)


@dataclass
class _Node:
    entries: deque[tuple[float, list[Any]]] = field(default_factory=deque)  # with when logged
    count: int = 0
    unsent: Counter[tuple[str, str]] = field(default_factory=Counter)  # among `entries`
    made: dict[type, Any] = field(default_factory=dict)  # the core's newest answer of each kind
    busy: bool = False


def begins_a_run(page: str) -> bool | None:
    """Whether a rerun can start from this page; None if another node's page must say."""
    try:
        read = json.loads(page)
        return read["format"] == FORMAT and not read["first"] if read["node"] == _DRIVE else None
    except _DAMAGE:
        return False


class Rerun:
    """Each stage takes what the replayed stage before it made, wherever the run took the like.

    The settings in `fixed` stay as the chain has them, whatever the nodes had. While the chain
    `reads_frames`, its own arrows take the place of those that the decision node heard.
    """

    def __init__(
        self,
        chain: Chain,
        archive: Archive,
        fixed: Collection[str],
        reads_frames: Callable[[], bool],
    ) -> None:
        self._chain, self._archive = chain, archive
        self._fixed, self._reads_frames = fixed, reads_frames
        self.lost = 0  # the calls that could not be made again
        self._nodes: dict[str, _Node] = {}
        self._sent: dict[str, dict[str, Any]] = {name: {} for name in _TOPICS}
        self._scans: dict[Any, tuple[RawScan, Scan]] = {}
        self._all_read = self._begun = False
        self._out, self._recorded = Outputs(Readings(0.0)), Outputs(Readings(0.0))
        self._taken: set[str] = set()  # the places in that step which the run has filled

    def steps(self) -> Iterator[Outputs]:
        """A step for each input of the drive stage, from the first scan that the recorder heard."""
        while name := self._earliest():
            yield from self._advance(name)
        yield from self._end_step()

    def _earliest(self) -> str | None:
        """The node whose next entry is the oldest."""
        while True:
            heads = [(n.entries[0][1][0], name) for name, n in self._nodes.items() if n.entries]
            name = min(heads)[1] if heads else None
            logged_s = self._nodes[name].entries[0][0] if name else math.inf
            if self._all_read or self._archive.read_s >= logged_s + _LATE_PAGES_S:
                self._archive.forget(logged_s)
                return name
            self._read_page()

    def _read_page(self) -> None:
        text = self._archive.next_page()
        self._all_read = text is None
        try:
            page = json.loads(text or "")
            if page["node"] in STAGES and page["format"] == FORMAT:
                self._take(self._nodes.setdefault(page["node"], _Node()), page)
        except _DAMAGE:
            return  # the next page's number shows what is lost

    def _take(self, node: _Node, page: dict[str, Any]) -> None:
        entries: list[list[Any]] = [[float(time_s), *rest] for time_s, *rest in page["entries"]]
        if any(len(entry) != 2 + _PARTS[entry[1]] for entry in entries):
            raise ValueError("an entry is damaged")
        for key, text in page["scans"].items():
            self._archive.add_scan(key, base64.b64decode(text))
        node.unsent.update((entry[2], entry[3]) for entry in entries if entry[1] == "sent")
        self.lost += max(0, page["first"] - node.count)
        node.count = page["first"] + len(entries)
        node.entries.extend((self._archive.read_s, entry) for entry in entries)

    def _advance(self, name: str) -> Iterator[Outputs]:
        node = self._nodes[name]
        logged_s, (_, word, *parts) = node.entries.popleft()
        node.busy = True
        if word == "call":
            for topic, key in _heard_in(parts):
                yield from self._have_sent(topic, key, logged_s)
            yield from self._call(name, *parts)
        elif word == "sent":
            yield from self._send(node, *parts)
        else:
            try:
                self._set_up(name, word, *from_plain(parts))
            except _DAMAGE:
                self.lost += 1
        node.busy = False

    def _have_sent(self, topic: str, key: str, logged_s: float) -> Iterator[Outputs]:
        """The journals' times put a sender first, unless its page is late or its clock another."""
        if topic not in _TOPICS or key in self._sent[topic]:
            return
        name = _TOPICS[topic].source
        source = self._nodes.setdefault(name, _Node())
        while not (source.unsent[topic, key] or source.entries or self._all_read):
            if self._archive.read_s > logged_s + _LATEST_PAGES_S:
                return
            self._read_page()
        while source.unsent[topic, key] and not source.busy and key not in self._sent[topic]:
            yield from self._advance(name)

    def _set_up(self, name: str, word: str, *parts: Any) -> None:
        chain, (attribute, group) = self._chain, STAGES[name]
        if word == "set":
            setattr(chain.core(name), *parts)
        elif word == SETTINGS:
            if changes := self._unfixed(parts[0]):
                chain.obey(Told(name, SETTINGS, (changes,)))
        else:
            config = updated(chain.core(name).hardware, self._unfixed(parts[0]))
            own = getattr(updated(config, self._unfixed(parts[1])), group)
            setattr(chain, attribute, type(chain.core(name))(own, config, *parts[2]))
            chain.driver.replayed = True

    def _unfixed(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The chain knows where the run's saved map is on this computer."""
        known = values_of(self._chain.settings)
        return {
            key: value
            for key, value in values.items()
            if key in known and key not in self._fixed and not (key == _MAP_DIR and value)
        }

    def _call(
        self, name: str, method: str, listed: list[Any], named: dict[str, Any], gave: Any
    ) -> Iterator[Outputs]:
        chain, core = self._chain, self._chain.core(name)
        scans: list[tuple[RawScan, Scan]] = []
        try:
            _check_call(core.__class__, method, len(listed), tuple(named))
            arguments = [self._argument(core, each, scans) for each in listed]
            keywords = {key: self._argument(core, each, scans) for key, each in named.items()}
            recorded = None if gave == RAISED else from_plain(gave)
        except _DAMAGE:
            self.lost += 1
            return
        now_s = keywords.get("now_s", time_in(core, method, arguments))
        if name == _DRIVE and now_s is not None:
            yield from self._note_inputs(now_s, arguments, scans, bool(recorded))
        if arguments and isinstance(arguments[0], Arrows):
            self._recorded.arrows = arguments[0]
            if self._reads_frames():
                return
            self._out.arrows = arguments[0]
        try:
            if method in TOLD_METHODS and not keywords:
                result = chain.obey(Told(name, method, tuple(arguments)), now_s)
            else:
                result = getattr(core, method)(*arguments, **keywords)
        except Exception:
            if gave != RAISED:
                raise
            return
        self._nodes[name].made.update({type(part): part for part in parts_of(result)})
        self._out.command = result if isinstance(result, Command) else self._out.command
        if recorded and now_s is not None:
            core.on_recorded_command(recorded.velocity, now_s)
            self._recorded.command = recorded

    def _argument(self, core: Any, plain: Any, scans: list[tuple[RawScan, Scan]]) -> Any:
        if isinstance(plain, dict) and "heard" in plain:
            name, key, stamp_s = plain["heard"]
            # Where the sender's page is lost, or other settings have made nothing yet.
            value = self._sent[name].get(key) or self._archive.output(_TOPICS[name], stamp_in(key))
            return restamped(value, stamp_s)
        if isinstance(plain, dict) and "laser" in plain:
            key, stamp_s, was_read = plain["laser"]
            if not (was_read or (core.wants(stamp_s) and self._archive.scan(key))):
                return Scan(stamp_s, _NO_BEAMS, _NO_BEAMS, math.inf)
            scans.append(self._scan(key, stamp_s, core.hardware.laser, core.hardware.robot))
            return scans[-1][1]
        return from_plain(plain)

    def _scan(self, key: str, stamp_s: float, *mount: Any) -> tuple[RawScan, Scan]:
        if not (pair := self._scans.get((key, stamp_s, mount))):
            raw = restamped(self._archive.scan(key), stamp_s)
            pair = raw, normalise(raw, *mount)
            _keep(self._scans, (key, stamp_s, mount), pair, _KEPT_SCANS)
            self._begun |= self._archive.is_on_the_lasers_topic(key)
        return pair

    def _note_inputs(
        self, now_s: float, arguments: list[Any], scans: list[tuple[RawScan, Scan]], commands: bool
    ) -> Iterator[Outputs]:
        odometry = next((each for each in arguments if isinstance(each, Odometry)), None)
        if not (odometry or scans or commands):
            return
        if "command" in self._taken or (odometry and "odometry" in self._taken):
            yield from self._end_step()
        readings = self._out.readings
        raw, self._out.scan = scans[0] if scans else (readings.scan, self._out.scan)
        self._out.readings = Readings(now_s, raw, odometry or readings.odometry)
        self._taken |= {"command"} if scans or commands else {"odometry"}

    def _send(self, node: _Node, name: str, key: str, foreign: Any) -> Iterator[Outputs]:
        node.unsent[name, key] -= 1
        if not node.unsent[name, key]:
            del node.unsent[name, key]
        try:
            topic, stamp_s, value = _TOPICS[name], stamp_in(key), from_plain(foreign)
        except _DAMAGE:
            self.lost += 1
            return
        place, core = topics.OF_CORES[topic], self._chain.core(topic.source)
        kept = place in topics.KEPT_BY_CORES
        value = value or (getattr(core, place) if kept else node.made.get(topic.kind))
        _keep(self._sent[name], key, value, _KEPT_GRIDS if topic is topics.MAP else _KEPT_VALUES)
        if topic.kind is Status:
            return
        if place in self._taken:
            yield from self._end_step()
        self._taken.add(place)
        if place not in ("smoothed", "averaged") and (then := self._archive.output(topic, stamp_s)):
            self._begun |= topic is topics.DECISION
            setattr(self._recorded, place, restamped(then, (value or then).stamp_s))
        setattr(self._out, place, value)
        if topic is topics.DECISION:
            self._out.bell = self._recorded.bell = core.bell

    def _end_step(self) -> Iterator[Outputs]:
        chain, out, recorded = self._chain, self._out, self._recorded
        now_s, self._taken = out.readings.stamp_s, set()
        if not (self._begun and now_s):  # what has been made so far goes into the first step
            return
        self._out, self._recorded = Outputs(Readings(now_s)), Outputs(Readings(now_s))
        frame = self._archive.frame(now_s)
        if frame and self._reads_frames():
            out.arrows = chain.read_arrows(frame, now_s)
        out.readings = recorded.readings = replace(out.readings, frame=frame)
        out.told = recorded.told = chain.take_told()
        out.attempt = recorded.attempt = chain.attempt
        out.recorded, recorded.scan = recorded, out.scan
        yield out


def _heard_in(call: list[Any]) -> list[tuple[str, str]]:
    """The topic and key of each argument that another stage made."""
    try:
        arguments = (each for each in (*call[1], *call[2].values()) if isinstance(each, dict))
        return [(each["heard"][0], each["heard"][1]) for each in arguments if "heard" in each]
    except _DAMAGE:
        return []


@cache
def _check_call(kind: type, method: str, listed: int, named: tuple[str, ...]) -> None:
    """Raises if this version's core takes no such call."""
    if method.startswith("_"):
        raise ValueError(method)
    inspect.signature(getattr(kind, method)).bind(*range(1 + listed), **dict.fromkeys(named))


def _keep(values: dict[Any, Any], key: Any, value: Any, most: int) -> None:
    values.pop(key, None)
    values[key] = value
    if len(values) > most:
        del values[next(iter(values))]
