"""Say whether a robot is ready to drive, and what to set if it is not.

It takes the arguments of `robot`, listens for a few seconds, and sends nothing. Let the robot stand
between walls, clear of them. Given a BAG, it reads that instead, and needs no ROS.
The exit status is 1 if the robot is not ready.
"""

import argparse
import json
import shlex
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pico_common.errors import InputError
from pico_common.settings import values_of
from pico_maze_bringup.parameter_merging import merge_settings
from pico_maze_bringup.plan import Plan, plan_from
from pico_tools.checking._checklist import check_robot
from pico_tools.checking._findings import Finding, Grade
from pico_tools.checking._observation import Observation, observe_bag
from pico_tools.running.ros_check import require_ros

_LIVE_S, _BAG_S = 7.0, 120.0
_WORDS = {Grade.UNCHECKED: "-", Grade.OK: "ok", Grade.WARN: "WARN", Grade.FAIL: "FAIL"}
_NEEDS_MOTION = (
    "Not checked: which way the laser faces, the wheels and the brakes. "
    "`calibrate` measures those from a recorded drive."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("arguments", nargs="*", metavar="BAG | name:=value")
    parser.add_argument(
        "--write", "--out", type=Path, metavar="FILE", help="a parameter file to make or add to"
    )
    parser.add_argument(
        "--seconds",
        type=float,
        metavar="S",
        help=f"how long to listen (default: {_LIVE_S:g}, or a bag's first {_BAG_S:g})",
    )


def run(args: argparse.Namespace) -> int:
    given = dict(word.split(":=", 1) for word in args.arguments if ":=" in word)
    bags = [
        *(word for word in args.arguments if ":=" not in word),
        *filter(None, [given.pop("bag", "")]),
    ]
    if len(bags) > 1 or any("=" in word and not Path(word).exists() for word in bags):
        raise InputError(f"arguments are one bag and name:=value, not {' '.join(bags)!r}")
    if args.seconds is not None and not 1 <= args.seconds <= 3600:
        raise InputError(f"--seconds must be from 1 to 3600, not {args.seconds:g}")
    if args.write and args.write.is_file() and args.write.stat().st_size:
        given["params"] = f"{args.write},{given.get('params', '')}"
    plan = plan_from(given)
    if bags:
        heard = observe_bag(Path(bags[0]).expanduser(), args.seconds or _BAG_S)
        plan = plan_from(_recorded_arguments(heard, plan) | given)
    else:
        require_ros("check")
        from pico_tools.checking._listening import observe_live

        print(f"listening for {args.seconds or _LIVE_S:g} s; keep the robot still", file=sys.stderr)
        heard = observe_live(plan.settings.ros, args.seconds or _LIVE_S, plan.use_sim_time)

    matters = check_robot(heard, plan.settings, plan.use_sim_time)
    for matter, findings in matters.items():
        _print_line(matter, findings)
    failed = [name for name, found in matters.items() if any(f.grade is Grade.FAIL for f in found)]
    print(f"\nnot ready: see {', '.join(failed)}" if failed else f"\nready. {_NEEDS_MOTION}")
    advised = {k: v for found in matters.values() for f in found for k, v in f.settings.items()}
    if args.write:
        written = merge_settings(args.write, _not_from_files(plan, args.write) | advised)
        print(f"written to {args.write}: {_as_arguments(written) or 'nothing new'}")
    elif advised:
        print(f"add {_as_arguments(advised)}, or let --write FILE keep those settings")
    return 1 if failed else 0


def _recorded_arguments(heard: Observation, plan: Plan) -> dict[str, Any]:
    """The settings that a recording of our own ran with, where nothing else gives them."""
    usual, present = values_of(plan_from({}).settings), values_of(plan.settings)
    recorded = heard.recorded_settings().items()
    hardware = ("robot.", "laser.", "camera.", "ros.")
    return {
        key: value
        for key, value in recorded
        if key.startswith(hardware) and key in usual and present[key] == usual[key] != value
    }


def _not_from_files(plan: Plan, path: Path) -> dict[str, Any]:
    """What a preset and the arguments have set, so that the file alone then describes the robot."""
    exists = path.is_file() and path.stat().st_size
    of_file = values_of(plan_from({"params": str(path) if exists else ""}).settings)
    hardware = ("robot.", "laser.", "camera.", "ros.", "drive.sensor_timeout_s")
    values = values_of(plan.settings).items()
    return {k: v for k, v in values if k.startswith(hardware) and v != of_file[k]}


def _print_line(matter: str, findings: Sequence[Finding]) -> None:
    """One line, on which faults come first. Where there are any, what is sound is left out."""
    worst = max(finding.grade for finding in findings)
    shown = [each for each in findings if each.grade >= Grade.WARN or worst < Grade.WARN]
    parts = [
        each.text + (f": set {_as_arguments(each.settings)}" if each.settings else "")
        for each in sorted(shown, key=lambda each: -each.grade)
    ]
    head, text = f"{_WORDS[worst]:5}{matter:11}", "; ".join(parts)
    if sys.stdout.isatty():
        width = max(shutil.get_terminal_size().columns - len(head), 30)
        lines = (
            line for part in parts for line in textwrap.wrap(part, width, break_on_hyphens=False)
        )
        text = ("\n" + " " * len(head)).join(lines) if worst >= Grade.WARN else text
    print(head + text)


def _as_arguments(settings: Mapping[str, Any]) -> str:
    texts = {k: v if isinstance(v, str) else json.dumps(v) for k, v in settings.items()}
    return shlex.join(f"{key}:={text}" for key, text in texts.items())
