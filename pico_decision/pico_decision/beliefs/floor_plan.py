"""The seen floor without its furniture and people, and the widths of the passages on it."""

import math
from collections.abc import Iterator
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Mask, Points, Pose
from pico_common.scale import Scale, centre_lines, width_here_m
from pico_common.values.grid import OCCUPIED, UNKNOWN
from pico_decision.planning.costmap import Costmap, distances_m, flooded, grown, pooled, regions
from pico_decision.planning.raster import cells_holding, nearest_cell, places_of, sight, values_at

_FURNITURE = 0.75  # the longest free-standing thing that is no wall, in corridors of up to 1 m
_DASH_GAP_M = 0.1
_SHADOW_STEPS = 2  # unseen strips up to twice this wide, as behind a leg, count as floor
_WIDEST_CORRIDOR_M = 3.2
_TYPICAL_SHARE = 0.4  # below the median, since rooms and junctions only ever add wide samples
_ALL_ROUND = np.linspace(0, math.tau, 90, endpoint=False)
_SURE_SIGHT_M = 3.0  # the shortest lasers see this far
_MOST_EYES = 24
_CLIMB = 1.1  # each step towards the middle of a room gains at least this factor in clearance


class FloorPlan:
    """Its layers lie on the costmap's lattice. `open_m` is the radius of the largest disc about
    each cell that is seen to hold no wall, and `room_m` that of the largest with no known wall."""

    def __init__(self, costmap: Costmap, start: Pose, corridor_m: float = 1.0) -> None:
        """`corridor_m` is the corridors' width as far as it is known; no wall is much shorter."""
        self._furniture_m = _FURNITURE * min(corridor_m, 1.0)
        self.lattice, self.step_m = costmap.lattice, costmap.lattice.resolution_m
        self._grid, self._start, self._radius_m = costmap.grid, start, costmap.footprint.radius_m
        self._costmap, self._block = costmap, round(self.step_m / costmap.grid.resolution_m)

    def reading(self) -> Iterator[None]:
        """Each layer is made when it is first asked for. This makes them all, a piece at a time."""
        for layer in ("_wall_cells", "_clearance_m", "open_m", "_centre_lines", "_passages"):
            yield
            getattr(self, layer)

    @cached_property
    def _wall_cells(self) -> Mask:
        grid = self._grid
        occupied = grid.cells == OCCUPIED
        # A wall that is seen at a glancing angle is mapped as a dashed line, so gaps are bridged.
        steps = max(1, round(_DASH_GAP_M / 2 / grid.resolution_m))
        bridged = grown(occupied, steps=steps).view(np.uint8)
        _, labels, boxes, _ = cv2.connectedComponentsWithStats(bridged)
        is_wall = (boxes[:, 2:4].max(axis=1) - 2 * steps) * grid.resolution_m > self._furniture_m
        cells = np.flatnonzero(occupied)
        occupied.put(cells, is_wall[labels.take(cells)])
        return occupied

    @cached_property
    def walls(self) -> Points:
        return places_of(self._grid, self._wall_cells)

    @cached_property
    def _clearance_m(self) -> NDArray[np.float32]:
        return distances_m(self._wall_cells, self._grid.resolution_m)

    @cached_property
    def room_m(self) -> NDArray[np.float32]:
        return pooled(self._clearance_m, self._block)

    @cached_property
    def _seen(self) -> Mask:
        seen = pooled((self._grid.cells != UNKNOWN).view(np.uint8), self._block).view(bool)
        return ~grown(~grown(seen, steps=_SHADOW_STEPS), steps=_SHADOW_STEPS)

    @cached_property
    def _ground(self) -> Mask:
        return self._seen & (self.room_m >= 0.8 * self._radius_m) | self._costmap.reached

    @cached_property
    def start_cell(self) -> tuple[int, int]:
        return nearest_cell(self.lattice, self._ground, self._start)

    @cached_property
    def floor(self) -> Mask:
        return self.around_start(self._ground) | self._costmap.reached

    @cached_property
    def open_m(self) -> NDArray[np.float32]:
        unseen = np.pad(~self._seen, 1, constant_values=True)  # a wall may stand just past the edge
        return np.minimum(self.room_m, distances_m(unseen, self.step_m)[1:-1, 1:-1]) * self.floor

    @cached_property
    def _centre_lines(self) -> Mask:
        return centre_lines(self._clearance_m, self._grid.resolution_m)

    @cached_property
    def _passages(self) -> tuple[Floats, Floats, tuple[NDArray[np.intp], ...]]:
        """Samples along the corridors' middles, the narrowest first: the width of each, its length
        in that width, and its cell."""
        clearance_m, step_m = self._clearance_m, self._grid.resolution_m
        lines = np.column_stack(np.divmod(np.flatnonzero(self._centre_lines), clearance_m.shape[1]))
        widths_m = 2.0 * clearance_m[tuple(lines.T)]
        cells = lines // self._block
        is_corridor = (widths_m > 2 * self._radius_m) & (widths_m < _WIDEST_CORRIDOR_M)
        is_corridor &= self.open_m[tuple(cells.T)] > 0.4 * widths_m
        order = np.flatnonzero(is_corridor)[widths_m[is_corridor].argsort()]
        return widths_m[order], step_m / widths_m[order], tuple(cells[order].T)

    def around_start(self, mask: Mask) -> Mask:
        """The connected part of `mask` that holds the start."""
        return flooded(mask, self.start_cell)

    def corridor_m(self, within: Mask, share: float = _TYPICAL_SHARE) -> float:
        """The width that this share of the passages stays under, or else the contest's."""
        widths_m, lengths, cells = self._passages
        chosen = within[cells]
        if not chosen.any():
            return Scale().corridor_m
        lengths = lengths[chosen].cumsum()
        return float(widths_m[chosen][np.searchsorted(lengths, share * lengths[-1])])

    def corridor_length(self, within: Mask) -> float:
        """How much passage has been seen, in its own widths. A doorway alone counts about 1."""
        _, lengths, cells = self._passages
        return float(lengths[within[cells]].sum())

    @cached_property
    def sight_m(self) -> float:
        """The farthest that a wall has been mapped from the robot's trail."""
        trail = self._costmap.marked(self._costmap.footprint.trail)
        if not trail.any():
            return 0.0
        from_trail_m = distances_m(trail, self.step_m)
        return float(values_at(self.lattice, from_trail_m, self.walls, 0.0).max(initial=0.0))

    def in_view(self, core: Mask, radius_m: float) -> Mask:
        """Where discs can roll straight from the trail in the open space round `core`, as far as a
        wall would have answered. The map lacks that floor if the laser reports "nothing in range"
        as an invalid beam."""
        labels = regions(self.floor & (self.room_m >= radius_m))
        trail = self._costmap.footprint.trail
        eyes = trail[values_at(self.lattice, labels, trail, 0) == labels[core].max()]
        eyes = eyes[:: -(len(eyes) // _MOST_EYES + 1)]
        steps_m = np.arange(0.0, min(self.sight_m, _SURE_SIGHT_M) - radius_m, self.step_m)
        directions = np.column_stack((np.cos(_ALL_ROUND), np.sin(_ALL_ROUND)))
        rays = eyes[:, None, None] + directions[:, None] * steps_m[:, None]
        fits = values_at(self.lattice, self.room_m, rays, 0.0) >= radius_m
        rolls = np.logical_and.accumulate(fits, axis=-1)
        return cells_holding(self.lattice, rays[rolls])

    def places(self, mask: Mask) -> Points:
        return places_of(self.lattice, mask)

    @cached_property
    def start_room(self) -> tuple[int, int] | None:
        """The cell in the middle of the room that the robot started in; None for a corridor."""
        widest_m = math.sqrt(2) * self.corridor_m(self.floor)
        ranges_m = sight(self._grid, self._start, _ALL_ROUND, widest_m)
        hits = np.column_stack((np.cos(_ALL_ROUND), np.sin(_ALL_ROUND)))[np.isfinite(ranges_m)]
        width_m = width_here_m(hits * ranges_m[np.isfinite(ranges_m), None])
        if width_m and width_m < widest_m:
            return None
        cells, room_m = np.argwhere(self.floor), self.room_m[self.floor]
        middle, middle_m = self.start_cell, 0.0
        while len(cells):  # go to the centre of the largest disc that holds the present place
            holds = np.hypot(*(cells - middle).T) * self.step_m <= room_m
            best = int((room_m * holds).argmax())
            if room_m[best] <= _CLIMB * middle_m:
                break
            middle, middle_m = (int(cells[best, 0]), int(cells[best, 1])), float(room_m[best])
        return middle
