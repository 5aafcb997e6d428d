"""The command-line options of each task, and the task that they describe."""

import argparse
import math
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from pico_common.errors import InputError
from pico_common.hardware import RobotSettings
from pico_common.settings import walk
from pico_maze_bringup.stack_settings import StackSettings, load_settings
from pico_sim.checks import check_maze
from pico_sim.loading import load_maze
from pico_sim.mazes.families import FAMILIES
from pico_sim.robot.profiles import PROFILES
from pico_tools.bags.formats.bag_names import RUN_BAG
from pico_tools.bags.options import add_topic_options, chosen_topics
from pico_tools.bags.reader import Bag
from pico_tools.bags.replay import settings_for
from pico_tools.changed_settings import strategy_defaults
from pico_tools.running._twin_file import TwinRobot, twin_of
from pico_tools.running.direct_run import with_goal_of
from pico_tools.running.run_options import whole_number
from pico_tools.tuning import driving, perception
from pico_tools.tuning._hindsight_labels import write_hindsight_labels
from pico_tools.tuning.labels import FILE_NAME
from pico_tools.tuning.optuna_search import Point
from pico_tools.tuning.space import Space, search_space
from pico_tools.tuning.tuner import Task

Prepared = tuple[Task[Any], StackSettings, Space]

_FIRST_MAZE_SEED = 1_000_000  # far from the mazes that the benchmarks use
_TOWARDS_DEFAULTS = ("drive.guard.", "decision.explore.")


def _add_perception_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bags", nargs="+", type=Path, metavar="BAG")
    parser.add_argument(
        "--labels",
        nargs="+",
        action="extend",
        type=Path,
        metavar="FILE",
        help="one a bag, held-out bags last (default: found beside each bag, or else made)",
    )
    parser.add_argument(
        "--hold-out",
        nargs="+",
        action="extend",
        type=Path,
        default=[],
        metavar="BAG",
        help="measure on these (default: on the last third of each bag's labels)",
    )
    add_topic_options(parser)


def _prepare_perception(args: argparse.Namespace, given: Point) -> Prepared:
    paths = [*args.bags, *args.hold_out]
    sources = [perception.Source.of(path, chosen_topics(args)) for path in paths]
    start = settings_for(perception.opened(sources[0]), given)
    space = search_space(args.search or perception.DEFAULT_SEARCH, perception.GROUPS, start)
    labels = args.labels or [_labels_for(*pair, given) for pair in zip(paths, sources, strict=True)]
    if len(labels) != len(paths):
        raise InputError(f"--labels needs one file a bag: {len(paths)}, not {len(labels)}")
    bags, count = list(zip(sources, labels, strict=True)), len(args.bags)
    if set(sources[:count]) & set(sources[count:]):
        raise InputError("a bag cannot be both searched on and held out")
    task = perception.PerceptionTask(bags[:count], bags[count:], list(space))
    return task, start, space


def _labels_for(path: Path, source: perception.Source, given: Point) -> Path:
    """Those that the bag has. If it has none, they are made by hindsight, once."""
    places = perception._places_for_labels(path)
    if not any(map(os.path.lexists, places)):
        # In a run's folder, labels.csv moves with the bag when a later run sets that aside.
        home = path / FILE_NAME if (path / RUN_BAG).is_dir() else places[0]
        write_hindsight_labels(home, Bag(source.path, *source.topics), given)
        print(f"note: the program has labelled {path}; check and correct {home}", file=sys.stderr)
    return perception.labels_beside(path)


def _add_driving_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "mazes",
        nargs="*",
        metavar="MAZE",
        help="twins, files or FAMILY:SEED (default: generated ones)",
    )
    parser.add_argument(
        "--hold-out", nargs="+", metavar="MAZE", help="measure on these (default: generated ones)"
    )
    parser.add_argument("--family", choices=FAMILIES, default="loop-free", help="to generate")
    parser.add_argument(
        "--count",
        type=whole_number,
        default=4,
        help="mazes to search in, or robots drawn from each twin (default: 4)",
    )
    parser.add_argument(
        "--hold-out-count", type=whole_number, metavar="N", help="runs (default: twice --count)"
    )
    parser.add_argument(
        "--profile", choices=PROFILES, default="default", metavar="NAME", help="of the simulator"
    )


