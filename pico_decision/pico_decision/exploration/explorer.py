"""Run the planner as the robot drives: keep a path, notice being held up, and know the end."""

import math

import numpy as np

from pico_common.geometry import Points, Pose, Velocity
from pico_common.hardware import RobotSettings
from pico_common.values.decision import Decision, Order, Progress
from pico_common.values.grid import Grid
from pico_decision.doors.ringing import Ringing
from pico_decision.exploration.frontier_selection import Aim, Choice
from pico_decision.exploration.missions import make_mission
from pico_decision.exploration.outside import OPEN_M, WELL_OUT_M, under_open_sky
from pico_decision.exploration.people import short_of_people
from pico_decision.exploration.planner import HOMEWARD_AIMS, Planner
from pico_decision.exploration.settings import ExploreSettings, GoalSettings
from pico_decision.planning.costmap import Costmap
from pico_decision.planning.goal_search import GOAL_REACH_M
from pico_decision.planning.path_smoothing import curve, lengths_along

_PATH_CELLS = 34  # of the route, that are made into a path
_BEYOND_BRAKING_M = 2.0  # a fast robot's path is this much longer than its braking distance
_BEND_SHARE = 0.55  # of the radius of the tightest bend that can be taken at full speed
_ARRIVED_M = 0.25
_ON_THE_SPOT_M, _SETTLING_S = 0.07, 2.0  # a robot that cannot get this near to its goal settles
_CONTEST_ROOM_M = 4.0
_OPEN_SKY_S = 0.5  # lets the map catch up with walls that have just come into view
_FACING_RAD = 0.4  # a person within this of the heading is in any laser's view
_MOVING_MPS = 0.1
_PROGRESS_M, _PROGRESS_RAD = 0.08, 0.6
_AT_REST = Velocity()
_ENDINGS = {
    Aim.EXIT: (Progress.ESCAPED, "out of the maze"),
    Aim.PLACE: (Progress.ESCAPED, "at the goal"),
    Aim.MAPPED: (Progress.ESCAPED, "all that can be reached is mapped"),
    Aim.HOME: (Progress.NO_EXIT, "this maze has no exit"),
    Aim.UNREACHABLE: (Progress.NO_EXIT, "the goal cannot be reached"),
}


