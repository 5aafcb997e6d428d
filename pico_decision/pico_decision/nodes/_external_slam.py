"""Hear another SLAM's map and TF, for a mapper that is not enabled."""

from typing import Any

from nav_msgs.msg import OccupancyGrid

from pico_common.messages import topics
from pico_common.messages.conversions import from_message, planar_pose, seconds
from pico_common.messages.tf_tree import FrameTree, frame_name
from pico_common.ros import qos, tf
from pico_common.ros.stage_node import StageNode
from pico_common.values.grid import Grid

_PATIENCE_S = 10.0


class ExternalSlam:
    """TF is busy, and costly to follow in Python, so it is heard only once a map has come."""

    def __init__(self, node: StageNode) -> None:
        self._node, self._frames = node, FrameTree(newest=True)
        self._map_frame, self._placed = "", False
        ros = node.config.ros
        self._topic = ros.resolve(node.config.mapper.external_map_topic)
        self.shares_topic = self._topic == ros.resolve(topics.MAP.name)
        # A latched map is heard only by the first, and one that is not latched only by the second.
        for quality in (qos.LATCHED, qos.sensor(1)):
            node.create_subscription(OccupancyGrid, self._topic, self._on_map, quality)
        node.every(_PATIENCE_S, self._explain)

    def _on_map(self, message: Any) -> None:
        node, info = self._node, message.info
        if len(message.data) != info.width * info.height:
            node.get_logger().warning(f"a map on {self._topic} is not of its size", once=True)
            return
        if tf.AVAILABLE and not self._map_frame:
            tf.listen(node, self._on_tf)
        self._map_frame = frame_name(message.header.frame_id) or node.config.ros.map_frame
        corner = planar_pose(info.origin.position, info.origin.orientation)
        node.core.on_external_map(from_message(Grid, message), corner.yaw)

    def _on_tf(self, message: Any) -> None:
        node, frames = self._node, self._frames
        frames.add(message)
        base, odom = map(frame_name, (node.config.ros.base_frame, node.config.ros.odom_frame))
        # The robot's own driver may not put its namespace before its frames.
        for name in (base, base.rpartition("/")[2]):
            if pose := frames.pose_of(name, self._map_frame):
                wheels, self._placed = frames.wheel_frame(name) or name, True
                for stamped in message.transforms:
                    if frame_name(stamped.child_frame_id) == wheels:
                        node.catch_up()
                        node.core.on_external_pose(self._inner_s(stamped.header.stamp), pose)
                return
        for name in (odom, odom.rpartition("/")[2]):
            if origin := frames.pose_of(name, self._map_frame):
                self._placed = True
                node.core.on_external_odom(origin)
                return

    def _inner_s(self, stamp: Any) -> float:
        return self._node.timeline_now().inner_s(seconds(stamp), self._node.steady_s())

    def _explain(self) -> None:
        if self._map_frame and not self._placed:
            base = self._node.config.ros.base_frame
            cause = f"TF does not join '{self._map_frame}' to '{base}'"
            cause = cause if tf.AVAILABLE else "tf2_msgs is not installed"
            self._node.get_logger().warning(f"{self._topic} cannot be used: {cause}", once=True)
