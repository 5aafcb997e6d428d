"""When the simulator's readings come: rates, latency, lost scans, late bursts and stalls."""

from typing import Any

import numpy as np

from pico_common.geometry import Floats
from pico_tools.twin._hindsight import SensorLog

_SPINNING_HZ = 16.0  # a slower laser that sees all round takes its whole period for a sweep
_STALL_PERIODS, _SHORTEST_STALL_S, _FEWEST_STALLS = 3.0, 0.09, 3
_LATE_S, _GAP_PERIODS = 0.1, 1.75
_SHORTEST_BURST_S, _BURST_PERIODS = 0.45, 4.0


def timing_from(log: SensorLog, full_circle: bool, stamped_at_end: bool) -> dict[str, Any]:
    arrivals_s, stamps_s = (np.array(log.scan_times_s) - log.first_s).T
    stalls = _stalls(np.array(log.odometry_s) - log.first_s)
    steps_s, ages_s = np.diff(stamps_s), arrivals_s - stamps_s
    even = (steps_s > 0) & (steps_s <= _GAP_PERIODS * np.median(steps_s))
    period_s = float(steps_s[even].mean()) if even.any() else 1.0
    age_s = float(np.percentile(ages_s, 20))
    spin_s = period_s if full_circle and period_s > 1 / _SPINNING_HZ else 0.0
    frames_s = np.diff(log.frames_s)
    model = {
        "laser.rate_hz": 1 / period_s,
        "laser.spin_s": spin_s,
        "laser.stamp_at_end": bool(spin_s and stamped_at_end),
        "laser.latency_s": max(age_s - (0.0 if stamped_at_end else spin_s), 0.0),
        "camera.rate_hz": 1 / max(float(np.median(frames_s)), 1e-3) if len(frames_s) else 0.0,
    }
    stall_s = stalls.get("stall.lasts_s", 0.0)
    shortest_s = max(_SHORTEST_BURST_S + stall_s / 2, _BURST_PERIODS * period_s)
    bursts = _bursts(stamps_s, ages_s, age_s + _LATE_S + stall_s, shortest_s)
    if not stalls and not bursts:
        missed = np.rint(steps_s[~even & (steps_s > 0)] / period_s) - 1
        model["laser.dropped_share"] = float(missed.sum() / (missed.sum() + len(stamps_s)))
    return model | stalls | bursts


def _stalls(odometry_s: Floats) -> dict[str, float]:
    """Where odometry pauses again and again, it is the computer that freezes."""
    steps_s = np.diff(odometry_s)
    usual_s = float(np.median(steps_s)) if len(steps_s) else 0.0
    long = steps_s > max(_STALL_PERIODS * usual_s, _SHORTEST_STALL_S)
    if long.sum() < _FEWEST_STALLS:
        return {}
    period_s = float(np.diff(odometry_s[1:][long]).mean())
    return {"stall.period_s": period_s, "stall.lasts_s": float(np.median(steps_s[long])) - usual_s}


def _bursts(stamps_s: Floats, ages_s: Floats, late_s: float, shortest_s: float) -> dict[str, float]:
    """Stretches in which every scan was late, or was overtaken and never arrived."""
    prompt_s = stamps_s[ages_s < late_s]
    gaps_s = np.diff(prompt_s)
    long = gaps_s > shortest_s
    if not long.any():
        return {}
    ends_s, lasts_s = prompt_s[1:][long], float(np.median(gaps_s[long]) - np.median(gaps_s))
    late = ages_s[ages_s >= late_s]
    period_s = np.diff(ends_s).mean() if len(ends_s) > 1 else max(ends_s[0], stamps_s[-1] / 2)
    return {
        "laser.burst.period_s": float(period_s),
        "laser.burst.lasts_s": lasts_s,
        "laser.burst_latency_s": float(np.median(late)) if len(late) else late_s + lasts_s,
    }
