"""Values to ROS messages. `conversions` says which message carries what, and reads them back."""

import array
import math
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from enum import IntEnum
from typing import Any, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Pose, Velocity
from pico_common.messages.conversions import NS_PER_S, field_types, ros_class, type_name
from pico_common.values.grid import Grid, Localisation
from pico_common.values.map_revision import MapRevision
from pico_common.values.maze_graph import MazeGraph
from pico_common.values.odometry import Odometry
from pico_common.values.ranking import Ranking
from pico_common.values.scan import RawScan
from pico_common.values.trajectory import Trajectory

_IN_THE_MAP = (Localisation, MapRevision, MazeGraph, Ranking, Trajectory)


def ros_sequence(values: NDArray[Any]) -> Any:
    """The form that rosidl's classes copy in one piece instead of number by number."""
    return array.array(values.dtype.char, values.tobytes())


def split_stamp(stamp_s: float) -> tuple[int, int]:
    """Whole seconds and nanoseconds."""
    whole_s = math.floor(stamp_s)
    carry, nanosec = divmod(round((stamp_s - whole_s) * NS_PER_S), NS_PER_S)
    return whole_s + carry, nanosec


@dataclass(frozen=True)
class MessageMaker:
    """Makes rclpy's messages; for `rosbags`: MessageMaker(store.types.__getitem__, np.asarray)."""

    class_of: Callable[[str], Any] = ros_class
    sequence: Callable[[NDArray[Any]], Any] = ros_sequence
    base_frame: str = "base_link"
    odom_frame: str = "odom"
    map_frame: str = "map"
    laser_frame: str = "laser"

    def message(self, value: Any) -> Any:
        if isinstance(value, RawScan):
            return self._laser_scan(value)
        if isinstance(value, Odometry):
            return self._odometry(value)
        if isinstance(value, Velocity):
            return self._twist(value)
        if isinstance(value, Grid):
            return self._occupancy_grid(value)
        parts = {}
        for name, kind in field_types(value.__class__).items():
            if name == "stamp_s":
                parts["header"] = self.header(value.stamp_s, self.frame_of(value))
            else:
                parts[name] = self._field(kind, getattr(value, name))
        return self.make(type_name(type(value)), **parts)

    def frame_of(self, value: Any) -> str:
        """The frame in the header of a value's message from pico_msgs."""
        return self.map_frame if isinstance(value, _IN_THE_MAP) else self.base_frame

    def make(self, name: str, /, **parts: Any) -> Any:
        return self.class_of(name)(**parts)

    def time(self, stamp_s: float) -> Any:
        sec, nanosec = split_stamp(stamp_s)
        return self.make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)

    def header(self, stamp_s: float, frame: str) -> Any:
        return self.make("std_msgs/msg/Header", stamp=self.time(stamp_s), frame_id=frame)

    def point(self, x: float, y: float) -> Any:
        return self.make("geometry_msgs/msg/Point", x=float(x), y=float(y), z=0.0)

    def vector(self, x: float, y: float, z: float) -> Any:
        return self.make("geometry_msgs/msg/Vector3", x=float(x), y=float(y), z=float(z))

    def quaternion(self, yaw: float) -> Any:
        z, w = math.sin(yaw / 2), math.cos(yaw / 2)
        return self.make("geometry_msgs/msg/Quaternion", x=0.0, y=0.0, z=z, w=w)

    def pose(self, pose: Pose) -> Any:
        position, orientation = self.point(pose.x, pose.y), self.quaternion(pose.yaw)
        return self.make("geometry_msgs/msg/Pose", position=position, orientation=orientation)

    def stamped_pose(self, stamp_s: float, frame: str, pose: Pose) -> Any:
        header = self.header(stamp_s, frame)
        return self.make("geometry_msgs/msg/PoseStamped", header=header, pose=self.pose(pose))

    def transform(
        self, stamp_s: float, parent: str, child: str, pose: Pose, upside_down: bool = False
    ) -> Any:
        turn = self.quaternion(pose.yaw)
        if upside_down:  # half a turn about its own x axis
            turn.x, turn.y, turn.z, turn.w = turn.w, turn.z, 0.0, 0.0
        shift = self.vector(pose.x, pose.y, 0)
        return self.make(
            "geometry_msgs/msg/TransformStamped",
            header=self.header(stamp_s, parent),
            child_frame_id=child,
            transform=self.make("geometry_msgs/msg/Transform", translation=shift, rotation=turn),
        )

    def _field(self, kind: Any, value: Any) -> Any:
        # rosidl's C code aborts on a NumPy number or an int where it expects a float.
        if kind in (float, int, bool, str):
            return kind(value)
        if type(kind) is type(IntEnum):
            return int(value)
        if is_dataclass(kind):
            return self.message(value)
        if get_origin(kind) is tuple:
            return [self._field(get_args(kind)[0], item) for item in value]
        return self.sequence(np.ascontiguousarray(value, np.float64))

    def _laser_scan(self, scan: RawScan) -> Any:
        swept_rad = (len(scan.ranges_m) - 1) * scan.angle_increment_rad
        return self.make(
            type_name(RawScan),
            header=self.header(scan.stamp_s, self.laser_frame),
            angle_min=float(scan.angle_min_rad),
            angle_max=float(scan.angle_min_rad + swept_rad),
            angle_increment=float(scan.angle_increment_rad),
            time_increment=0.0,
            scan_time=0.0,
            range_min=float(scan.range_min_m),
            range_max=float(scan.range_max_m),
            ranges=self.sequence(np.ascontiguousarray(scan.ranges_m, np.float32)),
            intensities=self.sequence(np.empty(0, np.float32)),
        )

    def _twist(self, velocity: Velocity) -> Any:
        linear, angular = self.vector(velocity.vx, velocity.vy, 0), self.vector(0, 0, velocity.wz)
        return self.make(type_name(Velocity), linear=linear, angular=angular)

    def _odometry(self, odometry: Odometry) -> Any:
        pose, twist, unknown = (
            self.pose(odometry.pose),
            self._twist(odometry.velocity),
            np.zeros(36),
        )
        return self.make(
            type_name(Odometry),
            header=self.header(odometry.stamp_s, self.odom_frame),
            child_frame_id=self.base_frame,
            pose=self.make("geometry_msgs/msg/PoseWithCovariance", pose=pose, covariance=unknown),
            twist=self.make(
                "geometry_msgs/msg/TwistWithCovariance", twist=twist, covariance=unknown
            ),
        )

    def _occupancy_grid(self, grid: Grid) -> Any:
        info = self.make(
            "nav_msgs/msg/MapMetaData",
            map_load_time=self.time(grid.stamp_s),
            resolution=float(grid.resolution_m),
            width=grid.cells.shape[1],
            height=grid.cells.shape[0],
            origin=self.pose(Pose(grid.origin_x_m, grid.origin_y_m)),
        )
        header, cells = self.header(grid.stamp_s, self.map_frame), np.ravel(grid.cells)
        return self.make(type_name(Grid), header=header, info=info, data=self.sequence(cells))
