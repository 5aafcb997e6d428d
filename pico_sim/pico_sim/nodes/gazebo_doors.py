"""The doors of a world in Gazebo Harmonic: it hears the bell, and tells them how far to slide."""

from typing import Any

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.parameter import Parameter
from std_msgs.msg import Empty, Float64

from pico_common.geometry import Pose
from pico_common.messages import topics
from pico_common.messages.conversions import from_message
from pico_common.ros.spinning import run_node
from pico_common.values import odometry
from pico_sim.doors import SlidingDoors
from pico_sim.formats.sdf.names import TRUTH_TOPIC
from pico_sim.gazebo.model._sliding_doors import door_topic
from pico_sim.mazes.maze import Door


class GazeboDoorsNode(Node):
    """The parameter `doors` lists x, y, yaw, width and the number of leaves, door after door."""

    def __init__(self, **options: Any) -> None:
        super().__init__("gazebo_doors", **options)
        self.declare_parameter("doors", Parameter.Type.DOUBLE_ARRAY)
        rows = np.reshape(self.get_parameter_or("doors").value or [], (-1, 5)).tolist()
        doors = [Door(Pose(x, y, yaw), width_m) for x, y, yaw, width_m, _ in rows]
        self.doors = SlidingDoors(doors, self.declare_parameter("seed", 0).value)
        self._leaves_m = [width_m / count for *_, width_m, count in rows]
        self._drives = [self.create_publisher(Float64, door_topic(i), 1) for i in range(len(rows))]
        self._rung = False
        self.create_subscription(Empty, topics.BELL.name, self._on_bell, 10)
        self.create_subscription(Odometry, TRUTH_TOPIC, self._on_truth, 10)

    def _on_bell(self, _: Any) -> None:
        self._rung = True

    def _on_truth(self, message: Any) -> None:
        truth = from_message(odometry.Odometry, message)
        if self._rung:
            self.doors.ring(truth.pose, truth.velocity, truth.stamp_s)
            self._rung = False
        self.doors.slide(truth.stamp_s)
        shares = self.doors.open_shares
        for drive, leaf_m, share in zip(self._drives, self._leaves_m, shares, strict=True):
            if share:
                drive.publish(Float64(data=share * leaf_m))


def main() -> int:
    return run_node(GazeboDoorsNode)


if __name__ == "__main__":
    raise SystemExit(main())
