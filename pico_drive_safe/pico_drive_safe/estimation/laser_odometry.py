"""The laser's own motion from one scan to a later one, by ICP."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pico_common.geometry import Floats, Pose
from pico_common.registration.scan_matcher import ScanMatcher
from pico_common.values.scan import Scan

_FAR_M = 8.0
_TELLING_M, _TELLING_RAD = 0.012, 0.02  # a shorter step is lost in the noise
_STANDING_S, _LONGEST_STEP_S = 0.4, 1.0


@dataclass(frozen=True, eq=False)
class LaserStep:
    """Between two of the laser's stamps, in the first scan's frame. The covariance is 3 × 3."""

    from_s: float
    to_s: float
    motion: Pose
    covariance: Floats
    parts: int = 1

    @cached_property
    def axes(self) -> tuple[tuple[complex, float], ...]:
        """The worst and the best measured direction, each as x + iy with its standard deviation."""
        (xx, xy), (_, yy) = self.covariance[:2, :2].tolist()
        worst, half_gap = (
            cmath.rect(1, math.atan2(2 * xy, xx - yy) / 2),
            math.hypot(xx - yy, 2 * xy) / 2,
        )
        mean = (xx + yy) / 2
        return (worst, math.sqrt(mean + half_gap)), (
            1j * worst,
            math.sqrt(max(mean - half_gap, 0.0)),
        )

    @property
    def yaw_sigma_rad(self) -> float:
        return math.sqrt(self.covariance[2, 2])

    def then(self, later: "LaserStep") -> "LaserStep":
        """Both steps as one. The noise of the scan between them cancels, so theirs does not add."""
        cos, sin = math.cos(self.motion.yaw), math.sin(self.motion.yaw)
        turn = np.array([[cos, -sin, 0.0], [sin, cos, 0.0], [0.0, 0.0, 1.0]])
        parts = self.parts + later.parts
        total = self.parts * self.covariance + later.parts * turn @ later.covariance @ turn.T
        motion = self.motion.compose(later.motion)
        return LaserStep(self.from_s, later.to_s, motion, total / parts, parts)


class LaserOdometry:
    def __init__(self) -> None:
        self.readable = False  # the last scan showed enough to be matched
        self._matcher = ScanMatcher(_FAR_M)

    @property
    def reference_s(self) -> float:
        return self._matcher.reference_s

    def step(self, scan: Scan, guesses: Sequence[Pose], patient: bool = True) -> LaserStep | None:
        """The motion since the scan at `reference_s`, refined from the guess that fits best.

        If `patient`, it keeps that reference for a while where the step would be too short to tell.
        """
        matcher, step = self._matcher, None
        self.readable = matcher.read(scan)
        elapsed_s = scan.stamp_s - matcher.reference_s
        if 0 < elapsed_s < _LONGEST_STEP_S and (found := matcher.align(guesses)):
            short = _is_short(found.pose) and _is_short(guesses[0])
            if patient and short and elapsed_s < _STANDING_S:
                return None
            step = LaserStep(matcher.reference_s, scan.stamp_s, found.pose, found.covariance)
        matcher.keep()
        return step


def _is_short(step: Pose) -> bool:
    return math.hypot(step.x, step.y) < _TELLING_M and abs(step.yaw) < _TELLING_RAD
