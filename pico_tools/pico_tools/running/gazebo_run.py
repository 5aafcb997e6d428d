"""Run the real nodes against Gazebo, judged by Gazebo's own pose and contacts."""

import sys
import tempfile
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from subprocess import Popen
from typing import Any

from pico_common.messages import topics
from pico_common.messages.conversions import from_message, ros_class, type_name
from pico_common.messages.image_decoding import decode_frame
from pico_common.ros.settings_node import SettingsNode, as_parameters
from pico_common.ros.spinning import ros_session
from pico_common.ros_settings import RosSettings
from pico_common.settings import updated
from pico_common.storage.files import write_atomically
from pico_common.values.odometry import Odometry
from pico_common.values.readings import Readings
from pico_common.values.scan import RawScan
from pico_maze_bringup.isolation import private_domain
from pico_maze_bringup.node_table import NodeSpec
from pico_maze_bringup.plan import simulated
from pico_maze_bringup.processes import NodeProcesses
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.formats.sdf.names import CONTACT_TOPIC, TRUTH_TOPIC, Flavour
from pico_sim.gazebo.classic import running_classic
from pico_sim.gazebo.classic_simulator import ClassicSimulator
from pico_sim.gazebo.errors import GazeboError, ending_of
from pico_sim.gazebo.harmonic import running_harmonic, write_bridged_world
from pico_sim.gazebo.model._sliding_doors import door_parameters
from pico_sim.gazebo.model.world_sdf import world_sdf
from pico_sim.gazebo.stepped._simulator import harmonic_simulator
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Result
from pico_sim.mazes.maze import Maze
from pico_sim.nodes.gazebo_doors import GazeboDoorsNode
from pico_sim.robot.settings import LaserModel, SimSettings
from pico_tools.running.direct_run import Join, OnFinalMap, OnStep
from pico_tools.running.final_map_client import send_final_map
from pico_tools.running.gathering import Gatherer
from pico_tools.running.ros_run import run_world

_WORLD_FILE, _LOG_FILE = "world.sdf", "gazebo.log"
_PATIENCE_S = 90.0
_FAULTLESS = SimSettings()
_SILENCE_MEANS = {
    "truth": "it sends no pose, so its physics or OdometryPublisher plugin did not load",
    "odometry": "it sends no odometry; the holonomic base needs gz-sim 8.10 or later",
    "scan": "it sends no scan, so its renderer (ogre2, which needs OpenGL 3.3) did not start",
}


def run_in_classic(
    maze: Maze,
    settings: StackSettings,
    seed: int,
    folder: Path,
    on_step: OnStep,
    join: Join | None = None,
    on_final_map: OnFinalMap | None = None,
    journal: bool = False,
) -> Result:
    """In lockstep. `folder` gets the world and Gazebo's log."""
    world, judge = world_sdf(maze, settings, Flavour.CLASSIC), Judge(maze, settings.robot)
    write_atomically(folder / _WORLD_FILE, world)
    with running_classic(world, seed, folder / _LOG_FILE, _say) as gazebo:
        simulator = ClassicSimulator(gazebo, maze.start, settings, seed)
        return run_world(
            simulator,
            judge,
            settings,
            on_step,
            join=join,
            on_final_map=on_final_map,
            journal=journal,
        )


def run_in_lockstep(
    maze: Maze,
    settings: StackSettings,
    seed: int,
    folder: Path,
    on_step: OnStep,
    gui: bool = False,
    join: Join | None = None,
    on_final_map: OnFinalMap | None = None,
    sim: SimSettings = _FAULTLESS,
    journal: bool = False,
) -> Result:
    """The same in the pinned Harmonic, which is set up if need be."""
    write_atomically(folder / _WORLD_FILE, world_sdf(maze, settings, scanner=sim.laser))
    judge = Judge(maze, settings.robot)
    judge.standstill_allowed_s = sim.standstill_s
    with harmonic_simulator(maze, sim, settings, seed, folder / _LOG_FILE, _say, gui) as world:
        return run_world(
            world, judge, settings, on_step, join=join, on_final_map=on_final_map, journal=journal
        )


