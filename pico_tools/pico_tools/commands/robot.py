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

from pico_common.errors import InputError
from pico_common.settings import limits_of, walk
from pico_common.stopping import stop_signals
from pico_maze_bringup.plan import LaunchOptions, plan_from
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
    if not plan.end():
        print(f"nothing came to be saved, so {plan.out} is as it was")
    if nodes.refused:
        print(f"{', '.join(nodes.refused)} could not start", file=sys.stderr)
    return 2 if nodes.refused else 0


def _is_built() -> bool:
    """Whether `ros2 launch` can find our packages, which it cannot if pip installed them."""
    from ament_index_python import get_packages_with_prefixes

    return "pico_maze_bringup" in get_packages_with_prefixes()
