"""The `crossings` strategy: group 2's search over linked crossings, with the planner behind it.

Their run ended at the first false corner. Here the grid planner of `map` runs alongside, and leads
wherever crossings give no answer: in rooms, through the exit, and where the walls are misread.
"""

import cmath
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.hardware import Hardware
from pico_common.registration.complex_points import as_complex, as_points
from pico_common.streams.throttle import Throttle
from pico_common.values.decision import Decision, Order
from pico_common.values.grid import OCCUPIED, UNKNOWN, Grid, Localisation
from pico_common.values.junction import Crossing, JunctionKind
from pico_common.values.maze_graph import MazeGraph
from pico_common.values.odometry import OdometryTrack
from pico_common.values.vision import Arrows
from pico_decision.crossings.depth_first import CrossingRoute, DepthFirstSearch
from pico_decision.crossings.ellipses import path_through
from pico_decision.crossings.tracing import CorridorTracer
from pico_decision.exploration.frontier_selection import EXPLORING_AIMS
from pico_decision.map_navigator import MapNavigator
from pico_decision.planning._standstill import Standstill
from pico_decision.planning.raster import box_around, values_at, window
from pico_decision.settings import DecisionSettings

_REACH_M = 4.5  # walls are read this far round the robot and its last crossing
_INTO_UNKNOWN_M = 0.3  # a path runs on this far past what is seen, so that it shows more
_PATH_POINTS = 50
_CHECKED_POINTS = 15  # of the path; further on, the map has time to improve
_ARRIVED_M = 0.15
_AT_ROOM_M = 1.0
_PLANNER_LEADS_M = 1.0  # at least, before the search is taken up again
_ON_COURSE_RAD = 0.35
_LOOKS_RAD = (math.pi / 2, -math.pi / 2)  # from the heading, which covers the blind sector behind
_LOOKED_RAD = 0.15
_RIM = np.exp(1j * np.linspace(0, math.tau, 24, endpoint=False))


