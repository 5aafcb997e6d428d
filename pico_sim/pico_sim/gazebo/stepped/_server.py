"""A Gazebo Harmonic server that advances one tick for each request.

This runs in Gazebo's own Python, whose C++ libraries differ from ROS's, so it imports nothing of
ours. Its argument is a JSON object, and its standard input is a socket, which carries:

    request  a double for each joint: its speed during the tick
    reply    a kind and a length, then for TICK: x, y, yaw, whether the hull touched anything and
             each joint's position as doubles; then the tick's SCAN and FRAME, if they are due

Physics waits for the request, and the reply for the sensors, so the load changes nothing.
"""

import ctypes
import importlib
import json
import os
import socket
import struct
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from typing import Any

READY, PAUSED, TICK, SCAN, FRAME = range(5)
HEADER = struct.Struct("=BI")
# The wheels settle and the renderer starts. The first tick ends at 1 s, when all sensors are due.
WARM_UP_NS = 975_000_000

_Callback = ctypes.CFUNCTYPE(
    None, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_char_p, ctypes.c_void_p
)
# Field numbers in gz-msgs.
_HEADER, _STAMP, _CLOCK_SIM, _SCAN_RANGES, _IMAGE_DATA = 1, 1, 4, 14, 5


def _fields(message: memoryview) -> Iterator[tuple[int, Any]]:
    """The fields of a Protocol Buffers message: integers, or else bytes."""
    at = 0

    def varint() -> int:
        nonlocal at
        value = shift = 0
        while True:
            byte, at = message[at], at + 1
            value, shift = value | (byte & 0x7F) << shift, shift + 7
            if byte < 0x80:
                return value

    while at < len(message):
        number, wire_type = divmod(varint(), 8)
        if wire_type == 0:
            yield number, varint()
        else:
            length = varint() if wire_type == 2 else {1: 8, 5: 4}[wire_type]
            yield number, message[at : at + length]
            at += length


def _field(message: memoryview, *path: int) -> memoryview:
    for number in path:
        message = dict(_fields(message)).get(number, memoryview(b""))
    return message


def _time_ns(message: memoryview, *path: int) -> int:
    parts = dict(_fields(_field(message, *path)))
    return parts.get(1, 0) * 1_000_000_000 + parts.get(2, 0)


class _Topics:
    """The newest message of each topic, through gz-transport's C interface."""

    def __init__(self) -> None:
        self._library = ctypes.CDLL("libgz-transport13.so.13")
        self._library.gzTransportNodeCreate.restype = ctypes.c_void_p
        self._node = ctypes.c_void_p(self._library.gzTransportNodeCreate(None))
        self._callbacks: list[Any] = []
        self._arrived = threading.Condition()
        self.newest: dict[str, tuple[int, memoryview]] = {}

    def listen(self, topic: str, *stamp_path: int) -> None:
        def keep(data: int, size: int, *_: object) -> None:
            message = memoryview(ctypes.string_at(data, size))
            with self._arrived:
                self.newest[topic] = _time_ns(message, *stamp_path), message
                self._arrived.notify_all()

        self._callbacks.append(_Callback(keep))
        self._library.gzTransportSubscribe(self._node, topic.encode(), self._callbacks[-1], None)

    def has(self, topic: str, stamp_ns: int, within_s: float | None = None) -> bool:
        """Wait for a message that is stamped no earlier."""
        with self._arrived:
            return self._arrived.wait_for(
                lambda: self.newest.get(topic, (-1,))[0] >= stamp_ns, within_s
            )


