"""The judge: it watches the true pose and gives the outcome, whatever the robot believes."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pico_common.geometry import Pose, wrap
from pico_common.hardware import RobotSettings
from pico_common.values.grid import Grid
from pico_common.values.status import State, Status
from pico_sim.judging._optimal_run import optimal_time_s
from pico_sim.judging.coverage import mapped_share
from pico_sim.judging.distance_field import distance_field_of, entrance_half_width_m
from pico_sim.judging.result import Outcome, Result
from pico_sim.judging.shortest_path import GOAL_WITHIN_M, length_m, shortest_way
from pico_sim.mazes._clearance import Clearance, TrueOutline
from pico_sim.mazes.boxes import legs_of
from pico_sim.mazes.maze import Maze, Mission

__all__ = ["Judge", "Outcome", "Result"]

CONTEST_TIME_S, CONTEST_AREA_M2 = 420.0, 60.0
STANDING_STILL_S = 30.0
_DISTANCE_TO_STOP_M = 10.0  # the most that the robot may drive outside, in all
_TIME_TO_STOP_S = 30.0  # once outside; a slow robot gets longer
_LEAST_MAPPED_SHARE = 0.99
_AT_REST_S = 0.5
_AT_REST_UNDECLARED_S = 5.0  # longer than a pause to look or to plan
_NEAR_START_M = 1.0


class _Stillness:
    """For how long a pose has stayed within a distance and an angle of where it was."""

    def __init__(self, pose: Pose, within_m: float, within_rad: float) -> None:
        self._anchor, self._within_m, self._within_rad = pose, within_m, within_rad
        self.still_s = 0.0

    def has_moved(self, pose: Pose, step_s: float) -> bool:
        moved = (
            pose.distance_to(self._anchor) > self._within_m
            or abs(wrap(pose.yaw - self._anchor.yaw)) > self._within_rad
        )
        self._anchor, self.still_s = (pose, 0.0) if moved else (self._anchor, self.still_s + step_s)
        return moved


class Judge:
    """It judges by the maze's goal: to get outside, to stop at a place, or to map everything."""

    def __init__(self, maze: Maze, robot: RobotSettings) -> None:
        self.maze, self._robot, self._outline = maze, robot, TrueOutline(robot)
        self.standstill_allowed_s = STANDING_STILL_S
        # Ways are those of the largest disc within the outline, so that none is too long.
        self._radius_m, self._rim = self._outline.inner_m, self._outline.rim()
        self._field = distance_field_of(maze)
        area_m2 = self._field.inside_area_m2
        self.time_allowed_s = CONTEST_TIME_S * max(1.0, area_m2 / CONTEST_AREA_M2)
        self._time_to_stop_s = max(_TIME_TO_STOP_S, 1.5 * _DISTANCE_TO_STOP_M / robot.max_speed_mps)
        self._map: Grid | None = None
        self._doors_open_at_s: list[float | None] = [None] * len(maze.doors)
        self.on_doors([0.0] * len(maze.doors))
        self._obstacles = Clearance(np.vstack((maze.boxes, legs_of(maze.people))), self._outline)
        self._entrance_half_width_m = entrance_half_width_m(maze)
        self._earlier: tuple[Result, ...] = ()
        self._begin(maze.start)

    def _begin(self, start: Pose) -> None:
        self._start = self._pose = start
        self._find_shortest_way()
        self.time_s = self.distance_m = self._outside_m = 0.0
        self.min_clearance_m = math.inf
        self.verdict: Result | None = None
        self._stamp_s: float | None = None
        self._closest: tuple[float, Pose] | None = None
        self._state = State.WAITING
        self._has_begun = not self._earlier  # until then, a claim is left from the attempt before
        self._started = self._past_entrance = False
        self._resting = _Stillness(start, 0.002, 0.005)
        self._standing = _Stillness(start, 0.05, 0.2)
        self._finish: tuple[float, float] | None = None  # time and distance, while it is outside
        # Neither can change by more than the robot moves, so neither is measured every time.
        self._surely_clear_m = self._surely_same_side_m = 0.0

    def new_attempt(self, start: Pose) -> None:
        """The robot has been put down here, and is timed anew. Do not observe it in the air."""
        ended = self.verdict or self._result(Outcome.TIMEOUT, "it was carried off")
        self._earlier += (replace(ended, earlier_attempts=()),)
        self._begin(start)

    def _find_shortest_way(self) -> None:
        maze, start = self.maze, self._start
        way = shortest_way(maze, self._radius_m, *([] if start == maze.start else [start]))
        self.shortest_m: float | None = None
        self._optimal_s: float | None = None
        if way is not None:
            self.shortest_m = length_m(way)
            self._optimal_s = optimal_time_s(way, start.yaw, self._robot, bool(maze.goal.place))

    def aim_at(self, place: tuple[float, float]) -> None:
        """The robot has been given a new goal, at this place in the world frame."""
        self.maze = replace(self.maze, goal=Mission("place", place), entrance=None)
        self._finish = None
        self._find_shortest_way()

    def on_map(self, grid: Grid) -> None:
        """The robot's newest map, which is judged if the goal is to map everything."""
        self._map = grid

    def on_doors(self, open_shares: Sequence[float]) -> None:
        """How far each door is open, from 0 to 1. They are shut until this is called."""
        pairs = list(zip(self.maze.doors, open_shares, strict=True))
        boxes = [door.box(share) for door, share in pairs if share < 1]
        self._doors = Clearance(np.array(boxes).reshape(-1, 5), self._outline)
        for index, share in enumerate(open_shares):
            if share >= 1 and self._doors_open_at_s[index] is None:
                self._doors_open_at_s[index] = self._stamp_s

    def observe(
        self, stamp_s: float, true_pose: Pose, status: Status | None, contact: bool = False
    ) -> Result | None:
        """The verdict, once there is one. `contact` is a touch that the simulator has felt."""
        if self.verdict:
            return self.verdict
        step_s = 0.0 if self._stamp_s is None else stamp_s - self._stamp_s
        step_m = true_pose.distance_to(self._pose)
        self._started |= self._resting.has_moved(true_pose, step_s)
        self._standing.has_moved(true_pose, step_s)
        self.time_s += step_s if self._started else 0.0
        self.distance_m += step_m
        self._watch_entrance(true_pose)
        self._measure(stamp_s, true_pose, contact)
        self._pose, self._stamp_s = true_pose, stamp_s
        if status:
            self._has_begun |= status.state not in (State.ESCAPED, State.NO_EXIT)
            self._state = status.state if self._has_begun else self._state
        if ruling := self._ruling():
            self.verdict = self._result(*ruling)
        return self.verdict

    def result(self) -> Result:
        """The verdict; for a run that was broken off before one, a timeout."""
        return self.verdict or self._result(Outcome.TIMEOUT, "the run was broken off")

    def _watch_entrance(self, pose: Pose) -> None:
        """A robot that is already outside may drive past the entrance."""
        entrance = None if self._finish else self.maze.entrance
        if entrance and entrance.distance_to(pose) < self._entrance_half_width_m:
            self._past_entrance = entrance.to(pose).x > 0

    def _measure(self, stamp_s: float, pose: Pose, contact: bool) -> None:
        swept_m = self._outline.swept_m(self._pose, pose)
        self._surely_clear_m -= swept_m
        clear_m = 0.0 if contact else math.inf
        if self._surely_clear_m < self.min_clearance_m:
            self._surely_clear_m = self._obstacles.at(pose)
            clear_m = min(clear_m, self._surely_clear_m)
        if self.maze.doors:
            clear_m = min(clear_m, self._doors.at(pose))
        if clear_m < self.min_clearance_m:
            self.min_clearance_m, self._closest = max(clear_m, 0.0), (stamp_s, pose)
        if self.maze.goal.kind != "outside":
            return
        self._outside_m += pose.distance_to(self._pose) if self._finish else 0.0
        self._surely_same_side_m -= swept_m
        if self._surely_same_side_m <= 0:
            beyond_m = self._beyond_m(pose)
            self._surely_same_side_m = abs(beyond_m) / 2
            finish = self._finish or (self.time_s, self.distance_m)
            self._finish = finish if beyond_m >= 0 else None

    def _beyond_m(self, pose: Pose) -> float:
        """How far the last part of the robot is over the finish line."""
        if self._outline.corners is None:
            return self._field.depth_at(pose) - self._radius_m
        return float(self._field.sample(self._field.depth_m, pose.to_parent(self._rim)).min())

    def _ruling(self) -> tuple[Outcome, str] | None:
        if self.min_clearance_m <= 0:
            return Outcome.COLLISION, f"touched at ({self._pose.x:.2f}, {self._pose.y:.2f})"
        if self._finish:
            return self._ruling_outside(self.time_s - self._finish[0])
        if self._resting.still_s >= _AT_REST_S:
            if self._state == State.ESCAPED:
                return self._ruling_on_arrival()
            if self._state == State.NO_EXIT:
                return self._ruling_on_no_exit()
        if self._standing.still_s >= self.standstill_allowed_s:
            return Outcome.STUCK, f"stood still at ({self._pose.x:.2f}, {self._pose.y:.2f})"
        if self.time_s > self.time_allowed_s:
            return Outcome.TIMEOUT, f"not done in {self.time_allowed_s:.0f} s"
        return None

    def _ruling_outside(self, outside_s: float) -> tuple[Outcome, str] | None:
        if self._past_entrance:
            return Outcome.WRONG_EXIT, "left by the entrance"
        if self._outside_m > _DISTANCE_TO_STOP_M:
            return Outcome.TIMEOUT, f"got out but did not stop within {_DISTANCE_TO_STOP_M:g} m"
        declared = self._state == State.ESCAPED
        if self._resting.still_s >= (_AT_REST_S if declared else _AT_REST_UNDECLARED_S):
            return Outcome.ESCAPED, "" if declared else "stopped outside without saying so"
        if outside_s > self._time_to_stop_s:
            return Outcome.TIMEOUT, "got out but did not stop"
        return None

    def _ruling_on_arrival(self) -> tuple[Outcome, str]:
        goal, start = self.maze.goal, self.maze.start
        if goal.kind == "outside":
            return Outcome.WRONG_EXIT, "declared itself out while not wholly outside"
        short_m = math.dist((self._pose.x, self._pose.y), goal.place or (start.x, start.y))
        if short_m > GOAL_WITHIN_M:
            target = "goal" if goal.place else "start"
            return Outcome.WRONG_EXIT, f"declared itself done {short_m:.2f} m from the {target}"
        share = self._mapped_share()
        if share is None:
            return Outcome.REACHED, ""
        outcome = Outcome.REACHED if share >= _LEAST_MAPPED_SHARE else Outcome.WRONG_EXIT
        return outcome, f"mapped {share:.1%} of the floor that it can reach"

    def _mapped_share(self) -> float | None:
        if self.maze.goal.kind != "everywhere":
            return None
        return mapped_share(self.maze, self._radius_m, self._map) if self._map else 0.0

    def _ruling_on_no_exit(self) -> tuple[Outcome, str]:
        if self.maze.goal.kind == "everywhere":
            return Outcome.STUCK, "gave up mapping"
        claim = "the goal cannot be reached" if self.maze.goal.place else "there is no exit"
        if self.shortest_m is not None:
            truth = "it can" if self.maze.goal.place else "there is one"
            return Outcome.STUCK, f"said that {claim}, but {truth}"
        if min(map(self._pose.distance_to, (self.maze.start, self._start))) > _NEAR_START_M:
            return Outcome.STUCK, f"found that {claim}, but did not return to the start"
        return Outcome.NO_EXIT, f"rightly said that {claim}" if self.maze.goal.place else ""

    def _result(self, outcome: Outcome, detail: str) -> Result:
        time_s, distance_m = self.time_s, self.distance_m
        if outcome == Outcome.ESCAPED and self._finish:
            time_s, distance_m = self._finish
        if outcome == Outcome.REACHED:
            time_s = max(time_s - self._resting.still_s, 0.0)
        started_at_s = None if self._stamp_s is None else self._stamp_s - self.time_s
        closest = self._closest
        return Result(
            outcome,
            time_s,
            distance_m,
            self.shortest_m,
            self.min_clearance_m,
            detail,
            self._mapped_share(),
            tuple(self._doors_open_at_s),
            started_at_s,
            None if started_at_s is None else started_at_s + time_s,
            closest[0] if closest else None,
            (closest[1].x, closest[1].y) if closest else None,
            self._earlier,
            self._optimal_s,
        )
