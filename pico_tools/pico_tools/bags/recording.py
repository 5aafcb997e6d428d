"""Record a run without ROS, on the topics and in the messages that the nodes use."""

from pathlib import Path
from typing import Any

from pico_common.geometry import Pose
from pico_common.journal.told import Told
from pico_common.journal.writer import PageFilter
from pico_common.messages import topics
from pico_common.messages.conversions import NS_PER_S
from pico_common.values.readings import Readings
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.bags.decoding import definition_of, encode, message_codec
from pico_tools.bags.extras import (
    LATCHED_TOPICS,
    jpeg_message,
    jpeg_topic,
    keep_prior_map,
    prior_map,
    settings_message,
)
from pico_tools.bags.formats.bag_names import SCAN, SETTINGS_TOPIC, TEXT, TRANSFORMS
from pico_tools.bags.writer import BagWriter

_EMPTY = b"\0\1\0\0\0"  # a std_msgs/Empty, as CDR


class Recording:
    def __init__(self, folder: Path, settings: StackSettings) -> None:
        self.bag = BagWriter(folder, definition_of)
        self._settings, self._ros = settings, settings.ros
        self._codec = message_codec()
        self._has_tf = self._codec.knows(TRANSFORMS)
        self._maker = self._codec.maker(
            *(self._ros.base_frame, self._ros.odom_frame, self._ros.map_frame),
            self._ros.sensor_frame("laser"),
        )
        self._wheels: Pose | None = None
        self._begun, self._pages = False, PageFilter()
        keep_prior_map(folder, prior_map(settings))

    def add_step(self, out: Outputs) -> None:
        """One step of a simulated run. All of it is logged at one instant, and so is replayed."""
        now_s, ros = out.readings.stamp_s, self._ros
        if is_first := not self._begun:
            self._begun, laser = True, self._settings.laser
            self._write(SETTINGS_TOPIC, now_s, settings_message(self._maker, self._settings))
            mount = Pose(laser.x_m, laser.y_m, laser.yaw_rad), laser.upside_down
            self._add_transform(
                "/tf_static", now_s, ros.base_frame, self._maker.laser_frame, *mount
            )
        self._add_told(out, is_first)
        self._add_readings(out.raw or out.readings)
        for name, topic in topics.OF_OUTPUTS.items():
            self._add_value(topic.name, now_s, getattr(out, name))
        if out.command:
            self._add_value(ros.cmd_vel_topic, now_s, out.command.velocity)
            self._add_value(topics.STATUS.name, now_s, out.command.status)
        if out.bell:
            name, logged_ns = ros.resolve(topics.BELL.name), round(now_s * NS_PER_S)
            self.bag.write(name, topics.BELL.type_name, logged_ns, _EMPTY)
        if out.localisation and self._wheels:
            drift = out.localisation.pose.compose(self._wheels.inverse())
            self._add_transform("/tf", now_s, ros.map_frame, ros.odom_frame, drift)

    def _add_told(self, out: Outputs, is_first: bool) -> None:
        now_s, told = out.readings.stamp_s, list[Told]()
        waits = [] if self._settings.drive.autostart else [Told("drive_safe", "pause")]
        for each in out.told:
            told += [each, *waits] if each == Told("drive_safe", "reset") else [each]
        texts = [each.as_json() for each in (waits if is_first else []) + told]
        for page, on_it in map(self._pages, out.journal):
            self._write(topics.JOURNAL.name, now_s, self._maker.make(TEXT, data=page))
            texts += on_it
        for text in texts:
            self._write(topics.TOLD.name, now_s, self._maker.make(TEXT, data=text))

    def _add_readings(self, readings: Readings) -> None:
        now_s, ros = readings.stamp_s, self._ros
        self._add_value(ros.odom_topic, now_s, readings.odometry)
        self._add_value(ros.scan_topic, now_s, readings.scan)
        if readings.frame:
            self._write(
                jpeg_topic(ros),
                now_s,
                jpeg_message(self._maker, readings.frame, ros.sensor_frame("camera")),
            )
        if readings.odometry:
            self._wheels = readings.odometry.pose
            self._add_transform("/tf", now_s, ros.odom_frame, ros.base_frame, self._wheels)

    def _add_transform(self, topic: str, now_s: float, *transform: Any) -> None:
        if self._has_tf:
            stamped = self._maker.transform(now_s, *transform)
            self._write(topic, now_s, self._maker.make(TRANSFORMS, transforms=[stamped]))

    def _add_value(self, topic: str, logged_s: float, value: Any) -> None:
        if value is not None:
            self._write(topic, logged_s, self._maker.message(value))

    def _write(self, topic: str, logged_s: float, message: Any) -> None:
        logged_ns = round(logged_s * NS_PER_S)
        name, kind = self._ros.resolve(topic), self._codec.type_name_of(message)
        data = encode(message)
        if kind == SCAN:
            self._pages.on_scan(data)
        self.bag.write(name, kind, logged_ns, data, topic in LATCHED_TOPICS)
