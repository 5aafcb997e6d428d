"""Measure a robot from its recording, and write its parameter file.

BAG is anything that `replay` reads. A minute of driving among walls is enough: start and stop
abruptly, hold a few speeds, and turn on the spot both ways. Record the laser, the odometry and
cmd_vel. With less, it measures what it can and says what it cannot. No ROS is needed.
"""

import argparse
import math
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pico_common.errors import InputError
from pico_common.geometry import clamp, wrap
from pico_common.settings import values_of, walk
from pico_maze_bringup.parameter_merging import merge_settings
from pico_maze_bringup.stack_settings import StackSettings, load_settings
from pico_tools.bags import options
from pico_tools.bags.decoding import type_of
from pico_tools.bags.drive_reading import command_topic, read_drive
from pico_tools.bags.reader import Bag
from pico_tools.bags.replay import settings_for
from pico_tools.calibration.calibrator import calibrate
from pico_tools.calibration.measurements import Measurement, measurements
from pico_tools.changed_settings import changed_values
from pico_tools.running import run_options

_HARDWARE = ("robot.", "laser.", "camera.")
_TF_TOLERANCE = 0.02  # m or rad beyond the margin; a smaller difference leaves TF in charge


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG")
    parser.add_argument("--out", type=Path, metavar="FILE", help="made or added to; else it prints")
    parser.add_argument("--cmd-topic", metavar="TOPIC", help="the base's, if there are several")
    parser.add_argument("--ignore-tf", action="store_true", help="take no mount from the bag's TF")
    options.add_topic_options(parser)
    run_options.add_stack_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.out and args.out.exists():
        if args.out.suffix not in (".yaml", ".yml"):
            raise InputError(f"--out: {args.out} exists, and is no YAML file")
        if args.out.stat().st_size:  # what it says of the robot holds, such as a cap on speed
            args.params = [args.out, *args.params]
    given, notes = run_options.given_values(args), list[str]()
    if args.ignore_tf:
        given["laser.mount_from_tf"] = False
    bag = Bag(args.bag, *options.chosen_topics(args))
    told, cmd_topic = settings_for(bag, given), command_topic(bag, args.cmd_topic, notes)
    found = calibrate(read_drive(bag, told.laser, cmd_topic, notes), told)
    rows, configured = measurements(found, told), values_of(told)
    print(f"laser: {bag.scan_topic}, {bag.scan_count} scans")
    print(f"odometry: {bag.odom_topic or ('TF' if bag.has_odometry else 'none')}")
    print(f"commands: {cmd_topic or 'none'}\n")
    braking_mps2 = told.robot.braking_mps2 or told.robot.acceleration_mps2
    _print_table(rows, configured | {"robot.braking_mps2": braking_mps2})

    measured = _as_settings(rows, configured, notes)
    if told.laser.mount_from_tf and bag.laser_mount() and _contradicts(rows, configured):
        measured["laser.mount_from_tf"] = False
        notes.append("TF has the laser somewhere else. Mend it; until then the file overrides it.")
    for note in (*bag.notes, *notes, *found.notes):
        print(f"note: {note}", file=sys.stderr)
    if not measured:
        print("the bag shows nothing of the robot, so no file is written", file=sys.stderr)
        return 1
    if args.out:
        kept = {key: value for key, value in configured.items() if key.startswith(_HARDWARE)}
        values = kept | _topics(bag, cmd_topic, told) | given | measured
        settings = load_settings(overrides=values)
        changed = [key for key in changed_values(settings) if key != "strategy"]
        present = values_of(settings)
        merge_settings(args.out, {key: present[key] for key in (*changed, *given, *measured)})
        print(f"\nwritten to {args.out}")
    return 0


def _print_table(rows: Sequence[Measurement], configured: Mapping[str, Any]) -> None:
    def text(value: object) -> str:
        return f"{value:.3f}" if isinstance(value, float) else str(value).lower()

    print(f"{'':34}{'measured':>9} {'± (95%)':>8} {'configured':>11}")
    for row in rows:
        if row.value is not None:
            margin = "" if isinstance(row.value, bool) else text(max(row.margin, 0.001))
            was = text(configured.get(row.key, ""))
            print(f"{row.key:34}{text(row.value):>9} {margin:>8} {was:>11}  {row.remark}".rstrip())
    if unshown := [row for row in rows if row.value is None]:
        print("\nThe bag cannot show these, so they stay as configured:")
    for row in unshown:
        print(f"{row.key:34}{text(configured.get(row.key, '')):>9}  {row.remark}")


def _as_settings(
    rows: Sequence[Measurement], configured: Mapping[str, Any], notes: list[str]
) -> dict[str, Any]:
    rules, values = {key: rule for key, _, rule in walk(StackSettings())}, dict[str, Any]()
    for row in rows:
        if row.key not in rules or row.value is None:
            continue
        if isinstance(row.value, bool):
            values[row.key] = row.value
            continue
        # A top speed is also a choice, which a faster base does not undo.
        low, high = rules[row.key].low or 0.0, rules[row.key].high or math.inf
        high = configured[row.key] if row.key == "robot.max_speed_mps" else high
        values[row.key] = round(float(clamp(row.value, low, high)), 3) + 0.0  # and not -0.0
        if abs(values[row.key] - row.value) > max(row.margin, 0.001):
            notes.append(f"{row.key} is written as {values[row.key]:g}, which is its limit.")
    return values


def _contradicts(rows: Sequence[Measurement], configured: Mapping[str, Any]) -> bool:
    return any(
        abs(wrap(row.value - configured[row.key])) > row.margin + _TF_TOLERANCE
        for row in rows
        if row.key.startswith("laser.") and row.value is not None
    )


def _topics(bag: Bag, cmd_topic: str | None, told: StackSettings) -> dict[str, Any]:
    """The robot's topics, where they are not those that the stack would use anyway."""
    ros, values = told.ros, dict[str, Any]()
    used = {"scan_topic": bag.scan_topic, "odom_topic": bag.odom_topic, "cmd_vel_topic": cmd_topic}
    for key, name in used.items():
        if name and (name := "/" + name.lstrip("/")) != ros.resolve(getattr(ros, key)):
            values[f"ros.{key}"] = name
    if cmd_topic and type_of(bag.survey.topics[cmd_topic].first).endswith("Stamped"):
        values["ros.stamped_twist"] = True
    return values
