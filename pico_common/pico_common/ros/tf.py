"""TF where its messages are installed, as with every tf2_ros; the ROS wheels lack them."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.qos import DurabilityPolicy, QoSProfile

from pico_common.geometry import Pose
from pico_common.messages.tf_tree import tf_namespaces
from pico_common.ros import qos
from pico_common.ros.cdr import encode_transform
from pico_common.ros.settings_node import SettingsNode

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None

AVAILABLE = TFMessage is not None
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_LOOK_AGAIN_S = 1.0  # asking the ROS graph costs more than a message does


class _RobotsTf:
    """The namespace of the robot's own TF: the deepest in which another node publishes it."""

    def __init__(self, node: SettingsNode) -> None:
        self._node, self.candidates = node, tf_namespaces(node.config.ros)
        self._namespace, self._looked_s = "", -_LOOK_AGAIN_S

    def namespace(self) -> str:
        if time.monotonic() > self._looked_s + _LOOK_AGAIN_S:
            self._looked_s = time.monotonic()
            self._namespace = next(filter(self._is_used, self.candidates[:-1]), "")
        return self._namespace

    def _is_used(self, namespace: str) -> bool:
        node = self._node
        return any(
            (each.node_namespace, each.node_name) != (node.get_namespace(), node.get_name())
            for topic in ("tf", "tf_static")
            for each in node.get_publishers_info_by_topic(f"{namespace}/{topic}")
        )


def listen(node: SettingsNode, callback: Callable[[Any], None]) -> list[Any]:
    """The subscriptions to `tf_static` and `tf`, which may be destroyed while the node runs.

    They are heard globally, and in each namespace that the robot's topics are in.
    """
    # EventsExecutor crashes if a subscription goes while one of its QoS events is queued.
    no_events = SubscriptionEventCallbacks(use_default_callbacks=False)
    return [
        node.create_subscription(
            TFMessage, f"{namespace}/{topic}", callback, quality, event_callbacks=no_events
        )
        for namespace in tf_namespaces(node.config.ros)
        for topic, quality in (("tf_static", _STATIC), ("tf", qos.sensor(100)))
    ]


class Broadcaster:
    """Does nothing where TF is not installed.

    It sends on the global topic, or `beside_robot`: in the namespace of the robot's own TF.
    """

    def __init__(self, node: SettingsNode, static: bool = False, beside_robot: bool = False):
        self._node, self._maker = node, node.maker
        self._topic, self._quality = (
            ("tf_static", qos.LATCHED) if static else ("tf", QoSProfile(depth=100))
        )
        self._robots = _RobotsTf(node) if beside_robot else None
        self._publishers: dict[str, Any] = {}
        if AVAILABLE and not beside_robot:
            self._publisher("")

    def send(
        self, stamp_s: float, parent: str, child: str, pose: Pose, upside_down: bool = False
    ) -> None:
        if not AVAILABLE:
            return
        publisher = self._publisher(self._robots.namespace() if self._robots else "")
        if upside_down:
            stamped = self._maker.transform(stamp_s, parent, child, pose, upside_down)
            publisher.publish(TFMessage(transforms=[stamped]))
        else:  # building the message would cost the mapper a quarter of its time
            publisher.publish(encode_transform(stamp_s, parent, child, pose))

    def _publisher(self, namespace: str) -> Any:
        if namespace not in self._publishers:
            topic = f"{namespace}/{self._topic}"
            self._publishers[namespace] = self._node.create_publisher(
                TFMessage, topic, self._quality
            )
        return self._publishers[namespace]
