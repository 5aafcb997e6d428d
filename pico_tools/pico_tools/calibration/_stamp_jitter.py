"""Scans that were not taken when their stamps say, as from a driver that polls its laser.

A late stamp lengthens one segment and shortens the next. Such errors are far from independent,
and a robust fit would keep the many small ones and drop the few large ones that cancel them. So
each scan's true time is solved for, with a normal prior round its stamp.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded

from pico_common.geometry import Floats
from pico_tools.calibration.fitting import cost_of
from pico_tools.calibration.motion import Segments

ErrorsAt = Callable[[Floats, Floats], Floats]  # from the segments' starts and ends, in sigmas

_JITTERS_S = (0.0, 0.01, 0.02, 0.04, 0.08)
_GAP_PERIODS = 3.0
_NUDGE_S = 0.04


def jitter_in(stamps_s: Floats) -> float:
    """The standard deviation of the stamps, if the laser itself keeps an even pace."""
    periods_s = np.diff(stamps_s)
    if len(periods_s) < 2:
        return 0.0
    usual_s = periods_s[np.abs(periods_s) <= _GAP_PERIODS * abs(np.median(periods_s))]
    return min(float(np.std(usual_s)) / np.sqrt(2), _JITTERS_S[-1])


def retimed_errors(errors_at: ErrorsAt, segments: Segments) -> Floats:
    """What is left at the likeliest true times. A fourth column holds the shift of each start."""
    if not segments.jitter_s:
        return errors_at(segments.starts_s, segments.ends_s)
    return _retimed(errors_at, segments, segments.jitter_s)[0]


def likeliest_jitter_s(errors_at: ErrorsAt, segments: Segments) -> float:
    """Even stamps can be wrong too. This is the jitter that best explains the errors."""

    def cost(jitter_s: float) -> float:
        errors, complexity = _retimed(errors_at, segments, jitter_s)
        return cost_of(errors) * errors.size + complexity

    return min(_JITTERS_S, key=cost)


def _retimed(errors_at: ErrorsAt, segments: Segments, jitter_s: float) -> tuple[Floats, float]:
    """The errors, and the log-determinant that the marginal likelihood adds to their squares."""
    starts_s, ends_s = segments.starts_s, segments.ends_s
    errors, per_nudge = errors_at(starts_s, ends_s), jitter_s / (2 * _NUDGE_S)
    by_start = errors_at(starts_s + _NUDGE_S, ends_s) - errors_at(starts_s - _NUDGE_S, ends_s)
    by_end = errors_at(starts_s, ends_s + _NUDGE_S) - errors_at(starts_s, ends_s - _NUDGE_S)
    by_start, by_end = per_nudge * by_start, per_nudge * by_end
    # Neighbours share a scan, which makes the normal equations tridiagonal.
    first = np.arange(len(segments)) + np.cumsum(np.append(0, starts_s[1:] != ends_s[:-1]))
    bands, pulls = np.zeros((2, first[-1] + 2)), np.zeros(first[-1] + 2)
    bands[0, first + 1], bands[1] = (by_start * by_end).sum(axis=1), 1.0
    for scans, slopes in ((first, by_start), (first + 1, by_end)):
        bands[1, scans] += (slopes**2).sum(axis=1)
        pulls[scans] -= (slopes * errors).sum(axis=1)
    factor = cholesky_banded(bands)
    shifts = cho_solve_banded((factor, False), pulls)
    left = errors + by_start * shifts[first, None] + by_end * shifts[first + 1, None]
    return np.column_stack((left, shifts[first])), 2 * float(np.log(factor[1]).sum())
