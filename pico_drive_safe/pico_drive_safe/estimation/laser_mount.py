"""Where the laser really is, from how its motion differs from the base's (hand-eye calibration).

In complex numbers, the laser's step is `factor * step + arm * (exp(i turn) - 1)`. The factor holds
the odometry's scale and the laser's yaw, and the arm holds its offset. Both are found by linear
least squares, relative to the mount that the settings give.
"""

import cmath
import math

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats, Pose
from pico_drive_safe.estimation.likelihood import PLAUSIBLE

LEARNED_RAD = 0.3  # a yaw up to this is made up for; the other nodes cannot cope with more

_YAWS_RAD = np.radians(np.arange(-180.0, 180.0, 3.0))
_SCALES = np.array([0.35, 0.5, 0.7, 0.85, 1.0, 1.1, 1.2, 1.35, 1.5])
# Skidding wheels make the scale seem small, but little makes it large. A single wall would let a
# large scale and a slight yaw together pass a laser that faces sideways, so both have a cost.
_SCALE_COSTS = np.maximum(_SCALES - 1.0, 0.0)[:, None] ** 2 / (2 * 0.08**2)
_SLIGHT_YAW_COSTS = _YAWS_RAD**2 / (2 * 0.11**2)
_FACTORS = np.outer(_SCALES, np.exp(-1j * _YAWS_RAD))
_FACTOR_PAIRS = np.stack((_FACTORS.real, _FACTORS.imag), axis=-1)
_AHEAD_RAD = 0.7
_CLEAR = 0.96  # the length of the mean direction of yaws that scatter by about 16°
_PRIOR = np.diag([0.1, 0.1, 0.06, 0.06]) ** 2
_PRIOR_INFORMATION = np.linalg.inv(_PRIOR)
_MEMORY_M = 15.0
_OFFSET_SHOWS_RAD = 3.0  # of turning in all; over less, a skid can pass for an offset
# Smaller errors than these are not told from the estimate's own bias, and do no harm.
_IGNORED_RAD, _IGNORED_M, _IGNORED_SCALE = 0.015, 0.02, 0.05


class LaserMount:
    def __init__(self) -> None:
        self.faces_ahead = False  # the laser has seen the robot move roughly as the odometry did
        self.wrong_yaw_rad: float | None = None  # set if it is turned by more than can be learned
        self.wrong_yaw_is_clear = False  # a bare corridor shows that it is wrong, but not how
        self.forget()

    def forget(self) -> None:
        """Drop the evidence, but not the verdicts."""
        self.travelled_m = self._turned_rad = 0.0
        self.factor, self.arm = 1 + 0j, 0j
        self.sigmas: Floats = np.sqrt(_PRIOR.diagonal())  # of scale, yaw, x and y
        self._information: Floats = np.zeros((4, 4))
        self._vector: Floats = np.zeros(4)

    @property
    def measured(self) -> Pose:
        """The frame of the scans, in the robot's."""
        place = self.arm / self.factor
        return Pose(place.real, place.imag, -cmath.phase(self.factor))

    @property
    def correction(self) -> Pose:
        """As much of `measured` as is beyond doubt."""
        pose, (_, yaw_rad, x_m, y_m) = self.measured, self.sigmas.tolist()
        if self._turned_rad < _OFFSET_SHOWS_RAD:
            x_m = y_m = math.inf
        return Pose(
            _if_beyond(pose.x, _IGNORED_M + 2 * x_m),
            _if_beyond(pose.y, _IGNORED_M + 2 * y_m),
            _if_beyond(pose.yaw, _IGNORED_RAD + yaw_rad),
        )

    @property
    def odometry_scale(self) -> float:
        """True distance over the odometry's, or 1 while they are not known to differ."""
        return 1.0 + _if_beyond(abs(self.factor) - 1.0, _IGNORED_SCALE + 2 * float(self.sigmas[0]))

    def add(self, seen: complex, weights: Floats, step: complex, turn_rad: float) -> None:
        """The laser moved by `seen`, with 2 × 2 `weights`, as the base made `step` and turned."""
        swing = cmath.rect(1, turn_rad) - 1
        if self.faces_ahead and self.travelled_m > 0.5:  # by now, a large error is a bad match
            error = seen - self.factor * step - self.arm * swing
            (xx, xy), (_, yy) = weights.tolist()
            surprise = xx * error.real**2 + 2 * xy * error.real * error.imag + yy * error.imag**2
            weights = weights / (1 + surprise / 9)
        kept = math.exp(-abs(step) / _MEMORY_M)
        self._information, self._vector, self.factor, self.arm, self.sigmas = _solved(
            self._information, self._vector, kept, step, swing, seen, weights, _PRIOR_INFORMATION
        )
        self.travelled_m += abs(step)
        self._turned_rad += abs(turn_rad)
        if not self.faces_ahead or abs(self.measured.yaw) > LEARNED_RAD / 2:
            self._judge_yaw(_PRIOR_INFORMATION[2:, 2:] / 4)

    def _judge_yaw(self, arm_prior: Floats) -> None:
        """Score every yaw, whatever the arm is."""
        information, vector = self._information, self._vector
        coupling = information[:2, 2:] @ np.linalg.inv(information[2:, 2:] + arm_prior)
        curvature = information[:2, :2] - coupling @ information[2:, :2]
        slope = vector[:2] - coupling @ vector[2:]
        costs = ((_FACTOR_PAIRS @ curvature / 2 - slope) * _FACTOR_PAIRS).sum(axis=-1)
        costs = (costs + _SCALE_COSTS).min(axis=0)
        excess, sizes = costs - costs.min(), np.abs(_YAWS_RAD)
        if (excess + _SLIGHT_YAW_COSTS)[sizes <= LEARNED_RAD].min() > 2.5 * PLAUSIBLE:
            likely = np.exp(-excess + 1j * _YAWS_RAD).sum() / np.exp(-excess).sum()
            self.wrong_yaw_is_clear = abs(likely) > _CLEAR
            self.wrong_yaw_rad, self.faces_ahead = cmath.phase(likely), False
        else:
            self.wrong_yaw_rad = None
            self.faces_ahead |= bool(excess[sizes > _AHEAD_RAD].min() > 1.5 * PLAUSIBLE)


@twin
def _solved(
    information: Floats,
    vector: Floats,
    kept: float,
    step: complex,
    swing: complex,
    seen: complex,
    weights: Floats,
    prior: Floats,
) -> tuple[Floats, Floats, complex, complex, Floats]:
    """The normal equations with one more step; and the factor, arm and sigmas that they give."""
    columns = np.array([step, 1j * step, swing, 1j * swing])
    jacobian = np.array((columns.real, columns.imag))
    weighted = jacobian.T @ weights
    information = kept * information + weighted @ jacobian
    vector = kept * vector + weighted @ (seen.real, seen.imag)
    covariance = np.linalg.inv(information + prior)
    solved = covariance @ (vector + prior[:, 0])  # the prior is a factor of 1, and no arm
    factor, arm = complex(*solved[:2]), complex(*solved[2:])
    return information, vector, factor, arm, np.sqrt(covariance.diagonal())


def _if_beyond(value: float, doubt: float) -> float:
    return value if abs(value) > doubt else 0.0
