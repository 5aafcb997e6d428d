"""Tell the hall that a maze stands in from the maze's own rooms and corridors.

The space between the maze and the hall's walls is a strip that is wider than any corridor and
longer than any room. Places are in the frame of the walls, with the robot at zero.
"""

import math

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Mask, Pose, wrap, wrap_all
from pico_common.values.scan import Scan
from pico_junction_detect.open_space import _lone_things

_ROOM_SLACK = 1.13  # for the thickness of walls, and rooms that stand a little askew
_OFFSETS = np.linspace(-0.85, 0.85, 11)  # of a strip's middle from the robot, in half widths
_CONTINUOUS_M = 0.15
_WELL_INSIDE = 0.35  # of a half width from the middle


class HallWatch:
    """It adds up what the robot has driven, since the laser may not see a whole strip at once."""

    def __init__(self) -> None:
        self._driven_m = 0.0  # straight on, along an unbroken strip
        self._free_m = 0.0  # how far that strip went on at the last scan
        self._axis_rad = 0.0

    def interrupt(self) -> None:
        """The robot is between walls, so no strip leads on from the last one."""
        self._free_m = 0.0

    def way_along(
        self,
        scan: Scan,
        axis: Pose,
        before: Pose,
        half_width_m: float,
        room_m: float,
        person_m: float,
    ) -> float | None:
        """The bearing into or along the hall, if the robot is in it.

        `before` is the robot's pose at the last scan, in its present frame. `room_m` is the side
        of the largest room, and `person_m` the width of the widest thing to be looked past.
        """
        step_m = -axis.to(before).x
        unbroken = self._free_m > step_m + _CONTINUOUS_M
        turned = abs(wrap(before.yaw + self._axis_rad - axis.yaw)) > math.pi / 4
        self._axis_rad = axis.yaw
        self._driven_m = self._driven_m + step_m if unbroken and not turned else 0.0
        self._free_m = 0.0
        # People and the legs of furniture do not end a strip.
        lone = _lone_things(scan, person_m, True)
        walls = axis.to_local(scan.points[~lone[np.isfinite(scan.ranges_m)]])
        middles_m = _OFFSETS * half_width_m
        for quarters, (along, across) in ((0, walls.T), (1, (walls[:, 1], -walls[:, 0]))):
            lengths_m = _free_lengths_m(along, across, middles_m, half_width_m)
            forward_m, back_m = np.minimum(lengths_m, scan.range_max_m)
            yaw = axis.yaw + quarters * math.pi / 2
            forward_m *= _in_view(scan, yaw, forward_m, middles_m, half_width_m)
            back_m *= _in_view(scan, yaw, -back_m, middles_m, half_width_m)
            if not quarters:
                self._free_m = float(forward_m.max())
            known_m = back_m if quarters else np.maximum(back_m, self._driven_m)
            strips = np.flatnonzero(forward_m + known_m > _ROOM_SLACK * room_m)
            if len(strips):
                strip = strips[len(strips) // 2]
                if abs(_OFFSETS[strip]) > _WELL_INSIDE:
                    turn_rad = math.copysign(math.pi / 2 if quarters else 0.5, _OFFSETS[strip])
                else:
                    turn_rad = math.pi if quarters and back_m[strip] > forward_m[strip] else 0.0
                bearing = wrap(axis.yaw + quarters * math.pi / 2 + turn_rad)
                if abs(bearing) < 0.75 * math.pi:  # else it is the room that the robot has left
                    return bearing
        return None


@twin
def _in_view(
    scan: Scan, yaw: float, ends_m: Floats, middles_m: Floats, half_width_m: float
) -> Mask:
    """Whether the far half of each strip is clear of the laser's blind sector.

    If it is not, a look through a doorway could pass for the whole width of the strip.
    """
    bearings = scan.bearings_rad[scan.ranges_m > 0]
    edges_m = middles_m + np.array([[-half_width_m], [half_width_m]])
    corners = wrap_all(yaw + np.arctan2(edges_m, ends_m / 2))
    seen = (corners >= bearings.min(initial=0.0)) & (corners <= bearings.max(initial=0.0))
    return np.asarray(seen.all(axis=0))


@twin
def _free_lengths_m(
    along: Floats, across: Floats, middles_m: Floats, half_width_m: float
) -> tuple[Floats, Floats]:
    """How far each strip is free, forwards and backwards. It is 0 where no end is in view."""
    inside = np.abs(across - middles_m[:, None]) < half_width_m
    forward_m = np.where(inside & (along >= 0), along, np.inf).min(axis=1, initial=np.inf)
    back_m = np.where(inside & (along < 0), -along, np.inf).min(axis=1, initial=np.inf)
    return np.where(forward_m < np.inf, forward_m, 0.0), np.where(back_m < np.inf, back_m, 0.0)
