"""One injected fault at work on a stream of messages, or of arrays of numbers."""

import cmath
from collections import deque
from typing import Any

import numpy as np

from pico_common.geometry import Floats, Mask
from pico_sim.faults._text import InjectedFault

_SOON_S = 1e-6


class Operator:
    """It must be shown every sample, also while its fault does not hold, to freeze or delay."""

    def __init__(self, fault: InjectedFault, rng: np.random.Generator) -> None:
        self.fault, self._rng = fault, rng
        self._past: deque[tuple[float, Any]] = deque()
        self._held = False

    def on_message(self, message: Any, elapsed_s: float) -> Any:
        """The message that arrives at this tick, given the one that is sent. Either may be None."""
        fault = self.fault
        if fault.operator == "delay":
            return self._delivered(message, elapsed_s)
        if message is None:
            return None
        earlier = self._earlier(message, elapsed_s)
        if not self._strikes(elapsed_s):
            return message
        return earlier if fault.operator == "freeze" else None

    def on_numbers(self, values: Floats, elapsed_s: float) -> Floats:
        """`turn` takes the first two for a vector in the plane."""
        earlier = self._earlier(values, elapsed_s)
        if not self._strikes(elapsed_s):
            return values
        if self.fault.operator == "turn":
            turned = complex(*values[:2]) * cmath.rect(1.0, self.fault.by)
            heading = values[2] + self.fault.by * (self.fault.target == "odom.pose")
            return np.array([turned.real, turned.imag, heading])
        return self._changed(values, earlier, 0.0)

    def on_ranges(
        self, ranges: Floats, first_rad: float, step_rad: float, elapsed_s: float
    ) -> Floats:
        fault, count = self.fault, len(ranges)
        earlier = self._earlier(ranges, elapsed_s)
        began, self._held = not self._held, fault.holds(elapsed_s)
        if not self._held:
            return ranges
        if fault.operator == "turn":
            changed = np.roll(ranges, round(fault.by / step_rad))
        else:
            same_beams = earlier[np.arange(count) * len(earlier) // count]
            changed = self._changed(ranges, same_beams, np.nan)
        struck = self._in_sector(first_rad + step_rad * np.arange(count))
        if fault.share < 1:
            struck &= self._rng.random(count) < fault.share
        if began:
            struck[: round(fault.onset * count)] = False
        return np.where(struck, changed, ranges)

    def _in_sector(self, angles_rad: Floats) -> Mask:
        if self.fault.sector_rad is None:
            return np.ones(len(angles_rad), bool)
        first, last = self.fault.sector_rad
        width = last - first if last >= first else (last - first) % (2 * np.pi)
        return (angles_rad - first) % (2 * np.pi) <= width

    def _strikes(self, elapsed_s: float) -> bool:
        share = self.fault.share
        return self.fault.holds(elapsed_s) and (share >= 1 or self._rng.random() < share)

    def _changed(self, values: Floats, earlier: Floats, missing: float) -> Floats:
        by = self.fault.by
        match self.fault.operator:
            case "freeze" | "delay":
                return earlier
            case "scale":
                with np.errstate(invalid="ignore", over="ignore"):
                    return values * by
            case "shift":
                return values + by
            case "noise":
                return values + self._rng.normal(0.0, by, len(values))
            case "drop":
                return np.full(len(values), missing)
            case _:
                return np.full(len(values), by)

    def _earlier(self, sample: Any, elapsed_s: float) -> Any:
        """The last sample from before a freeze, or the one that a delay brings now."""
        fault, past = self.fault, self._past
        if fault.operator != "freeze" or not (past and fault.holds(elapsed_s)):
            past.append((elapsed_s, sample))
        due_s = elapsed_s - (fault.by if fault.operator == "delay" else 0.0) + _SOON_S
        while len(past) > 1 and past[1][0] <= due_s:
            past.popleft()
        return past[0][1]

    def _delivered(self, message: Any, elapsed_s: float) -> Any:
        """Of messages that arrive together only the newest is read, and none overtakes another."""
        if message is not None:
            self._past.append((elapsed_s + self.fault.by * self._strikes(elapsed_s), message))
        arrived = None
        while self._past and self._past[0][0] <= elapsed_s + _SOON_S:
            arrived = self._past.popleft()[1]
        return arrived
