"""Run the chosen strategy's navigator, so that a plug-in that fails can only halt the robot."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from pico_common.geometry import Pose
from pico_common.hardware import Hardware
from pico_common.plugins.table import describe, resolve
from pico_common.values.decision import Decision, Order, Progress
from pico_common.values.grid import Localisation
from pico_common.values.junction import Crossing
from pico_common.values.maze_graph import MazeGraph
from pico_common.values.odometry import OdometryTrack
from pico_common.values.vision import Arrows
from pico_decision.settings import DecisionSettings
from pico_decision.strategies import BUILT_IN, STRATEGY_TABLE

_KINDS = {"start": Pose, "graph": MazeGraph}
_UNCONTAINED = nullcontext()


class StrategyHost:
    """After a `failure` the navigator is not called again: its state may be half changed.

    A built-in strategy's errors are not caught. They are faults of ours, and must be seen.
    """

    def __init__(self, settings: DecisionSettings, hardware: Hardware) -> None:
        self.strategy = STRATEGY_TABLE.get(settings.method)
        self.failure = ""
        self.navigator: Any = None
        self._name = settings.method
        with self._contained():
            make = self.strategy.navigator
            make = resolve(make) if isinstance(make, str) else make
            self.navigator = make(self._part(settings), hardware)

    def configure(self, settings: DecisionSettings, hardware: Hardware) -> None:
        if not self.failure:
            with self._contained():
                self.navigator.settings, self.navigator.hardware = self._part(settings), hardware

    def has(self, method: str) -> bool:
        return hasattr(type(self.navigator), method)

    def tell(self, method: str, *arguments: Any) -> None:
        """Call one of the methods that a navigator need not have."""
        if not self.has(method):
            return
        if self._name in BUILT_IN:
            getattr(self.navigator, method)(*arguments)
            return
        with self._catching():
            getattr(self.navigator, method)(*arguments)

    def read(self, attribute: str, default: Any = None) -> Any:
        """One of the attributes that a navigator need not have."""
        with self._contained():
            value = getattr(self.navigator, attribute, None)
            # A plug-in may use such a name for something else.
            if value is not None and isinstance(value, _KINDS.get(attribute, object)):
                return value
        return default

    def decide(
        self,
        crossing: Crossing,
        track: OdometryTrack,
        arrows: Arrows | None,
        localisation: Localisation | None,
    ) -> Decision:
        if not self.failure:
            with self._contained():
                decision: Decision = self.navigator.decide(crossing, track, arrows, localisation)
                return decision if self._name in BUILT_IN else _checked(decision, crossing.stamp_s)
        return Decision(crossing.stamp_s, Order.STOP, Progress.FAILED, self.failure)

    def _part(self, settings: DecisionSettings) -> Any:
        return getattr(settings, self.strategy.group) if self.strategy.group else settings

    def _contained(self) -> AbstractContextManager[None]:
        return _UNCONTAINED if self._name in BUILT_IN else self._catching()

    @contextmanager
    def _catching(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            self.failure = f"the strategy {self._name} failed: {describe(error)}"
            self.navigator = None


def _checked(decision: Decision, stamp_s: float) -> Decision:
    """With plain types, as a message needs them, and with nothing that cannot be driven."""
    if not isinstance(decision, Decision):
        raise TypeError(f"decide must give a Decision, not {type(decision).__name__}")
    x_m, y_m = (np.array(each, float) for each in (decision.path_x_m, decision.path_y_m))
    if x_m.ndim != 1 or x_m.shape != y_m.shape or not np.isfinite([x_m, y_m]).all():
        raise ValueError("a path needs as many x as y, and all of them finite")
    if not math.isfinite(decision.turn_rad) or not decision.stop_m > -math.inf:
        raise ValueError(f"turn_rad is {decision.turn_rad}, and stop_m is {decision.stop_m}")
    if not -math.inf < decision.stamp_s <= stamp_s:
        raise ValueError("a Decision bears the stamp of its crossing, or of an earlier one")
    return replace(
        decision,
        stamp_s=float(decision.stamp_s),
        order=Order(decision.order),
        progress=Progress(decision.progress),
        reason=str(decision.reason),
        turn_rad=float(decision.turn_rad),
        stop_m=float(decision.stop_m),
        left_hand=bool(decision.left_hand),
        path_x_m=x_m,
        path_y_m=y_m,
    )
