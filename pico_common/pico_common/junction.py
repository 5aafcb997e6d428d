"""What the laser stages find: a scan's extrema, and the junction that they describe."""

from dataclasses import dataclass
from enum import IntEnum

from pico_common.geometry import Floats
from pico_common.scan import Scan


@dataclass(frozen=True, eq=False)
class Extrema:
    """Minima and maxima of range, in order of bearing, with the filtered scan that has them."""

    stamp_s: float
    scan: Scan
    minima_bearings_rad: Floats
    minima_ranges_m: Floats
    maxima_bearings_rad: Floats
    maxima_ranges_m: Floats


class JunctionKind(IntEnum):
    UNKNOWN = 0
    CORRIDOR = 1
    LEFT = 2
    RIGHT = 3
    T_STEM = 4  # a T met by its stem: left and right are open
    T_LEFT = 5  # left and ahead
    T_RIGHT = 6  # right and ahead
    CROSS = 7
    DEAD_END = 8
    EXIT = 9
    ROOM = 10


@dataclass(frozen=True)
class Crossing:
    """The place where the robot is, in its frame at `stamp_s`."""

    stamp_s: float
    kind: JunctionKind = JunctionKind.UNKNOWN
    left_clearance_m: float = float("inf")  # centre to the nearest minimum on that side
    right_clearance_m: float = float("inf")
