"""The stack in the built-in simulator. It writes the run's folder and ends by itself.

ros2 launch pico_maze_bringup sim.launch.py [maze:=FILE] [name:=value ...]
"""

from dataclasses import dataclass, replace

from launch.actions import ExecuteProcess
from launch_ros.substitutions import ExecutableInPackage

from pico_common.errors import InputError
from pico_common.settings import setting, updated
from pico_maze_bringup.launching import (
    ending_launch,
    isolate,
    launch_description,
    scratch_folder,
    stack_actions,
)
from pico_maze_bringup.plan import node_environment, plan_from, simulated
from pico_sim.goals import goal_settings
from pico_sim.loading import load_maze
from pico_sim.robot.profiles import PROFILES
from pico_sim.worlds import DEFAULT_WORLD


@dataclass(frozen=True)
class Options:
    maze: str = setting(DEFAULT_WORLD, "A maze file, one of our worlds, or FAMILY:SEED")
    cut_exit: bool = setting(False, "Open a closed maze")
    scale: str = setting("", "Size of a pixel or a cell, in metres")
    start: str = setting("", "'X Y YAW', in metres and radians")
    seed: int = setting(0, "Of the simulator's noise", 0, 1e15)
    profile: str = setting("default", "Faults of the simulated robot", choices=tuple(PROFILES))
    realtime: bool = setting(False, "Keep to the wall clock")
    domain: int = setting(-1, "ROS_DOMAIN_ID, on loopback; -1 for a free one", -1, 232)
    goal: str = setting("", "'X Y' on the axes of start, marked for the G cells, or everywhere")


def _goal_settings(options, robot):
    """The nodes take a goal from the start, so the maze has to be read to find it."""
    try:
        start = [float(word) for word in options.start.replace(",", " ").split()] or None
        scale_m = float(options.scale) if options.scale else None
    except ValueError as error:
        raise InputError(f"start and scale must be numbers: {error}") from error
    if start and len(start) != 3:
        raise InputError(f"start must be 'X Y YAW', not {options.start!r}")
    maze = load_maze(options.maze, scale_m, start, options.cut_exit, robot.radius_m)
    return goal_settings(maze, [options.goal])


def _actions(options, arguments):
    mount = {key: str(value) for key, value in PROFILES[options.profile].mount.items()}
    plan = plan_from(mount | arguments)
    goal = _goal_settings(options, plan.settings.robot) if options.goal else {}
    stack = simulated(updated(plan.settings, goal), plan.compose)
    stack, at = replace(stack, journal=plan.records), plan.watch_at
    words = [
        *("--launched", "--seed", options.seed, "--profile", options.profile),
        *("--params", stack.write_parameters(scratch_folder() / "parameters.yaml")),
        *(["--out", plan.out] if arguments.get("out") else []),
        *(["--record"] if plan.records else []),
        *(["--watch", "--watch-host", at[0], "--watch-port", at[1]] if at else []),
        *(["--realtime"] if options.realtime else []),
        *(["--cut-exit"] if options.cut_exit else []),
        *(["--scale", options.scale] if options.scale else []),
        *(["--start", *options.start.replace(",", " ").split()] if options.start else []),
        *("--", options.maze),
    ]
    simulator = ExecuteProcess(
        cmd=[ExecutableInPackage("pico-maze", "pico_tools"), "sim", *map(str, words)],
        name="simulator",
        additional_env=node_environment(),
        output="screen",
        on_exit=ending_launch("the run"),
    )
    return [*isolate(options.domain), simulator, *stack_actions(stack)]


def generate_launch_description():
    return launch_description(__file__, _actions, Options())
