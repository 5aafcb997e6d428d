"""Values to and from the bytes that DDS carries (little-endian CDR), without message objects.

Building rclpy's message objects, only to take them apart again, cost the nodes more than their
algorithms did. So the frequent messages are read and written here, and all others by rclpy. A
test holds the two to the same values.
"""

import math
import struct
from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from typing import Any, TypeVar, get_args, get_origin

import numpy as np
from rclpy.serialization import deserialize_message

from pico_common.geometry import Pose, Velocity
from pico_common.messages.conversions import (
    NS_PER_S,
    field_types,
    from_message,
    ros_class,
    type_name,
    yaw_of,
)
from pico_common.messages.message_maker import MessageMaker, split_stamp
from pico_common.values.odometry import Odometry
from pico_common.values.scan import RawScan

T = TypeVar("T")

_LITTLE_ENDIAN = b"\0\1"
_PREAMBLE = _LITTLE_ENDIAN + b"\0\0"  # fields are aligned from its end
_STAMP, _COUNT = struct.Struct("<iI"), struct.Struct("<I")
_SCAN_LIMITS, _TWIST, _IMAGE_SIZE = struct.Struct("<7f"), struct.Struct("<6d"), struct.Struct("<II")
_POSE_AND_TWIST = struct.Struct("<7d288x6d")  # the pose's covariance lies between the two
_TRANSFORM, _HEADER = struct.Struct("<7d"), struct.Struct("<iII")
_SCALARS = {
    name: struct.Struct(f"<{code}")
    for name, code in {"boolean": "?", "uint8": "B", "int32": "i", "double": "d"}.items()
}


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, len(_PREAMBLE)

    def unpack(self, layout: struct.Struct, alignment: int) -> tuple[Any, ...]:
        start = self._at + (len(_PREAMBLE) - self._at) % alignment
        self._at = start + layout.size
        return layout.unpack_from(self._data, start)

    def count(self) -> int:
        return self.unpack(_COUNT, 4)[0]

    def text(self) -> str:
        size = self.count()  # with its closing zero
        self._at += size
        return self._data[self._at - size : self._at - 1].decode(errors="replace")

    def array(self, dtype: str, item_bytes: int) -> Any:
        """A read-only view. An empty array has no padding before it."""
        count = self.count()
        start = self._at + ((len(_PREAMBLE) - self._at) % item_bytes if count else 0)
        self._at = start + count * item_bytes
        return np.frombuffer(self._data, dtype, count, start)

    def header(self) -> Any:
        sec, nanosec = self.unpack(_STAMP, 4)
        stamp = SimpleNamespace(sec=sec, nanosec=nanosec)
        return SimpleNamespace(stamp=stamp, frame_id=self.text())

    def stamp_s(self) -> float:
        """Read a header, and return its time."""
        sec, nanosec = self.unpack(_STAMP, 4)
        self._at = self.count() + self._at
        return (sec * NS_PER_S + nanosec) / NS_PER_S


class _Writer:
    def __init__(self, maker: MessageMaker) -> None:
        self.data, self.maker = bytearray(_PREAMBLE), maker

    def put(self, data: bytes, alignment: int) -> None:
        self.data += bytes((len(_PREAMBLE) - len(self.data)) % alignment) + data

    def text(self, text: str) -> None:
        data = text.encode() + b"\0"
        self.put(_COUNT.pack(len(data)) + data, 4)

    def array(self, values: Any) -> None:
        numbers = np.asarray(values, "<f8")
        self.put(_COUNT.pack(numbers.size), 4)
        if numbers.size:
            self.put(numbers.tobytes(), 8)

    def header(self, value: Any) -> None:
        self.put(_STAMP.pack(*split_stamp(value.stamp_s)), 4)
        self.text(self.maker.frame_of(value))


_Codec = tuple[Callable[[_Reader], Any], Callable[[_Writer, Any], None]]


def decode_value(kind: type[T], data: bytes) -> T:
    """What `from_message` makes of the message in these bytes."""
    key: Any = kind  # mypy does not take a class for hashable
    if data.startswith(_LITTLE_ENDIAN):
        if kind is Odometry:
            return _odometry(data)  # type: ignore[return-value]
        if codec := _message_codec(key):
            return codec[0](_Reader(data))
    return from_message(kind, deserialize_message(data, ros_class(type_name(kind))))


def encode_value(maker: MessageMaker, value: Any) -> Any:
    """What to publish for a value: its bytes, or else the message that `maker` makes."""
    if isinstance(value, Velocity):
        return _PREAMBLE + _TWIST.pack(value.vx, value.vy, 0, 0, 0, value.wz)
    if codec := _message_codec(value.__class__):
        writer = _Writer(maker)
        codec[1](writer, value)
        return bytes(writer.data)
    return maker.message(value)


def encode_transform(stamp_s: float, parent: str, child: str, pose: Pose) -> bytes:
    """A TFMessage that holds one transform in the plane."""
    writer = _Writer(MessageMaker())
    writer.put(_COUNT.pack(1) + _STAMP.pack(*split_stamp(stamp_s)), 4)
    writer.text(parent)
    writer.text(child)
    turn = (0, 0, math.sin(pose.yaw / 2), math.cos(pose.yaw / 2))
    writer.put(_TRANSFORM.pack(pose.x, pose.y, 0, *turn), 8)
    return bytes(writer.data)


