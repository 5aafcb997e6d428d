"""Notice that this process cannot keep up, so that it gives up what the robot needs least."""

import math
import time
from typing import Any

from rclpy.clock import Clock, ClockType

from pico_common.messages import topics

PERIOD_S = 0.25
_SMOOTHING = 0.1
_STRAINED_S, _RELAXED_S = 0.025, 0.01  # of mean lateness; the first is a period of Pico's laser
_RECOVERY_S = 10.0  # shedding lowers the lateness, which must not at once bring the load back


class Strain:
    """A timer waits for its turn as long as a scan does, whatever holds the process up."""

    def __init__(self, began_s: float = 0.0) -> None:
        self.is_high = False
        self._began_s = self._ticked_s = self._tense_s = began_s
        self._late_s = 0.0

    def on_tick(self, now_s: float) -> None:
        """For a timer of PERIOD_S, which keeps its phase and drops the calls that it misses."""
        turns = math.floor((self._ticked_s - self._began_s) / PERIOD_S) + 1
        late_s, self._ticked_s = now_s - self._began_s - turns * PERIOD_S, now_s
        self._late_s += (min(max(late_s, 0.0), PERIOD_S / 2) - self._late_s) * _SMOOTHING
        if self._late_s > _RELAXED_S:
            self._tense_s = now_s
        self.is_high |= self._late_s > _STRAINED_S
        self.is_high &= now_s - self._tense_s < _RECOVERY_S


class _ThisProcess:
    def __init__(self) -> None:
        self.is_strained = False

    def follow(self, node: Any) -> None:
        """A simulator in lockstep waits for the nodes, so they are never too slow for it."""
        strain, log = Strain(time.monotonic()), node.get_logger()
        lockstep = node.resolve_topic_name(topics.LOCKSTEP.name)

        def on_tick() -> None:
            strain.on_tick(time.monotonic())
            strained = strain.is_high and not node.count_subscribers(lockstep)
            if strained and not self.is_strained:
                log.warning("the computer is slow: displays and camera frames are thinned")
            elif self.is_strained and not strained:
                log.info("the computer keeps up again")
            self.is_strained = strained

        node.create_timer(PERIOD_S, on_tick, clock=Clock(clock_type=ClockType.STEADY_TIME))


PROCESS = _ThisProcess()
