"""What ./pico runs, with nothing but Python's standard library: set up, then hand over."""

import os
import signal
import sys

import checks
import packages
import workspace
from steps import SetupError, say

_WITHOUT_ROS = {"arrow", "calibrate", "reference", "replay", "report", "tune", "twin", "world"}


def main(arguments: list[str]) -> int:
    command, rest = (arguments[0], arguments[1:]) if arguments else ("", [])
    if command == "exec" and not rest:
        say("error: exec needs a command, as in: ./pico exec python")
        return 2
    packages.install(*(["test"] if _wants_test_tools(command, rest) else []))
    if "--gazebo" in rest or (command == "gazebo" and _wants_ros(command, rest)):
        packages.install("gazebo")
    if _wants_ros(command, rest):
        if packages.ROS_IS_POSSIBLE:
            packages.install("build", *([] if packages.SOURCED else ["ros"]))
            workspace.build()
        else:
            say("ROS 2 wheels exist only for x86-64 Linux, and no ROS 2 is sourced")
    if not {"--help", "-h", ""} & {command, *rest}:
        workspace.compile_kernels()
    env = workspace.variables()
    if command == "test":
        return checks.check(rest, env)
    line = rest if command == "exec" else [str(packages.PYTHON), "-m", "pico_tools.cli", *arguments]
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and that is inherited
    try:
        os.execvpe(line[0], line, env)
    except OSError as error:
        say(f"error: cannot run {line[0]}: {error.strerror}")
        return 2


def _wants_test_tools(command: str, rest: list[str]) -> bool:
    tools = {"pytest", "ruff", "mypy"}
    uses_dask = any(argument.startswith("--scheduler") for argument in rest)
    return (
        command == "test" or uses_dask or (command == "exec" and bool({*tools, "dask"} & {*rest}))
    )


def _wants_ros(command: str, rest: list[str]) -> bool:
    if command == "exec":
        return True
    module = workspace.ROOT / "pico_tools" / "pico_tools" / "commands" / f"{command}.py"
    known = command == "test" or module.is_file()
    return known and command not in _WITHOUT_ROS and not {"--direct", "--help", "-h"} & {*rest}


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(main(sys.argv[1:]))
    except (SetupError, OSError) as failure:
        say(f"error: {failure}")
        sys.exit(1)
    except KeyboardInterrupt:
        say("interrupted; the next run takes up what is unfinished")
        sys.exit(130)
