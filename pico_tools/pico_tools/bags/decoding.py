"""Serialised messages of ROS 1 and ROS 2, as objects with the fields of ROS 2's types.

`rosbags` does the work where it is installed, since it needs no ROS. rosdep cannot install it, so
on a stock ROS 2 the work is done by ROS's own message classes.
"""

import importlib.util
from contextlib import suppress
from functools import cache
from typing import Any, Protocol

import numpy as np

from pico_common.messages.conversions import message_definitions
from pico_common.messages.message_maker import MessageMaker
from pico_common.optional import import_optional
from pico_tools.bags.formats.bag_names import TRANSFORMS
from pico_tools.bags.formats.records import Record

_HEADER, _XYZ = "std_msgs/Header header", "float64 x, float64 y, float64 z"
_SENSOR_TYPES = {
    "std_msgs/msg/Header": "builtin_interfaces/Time stamp, string frame_id",
    "geometry_msgs/msg/Point": _XYZ,
    "geometry_msgs/msg/Vector3": _XYZ,
    "geometry_msgs/msg/Quaternion": f"{_XYZ}, float64 w",
    "geometry_msgs/msg/Pose": "Point position, Quaternion orientation",
    "geometry_msgs/msg/PoseWithCovariance": "Pose pose, float64[36] covariance",
    "geometry_msgs/msg/Twist": "Vector3 linear, Vector3 angular",
    "geometry_msgs/msg/TwistWithCovariance": "Twist twist, float64[36] covariance",
    "geometry_msgs/msg/Transform": "Vector3 translation, Quaternion rotation",
    "geometry_msgs/msg/TransformStamped": f"{_HEADER}, string child_frame_id, Transform transform",
    "tf2_msgs/msg/TFMessage": "geometry_msgs/TransformStamped[] transforms",
    "nav_msgs/msg/Odometry": f"{_HEADER}, string child_frame_id, "
    "geometry_msgs/PoseWithCovariance pose, geometry_msgs/TwistWithCovariance twist",
    "sensor_msgs/msg/LaserScan": f"{_HEADER}, float32 angle_min, float32 angle_max, "
    "float32 angle_increment, float32 time_increment, float32 scan_time, float32 range_min, "
    "float32 range_max, float32[] ranges, float32[] intensities",
}


class MessageCodec(Protocol):
    def maker(self, *frames: str) -> MessageMaker:
        """Makes messages that `encode` takes. The frames are those of `MessageMaker`."""

    def knows(self, type_name: str) -> bool: ...

    def decode(self, data: bytes, type_name: str, from_ros1: bool) -> Any:
        """The message, or None if its bytes are damaged."""

    def encode(self, message: Any) -> bytes: ...

    def type_name_of(self, message: Any) -> str: ...

    def definition_of(self, type_name: str) -> str: ...


@cache
def message_codec() -> MessageCodec:
    if importlib.util.find_spec("rosbags") or not importlib.util.find_spec("rclpy"):
        return _RosbagsCodec()
    from pico_tools.bags.ros_codec import RosCodec

    return RosCodec()


@cache
def typestore() -> Any:
    """The types of `rosbags`: Jazzy's and our own."""
    own_types: dict[str, Any] = {}
    for name, text in message_definitions().items():
        own_types |= _typesys().get_types_from_msg(text, name)
    store = _jazzy_typestore()
    store.register(own_types)
    return store


@cache
def _jazzy_typestore() -> Any:
    return _typesys().get_typestore(_typesys().Stores.ROS2_JAZZY)


@cache
def _sensor_typestore() -> Any:
    types: dict[str, Any] = {}
    for name, fields in _SENSOR_TYPES.items():
        types |= _typesys().get_types_from_msg(fields.replace(", ", "\n"), name)
    store = _typesys().get_typestore(_typesys().Stores.EMPTY)
    store.register(types)
    return store


def _typestore_for(type_name: str) -> Any:
    """Types take time to make, and replaying a foreign bag needs only a few of them."""
    if type_name in _SENSOR_TYPES:
        return _sensor_typestore()
    return typestore() if type_name.startswith("pico_msgs/") else _jazzy_typestore()


def _typesys() -> Any:
    return import_optional("rosbags.typesys", "without ROS 2, a bag", "rosbags>=0.11.9")


class _RosbagsCodec:
    def __init__(self) -> None:
        _typesys()  # so that a missing library is named with the command that installs it
        self._damage = importlib.import_module("rosbags.serde").SerdeError

    def maker(self, *frames: str) -> MessageMaker:
        return MessageMaker(typestore().types.__getitem__, np.asarray, *frames)

    def knows(self, type_name: str) -> bool:
        return type_name in _typestore_for(type_name).types

    def decode(self, data: bytes, type_name: str, from_ros1: bool) -> Any:
        store = _typestore_for(type_name)
        with suppress(self._damage, AssertionError, IndexError, OverflowError):
            cdr = store.ros1_to_cdr(data, type_name) if from_ros1 else data
            return store.deserialize_cdr(cdr, type_name)
        return None

    def encode(self, message: Any) -> bytes:
        return bytes(typestore().serialize_cdr(message, message.__msgtype__))

    def type_name_of(self, message: Any) -> str:
        return message.__msgtype__

    def definition_of(self, type_name: str) -> str:
        return typestore().generate_msgdef(type_name, ros_version=2)[0]


def type_of(record: Record) -> str:
    return TRANSFORMS if record.topic.type == "tf/msg/tfMessage" else record.topic.type


def decode(record: Record) -> Any:
    """The message, or None if its bytes are damaged."""
    return message_codec().decode(record.data, type_of(record), record.topic.encoding == "ros1")


def encode(message: Any) -> bytes:
    return message_codec().encode(message)


def definition_of(type_name: str) -> str:
    return message_codec().definition_of(type_name)
