"""The base's command topic, in whichever type the base wants."""

import time

from geometry_msgs.msg import Twist, TwistStamped
from rclpy.duration import Duration

from pico_common.geometry import Velocity
from pico_common.ros.cdr import encode_value
from pico_common.ros.settings_node import SettingsNode


class BaseOutput:
    def __init__(self, node: SettingsNode) -> None:
        self._node, self._is_stamped = node, node.config.ros.stamped_twist
        kind = TwistStamped if self._is_stamped else Twist
        self._publisher = node.create_publisher(kind, node.config.ros.cmd_vel_topic, 10)

    def send(self, velocity: Velocity) -> None:
        maker = self._node.maker
        if self._is_stamped:
            header = maker.header(self._node.get_clock().now().nanoseconds / 1e9, maker.base_frame)
            self._publisher.publish(TwistStamped(header=header, twist=maker.message(velocity)))
        else:
            self._publisher.publish(encode_value(maker, velocity))

    def stop(self) -> None:
        """Send zero as the last word, and wait until it has been heard."""
        for _ in range(3):  # a best-effort base does not ask again for one that is lost
            self.send(Velocity())
            time.sleep(0.02)
        self._publisher.wait_for_all_acked(Duration(seconds=0.5))