class CrossingsNavigator(MapNavigator):
    def __init__(self, settings: DecisionSettings, hardware: Hardware) -> None:
        super().__init__(settings, hardware)
        self._tracing = Throttle()
        self._forget_crossings()

    @cached_property
    def graph(self) -> MazeGraph | None:
        """The map's walls and corners, with the crossings of the search."""
        crossings, links = self._search.graph()
        walls = super().graph
        return walls and replace(walls, crossings=crossings, links=links)

    def _change_frame(self) -> None:
        super()._change_frame()
        self._forget_crossings()

    def _forget_crossings(self) -> None:
        self._search = DepthFirstSearch(self.settings.crossings.coin_seed)
        self._search_start = self.start
        self._begun = False
        self._crossing_path: Points = np.empty((0, 2))
        self._crossing_reason = "no walls are mapped yet"
        self._handed_over: tuple[Pose, str] | None = None  # where the planner took over, and why
        self._standstill = Standstill(_ARRIVED_M, math.inf)
        self._looks_rad: list[float] | None = None  # the headings that are left to look along

    def decide(
        self,
        crossing: Crossing,
        track: OdometryTrack,
        arrows: Arrows | None,
        localisation: Localisation | None,
    ) -> Decision:
        planned, now_s = super().decide(crossing, track, arrows, localisation), crossing.stamp_s
        if self.start != self._search_start:  # a restarted mapper has begun a new frame
            self._forget_crossings()
        if planned.order is not Order.FOLLOW_PATH or not localisation or not self._grid:
            self._standstill.restart()
            return planned
        pose = localisation.pose.compose(track.motion(localisation.stamp_s, now_s))
        if self.aim not in EXPLORING_AIMS or localisation.lost:
            self._hand_over(pose, "")
        elif self._tracing.due(now_s, self.settings.explore.plan_rate_hz):
            self._replan(self._grid, pose, planned)
        own = None if self._handed_over else self._own_decision(pose, now_s)
        why = self._handed_over[1] if self._handed_over else ""
        return own or replace(planned, reason=f"{why}: {planned.reason}" if why else planned.reason)

    def _hand_over(self, pose: Pose, why: str) -> None:
        self._handed_over = pose, why
        self._standstill.restart()

    def _replan(self, grid: Grid, pose: Pose, planned: Decision) -> None:
        if self._handed_over and pose.distance_to(self._handed_over[0]) < _PLANNER_LEADS_M:
            return
        place, robot = complex(pose.x, pose.y), self.hardware.robot
        last = place if self._handed_over or not self._begun else self._search.last_centre
        middle, reach_m = (place + last) / 2, _REACH_M + abs(place - last) / 2
        near = window(grid, box_around(Pose(middle.real, middle.imag), reach_m))
        tracer = CorridorTracer(near, robot.radius_m + self.settings.explore.least_clearance_m)
        if (self._handed_over or not self._begun) and not self._begin(tracer, pose, planned):
            return
        route = self._search.route(place, tracer, self.arrow_landmarks.signs)
        if why := self._follow(route, place, near):
            self._hand_over(*self._handed_over or (pose, why))
        else:
            self._handed_over = None

    def _begin(self, tracer: CorridorTracer, pose: Pose, planned: Decision) -> bool:
        """Search from the start, or from a plain corridor that the planner is driving along."""
        first = tracer.crossing_at(complex(pose.x, pose.y), cmath.rect(1, pose.yaw))
        if first and self._handed_over:
            first = replace(first, kind=JunctionKind.CORRIDOR)
            path = as_complex(pose.to_parent(np.column_stack((planned.path_x_m, planned.path_y_m))))
            on_course = len(path) > _CHECKED_POINTS and (
                abs(cmath.phase(first.local(path[_CHECKED_POINTS]))) < _ON_COURSE_RAD
            )
            # Only the planner can tell whether the way behind the start is the entrance.
            leaves_start = (first.centre - complex(self.start.x, self.start.y)) / first.arrival
            if not on_course or (abs(leaves_start) < _REACH_M and leaves_start.real < 0):
                return False
        if first:
            self._search.begin_at(first)
            self._begun = True
        return first is not None

    def _follow(self, route: CrossingRoute | None, place: complex, grid: Grid) -> str:
        """Make the route the path to drive, or say why it cannot be."""
        if route is None:
            return "no crossing has a way left"
        goal = route.goal
        if goal.kind is JunctionKind.ROOM and abs(goal.centre - place) < _AT_ROOM_M:
            return "an open space has no crossings"
        path = path_through(
            route.begin, route.crossings, goal.centre + goal.arrival * _INTO_UNKNOWN_M
        )
        points = as_complex(path)
        nearest = int(np.abs(points - place).argmin())
        rims = points[nearest:][:_CHECKED_POINTS, None] + self.hardware.robot.radius_m * _RIM
        blocked = (values_at(grid, grid.cells, as_points(rims), UNKNOWN) == OCCUPIED).any(axis=1)
        if blocked.any() and goal.kind is not JunctionKind.UNKNOWN:
            return "the map has something in the way"
        end = nearest + (int(blocked.argmax()) if blocked.any() else _PATH_POINTS)
        self._crossing_path, self._crossing_reason = path[nearest:end], route.reason
        return ""

    def _own_decision(self, pose: Pose, now_s: float) -> Decision | None:
        """Drive the path. If that gets nowhere, turn to look; if that shows nothing, hand over."""
        still_s, path = self._standstill.lasted_s(pose, now_s), self._crossing_path
        if not still_s:
            self._looks_rad = None
        if len(path) > 1 and math.dist(path[-1], (pose.x, pose.y)) > _ARRIVED_M:
            if self._looks_rad is not None:  # looking has given a goal, so the wait begins anew
                self._standstill.restart()
            elif still_s > self.settings.explore.blocked_after_s:
                self._hand_over(pose, "held up between crossings")
                return None
            x, y = pose.to_local(path).T.copy()
            return Decision(
                now_s, Order.FOLLOW_PATH, reason=self._crossing_reason, path_x_m=x, path_y_m=y
            )
        if still_s < self.settings.crossings.look_after_s:
            return Decision(now_s, Order.STOP, reason="waiting for the next crossing to show")
        if self._looks_rad is None:
            self._looks_rad = [pose.yaw + look_rad for look_rad in _LOOKS_RAD]
        while self._looks_rad:
            turn_rad = pose.to(Pose(yaw=self._looks_rad[0])).yaw
            if abs(turn_rad) > _LOOKED_RAD:
                return Decision(
                    now_s, Order.HOLD, reason="no goal; turning to look", turn_rad=turn_rad
                )
            del self._looks_rad[0]
        self._hand_over(pose, "turning to look showed no crossing")
        return None
