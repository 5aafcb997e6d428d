"""Command-line options that choose a maze and the stack's settings, for every command that runs."""

import argparse
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pico_common.errors import InputError
from pico_common.settings import updated, values_of
from pico_common.storage.map_file import load_map
from pico_decision.strategies import STRATEGY_TABLE
from pico_maze_bringup.stack_settings import (
    STRATEGIES,
    StackSettings,
    given_settings,
    load_settings,
    robot_presets,
)
from pico_sim.mazes.maze import Maze
from pico_sim.worlds import world_names

BASES = ("holonomic", "differential")


def add_maze_options(
    parser: argparse.ArgumentParser, default: str | None, several: bool = False
) -> None:
    group = parser.add_argument_group("the maze")
    group.add_argument(
        "maze",
        nargs="+" if several else "?",
        default=default,
        metavar="MAZE",
        help=f"a text, picture, SDF or mesh file; FAMILY:SEED; or one of {', '.join(world_names())}"
        + (f" (default: {default})" if default else ""),
    )
    group.add_argument("--cut-exit", action="store_true", help="open a closed maze")
    group.add_argument(
        "--start", nargs=3, type=float, metavar=("X", "Y", "YAW"), help="in metres and radians"
    )
    group.add_argument("--scale", type=float, metavar="M", help="size of a pixel or a cell")


def add_goal_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--goal",
        nargs="+",
        action=_GoalAction,
        metavar="GOAL",
        help="X Y, on the axes of --start; `marked`, for the maze's G cells; or `everywhere`, "
        "to map it all and return (default: the outside)",
    )


class _GoalAction(argparse.Action):
    """A goal has one word or two, so argparse also hands over a MAZE that follows it."""

    def __call__(self, parser: Any, namespace: Any, words: Any, option: str | None = None) -> None:
        count = 1 if words[0].isalpha() or len(words[0].replace(",", " ").split()) > 1 else 2
        namespace.goal, rest = words[:count], words[count:]
        if len(rest) > 1:
            parser.error(f"--goal takes X Y, marked or everywhere, not {' '.join(words)}")
        namespace.maze_after_goal = rest[0] if rest else None


def add_stack_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the stack")
    group.add_argument(
        "--strategy",
        type=strategy_name,
        metavar="NAME",
        help=f"{', '.join(STRATEGIES)}, or a plug-in by name or as module:name (default: map)",
    )
    group.add_argument("--base", choices=BASES, help="default: holonomic")
    add_settings_options(group)
    group.add_argument("--map", type=Path, metavar="DIR", help="an earlier run's, for a speed run")


def add_settings_options(group: argparse._ActionsContainer) -> None:
    group.add_argument("--preset", choices=robot_presets(), default="", help="a robot")
    group.add_argument(
        "--params", type=Path, action="append", default=[], metavar="FILE", help="parameter file"
    )
    group.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="one parameter"
    )


def whole_number(text: str) -> int:
    """An argparse type: zero or more."""
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"must be a whole number, zero or more, not {text!r}")
    return int(text)


def strategy_name(text: str) -> str:
    """An argparse type: a strategy that is built in, or a plug-in that loads."""
    try:
        STRATEGY_TABLE.get(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
    return text


def assignments(option: str, texts: Sequence[str]) -> dict[str, str]:
    pairs = [text.replace(":=", "=", 1).partition("=") for text in texts]
    for key, equals, _ in pairs:
        if not equals:
            raise InputError(f"{option} needs KEY=VALUE, not {key!r}")
    return {key.strip(): value.strip() for key, _, value in pairs}


def _overrides(args: argparse.Namespace) -> dict[str, Any]:
    overrides: dict[str, Any] = assignments("--set", args.set)
    if args.strategy:
        overrides["strategy"] = args.strategy
    if args.base:
        overrides["robot.holonomic"] = args.base == "holonomic"
    if args.map:
        load_map(args.map)  # so that a bad one is named now, and not by a node
        overrides["mapper.map_dir"] = str(args.map.expanduser().resolve())
    return overrides


def chosen_settings(
    args: argparse.Namespace, implied: Mapping[str, Any] | None = None
) -> StackSettings:
    settings = load_settings(args.params, {**(implied or {}), **_overrides(args)}, args.preset)
    mapping_plugin = settings.strategy not in STRATEGIES and settings.mapper.enabled
    if args.map and settings.strategy != "map" and not mapping_plugin:
        raise InputError(f"--map needs the map strategy, not {settings.strategy}")
    return settings


def given_values(args: argparse.Namespace) -> dict[str, Any]:
    """Only the settings that the options name, to be laid over others than the defaults."""
    values = values_of(chosen_settings(args))
    return {key: values[key] for key in given_settings(args.params, _overrides(args), args.preset)}


def checked_maze(args: argparse.Namespace, settings: StackSettings) -> Maze:
    """The chosen maze, if a run can be made in it. Warnings are printed."""
    return maze_and_settings(args, settings)[0]


def maze_and_settings(
    args: argparse.Namespace, settings: StackSettings
) -> tuple[Maze, StackSettings]:
    """The checked maze, and the settings with the goal of --goal, which depends on the maze."""
    # The simulator is slow to import, and commands that have no maze use this module too.
    from pico_sim.checks import check_maze
    from pico_sim.goals import goal_settings
    from pico_sim.loading import load_maze
    from pico_tools.running.direct_run import with_goal_of

    name = getattr(args, "maze_after_goal", None) or args.maze
    maze = load_maze(name, args.scale, args.start, args.cut_exit, settings.robot.radius_m)
    if words := getattr(args, "goal", None):
        settings = updated(settings, goal_settings(maze, words))
    maze = with_goal_of(settings, maze)
    notes = check_maze(maze, settings.robot)
    if maze.doors and not settings.decision.doors:
        notes.append(f"{maze.name} has a door, and the robot rings only with --set doors=true")
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    return maze, settings