def scan_message(data: bytes) -> Any:
    """An object with the fields of the LaserScan in these bytes, except its intensities."""
    if not data.startswith(_LITTLE_ENDIAN):
        return deserialize_message(data, ros_class(type_name(RawScan)))
    reader = _Reader(data)
    scan = SimpleNamespace(header=reader.header())
    limits = reader.unpack(_SCAN_LIMITS, 4)
    scan.angle_min, scan.angle_max, scan.angle_increment = limits[:3]
    scan.time_increment, scan.scan_time, scan.range_min, scan.range_max = limits[3:]
    scan.ranges = reader.array("<f4", 4)
    return scan


def image_message(data: bytes, compressed: bool) -> Any:
    """An object with the fields of the Image or CompressedImage. The pixels are not copied."""
    if not data.startswith(_LITTLE_ENDIAN):
        kind = "sensor_msgs/msg/CompressedImage" if compressed else "sensor_msgs/msg/Image"
        return deserialize_message(data, ros_class(kind))
    reader = _Reader(data)
    image = SimpleNamespace(header=reader.header())
    if compressed:
        image.format = reader.text()
    else:
        image.height, image.width = reader.unpack(_IMAGE_SIZE, 4)
        image.encoding = reader.text()
        (image.is_bigendian,) = reader.unpack(_SCALARS["uint8"], 1)
        image.step = reader.count()
    image.data = reader.array("u1", 1)
    return image


def header_stamp_s(data: bytes) -> float:
    """The stamp of any message that begins with a header, without reading the rest."""
    order = "<" if data[1] % 2 else ">"
    sec, nanosec = struct.unpack_from(f"{order}iI", data, len(_PREAMBLE))
    return (sec * NS_PER_S + nanosec) / NS_PER_S


def after_stamp(data: bytes) -> bytes:
    """The rest of such a message, to tell whether only its stamp has changed."""
    return data[len(_PREAMBLE) + _STAMP.size :]


def _odometry(data: bytes) -> Odometry:
    """Without a `_Reader`, since this is the most frequent of all."""
    sec, nanosec, frame_bytes = _HEADER.unpack_from(data, len(_PREAMBLE))
    at = _HEADER.size + (frame_bytes + 3) // 4 * 4
    at += _COUNT.size + _COUNT.unpack_from(data, len(_PREAMBLE) + at)[0]  # the child frame
    numbers = _POSE_AND_TWIST.unpack_from(data, len(_PREAMBLE) + (at + 7) // 8 * 8)
    x, y, _, qx, qy, qz, qw, vx, vy, _, _, _, wz = numbers
    stamp_s = (sec * NS_PER_S + nanosec) / NS_PER_S
    return Odometry(stamp_s, Pose(x, y, yaw_of(qx, qy, qz, qw)), Velocity(vx, vy, wz))


@cache
def _message_codec(kind: Any) -> _Codec | None:
    """For a dataclass that has a message in pico_msgs, if we know all the types of its fields."""
    if not type_name(kind).startswith("pico_msgs/"):
        return None
    hints, readers, writers = field_types(kind), [], list[tuple[str, Any]]()
    for name, declared in ros_class(type_name(kind)).get_fields_and_field_types().items():
        if name == "header":
            readers.append(("stamp_s", _Reader.stamp_s))
            writers.append(("", _Writer.header))
        elif name in hints and (codec := _field_codec(declared, hints[name])):
            readers.append((name, codec[0]))  # type: ignore[arg-type]
            writers.append((name, codec[1]))
        else:
            return None

    def write(writer: _Writer, value: Any) -> None:
        for name, write_field in writers:
            write_field(writer, getattr(value, name) if name else value)

    return lambda reader: kind(**{name: read(reader) for name, read in readers}), write


def _field_codec(declared: str, hint: Any) -> _Codec | None:
    if layout := _SCALARS.get(declared):
        return (
            lambda reader: hint(reader.unpack(layout, layout.size)[0]),
            lambda writer, value: writer.put(layout.pack(value), layout.size),
        )
    if declared == "string":
        return _Reader.text, _Writer.text
    if declared == "sequence<double>" and get_origin(hint) is not tuple:
        return lambda reader: reader.array("<f8", 8).copy(), _Writer.array
    if declared.startswith("sequence<") and get_origin(hint) is tuple:
        item = _field_codec(declared.removeprefix("sequence<")[:-1], get_args(hint)[0])
        return _sequence_codec(*item) if item else None
    return _message_codec(hint) if declared.startswith("pico_msgs/") else None


def _sequence_codec(read_item: Any, write_item: Any) -> _Codec:
    def write(writer: _Writer, items: Any) -> None:
        writer.put(_COUNT.pack(len(items)), 4)
        for item in items:
            write_item(writer, item)

    return lambda reader: tuple(read_item(reader) for _ in range(reader.count())), write
