"""Hand the mapper's outputs to a navigator, in an order in which they agree with each other.

Poses, grids and revisions come on three topics, and the news of an attempt on a fourth.
"""

import math
from dataclasses import replace

from pico_common.values.grid import Grid, Localisation
from pico_common.values.map_revision import MapRevision, Placement
from pico_decision._strategy_host import StrategyHost

_ANSWER_S = 1.0  # a mapper that has not begun an attempt by then has been restarted, or is absent


class MapFeed:
    def __init__(self) -> None:
        self.localisation: Localisation | None = None  # in the navigator's frame
        self._newest: Localisation | None = None
        self._grid: Grid | None = None
        self._given_grid: Grid | None = None
        self._revision: MapRevision | None = None
        self._applied = MapRevision(0.0)
        self._attempt, self._attempt_s = 0, -math.inf

    @property
    def searching(self) -> bool:
        """The navigator drives on a local map, in which the start and any goal are unknown."""
        return self._applied.placement is Placement.SEARCHING

    def new_attempt(self, now_s: float) -> None:
        self._attempt, self._attempt_s, self.localisation = self._attempt + 1, now_s, None
        self._given_grid = None

    def on_revision(self, revision: MapRevision) -> None:
        self._revision = revision

    def on_localisation(self, localisation: Localisation) -> None:
        self._newest = localisation

    def on_grid(self, grid: Grid) -> None:
        self._grid = grid

    def update(self, navigator: StrategyHost, now_s: float) -> None:
        revision, newest, grid = self._revision, self._newest, self._grid
        if revision:
            if revision.attempt < self._attempt and now_s < self._attempt_s + _ANSWER_S:
                return
            if not (newest and grid and grid.stamp_s >= revision.stamp_s):
                return
            if newest.corrections != revision.corrections:
                return
            self._apply(revision, navigator)
        if grid and grid is not self._given_grid:
            navigator.tell("on_grid", grid)
            self._given_grid = grid
        # Not to know its place on the known map does not keep the robot from exploring.
        self.localisation = replace(newest, lost=False) if newest and self.searching else newest

    def _apply(self, revision: MapRevision, navigator: StrategyHost) -> None:
        before, self._applied = self._applied, revision
        if (revision.stamp_s, revision.corrections) == (before.stamp_s, before.corrections):
            return
        self._given_grid, placement = None, before.placement
        if not navigator.has("on_known_map"):
            return
        if revision.search and revision.search != before.search:
            navigator.tell("new_attempt", revision.start)
            placement = Placement.SEARCHING
        if revision.placement is not placement:
            found = revision.placement is Placement.FOUND
            navigator.tell("on_known_map", revision.origin if found else None)
        elif len(revision.before):
            places = revision.before.reshape(-1, 3), revision.after.reshape(-1, 3)
            navigator.tell("on_correction", *places)
