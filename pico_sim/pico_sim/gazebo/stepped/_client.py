"""Start the stepped Gazebo server, and ask it for ticks: the other end of _server.py."""

import json
import os
import socket
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pico_common.child_environment import forget_opencv_paths
from pico_common.geometry import Floats, Pose
from pico_common.stopping import interrupting
from pico_common.values.vision import Pixels
from pico_sim.formats.sdf import names
from pico_sim.gazebo.errors import GazeboError, ending_of
from pico_sim.gazebo.harmonic import GZ_SIM, gazebo_environment, gazebo_process
from pico_sim.gazebo.model.robot_sdf import IMAGE_HEIGHT, IMAGE_WIDTH
from pico_sim.gazebo.stepped import _server
from pico_sim.robot.settings import TICK_NS

_PATIENCE_S = 300.0  # only a Gazebo that hangs takes this long, however busy the machine is
# What a sourced ROS or another conda environment has set would mix its libraries with these.
_FOREIGN = ("GZ_", "IGN_", "LD_", "PYTHON", "QT_", "QML", "RUBY", "GEM_", "OGRE", "CONDA_", "SDF_")


@dataclass(frozen=True)
class _Rig:
    """A world, and what is to be driven and read in it."""

    sdf: str
    joints: list[tuple[str, str]]  # model and name
    scan_ticks: int  # from one scan to the next
    frame_ticks: int  # 0 for no camera


@dataclass(frozen=True, eq=False)
class _State:
    """The world at the end of one tick."""

    pose: Pose
    touched: bool
    positions: Floats  # of the joints
    ranges_m: Floats | None
    bgr: Pixels | None


class SteppedGazebo:
    def __init__(self, channel: socket.socket, log: Path, rig: _Rig) -> None:
        self._channel, self._log, self._rig = channel, log, rig
        self._ticks = 0
        channel.settimeout(_PATIENCE_S)
        self._receive("it did not start")
        self.state = self._read_state()

    def step(self, speeds: Floats) -> _State:
        """Turn the joints at these speeds for one tick."""
        try:
            self._channel.sendall(np.asarray(speeds, np.float64).tobytes())
        except OSError as error:
            raise self._failure("it stopped") from error
        self._ticks += 1
        with interrupting():  # the window's button can hold the world still for ever
            self.state = self._read_state()
        return self.state

    def _read_state(self) -> _State:
        values = np.frombuffer(self._receive("it stopped"))
        ranges_m = bgr = None
        if self._is_due(self._rig.scan_ticks):
            ranges_m = np.frombuffer(self._receive("its renderer sends no scan"))
        if self._is_due(self._rig.frame_ticks):
            rgb = np.frombuffer(self._receive("its renderer sends no picture"), np.uint8)
            bgr = rgb.reshape(IMAGE_HEIGHT, IMAGE_WIDTH, 3)[..., ::-1].copy()
        return _State(Pose(*values[:3].tolist()), bool(values[3]), values[4:], ranges_m, bgr)

    def _is_due(self, every_ticks: int) -> bool:
        return bool(every_ticks) and (self._ticks - 1) % every_ticks == 0

    def _receive(self, otherwise: str) -> bytearray:
        while True:
            kind, size = _server.HEADER.unpack(self._bytes(_server.HEADER.size, otherwise))
            if kind != _server.PAUSED:  # which is sent again and again, so that patience lasts
                return self._bytes(size, otherwise)

    def _bytes(self, count: int, otherwise: str) -> bytearray:
        data, filled = bytearray(count), 0
        while filled < count:
            try:
                received = self._channel.recv_into(memoryview(data)[filled:])
            except OSError:
                received = 0
            if not received:
                raise self._failure(otherwise)
            filled += received
        return data

    def _failure(self, cause: str) -> GazeboError:
        return GazeboError(f"Gazebo Harmonic failed: {cause}. {ending_of(self._log)}")


@contextmanager
def running_stepped(prefix: Path, rig: _Rig, log: Path, gui: bool) -> Iterator[SteppedGazebo]:
    """Serve the world with the Gazebo in `prefix`, until the block ends."""
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pico-gazebo-")))
        (scratch / "world.sdf").write_text(rig.sdf, encoding="utf-8")
        output = stack.enter_context(log.open("w"))
        shared = _environment(prefix) | {"GZ_PARTITION": scratch.name}
        ours, theirs = socket.socketpair()
        stack.enter_context(ours)
        setup = json.dumps(_setup(rig, scratch / "world.sdf"))
        server = [str(prefix / "bin" / "python"), "-I", _server.__file__, setup]
        with theirs:
            env = _without_screen(shared, prefix) | {"HOME": str(scratch)}
            stack.enter_context(gazebo_process(server, env, output, theirs.fileno(), 0.0))
        if gui:
            window = [str(prefix / "bin" / "ruby"), str(prefix / "bin" / "gz"), *GZ_SIM[1:], "-g"]
            stack.enter_context(gazebo_process(window, shared, output, grace_s=1.0))
        yield SteppedGazebo(ours, log, rig)


def _setup(rig: _Rig, world: Path) -> dict[str, Any]:
    sensors = (
        (_server.SCAN, names.LASER_TOPIC, rig.scan_ticks * TICK_NS),
        (_server.FRAME, names.CAMERA_TOPIC, rig.frame_ticks * TICK_NS),
    )
    return {
        "world": str(world),
        "robot": names.ROBOT_MODEL,
        "joints": rig.joints,
        "tick_ns": TICK_NS,
        "clock": "/world/maze/clock",
        "contacts": names.CONTACT_TOPIC,
        "sensors": [sensor for sensor in sensors if sensor[2]],
    }


def _environment(prefix: Path) -> dict[str, str]:
    forget_opencv_paths()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(_FOREIGN)}
    return kept | {
        "GZ_IP": gazebo_environment()["GZ_IP"],
        "PATH": os.pathsep.join((str(prefix / "bin"), kept.get("PATH", os.defpath))),
        "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
    }


def _without_screen(env: dict[str, str], prefix: Path) -> dict[str, str]:
    """The sensors are drawn in software, so that a graphics card does not change the run."""
    kept = {name: value for name, value in env.items() if not name.endswith("DISPLAY")}
    return kept | {
        "__EGL_VENDOR_LIBRARY_FILENAMES": str(prefix / "share/glvnd/egl_vendor.d/50_mesa.json"),
        "MESA_SHADER_CACHE_DIR": str(prefix / "shader-cache"),
    }
