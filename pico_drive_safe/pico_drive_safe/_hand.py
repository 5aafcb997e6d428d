"""Wishes from a keyboard or a joystick, and when they count."""

import math

from pico_common.geometry import Velocity


class Hand:
    def __init__(self) -> None:
        self.wish = Velocity()
        self._heard_s, self._overruled = -math.inf, False

    def overrule(self) -> None:
        """A key or stick that is being held counts again only after it has been let go."""
        self._overruled, self.wish = True, Velocity()

    def takes_over(self, wish: Velocity, now_s: float, timeout_s: float) -> bool:
        """An idle joystick's zeros do not."""
        is_idle = wish == Velocity()
        if is_idle or now_s - self._heard_s > timeout_s:
            self._overruled = False
        self._heard_s = -math.inf if is_idle else now_s
        if not self._overruled:
            self.wish = wish
        return not (is_idle or self._overruled)
