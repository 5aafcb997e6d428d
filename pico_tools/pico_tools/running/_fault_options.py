"""The options that choose the simulated robot's faults, for `gazebo` and `judge`."""

import argparse
from typing import Any

from pico_maze_bringup.gazebo_options import profile_of
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.robot.profiles import PROFILES, sim_settings
from pico_sim.robot.settings import SimSettings
from pico_tools.running import run_options


def add_fault_options(group: Any) -> None:
    group.add_argument("--seed", type=run_options.whole_number, default=0, help="of its noise")
    group.add_argument(
        "--profile",
        choices=PROFILES,
        metavar="NAME",
        help="a laser or a fault, as for `sim` (default: the preset's own laser)",
    )
    group.add_argument(
        "--fault", action="append", default=[], metavar="KEY=VALUE", help="as for `sim`"
    )


def settings_and_faults(args: argparse.Namespace) -> tuple[StackSettings, SimSettings]:
    profile = args.profile or profile_of(args.preset)
    settings = run_options.chosen_settings(args, PROFILES[profile].mount)
    return settings, sim_settings(profile, run_options.assignments("--fault", args.fault))
