"""How the mapper's frame has changed, so that what was noted in it can be moved along."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from pico_common.geometry import Floats, Pose


class Placement(IntEnum):
    """How the published map relates to the known one, which is saved or an earlier attempt's."""

    OWN = 0  # there is no other map, or it was given up
    SEARCHING = 1  # this is a local map, whose place in the known one is still in doubt
    FOUND = 2  # this is the known map


def _no_poses() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class MapRevision:
    """It holds for the grids from `stamp_s` on, and the poses with the same `corrections`."""

    stamp_s: float
    corrections: int = 0
    attempt: int = 0  # counts the attempts after the first
    search: int = 0  # counts the times that the robot has had to look for its place
    placement: Placement = Placement.OWN
    start: Pose = Pose()  # where this search began, in the local map
    origin: Pose = Pose()  # of the local map in the known one, once FOUND
    # After a loop closure: x, y and yaw of each keyframe in turn, on the old grid and on the new.
    before: Floats = field(default_factory=_no_poses)
    after: Floats = field(default_factory=_no_poses)
