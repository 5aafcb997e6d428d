"""From launch arguments to what must be started: the same with `ros2 launch` and without."""

import atexit
import os
import shlex
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from pico_common.errors import InputError
from pico_common.settings import full_key, setting, updated, values_of
from pico_common.stopping import LAUNCHER_VARIABLE
from pico_common.storage.files import readable, write_atomically
from pico_common.storage.map_file import load_map
from pico_common.storage.run_folder import RunFolder, new_run_folder
from pico_common.threads import ONE_THREAD
from pico_decision.strategies import STRATEGY_TABLE
from pico_maze_bringup.node_table import RECORDER, STACK, WATCHDOG, WATCHER, NodeSpec, composed
from pico_maze_bringup.stack_settings import StackSettings, load_settings

RESPAWN_DELAY_S = 0.5
LOOPBACK = "127.0.0.1"
_HELD: dict[Path, RunFolder] = {}  # the folders of the runs that this process has begun


@dataclass(frozen=True)
class LaunchOptions:
    """The launch arguments that are not settings of the stack."""

    params: str = setting("", "Parameter files, separated by commas; the last wins")
    preset: str = setting("", "A kind of robot, such as pico2013, turtlebot4 or jackal")
    map: str = setting("", "Folder of an earlier run, for a speed run")
    out: str = setting("", "Folder for the map and the bag; by default a new one under runs/")
    record: bool = setting(False, "Record the sensors and every stage's output")
    vision: str = setting(
        "here",
        "Where the arrow node runs; `only` starts nothing else, for a second computer",
        choices=("here", "elsewhere", "only"),
    )
    use_sim_time: bool = setting(False, "Follow /clock instead of the wall clock")
    goal: str = setting("", "`X Y`, in metres ahead and to the left of the start, or `everywhere`")
    compose: bool = setting(False, "Run the nodes in one process, except drive_safe")
    watch: bool = setting(False, "Serve a live page, to see and steer the run in a browser")
    watch_host: str = setting(LOOPBACK, "Where that page listens; 0.0.0.0 lets a phone in")
    watch_port: int = setting(0, "Its port; 0 for 8642, or the next that is free", 0, 65535)


@dataclass(frozen=True)
class Plan:
    settings: StackSettings
    nodes: tuple[NodeSpec, ...] = STACK
    use_sim_time: bool = False
    out: Path | None = None
    compose: bool = False
    watch_at: tuple[str, int] | None = None  # the live page's host and port, if it is wanted
    reads: tuple[Path, ...] = ()  # the parameter files, which stay if they are in `out`
    journal: bool = False  # for a recorder that is not among the nodes

    @property
    def executables(self) -> tuple[NodeSpec, ...]:
        """What to start, a process each."""
        nodes = (*self.nodes, WATCHER) if self.watch_at else self.nodes
        # The watchdog goes by the wall clock, so a simulator that waits would look like a crash.
        if not self.use_sim_time and any(node.name == "drive_safe" for node in nodes):
            nodes += (WATCHDOG,)
        return composed(nodes) if self.compose else nodes

    def values(self) -> dict[str, Any]:
        """The settings that differ from the nodes' defaults."""
        defaults = values_of(StackSettings())
        # A plain frame in a namespace is written too, or reading the file would give it a prefix.
        always = ("strategy", *self.settings.ros.namespaced_frames())
        return {
            key: list(value) if isinstance(value, tuple) else value
            for key, value in values_of(self.settings).items()
            if value != defaults.get(key) or key in always
        }

    def write_parameters(self, path: Path, **more: Any) -> Path:
        return _write_sections(path, {"/**": self.values() | more})

    def begin(self) -> str:
        """Take the run's folder until `end`, or until this process ends. Says what runs."""
        ros = self.settings.ros
        if self.out:
            self.end()
            map_dir = self.settings.mapper.map_dir
            folder = RunFolder(self.out, [*self.reads, map_dir and Path(map_dir, "map.yaml")])
            _HELD[self.out] = folder
            atexit.register(folder.close)
            self.write_parameters(folder.draft / "parameters.yaml")
            folder.hand_to_nodes(["bag"] if self.records else [])
        return (
            f"strategy {self.settings.strategy}: {ros.resolve(ros.scan_topic)} and "
            f"{ros.resolve(ros.odom_topic)} to {ros.resolve(ros.cmd_vel_topic)}; "
            f"writing to {self.out}"
        )

    def end(self) -> bool:
        """Release the run's folder. False if the nodes saved nothing, and an earlier run stays."""
        folder = _HELD.pop(self.out, None) if self.out else None
        if not folder:
            return False
        with folder:
            return not folder.is_pending

    def ros_arguments(self, node: NodeSpec, scratch: Path) -> list[str]:
        """A node's command line after --ros-args. `scratch` lasts as long as the run."""
        path = scratch / f"{node.name}.yaml"
        if node.members:
            own = {f"/**/{each.name}": self._own_values(each, scratch) for each in node.members}
            _write_sections(path, {"/**": self.values(), **own})
        else:
            self.write_parameters(path, **self._own_values(node, scratch))
        return ["-r", f"__ns:={self.namespace}", "--params-file", str(path)]

    def _own_values(self, node: NodeSpec, scratch: Path) -> dict[str, Any]:
        own: dict[str, Any] = {"memory_dir": str(scratch)}
        own["use_sim_time"] = self.use_sim_time and node.needs_clock
        if node.name in ("mapper", "drive_safe") and self.out:
            own["save_dir"] = str(self.out)
        if (self.records or self.journal) and node in STACK:
            own["journal"] = True
        if node is RECORDER and self.out:
            own["bag_dir"] = str(self.out / "bag")
        if node is WATCHER and self.watch_at:
            own["host"], own["port"] = self.watch_at
        return own

    @property
    def records(self) -> bool:
        return RECORDER in self.nodes

    @property
    def namespace(self) -> str:
        return "/" + self.settings.ros.namespace.strip("/")


