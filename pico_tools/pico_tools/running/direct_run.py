"""Run the stack against the built-in simulator in one process, without ROS."""

import math
from collections.abc import Callable
from typing import Any

from pico_common.geometry import Pose
from pico_common.values.grid import Grid
from pico_common.values.status import Command
from pico_common.values.trajectory import FinalMap
from pico_maze_bringup.chain import Chain, Outputs
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.goals import with_goal
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Result
from pico_sim.mazes.maze import Maze
from pico_sim.robot.settings import SimSettings
from pico_sim.simulator import Simulator

OnStep = Callable[[Outputs, Pose], None]
OnFinalMap = Callable[[FinalMap], None]
# Lets a person steer. It gets the judge and the chain or a ROS node, and returns the judge to use.
Join = Callable[[Judge, Any], Judge]
_DEFAULT_SIM = SimSettings()
_STEP_BACK_S = 1.0  # from putting the robot down to pressing Start


def with_goal_of(settings: StackSettings, maze: Maze) -> Maze:
    """The judge asks of the robot what the robot has been told to do."""
    goal = settings.decision.goal
    return with_goal(maze, goal.kind, goal.ahead_m, goal.left_m)


def run_direct(
    maze: Maze,
    settings: StackSettings,
    sim: SimSettings = _DEFAULT_SIM,
    seed: int = 0,
    on_step: OnStep | None = None,
    chain: Chain | None = None,
    join: Join | None = None,
    on_final_map: OnFinalMap | None = None,
    watched_s: float | None = None,
) -> Result:
    """`on_step` gets what the stages made of each tick, and the true pose.

    A run that has no verdict after `watched_s` is broken off, as a timeout.
    """
    run = _DirectRun(maze, settings, sim, seed, chain or Chain(settings), join)
    while True:
        outputs = run.step()
        if on_step:
            on_step(outputs, run.simulator.pose)
        is_cut = run.simulator.elapsed_s >= (watched_s or math.inf)
        if result := run.judged(outputs) or (run.judge.result() if is_cut else None):
            if on_final_map and (final := run.chain.mapper.final_map()):
                on_final_map(final)
            return result


class _DirectRun:
    """The simulator, the stack and the judge, and the person who carries the robot if one does."""

    def __init__(
        self,
        maze: Maze,
        settings: StackSettings,
        sim: SimSettings,
        seed: int,
        chain: Chain,
        join: Join | None = None,
    ) -> None:
        maze = with_goal_of(settings, maze)
        self.simulator, self.chain = Simulator(maze, sim, settings, seed), chain
        self._timekeeper = Judge(maze, settings.robot)
        self._timekeeper.standstill_allowed_s = sim.standstill_s
        self._grid: Grid | None = None
        self.judge = join(self._timekeeper, chain) if join else self._timekeeper
        self._command: Command | None = None
        self._lift_at_s = sim.carry.at_s if sim.carry.for_s else math.inf
        self._start_at_s = math.inf

    def step(self) -> Outputs:
        simulator, was_carried = self.simulator, self.simulator.carried
        readings = simulator.step(self._command.velocity if self._command else None)
        if was_carried and not simulator.carried:
            self._timekeeper.new_attempt(simulator.pose)
            self._start_at_s = simulator.elapsed_s + _STEP_BACK_S
        if simulator.elapsed_s >= self._start_at_s:
            self.chain.start()
            self._start_at_s = math.inf
        outputs = self.chain.step(readings)
        self._command = outputs.command
        if outputs.bell:
            simulator.ring()
        if outputs.grid:
            self._grid = outputs.grid
            self.judge.on_map(outputs.grid)
        if simulator.maze.doors:
            self.judge.on_doors(simulator.doors.open_shares)
        return outputs

    def judged(self, outputs: Outputs) -> Result | None:
        """The verdict on the last attempt, once there is one."""
        simulator, carry = self.simulator, self.simulator.settings.carry
        if simulator.carried:
            return None
        # Until Start is pressed, the stack's status is still that of the attempt before.
        heard = outputs.command if self._start_at_s == math.inf else None
        result = self.judge.observe(
            simulator.stamp_s,
            simulator.pose,
            heard.status if heard else None,
            simulator.contact,
        )
        is_due = result.outcome.is_success if result else simulator.elapsed_s >= self._lift_at_s
        if is_due and self._lift_at_s < math.inf:
            to = simulator.maze.start if carry.to == "start" else None
            simulator.carry(to, carry.for_s, self._grid if carry.to == "mapped" else None)
            self._lift_at_s = math.inf
            return None
        return result
