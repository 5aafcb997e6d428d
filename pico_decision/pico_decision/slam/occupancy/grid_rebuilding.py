"""The grid, and the views that it is drawn from again when the keyframes have moved.

Each keyframe has a place on the grid, which a loop closure leaves alone until a whole new grid is
ready. So the published pose and grid always agree, and the redrawing is spread over many scans.
"""

import math
from collections import deque
from dataclasses import dataclass

from pico_common.geometry import Pose
from pico_common.values.grid import Grid
from pico_decision.slam.occupancy.log_odds_grid import LogOddsGrid
from pico_decision.slam.occupancy.scan_footprint import ScanFootprint

_WORTH_KEEPING_M2 = 0.25  # of new ground; a view is kept each time that this much has been found
_COARSER_SHARE = 0.3  # a base whose cells are larger than wanted by less than this keeps them


@dataclass(frozen=True, eq=False)
class _PlacedView:
    order: int
    keyframe: int
    offset: Pose  # from the keyframe
    view: ScanFootprint


@dataclass(eq=False)
class _PlacedGrid:
    occupancy: LogOddsGrid
    places: list[Pose]  # of the keyframes


class GridBuilder:
    def __init__(self, resolution_m: float, radius_m: float, base: Grid | None) -> None:
        self._resolution_m, self._radius_m, self._base = resolution_m, radius_m, base
        self._published = _PlacedGrid(LogOddsGrid(resolution_m, base), [])
        self._draft: _PlacedGrid | None = None
        self._to_redraw: deque[_PlacedView] = deque()
        # Views that found new ground, and each keyframe's last: both are bounded by the area.
        self._discoveries: list[_PlacedView] = []
        self._latest: dict[int, _PlacedView] = {}
        self._unkept_m2 = 0.0
        self._drawn = 0

    @property
    def views(self) -> int:
        return len(self._discoveries) + len(self._latest)

    @property
    def redrawing(self) -> bool:
        return self._draft is not None

    @property
    def drawn(self) -> int:
        """How many views have been drawn."""
        return self._drawn

    @property
    def changed_m2(self) -> float:
        """The area near the robot that the last view found, or saw to be no longer occupied."""
        return self._published.occupancy.changed_m2

    @property
    def places(self) -> list[Pose]:
        return self._published.places

    @property
    def resolution_m(self) -> float:
        """Of the grids that are drawn from now on."""
        return self._resolution_m

    def snapshot(self, stamp_s: float) -> Grid:
        return self._published.occupancy.snapshot(stamp_s)

    def place_of(self, keyframe: int) -> Pose:
        return self._published.places[keyframe]

    def add_keyframe(self, place: Pose, neighbour: int) -> None:
        if self._draft:
            step = self.place_of(neighbour).to(place)
            self._draft.places.append(self._draft.places[neighbour].compose(step))
        self._published.places.append(place)

    def draw(self, view: ScanFootprint, pose: Pose, keyframe: int, offset: Pose) -> None:
        """Draw a view at `pose` on the grid, and at `offset` from its keyframe on later grids."""
        self._drawn += 1
        placed = _PlacedView(self._drawn, keyframe, offset, view)
        self._unkept_m2 += self._published.occupancy.draw(view, pose, self._radius_m)
        if self._unkept_m2 > _WORTH_KEEPING_M2:
            self._unkept_m2 = 0.0
            self._discoveries.append(placed)
        else:
            self._latest[keyframe] = placed
        if self._draft:
            self._to_redraw.append(placed)

    def drop_base(self) -> None:
        """Leave the saved map out of the grids that are drawn from now on."""
        self._base = None

    def set_base(self, base: Grid) -> None:
        """Draw the grids from now on over that one, whose cells can only be split whole."""
        parts = math.ceil(base.resolution_m / self._resolution_m - _COARSER_SHARE)
        self._base, self._resolution_m = base, base.resolution_m / max(parts, 1)

    def halve_cells(self) -> None:
        """For the grids that are drawn from now on."""
        self._resolution_m /= 2

    def forget_after(self, drawn: int) -> None:
        """Leave all but that many first views out of the grids that are drawn from now on."""
        self._discoveries = [view for view in self._discoveries if view.order <= drawn]
        self._latest = {node: view for node, view in self._latest.items() if view.order <= drawn}

    def start_redrawing(self, places: list[Pose]) -> None:
        self._draft = _PlacedGrid(LogOddsGrid(self._resolution_m, self._base), places)
        self._to_redraw = deque(self._kept_views())

    def drawn_at(self, places: list[Pose], stamp_s: float) -> Grid:
        """A whole new grid with the keyframes at those places. The published one stays as it is."""
        grid = _PlacedGrid(LogOddsGrid(self._resolution_m, self._base), places)
        for placed in self._kept_views():
            self._draw_again(placed, grid)
        return grid.occupancy.snapshot(stamp_s)

    def redraw(self, views: int) -> bool:
        """Draw up to that many views on the new grid. True if it has now replaced the old one."""
        if not self._draft:
            return False
        for _ in range(min(views, len(self._to_redraw))):
            self._draw_again(self._to_redraw.popleft(), self._draft)
        if self._to_redraw:
            return False
        self._published, self._draft = self._draft, None
        return True

    def _kept_views(self) -> list[_PlacedView]:
        return sorted([*self._discoveries, *self._latest.values()], key=lambda view: view.order)

    def _draw_again(self, placed: _PlacedView, grid: _PlacedGrid) -> None:
        pose = grid.places[placed.keyframe].compose(placed.offset)
        grid.occupancy.draw(placed.view, pose, self._radius_m)
