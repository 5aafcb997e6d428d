"""Share out the difference between the laser's motion and the wheels' among skid and mount.

Either can pass for the other over a short way. A skid that is taken for an offset of the laser
is the dangerous mistake, so the grip has the first say on every stride.
"""

import cmath
from collections import deque
from dataclasses import dataclass

import numpy as np

from pico_common.geometry import Floats, Pose
from pico_common.registration.complex_points import Complexes
from pico_drive_safe.estimation.grip import Grip
from pico_drive_safe.estimation.laser_mount import LaserMount
from pico_drive_safe.estimation.laser_odometry import LaserStep

_NOISE_SHARE = 0.05
_SURE_M = 1.2  # of driving, after which the odometry's scale is believed
_USUAL_OFFSET_M = 0.03
_RECENT_STRIDES = 40


@dataclass(frozen=True, eq=False)
class Stride:
    """A few centimetres of driving, in the robot's frame at their start."""

    step: LaserStep
    told: Pose  # by the odometry
    slides: Complexes  # of the body beyond the wheels, for each candidate grip

    @property
    def seen(self) -> complex:
        return complex(self.step.motion.x, self.step.motion.y)

    @property
    def rolled(self) -> complex:
        return complex(self.told.x, self.told.y)

    def weights(self, sigma_m: float = 0.0, doubt: complex = 0j) -> Floats:
        """The inverse of the 2 × 2 covariance, with more noise every way and a doubt in one way."""
        share = _NOISE_SHARE + abs(self.told.yaw - self.step.motion.yaw) / 2
        variance = (share * abs(self.rolled)) ** 2 + sigma_m**2
        (xx, xy), (_, yy) = self.step.covariance[:2, :2].tolist()
        xx, yy = xx + variance + doubt.real**2, yy + variance + doubt.imag**2
        xy += doubt.real * doubt.imag
        return np.array(((yy, -xy), (-xy, xx))) / (xx * yy - xy * xy)


class StrideComparison:
    def __init__(self, mount: LaserMount, grip: Grip) -> None:
        self._mount, self._grip = mount, grip
        self._recent: deque[Stride] = deque(maxlen=_RECENT_STRIDES)

    def forget(self) -> None:
        self._mount.forget()
        self._grip.forget()
        self._recent.clear()

    def forget_strides(self) -> None:
        """The mount is never fitted to those that have been added so far again."""
        self._recent.clear()

    def add(self, stride: Stride) -> None:
        self._recent.append(stride)
        skidded = self._grip.skids
        if self._mount.faces_ahead:
            self._test_grip(stride)
            if self._grip.skids and not skidded:
                self._refit_mount()
            else:
                self._fit_mount(stride)
            return
        # The grip cannot be judged while the laser may face any way. It catches up afterwards.
        self._fit_mount(stride)
        if self._mount.faces_ahead:
            for earlier in self._recent:
                self._test_grip(earlier)
            self._refit_mount()

    def _refit_mount(self) -> None:
        self._mount.forget()
        for stride in self._recent:
            self._fit_mount(stride)

    def _test_grip(self, stride: Stride) -> None:
        mount, known = self._mount, self._mount.correction
        scale = abs(mount.factor) if mount.travelled_m > _SURE_M else 1.0
        swing = cmath.rect(1, stride.step.motion.yaw) - 1
        moved = scale * (stride.rolled + stride.slides) + complex(known.x, known.y) * swing
        errors = stride.seen - moved * cmath.rect(1, -known.yaw)
        self._grip.add(errors, stride.weights(sigma_m=_USUAL_OFFSET_M * abs(swing)))

    def _fit_mount(self, stride: Stride) -> None:
        """A skid that is not yet ruled out counts as noise."""
        body = stride.rolled + complex(stride.slides[self._grip.chosen])
        skid = stride.rolled + complex(stride.slides[self._grip.weakest]) - body
        if not self._mount.faces_ahead:  # only a skid sideways can pass for a turned laser
            sideways = 1j * cmath.rect(1, cmath.phase(body))
            skid = (skid / sideways).real * sideways
        self._mount.add(stride.seen, stride.weights(doubt=skid), body, stride.step.motion.yaw)
