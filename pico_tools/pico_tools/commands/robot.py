"""Run the nodes against a robot's topics.

It takes the arguments of pico.launch.py, and hands over to `ros2 launch` where that exists.
Any setting can be given too, as in holonomic:=false or laser.yaw_rad:=3.1416.
"""

import argparse
import importlib.util
import os
import shutil
import sys
import time
from pathlib import Path

from pico_common.errors import InputError
from pico_common.settings import limits_of, walk
from pico_common.stopping import stop_signals
from pico_maze_bringup.plan import LaunchOptions, plan_from, report_command
from pico_maze_bringup.processes import NodeProcesses
from pico_tools.running.ros_check import require_ros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("arguments", nargs="*", metavar="name:=value")
    parser.epilog = "launch arguments:\n" + "\n".join(
        f"  {name + ':=':16}{rule.description}" + (f" ({limits_of(rule)})" if rule.choices else "")
        for name, _, rule in walk(LaunchOptions())
    )


def run(args: argparse.Namespace) -> int:
    for word in args.arguments:
        if ":=" not in word:
            raise InputError(f"arguments are written as name:=value, not {word!r}")
    plan = plan_from(dict(word.split(":=", 1) for word in args.arguments))
    require_ros("robot")
    if (ros2 := shutil.which("ros2")) and importlib.util.find_spec("ros2launch") and _is_built():
        given = [word for word in args.arguments if not word.endswith(":=")]
        os.execv(ros2, [ros2, "launch", "pico_maze_bringup", "pico.launch.py", *given])
    print(plan.begin(), flush=True)
    with stop_signals() as stop, NodeProcesses(plan) as nodes:
        while not stop and not nodes.refused:
            time.sleep(0.02)
    saved = plan.end()
    if nodes.refused:
        print(f"{', '.join(nodes.refused)} could not start", file=sys.stderr)
        return 2
    if not saved:
        print(f"nothing came to be saved, so {plan.out} is as it was")
        return 0
    if plan.records and plan.out:
        _report(plan.out)
    print(f"written to {plan.out}")
    return 0


def _report(run: Path) -> None:
    """The run is whole without it, so neither a failure nor a second Ctrl-C is the run's."""
    print("drawing the report; Ctrl-C leaves that for later", flush=True)
    try:
        from pico_tools.report.recorded_run import write_report

        write_report(run)
    except (InputError, OSError, ModuleNotFoundError, KeyboardInterrupt) as error:
        cause = f"{error}; " if str(error) else ""
        print(f"note: no report: {cause}`{report_command(run)}` tries again", file=sys.stderr)


def _is_built() -> bool:
    """Whether `ros2 launch` can find our packages, which it cannot if pip installed them."""
    from ament_index_python import get_packages_with_prefixes

    return "pico_maze_bringup" in get_packages_with_prefixes()
