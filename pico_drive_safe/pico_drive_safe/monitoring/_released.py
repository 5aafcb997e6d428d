"""Released names whose jobs have moved. Nothing in the stack uses them."""

import math

from pico_common.geometry import Velocity
from pico_common.hardware import RobotSettings
from pico_drive_safe.monitoring._probe import TURN_RADPS

_TURN_S, _SETTLING_S = 0.5, 0.7


class TurnProbe:
    """Turn left and back on the spot. The stack's own probe is `_probe.Probe`."""

    def __init__(self) -> None:
        self._question: object = None
        self._began_s = -math.inf

    def is_over(self, question: object, now_s: float, wait_s: float) -> bool:
        """Whether the turn was made for `question`, and `wait_s` has passed since."""
        return question == self._question and now_s > self._began_s + 2 * _TURN_S + wait_s

    def velocity(
        self, question: object, now_s: float, moving: bool, robot: RobotSettings
    ) -> Velocity:
        if question != self._question:
            self._question, self._began_s = question, now_s + (_SETTLING_S if moving else 0.0)
        rate = min(TURN_RADPS, robot.max_turn_radps)
        leg = math.floor((now_s - self._began_s) / _TURN_S)
        return Velocity(wz={0: rate, 1: -rate}.get(leg, 0.0))
