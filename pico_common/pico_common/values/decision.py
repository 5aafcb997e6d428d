"""What the decision stage asks of the drive stage, and why."""

import math
from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from pico_common.geometry import Floats


class Order(IntEnum):
    HOLD = 0  # stay here, turning on the spot by `turn_rad`
    DRIVE = 1
    LEAVE = 2  # leave the crossing
    FOLLOW_WALL = 3
    FOLLOW_PATH = 4
    STOP = 5


class Progress(IntEnum):
    SEARCHING = 0
    RETURNING = 1  # there is no exit; on the way back to the start
    ESCAPED = 2
    NO_EXIT = 3
    # On the way to a goal that a person gave; unlike SEARCHING, it resumes an ended run.
    TO_GOAL = 4
    FAILED = 5  # a plug-in has raised; the robot halts, and the reason says why


def _no_path() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Decision:
    """Its geometry is in the robot's frame at `stamp_s`, so it stays true if it arrives late."""

    stamp_s: float
    order: Order
    progress: Progress = Progress.SEARCHING
    reason: str = ""  # for people; it changes only when a new choice is made
    # The heading to take. For DRIVE and LEAVE it is the direction of travel, and for FOLLOW_PATH
    # the way that a holonomic base is to face, or 0 for along the path.
    turn_rad: float = 0.0
    stop_m: float = (
        math.inf
    )  # DRIVE: come to rest this far on. Negative: drive, or follow, backwards
    left_hand: bool = True  # which wall FOLLOW_WALL follows
    path_x_m: Floats = field(default_factory=_no_path)
    path_y_m: Floats = field(default_factory=_no_path)
