"""Carry out the planner's choices: keep a path, ring, wait, notice being held up, and end."""

import math

import numpy as np

from pico_common.geometry import Points, Pose, Velocity
from pico_common.hardware import RobotSettings
from pico_common.values.decision import Decision, Order, Progress
from pico_common.values.grid import Grid
from pico_common.values.status import Reason, State, Status
from pico_decision.beliefs.people import short_of_people
from pico_decision.doors.ringing import Ringing
from pico_decision.exploration._arrival import ON_THE_SPOT_M, Arrival, is_in_no_maze
from pico_decision.exploration.frontier_selection import Aim, Choice
from pico_decision.exploration.missions import make_mission
from pico_decision.exploration.planner import HOMEWARD_AIMS, Planner
from pico_decision.exploration.settings import ExploreSettings, GoalSettings
from pico_decision.planning._line import Line, rest_of
from pico_decision.planning._manoeuvres import backing_up_m, first_jam
from pico_decision.planning._standstill import Standstill
from pico_decision.planning.costmap import Costmap
from pico_decision.planning.raster import sight

_FACING_RAD = 0.4  # a person within this of the heading is in any laser's view
_SAME_PERSON_M = 1.5
_MOVING_MPS = 0.1
_CUTTING_MPS = 0.5, 1.5  # top speeds between which the tracking error uses up the cut
_REFUSED_S = 1.5  # the guard's refusals of a moment are part of ordinary driving
_ALL_ROUND = np.linspace(-math.pi, math.pi, 48, endpoint=False)
_AT_REST = Velocity()
_OWN_TROUBLES = (Reason.BASE_STILL, Reason.CHECKING, Reason.EMERGENCY_STOP, Reason.TELEOP)
_NO_MAZE = "started on open floor, outside any maze; staying here"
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
        self._line: tuple[float, Line] | None = None  # with the time of the choice that it follows
        self._backwards = False
        self._stop: tuple[Progress, str] | None = None  # why the robot is to stand
        self._person: Pose | None = None
        self._tested: Pose | None = None  # the last one that the robot has driven up to
        self._ringing: Ringing | None = None
        self._arrival, self._standstill, self._waiting = Arrival(), Standstill(), Standstill()
        self._was_home = self._is_troubled = False
        self._hindrance = Reason.NONE  # what the drive stage has reported during this standstill
        self._refused_s = 0.0  # for so much of it; a robot that shunts is refused only briefly
        self._status_s = math.inf

    @property
    def bell(self) -> bool:
        """Whether to ring for a door, along with the last decision."""
        return bool(self._ringing and self._ringing.bell)

    @property
    def path(self) -> Points:
        """The last plan, in the map's frame."""
        return self._path

    def set_goal(self, goal: GoalSettings) -> None:
        self.planner.mission = make_mission(goal, self.planner.world.entrance.start)
        self.planner.reconsider()
        self._stop, self._ringing, self._was_home = None, None, False

    def on_status(self, status: Status) -> None:
        if status.reason in (Reason.HELD, Reason.OBSTACLE) and self._hindrance is not Reason.HELD:
            self._hindrance = status.reason
        if status.reason is Reason.OBSTACLE:
            self._refused_s += max(status.stamp_s - self._status_s, 0.0)
        self._status_s = status.stamp_s
        self._is_troubled = status.state is State.HALTED or status.reason in _OWN_TROUBLES
        if not status.laser_trusted:  # the robot may no longer be where the verdict was given
            self._stop = None
        if self._is_troubled or status.state is not State.DRIVING:
            self._standstill.restart()  # such time says nothing of the maze
            self._waiting.restart()
            self._ringing = None

    def replan(self, grid: Grid, pose: Pose, velocity: Velocity, now_s: float) -> None:
        planner, world, robot = self.planner, self.planner.world, self.planner.robot
        if self._has_ended or (self._ringing and not self._finish_ringing(grid, now_s)):
            return
        if self._hindrance is Reason.HELD:
            self._bar_the_way(pose, now_s)
        planner.visit(pose)
        world.voids.look(grid, pose, now_s)
        rear = world.entrance.rear
        if planner.settings.entrance:
            world.entrance.update(grid, pose, world.regions.largest_room_m)
        if world.entrance.rear is not rear:
            planner.reconsider()
        course = _course(pose, velocity, robot)
        choice, costmap = planner.plan(grid, course, now_s)
        aim = choice.aim if choice else None
        self._refused_s *= aim is self.aim
        self.aim, self._stop = aim, None
        if choice:
            self._make_path(choice, costmap, course, velocity.speed > _MOVING_MPS, now_s)
            self._consider_backing_up(costmap, pose, velocity)
            if not self._is_troubled:
                self._note_arrival(choice, costmap, pose, now_s)

    def decision(self, pose: Pose, now_s: float, velocity: Velocity = _AT_REST) -> Decision:
        if self._stop:
            return Decision(now_s, Order.STOP, *self._stop)
        progress = Progress.SEARCHING if self.planner.mission.seeks_exit else Progress.TO_GOAL
        if self._ringing:
            return self._ringing.decision(pose, velocity, progress, now_s)
        self.planner.visit(pose)
        self._watch_progress(pose, now_s)
        self._path = rest_of(self._path, pose) if len(self._path) else self._path
        reason = self.aim.value if self.aim else ""
        if self._person:
            reason = "the only way is blocked; waiting for it to clear"
        if self.aim in (Aim.HOME, Aim.UNREACHABLE):
            progress = Progress.RETURNING
        if self._person and math.dist((pose.x, pose.y), self._path[-1]) < ON_THE_SPOT_M:
            person = pose.to(self._person)
            bearing_rad = math.atan2(person.y, person.x)
            if abs(bearing_rad) > _FACING_RAD:  # or the map might never show them leave
                return Decision(now_s, Order.HOLD, progress, reason, turn_rad=bearing_rad)
        x, y = pose.to_local(self._path).T.copy()
        stop_m = -math.hypot(x[-1], y[-1]) if self._backwards else math.inf
        return Decision(
            now_s, Order.FOLLOW_PATH, progress, reason, stop_m=stop_m, path_x_m=x, path_y_m=y
        )

    @property
    def _has_ended(self) -> bool:
        return bool(self._stop and self._stop[0] is not Progress.SEARCHING)

    def _make_path(
        self, choice: Choice, costmap: Costmap, course: Pose, moving: bool, now_s: float
    ) -> None:
        settings, robot, world = self.planner.settings, self.planner.robot, self.planner.world
        if self._line and self._line[0] == choice.made_s and self._line[1].holds(course, costmap):
            line = self._line[1]
        else:
            is_known = choice.aim is Aim.EXIT
            keep_m = robot.radius_m + _clearance_m(settings, robot, is_known)
            line = Line(
                choice.route,
                course,
                moving,
                costmap,
                robot,
                keep_m,
                settings.smoothness_m,
                is_known,
            )
            jam = None if choice.doubt else first_jam(line.points, robot.outline, costmap)
            if jam is not None:
                world.bar(Pose(*line.points[jam]), now_s)
        self._line, self._path, self._person = (choice.made_s, line), line.points, None
        if choice.doubt:
            half_width_m, people = robot.outline.half_width_m, world.people_on_map()
            self._path, self._person = short_of_people(
                line.points, people, costmap.grid, half_width_m
            )
        if self._person and self._is_tested(self._person):
            self._path = line.points

    def _consider_backing_up(self, costmap: Costmap, pose: Pose, velocity: Velocity) -> None:
        robot, back_m = self.planner.robot, 0.0
        if not robot.holonomic and not self._person:
            room_m = robot.radius_m + self.planner.settings.exit_clearance_m
            back_m = backing_up_m(self._path, pose, velocity.vx, robot, room_m, costmap)
        self._backwards = back_m > 0
        if self._backwards:
            behind_m = np.linspace(0, -back_m, round(back_m / ON_THE_SPOT_M) + 1)
            self._path = pose.to_parent(np.column_stack((behind_m, 0 * behind_m)))

    def _note_arrival(self, choice: Choice, costmap: Costmap, pose: Pose, now_s: float) -> None:
        planner, world, arrival = self.planner, self.planner.world, self._arrival
        arrival.update(choice, pose, now_s)
        at_home = choice.aim in HOMEWARD_AIMS and arrival.is_near
        seeks_exit = planner.mission.seeks_exit
        is_out = seeks_exit and arrival.is_out(choice, world, costmap, pose, now_s)
        if is_out and world.trail.has_left:
            self._stop = _ENDINGS[Aim.EXIT]
        elif is_out or (seeks_exit and is_in_no_maze(world, costmap, pose)):
            self._stop = Progress.SEARCHING, _NO_MAZE
        elif choice.aim is Aim.DOOR and arrival.is_near and world.doors and world.doors.next:
            self._ringing = Ringing(world.doors.next, world.doors.settings.opening_s, now_s)
        elif arrival.has_settled and (choice.aim is Aim.PLACE or (at_home and self._was_home)):
            progress, text = _ENDINGS[choice.aim]
            self._stop = progress, text + planner.too_narrow() * (progress is Progress.NO_EXIT)
        elif at_home and not self._was_home:
            planner.reconsider()  # a way may have opened since the whole map was last searched
        self._was_home = at_home

    def _finish_ringing(self, grid: Grid, now_s: float) -> bool:
        ringing, doors = self._ringing, self.planner.world.doors
        if not ringing or not ringing.is_over(grid, now_s):
            return False
        if doors:
            doors.note_rung(ringing.end, ringing.end.is_open(grid))
        self.planner.reconsider()
        self._ringing = None
        return True

    def _watch_progress(self, pose: Pose, now_s: float) -> None:
        """The map may not show what holds the robot. Then another way must be tried."""
        settings, still_s = self.planner.settings, self._standstill.lasted_s(pose, now_s)
        if not still_s and self._hindrance is Reason.OBSTACLE:
            self._hindrance, self._refused_s = Reason.NONE, 0.0
        is_refused = self._refused_s > _REFUSED_S
        waited_s = self._waiting.lasted_s(pose, now_s)
        if self._person and waited_s > settings.patience_s / 2:
            self._stop_waiting(self._person, pose)
        elif self._person or self.aim in (Aim.WAIT, Aim.HELD_BACK):
            self._standstill.restart()
        elif still_s > settings.blocked_after_s or (is_refused and self._is_sensed(pose)):
            self._bar_the_way(pose, now_s)

    def _stop_waiting(self, person: Pose, pose: Pose) -> None:
        """The map may show someone who has gone, so the robot first drives up to let the guard
        tell. What holds it there for as long again is no person."""
        if self._is_tested(person):
            self.planner.world.give_up_waiting(person, pose)
            self.planner.reconsider()
        self._tested = person
        self._waiting.restart()

    def _is_tested(self, person: Pose) -> bool:
        return bool(self._tested and self._tested.distance_to(person) < _SAME_PERSON_M)

    def _is_sensed(self, pose: Pose) -> bool:
        """Whether something is known to be in the way. The guard also refuses floor that it is not
        sure of, so its refusal counts only where the map shows little room."""
        planner, walls = self.planner, self.planner.world.walls
        if self._hindrance is not Reason.OBSTACLE or not walls:
            return self._hindrance is Reason.HELD
        tight_m = planner.robot.outline.half_width_m + planner.settings.clearance_m
        return bool(sight(walls, self._ahead(pose), _ALL_ROUND, tight_m).min() < math.inf)

    def _ahead(self, pose: Pose) -> Pose:
        """Just beyond the outline: on the path, or else in the direction in which it leads."""
        path, planner = pose.to_local(self._path), self.planner
        beyond = planner.robot.outline.distance(path) > planner.settings.exit_clearance_m
        if beyond.any() and not planner.robot.outline.is_disc:
            return Pose(*self._path[beyond.argmax()])
        x_m, y_m = path[min(np.hypot(*path.T).argmin() + 3, len(path) - 1)] if len(path) else (1, 0)
        bearing_rad = math.atan2(y_m, x_m)
        edge_m = float(planner.robot.outline.exit_ranges(0j, np.array([bearing_rad]))[0])
        ahead = Pose(edge_m + planner.settings.exit_clearance_m)
        return pose.compose(Pose(yaw=bearing_rad)).compose(ahead)

    def _bar_the_way(self, pose: Pose, now_s: float) -> None:
        is_felt = self._hindrance is Reason.HELD
        self.planner.world.bar(self._ahead(pose), now_s, self._is_sensed(pose), is_felt)
        self._hindrance, self._refused_s = Reason.NONE, 0.0
        self._standstill.restart()


def _clearance_m(settings: ExploreSettings, robot: RobotSettings, is_known: bool) -> float:
    """A known way holds no sudden changes of plan, so it can be cut closer, unless at speed."""
    closest_m = settings.exit_clearance_m if is_known else settings.clearance_m
    return float(np.interp(robot.max_speed_mps, _CUTTING_MPS, (closest_m, settings.clearance_m)))


def _course(pose: Pose, velocity: Velocity, robot: RobotSettings) -> Pose:
    """Where the robot will be when a plan's first command acts, and its direction of travel."""
    course = pose.compose(velocity.held_for(robot.command_delay_s + 0.5 / robot.command_rate_hz))
    if velocity.speed <= _MOVING_MPS:
        return course
    return course.compose(Pose(yaw=math.atan2(velocity.vy, velocity.vx)))
