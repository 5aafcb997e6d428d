"""What a strategy is, and the one table of them. Other packages add theirs as plug-ins."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from pico_common.hardware import Hardware
from pico_common.plugins.table import NoSettings, PluginTable
from pico_common.values.decision import Decision
from pico_common.values.grid import Localisation
from pico_common.values.junction import Crossing
from pico_common.values.odometry import OdometryTrack
from pico_common.values.vision import Arrows


class Navigates(Protocol):
    """Chooses the way. Its `settings` and `hardware` are replaced when a parameter changes.

    It may also have these methods, which are then called: `on_extrema(extrema)`, `on_grid(grid)`,
    `on_status(status)`, `on_correction(before, after)` when a loop is closed, `set_goal(goal)`,
    and `new_attempt()`, without which it is made anew for each attempt. One that has
    `on_known_map(origin)` gets `new_attempt(start)` instead, as `MapNavigator` does. Its `bell`,
    `graph`, `ranking` and `start` are read if it has them.
    """

    def decide(
        self,
        crossing: Crossing,
        track: OdometryTrack,
        arrows: Arrows | None,
        localisation: Localisation | None,
    ) -> Decision:
        """Called for each filtered scan while the robot may drive."""


@dataclass(frozen=True)
class Strategy:
    # Called with the DecisionSettings and the hardware. As `module:name`, it is imported late.
    navigator: Callable[[Any, Hardware], Navigates] | str
    settings: Any = NoSettings()  # its own defaults, which become `decision.plugin`
    preset: Mapping[str, Any] = field(default_factory=dict)  # for the other stages
    uses_map: bool = False  # run the mapper, for `localisation` and `on_grid`
    uses_arrows: bool = True  # run the arrow node
    uses_scans: bool = True  # send it the filtered scans, for `on_extrema`
    takes_goals: bool = False  # it drives to `decision.goal`, and rings at doors
    group: str = ""  # give it only this group of the DecisionSettings, such as `plugin`


def _mapped(navigator: str, **traits: Any) -> Strategy:
    return Strategy(f"pico_decision.{navigator}", uses_map=True, uses_scans=False, **traits)


def _reactive(navigator: str, uses_scans: bool = False, **traits: Any) -> Strategy:
    reference = f"pico_decision.reactive.navigators:{navigator}"
    return Strategy(reference, group="reactive", uses_scans=uses_scans, **traits)


BUILT_IN = {
    # Its junctions are named only for people to see.
    "map": _mapped(
        "map_navigator:MapNavigator", takes_goals=True, preset={"crossing.reading_period_s": 0.15}
    ),
    "minima": _reactive(
        "MinimaNavigator",
        preset={"crossing.method": "minima", "arrow.method": "template"},
        uses_scans=True,
    ),
    "corners": _reactive(
        "CornersNavigator",
        preset={
            "smoothing.method": "trimmed_median",
            "crossing.method": "corners",
            "arrow.method": "extremes",
        },
    ),
    "tremaux": _reactive("TremauxNavigator", preset={"crossing.method": "minima"}),
    "wall": _reactive("WallNavigator", uses_arrows=False),
    "corridor": _reactive(
        "CorridorNavigator", preset={"crossing.method": "minima"}, uses_arrows=False
    ),
    "crossings": _mapped(
        "crossings_navigator:CrossingsNavigator", preset={"arrow.method": "spread"}
    ),
}

STRATEGY_TABLE = PluginTable("strategy", "pico_maze.strategies", Strategy, BUILT_IN)
