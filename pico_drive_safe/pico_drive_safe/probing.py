"""Small, harmless manoeuvres that show what ordinary driving would show too late."""

import math

from pico_common.geometry import Velocity
from pico_drive_safe.monitoring._released import TurnProbe  # noqa: F401

_SWERVE_RADPS, _SWERVE_S = 0.4, 0.29
_SIDLE_MPS, _SIDLE_S, _SIDLE_RADPS, _SIDLE_TURN_S = 0.1, 1.5, 1.0, 0.6
_TAP_S, _BETWEEN_TAPS_S, _MOST_TAPS = 0.19, 1.5, 3
_CRUISING_SHARE = 0.8
_SLOWEST_TAP_SHARE = 0.3  # of the top speed
_FASTEST_TAP_MPS = 0.5  # a fast robot taps on its way up, while even weak brakes would stop it


class FirstMoves:
    """Swerve a little on setting off, and tap the brakes on getting up to speed.

    The swerve shows which way up the laser is. The tap measures the brakes before they are needed.
    """

    def __init__(self) -> None:
        self._swerve: tuple[float, float] | None = None  # when it began, and its rate
        self._sidle: tuple[float, float] | None = None  # when it began, and to which side
        self._tapped_s, self._taps = -math.inf, 0

    def swerving(self, wanted: Velocity, now_s: float) -> Velocity:
        if self._swerve is None and wanted.speed:
            self._swerve = now_s, math.copysign(_SWERVE_RADPS, wanted.wz)
        if self._swerve and now_s - self._swerve[0] < _SWERVE_S and abs(wanted.wz) < _SWERVE_RADPS:
            return Velocity(wanted.vx, wanted.vy, self._swerve[1])
        return wanted

    def sidling(
        self, wanted: Velocity, needed: bool, now_s: float, side: float, holonomic: bool
    ) -> Velocity:
        """Move a few centimetres towards one side, which is 1 for the left and -1 for the right.

        In a corridor with no end in sight, only this tells a laser's front from its back.
        Once begun, the move is made to its end. A holonomic base comes back again.
        """
        if not self._sidle and not (needed and wanted.speed):
            return wanted
        self._sidle = self._sidle or (now_s, side)
        elapsed_s, side = now_s - self._sidle[0], self._sidle[1]
        if holonomic:
            sidling = Velocity(0.0, math.copysign(_SIDLE_MPS, side * (_SIDLE_S / 2 - elapsed_s)))
        else:
            elapsed_s -= _SIDLE_TURN_S
            # An arc, since at 45° to a lone wall, a laser turned by 90° sees what a true one does.
            arc = Velocity(_SIDLE_MPS, 0.0, side * _SIDLE_RADPS / 2)
            sidling = arc if elapsed_s > 0 else Velocity(wz=side * _SIDLE_RADPS)
        return sidling if elapsed_s < _SIDLE_S else wanted

    def tapping(
        self, wanted: Velocity, doubted: bool, speed_mps: float, now_s: float, top_mps: float
    ) -> Velocity:
        """`doubted` says whether the brakes are still in doubt."""
        fast = wanted.speed > _SLOWEST_TAP_SHARE * top_mps
        due = self._taps < _MOST_TAPS and now_s - self._tapped_s > _BETWEEN_TAPS_S
        up_to_speed = speed_mps > min(_CRUISING_SHARE * wanted.speed, _FASTEST_TAP_MPS)
        if doubted and due and fast and up_to_speed:
            self._tapped_s, self._taps = now_s, self._taps + 1
        return Velocity(wz=wanted.wz) if now_s - self._tapped_s < _TAP_S else wanted
