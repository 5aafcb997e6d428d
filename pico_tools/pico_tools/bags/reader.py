"""A bag of any kind as a stream of sensor readings."""

import heapq
import itertools
import json
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pico_common.errors import InputError
from pico_common.geometry import Velocity
from pico_common.messages.conversions import NS_PER_S, from_message, planar_pose, seconds
from pico_common.messages.image_decoding import decode_frame
from pico_common.messages.tf_tree import BASE_FRAMES, frame_name
from pico_common.messages.topics import JOURNAL, TELEOP, Topic
from pico_common.values.odometry import Odometry
from pico_common.values.readings import Readings
from pico_common.values.scan import RawScan
from pico_common.values.vision import Frame
from pico_tools.bags import topic_choice
from pico_tools.bags.decoding import decode
from pico_tools.bags.formats import storage
from pico_tools.bags.formats.bag_names import (
    CAMERA_INFO,
    FORMAT_KEY,
    SETTINGS_TOPIC,
    TEXT,
    TRANSFORMS,
    TWISTS,
)
from pico_tools.bags.formats.records import Record
from pico_tools.bags.inventory import survey
from pico_tools.bags.timing._arrivals import Timed, by_stamps, without_steps
from pico_tools.bags.timing._clocks import header_s, logged_as_stamped, logged_s, skews_s


