"""From a bag to a twin, and how closely the twin repeats the bag."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from pico_common.geometry import Pose
from pico_common.hardware import LaserSettings
from pico_common.settings import updated, values_of
from pico_common.values.status import Reason, State
from pico_maze_bringup.chain import Outputs
from pico_maze_bringup.stack_settings import StackSettings, load_settings
from pico_sim.goals import goal_settings
from pico_sim.judging.distance_field import distance_field_of
from pico_sim.judging.result import Result
from pico_sim.mazes.maze import Maze
from pico_sim.openings import with_entrance_found
from pico_sim.robot.profiles import sim_settings
from pico_tools.bags.drive_reading import command_topic, read_drive
from pico_tools.bags.reader import Bag
from pico_tools.bags.replay import settings_for
from pico_tools.calibration.calibrator import calibrate
from pico_tools.calibration.measurements import Measurement, measurements
from pico_tools.drawing.trail import Trail
from pico_tools.running._twin_file import TwinRobot
from pico_tools.running.direct_run import run_direct
from pico_tools.twin._hindsight import Hindsight, hindsight_of
from pico_tools.twin._laser import laser_from
from pico_tools.twin._maze import maze_from
from pico_tools.twin._robot import robot_from
from pico_tools.twin._timing import timing_from

_ADOPTED = ("laser.", "robot.holonomic", "robot.max_speed_mps")
_SAME_WAY_M = 0.5
_SLOWEST_HZ, _USUAL_HZ = 2.0, 10.0  # no laser is slower, so such a bag holds only key scans
_DRIVEN_SHARE = 0.2  # about one step of the drive stage's candidates
_LEAST_WATCHED_S, _WATCHED_TIMES = 60.0, 3.0


@dataclass(frozen=True)
class Twin:
    maze: Maze
    robot: TwinRobot
    seen: Hindsight
    notes: list[str]

    @property
    def settings(self) -> StackSettings:
        return load_settings(overrides=self.robot.settings)


@dataclass(frozen=True)
class TwinRun:
    result: Result
    trail: Trail


def build_twin(bag: Bag, given: Mapping[str, Any], cmd_topic: str | None = None) -> Twin:
    told, notes = settings_for(bag, given), list[str]()
    found = calibrate(
        read_drive(bag, told.laser, command_topic(bag, cmd_topic, notes), notes), told
    )
    rows = measurements(found, told)
    if bag.recorded_settings() is None:
        told = _as_measured(told, rows, given, found.drive.wheels and not found.holonomic)
    seen = hindsight_of(bag, told)
    maze = maze_from(seen, "twin")
    laser, gap_m = laser_from(seen, maze)
    stamped_at_end = bool(found.mount and found.mount.fit.values["offset_s"] < 0)
    timing = timing_from(seen.log, laser.get("laser.full_circle", False), stamped_at_end)
    if is_thinned := timing["laser.rate_hz"] < _SLOWEST_HZ:
        camera_hz = _USUAL_HZ if seen.log.frames_s else 0.0
        timing = {"laser.rate_hz": _USUAL_HZ, "laser.spin_s": 0.0, "camera.rate_hz": camera_hz}
    robot = robot_from([_or_as_driven(row, seen) for row in rows], told, laser | timing)
    maze = replace(maze, start=_true_start(maze.start, told.laser, robot))
    if told.decision.goal.kind == "everywhere":
        robot.settings.update(goal_settings(maze, ["everywhere"]))
    elif maze.marked_goal:
        robot.settings.update(goal_settings(maze, ["marked"]))
    else:
        maze = with_entrance_found(maze, False, told.robot.radius_m)
    if gap_m is None:
        robot.not_measured["the laser's dropouts"] = "too few beams met the map's walls"
    else:
        robot.likeness["median gap of scans to walls, m"] = round(gap_m, 3)
    if is_thinned:
        why = f"the bag has too few scans to drive on, so {_USUAL_HZ:g} a second are assumed"
        robot.not_measured["the laser's rate and latency"] = why
    if timing["laser.spin_s"]:
        robot.not_measured["the laser's spin"] = "a sweep is taken to last a whole period"
    if not {"robot.radius_m", "robot.footprint"} & set(given) and bag.recorded_settings() is None:
        robot.not_measured["robot.radius_m"] = "give it with --params or --set"
    if told.mapper.map_dir:
        notes.append("The recorded robot had a saved map. The twin has one only with --map.")
    return Twin(maze, robot, seen, [*bag.notes, *notes, *found.notes])


def _or_as_driven(row: Measurement, seen: Hindsight) -> Measurement:
    """The drive stage avoids a second skid, which may leave too little for the calibration."""
    estimates = seen.log.estimates.values if seen.log.estimates else ()
    for each in estimates if row.key == "robot.grip_mps2" and row.value is None else ():
        if each.key == row.key and math.isfinite(each.measured):
            return Measurement(row.key, each.measured, _DRIVEN_SHARE * each.measured)
    return row


def _true_start(start: Pose, told: LaserSettings, robot: TwinRobot) -> Pose:
    """The map is drawn round the laser, so a wrong mount has turned the robot's pose in it."""
    error_rad = robot.faults(told)["laser.misalignment_rad"]
    return start.compose(Pose(yaw=-error_rad))


