"""Another SLAM's map and pose, in the form of the mapper's own.

Such a map may come only every few seconds, so the newest scans are drawn over it at its poses.
"""

import math
from collections import deque
from dataclasses import replace

import cv2
import numpy as np

from pico_common.geometry import Pose
from pico_common.registration.icp import mismatch_m
from pico_common.registration.surfels import trace
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid, Localisation
from pico_common.values.map_revision import MapRevision, Placement
from pico_common.values.odometry import Odometry, OdometryTrack
from pico_common.values.scan import Scan
from pico_decision.slam.occupancy.log_odds_grid import LogOddsGrid
from pico_decision.slam.occupancy.missing_returns import ReturnLimits
from pico_decision.slam.occupancy.scan_footprint import ScanFootprint
from pico_decision.slam.settings import MapperSettings

_FREE_BELOW, _OCCUPIED_ABOVE = 25, 65  # per cent, as map_server's defaults have them
_KEPT_VIEWS = 8  # that are drawn again over a new map, which may not have them yet
_JUMP_M = 0.15  # the other SLAM has closed a loop, or relocalised


class ExternalMap:
    def __init__(self) -> None:
        self._base: Grid | None = None
        self._odom_in_map: Pose | None = None
        self._track = OdometryTrack()
        self.reset()

    def reset(self) -> None:
        """The run begins anew where the robot is. The map is not ours to forget."""
        self.revision: MapRevision | None = None
        self.grid: LogOddsGrid | None = None
        self._views: deque[tuple[ScanFootprint, Pose]] = deque(maxlen=_KEPT_VIEWS)
        self._limits = ReturnLimits()
        self._attempt, self._jumped, self._drawn_s = 0, False, -math.inf

    def new_attempt(self) -> None:
        self._attempt += 1
        self._views.clear()
        self.grid = None

    def on_map(self, grid: Grid, yaw_rad: float) -> None:
        if grid.cells.size and grid.resolution_m > 0:
            self._base, self.grid = _upright(grid, yaw_rad), None

    def on_odometry(self, odometry: Odometry) -> None:
        self._track.add(odometry)

    def on_odom_in_map(self, origin: Pose) -> None:
        if self._odom_in_map and (latest := self._track.latest):
            poses = origin.compose(latest.pose), self._odom_in_map.compose(latest.pose)
            if mismatch_m(*poses) > _JUMP_M:
                self._views.clear()
                self._jumped, self.grid = True, None
        self._odom_in_map = origin

    def on_pose(self, stamp_s: float, pose: Pose) -> None:
        if self._track.latest:
            self.on_odom_in_map(pose.compose(self._in_odom(stamp_s).inverse()))

    def wants(self, stamp_s: float, settings: MapperSettings) -> bool:
        due = not 0 <= stamp_s - self._drawn_s < 0.95 / settings.rate_hz
        return self._base is not None and (due or self.grid is None)

    def on_scan(
        self, scan: Scan, trusted: bool, settings: MapperSettings, radius_m: float
    ) -> tuple[Localisation | None, Grid | None]:
        if not (self._base and self._odom_in_map and self._track.latest):
            return None, None
        pose, grid = self._odom_in_map.compose(self._in_odom(scan.stamp_s)), None
        if self.wants(scan.stamp_s, settings):
            self._drawn_s = scan.stamp_s
            if not self.grid:
                self.grid = LogOddsGrid(self._base.resolution_m, self._base)
                for view, at in self._views:
                    self.grid.draw(view, at, radius_m)
            if trusted and (contour := trace(scan, settings.match_range_m)):
                self._limits.learn(contour, pose)
                view = ScanFootprint.of(self._limits.believed(contour), settings.range_m)
                self._views.append((view, pose))
                self.grid.draw(view, pose, radius_m)
            grid = self.grid.snapshot(scan.stamp_s)
        revision = self._revised(scan.stamp_s, pose)
        return Localisation(scan.stamp_s, pose, corrections=revision.corrections), grid

    def _revised(self, stamp_s: float, pose: Pose) -> MapRevision:
        """The start is where the robot first stood, and the frame is the same for each attempt."""
        last, attempt = self.revision, self._attempt
        if not last:
            last = MapRevision(stamp_s, 0, attempt, attempt + 1, Placement.OWN, pose)
        elif attempt != last.attempt:
            count = last.corrections + 1
            last = MapRevision(stamp_s, count, attempt, attempt + 1, Placement.FOUND, pose)
        elif self._jumped:
            last = replace(last, stamp_s=stamp_s, corrections=last.corrections + 1)
        self.revision, self._jumped = last, False
        return last

    def _in_odom(self, stamp_s: float) -> Pose:
        latest = self._track.latest
        assert latest
        return latest.pose.compose(self._track.motion(latest.stamp_s, stamp_s))


def _upright(grid: Grid, yaw_rad: float) -> Grid:
    """With three states for a cell, and its cells along the axes and in step with the origin."""
    states = np.full(grid.cells.shape, UNKNOWN, np.int16)
    states[(grid.cells >= 0) & (grid.cells < _FREE_BELOW)] = FREE
    states[grid.cells >= _OCCUPIED_ABOVE] = OCCUPIED
    step_m, (rows, columns) = grid.resolution_m, states.shape
    corner = Pose(grid.origin_x_m / step_m, grid.origin_y_m / step_m, yaw_rad)
    corners = corner.to_parent(np.array([(0, 0), (columns, 0), (0, rows), (columns, rows)]))
    low, high = np.rint(corners.min(axis=0)), np.rint(corners.max(axis=0))
    x, y = corner.to_parent(np.array([(0.5, 0.5)]))[0] - low - 0.5
    cos, sin = math.cos(yaw_rad), math.sin(yaw_rad)
    cells = cv2.warpAffine(
        states,
        np.array([[cos, -sin, x], [sin, cos, y]]),
        (high - low).clip(1).astype(int).tolist(),
        flags=cv2.INTER_NEAREST,
        borderValue=UNKNOWN,
    )
    x_m, y_m = (low * step_m).tolist()
    return Grid(grid.stamp_s, step_m, x_m, y_m, cells.astype(np.int8))
