"""Judge anybody's ROS 2 programs in our mazes, and rank them.

Each command is started against the simulated robot, in a ROS domain of its own on loopback. It
needs only the robot's topics. DIR/STACK/MAZE gets result.json, run.png and stack.log, and DIR gets
the league table as league.txt, league.csv and league.html.
"""

import argparse
import itertools
import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from pathlib import Path

from pico_common.errors import InputError
from pico_common.stopping import interrupting, uninterrupted
from pico_common.storage.files import readable, write_atomically
from pico_common.storage.run_folder import RunFolder, new_run_folder
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.gazebo.stepped._setup import harmonic_version
from pico_sim.gazebo.stepped._simulator import harmonic_simulator, refuse_physical_faults
from pico_sim.judging.result import Result
from pico_sim.mazes.maze import Maze
from pico_sim.robot.settings import SimSettings
from pico_sim.simulator import Simulator
from pico_tools.drawing.run_picture import draw_run
from pico_tools.league._entries import Entrant, check_entries, entry
from pico_tools.league._table import as_text, standings, write_league
from pico_tools.running import _fault_options, run_options
from pico_tools.running.ros_check import require_ros

_TOPICS = ("scan", "odom", "image", "cmd_vel")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    run_options.add_maze_options(parser, None, several=True)
    parser.add_argument(
        "--stack",
        type=entry,
        action="append",
        default=[],
        metavar="NAME=COMMAND",
        help="a program to judge, as a line for the shell; or only NAME, for one of our strategies",
    )
    run_options.add_stack_options(parser)
    group = parser.add_argument_group("the simulator")
    for name in _TOPICS:
        group.add_argument(f"--{name.replace('_', '-')}-topic", metavar="TOPIC")
    _fault_options.add_fault_options(group)
    group.add_argument("--gazebo", action="store_true", help="in Gazebo Harmonic")
    group.add_argument(
        "--lockstep",
        action="store_true",
        help="wait for a command after each scan, and not for the wall clock",
    )
    group.add_argument(
        "--patience",
        type=float,
        default=30.0,
        metavar="S",
        help="seconds for a program to start, and in lockstep to answer (default: 30)",
    )
    group = parser.add_argument_group("the output")
    group.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")


def run(args: argparse.Namespace) -> int:
    """The exit status is 0 once all have been judged, however they did."""
    entries = args.stack + ([Entrant(args.strategy)] if args.strategy else [])
    check_entries(entries)
    if not 0 < args.patience < math.inf:
        raise InputError(f"--patience must be a number of seconds over 0, not {args.patience:g}")
    topics = {name: getattr(args, f"{name}_topic") for name in _TOPICS}
    args.set = [*args.set, *(f"ros.{key}_topic={name}" for key, name in topics.items() if name)]
    heats = {each: dict(_mazes(args, each)) for each in entries}
    require_ros("judge")
    names, (_, settings, _) = list(heats[entries[0]]), next(iter(heats[entries[0]].values()))
    print(conditions := _conditions(args), flush=True)

    results: dict[str, dict[str, Result]] = {each.name: {} for each in entries}
    with interrupting(), RunFolder(args.out or new_run_folder("league"), _reads(args)) as league:
        try:
            for name, each in itertools.product(names, entries):
                result = _judged(args, each, *heats[each][name], league.path / each.name / name)
                results[each.name][name] = result
                print(f"{each.name} in {name}: {result}", flush=True)
        finally:
            table = standings(results, settings.robot.max_speed_mps)
            if any(results.values()):
                with uninterrupted():
                    write_league(league.draft, table, names, conditions)
                    league.save()
                print(f"\n{as_text(table, names)}\nwritten to {league.path}")
    return 0


def _mazes(
    args: argparse.Namespace, entry: Entrant
) -> Iterator[tuple[str, tuple[Maze, StackSettings, SimSettings]]]:
    """All are read before the first run, each under a name of its own that suits a folder."""
    taken: set[str] = set()
    for given in args.maze:
        one = copy(args)
        one.maze, one.strategy = given, None if entry.command else entry.name
        one.map = args.map if entry.name == "map" else None
        settings, sim = _fault_options.settings_and_faults(one)
        if args.gazebo:
            refuse_physical_faults(sim)
        if sim.carry.for_s:
            raise InputError("the judge does not carry the robot: leave out the fault `carry`")
        maze, settings = run_options.maze_and_settings(one, settings)
        stem = re.sub(r"^\W+|[^\w.-]+", "-", readable(maze.name)).strip("-") or "maze"
        names = (f"{stem}-{n}" if n > 1 else stem for n in itertools.count(1))
        taken.add(name := next(name for name in names if name not in taken))
        yield name, (maze, settings, sim)


def _reads(args: argparse.Namespace) -> list[Path | str]:
    return [*args.maze, *args.params]


def _conditions(args: argparse.Namespace) -> str:
    simulator = f"Gazebo Harmonic {harmonic_version()}" if args.gazebo else "The built-in simulator"
    given = args.preset, args.base, args.profile, *args.params, *args.set, *args.fault
    pace = "in lockstep" if args.lockstep else "in real time"
    return readable(
        ", ".join([simulator, pace, f"seed {args.seed}", *map(str, filter(None, given))])
    )


def _judged(
    args: argparse.Namespace,
    entry: Entrant,
    maze: Maze,
    settings: StackSettings,
    sim: SimSettings,
    folder: Path,
) -> Result:
    from pico_tools.league._heat import Rules, run_heat

    with RunFolder(folder, _reads(args)) as files:
        logs, rules = files.growing("stack.log", "gazebo.log"), Rules(args.lockstep, args.patience)
        with _world(args, maze, settings, sim, logs / "gazebo.log") as world:
            result, trail = run_heat(entry, world, settings, rules, logs / "stack.log")
        write_atomically(files.draft / "result.json", result.as_json())
        title = readable(f"{maze.name}, {entry.name}\n{result}")
        draw_run(files.draft / "run.png", title, trail, settings.robot, maze)
        if moved_to := files.save():
            _say(f"note: earlier files are now in {moved_to}")
    return result


@contextmanager
def _world(
    args: argparse.Namespace, maze: Maze, settings: StackSettings, sim: SimSettings, log: Path
) -> Iterator[Simulator]:
    if args.gazebo:
        with harmonic_simulator(maze, sim, settings, args.seed, log, _say) as world:
            yield world
    else:
        yield Simulator(maze, sim, settings, args.seed)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
