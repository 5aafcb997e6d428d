"""What was heard of a robot, live or from a bag, as it was sent: nothing is mended here."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Floats, Velocity
from pico_common.messages.conversions import NS_PER_S, from_message, seconds
from pico_common.messages.tf_tree import FrameTree, frame_name
from pico_common.storage.run_folder import recover
from pico_common.values.odometry import Odometry
from pico_common.values.scan import RawScan
from pico_tools.bags.decoding import decode, type_of
from pico_tools.bags.formats import storage
from pico_tools.bags.formats.bag_names import (
    COMPRESSED_IMAGE,
    IMAGE,
    ODOMETRY,
    SCAN,
    SETTINGS_TOPIC,
    TEXT,
    TRANSFORMS,
)
from pico_tools.bags.formats.records import Record

TWIST, STAMPED_TWIST = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
BOOL, CLOCK, GRID = "std_msgs/msg/Bool", "rosgraph_msgs/msg/Clock", "nav_msgs/msg/OccupancyGrid"
PICTURES = (IMAGE, COMPRESSED_IMAGE)
_PICTURES_READ = 3
_STARTING_S = 3.0  # a recorder that has just started logs what was queued for it
_READERS: dict[str, Any] = {
    SCAN: lambda message: from_message(RawScan, message),
    ODOMETRY: lambda message: from_message(Odometry, message),
    TWIST: lambda message: from_message(Velocity, message),
    STAMPED_TWIST: lambda message: from_message(Velocity, message),
    BOOL: lambda message: bool(message.data),
    CLOCK: lambda message: seconds(message.clock),
    **dict.fromkeys(PICTURES, lambda message: message),
}
HEARD_TYPES = (*_READERS, TRANSFORMS)
_READERS[TEXT] = lambda message: message.data


@dataclass(eq=False)
class HeardTopic:
    """One topic with one type. Live, the nodes at its two ends are known too."""

    name: str
    type: str
    arrivals: list[float] = field(default_factory=list)
    values: list[Any] = field(default_factory=list)  # of pictures, only the first few
    first: Any = None  # the first message, for the fields that values lack
    damaged: int = 0
    publishers: list[str] = field(default_factory=list)
    subscribers: list[str] = field(default_factory=list)

    @property
    def arrivals_s(self) -> Floats:
        return np.array(self.arrivals, float)

    @property
    def stamps_s(self) -> Floats:
        return np.array([value.stamp_s for value in self.values], float)

    @property
    def period_s(self) -> float:
        """The usual time between two messages, by their stamps where those advance."""
        by_stamp = self.type in (SCAN, ODOMETRY) and np.ptp(self.stamps_s) > 0
        steps = np.diff(self.stamps_s if by_stamp else self.arrivals_s)
        if not (steps := steps[steps > 0]).size:
            return math.inf
        return float(steps[steps <= 2.5 * np.percentile(steps, 75)].mean())

    @property
    def frame(self) -> str:
        return frame_name(self.first.header.frame_id) if self.first else ""


@dataclass
class Observation:
    live: bool
    began_s: float = math.inf  # on the clock of the arrivals
    ended_s: float = -math.inf
    topics: dict[tuple[str, str], HeardTopic] = field(default_factory=dict)
    frames: FrameTree = field(default_factory=FrameTree)
    # Each parent and child in TF, with the topics that it came on.
    transforms: dict[tuple[str, str], set[str]] = field(default_factory=dict)
    hears_tf: bool = True  # not where tf2_msgs is missing
    stalls_s: list[float] = field(default_factory=list)  # how long the listener was held up
    clock_step_s: float = 0.0  # how far this computer's clock was set meanwhile
    idle_cores: float = math.nan
    damage: list[str] = field(default_factory=list)

    def topic(self, name: str, type_name: str) -> HeardTopic:
        return self.topics.setdefault((name, type_name), HeardTopic(name, type_name))

    def of_type(self, *types: str) -> list[HeardTopic]:
        return [topic for topic in self.topics.values() if topic.type in types]

    def named(self, name: str) -> list[HeardTopic]:
        return [topic for topic in self.topics.values() if topic.name == name]

    def recorded_settings(self) -> dict[str, Any]:
        """Those of the run, if this is a recording of our own."""
        for topic in self.of_type(TEXT):
            with suppress(ValueError, TypeError, IndexError):
                return dict(json.loads(topic.values[0]))
        return {}

    def follow_simulated_clock(self) -> None:
        """Give every arrival in the time of /clock, by which the nodes then go."""
        for clock in self.of_type(CLOCK):
            if len(set(clock.values)) > 1:
                at_s, times_s = clock.arrivals_s, clock.values
                for topic in self.topics.values():
                    topic.arrivals = np.interp(topic.arrivals, at_s, times_s).tolist()
                self.began_s, self.ended_s = np.interp([self.began_s, self.ended_s], at_s, times_s)

    def begin_at(self, began_s: float) -> None:
        """Leave out the scans and odometry that came earlier."""
        self.began_s = began_s
        for topic in self.of_type(SCAN, ODOMETRY):
            early = int(np.searchsorted(topic.arrivals, began_s))
            early = min(early, max(len(topic.values) - 1, 0))  # one shows that it has fallen silent
            del topic.arrivals[:early], topic.values[:early]

    def add(self, record: Record) -> None:
        topic = self.topic("/" + record.topic.name.lstrip("/"), type_of(record))
        arrival_s = record.logged_ns / NS_PER_S
        unread = topic.type in PICTURES and len(topic.values) >= _PICTURES_READ
        unread |= topic.type == TEXT and not topic.name.endswith(f"/{SETTINGS_TOPIC}")
        if unread or topic.type not in (*HEARD_TYPES, TEXT):
            topic.arrivals.append(arrival_s)
        elif (message := decode(record)) is None:
            topic.damaged += 1
        else:
            self.add_message(topic, arrival_s, message)

    def add_message(self, topic: HeardTopic, arrival_s: float, message: Any) -> None:
        topic.arrivals.append(arrival_s)
        if topic.type == TRANSFORMS:
            self.frames.add(message)
            for each in message.transforms:
                edge = frame_name(each.header.frame_id), frame_name(each.child_frame_id)
                self.transforms.setdefault(edge, set()).add(topic.name)
            return
        topic.first = topic.first or message
        topic.values.append(_READERS[topic.type](message))
        if topic.type in (SCAN, ODOMETRY):
            self.began_s, self.ended_s = min(self.began_s, arrival_s), max(self.ended_s, arrival_s)


def observe_bag(path: Path, duration_s: float) -> Observation:
    """The first `duration_s` of each topic, since some bags hold one topic after another."""
    recover(path)
    heard = Observation(live=False)
    first_ns: dict[str, int] = {}
    for record in storage.records(storage.files_of(path), heard.damage.append):
        since_ns = record.logged_ns - first_ns.setdefault(record.topic.name, record.logged_ns)
        if since_ns <= duration_s * NS_PER_S:
            heard.add(record)
    if not heard.topics:
        raise InputError(heard.damage[0] if heard.damage else f"{path} holds no messages")
    if (first_s := heard.began_s) < heard.ended_s:
        heard.ended_s = min(heard.ended_s, first_s + duration_s)
    if heard.ended_s - heard.began_s > 4 * _STARTING_S:
        heard.begin_at(heard.began_s + _STARTING_S)
    return heard
