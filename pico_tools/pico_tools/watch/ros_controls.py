"""A page's commands as the services and topics of a running stack."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger

from pico_common.errors import InputError
from pico_common.geometry import Pose, Velocity
from pico_common.messages import topics
from pico_common.messages.conversions import ros_class
from pico_common.messages.message_maker import MessageMaker
from pico_common.messages.tf_tree import frame_name
from pico_common.ros import qos
from pico_common.ros_settings import RosSettings
from pico_tools.watch.controls import CANCEL_GOAL, PAGE_SERVICES, Reply


class RosControls:
    """Works through `node`, which may be in any namespace."""

    def __init__(self, node: Any, ros: RosSettings, on_reset: Callable[[], None]) -> None:
        self._node, self._ros, self._maker = node, ros, MessageMaker()
        self._own_listeners = 0
        self.on_cancelled: Callable[[], None] = lambda: None  # when a page has cancelled a goal
        self._clients = {
            name: node.create_client(Trigger, ros.resolve(name)) for name in PAGE_SERVICES
        }
        teleop, resets, goals = topics.TELEOP, topics.RESETS, ros.resolve(ros.goal_topic)
        self._wishes = node.create_publisher(
            ros_class(teleop.type_name), ros.resolve(teleop.name), 1
        )
        self._goals = node.create_publisher(PoseStamped, goals, 1)
        node.create_subscription(
            ros_class(resets.type_name), ros.resolve(resets.name), lambda _: on_reset(), 1
        )

    def follow_goals(self, on_goal: Callable[[float, float], None]) -> None:
        """Report each goal that anyone sends in the map's frame."""

        def report(message: Any) -> None:
            if frame_name(message.header.frame_id) in ("", frame_name(self._ros.map_frame)):
                on_goal(message.pose.position.x, message.pose.position.y)

        self._node.create_subscription(PoseStamped, self._goals.topic_name, report, qos.sensor(1))
        self._own_listeners += 1

    def call(self, service: str, reply: Reply) -> None:
        client = self._clients[service]
        if not client.service_is_ready():
            raise InputError(f"nothing serves {self._ros.resolve(service)}")

        def on_answer(answer: Any) -> None:
            if service == CANCEL_GOAL and answer.result().success:
                self.on_cancelled()
            reply(answer.result().success, answer.result().message)

        client.call_async(Trigger.Request()).add_done_callback(on_answer)

    def set_goal(self, x_m: float, y_m: float) -> None:
        if self._goals.get_subscription_count() <= self._own_listeners:
            raise InputError(f"nothing listens to {self._goals.topic_name}")
        self._goals.publish(self._maker.stamped_pose(0.0, self._ros.map_frame, Pose(x_m, y_m)))

    def drive(self, wish: Velocity) -> None:
        if not self._wishes.get_subscription_count():
            raise InputError(f"nothing listens to {self._wishes.topic_name}")
        self._wishes.publish(self._maker.message(wish))
