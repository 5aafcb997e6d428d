"""The crossing stage: say what kind of place this is, and which ways are open.

It measures in units of the maze's scale factor. In those units every maze has corridors as wide
as the contest's, so one set of sizes serves a TurtleBot's maze and a warehouse's alike.
"""

import math
from dataclasses import replace

import numpy as np

from pico_common.geometry import Points, Pose, wrap
from pico_common.hardware import Hardware
from pico_common.scale import Scale
from pico_common.streams.corridor_gauge import CorridorGauge
from pico_common.values.junction import Crossing, Extrema, JunctionKind
from pico_common.values.odometry import Odometry, OdometryTrack
from pico_common.values.scan import Scan
from pico_junction_detect import open_space
from pico_junction_detect.hall_detection import HallWatch
from pico_junction_detect.lane_gaps import LEFT, RIGHT, Lane
from pico_junction_detect.minima import Minima
from pico_junction_detect.naming import Naming, name_place
from pico_junction_detect.nearby_walls import hidden_points, near_points, wall_axis
from pico_junction_detect.settings import CrossingSettings
from pico_junction_detect.visits import JunctionVisits

_LONGEST_PAUSE_S = 1.0
_LEAST_VALID_SHARE = 0.4  # of the whole circle; a 180° laser covers 0.47
_PASSAGE_CORRIDORS = 1.4


class CrossingDetector:
    """Takes the extrema of scans whose beams are evenly spaced round the whole circle."""

    def __init__(self, settings: CrossingSettings, hardware: Hardware) -> None:
        self.settings = settings
        self.hardware = hardware
        self._track = OdometryTrack()
        self._gauge = CorridorGauge()
        self._sized = (settings, Scale(), settings.sized_for(Scale()))
        self._unit_m = 1.0
        self._been_between_walls = False  # until then, any open space is the room of the start
        self._forget_surroundings(-math.inf)

    def _forget_surroundings(self, stamp_s: float) -> None:
        self._last = Crossing(stamp_s)
        self._outline: Points = np.empty((0, 2))
        self._visits, self._hall = JunctionVisits(), HallWatch()

    def on_odometry(self, odometry: Odometry) -> None:
        self._track.add(odometry)

    def on_extrema(self, extrema: Extrema) -> Crossing:
        stamp_s = extrema.scan.stamp_s
        if self._track.latest is None or not 0 <= stamp_s - self._last.stamp_s <= _LONGEST_PAUSE_S:
            self._forget_surroundings(stamp_s)
        elif stamp_s - self._last.stamp_s < self.settings.reading_period_s:
            return _carried_on(self._last, stamp_s, self._track.motion(self._last.stamp_s, stamp_s))
        scale, settings, last = self._gauge.scale, self._sized_settings(), self._last
        unit_m, moved = scale.factor, self._track.motion(stamp_s, last.stamp_s)
        extrema = _in_units(extrema, unit_m)
        scan, before = extrema.scan, Pose(moved.x / unit_m, moved.y / unit_m, moved.yaw)
        self._visits.move(moved, unit_m)
        radius = self.hardware.robot.outline.passing_m / unit_m

        seen = near_points(scan)
        earlier = (
            self._outline if unit_m == self._unit_m else self._outline * (self._unit_m / unit_m)
        )
        outline = np.concatenate((seen, hidden_points(scan, before.to_parent(earlier))))
        self._outline, self._unit_m = outline, unit_m
        measured = wall_axis(seen)
        carried = math.remainder(last.axis_rad + before.yaw, math.pi / 2)
        view = _View(extrema, outline, carried if measured is None else measured, radius, settings)

        # A scan without a return is a blind laser, unless the last walls have just gone behind.
        may_be_out = self._been_between_walls and (len(seen) or last.exit_run_m)
        way_out = self._way_out(scan, view, before, radius) if may_be_out else None
        quarters, naming = 0, Naming(way_out[0] if way_out else JunctionKind.UNKNOWN)
        if not way_out and measured is not None:
            quarters, naming = self._visits.name(view.look, measured, settings.method == "gaps")

        if measured is not None:
            self._learn_scale(view, radius, math.hypot(moved.x, moved.y))

        axis, lane, minima = view.axis(quarters), view.lane(quarters), view.minima(quarters)
        self._last = Crossing(
            stamp_s,
            naming.kind,
            left_clearance_m=minima.clearance_m(LEFT) * unit_m,
            right_clearance_m=minima.clearance_m(RIGHT) * unit_m,
            axis_rad=axis.yaw,
            axis_seen=measured is not None,
            left_edge_m=lane.edge_m[LEFT] * unit_m,
            right_edge_m=lane.edge_m[RIGHT] * unit_m,
            ahead_m=lane.ahead_m * unit_m,
            centre_m=naming.centre_m * unit_m,
            left_open=LEFT in naming.open_sides,
            right_open=RIGHT in naming.open_sides,
            open_ahead=open_space.leads_outside(scan, axis, lane, settings),
            exit_bearing_rad=way_out[1] if way_out else 0.0,
            exit_run_m=way_out[2] * unit_m if way_out else 0.0,
            outline_x_m=outline[:, 0] * unit_m,
            outline_y_m=outline[:, 1] * unit_m,
        )
        return self._last

    def _sized_settings(self) -> CrossingSettings:
        settings, scale = self.settings, self._gauge.scale
        if self._sized[0] is not settings or self._sized[1] is not scale:
            self._sized = (settings, scale, settings.sized_for(scale))
        return self._sized[2]

    def _learn_scale(self, view: "_View", radius: float, moved_m: float) -> None:
        lane = view.lane(0)
        if lane.width_m > lane.ahead_m * 2:  # the robot may be facing the side of its corridor
            lane = min(lane, view.lane(1), key=lambda lane: lane.width_m)
        if lane.width_m > 2 * radius:
            self._gauge.add(lane.width_m * self._unit_m, moved_m)
        if not self._been_between_walls:
            passage_m = _PASSAGE_CORRIDORS * self._gauge.scale.corridor_m
            self._been_between_walls = lane.width_abeam_m() * self._unit_m < passage_m

    def _way_out(
        self, scan: Scan, view: "_View", before: Pose, radius: float
    ) -> tuple[JunctionKind, float, float] | None:
        """An EXIT or, if it rests on invalid beams, an UNKNOWN; its bearing; and how far to go."""
        _, scale, settings = self._sized
        # The sizes that a user gives for corridors and for the outside hold for a hall too.
        given, lane = self.settings, view.lane(0)
        half_width_m = max(scale.open_radius_m, given.widest_corridor_m / 2, given.outside_radius_m)
        half_width = half_width_m / scale.factor
        space = max(lane.width_m, lane.gap(LEFT).width_m, lane.gap(RIGHT).width_m)
        if space < 2 * min(half_width, settings.outside_radius_m) and not lane.opens_out():
            self._hall.interrupt()
            return None
        bearing = open_space.way_out(scan, settings)
        if bearing is not None and (scan.ranges_m > 0).mean() >= _LEAST_VALID_SHARE:
            return JunctionKind.EXIT, bearing, open_space.run_out_m(scan, radius, settings)
        sizes = (half_width, settings.largest_room_m, given.person_width_m / scale.factor)
        bearing = self._hall.way_along(scan, view.axis(0), before, *sizes)
        if bearing is not None:
            in_full_view = replace(scan, range_max_m=math.inf)
            return JunctionKind.EXIT, bearing, open_space.run_out_m(in_full_view, radius, settings)
        bearing = open_space.way_into_void(scan, settings)
        if bearing is None:
            return None
        return JunctionKind.UNKNOWN, bearing, open_space.run_out_m(scan, radius, settings)


