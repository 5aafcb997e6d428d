"""Ask a running stack for its settings, so that the page needs to be told only its namespace."""

from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from pico_common.messages import topics
from pico_common.ros_settings import SharedSettings
from pico_common.settings import values_of
from pico_maze_bringup.stack_settings import StackSettings

_EVENT_DEPTH = 50


class StackFinder:
    """`on_values` gets settings by key. `on_new_map` is called when a new mapper has started."""

    def __init__(
        self, node: Any, on_values: Callable[[dict[str, Any]], None], on_new_map: Callable[[], None]
    ) -> None:
        self._node, self._on_values, self._on_new_map = node, on_values, on_new_map
        self._keys = {
            "drive_safe": list(values_of(SharedSettings())),
            "decision": [key for key in values_of(StackSettings()) if key.startswith("decision.")],
        }
        self._clients = {
            name: node.create_client(GetParameters, f"{name}/get_parameters") for name in self._keys
        }
        self._unknown = set(self._keys)
        self._asked: dict[str, Any] = {}
        self._publishers: dict[str, set[bytes]] = {}
        node.create_subscription(ParameterEvent, "/parameter_events", self._on_event, _EVENT_DEPTH)

    def look(self) -> None:
        """Call about once a second."""
        for topic in (topics.STATUS, topics.DECISION):
            if self._has_new_publisher(topic):
                self._unknown.add(topic.source)
        had_mapper = topics.MAP.name in self._publishers
        if self._has_new_publisher(topics.MAP) and had_mapper:
            self._on_new_map()
        for name in sorted(self._unknown):
            self._ask(name)

    def _has_new_publisher(self, topic: topics.Topic) -> bool:
        found = self._node.get_publishers_info_by_topic(self._node.resolve_topic_name(topic.name))
        present = {bytes(publisher.endpoint_gid) for publisher in found}
        if is_new := bool(present - self._publishers.get(topic.name, set())):
            self._publishers[topic.name] = present
        return is_new

    def _ask(self, name: str) -> None:
        def on_answer(answer: Any) -> None:
            # A node that is still declaring its parameters answers with none.
            if values := list(map(parameter_value_to_python, answer.result().values)):
                self._unknown.discard(name)
                pairs = zip(self._keys[name], values, strict=False)
                self._on_values({key: value for key, value in pairs if value is not None})

        client = self._clients[name]
        if name in self._asked and not self._asked[name].done():
            client.remove_pending_request(self._asked[name])  # its answer may be out of date
        if client.service_is_ready():
            self._asked[name] = client.call_async(GetParameters.Request(names=self._keys[name]))
            self._asked[name].add_done_callback(on_answer)

    def _on_event(self, event: Any) -> None:
        """Such as a new goal, or the laser's mount once drive_safe has read it from TF."""
        for name in self._keys:
            if event.changed_parameters and event.node == self._node.resolve_topic_name(name):
                self._unknown.add(name)
                self._ask(name)
