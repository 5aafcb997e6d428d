"""The line that repeats a run in a maze."""

import argparse
import os
import shlex
from collections.abc import Callable

from pico_common.storage.files import readable

_NOT_REPEATED = ("out", "launched", "watch", "watch_host", "watch_port")


def command_line(
    command: str, add_arguments: Callable[[argparse.ArgumentParser], None], args: argparse.Namespace
) -> str:
    """It has every option that was given, but those for the output."""
    add_arguments(parser := argparse.ArgumentParser())
    maze = getattr(args, "maze_after_goal", None) or args.maze
    words = [command, maze]
    for action in parser._actions:
        value = getattr(args, action.dest, action.default)
        if not action.option_strings or value == action.default or action.dest in _NOT_REPEATED:
            continue
        flag, values = action.option_strings[-1], value if isinstance(value, list) else [value]
        if action.nargs == 0:
            words.append(flag)
        elif action.nargs:
            words += [flag, *values]
        else:
            words += [word for each in values for word in (flag, each)]
    return f"{os.environ.get('PICO_PROGRAM', 'pico-maze')} {readable(shlex.join(map(str, words)))}"
