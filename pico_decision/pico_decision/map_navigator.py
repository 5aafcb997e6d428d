"""The `map` strategy: explore while the pose can be trusted, and follow the wall while not."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pico_common.geometry import Floats, Pose, Velocity, wrap
from pico_common.hardware import Hardware
from pico_common.streams.throttle import Throttle
from pico_common.values.decision import Decision, Order, Progress
from pico_common.values.grid import Grid, Localisation
from pico_common.values.junction import Crossing
from pico_common.values.maze_graph import MazeGraph
from pico_common.values.odometry import OdometryTrack
from pico_common.values.ranking import Ranking
from pico_common.values.status import Reason, Status
from pico_common.values.vision import Arrows
from pico_decision.beliefs._anchoring import Anchoring
from pico_decision.beliefs.arrow_landmarks import ArrowLandmarks
from pico_decision.doors.candidates import DoorCandidates
from pico_decision.exploration.arrow_lookout import wall_of_t_ahead
from pico_decision.exploration.explorer import Explorer
from pico_decision.exploration.frontier_selection import EXPLORING_AIMS, Aim
from pico_decision.exploration.settings import GoalSettings
from pico_decision.exploration.world_model import WorldModel
from pico_decision.planning.raster import box_around, window
from pico_decision.reactive.navigator import Navigator
from pico_decision.reactive.navigators import make_navigator
from pico_decision.settings import DecisionSettings
from pico_decision.topology.graph_extraction import read_graph

_GRAPH_AREA_M2 = 200.0
_SIGN_NEAR_M = 4.0  # an arrow is tied to its crossing while the robot is this near
_LONGEST_PLAN_S = 0.6  # plan at least this often, even on an old map
_BRISK_MPS = 0.6  # above this speed, the rate of plans rises in proportion
_NEWS_M2 = 0.1  # a smaller change to the map is mostly the flicker of its walls
_CAMERA_SILENT_S = 3.0
_ORIGIN = Pose()
_RESTART_M, _RESTART_RAD = 0.3, 0.3


class MapNavigator:
    def __init__(self, settings: DecisionSettings, hardware: Hardware) -> None:
        self.settings, self.hardware = settings, hardware
        self._graph_view: tuple[Grid, Pose] | None = None
        self._explorer = self._new_explorer(Pose())
        self._fallback: Navigator | None = None
        self._grid: Grid | None = None
        self._planned_on: Grid | None = None
        self._has_news = False  # the grid differs from the one that was planned on
        self._planned_s = -math.inf
        self._planning, self._graphing, self._tying = Throttle(), Throttle(), Throttle()
        self._last: tuple[Localisation, Pose] | None = None  # with the odometry at its stamp
        self._lost_since_s = math.inf
        self._frame_s = -math.inf  # when the arrow node last read one
        self._wall_to_face: Pose | None = None
        self._earlier: WorldModel | None = None  # an earlier attempt's, in the known map's frame
        self._is_local = False  # this attempt's frame is not yet tied to the known map

    @cached_property
    def graph(self) -> MazeGraph | None:
        """The walls and crossings round the robot. They are read only if someone asks."""
        return self._map_graph

    @cached_property
    def _map_graph(self) -> MazeGraph | None:
        return read_graph(*self._graph_view) if self._graph_view else None

    @property
    def start(self) -> Pose:
        """Where the run began, in the map's frame."""
        return self._world.entrance.start

    @property
    def aim(self) -> Aim | None:
        """What the last plan was for; None if there is none."""
        return self._explorer.aim

    @property
    def arrow_landmarks(self) -> ArrowLandmarks:
        return self._world.arrows

    @property
    def ranking(self) -> Ranking | None:
        """A new object whenever ways have been ranked anew."""
        return self._explorer.planner.ranking

    @property
    def bell(self) -> bool:
        """Whether to ring for a door, along with the last decision."""
        return self._explorer.bell

    def set_goal(self, goal: GoalSettings) -> None:
        self.settings, self._planned_s = replace(self.settings, goal=goal), -math.inf
        self._explorer.set_goal(goal)

    def on_status(self, status: Status) -> None:
        self._explorer.on_status(status)
        if status.reason is Reason.HELD:
            self._planned_s = -math.inf
        if not (status.odometry_trusted and status.laser_trusted):
            self._last = None  # or their error would pass for the jump of a restarted mapper

    def on_correction(self, before: Floats, after: Floats) -> None:
        """The grid has been redrawn. A row is a keyframe's x, y and yaw, before or after."""
        if len(before):
            self._world.move(Anchoring(before, after))
            self._plan_anew()

    def new_attempt(self, start: Pose = _ORIGIN) -> None:
        """The robot is at `start` in a fresh frame. What it knew is put aside."""
        if not self._is_local and self._grid:
            self._earlier = self._world
        self._explorer, self._is_local = self._new_explorer(start), True
        self._change_frame()

    def on_known_map(self, local_origin: Pose | None) -> None:
        """The fresh frame lies there on the known map; None if that map has been given up."""
        earlier, self._earlier, self._is_local = self._earlier, None, False
        if local_origin:
            self._world.move(Anchoring.rigid(local_origin))
            self._world.take_over(earlier or WorldModel())
            self._explorer.set_goal(self.settings.goal)
            self._change_frame()

    def _change_frame(self) -> None:
        self._grid = self._planned_on = self._last = self._fallback = self._wall_to_face = None
        self._planned_s, self._lost_since_s = -math.inf, math.inf

    def on_grid(self, grid: Grid) -> None:
        self._grid = grid
        self._has_news = self._has_news or _differs(grid, self._planned_on)

    def decide(
        self,
        crossing: Crossing,
        track: OdometryTrack,
        arrows: Arrows | None,
        localisation: Localisation | None,
    ) -> Decision:
        now_s, settings = crossing.stamp_s, self.settings.explore
        silent = not localisation or now_s - localisation.stamp_s > settings.mapper_timeout_s
        if silent or not localisation or not self._grid:
            return Decision(now_s, Order.STOP, reason="waiting for the mapper")
        if not localisation.lost:
            self._follow_map_frame(localisation, track)
        self._pass_on_settings()
        pose = _pose_at(now_s, localisation, track)
        self._frame_s = now_s if arrows else self._frame_s
        if not localisation.lost:
            if arrows:
                self._read_arrows(arrows, _pose_at(arrows.stamp_s, localisation, track), self._grid)
            self._keep_planning(self._grid, pose, track.velocity, crossing)

        lost = localisation.lost or self._explorer.aim is None
        self._lost_since_s = min(self._lost_since_s, now_s) if lost else math.inf
        if now_s - self._lost_since_s >= settings.lost_after_s:
            return self._follow_wall(crossing, track, arrows)
        self._fallback = None
        decision = self._explorer.decision(pose, now_s, track.velocity)
        if self._wall_to_face and decision.order is Order.FOLLOW_PATH:
            facing_rad = pose.to(self._wall_to_face).yaw - self.hardware.camera.yaw_rad
            decision = replace(decision, turn_rad=wrap(facing_rad))
        note = "; the saved map did not fit" if localisation.map_rejected else ""
        return replace(decision, reason=decision.reason + note) if note else decision

    @property
    def _world(self) -> WorldModel:
        return self._explorer.planner.world

    def _plan_anew(self) -> None:
        self._explorer.planner.reconsider()
        self._planned_s = -math.inf

    def _pass_on_settings(self) -> None:
        planner, world, door = self._explorer.planner, self._world, self.settings.door
        planner.settings, planner.robot = self.settings.explore, self.hardware.robot
        world.doors = (world.doors or DoorCandidates(door)) if self.settings.doors else None
        if world.doors:
            world.doors.settings = door

    def _read_arrows(self, arrows: Arrows, pose: Pose, grid: Grid) -> None:
        for arrow in arrows.arrows:
            if self._world.arrows.add(arrow, pose, grid):
                self._explorer.planner.choose_anew()
                self._planned_s = -math.inf

    def _keep_planning(
        self, grid: Grid, pose: Pose, velocity: Velocity, crossing: Crossing
    ) -> None:
        now_s, settings, survey = (
            crossing.stamp_s,
            self.settings.explore,
            self._explorer.planner.survey,
        )
        rate_hz = settings.plan_rate_hz * max(1.0, velocity.speed / _BRISK_MPS)
        fresh = (self._has_news or survey.has_news) and self._planning.due(now_s, rate_hz)
        if fresh or now_s - self._planned_s > _LONGEST_PLAN_S:
            self._explorer.replan(grid, pose, velocity, now_s)
            self._planned_on, self._planned_s, self._has_news = grid, now_s, False
            self._wall_to_face = self._wall_worth_a_look(grid, pose, crossing)
        else:
            survey.work(now_s)
            self._tie_arrows(grid, pose, now_s)
        # A larger map is read less often, so that the cost for each scan stays the same.
        slower = max(1.0, grid.cells.size * grid.resolution_m**2 / _GRAPH_AREA_M2)
        if self._graphing.due(now_s, 1 / (slower * settings.graph_period_s)):
            self._graph_view = grid, pose
            for reading in ("graph", "_map_graph"):
                vars(self).pop(reading, None)

    def _follow_wall(
        self, crossing: Crossing, track: OdometryTrack, arrows: Arrows | None
    ) -> Decision:
        self._fallback = self._fallback or make_navigator(
            "wall", self.settings.reactive, self.hardware
        )
        decision = self._fallback.decide(crossing, track, arrows, None)
        if not self._explorer.planner.mission.seeks_exit:  # open space is not the goal, then
            decision = replace(decision, progress=Progress.TO_GOAL)
        return replace(decision, reason=f"lost on the map: {decision.reason}")

    def _wall_worth_a_look(self, grid: Grid, pose: Pose, crossing: Crossing) -> Pose | None:
        """Only a holonomic disc can turn on its path, and a fast one needs its turn for bends."""
        signs, robot = self.arrow_landmarks, self.hardware.robot
        wanted = self.settings.explore.look_for_arrows and self.aim in EXPLORING_AIMS
        able = robot.holonomic and robot.outline.is_disc and robot.max_speed_mps <= _BRISK_MPS
        if not (wanted and able and crossing.stamp_s - self._frame_s < _CAMERA_SILENT_S):
            return None
        wall = wall_of_t_ahead(grid, pose, self._explorer.path, crossing.axis_rad, signs.corridor_m)
        return None if wall is None or signs.holds_one_at(wall) else wall

    def _tie_arrows(self, grid: Grid, pose: Pose, now_s: float) -> None:
        """An arrow that the robot is coming up to is slid along its wall to face its crossing."""
        arrows, period_s = self._world.arrows, self.settings.explore.graph_period_s
        near = any(sign.pose.distance_to(pose) < _SIGN_NEAR_M for sign in arrows.untied)
        if near and self._tying.due(now_s, 1 / period_s):
            arrows.tie_to(read_graph(window(grid, box_around(pose, _SIGN_NEAR_M + 1)), pose))

    def _new_explorer(self, start: Pose) -> Explorer:
        explorer = Explorer(start, self.settings.explore, self.hardware.robot)
        explorer.set_goal(self.settings.goal)
        return explorer

    def _follow_map_frame(self, localisation: Localisation, track: OdometryTrack) -> None:
        """A closed loop moves the walls; a restarted mapper begins a new frame at the robot."""
        odometry = track.pose_at(localisation.stamp_s)
        last, self._last = self._last, (localisation, odometry)
        if last is None:
            return
        before, odometry_before = last
        if localisation.corrections != before.corrections:
            self._plan_anew()
        expected = before.pose.compose(odometry_before.to(odometry))
        jump = expected.to(localisation.pose)
        jumped = math.hypot(jump.x, jump.y) > _RESTART_M or abs(jump.yaw) > _RESTART_RAD
        was_silent = localisation.stamp_s - before.stamp_s > self.settings.explore.mapper_timeout_s
        if was_silent and jumped and localisation.pose.distance_to(Pose()) < _RESTART_M:
            start = localisation.pose.compose(expected.to(self.start))
            self._explorer = self._new_explorer(start)
            self._planned_s = -math.inf


def _pose_at(stamp_s: float, localisation: Localisation, track: OdometryTrack) -> Pose:
    return localisation.pose.compose(track.motion(localisation.stamp_s, stamp_s))


def _differs(grid: Grid, other: Grid | None) -> bool:
    if other is None or other.cells.shape != grid.cells.shape:
        return True
    return bool(np.count_nonzero(grid.cells != other.cells) * grid.resolution_m**2 > _NEWS_M2)
