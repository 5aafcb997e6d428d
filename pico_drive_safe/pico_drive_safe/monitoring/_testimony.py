"""What the three witnesses say of one small move from rest to rest, and which of them is wrong."""

import cmath
import math
from dataclasses import dataclass

from pico_common.geometry import Pose
from pico_common.hardware import LaserSettings
from pico_drive_safe.monitoring._events import Alert, DriveEvent
from pico_drive_safe.monitoring.diagnosis import _turned, _upside_down

_LEVER_M = 0.25  # turns an angle into a length
# Differences are shares of the commanded move.
_APART, _DISOBEYED, _ALIKE, _STILL = 0.5, 0.6, 0.3, 0.2
_MAGNIFIED = 1.2
_MEASURED_SHARE = 0.4  # of a step, that must lie in a direction which the walls can show


@dataclass(frozen=True)
class Testimony:
    commanded: Pose
    odometry: Pose
    laser: Pose | None  # None if too few of its scans matched
    axes: tuple[complex, ...] = (1, 1j)  # the directions in which the laser measures
    readable: bool = True  # the scans showed enough to be matched

    @property
    def is_turn(self) -> bool:
        told = self.commanded
        return _LEVER_M * abs(told.yaw) > math.hypot(told.x, told.y)

    @property
    def laser_can_tell(self) -> bool:
        return bool(self.laser) and self._apart(self.commanded, Pose()) > _MEASURED_SHARE

    @property
    def confirms_mount(self) -> bool:
        if not self.laser or self.is_turn or not self.laser_can_tell:
            return False
        return self._apart(self.odometry, self.laser) < _STILL

    def is_still(self, move: Pose) -> bool:
        return self._apart(move, Pose(), (1, 1j)) < _STILL

    def verdict(self, mount: LaserSettings, was_proved: bool, unchanged: bool) -> Alert | None:
        """A part is blamed only if the other two agree.

        The laser `was_proved` by earlier driving, and may still show the walls `unchanged`.
        """
        told, odometry, laser = self.commanded, self.odometry, self.laser
        disobeyed = self._apart(told, odometry, (1, 1j))
        if laser is None:
            if disobeyed > _DISOBEYED:
                return self._disagreement()
            garbled = DriveEvent.WRONG_LASER.alert(how="sends scans that do not match one another")
            return garbled if self.readable else None
        unseen, apart = self._apart(told, laser), self._apart(odometry, laser)
        magnified = self.is_turn and abs(laser.yaw) > _MAGNIFIED * abs(odometry.yaw)
        obeyed = disobeyed < _DISOBEYED or (self.laser_can_tell and unseen < _DISOBEYED)
        if obeyed and apart < _APART and not magnified:
            return None
        closest = min(disobeyed, unseen, apart)
        if closest == disobeyed or (disobeyed < _ALIKE and not self.laser_can_tell):
            if disobeyed > _DISOBEYED:
                return self._disagreement()
            return self._of_unfollowed_wheels(laser, mount, was_proved, unchanged)
        if closest > _ALIKE or not self.laser_can_tell:
            return self._disagreement()
        if closest == apart and not obeyed:
            if self.is_still(odometry):
                return DriveEvent.BASE_STILL.alert()
            return DriveEvent.WRONG_BASE.alert(how=f"{self._describe(odometry)}, against")
        if unseen < disobeyed - _STILL / 2:
            return DriveEvent.WRONG_ODOMETRY.alert(how=self._describe(odometry))
        return self._disagreement()

    def _of_unfollowed_wheels(
        self, laser: Pose, mount: LaserSettings, was_proved: bool, unchanged: bool
    ) -> Alert:
        """A laser that goes wrong shows the walls otherwise. If not, it is the body that lags."""
        seen, rolled = (self._apart(each, Pose(), (1, 1j)) for each in (laser, self.odometry))
        lags = seen < (1 - _ALIKE) * rolled
        opposed = self.is_turn and laser.yaw * self.odometry.yaw < 0
        if opposed and not self.is_still(laser):
            return _upside_down(mount)
        if self.is_still(laser) or (was_proved and lags):
            return DriveEvent.STUCK.alert() if unchanged else self._disagreement()
        if self.is_turn and lags:  # wheels that slip, or a laser that shrinks its angles
            return self._disagreement()
        return self._of_laser(laser, mount)

    def _of_laser(self, laser: Pose, mount: LaserSettings) -> Alert:
        odometry = self.odometry
        if self.is_turn:
            return DriveEvent.WRONG_LASER.alert(
                how=f"sees turns {laser.yaw / odometry.yaw:.2f} times as large as the odometry "
                "does: check its scans' angle_min and angle_increment, and the base's wheel track"
            )
        factor = complex(odometry.x, odometry.y) / (complex(laser.x, laser.y) or 1e-9)
        if len(self.axes) < 2 or abs(cmath.phase(factor)) > _ALIKE:
            return _turned(mount, cmath.phase(factor) if len(self.axes) == 2 else None)
        return DriveEvent.WRONG_LASER.alert(
            how=f"sees steps {1 / abs(factor):.2f} times as long as the odometry does: "
            "check the unit of its scans' ranges, and the wheels' radius"
        )

    def _describe(self, move: Pose) -> str:
        if self.is_still(move):
            return "stands still"
        told = self.commanded
        if self._apart(move, Pose(-told.x, -told.y, -told.yaw), (1, 1j)) < _APART:
            return f"{'turns' if self.is_turn else 'drives'} the opposite way"
        return f"goes {_in_words(move)} for {_in_words(told)}"

    def _disagreement(self) -> Alert:
        moves = self.commanded, self.odometry, self.laser
        told, rolled, seen = (_in_words(each) if each else "nothing" for each in moves)
        return DriveEvent.DISAGREEMENT.alert(seen=f"told {told}, rolled {rolled}, seen {seen}")

    def _apart(self, one: Pose, other: Pose, axes: tuple[complex, ...] | None = None) -> float:
        gap, told = complex(one.x - other.x, one.y - other.y), self.commanded
        parts = [(gap / axis).real for axis in (self.axes if axes is None else axes)]
        size_m = math.hypot(told.x, told.y, _LEVER_M * told.yaw)
        return math.hypot(*parts, _LEVER_M * (one.yaw - other.yaw)) / size_m


def _in_words(move: Pose) -> str:
    return f"{100 * math.hypot(move.x, move.y):.0f} cm and {math.degrees(move.yaw):.0f}°"
