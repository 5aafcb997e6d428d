"""A bag of any kind as a stream of sensor readings."""

import heapq
import itertools
import json
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pico_common.errors import InputError
from pico_common.geometry import Velocity
from pico_common.messages.conversions import NS_PER_S, from_message, planar_pose, seconds
from pico_common.messages.image_decoding import decode_frame
from pico_common.messages.tf_tree import BASE_FRAMES, frame_name
from pico_common.values.odometry import Odometry
from pico_common.values.readings import Readings
from pico_common.values.scan import RawScan
from pico_common.values.vision import Frame
from pico_tools.bags import topic_choice
from pico_tools.bags.decoding import decode
from pico_tools.bags.formats import storage
from pico_tools.bags.formats.bag_names import CAMERA_INFO, SETTINGS_TOPIC, TEXT, TRANSFORMS
from pico_tools.bags.formats.records import Record
from pico_tools.bags.inventory import survey

_SAME_CLOCK_S = 1.0
_OTHER_CLOCK_S = 3.0  # more than a first message may have waited for the recorder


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

        logged_s, scan = self._first_scan()
        # A bag from a simulator is often stamped in its time, but logged by the wall clock.
        lead_s = seconds(scan.header.stamp) - logged_s
        self._unstamped = self._scans_are_unstamped()
        if self._unstamped:
            lead_s = 0.0
            self._notes.append(
                f"{self.scan_topic} has no stamps, so the times at which its scans were recorded "
                "are used."
            )
        self._logged_on_own_clock = abs(lead_s) < _SAME_CLOCK_S
        self._skews_s = dict(self._other_clocks())
        for topic, skew_s in self._skews_s.items():
            self._notes.append(
                f"{topic} is stamped {skew_s:+.1f} s from the laser; that is undone."
            )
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

    def recorded_settings(self) -> dict[str, Any] | None:
        """The settings of the run, if this is a recording of our own."""
        for name in self.survey.named(TEXT):
            if name.endswith(f"/{SETTINGS_TOPIC}"):
                try:
                    return dict(json.loads(decode(self.survey.topics[name].first).data))
                except (AttributeError, TypeError, ValueError) as error:
                    raise InputError(f"{self.path}: {name} holds no settings") from error
        return None

    def records(self, *topics: str | None) -> Iterator[Record]:
        """The messages of these topics, in the order in which they arrived."""
        if self.survey.needs_merging and len(topics) > 1:
            streams = [self.records(topic) for topic in topics if topic]
            return heapq.merge(*streams, key=lambda record: record.logged_ns)
        return (record for record in storage.records(self._files) if record.topic.name in topics)

    def readings(self, frames: bool = True) -> Iterator[Readings]:
        """Messages of one instant come together, as the simulator's do."""
        topics = [self.scan_topic, self.odom_topic, self.camera_topic if frames else None]
        topics += self.survey.named(TRANSFORMS) if self._wheel_frame else []
        pending: Readings | None = None
        pending_ns = 0
        for record in self.records(*topics):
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
            now_s = self._arrival_s(record, value.stamp_s, pending)
            pending, pending_ns = Readings(now_s, **{sensor: value}), record.logged_ns
        if pending:
            yield pending

    def _value_of(self, record: Record) -> tuple[str, Any]:
        message = decode(record)
        if message is None:
            raise InputError("they are damaged")
        value: RawScan | Odometry | Frame | None
        if record.topic.name == self.scan_topic:
            sensor, value = "scan", from_message(RawScan, message)
        elif record.topic.name == self.camera_topic:
            sensor, value = "frame", decode_frame(message, seconds(message.header.stamp))
        elif record.topic.name == self.odom_topic:
            sensor, value = "odometry", from_message(Odometry, message)
        else:
            sensor, value = "odometry", self._odometry_in(message)
        if value and not value.stamp_s and record.logged_ns > NS_PER_S:  # left empty by a driver
            value = replace(value, stamp_s=record.logged_ns / NS_PER_S)
        elif value and record.topic.name in self._skews_s:
            value = replace(value, stamp_s=value.stamp_s - self._skews_s[record.topic.name])
        return sensor, value

    def _odometry_in(self, message: Any) -> Odometry | None:
        for stamped in message.transforms:
            if frame_name(stamped.child_frame_id) == self._wheel_frame:
                pose = planar_pose(stamped.transform.translation, stamped.transform.rotation)
                return Odometry(seconds(stamped.header.stamp), pose, Velocity())
        return None

    def _arrival_s(self, record: Record, stamp_s: float, before: Readings | None) -> float:
        """The time at which the stack hears a message. It goes back only if the bag loops."""
        now_s = record.logged_ns / NS_PER_S if self._logged_on_own_clock else stamp_s
        if before and 0 < before.stamp_s - now_s < _SAME_CLOCK_S:
            return before.stamp_s
        return now_s

    def _first_scan(self) -> tuple[float, Any]:
        for record in self.records(self.scan_topic):
            if message := decode(record):
                return record.logged_ns / NS_PER_S, message
        raise InputError(f"{self.path}: no message on {self.scan_topic} can be read as a scan")

    def _scans_are_unstamped(self) -> bool:
        """A single zero is only the start of a simulated clock."""
        first = itertools.islice(filter(None, map(decode, self.records(self.scan_topic))), 2)
        return [seconds(scan.header.stamp) for scan in first] == [0, 0]

    def _laser_lead_s(self, logged_ns: int) -> float:
        """How far the laser's stamps were ahead of the recorder's clock at that time.

        It changes if the recording is of a slow simulator, or of a bag played at another rate.
        """
        if self._unstamped:
            return 0.0
        lead_s = 0.0
        for record in self.records(self.scan_topic):
            if scan := decode(record):
                lead_s = seconds(scan.header.stamp) - record.logged_ns / NS_PER_S
                if record.logged_ns >= logged_ns:
                    break
        return lead_s

    def _other_clocks(self) -> Iterator[tuple[str, float]]:
        """The topics from a computer whose clock was not the laser's, and by how much."""
        for topic in filter(None, (self.odom_topic, self.camera_topic)):
            first = self.survey.topics[topic].first
            if (message := decode(first)) and (stamp_s := seconds(message.header.stamp)):
                lead_s = stamp_s - first.logged_ns / NS_PER_S
                skew_s = lead_s - self._laser_lead_s(first.logged_ns)
                if abs(skew_s) > _OTHER_CLOCK_S:
                    yield topic, skew_s

    def _find_base_frame(self) -> str:
        odometry = decode(self.survey.topics[self.odom_topic].first) if self.odom_topic else None
        return (
            self.survey.frames.base_above(self.laser_frame)
            or (odometry and frame_name(odometry.child_frame_id))
            or BASE_FRAMES[0]
        )