class _View:
    """One scan, read along any of the walls' four directions. Each reading is made only once."""

    def __init__(
        self,
        extrema: Extrema,
        outline: Points,
        axis_rad: float,
        radius: float,
        settings: CrossingSettings,
    ) -> None:
        self._extrema, self._outline, self._axis_rad = extrema, outline, axis_rad
        self._radius, self._settings = radius, settings
        self._lanes: dict[int, Lane] = {}
        self._minima: dict[int, Minima] = {}
        self._namings: dict[int, Naming] = {}

    def axis(self, quarters: int) -> Pose:
        return Pose(
            yaw=wrap(self._axis_rad + quarters * math.pi / 2) if quarters else self._axis_rad
        )

    def lane(self, quarters: int) -> Lane:
        if (key := quarters % 4) not in self._lanes:
            yaw = self.axis(quarters).yaw
            cos, sin = math.cos(yaw), math.sin(yaw)
            # Turned this way round, x and y each lie together in memory, which speeds up the lane.
            outline = (np.array(((cos, sin), (-sin, cos))) @ self._outline.T).T
            self._lanes[key] = Lane(outline, self._settings.widest_corridor_m)
        return self._lanes[key]

    def minima(self, quarters: int) -> Minima:
        if (key := quarters % 4) not in self._minima:
            axis_rad = self.axis(quarters).yaw
            self._minima[key] = Minima(self._extrema, axis_rad, self._settings.window_rad)
        return self._minima[key]

    def look(self, quarters: int) -> tuple[Lane, Naming]:
        lane = self.lane(quarters)
        if (key := quarters % 4) not in self._namings:
            scan, axis, minima = self._extrema.scan, self.axis(quarters), self.minima(quarters)
            self._namings[key] = name_place(scan, axis, lane, minima, self._radius, self._settings)
        return lane, self._namings[key]


def _carried_on(last: Crossing, stamp_s: float, moved: Pose) -> Crossing:
    """The same place, from where the robot has since `moved`."""
    along = Pose(yaw=last.axis_rad).to(moved)
    outline = moved.to_local(np.column_stack((last.outline_x_m, last.outline_y_m)))
    return replace(
        last,
        stamp_s=stamp_s,
        axis_rad=-along.yaw,
        left_edge_m=last.left_edge_m - along.y,
        right_edge_m=last.right_edge_m + along.y,
        ahead_m=last.ahead_m - along.x,
        centre_m=last.centre_m - along.x,
        exit_bearing_rad=wrap(last.exit_bearing_rad - moved.yaw) if last.exit_run_m else 0.0,
        outline_x_m=outline[:, 0],
        outline_y_m=outline[:, 1],
    )


def _in_units(extrema: Extrema, unit_m: float) -> Extrema:
    if unit_m == 1.0:
        return extrema
    scan = extrema.scan
    lengths = (scan.range_max_m, scan.origin_x_m, scan.origin_y_m)
    return replace(
        extrema,
        scan=Scan(
            scan.stamp_s,
            scan.bearings_rad,
            scan.ranges_m / unit_m,
            *(length / unit_m for length in lengths),
        ),
        minima_ranges_m=extrema.minima_ranges_m / unit_m,
        maxima_ranges_m=extrema.maxima_ranges_m / unit_m,
    )