def run_in_harmonic(
    maze: Maze,
    settings: StackSettings,
    seed: int,
    folder: Path,
    on_step: OnStep,
    gui: bool,
    join: Join | None = None,
    on_final_map: OnFinalMap | None = None,
    scanner: LaserModel | None = None,
    journal: bool = False,
) -> Result:
    """The same in the installed Harmonic: in real time, with a process for each node."""
    plan = simulated(updated(settings, {"ros.compressed_image": False}))
    # The wheels keep their last speed while the base controller is held up, so it must not share
    # this process with the judge and the recorder.
    plan = replace(plan, nodes=(NodeSpec("gazebo_base", "pico_sim"), *plan.nodes), journal=journal)
    judge, log, ros = Judge(maze, settings.robot), folder / _LOG_FILE, settings.ros
    world = world_sdf(maze, settings, scanner=scanner)
    write_atomically(folder / _WORLD_FILE, world)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pico-gazebo-")))
        world_file, bridge_file = write_bridged_world(scratch, world, maze)
        stack.enter_context(private_domain())
        session = stack.enter_context(ros_session())
        started = running_harmonic(world_file, seed, ros, gui, log, bridge_file)
        processes = stack.enter_context(started)
        stack.enter_context(NodeProcesses(plan))
        of_doors = as_parameters(door_parameters(maze, seed)) if maze.doors else []
        doors = session.add(GazeboDoorsNode, parameter_overrides=of_doors, namespace=plan.namespace)
        parameters = as_parameters(plan.values())
        node = session.add(
            SettingsNode, "judge", {}, parameter_overrides=parameters, namespace=plan.namespace
        )
        heard, gatherer = _Listener(node, ros), Gatherer(node, settings)
        judge = join(judge, node) if join else judge
        while not session.stop:
            session.spin_once()
            if cause := _ended(processes) or heard.silence():
                raise GazeboError(f"Gazebo Harmonic failed: {cause}. {ending_of(log)}")
            if truth := heard.take("truth"):
                scan, odometry, frame = map(heard.take, ("scan", "odometry", "frame"))
                readings = Readings(truth.stamp_s, scan, odometry, frame)
                outputs = gatherer.take(readings)
                on_step(outputs, truth.pose)
                if outputs.grid:
                    judge.on_map(outputs.grid)
                judge.on_doors(doors.doors.open_shares)
                status, touched = heard.take("status"), bool(heard.take("contact"))
                if result := judge.observe(truth.stamp_s, truth.pose, status, touched):
                    if on_final_map:
                        send_final_map(session, node, settings, on_final_map)
                    return result
    raise KeyboardInterrupt


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _ended(processes: Mapping[str, Popen[bytes]]) -> str | None:
    ended = (name for name in ("server", "bridge") if processes[name].poll() is not None)
    return next((f"its {name} ended" for name in ended), None)


class _Listener:
    """Keeps the newest value of each stream until it is taken."""

    def __init__(self, node: Any, ros: RosSettings) -> None:
        self._newest: dict[str, Any] = {}
        self._heard_s = dict.fromkeys(_SILENCE_MEANS, time.monotonic())

        def listen(name: str, topic: str, message_type: str, convert: Any) -> None:
            def keep(message: Any) -> None:
                self._newest[name], self._heard_s[name] = convert(message), time.monotonic()

            # Reliable, as the bridge is: at best effort a busy computer loses most pictures.
            node.create_subscription(ros_class(message_type), topic, keep, 10)

        for name, topic, kind in (
            ("truth", TRUTH_TOPIC, Odometry),
            ("odometry", ros.odom_topic, Odometry),
            ("scan", ros.scan_topic, RawScan),
            ("status", topics.STATUS.name, topics.STATUS.kind),
        ):
            listen(name, topic, type_name(kind), partial(from_message, kind))
        listen("frame", ros.image_topic, "sensor_msgs/msg/Image", decode_frame)
        # The sensor is silent until a touch, so any message is one.
        listen("contact", CONTACT_TOPIC, "ros_gz_interfaces/msg/Contacts", lambda _: True)

    def take(self, name: str) -> Any:
        return self._newest.pop(name, None)

    def silence(self) -> str | None:
        """What it means that a stream has been silent for long, if one has."""
        since_s = time.monotonic() - _PATIENCE_S
        silent = (name for name in _SILENCE_MEANS if self._heard_s[name] < since_s)
        return next(map(_SILENCE_MEANS.get, silent), None)
