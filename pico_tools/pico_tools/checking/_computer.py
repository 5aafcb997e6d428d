"""Whether this computer keeps up with the robot."""

import math
import os
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pico_common.geometry import clamp
from pico_maze_bringup.chain import Chain
from pico_maze_bringup.stack_settings import StackSettings
from pico_sim.loading import load_maze
from pico_sim.robot.profiles import sim_settings
from pico_sim.robot.settings import TICK_S
from pico_sim.simulator import Simulator
from pico_tools.checking._findings import Finding, fail, ok, warn
from pico_tools.checking._topics import Subject

STALL_S = 0.25
_REGULAR_STALLS = 3
_WARMING_S, _TIMED_S = 1.0, 3.0
_OVER_ROS = 2.5  # the nodes' processor time over that of the same stages in one chain


def check_computer(robot: Subject, cost: float | None = None) -> Iterator[Finding]:
    """`cost` is the cores that the nodes need. Without it, that is measured."""
    heard = robot.heard
    stalls_s = max(heard.stalls_s, _shared_gaps(robot), key=len)
    if stalls_s:
        duration_s = heard.ended_s - heard.began_s
        regular = len(stalls_s) >= max(_REGULAR_STALLS, duration_s / 3)
        yield (fail if regular else warn)(
            f"the computer stalls for up to {max(stalls_s):.2f} s, {len(stalls_s)}× in "
            f"{duration_s:.0f} s: stop other programs, and see that it neither swaps nor overheats"
        )
    needed = _cost(robot) if cost is None else cost
    cores = len(os.sched_getaffinity(0))
    facts = f"the nodes need about {needed:.2f} of this computer's {cores} cores"
    advice = "give compose:=true, run vision:=elsewhere, or lower the laser's rate"
    if needed > 0.9 * cores:
        yield fail(f"{facts}: {advice}")
    elif needed > heard.idle_cores:
        yield warn(f"{facts}, and only {heard.idle_cores:.2f} are idle: stop programs, or {advice}")
    else:
        yield ok(facts)


def _shared_gaps(robot: Subject) -> list[float]:
    """The times for which laser and odometry were both silent, although one of them is fast."""
    sensors = [each for each in (robot.laser, robot.odometry) if each and len(each.values) > 2]
    if len(sensors) < 2:
        return []
    gaps_s = np.diff(np.sort(np.concatenate([each.arrivals_s for each in sensors])))
    usual_s = min(float(np.median(np.diff(each.arrivals_s))) for each in sensors)
    return list(gaps_s[gaps_s > max(STALL_S, 3 * usual_s)].tolist())


def _cost(robot: Subject) -> float:
    """Drive a simulated robot with this one's laser and camera, and time the stack alone."""
    faults = {"camera.rate_hz": 10.0 if robot.camera else 0.0}
    if robot.laser and math.isfinite(period_s := robot.laser.period_s):
        faults["laser.rate_hz"] = clamp(1 / period_s, 5.0, 40.0)
        faults["laser.beams"] = clamp(len(robot.laser.values[0].ranges_m), 200, 4000)
    usual, settings = StackSettings(), robot.settings
    mapper = replace(settings.mapper, map_dir="")
    settings = replace(
        settings, robot=usual.robot, laser=usual.laser, drive=usual.drive, mapper=mapper
    )
    world = Simulator(load_maze("contest"), sim_settings(faults=faults), settings, seed=0)
    chain, command, spent_s = Chain(settings), None, 0.0
    for tick in range(round((_WARMING_S + _TIMED_S) / TICK_S)):
        readings = world.step(command.velocity if command else None)
        began_s = time.thread_time()
        command = chain.step(readings).command
        spent_s += (time.thread_time() - began_s) * (tick * TICK_S >= _WARMING_S)
    return _OVER_ROS * spent_s / _TIMED_S
