"""The floor's grip, which only the laser can show, since wheels that skid do not know it.

For each candidate grip, a body follows the wheels as fast as that friction allows. How far it
falls behind them or slides on is compared with what scan matching sees.
"""

import cmath
from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from pico_common._kernels import twin
from pico_common.geometry import Floats
from pico_common.registration.complex_points import Complexes
from pico_drive_safe.estimation.likelihood import PLAUSIBLE, limit_prior, plausible_range

# Shares of the configured acceleration. The last is a floor on which the wheels never skid.
_SHARES = np.array(
    [0.06, 0.12, 0.18, 0.25, 0.31, 0.37, 0.44, 0.52, 0.61, 0.72, 0.85, 1, 1.2, 1.5, 2, 1000]
)
_ICE_MPS2, _ICE_SHARE = 0.24, 0.3  # a grip below both is no floor's: something holds the robot
_SLIDING_MPS = 0.06  # a slower slide ends within the guard's margin
_KEPT_SAMPLES = 300
_KEPT = 0.997  # of the evidence, at each step
_SUREST = 10 * PLAUSIBLE  # so that a change of floor is believed within a few steps


class Grip:
    """Places and velocities are x + iy in the odometry's frame, and times are on its clock."""

    def __init__(self, acceleration_mps2: float, configured_mps2: float) -> None:
        """`configured_mps2` is 0 for a floor that is said never to let the wheels skid."""
        self._grips_mps2 = _SHARES * (configured_mps2 or acceleration_mps2)
        self._prior = limit_prior(_SHARES if configured_mps2 else np.minimum(_SHARES, 1.0))
        ice_mps2 = min(_ICE_MPS2, _ICE_SHARE * (configured_mps2 or acceleration_mps2))
        self._weakest_floor = int(self._grips_mps2.searchsorted(ice_mps2))
        self._skids_as_configured = bool(configured_mps2)
        self._bodies: Complexes = np.zeros(len(_SHARES), complex)
        self._stamps_s: list[float] = []
        self._slides: list[Complexes] = []  # how far each body has slid from the wheels in all
        self.forget()

    def forget(self) -> None:
        self._costs: Floats = np.zeros(len(_SHARES))
        self._judge()

    def checkpoint(self) -> Callable[[], None]:
        """Returns a function that takes back all that is learnt from now on."""
        costs = self._costs

        def restore() -> None:
            self._costs = costs
            self._judge()

        return restore

    def on_wheels(self, velocity: complex, stamp_s: float) -> complex:
        """Returns the velocity of the body that fits best."""
        if not self._stamps_s or stamp_s <= self._stamps_s[-1]:
            self._bodies[:] = velocity
            self._stamps_s, self._slides = [stamp_s], [np.zeros_like(self._bodies)]
            return velocity
        dt = stamp_s - self._stamps_s[-1]
        self._stamps_s.append(stamp_s)
        self._slides.append(_follow(self._bodies, self._slides[-1], self._grips_mps2, velocity, dt))
        if len(self._stamps_s) > 2 * _KEPT_SAMPLES:
            del self._stamps_s[:_KEPT_SAMPLES], self._slides[:_KEPT_SAMPLES]
        return complex(self._bodies[self.chosen])

    @property
    def suspected_slide(self) -> complex:
        """The velocity at which the body would now slide, on the weakest floor that is plausible.

        It is 0 if that is slight, or if the floor is already known to let the wheels skid.
        Falling behind the wheels is left out, since counting on that would be less cautious.
        """
        wheels = complex(self._bodies[-1])
        slide = complex(self._bodies[self.weakest]) - wheels
        onward = cmath.rect(1, cmath.phase(wheels)) if wheels else 0j
        slide -= min((slide * onward.conjugate()).real, 0.0) * onward
        return slide if abs(slide) > _SLIDING_MPS and not self.skids else 0j

    def slides(self, from_s: float, to_s: float) -> Complexes:
        """How far each candidate's body slid between two times."""
        return self._slid_at(to_s) - self._slid_at(from_s)

    @property
    def is_no_floors(self) -> bool:
        """The body follows the wheels worse than it would on any floor."""
        return self.skids and self.chosen < self._weakest_floor

    def most_slid(self, from_s: float, to_s: float) -> complex:
        """On the weakest floor that is plausible."""
        return complex(self.slides(from_s, to_s)[max(self.weakest, self._weakest_floor)])

    def add(self, errors: Complexes, weights: Floats) -> None:
        """`errors` is the laser's step less each candidate's, and `weights` is 2 × 2."""
        self._costs = _scored(self._costs, errors, weights)
        self._judge()

    def _judge(self) -> None:
        costs = self._costs + self._prior
        self.range_mps2 = plausible_range(self._grips_mps2[:-1], costs[:-1])
        doubt = 0.0 if self._skids_as_configured else PLAUSIBLE
        self.skids = bool(costs[:-1].min() + doubt < costs[-1])
        self.chosen = int(costs[:-1].argmin()) if self.skids else -1
        self.weakest = int((costs <= costs.min() + PLAUSIBLE).argmax())
        self.least_mps2 = float(self._grips_mps2[self.weakest])

    def _slid_at(self, stamp_s: float) -> Complexes:
        index = bisect_left(self._stamps_s, stamp_s)
        if index in (0, len(self._stamps_s)):
            return self._slides[min(index, len(self._slides) - 1)]
        before_s, after_s = self._stamps_s[index - 1 : index + 1]
        before, after = self._slides[index - 1 : index + 1]
        return before + (after - before) * ((stamp_s - before_s) / (after_s - before_s))


@twin
def _follow(
    bodies: Complexes, slid: Complexes, grips_mps2: Floats, velocity: complex, dt: float
) -> Complexes:
    """Change each body's velocity towards the wheels'. Returns how far it has now slid in all."""
    gaps, most = velocity - bodies, grips_mps2 * dt
    bodies += gaps * (most / np.maximum(np.abs(gaps), most))
    return slid + (bodies - velocity) * dt


@twin
def _scored(before: Floats, errors: Complexes, weights: Floats) -> Floats:
    pairs = np.array((errors.real, errors.imag))
    costs = _KEPT * before + 2 * np.log1p((weights @ pairs * pairs).sum(axis=0) / 4)
    return np.minimum(costs - costs.min(), _SUREST)
