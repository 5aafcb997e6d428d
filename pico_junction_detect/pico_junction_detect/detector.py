"""The crossing stage: say what kind of place this is, and which ways are open."""

import math
from dataclasses import replace

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.hardware import Hardware
from pico_common.junction import KIND_OF, Crossing, Extrema, JunctionKind
from pico_common.odometry import Odometry, OdometryTrack
from pico_common.scan import Scan
from pico_junction_detect import corners, outside
from pico_junction_detect.axis import wall_axis
from pico_junction_detect.minima import Minima
from pico_junction_detect.outline import outline_of
from pico_junction_detect.settings import CrossingSettings
from pico_junction_detect.survey import LEFT, RIGHT, Gap, Lane, shared_gap

_LONGEST_PAUSE_S = 1.0
_LEAST_KNOWN_SHARE = 0.4  # of the whole circle; a 180° laser knows 0.47
_PROBE_RAD = 0.06


class CrossingDetector:
    def __init__(self, settings: CrossingSettings, hardware: Hardware) -> None:
        self.settings = settings
        self.hardware = hardware
        self._track = OdometryTrack()
        self._last = Crossing(-math.inf)
        self._outline: Points = np.empty((0, 2))

    def on_odometry(self, odometry: Odometry) -> None:
        self._track.add(odometry)

    def on_extrema(self, extrema: Extrema) -> Crossing:
        scan, last = extrema.scan, self._last
        if self._track.latest is None or not 0 <= scan.stamp_s - last.stamp_s <= _LONGEST_PAUSE_S:
            last, self._outline = Crossing(scan.stamp_s), np.empty((0, 2))
        motion = self._track.motion(last.stamp_s, scan.stamp_s)
        seen, remembered = outline_of(scan, self._outline, motion)
        self._outline = np.concatenate((seen, remembered))

        measured = wall_axis(seen)
        carried = math.remainder(last.axis_rad - motion.yaw, math.pi / 2)
        axis = Pose(yaw=carried if measured is None else measured)
        lane = Lane(axis.to_local(self._outline), self.settings.widest_corridor_m)
        minima = Minima(extrema, axis.yaw, self.settings.window_rad)
        crossing = Crossing(
            scan.stamp_s,
            left_clearance_m=minima.clearance_m(LEFT),
            right_clearance_m=minima.clearance_m(RIGHT),
            axis_rad=axis.yaw,
            axis_seen=measured is not None,
            left_edge_m=lane.edge_m[LEFT],
            right_edge_m=lane.edge_m[RIGHT],
            ahead_m=lane.ahead_m,
            open_ahead=outside.open_ahead(scan, axis.yaw, self.settings),
            outline_x_m=self._outline[:, 0].copy(),
            outline_y_m=self._outline[:, 1].copy(),
        )
        # A scan without a return is a blind laser, unless the last walls have just gone behind.
        if len(seen) > 0 or last.exit_run_m > 0:
            crossing = self._way_out(crossing, scan) or self._named(
                crossing, scan, seen, lane, minima
            )
        self._last = crossing
        return crossing

    def _way_out(self, crossing: Crossing, scan: Scan) -> Crossing | None:
        kind, bearing = JunctionKind.EXIT, outside.way_out(scan, self.settings)
        if bearing is None or not _mostly_valid(scan):
            kind, bearing = JunctionKind.UNKNOWN, outside.way_into_void(scan, self.settings)
        if bearing is None:
            return None
        run_m = outside.run_out_m(scan, self.hardware.robot.radius_m, self.settings)
        return replace(crossing, kind=kind, exit_bearing_rad=bearing, exit_run_m=run_m)

    def _named(
        self, crossing: Crossing, scan: Scan, seen: Points, lane: Lane, minima: Minima
    ) -> Crossing:
        settings, radius_m = self.settings, self.hardware.robot.radius_m
        if not crossing.axis_seen:
            return crossing
        if lane.width_m > settings.widest_corridor_m:
            return replace(crossing, kind=JunctionKind.ROOM)
        narrowest_m = 2 * (radius_m + settings.way_margin_m)
        gaps = {}
        for side in (LEFT, RIGHT):
            beyond_pocket_m = lane.edge_m[side] + settings.pocket_depth_m
            if (
                minima.wall_m(side) < beyond_pocket_m
                or (gap := lane.gap(side)).width_m < narrowest_m
            ):
                continue
            # Where a laser has not yet seen the back of the gap, it is as far as its front.
            gap = Gap(-gap.end_m if math.isinf(gap.start_m) else gap.start_m, gap.end_m)
            target_m = min(gap.centre_m, narrowest_m) if math.isfinite(gap.width_m) else 0.0
            reached = _reaches(scan, crossing.axis_rad, target_m, side * beyond_pocket_m)
            if reached is None:
                return crossing
            if reached:
                gaps[side] = gap
        crossing = replace(crossing, left_open=LEFT in gaps, right_open=RIGHT in gaps)

        if any(gap.width_m > settings.widest_corridor_m for gap in gaps.values()):
            return replace(crossing, kind=JunctionKind.ROOM)
        if gaps:
            here = shared_gap(list(gaps.values()), narrowest_m)
            centre_m, end_m = here.centre_m, here.end_m
            sides = [
                side
                for side, gap in gaps.items()
                if gap.start_m <= here.start_m < gap.end_m and gap.end_m >= here.end_m
            ]
        elif lane.ahead_m < narrowest_m:  # too near for a side way to come first
            centre_m, end_m, sides = lane.ahead_m - narrowest_m, lane.ahead_m, []
        else:
            return replace(crossing, kind=JunctionKind.CORRIDOR)

        if gaps and abs(centre_m) > settings.centre_zone_m:
            kind = JunctionKind.CORRIDOR
        elif settings.method == "corners":
            points = Pose(yaw=crossing.axis_rad).to_local(seen)
            kind = corners.classify(points, lane, sides, end_m, settings.pocket_depth_m)
        else:
            ahead = minima.wall_m(0) > end_m + settings.pocket_depth_m
            kind = KIND_OF[LEFT in sides, ahead, RIGHT in sides]
            if ahead and not _reaches(scan, crossing.axis_rad, end_m + settings.pocket_depth_m, 0):
                kind = JunctionKind.UNKNOWN
        return replace(crossing, kind=kind, centre_m=centre_m)


def _mostly_valid(scan: Scan) -> bool:
    return np.count_nonzero(scan.ranges_m > 0) >= _LEAST_KNOWN_SHARE * len(scan.ranges_m)


def _reaches(scan: Scan, axis_rad: float, along_m: float, left_m: float) -> bool | None:
    """Whether the laser sees as far as a place in the walls' frame; None if its beams are void."""
    place = Pose(yaw=axis_rad).compose(Pose(along_m, left_m))
    x, y = place.x - scan.origin_x_m, place.y - scan.origin_y_m
    ranges = outside.sector(scan, math.atan2(y, x), _PROBE_RAD)
    past = np.count_nonzero(ranges > math.hypot(x, y))
    short = np.count_nonzero(ranges <= math.hypot(x, y))
    return None if 2 * (past + short) <= len(ranges) else bool(past > short)
