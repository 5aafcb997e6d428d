"""What the robot is doing, and the command that it sends."""

from dataclasses import dataclass
from enum import IntEnum

from pico_common.geometry import Velocity


class State(IntEnum):
    WAITING = 0  # not yet started
    DRIVING = 1
    PAUSED = 2
    HALTED = 3  # held by a fault; it drives on when the fault clears
    ESCAPED = 4
    NO_EXIT = 5


class Reason(IntEnum):
    NONE = 0
    NOT_STARTED = 1
    NO_LASER = 2
    NO_ODOMETRY = 3
    BLIND_LASER = 4
    NODE_SILENT = 5
    OBSTACLE = 6
    NO_CLOCK = 7
    TELEOP = 8
    OLD_SCANS = 9  # they arrive too long after their stamps
    LASER_MOUNT = 10  # the laser is not mounted as the settings say
    WRONG_ODOMETRY = 11  # it disagrees with the laser and with the commands
    WRONG_BASE = 12  # it does not move as it is told to
    NARROW_VIEW = 13  # the laser sees too little to drive by
    EMERGENCY_STOP = 14  # the emergency stop topic holds it
    WRONG_LASER = 15  # its scans disagree with the odometry and the commands
    BASE_STILL = 16  # the base does not move, although it is told to
    HELD = 17  # the wheels turn, but the robot stays where it is
    CARRIED = 18  # the robot has been moved, and not by its wheels
    DISAGREEMENT = 19  # commands, odometry and scans disagree, and none is proved wrong
    CHECKING = 20  # it makes a small move, to find out which is wrong
    STANDING_BY = 21  # the strategy wants it to stand; the text says why
    PLUGIN_FAILED = 22


_DOUBTING_BOTH = {Reason.CARRIED, Reason.DISAGREEMENT, Reason.CHECKING}
_DOUBTING_LASER = {Reason.BLIND_LASER, Reason.WRONG_LASER, *_DOUBTING_BOTH}
_DOUBTING_ODOMETRY = {Reason.WRONG_ODOMETRY, Reason.HELD, *_DOUBTING_BOTH}


@dataclass(frozen=True)
class Status:
    stamp_s: float
    state: State
    reason: Reason = Reason.NONE
    text: str = ""

    @property
    def laser_trusted(self) -> bool:
        """While this is false, nothing is to be mapped or learnt."""
        return self.reason not in _DOUBTING_LASER

    @property
    def odometry_trusted(self) -> bool:
        return self.reason not in _DOUBTING_ODOMETRY


@dataclass(frozen=True)
class Command:
    """A velocity that has passed the guard. The status bears the stamp of the scan it has seen."""

    velocity: Velocity
    status: Status
