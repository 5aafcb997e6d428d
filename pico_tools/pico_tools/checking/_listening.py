"""Listen to a live robot. Nothing is published, so nothing can move it."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import psutil
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from pico_common.messages.conversions import NS_PER_S, ros_class
from pico_common.messages.tf_tree import tf_namespaces
from pico_common.ros import tf
from pico_common.ros.spinning import Session, ros_session
from pico_common.ros_settings import RosSettings
from pico_tools.bags.formats.bag_names import ODOMETRY, SCAN, TRANSFORMS
from pico_tools.bags.formats.records import BagTopic, Record
from pico_tools.checking._computer import STALL_S
from pico_tools.checking._observation import (
    BOOL,
    CLOCK,
    HEARD_TYPES,
    PICTURES,
    HeardTopic,
    Observation,
)
from pico_tools.checking._topics import cameras

_NAME = "pico_check"
_DISCOVERY_S, _SETTLING_S = 6.0, 1.0
_SURVEY_PERIOD_S, _POLL_S = 0.5, 0.02
_DEPTH, _PICTURES_KEPT = 200, 3
_QUIET = ["--ros-args", "--log-level", "error", "--disable-external-lib-logs"]
# They listen to commands without being a base.
_ONLOOKERS = ("record", "rosbag2_recorder", "watch", "_ros2cli", "rqt", "rviz", "foxglove", _NAME)


def observe_live(ros: RosSettings, duration_s: float, use_sim_time: bool) -> Observation:
    with ros_session(_QUIET) as session:
        options = {"enable_rosout": False, "start_parameter_services": False}
        listener = _Listener(session, session.add(Node, _NAME, **options), ros)
        listener.listen(_DISCOVERY_S, until_heard=True)
        listener.listen(_SETTLING_S)
        heard = listener.observe(duration_s, use_sim_time)
        if session.stop:
            raise KeyboardInterrupt
    return heard


class _Listener:
    """Messages stay bytes until the end, so that reading them does not delay the next."""

    def __init__(self, session: Session, node: Any, ros: RosSettings) -> None:
        self._session, self._node, self._ros = session, node, ros
        self._heard = Observation(live=True, hears_tf=tf.AVAILABLE)
        self._records: dict[BagTopic, list[Record]] = {}
        # Arrivals are on the wall clock as it was at first, so that setting it shows as such.
        self._epoch_ns = time.time_ns() - time.monotonic_ns()

    def listen(self, duration_s: float, until_heard: bool = False) -> None:
        ends_s, surveyed_s = time.monotonic() + duration_s, -math.inf
        while (now_s := time.monotonic()) < ends_s and not self._session.stop:
            if now_s - surveyed_s > _SURVEY_PERIOD_S:
                self._survey()
                surveyed_s = now_s
                sending = {topic.type for topic, records in self._records.items() if records}
                if until_heard and sending >= {SCAN, ODOMETRY}:
                    return
            self._session.spin_once(_POLL_S)
            if (held_s := time.monotonic() - now_s) > STALL_S:
                self._heard.stalls_s.append(held_s)

    def observe(self, duration_s: float, use_sim_time: bool) -> Observation:
        """What came while the topics were being found is left out, unless it is sent only once."""
        heard, began_ns = self._heard, self._now_ns()
        heard.stalls_s.clear()
        psutil.cpu_percent()
        self.listen(duration_s)
        heard.idle_cores = (1 - psutil.cpu_percent() / 100) * (psutil.cpu_count() or 1)
        heard.clock_step_s = (time.time_ns() - self._now_ns()) / NS_PER_S
        ended_ns = self._now_ns()
        for records in self._records.values():
            for record in records:
                heard.add(record)
        heard.begin_at(began_ns / NS_PER_S)
        heard.ended_s = ended_ns / NS_PER_S
        if use_sim_time:
            heard.follow_simulated_clock()
        return heard

    def _now_ns(self) -> int:
        return self._epoch_ns + time.monotonic_ns()

    def _survey(self) -> None:
        offers: dict[tuple[str, str], list[Any]] = {}
        for topic in self._heard.topics.values():
            topic.publishers, topic.subscribers = [], []
        for name, _ in self._node.get_topic_names_and_types():
            for end in self._node.get_publishers_info_by_topic(name):
                if end.node_name != _NAME:
                    self._heard.topic(name, end.topic_type).publishers.append(_node_name(end))
                    offers.setdefault((name, end.topic_type), []).append(end.qos_profile)
            for end in self._node.get_subscriptions_info_by_topic(name):
                if not end.node_name.startswith(_ONLOOKERS):
                    self._heard.topic(name, end.topic_type).subscribers.append(_node_name(end))
        for topic in self._wanted():
            self._subscribe(BagTopic(topic.name, topic.type), offers[topic.name, topic.type])

    def _wanted(self) -> Iterator[HeardTopic]:
        """Of the cameras only the likeliest, since pictures can fill a wireless link."""
        ros, taken = self._ros, {topic.name for topic in self._records}
        camera = cameras(self._heard, ros)[:2]
        camera = camera[:1] if camera and camera[0].name == ros.resolve(ros.image_topic) else camera
        only = {BOOL: [ros.resolve(ros.emergency_stop_topic)], CLOCK: ["/clock"]}
        only |= {kind: [each.name for each in camera] for kind in PICTURES}
        only[TRANSFORMS] = self._tf_topics() if tf.AVAILABLE else []
        for topic in self._heard.of_type(*HEARD_TYPES):
            is_wanted = topic.name in only.get(topic.type, [topic.name])
            if topic.publishers and is_wanted and topic.name not in taken:
                taken.add(topic.name)  # a node can have only one type on a topic
                yield topic

    def _tf_topics(self) -> list[str]:
        """Those that the nodes will hear, once they are given the laser's topic."""
        ros = self._ros
        lasers = [topic.name for topic in self._heard.of_type(SCAN) if topic.publishers]
        if lasers and ros.resolve(ros.scan_topic) not in lasers:
            ros = replace(ros, scan_topic=min(lasers, key=len))
        return [f"{above}/{name}" for above in tf_namespaces(ros) for name in ("tf", "tf_static")]

    def _subscribe(self, topic: BagTopic, offers: list[Any]) -> None:
        latched = all(each.durability == DurabilityPolicy.TRANSIENT_LOCAL for each in offers)
        reliable = all(each.reliability == ReliabilityPolicy.RELIABLE for each in offers)
        # As the nodes do: best effort would lose a large picture with any piece of it.
        reliable &= latched or topic.type in PICTURES
        quality = QoSProfile(
            depth=_PICTURES_KEPT if topic.type in PICTURES else _DEPTH,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        self._records[topic] = []
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        keep = partial(self._keep, topic)
        self._node.create_subscription(
            ros_class(topic.type), topic.name, keep, quality, raw=True, event_callbacks=events
        )

    def _keep(self, topic: BagTopic, data: bytes) -> None:
        records = self._records[topic]
        only_counted = topic.type in PICTURES and len(records) >= _PICTURES_KEPT
        records.append(Record(topic, self._now_ns(), b"" if only_counted else data))


def _node_name(end: Any) -> str:
    return f"{end.node_namespace.rstrip('/')}/{end.node_name}"
