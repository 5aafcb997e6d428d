"""Drive out of a maze in the built-in simulator.

The ROS 2 nodes run against the simulator, faster than real time. The run's folder gets
result.json, run.png, report.html, the trajectories and the map.
"""

import argparse
import sys
from pathlib import Path

from pico_common.errors import InputError
from pico_common.settings import walk
from pico_common.storage.run_folder import new_run_folder
from pico_sim.judging.result import Result
from pico_sim.mazes.maze import Maze
from pico_sim.robot.profiles import PROFILES
from pico_sim.robot.settings import SimSettings
from pico_sim.robot.stranger import changed_faults
from pico_sim.worlds import DEFAULT_WORLD
from pico_tools.commands._followers import RunFollowers, following
from pico_tools.drawing.animation import Animation
from pico_tools.output.run_log import RunLog
from pico_tools.running import run_options
from pico_tools.running._command_line import command_line
from pico_tools.running._fault_options import settings_and_faults
from pico_tools.running.direct_run import run_direct
from pico_tools.running.ros_check import has_ros
from pico_tools.watch.options import add_watch_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    faults = (
        f"  {key} = {default}: {rule.description}" for key, default, rule in walk(SimSettings())
    )
    parser.epilog = "\n".join(("keys for --fault, with their defaults:", *faults))
    run_options.add_maze_options(parser, DEFAULT_WORLD)
    run_options.add_goal_option(parser)
    run_options.add_stack_options(parser)
    group = parser.add_argument_group("the simulator")
    group.add_argument("--seed", type=run_options.whole_number, default=0, help="of its noise")
    group.add_argument(
        "--profile", choices=PROFILES, default="default", metavar="NAME", help=", ".join(PROFILES)
    )
    group.add_argument(
        "--fault", action="append", default=[], metavar="KEY=VALUE", help="one of its settings"
    )
    group.add_argument("--direct", action="store_true", help="chain the stages without ROS")
    group.add_argument("--realtime", action="store_true", help="keep to the wall clock")
    group.add_argument("--compose", action="store_true", help="run the nodes as compose:=true does")
    group.add_argument("--launched", action="store_true", help="sim.launch.py starts the nodes")
    group = parser.add_argument_group("the output")
    group.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")
    group.add_argument("--animate", action="store_true", help="also write run.gif")
    group.add_argument("--record", action="store_true", help="also write a bag and its labels")
    add_watch_options(parser)


def run(args: argparse.Namespace) -> int:
    settings, sim = settings_and_faults(args)
    maze, settings = run_options.maze_and_settings(args, settings)
    if args.direct and args.compose:
        raise InputError("--compose groups the ROS 2 nodes, and --direct runs none")
    direct = args.direct or not has_ros()
    if direct and not args.direct:
        print("note: ROS 2 (rclpy) is not here, so this uses the direct chain", file=sys.stderr)

    if sim.stranger:
        faults = changed_faults(sim, args.seed)
        print(f"the stranger: {', '.join(faults) or 'no fault at all'}", file=sys.stderr)

    folder, reads = args.out or new_run_folder(maze.name), [args.maze, *args.params]
    with RunLog(folder, settings, maze, reads=reads) as log:
        log.report.command = command_line("sim", add_arguments, args)
        robot = settings.robot
        animation = Animation(maze, robot.radius_m, robot.outline) if args.animate else None
        self_paced = args.realtime and not direct
        paced = (args.realtime or args.watch) and not self_paced
        with following(args, log, maze, [animation] if animation else [], paced) as followers:
            result = _drive(args, followers, maze, sim, direct)
        if animation:
            animation.write(log.files.draft / "run.gif")
        log.finish(result)
    return followers.announce(result)


def _drive(
    args: argparse.Namespace, followers: RunFollowers, maze: Maze, sim: SimSettings, direct: bool
) -> Result:
    given = maze, followers.log.settings, sim, args.seed, followers.on_step
    told = followers.join, followers.log.on_final_map
    if direct:
        return run_direct(*given, None, *told)
    from pico_tools.running.ros_run import run_over_ros

    return run_over_ros(*given, args.realtime, args.launched, args.compose, *told, args.record)