class _Stepper:
    def __init__(self, setup: dict[str, Any], sim: Any) -> None:
        self._setup, self._sim = setup, sim
        self._channel = socket.socket(fileno=sys.stdin.fileno())
        self._topics = _Topics()
        self._topics.listen(setup["clock"], _CLOCK_SIM)
        for topic in (setup["contacts"], *(topic for _, topic, _ in setup["sensors"])):
            self._topics.listen(topic, _HEADER, _STAMP)
        self._joints: list[Any] = []
        self._speeds = (0.0,) * len(setup["joints"])
        self._base: Any = None

    def before_step(self, info: Any, ecm: Any) -> None:
        if self._base is None:
            self._find_parts(ecm)
        if info.paused:  # by the button in the window
            self._send(PAUSED)
            time.sleep(0.05)
            return
        reached_ns, next_ns = (
            round(each.total_seconds() * 1e6) * 1000
            for each in (info.sim_time - info.dt, info.sim_time)
        )
        if reached_ns < WARM_UP_NS:
            self._await_renderer(reached_ns)
        elif reached_ns % self._setup["tick_ns"] == 0:
            # Messages come in order, so the last step's contacts are in once this step's clock is.
            self._topics.has(self._setup["clock"], next_ns)
            if reached_ns == WARM_UP_NS:
                self._send(READY)
            self._reply(ecm, reached_ns)
            self._speeds = self._request()
        for joint, speed in zip(self._joints, self._speeds, strict=True):
            joint.set_velocity(ecm, [speed])

    def _find_parts(self, ecm: Any) -> None:
        sim = self._sim
        world = sim.World(sim.world_entity(ecm))
        for model, joint in self._setup["joints"]:
            owner = sim.Model(world.model_by_name(ecm, model))
            self._joints.append(sim.Joint(owner.joint_by_name(ecm, joint)))
            self._joints[-1].enable_position_check(ecm, True)
        robot = sim.Model(world.model_by_name(ecm, self._setup["robot"]))
        self._base = sim.Link(robot.canonical_link(ecm))

    def _await_renderer(self, reached_ns: int) -> None:
        """It starts in its own time, but needs steps to do so. They come ever more slowly."""
        patience_s = 0.02 * 1000 ** (reached_ns / WARM_UP_NS)
        for _, topic, _ in self._setup["sensors"]:
            self._topics.has(topic, 0, patience_s)

    def _reply(self, ecm: Any, stamp_ns: int) -> None:
        pose, setup = self._base.world_pose(ecm), self._setup
        touched_ns = self._topics.newest.get(setup["contacts"], (-1,))[0]
        state = [pose.x(), pose.y(), pose.yaw(), touched_ns > stamp_ns - setup["tick_ns"]]
        state += [joint.position(ecm)[0] for joint in self._joints]
        self._send(TICK, struct.pack(f"={len(state)}d", *state))
        for kind, topic, period_ns in setup["sensors"]:
            if stamp_ns % period_ns == 0:
                self._topics.has(topic, stamp_ns)
                message = self._topics.newest[topic][1]
                self._send(kind, _field(message, _SCAN_RANGES if kind == SCAN else _IMAGE_DATA))

    def _request(self) -> tuple[float, ...]:
        layout = struct.Struct(f"={len(self._joints)}d")
        data = self._channel.recv(layout.size, socket.MSG_WAITALL)
        if len(data) < layout.size:
            raise ConnectionError
        return layout.unpack(data)

    def _send(self, kind: int, data: bytes | memoryview = b"") -> None:
        self._channel.sendall(HEADER.pack(kind, len(data)) + data)


def _ending_on_error(step: Callable[[Any, Any], None]) -> Callable[[Any, Any], None]:
    def guarded(info: Any, ecm: Any) -> None:
        try:
            step(info, ecm)
        except ConnectionError:  # the run is over, and Gazebo has nothing to save
            os._exit(0)
        except Exception:
            traceback.print_exc()
            os._exit(1)

    return guarded


def _serve(setup: dict[str, Any]) -> None:
    _, common, sim = (
        importlib.import_module(f"gz.{name}") for name in ("math7", "common5", "sim8")
    )
    common.set_verbosity(2)
    stepper, fixture = _Stepper(setup, sim), sim.TestFixture(setup["world"])
    fixture.on_pre_update(_ending_on_error(stepper.before_step))
    fixture.finalize()
    fixture.server().run(True, 0, False)


if __name__ == "__main__":
    _serve(json.loads(sys.argv[1]))
