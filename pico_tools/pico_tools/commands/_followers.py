"""All that follows the steps of a simulated run, for `sim` and `gazebo`."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Protocol

from pico_common.geometry import Pose
from pico_maze_bringup.chain import Outputs
from pico_sim.judging.result import Result
from pico_sim.mazes.maze import Maze
from pico_tools.output.run_log import RunLog
from pico_tools.output.run_recorder import RECORDED, RunRecorder
from pico_tools.running.direct_run import Join
from pico_tools.running.progress import RunProgress
from pico_tools.running.wall_clock import WallClockPace


class StepFollower(Protocol):
    def on_step(self, outputs: Outputs, true_pose: Pose, /) -> None: ...


class RunFollowers:
    """Give `on_step` and `join` to the function that runs."""

    def __init__(self, log: RunLog) -> None:
        self.log, self.progress = log, RunProgress()
        self.members: list[StepFollower] = [log, self.progress]
        self.join: Join | None = None

    def on_step(self, outputs: Outputs, true_pose: Pose) -> None:
        for member in self.members:
            member.on_step(outputs, true_pose)

    def announce(self, result: Result) -> int:
        """Print how the run ended, once its folder is complete, and return the exit status."""
        if self.progress.halt:
            print(f"the robot had halted: {self.progress.halt}")
        print(f"{result}\nwritten to {self.log.folder}")
        return 0 if result.outcome.is_success else 1


@contextmanager
def following(
    args: argparse.Namespace, log: RunLog, maze: Maze, more: Sequence[StepFollower], paced: bool
) -> Iterator[RunFollowers]:
    """With the page of --watch and the bag of --record. If `paced`, steps wait for the clock."""
    followers = RunFollowers(log)
    followers.members += more
    with ExitStack() as stack:
        stack.enter_context(followers.progress)
        if args.watch:
            from pico_tools.watch.watched_run import WatchedRun

            watched = stack.enter_context(WatchedRun(log, args.watch_host, args.watch_port))
            followers.members.append(watched)
            followers.join = watched.join
        if args.record:
            recorder = RunRecorder(log.files.growing(*RECORDED), log.settings, maze)
            followers.members.insert(1, stack.enter_context(recorder))
        if paced:
            followers.members.append(WallClockPace())
        yield followers