class Explorer:
    def __init__(self, start: Pose, settings: ExploreSettings, robot: RobotSettings) -> None:
        self.planner = Planner(start, settings, robot)
        self.aim: Aim | None = None  # None while the robot fits nowhere on the map
        self._path: Points = np.empty((0, 2))
        self._ending: Aim | None = None
        self._person: Pose | None = None
        self._ringing: Ringing | None = None
        self._open_since_s = self._near_end_since_s = math.inf
        self._was_home = False
        self._anchor, self._anchor_s, self._decided_s = start, -math.inf, -math.inf

    @property
    def bell(self) -> bool:
        """Whether to ring for a door, along with the last decision."""
        return bool(self._ringing and self._ringing.bell)

    @property
    def path(self) -> Points:
        """The last plan, in the map's frame."""
        return self._path

    def set_goal(self, goal: GoalSettings) -> None:
        self.planner.mission = make_mission(goal, self.planner.entrance.start)
        self.planner.reconsider()
        self._ending, self._ringing, self._was_home = None, None, False

    def replan(self, grid: Grid, pose: Pose, velocity: Velocity, now_s: float) -> None:
        planner, settings = self.planner, self.planner.settings
        if self._ringing and not self._finish_ringing(self._ringing, grid, now_s):
            return
        planner.visit(pose)
        if settings.entrance:
            rear = planner.entrance.rear
            planner.entrance.update(grid, pose, self._largest_room_m)
            if planner.entrance.rear is not rear:
                planner.reconsider()
        # The plan starts where the robot will be when its first command acts.
        robot, moving = planner.robot, velocity.speed > _MOVING_MPS
        course = pose.compose(
            velocity.held_for(robot.command_delay_s + 0.5 / robot.command_rate_hz)
        )
        if moving:
            course = course.compose(Pose(yaw=math.atan2(velocity.vy, velocity.vx)))
        choice, near = planner.plan(grid, course, now_s)
        self.aim = choice.aim if choice else None
        if choice is None:
            return
        path = self._smoothed(choice, course, moving, near)
        self._path, self._person = short_of_people(
            path, planner.recoveries.people, near.grid, robot.radius_m
        )
        if planner.mission.seeks_exit and self._is_out(choice, near, grid, pose, now_s):
            self._ending = Aim.EXIT
        self._note_arrival(choice, pose, now_s)

    def decision(self, pose: Pose, now_s: float, velocity: Velocity = _AT_REST) -> Decision:
        if self._ending:
            return Decision(now_s, Order.STOP, *_ENDINGS[self._ending])
        progress = Progress.SEARCHING if self.planner.mission.seeks_exit else Progress.TO_GOAL
        if self._ringing:
            return self._ringing.decision(pose, velocity, progress, now_s)
        self.planner.visit(pose)
        self._watch_progress(pose, now_s)
        reason = self.aim.value if self.aim else ""
        if self._person:
            reason = "the only way is blocked; waiting for it to clear"
        if self.aim in (Aim.HOME, Aim.UNREACHABLE):
            progress = Progress.RETURNING
        if self._person and math.dist((pose.x, pose.y), self._path[-1]) < _ON_THE_SPOT_M:
            person = pose.to(self._person)
            bearing_rad = math.atan2(person.y, person.x)
            if abs(bearing_rad) > _FACING_RAD:  # or the map might never show them leave
                return Decision(now_s, Order.HOLD, progress, reason, turn_rad=bearing_rad)
        x, y = pose.to_local(self._path).T.copy()
        return Decision(now_s, Order.FOLLOW_PATH, progress, reason, path_x_m=x, path_y_m=y)

    @property
    def _largest_room_m(self) -> float:
        scale = self.planner.exit_finder.scale
        return scale.room_m or max(scale.largest_room_m, _CONTEST_ROOM_M)

    def _smoothed(self, choice: Choice, course: Pose, moving: bool, near: Costmap) -> Points:
        settings, robot = self.planner.settings, self.planner.robot
        # A known way holds no sudden changes of plan, so it can be cut closer.
        keep_m = settings.exit_clearance_m if choice.aim is Aim.EXIT else settings.clearance_m
        smoothness_m, squared_speed = settings.smoothness_m, robot.max_speed_mps**2
        if not robot.holonomic:  # it must slow down for every tight bend
            smoothness_m = max(
                smoothness_m,
                _BEND_SHARE * squared_speed / robot.acceleration_mps2,
                robot.max_speed_mps / robot.max_turn_radps,
            )
        path_m = squared_speed / (2 * robot.deceleration_mps2) + _BEYOND_BRAKING_M
        route = choice.route[: max(_PATH_CELLS, round(path_m / near.lattice.resolution_m))]
        return curve(route, course, moving, near, robot.radius_m + keep_m, smoothness_m)

    def _is_out(self, choice: Choice, near: Costmap, grid: Grid, pose: Pose, now_s: float) -> bool:
        finder, room_m = self.planner.exit_finder, self._largest_room_m
        clearance_m = float(near.clearance_at(np.array([[(pose.x, pose.y)]]))[0, 0])
        open_sky = (
            choice.aim not in (Aim.BACK_IN, Aim.HOME)
            # Dark walls return nothing either, until the robot is near them.
            and clearance_m >= max(finder.scale.open_radius_m, room_m - finder.sight_m)
            and under_open_sky(grid, pose, clearance_m, room_m)
            and not finder.is_in_start_room(pose)
        )
        self._open_since_s = min(self._open_since_s, now_s) if open_sky else math.inf
        if now_s - self._open_since_s >= _OPEN_SKY_S:
            return True
        if choice.aim is not Aim.EXIT or len(choice.route) >= _PATH_CELLS:
            return False
        no_doorway_left = near.clearance_at(choice.route[None]).min() > finder.radius_m
        well_out = no_doorway_left and clearance_m >= WELL_OUT_M / OPEN_M * finder.radius_m
        return well_out or lengths_along(choice.route)[-1] < _ARRIVED_M * min(finder.radius_m, 1)

    def _note_arrival(self, choice: Choice, pose: Pose, now_s: float) -> None:
        planner = self.planner
        gap_m = math.dist((pose.x, pose.y), choice.route[-1])
        near_end = lengths_along(choice.route)[-1] < _ARRIVED_M and gap_m < GOAL_REACH_M
        self._near_end_since_s = min(self._near_end_since_s, now_s) if near_end else math.inf
        settled = gap_m < _ON_THE_SPOT_M or now_s - self._near_end_since_s > _SETTLING_S
        at_home = choice.aim in HOMEWARD_AIMS and near_end
        if choice.aim is Aim.DOOR and near_end and planner.doors and planner.doors.next:
            self._ringing = Ringing(planner.doors.next, planner.doors.settings.opening_s, now_s)
        elif near_end and settled and (choice.aim is Aim.PLACE or (at_home and self._was_home)):
            self._ending = choice.aim
        elif at_home and not self._was_home:
            planner.reconsider()  # a way may have opened since the whole map was last searched
        self._was_home = at_home

    def _finish_ringing(self, ringing: Ringing, grid: Grid, now_s: float) -> bool:
        if not ringing.is_over(grid, now_s):
            return False
        if self.planner.doors:
            self.planner.doors.note_rung(ringing.end, ringing.end.is_open(grid))
        self.planner.reconsider()
        self._ringing = None
        return True

    def _watch_progress(self, pose: Pose, now_s: float) -> None:
        """The map may not show what holds the robot. Then another way must be tried."""
        settings, recoveries = self.planner.settings, self.planner.recoveries
        moved = self._anchor.to(pose)
        paused, self._decided_s = now_s - self._decided_s > 1.0, now_s
        if paused or math.hypot(moved.x, moved.y) > _PROGRESS_M or abs(moved.yaw) > _PROGRESS_RAD:
            self._anchor, self._anchor_s = pose, now_s
        limit_s = settings.patience_s if self._person else settings.blocked_after_s
        if now_s - self._anchor_s <= limit_s:
            return
        if self._person:
            recoveries.give_up_waiting(self._person, pose)
        elif len(self._path):
            recoveries.bar(Pose(*self._path[min(4, len(self._path) - 1)]), now_s)
        self.planner.reconsider()
        self._anchor_s = now_s