class Bag:
    """Opening it reads it through once; each call of `readings` streams it again."""

    def __init__(
        self,
        path: Path,
        scan_topic: str | None = None,
        odom_topic: str | None = None,
        camera_topic: str | None = None,
    ) -> None:
        self.path = path
        self._files = storage.files_of(path)
        self.survey = found = survey(self._files)
        self._notes = [f"{damage}." for damage in found.damage]
        self._notes += [f"{name} is missing." for name in storage.missing_parts(self._files)]
        self._skipped: dict[str, str] = {}
        try:
            self.scan_topic = topic_choice.scan_topic(found, scan_topic)
            self.odom_topic = topic_choice.odometry_topic(found, odom_topic, self._notes)
            self.camera_topic = topic_choice.camera_topic(found, camera_topic, self._notes)
        except InputError as error:
            raise InputError("; ".join([f"{path}: {error}", *found.damage])) from error
        scans = found.topics[self.scan_topic]
        self.scan_count = scans.count
        self.scan_period_s = (scans.last_ns - scans.first.logged_ns) / NS_PER_S / scans.count

        scan = self._first_scan()
        self._logged_on_own_clock, self._skews_s = self._relate_clocks()
        self.laser_frame = frame_name(scan.header.frame_id)
        self._base_frame = self._find_base_frame()
        self._wheel_frame = None if self.odom_topic else found.frames.wheel_frame(self._base_frame)
        if self._wheel_frame:
            self._notes.append(f"With no odometry topic, TF's {self._wheel_frame} stands in.")

    @property
    def notes(self) -> list[str]:
        """What a person should know about the bag, and the readings so far."""
        return [*self._notes, *self._skipped.values()]

    @property
    def has_odometry(self) -> bool:
        return bool(self.odom_topic or self._wheel_frame)

    def laser_mount(self) -> dict[str, Any]:
        """The laser's settings as TF has them, if it has."""
        return self.survey.frames.laser_mount(self._base_frame, self.laser_frame)

    def camera_settings(self) -> dict[str, Any]:
        """The field of view, from the CameraInfo that lies beside the camera's topic."""
        for name in self.survey.named(CAMERA_INFO):
            if self.camera_topic and self.camera_topic.startswith(name.rpartition("/")[0] + "/"):
                info = decode(self.survey.topics[name].first)
                if info and info.width and info.k[0] > 0:
                    return {"camera.field_of_view_rad": 2 * math.atan(info.width / 2 / info.k[0])}
        return {}

    @property
    def command_topic(self) -> str | None:
        """What the base was told. The keyboard's wish passes the guard before it becomes that."""
        names = [name for name in self.survey.named(*TWISTS) if name != self.own_topic(TELEOP)]
        if self._settings_topic is None:
            names = [name for name in names if name.endswith("cmd_vel")]
        return min(names, key=len, default=None)

    def own_topic(self, topic: Topic) -> str | None:
        """The name of one of the stack's topics, if this is a recording of our own that has it."""
        name = self._settings_topic and self._settings_topic.removesuffix(SETTINGS_TOPIC)
        return name + topic.name if name and name + topic.name in self.survey.topics else None

    @property
    def _settings_topic(self) -> str | None:
        names = (name for name in self.survey.named(TEXT) if name.endswith(f"/{SETTINGS_TOPIC}"))
        return next(names, None)

    def recorded_settings(self) -> dict[str, Any] | None:
        """The settings at the start of the run, if this is a recording of our own."""
        noted = self._noted()
        return noted and {key: value for key, value in noted.items() if key != FORMAT_KEY}

    def _noted(self) -> dict[str, Any] | None:
        if not (name := self._settings_topic):
            return None
        try:
            return dict(json.loads(decode(self.survey.topics[name].first).data))
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError(f"{self.path}: {name} holds no settings") from error

    @property
    def folder(self) -> Path:
        return self._files[0].parent

    def ignore_odometry(self, note: str) -> None:
        """From now on, be as a bag that has none."""
        self._notes.append(note)
        self.odom_topic = self._wheel_frame = None

    def records(self, *topics: str | None) -> Iterator[Record]:
        """The messages of these topics, in the order in which they arrived."""
        if self.survey.needs_merging and len(topics) > 1:
            streams = [self.records(topic) for topic in topics if topic]
            return heapq.merge(*streams, key=lambda record: record.logged_ns)
        return (record for record in storage.records(self._files) if record.topic.name in topics)

    def timed(self, *topics: str | None) -> Iterator[Timed]:
        """The same, each with the time at which the stack hears it."""
        if not any(topics):
            return iter(())
        records = self.records(*dict.fromkeys((self.scan_topic, self.odom_topic, *topics)))
        if self._logged_on_own_clock:
            timed: Iterator[Timed] = ((logged_s(record), record) for record in records)
        else:
            sensors = filter(None, (self.scan_topic, self.odom_topic, self.camera_topic))
            timed = by_stamps(records, dict.fromkeys(sensors, 0.0) | self._skews_s)
        steady = without_steps(timed, self.odom_topic, self._wheels_in)
        return (item for item in steady if item[1].topic.name in topics)

    def readings(self, frames: bool = True) -> Iterator[Readings]:
        """Messages of one instant come together, as the simulator's do."""
        topics = [self.scan_topic, self.odom_topic, self.camera_topic if frames else None]
        topics += self.survey.named(TRANSFORMS) if self._wheel_frame else []
        pending: Readings | None = None
        pending_ns = 0
        for now_s, record in self.timed(*topics):
            try:
                sensor, value = self._value_of(record)
            except InputError as error:
                note = f"Some messages on {record.topic.name} were skipped: {error}."
                self._skipped.setdefault(record.topic.name, note)
                continue
            if value is None:
                continue
            with_scan = pending and pending.scan and pending.scan.stamp_s == value.stamp_s
            together = with_scan or record.logged_ns == pending_ns
            if pending and together and not getattr(pending, sensor):
                pending = replace(pending, **{sensor: value})
                continue
            if pending:
                yield pending
            pending, pending_ns = Readings(now_s, **{sensor: value}), record.logged_ns
        if pending:
            yield pending

    def value_in(self, kind: Any, record: Record) -> Any:
        """A message as a dataclass, or a String's text. Raises InputError if it is damaged."""
        if (message := decode(record)) is None:
            raise InputError("they are damaged")
        if kind is Frame:
            return decode_frame(message, seconds(message.header.stamp))
        try:
            return message.data if kind is str else from_message(kind, message)
        except (AttributeError, ValueError) as error:
            raise InputError(f"they are damaged: {error}") from error

    def _value_of(self, record: Record) -> tuple[str, Any]:
        value: RawScan | Odometry | Frame | None
        if record.topic.name == self.scan_topic:
            sensor, value = "scan", self.value_in(RawScan, record)
        elif record.topic.name == self.camera_topic:
            sensor, value = "frame", self.value_in(Frame, record)
        elif record.topic.name == self.odom_topic:
            sensor, value = "odometry", self.value_in(Odometry, record)
        elif message := decode(record):
            sensor, value = "odometry", self._odometry_in(message)
        else:
            raise InputError("they are damaged")
        if value and not value.stamp_s and record.logged_ns > NS_PER_S:  # left empty by a driver
            value = replace(value, stamp_s=record.logged_ns / NS_PER_S)
        elif value and record.topic.name in self._skews_s:
            value = replace(value, stamp_s=value.stamp_s - self._skews_s[record.topic.name])
        return sensor, value

    def _wheels_in(self, record: Record) -> Odometry | None:
        odometry: Odometry | None = None
        with suppress(InputError):
            odometry = self.value_in(Odometry, record)
        return odometry

    def _odometry_in(self, message: Any) -> Odometry | None:
        for stamped in message.transforms:
            if frame_name(stamped.child_frame_id) == self._wheel_frame:
                pose = planar_pose(stamped.transform.translation, stamped.transform.rotation)
                return Odometry(seconds(stamped.header.stamp), pose, Velocity())
        return None

    def _first_scan(self) -> Any:
        for record in self.records(self.scan_topic):
            if message := decode(record):
                return message
        raise InputError(f"{self.path}: no message on {self.scan_topic} can be read as a scan")

    def _relate_clocks(self) -> tuple[bool, dict[str, float]]:
        """Whether the times of logging are those of arrival, and which topics have other clocks."""
        # A single zero is only the start of a simulated clock.
        first = itertools.islice(self.records(self.scan_topic), 2)
        if unstamped := [header_s(record) for record in first] == [0, 0]:
            self._notes.append(
                f"{self.scan_topic} has no stamps, so the times at which its scans were recorded "
                "are used."
            )
        if FORMAT_KEY in (self._noted() or {}) and not self.own_topic(JOURNAL):
            # A simulation logs each message at the very time at which the stack hears it.
            return True, {}
        others = list(filter(None, (self.odom_topic, self.camera_topic)))
        skews = skews_s(self.records(self.scan_topic, *others), self.scan_topic, others)
        for topic, skew_s in skews.items():
            self._notes.append(
                f"{topic} is stamped {skew_s:+.1f} s from the laser; that is undone."
            )
        return unstamped or logged_as_stamped(self.records(self.scan_topic)), skews

    def _find_base_frame(self) -> str:
        odometry = decode(self.survey.topics[self.odom_topic].first) if self.odom_topic else None
        return (
            self.survey.frames.base_above(self.laser_frame)
            or (odometry and frame_name(odometry.child_frame_id))
            or BASE_FRAMES[0]
        )
