"""How deep each place lies in the maze: the length of the shortest known way from the start."""

from dataclasses import replace

import numpy as np

from pico_common.geometry import Floats, Pose
from pico_decision.planning.costmap import Costmap
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.raster import nearest_cell, values_at


class MazeDepth:
    """Measured once on a costmap of the whole map, and repaired where the robot has seen more."""

    def __init__(self, whole: Costmap, start: Pose, clearance_m: float) -> None:
        self._lattice = whole.lattice
        self._depth_m = np.full(whole.reached.shape, np.nan)
        if whole.start:
            first = nearest_cell(whole.lattice, whole.reached, start)
            paths = ShortestPaths(whole, whole.reached, first, clearance_m)
            self._depth_m[whole.reached] = paths.cost_m

    def repair(self, near: Costmap, clearance_m: float) -> None:
        """Take in the new ground and the short cuts on a part of a newer costmap."""
        if not near.start:
            return
        paths = ShortestPaths(near, near.reached, near.start, clearance_m)
        depths_m = paths.relaxed(values_at(self._lattice, self._depth_m, paths.places, np.nan))
        cells = self._lattice.cell_of(paths.places)
        before = np.maximum(-cells.min(axis=0), 0)
        after = np.maximum(cells.max(axis=0) + 1 - self._depth_m.shape[::-1], 0)
        margins = ((before[1], after[1]), (before[0], after[0]))
        self._depth_m = np.pad(self._depth_m, margins, constant_values=np.nan)
        x_m, y_m = self._lattice.centre_of(-before - 0.5).tolist()
        self._lattice = replace(self._lattice, origin_x_m=x_m, origin_y_m=y_m)
        self._depth_m[cells[:, 1] + before[1], cells[:, 0] + before[0]] = depths_m

    def of(self, paths: ShortestPaths) -> Floats:
        """The depth of each node."""
        depths_m = values_at(self._lattice, self._depth_m, paths.places, np.nan)
        robot = paths.cost_m.argmin()
        if np.isnan(depths_m[robot]):  # it has driven off the ground that was measured
            depths_m[robot] = np.fmin.reduce(depths_m + paths.cost_m)
        return paths.carried_on(depths_m)
