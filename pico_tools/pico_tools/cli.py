"""The `pico-maze` command: each module in `commands/` is one subcommand."""

import argparse
import ast
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from pico_common.errors import InputError, RunError
from pico_common.optional import pip_command
from pico_common.storage.files import readable
from pico_common.threads import ONE_THREAD

_COMMANDS = Path(__file__).parent / "commands"
_BAD_INPUT, _INTERRUPTED = 2, 130
_OBJECTS_PER_COLLECTION = 50_000
_FROM_PIP = {"rosbags": "rosbags>=0.11.9", "optuna": "optuna", "distributed": "distributed"}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    os.environ.update({**ONE_THREAD, **os.environ})
    # Python would comb through SciPy and Matplotlib again and again as they load, and at exit.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    program = os.environ.get("PICO_PROGRAM", "pico-maze")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="surrogateescape")  # a file's name is printed as it is
    try:
        return _run(program, arguments)
    except (InputError, RunError) as error:
        print(f"{program}: error: {error}", file=sys.stderr)
        return _BAD_INPUT if isinstance(error, InputError) else 1
    except ModuleNotFoundError as error:
        name = (error.name or "").partition(".")[0]
        if name not in _FROM_PIP:
            raise
        advice = f"this needs {name}; run: {pip_command(_FROM_PIP[name])}"
        print(f"{program}: error: {advice}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print(f"{program}: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as with `| head`; keep Python from flushing into it again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:  # such as a full disk
        where = f"{error.filename}: " if error.filename else ""
        print(f"{program}: error: {where}{error.strerror or error}", file=sys.stderr)
        return _BAD_INPUT
    except UnicodeEncodeError as error:
        if readable(error.object) == error.object:
            raise
        name = readable(error.object[max(error.start - 40, 0) : error.end + 40])
        print(f"{program}: error: a file's name is not UTF-8; rename it: {name}", file=sys.stderr)
        return _BAD_INPUT


def _run(program: str, arguments: list[str]) -> int:
    paths = {path.stem: path for path in sorted(_COMMANDS.glob("[!_]*.py"))}
    if not arguments or arguments[0] not in paths:
        overview = _overview(program, paths)
        overview.parse_args(arguments)
        overview.print_help(sys.stderr)
        return _BAD_INPUT
    # Only the command asked for is imported: the others may need ROS or slow libraries.
    command = importlib.import_module(f"pico_tools.commands.{arguments[0]}")
    parser = argparse.ArgumentParser(
        prog=f"{program} {arguments[0]}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    command.add_arguments(parser)
    return int(command.run(parser.parse_args(arguments[1:])))


def _overview(program: str, paths: dict[str, Path]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=program,
        description="Drive Pico out of a maze.",
        epilog="In a checkout, also: ./pico test (lint, types and tests) and ./pico exec CMD...",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, path in paths.items():
        summary = ast.get_docstring(ast.parse(path.read_bytes())) or ""
        commands.add_parser(name, help=summary.partition("\n")[0].replace("%", "%%"))
    return parser


if __name__ == "__main__":
    sys.exit(main())