class _RosDumper(yaml.SafeDumper):
    """Quotes all text, since ROS reads more bare words as numbers and booleans than YAML does."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", data, style='"')


_RosDumper.add_representer(str, _RosDumper.represent_str)


def _write_sections(path: Path, sections: Mapping[str, Mapping[str, Any]]) -> Path:
    """Write a ROS parameter file, given the values for each pattern of node names."""
    document = {nodes: {"ros__parameters": values} for nodes, values in sections.items()}
    write_atomically(path, yaml.dump(document, Dumper=_RosDumper, allow_unicode=True))
    return path


def nodes_for(settings: StackSettings) -> tuple[NodeSpec, ...]:
    """The stack, less the nodes that the strategy has no use for."""
    strategy = STRATEGY_TABLE.get(settings.decision.method)
    unused = {
        # Where it is not enabled, its node passes on the map and the pose of another SLAM.
        "mapper": not (settings.mapper.enabled or strategy.uses_map),
        "arrow": not strategy.uses_arrows,
    }
    return tuple(node for node in STACK if not unused.get(node.name))


def simulated(settings: StackSettings, compose: bool = False) -> Plan:
    """The simulator is built from the same settings, so TF has nothing to add."""
    settings = updated(settings, {"laser.mount_from_tf": False})
    return Plan(settings, nodes_for(settings), use_sim_time=True, compose=compose)


def report_command(run: Path) -> str:
    """The line that draws the report of a recorded run."""
    return f"{os.environ.get('PICO_PROGRAM', 'pico-maze')} report {shlex.quote(str(run))}"


def node_environment() -> dict[str, str]:
    """What a launcher adds to the environment of its nodes."""
    unset = {name: value for name, value in ONE_THREAD.items() if name not in os.environ}
    return unset | {LAUNCHER_VARIABLE: str(os.getpid()), "PYTHONUNBUFFERED": "1"}


def argument_names() -> list[str]:
    return [*values_of(LaunchOptions()), *values_of(StackSettings())]


def plan_from(arguments: Mapping[str, str]) -> Plan:
    """Check `name:=value` arguments. An empty value counts as not given. Nothing is written."""
    own_names, names = values_of(LaunchOptions()), argument_names()
    given = {full_key(name, names): value for name, value in arguments.items() if value != ""}
    options = updated(LaunchOptions(), {key: given[key] for key in given if key in own_names})
    overrides = {key: value for key, value in given.items() if key not in own_names}
    if options.goal:
        overrides |= _goal_settings(options.goal)
    if options.map:
        overrides["mapper.map_dir"] = options.map
    files = [Path(name).expanduser() for name in options.params.split(",") if name]
    settings = load_settings(files, overrides, options.preset)

    out = _absolute(options.out) if options.out else _default_out()
    mapper = settings.mapper
    if mapper.map_dir:
        if not mapper.enabled:
            other = STRATEGY_TABLE.get(settings.decision.method).uses_map
            instead = "another SLAM" if other else settings.strategy
            raise InputError(f"map needs the map strategy and our own mapper, not {instead}")
        load_map(mapper.map_dir)  # so that a bad one is named now, and not by a node
        mapper = replace(mapper, map_dir=str(_absolute(mapper.map_dir)))
    nodes = [
        node
        for node in (STACK if options.vision == "only" else nodes_for(settings))
        if options.vision != ("elsewhere" if node.name == "arrow" else "only")
    ]
    nodes += [RECORDER] if options.record else []
    settings = replace(settings, mapper=mapper)
    watch_at = (options.watch_host, options.watch_port) if options.watch else None
    for path in (str(out), mapper.map_dir):
        if readable(path) != path:
            raise InputError(f"ROS takes only UTF-8 names: rename {readable(path)}, or use another")
    hosting = options.use_sim_time, out, options.compose, watch_at
    return Plan(settings, tuple(nodes), *hosting, tuple(files))


def _goal_settings(text: str) -> dict[str, str]:
    words = text.replace(",", " ").strip("[]() ").split()
    if words in (["outside"], ["everywhere"]):
        return {"decision.goal.kind": words[0]}
    if len(words) != 2:
        raise InputError(f"goal must be two numbers, as in goal:='3 -1.5', or everywhere: {text!r}")
    keys = ("decision.goal.kind", "decision.goal.ahead_m", "decision.goal.left_m")
    return dict(zip(keys, ["place", *words], strict=True))


def _absolute(name: str) -> Path:
    return Path(name).expanduser().absolute()


def _default_out() -> Path:
    """A robot that is started from a read-only folder must still drive."""
    base = Path.cwd() if os.access(".", os.W_OK) else Path(tempfile.gettempdir())
    return base / new_run_folder("robot")
