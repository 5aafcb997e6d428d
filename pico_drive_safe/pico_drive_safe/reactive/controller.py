"""Velocities for the orders of the strategies without a map."""

import math
from enum import Enum, auto

import numpy as np

from pico_common.geometry import Points, Pose, Velocity
from pico_common.hardware import Hardware
from pico_common.values.decision import Decision, Order
from pico_common.values.junction import Crossing
from pico_common.values.odometry import OdometryTrack
from pico_common.values.scan import Scan
from pico_drive_safe.reactive.backing_off import back_off, is_clear
from pico_drive_safe.reactive.lane import drive_lane, lane_width_m, offset_m
from pico_drive_safe.reactive.settings import ReactiveDriveSettings
from pico_drive_safe.reactive.speed_profiles import rate_towards
from pico_drive_safe.reactive.wall_following import follow_wall

_ALONG_AXIS_RAD = 0.2  # a course farther off the walls' axis, as out of the exit, has no lane
_END_GAP_M = 0.1  # from the rim to the wall that ends the lane
_HELD_S, _HELD_M = 1.5, 0.02  # asked to drive for this long, it has not moved this far
_LONGEST_BACK_OFF_S, _RESPITE_S = 2.5, 1.5
_LONGEST_PAUSE_S = 0.5


class DriveState(Enum):
    BETWEEN_WALLS = auto()
    ENTERING = auto()
    LEAVING = auto()
    SAFETY = auto()
    TURNING = auto()
    FOLLOWING_WALL = auto()


class ReactiveController:
    """It steers by the crossing's outline, which is free of dust and reaches behind the robot."""

    def __init__(self, settings: ReactiveDriveSettings, hardware: Hardware) -> None:
        self.settings = settings
        self.hardware = hardware
        self.state = DriveState.BETWEEN_WALLS
        self._width_m: float | None = None  # of the last corridor
        self._stamp_s = self._unsafe_s = -math.inf
        self._standing = (-math.inf, Pose())  # since when it is asked to drive, and from where

    def velocity(
        self, decision: Decision, crossing: Crossing, scan: Scan, track: OdometryTrack, lead: Pose
    ) -> Velocity:
        robot, now_s = self.hardware.robot, scan.stamp_s
        here = track.pose_at(now_s)
        if not 0 <= now_s - self._stamp_s <= _LONGEST_PAUSE_S:
            self._unsafe_s, self._standing = -math.inf, (now_s, here)
        self._stamp_s = now_s
        ahead = here.compose(lead)
        since_order = track.pose_at(decision.stamp_s).to(ahead)
        since_crossing = track.pose_at(crossing.stamp_s).to(ahead)

        if decision.order is Order.HOLD:
            self.state = DriveState.TURNING
            velocity = Velocity(wz=rate_towards(decision.turn_rad - since_order.yaw, robot))
        else:
            outline = np.column_stack((crossing.outline_x_m, crossing.outline_y_m))
            points = since_crossing.to_local(outline)
            if self._is_unsafe(points, now_s):
                self.state, velocity = DriveState.SAFETY, back_off(points, robot)
            elif decision.order is Order.FOLLOW_WALL:
                self.state = DriveState.FOLLOWING_WALL
                velocity = follow_wall(points, decision.left_hand, self.settings, robot)
            else:
                velocity = self._along_lane(decision, crossing, since_order, since_crossing)

        free = velocity.speed == 0 or self.state is DriveState.SAFETY
        if free or self._standing[1].distance_to(here) > _HELD_M:
            self._standing = (now_s, here)
        return velocity

    def _is_unsafe(self, points: Points, now_s: float) -> bool:
        outline, elapsed_s = self.hardware.robot.outline, now_s - self._unsafe_s
        if self.state is DriveState.SAFETY:
            clear = is_clear(points, outline.half_width_m + self.settings.safe_gap_m)
            return elapsed_s < _LONGEST_BACK_OFF_S and not clear
        # The respite lets the order have its turn, so backing off can never hold the robot.
        if elapsed_s < _LONGEST_BACK_OFF_S + _RESPITE_S or len(points) == 0:
            return False
        held = now_s - self._standing[0] > _HELD_S
        if held or outline.distance(points).min() < self.settings.unsafe_gap_m:
            self._unsafe_s = now_s
            return True
        return False

    def _along_lane(
        self, decision: Decision, crossing: Crossing, since_order: Pose, since_crossing: Pose
    ) -> Velocity:
        robot, width_m = self.hardware.robot, lane_width_m(crossing)
        if decision.order is Order.LEAVE:
            self.state = DriveState.LEAVING
        elif width_m and math.isinf(crossing.centre_m):
            self.state, self._width_m = DriveState.BETWEEN_WALLS, width_m
        else:
            self.state = DriveState.ENTERING

        course_rad = decision.turn_rad - since_order.yaw
        stop_m = decision.stop_m - Pose(yaw=decision.turn_rad).to(since_order).x
        if decision.stop_m >= 0:
            stop_m = max(stop_m, 0.0)  # an overshoot is no reason to reverse
        aside_m = 0.0
        if abs(course_rad + since_crossing.yaw - crossing.axis_rad) < _ALONG_AXIS_RAD:
            # On leaving, the next corridor's width is not yet known.
            remembered_m = self._width_m if self.state is DriveState.ENTERING else None
            half_m = robot.outline.half_width_m + self.settings.wall_gap_m
            half_m = remembered_m / 2 if remembered_m else half_m
            aside_m = offset_m(crossing, since_crossing, half_m, draw_near=bool(remembered_m))
            free_m = crossing.ahead_m - Pose(yaw=crossing.axis_rad).to(since_crossing).x
            stop_m = min(stop_m, max(free_m - robot.radius_m - _END_GAP_M, 0.0))
        return drive_lane(course_rad, aside_m, stop_m, self.settings, robot)
