"""Find Gazebo Harmonic and its bridge, and say how each is started."""

import os
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

import yaml

from pico_common.child_environment import forget_opencv_paths
from pico_common.ros_settings import RosSettings
from pico_common.storage.files import write_atomically
from pico_sim.gazebo.errors import GazeboError
from pico_sim.gazebo.model._sliding_doors import door_topic, with_sliding_doors
from pico_sim.mazes.maze import Maze

BRIDGE_FILE = Path(__file__).with_name("bridge.yaml")
GZ_SIM = ("gz", "sim", "--force-version", "8")

_BRIDGED_SETTINGS = ("scan_topic", "odom_topic", "image_topic", "camera_info_topic")
_GRACE_S = 10.0


def has_harmonic() -> bool:
    return installed_version() is not None


def installed_version() -> str | None:
    """Classic also has a program called gz, and other releases have another `gz sim`."""
    try:
        listed = subprocess.run(["gz", "sim", "--versions"], capture_output=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return None
    versions = listed.stdout.decode(errors="replace").split()
    return next((version for version in versions if version.startswith("8.")), None)


def bridged_version() -> str | None:
    """That of the installed Harmonic, if ros_gz_bridge is there to join it to ROS."""
    return installed_version() if _bridge_program() else None


def require_harmonic() -> None:
    found = {"Gazebo Harmonic (gz sim 8)": has_harmonic(), "ros_gz_bridge": _bridge_program()}
    if missing := [name for name, present in found.items() if not present]:
        raise GazeboError(
            f"cannot find {' or '.join(missing)}. Install ros_gz with `sudo apt install "
            "ros-jazzy-ros-gz` and source ROS again, or use `./pico gazebo`, which brings its own"
        )


def _bridge_program() -> str | None:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = os.pathsep.join(f"{prefix}/lib/ros_gz_bridge" for prefix in prefixes)
    return shutil.which("parameter_bridge", path=folders)


def gazebo_environment(*resources: Path) -> dict[str, str]:
    """Keeps Gazebo's own transport on loopback, and apart from that of other runs."""
    folders = [*map(str, resources), os.environ.get("GZ_SIM_RESOURCE_PATH", "")]
    return {
        "GZ_IP": "127.0.0.1",
        "GZ_PARTITION": os.environ.get("GZ_PARTITION", f"pico{os.getpid()}"),
        "GZ_SIM_RESOURCE_PATH": os.pathsep.join(filter(None, folders)),
    }


def server_command(world: Path, seed: int = 0) -> list[str]:
    """The server by itself, not through a shell: only then does a signal reach it."""
    headless = [] if os.environ.get("DISPLAY") else ["--headless-rendering"]
    return [*GZ_SIM, "-s", "-r", *headless, "--seed", str(seed % 2**31 + 1), str(world)]


def write_bridged_world(folder: Path, sdf: str, maze: Maze) -> tuple[Path, Path]:
    """Write the world with doors that slide, and bridge.yaml with a topic for each of them."""
    kinds = {"ros_type_name": "std_msgs/msg/Float64", "gz_type_name": "gz.msgs.Double"}
    rows = [
        {"topic_name": door_topic(index), **kinds, "direction": "ROS_TO_GZ"}
        for index in range(len(maze.doors))
    ]
    world, bridge = folder / "world.sdf", folder / BRIDGE_FILE.name
    write_atomically(world, with_sliding_doors(sdf, maze))
    write_atomically(bridge, BRIDGE_FILE.read_text() + (yaml.safe_dump(rows) if rows else ""))
    return world, bridge


def bridge_arguments(ros: RosSettings, file: Path = BRIDGE_FILE) -> list[str]:
    """The bridge's command line after --ros-args."""
    usual, arguments = RosSettings(), ["-p", f"config_file:={file}"]
    for key in _BRIDGED_SETTINGS:
        arguments += [
            "-r",
            f"{usual.resolve(getattr(usual, key))}:={ros.resolve(getattr(ros, key))}",
        ]
    return arguments


@contextmanager
def running_harmonic(
    world: Path, seed: int, ros: RosSettings, gui: bool, log: Path, bridge_file: Path = BRIDGE_FILE
) -> Iterator[dict[str, subprocess.Popen[bytes]]]:
    """Yields the processes by name."""
    commands = {
        "server": server_command(world, seed),
        "bridge": [str(_bridge_program()), "--ros-args", *bridge_arguments(ros, bridge_file)],
    }
    if gui:
        commands["window"] = [*GZ_SIM, "-g"]
    forget_opencv_paths()
    with ExitStack() as stack:
        output, env = stack.enter_context(log.open("w")), os.environ | gazebo_environment()
        yield {
            name: stack.enter_context(gazebo_process(command, env, output))
            for name, command in commands.items()
        }


@contextmanager
def gazebo_process(
    command: Sequence[str],
    env: Mapping[str, str],
    output: IO[str],
    stdin: int = subprocess.DEVNULL,
    grace_s: float = _GRACE_S,
) -> Iterator[subprocess.Popen[bytes]]:
    """It does not outlive the block, or this process."""
    process = subprocess.Popen(
        ["setpriv", "--pdeathsig", "KILL", *command],
        env=env,
        stdin=stdin,
        stdout=output,
        stderr=output,
        start_new_session=True,
    )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(grace_s)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
