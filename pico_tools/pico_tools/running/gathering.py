"""Collect what the nodes publish into the same Outputs that the direct chain returns."""

from dataclasses import replace
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from std_msgs.msg import Empty, String

from pico_common.geometry import Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import from_message, ros_class
from pico_common.messages.topics import Topic
from pico_common.ros import qos
from pico_common.ros_settings import SharedSettings
from pico_common.values.readings import Readings
from pico_common.values.scan import normalise
from pico_common.values.status import Command
from pico_maze_bringup.chain import Outputs


class Gatherer:
    """Subscribes through `node`, which may be in any namespace."""

    def __init__(self, node: Any, settings: SharedSettings) -> None:
        self._settings, ros = settings, settings.ros
        self._newest: dict[Topic, Any] = {}
        self._velocity = Velocity()
        twist = TwistStamped if ros.stamped_twist else Twist
        node.create_subscription(twist, ros.resolve(ros.cmd_vel_topic), self._on_twist, 10)
        self._rung = False
        node.create_subscription(Empty, ros.resolve(topics.BELL.name), self._on_bell, 10)
        self._pages: list[str] = []
        journal = ros.resolve(topics.JOURNAL.name)
        node.create_subscription(String, journal, self._on_page, qos.ALL_JOURNALS)
        for topic in (*topics.OF_OUTPUTS.values(), topics.STATUS):
            node.create_subscription(
                ros_class(topic.type_name),
                ros.resolve(topic.name),
                lambda message, topic=topic: self._keep(topic, message),
                qos.of_topic(topic, depth=10),
            )

    def take(self, readings: Readings) -> Outputs:
        """The newest of each topic since the last call. In lockstep, that is this tick's."""
        newest, self._newest = self._newest, {}
        bell, self._rung = self._rung, False
        pages, self._pages = self._pages, []
        values = {topic: from_message(topic.kind, message) for topic, message in newest.items()}
        status, laser, robot = values.get(topics.STATUS), self._settings.laser, self._settings.robot
        return replace(
            Outputs(readings),
            scan=normalise(readings.scan, laser, robot) if readings.scan else None,
            command=Command(self._velocity, status) if status else None,
            bell=bell,
            journal=tuple(pages),
            **{name: values[topic] for name, topic in topics.OF_OUTPUTS.items() if topic in values},
        )

    def _keep(self, topic: Topic, message: Any) -> None:
        if topic is not topics.ARROWS or message.header.stamp.sec or message.header.stamp.nanosec:
            self._newest[topic] = message

    def _on_page(self, message: Any) -> None:
        self._pages.append(message.data)

    def _on_bell(self, _: Any) -> None:
        self._rung = True

    def _on_twist(self, message: Any) -> None:
        self._velocity = from_message(Velocity, message)