def _prepare_driving(args: argparse.Namespace, given: Point) -> Prepared:
    if not args.count or args.hold_out_count == 0:
        raise InputError("--count and --hold-out-count must be at least 1")
    twin = next(filter(None, map(twin_of, args.mazes)), None)
    start = load_settings(overrides=twin.settings_under(given, False) if twin else given)
    space = search_space(args.search or _usual_search(start), driving.GROUPS, start)
    wanted = args.hold_out_count or 2 * args.count
    seeds = range(_FIRST_MAZE_SEED, _FIRST_MAZE_SEED + 2 * max(args.count, wanted))
    generated = [f"{args.family}:{seed}" for seed in seeds]
    searched = args.mazes or generated[::2][: args.count]
    spared = args.hold_out or generated[1::2][:wanted]
    if set(searched) & set(spared):
        raise InputError("a maze cannot be both searched on and held out")
    repeats = math.ceil(wanted / len(spared))
    searched = [name for name in searched for _ in range(args.count if twin_of(name) else 1)]
    # A twin's held-out robots are drawn anew.
    numbered = enumerate(searched), enumerate(spared * repeats, len(searched) if twin else 0)
    training, held_out = (
        [_run_in(name, seed, args, twin, given) for seed, name in some] for some in numbered
    )
    by_pace = all(key.startswith("drive.") for key in space)
    task = driving.DrivingTask(training, held_out, start.robot.max_speed_mps, repeats, by_pace)
    return task, start, space


def _run_in(
    name: str, seed: int, args: argparse.Namespace, twin: TwinRobot | None, given: Point
) -> driving.Run:
    """A maze that is no twin is driven by the robot of `twin`, if there is one."""
    own = twin_of(name)
    robot = own or twin
    settings = load_settings(overrides=robot.settings_under(given, bool(own)) if robot else given)
    radius_m = settings.robot.radius_m
    is_generated = name not in (*args.mazes, *(args.hold_out or ()))
    is_large = twin and is_generated and radius_m > RobotSettings.radius_m
    scale = radius_m / RobotSettings.radius_m if is_large else None
    maze = with_goal_of(settings, load_maze(name, scale, radius_m=radius_m))
    check_maze(maze, settings.robot)
    return driving.Run(maze, args.profile, seed, robot, bool(own))


def _usual_search(start: StackSettings) -> list[str]:
    """The steering's settings, or a plug-in's. Other changed ones may go back to their defaults."""
    numbers = [
        (key, value)
        for key, value, rule in walk(start)
        if type(value) in (int, float) and rule.low is not None and rule.high is not None
    ]
    own = [key for key, _ in numbers if key.startswith("decision.plugin.")]
    steering = driving.PATH_SEARCH if start.strategy == "map" else driving.REACTIVE_SEARCH
    usual = strategy_defaults(start.strategy)
    changed = [
        f"{key}={min(value, usual[key])}:{max(value, usual[key])}"
        for key, value in numbers
        if key.startswith(_TOWARDS_DEFAULTS) and value != usual[key]
        if start.strategy == "map" or key.startswith("drive.")
    ]
    return [*(own or steering), *changed]


class TaskOptions(NamedTuple):
    about: str
    trials: int
    add: Callable[[argparse.ArgumentParser], None]
    prepare: Callable[[argparse.Namespace, Point], Prepared]


TASKS = {
    "perception": TaskOptions(
        "find a bag's labelled junctions or arrows",
        32,
        _add_perception_options,
        _prepare_perception,
    ),
    "driving": TaskOptions(
        "leave simulated mazes sooner, with no collision",
        32,
        _add_driving_options,
        _prepare_driving,
    ),
}