def _as_measured(
    told: StackSettings, rows: list[Measurement], given: Mapping[str, Any], differential: object
) -> StackSettings:
    """Another program's bag has no settings, and a wrong mount would spoil its map."""
    values: dict[str, Any] = {"robot.holonomic": False} if differential else {}
    for row in rows:
        if row.key.startswith(_ADOPTED) and row.value is not None:
            is_flag = isinstance(row.value, bool)
            values[row.key] = row.value if is_flag else round(float(row.value), 3)
    known = values_of(told)
    return updated(told, {k: v for k, v in values.items() if k in known and k not in given})


def drive_twin(job: tuple[Twin, int]) -> TwinRun:
    """With the recorded settings, and one seed of the simulator's noise."""
    (twin, seed), trail = job, Trail()
    settings = updated(twin.settings, {"mapper.map_dir": twin.seen.settings.mapper.map_dir})

    def follow(outputs: Outputs, true_pose: Pose) -> None:
        trail.add(outputs.readings.stamp_s, true_pose, None)

    sim = sim_settings(faults=twin.robot.faults(settings.laser))
    watched_s = _LEAST_WATCHED_S + _WATCHED_TIMES * float(np.ptp(twin.seen.attempt[:, 0]))
    return TwinRun(run_direct(twin.maze, settings, sim, seed, follow, watched_s=watched_s), trail)


def with_likeness(twin: Twin, runs: list[TwinRun]) -> Twin:
    if not runs:
        return twin
    times_s = [run.result.time_s for run in runs if run.result.outcome.is_success]
    likeness = twin.robot.likeness | {"runs of the twin": [str(r.result.outcome) for r in runs]}
    if times_s:
        likeness["the twin's times, s"] = [round(time_s, 1) for time_s in times_s]
    if recorded_s := _recorded_time_s(twin):
        likeness["the recorded time, s"] = round(recorded_s, 1)
        if times_s:
            ratio = float(np.median(times_s)) / recorded_s
            likeness["the twin's median time over it"] = round(ratio, 3)
        shares = [_shared_way(twin.seen, run.trail) for run in runs]
        likeness["share of the way that both took"] = [round(share, 2) for share in shares]
    return replace(twin, robot=replace(twin.robot, likeness=likeness))


def _recorded_time_s(twin: Twin) -> float | None:
    """As the judge counts it, less the pauses. None unless the stack drove all the way itself."""
    seen, end_s = twin.seen, twin.seen.finished_s
    if end_s is None or any(reason is Reason.TELEOP for *_, reason in seen.states):
        return None
    if not twin.maze.marked_goal:
        field = distance_field_of(twin.maze)
        inside = field.sample(field.depth_m, seen.attempt[:, 1:3]) < twin.settings.robot.radius_m
        end_s = min(end_s, float(seen.attempt[inside, 0].max(initial=-math.inf)))
    paused_s = sum(
        later[0] - time_s
        for (time_s, state, _), later in zip(seen.states, seen.states[1:], strict=False)
        if state is State.PAUSED and time_s < end_s
    )
    time_s = end_s - float(seen.attempt[0, 0]) - paused_s
    return time_s if time_s > 0 else None


def _shared_way(seen: Hindsight, trail: Trail) -> float:
    """The lesser of the shares of the two tracks that lie near the other."""
    tracks = seen.attempt[:, 1:3], trail.samples[:, 1:3]
    return min(
        float(np.mean(KDTree(one).query(other)[0] < _SAME_WAY_M))
        for one, other in (tracks, tracks[::-1])
    )
