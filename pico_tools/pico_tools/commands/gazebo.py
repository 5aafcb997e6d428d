"""Drive out of a maze in Gazebo.

This uses Gazebo Harmonic and ros_gz_bridge where they are installed. Elsewhere it sets up Harmonic
in a cache folder, once and without root, and runs it in lockstep. The run's folder gets what `sim`
writes, with the world, Gazebo's log, and the camera's clearest view of an arrow (or else its first)
as camera.png.
"""

import argparse
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2

from pico_common.errors import InputError
from pico_common.geometry import Pose
from pico_common.storage.files import write_atomically
from pico_common.storage.run_folder import new_run_folder
from pico_common.values.vision import Frame
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.gazebo_options import scanner_of
from pico_sim.gazebo.errors import refuse_doors
from pico_sim.gazebo.harmonic import bridged_version
from pico_sim.gazebo.stepped._setup import harmonic_version
from pico_sim.gazebo.stepped._simulator import refuse_physical_faults
from pico_sim.judging.result import Result
from pico_sim.worlds import DEFAULT_WORLD
from pico_tools.commands._followers import following
from pico_tools.output.run_log import RunLog
from pico_tools.running import _fault_options, run_options
from pico_tools.running._command_line import command_line
from pico_tools.running.ros_check import require_ros
from pico_tools.watch.options import add_watch_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    run_options.add_maze_options(parser, DEFAULT_WORLD)
    run_options.add_goal_option(parser)
    run_options.add_stack_options(parser)
    group = parser.add_argument_group("Gazebo")
    _fault_options.add_fault_options(group)
    which = group.add_mutually_exclusive_group()
    which.add_argument("--lockstep", action="store_true", help="even if Harmonic is installed")
    which.add_argument("--classic", action="store_true", help="Gazebo Classic 11; it needs root")
    group.add_argument("--gui", action="store_true", help="open Harmonic's window")
    group = parser.add_argument_group("the output")
    group.add_argument("--out", type=Path, metavar="DIR", help="default: a new folder under runs/")
    group.add_argument("--record", action="store_true", help="also write a bag")
    add_watch_options(parser)


def run(args: argparse.Namespace) -> int:
    has_faults = bool(args.profile or args.fault)
    if args.classic and (args.gui or has_faults):
        raise InputError("--gui, --profile and --fault need Gazebo Harmonic, and not --classic")
    bridged = None if args.classic or args.lockstep or has_faults else bridged_version()
    name = (
        "Gazebo Classic 11" if args.classic else f"Gazebo Harmonic {bridged or harmonic_version()}"
    )
    how = "in real time, through ros_gz_bridge" if bridged else "in lockstep"
    print(f"{name}, {how}", flush=True)

    settings, sim = _fault_options.settings_and_faults(args)
    refuse_physical_faults(sim)
    maze, settings = run_options.maze_and_settings(args, settings)
    if args.classic:
        refuse_doors(maze)
    if args.gui:
        _require_screen()
    require_ros("gazebo")
    from pico_tools.running.gazebo_run import run_in_classic, run_in_harmonic, run_in_lockstep

    run_in: Callable[..., Result] = partial(run_in_lockstep, sim=sim, gui=args.gui)
    if args.classic:
        run_in = run_in_classic
    elif bridged:
        run_in = partial(run_in_harmonic, gui=args.gui, scanner=scanner_of(args.preset))
    folder, title = (
        args.out or new_run_folder(maze.name),
        f"{maze.name}, {settings.strategy}, in {name}",
    )
    with RunLog(folder, settings, maze, title, reads=[args.maze, *args.params]) as log:
        log.report.command = command_line("gazebo", add_arguments, args)
        snapshot = _Snapshot()
        paced = (args.watch or args.gui) and not bridged
        with following(args, log, maze, [snapshot], paced) as followers:
            result = run_in(
                maze,
                settings,
                args.seed,
                log.files.growing("world.sdf", "gazebo.log"),
                followers.on_step,
                join=followers.join,
                on_final_map=log.on_final_map,
                journal=args.record,
            )
        if snapshot.frame:
            picture = cv2.imencode(".png", snapshot.frame.bgr)[1].tobytes()
            write_atomically(log.files.draft / "camera.png", picture)
        log.finish(result)
    return followers.announce(result)


def _require_screen() -> None:
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise InputError("--gui needs a screen, and DISPLAY is not set; --watch needs none")


class _Snapshot:
    """The frame in which an arrow was read at its largest; until then, the first frame."""

    def __init__(self) -> None:
        self.frame: Frame | None = None
        self._latest: Frame | None = None
        self._size_rad = -1.0

    def on_step(self, outputs: Outputs, _: Pose) -> None:
        self._latest = outputs.readings.frame or self._latest
        arrows = outputs.arrows.arrows if outputs.arrows else ()
        size_rad = max((arrow.size_rad for arrow in arrows), default=0.0)
        if self._latest and size_rad > self._size_rad:
            self.frame, self._size_rad = self._latest, size_rad
