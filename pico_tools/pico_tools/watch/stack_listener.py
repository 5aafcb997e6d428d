"""Follow a running stack's topics in a way that can never hold it up.

Streams are taken as best effort and kept undecoded, and only the newest of each is read.
"""

import base64
import time
from collections import deque
from dataclasses import replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import TwistStamped

from pico_common.geometry import Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import from_message, ros_class, type_name
from pico_common.ros import qos
from pico_common.ros.cdr import decode_value, scan_message
from pico_common.streams.stamps import LaserClock, StampFiller
from pico_common.values.odometry import Odometry
from pico_common.values.readings import Readings
from pico_common.values.scan import RawScan, normalise
from pico_common.values.status import Command, Reason, State, Status
from pico_maze_bringup.chain import Outputs
from pico_tools.report.health import Checkup, Level
from pico_tools.watch.feed import Feed

_NOT_SHOWN = ("smoothed", "averaged", "crossing")  # crossings are followed apart, every one
_SILENT_S, _UNREPORTED_S = 1.0, 3.5
_MOST_CHECKUPS = 16
_LEVELS = {DiagnosticStatus.OK: Level.OK, DiagnosticStatus.WARN: Level.WARN}


class StackListener:
    def __init__(self, node: Any, feed: Feed) -> None:
        self._node, self._feed = node, feed
        self._newest: dict[str, tuple[type, bytes]] = {}
        self._crossings: deque[bytes] = deque(maxlen=10)
        self._checkups: dict[str, tuple[Checkup, float]] = {}
        self._velocity, self._bell, self._status_s = Velocity(), False, time.monotonic()
        self._fill_scan, self._fill_odometry = StampFiller(), StampFiller()
        self._clock = LaserClock()
        self._camera: Any = None

        for name, topic in (*topics.OF_OUTPUTS.items(), ("status", topics.STATUS)):
            if name not in _NOT_SHOWN and not isinstance(topic.kind, str):
                self._keep(name, topic.name, topic.kind, topic.latched)
        self._subscribe(topics.CROSSING, lambda data: self._crossings.append(data), raw=True)
        self._subscribe(topics.BELL, self._on_bell)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_report, qos.sensor(10))

    def follow_robot(self) -> None:
        """Call once the settings are the stack's: a subscriber of the wrong type would mislead."""
        ros = self._feed.settings.ros
        self._keep("scan", ros.scan_topic, RawScan)
        self._keep("odometry", ros.odom_topic, Odometry)
        if ros.stamped_twist:
            topic_name = ros.resolve(ros.cmd_vel_topic)
            self._node.create_subscription(TwistStamped, topic_name, self._on_twist, qos.sensor(1))
        else:
            self._keep("velocity", ros.cmd_vel_topic, Velocity)

    def _keep(self, name: str, topic: str, kind: type, latched: bool = False) -> None:
        def keep(data: bytes) -> None:
            self._newest[name] = kind, data

        topic = self._feed.settings.ros.resolve(topic)
        quality = qos.LATCHED if latched else qos.sensor(1)
        self._node.create_subscription(ros_class(type_name(kind)), topic, keep, quality, raw=True)

    def _subscribe(self, topic: topics.Topic, callback: Any, raw: bool = False) -> Any:
        name = self._feed.settings.ros.resolve(topic.name)
        kind = ros_class(topic.type_name)
        return self._node.create_subscription(kind, name, callback, qos.sensor(10), raw=raw)

    def pass_on(self) -> None:
        """Give the feed what has come since the last call. Its time is the wall clock's."""
        now_s, newest, self._newest = time.monotonic(), self._newest, {}
        values = {name: _decoded(kind, data) for name, (kind, data) in newest.items()}
        while self._crossings:
            crossing = decode_value(topics.CROSSING.kind, self._crossings.popleft())
            self._feed.add(Outputs(Readings(now_s), crossing=crossing))
        self._feed.add(self._outputs(now_s, values))
        self._feed.set_health(self._health(now_s))
        self._follow_camera()

    def _outputs(self, now_s: float, values: dict[str, Any]) -> Outputs:
        if odometry := values.pop("odometry", None):
            odometry = self._clock.odometry(self._fill_odometry(odometry))
        if scan := values.pop("scan", None):
            scan = self._fill_scan(scan)
            self._clock.on_laser(scan.stamp_s)
        if "estimates" in values:
            self._clock.on_estimates(values["estimates"])
        if "arrows" in values and not (values["arrows"].stamp_s or values["arrows"].arrows):
            del values["arrows"]  # it only says that the arrow node is alive
        self._velocity = values.pop("velocity", self._velocity)
        command = self._command(now_s, values.pop("status", None))
        bell, self._bell = self._bell, False
        settings = self._feed.settings
        normalised = normalise(scan, settings.laser, settings.robot) if scan else None
        outputs = Outputs(Readings(now_s, scan, odometry), normalised, command=command, bell=bell)
        return replace(outputs, **values)

    def _command(self, now_s: float, status: Status | None) -> Command | None:
        """The last word of a stack that has gone must not stay on show."""
        if status:
            self._status_s = now_s
            return Command(self._velocity, status)
        if now_s - self._status_s < _SILENT_S:
            return None
        text = f"drive_safe is silent on {self._feed.settings.ros.resolve(topics.STATUS.name)}"
        return Command(Velocity(), Status(now_s, State.HALTED, Reason.NODE_SILENT, text))

    def _on_twist(self, message: Any) -> None:
        self._velocity = from_message(Velocity, message)

    def _on_bell(self, _: Any) -> None:
        self._bell = True

    def _on_report(self, report: Any) -> None:
        robot = self._feed.settings.ros.namespace.strip("/") or "pico"
        for entry in report.status:
            name = entry.name.removeprefix(f"{robot}: ")
            has_room = name in self._checkups or len(self._checkups) < _MOST_CHECKUPS
            if name != entry.name and name != "state" and has_room:
                checkup = Checkup(name, _LEVELS.get(entry.level, Level.ERROR), entry.message)
                self._checkups[name] = checkup, time.monotonic()

    def _health(self, now_s: float) -> list[Checkup]:
        return [
            checkup
            if now_s - heard_s < _UNREPORTED_S
            else Checkup(checkup.name, Level.ERROR, f"no report for {now_s - heard_s:.0f} s")
            for checkup, heard_s in self._checkups.values()
        ]

    def _follow_camera(self) -> None:
        """The arrow node draws its small picture only while someone subscribes to it."""
        if self._feed.is_watched and not self._camera:
            self._camera = self._subscribe(topics.ANNOTATED, self._on_picture)
        elif self._camera and not self._feed.is_watched:
            self._node.destroy_subscription(self._camera)
            self._camera = None

    def _on_picture(self, message: Any) -> None:
        self._feed.set_picture(base64.b64encode(bytes(message.data)).decode())


def _decoded(kind: type, data: bytes) -> Any:
    return from_message(kind, scan_message(data)) if kind is RawScan else decode_value(kind, data)
