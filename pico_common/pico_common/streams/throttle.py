"""Thin a stream to a rate, by its stamps, so that live runs and replays keep the same items."""

import math


class Throttle:
    def __init__(self) -> None:
        self._last_s = -math.inf

    def would_pass(self, stamp_s: float, rate_hz: float) -> bool:
        # The slack keeps jitter from turning "every second scan" into "every third".
        return not 0 <= stamp_s - self._last_s < 0.85 / rate_hz

    def due(self, stamp_s: float, rate_hz: float) -> bool:
        """As `would_pass`, and the item counts as passed."""
        if passes := self.would_pass(stamp_s, rate_hz):
            self._last_s = stamp_s
        return passes
