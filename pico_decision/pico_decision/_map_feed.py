"""Hand the mapper's outputs to a navigator, in an order in which they agree with each other.

Poses, grids and revisions come on three topics, and the news of an attempt on a fourth.
"""

import math
from dataclasses import replace

from pico_common.geometry import Pose
from pico_common.values.grid import Grid, Localisation
from pico_common.values.map_revision import MapRevision, Placement
from pico_decision._look_round import LookRound
from pico_decision._strategy_host import StrategyHost

_ANSWER_S = 1.0  # of scans; a mapper that has not begun the attempt after those has been restarted


class MapFeed:
    def __init__(self) -> None:
        self.localisation: Localisation | None = None  # in the navigator's frame
        self._newest: Localisation | None = None
        self._grid: Grid | None = None
        self._given_grid: Grid | None = None
        self._revision: MapRevision | None = None
        self._applied = MapRevision(0.0)
        self._attempt, self._attempt_s = 0, -math.inf
        self._look: LookRound | None = None
        self.undecided = False  # some places have fitted all through this search, but none alone

    @property
    def searching(self) -> bool:
        """The navigator drives on a local map, in which the start and any goal are unknown."""
        return self._applied.placement is Placement.SEARCHING

    def new_attempt(self, now_s: float) -> None:
        self._attempt, self._attempt_s, self.localisation = self._attempt + 1, now_s, None
        self._given_grid = None

    def wait_on(self, now_s: float) -> None:
        """The mapper cannot begin while the laser is in doubt, so its time to answer starts now."""
        if now_s < self._attempt_s + _ANSWER_S:
            self._attempt_s = now_s

    def should_look_round(self, radius_m: float, now_s: float) -> bool:
        if not (self.undecided and self._given_grid):
            return False
        self._look = self._look or LookRound(self._applied.start, radius_m)
        return self._look.is_needed(self._given_grid, now_s)

    def on_revision(self, revision: MapRevision) -> None:
        self._revision = revision

    def on_localisation(self, localisation: Localisation) -> None:
        self._newest = localisation

    def on_grid(self, grid: Grid) -> None:
        self._grid = grid

    def update(self, navigator: StrategyHost) -> bool:
        """True if the frame is a new one, into which the navigator cannot move what it knows."""
        revision, newest, grid = self._revision, self._newest, self._grid
        if revision:
            if not (newest and grid and grid.stamp_s >= revision.stamp_s):
                return False
            if revision.attempt < self._attempt:
                if newest.stamp_s < self._attempt_s + _ANSWER_S:
                    return False
                self._attempt = revision.attempt
                if navigator.has("on_known_map"):  # the frame stays, but the old ending must go
                    navigator.tell("new_attempt", newest.pose)
                    navigator.tell("on_known_map", Pose())
            if newest.corrections != revision.corrections:
                return False
            if not self._apply(revision, navigator):
                return True
        if grid and grid is not self._given_grid:
            navigator.tell("on_grid", grid)
            self._given_grid = grid
        self.undecided &= bool(newest and newest.lost and self.searching)
        # Not to know its place on the known map does not keep the robot from exploring.
        self.localisation = replace(newest, lost=False) if newest and self.searching else newest
        return False

    def _apply(self, revision: MapRevision, navigator: StrategyHost) -> bool:
        """False if the navigator cannot follow."""
        before, self._applied = self._applied, revision
        if (revision.stamp_s, revision.corrections) == (before.stamp_s, before.corrections):
            return True
        self._given_grid, placement = None, before.placement
        searches_anew = revision.search not in (0, before.search)
        if searches_anew:
            placement, self.undecided, self._look = Placement.SEARCHING, True, None
        found = revision.placement is Placement.FOUND
        if not navigator.has("on_known_map"):
            replaced = searches_anew or (found and placement is not Placement.FOUND)
            return not (replaced and navigator.strategy.uses_map and self.localisation)
        if searches_anew:
            navigator.tell("new_attempt", revision.start)
        if revision.placement is not placement:
            navigator.tell("on_known_map", revision.origin if found else None)
        elif len(revision.before):
            places = revision.before.reshape(-1, 3), revision.after.reshape(-1, 3)
            navigator.tell("on_correction", *places)
        return True
