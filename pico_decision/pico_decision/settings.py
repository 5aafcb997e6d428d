"""Settings of the decision stage."""

from dataclasses import dataclass
from typing import Any

from pico_common.errors import InputError
from pico_common.plugins.table import NoSettings
from pico_common.settings import plugin_settings, setting
from pico_decision.crossings.settings import CrossingSearchSettings
from pico_decision.doors.settings import DoorSettings
from pico_decision.exploration.settings import ExploreSettings, GoalSettings
from pico_decision.reactive.settings import ReactiveSettings
from pico_decision.strategies import BUILT_IN, STRATEGY_TABLE

METHODS = tuple(BUILT_IN)
METHODS_WITH_GOALS = tuple(name for name, each in BUILT_IN.items() if each.takes_goals)
METHODS_WITHOUT_ARROWS = tuple(name for name, each in BUILT_IN.items() if not each.uses_arrows)


@dataclass(frozen=True)
class DecisionSettings:
    method: str = setting(
        "map", "How the way is chosen", choices=METHODS, live=False, plugins=STRATEGY_TABLE
    )
    explore: ExploreSettings = ExploreSettings()
    reactive: ReactiveSettings = ReactiveSettings()
    goal: GoalSettings = GoalSettings()
    doors: bool = setting(False, "A dead end may be a door, which opens when the robot rings")
    door: DoorSettings = DoorSettings()
    crossings: CrossingSearchSettings = CrossingSearchSettings()
    plugin: Any = NoSettings()  # the own settings of a strategy that another package adds

    def __post_init__(self) -> None:
        object.__setattr__(self, "plugin", plugin_settings(self, self.method))
        if STRATEGY_TABLE.get(self.method).takes_goals:
            return
        advice = f"use the {' or '.join(METHODS_WITH_GOALS)} strategy"
        if self.goal.kind != "outside":
            raise InputError(
                f"{self.method} only looks for the exit, so it cannot take a goal: {advice}"
            )
        if self.doors:
            raise InputError(f"{self.method} cannot ring at doors: {advice}, or doors:=false")
