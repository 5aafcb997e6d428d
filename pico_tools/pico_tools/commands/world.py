"""Generate a maze, or convert one, to text, PGM + YAML, PNG and SDF.

Without MAZE, a new one is generated from --seed and the recipe's options.
"""

import argparse
import sys
from itertools import count
from pathlib import Path

from pico_common.errors import InputError
from pico_common.settings import updated, walk
from pico_common.storage.files import write_atomically
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.checks import check_maze
from pico_sim.exporting import maze_files
from pico_sim.loading import load_maze, source_files
from pico_sim.mazes.generator import Recipe, generate
from pico_sim.mazes.maze import Maze
from pico_tools.running.run_options import (
    add_maze_options,
    add_settings_options,
    assignments,
    whole_number,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write")
    add_maze_options(parser, None)
    add_settings_options(parser.add_argument_group("the robot that it is for"))
    group = parser.add_argument_group("the recipe of a generated maze")
    group.add_argument("--seed", type=whole_number, help="default: 0")
    for key, default, rule in walk(Recipe()):
        option = f"--{key.replace('_', '-')}"
        if isinstance(default, bool):
            group.add_argument(option, action="store_const", const=True, help=rule.description)
        else:
            group.add_argument(option, metavar="N", help=f"{rule.description} (default: {default})")


def run(args: argparse.Namespace) -> int:
    settings = load_settings(args.params, assignments("--set", args.set), args.preset)
    maze, out = _chosen(args, settings.robot.radius_m), args.out.expanduser()
    files = maze_files(maze, out, settings)
    # Even under another name, a YAML beside a source would change how that is read.
    for source in source_files(args.maze) if args.maze else ():
        if out.resolve() in (source.resolve().parent, source.parent.resolve()):
            raise InputError(f"--out {args.out} would overwrite {source}: name another folder")
    try:
        notes = check_maze(maze, settings.robot)
    except InputError as error:  # it may be meant for another robot, or be mended in an editor
        notes = [str(error)]
    for note in (*notes, *_keep_earlier(files, out)):
        print(f"note: {note}", file=sys.stderr)
    for path, data in files.items():
        write_atomically(path, data)
    print(maze.text + "\n".join(map(str, files)))
    return 0


def _keep_earlier(files: dict[Path, bytes], out: Path) -> list[str]:
    """Files of these names may have been edited, so they are copied aside if any would change."""
    try:
        earlier = {path: path.read_bytes() for path in files if path.is_file()}
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from error
    if all(files[path] == data for path, data in earlier.items()):
        return []
    folder = next(path for n in count(1) if not (path := out / f"replaced-{n}").exists())
    for path, data in earlier.items():
        write_atomically(folder / path.name, data)
    return [f"the files that had these names are now in {folder}"]


def _chosen(args: argparse.Namespace, radius_m: float) -> Maze:
    recipe = {key: getattr(args, key) for key, _, _ in walk(Recipe())}
    recipe = {key: value for key, value in recipe.items() if value is not None}
    if args.maze:
        if recipe or args.seed is not None:
            raise InputError("--seed and the recipe's options make a new maze: leave out MAZE")
        return load_maze(args.maze, args.scale, args.start, args.cut_exit, radius_m)
    if args.scale is not None or args.start or args.cut_exit:
        raise InputError("--scale, --start and --cut-exit change a given maze: name it as MAZE")
    return generate(updated(Recipe(), recipe), args.seed or 0)
