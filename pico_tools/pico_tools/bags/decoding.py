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


def _typestore_for(type_name: str) -> Any:
    """Our own types take time to parse, and a foreign bag has none."""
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
