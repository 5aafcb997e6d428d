"""Turn a recording into a simulation of its maze and its robot.

RUN is anything that `replay` reads. The folder that this writes is a MAZE for `sim`,
`tune driving`, `bench` and `judge`, and brings its robot and its laser with it. No ROS is needed.
"""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pico_common.geometry import Pose
from pico_common.storage.files import write_atomically
from pico_common.storage.run_folder import RunFolder, new_run_folder
from pico_sim.checks import check_maze
from pico_sim.gazebo.model.world_sdf import world_sdf
from pico_tools.bags import options
from pico_tools.bags.reader import Bag
from pico_tools.drawing.run_picture import draw_run
from pico_tools.drawing.trail import Trail
from pico_tools.parallel import Workers
from pico_tools.running import run_options
from pico_tools.running._twin_file import MAZE_FILE, ROBOT_FILE
from pico_tools.running.direct_run import with_goal_of
from pico_tools.running.run_options import whole_number
from pico_tools.twin._building import Twin, TwinRun, build_twin, drive_twin, with_likeness


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="RUN")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")
    parser.add_argument(
        "--runs", type=whole_number, default=3, metavar="N", help="to compare it by (default: 3)"
    )
    parser.add_argument("--jobs", type=whole_number, default=0, help="default: one a core")
    parser.add_argument("--cmd-topic", metavar="TOPIC", help="the base's, if there are several")
    options.add_topic_options(parser)
    run_options.add_stack_options(parser)


def run(args: argparse.Namespace) -> int:
    given, bag = run_options.given_values(args), Bag(args.bag, *options.chosen_topics(args))
    with RunFolder(args.out or new_run_folder("twin")) as files, Workers(args.jobs) as workers:
        twin = build_twin(bag, given, args.cmd_topic)
        notes = check_maze(with_goal_of(twin.settings, twin.maze), twin.settings.robot)
        runs = workers.map(drive_twin, [(twin, seed) for seed in range(args.runs)])
        twin = with_likeness(twin, runs)
        _write(files.draft, twin, runs)
        if moved_to := files.add(of_the_run=False):
            notes.append(f"earlier files are now in {moved_to}")
    for note in (*twin.notes, *notes):
        print(f"note: {note}", file=sys.stderr)
    _print(twin)
    print(f"\nwritten to {files.path}")
    return 0 if all(each.result.outcome.is_success for each in runs) else 1


def _write(folder: Path, twin: Twin, runs: list[TwinRun]) -> None:
    settings, recorded = twin.settings, Trail()
    write_atomically(folder / MAZE_FILE, world_sdf(twin.maze, settings))
    write_atomically(folder / ROBOT_FILE, twin.robot.as_json())
    for stamp_s, *pose in twin.seen.attempt.tolist():
        recorded.add(stamp_s, Pose(*pose), None)
    maze, robot = with_goal_of(settings, twin.maze), settings.robot
    draw_run(folder / "recorded.png", "The recorded path, in the twin", recorded, robot, maze)
    for first in runs[:1]:
        draw_run(folder / "twin.png", f"The twin: {first.result}", first.trail, robot, maze)


def _print(twin: Twin) -> None:
    maze, robot = twin.maze, twin.robot
    end = "its way out is open"
    if goal := maze.marked_goal:
        end = f"the recording shows no way out, so the goal is ({goal[0]:.2f}, {goal[1]:.2f})"
    print(f"maze: {len(maze.boxes)} walls and {len(maze.signs)} arrows; {end}")
    margins = {key: f" ± {margin:g}" for key, margin in robot.margins.items()}
    values = {key: f"{value}{margins.get(key, '')}" for key, value in robot.simulator.items()}
    _print_rows("The robot", dict(sorted(values.items())))
    _print_rows("Not measured, and so as configured", robot.not_measured)
    _print_rows("How closely it repeats the recording", robot.likeness)
    if twin.seen.finished_s is None:
        print("  The stack did not drive the recorded robot to an end, so no time is compared.")


def _print_rows(title: str, rows: Mapping[str, Any]) -> None:
    print(f"\n{title}:")
    for name, value in rows.items():
        print(f"  {name:34} {', '.join(map(str, value)) if isinstance(value, list) else value}")
