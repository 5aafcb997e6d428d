"""The navigator of each strategy that uses no map."""

from collections.abc import Callable

from pico_common.errors import InputError
from pico_common.hardware import Hardware
from pico_common.values.junction import Crossing
from pico_common.values.odometry import OdometryTrack
from pico_common.values.vision import Arrows
from pico_decision.reactive.choosers import HandRule
from pico_decision.reactive.corridor import CorridorNavigator
from pico_decision.reactive.junction_navigator import JunctionNavigator
from pico_decision.reactive.junction_stack import JunctionStack
from pico_decision.reactive.navigator import Navigator
from pico_decision.reactive.settings import ReactiveSettings
from pico_decision.reactive.tremaux import Tremaux


class WallNavigator(Navigator):
    """`wall`: the back-up of the others, from the start and for good."""

    def _navigate(self, crossing: Crossing, track: OdometryTrack, arrows: Arrows | None) -> None:
        self._follow_wall("", for_good=True)

    def _resume(self) -> None:
        """There is nothing else to take over."""


class MinimaNavigator(JunctionNavigator):
    def __init__(self, settings: ReactiveSettings, hardware: Hardware) -> None:
        super().__init__(settings, hardware, JunctionStack(), watches_minima=True)


class TremauxNavigator(JunctionNavigator):
    def __init__(self, settings: ReactiveSettings, hardware: Hardware) -> None:
        super().__init__(settings, hardware, Tremaux())


class CornersNavigator(JunctionNavigator):
    def __init__(self, settings: ReactiveSettings, hardware: Hardware) -> None:
        super().__init__(settings, hardware, HandRule(), stops_to_look=True)


def make_navigator(method: str, settings: ReactiveSettings, hardware: Hardware) -> Navigator:
    """The navigator that is named after `method`."""
    kinds: list[Callable[[ReactiveSettings, Hardware], Navigator]] = [
        *(WallNavigator, CorridorNavigator),
        *(MinimaNavigator, TremauxNavigator, CornersNavigator),
    ]
    for kind in kinds:
        if kind.__name__ == f"{method.title()}Navigator":
            return kind(settings, hardware)
    raise InputError(f"there is no strategy '{method}' that works without a map")
