"""Tell the outside from a room: a large disc that touches the robot can roll far away."""

import math
from dataclasses import replace

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask, Pose
from pico_common.values.scan import Scan
from pico_junction_detect.lane_gaps import Lane
from pico_junction_detect.sectors import sector
from pico_junction_detect.settings import CrossingSettings, _sized

_CLUSTER_GAP_M = 0.3
_NEAREST_PERSON_M = 1.3  # anything nearer may be the end of a wall
_VISTA_RAD = 0.4  # a corridor shows far ranges over half of this at most
_VISTA_SHARE = 0.7
_VOID_RAD = 0.35  # a void farther aside may be the blind sector
_INSIDE_DISC_M = 0.3  # the robot stops with its back this far into the disc


def way_out(scan: Scan, settings: CrossingSettings) -> float | None:
    """The bearing nearest to ahead along which the disc rolls farther than any room allows."""
    radius, reach = _sized(settings).outside_radius_m, _reach_m(settings)
    if np.count_nonzero(scan.ranges_m > 2 * radius) < math.pi / 3 * (len(scan.ranges_m) / math.tau):
        return None

    ranges = scan.ranges_m.copy()
    ranges[_lone_things(scan, settings.person_width_m, False)] = np.inf
    free = scan.bearings_rad[_unshadowed(ranges, radius, reach)]
    # A laser that sees all round may see the entrance behind a robot that is just starting.
    free = free[np.abs(free) <= math.pi / 2]
    return float(free[np.abs(free).argmin()]) if len(free) else None


@twin
def _unshadowed(ranges: Floats, radius: float, reach: float) -> Mask:
    """The beams along which the disc meets nothing within `reach`."""
    count = len(ranges)
    # An unknown beam may hide a wall beside the disc's path.
    ranges = np.where(np.isnan(ranges), math.sqrt(2) * radius, ranges)
    beams = np.flatnonzero(ranges < reach)
    ranges = ranges[beams]
    # A near point is met by the disc where it starts, a far one by the side of its path.
    shadow = np.where(
        ranges < math.sqrt(2) * radius,
        np.arccos(np.minimum(ranges / (2 * radius), 1.0)),
        np.arcsin(np.minimum(radius / ranges, 1.0)),
    )
    half = np.ceil(shadow * (count / math.tau)).astype(np.intp)
    begins = np.bincount(beams - half + count, minlength=3 * count)
    ends = np.bincount(beams + half + count + 1, minlength=3 * count)
    return (begins - ends).cumsum().reshape(3, count).sum(axis=0) == 0


def way_into_void(scan: Scan, settings: CrossingSettings) -> float | None:
    """The way out if unknown beams were far ones, as they are from drivers that send 0 for both."""
    if not np.isnan(sector(scan, 0.0, _VOID_RAD)).any():
        return None
    ranges = np.where(np.isnan(scan.ranges_m), np.inf, scan.ranges_m)
    bearing = way_out(replace(scan, ranges_m=ranges), settings)
    return bearing if bearing is not None and abs(bearing) < _VOID_RAD else None


def run_out_m(scan: Scan, robot_radius_m: float, settings: CrossingSettings) -> float:
    """How far to follow a way out. A laser of short range must carry its view the rest."""
    unseen_m = max(0.0, _reach_m(settings) - scan.range_max_m)
    return robot_radius_m + _INSIDE_DISC_M + max(0.0, scan.origin_x_m) + unseen_m


def open_ahead(scan: Scan, axis_rad: float, settings: CrossingSettings) -> bool:
    """Whether hardly a wall shows ahead, as on the way to an opening in the outer wall."""
    ranges = sector(scan, axis_rad, _VISTA_RAD)
    return bool(np.count_nonzero(ranges < _reach_m(settings)) < (1 - _VISTA_SHARE) * len(ranges))


def leads_outside(scan: Scan, axis: Pose, lane: Lane, settings: CrossingSettings) -> bool:
    """Whether the lane ends just ahead, in open country or in a space wider than any room."""
    if not lane.opens_out():
        return False
    if open_ahead(scan, axis.yaw, settings):
        return True
    along, across = axis.to_local(scan.points).T
    return bool(np.ptp(np.append(across[along > 0], 0.0)) > _sized(settings).largest_room_m)


def _reach_m(settings: CrossingSettings) -> float:
    return math.sqrt(2) * _sized(settings).largest_room_m


@twin
def _lone_things(scan: Scan, widest_m: float, on_both_sides: bool) -> Mask:
    """The beams that end on something narrow with a view past it."""
    ranges, sides = scan.ranges_m, np.minimum if on_both_sides else np.fmax
    people = np.zeros(len(ranges), np.bool_)
    beams = np.flatnonzero(np.isfinite(ranges))
    if len(beams) == 0:
        return people
    places = scan.points[:, 0] + 1j * scan.points[:, 1]
    breaks = np.flatnonzero(np.abs(places[1:] - places[:-1]) > _CLUSTER_GAP_M)
    first, last = np.concatenate(([0], breaks + 1)), np.concatenate((breaks, [len(beams) - 1]))
    beyond = sides(ranges[beams[first] - 1], ranges.take(beams[last] + 1, mode="wrap"))
    nearest = np.minimum.reduceat(ranges[beams], first)
    lone = np.abs(places[last] - places[first]) < widest_m
    lone &= (nearest > _NEAREST_PERSON_M) & (beyond > nearest + widest_m)
    people[beams] = lone.repeat(last - first + 1)
    return people
