"""The options that choose the simulated robot's faults, for `sim`, `gazebo` and `judge`."""

import argparse
from typing import Any

from pico_maze_bringup.gazebo_options import profile_of
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.robot.profiles import PROFILES, sim_settings
from pico_sim.robot.settings import SimSettings
from pico_tools.running import run_options
from pico_tools.running._twin_file import twin_of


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
    """A twin's settings and robot lie beneath all that the options say."""
    twin = twin_of(getattr(args, "maze_after_goal", None) or args.maze)
    profile = args.profile or profile_of("" if twin else args.preset)
    faults, implied = run_options.assignments("--fault", args.fault), PROFILES[profile].mount
    if not twin:
        return run_options.chosen_settings(args, implied), sim_settings(profile, faults)
    given = run_options.given_values(args) | dict(implied)
    settings = run_options.chosen_settings(args, twin.settings_under(given))
    own = {
        k: v for k, v in twin.faults(settings.laser).items() if k not in PROFILES[profile].faults
    }
    return settings, sim_settings(profile, own | faults)
