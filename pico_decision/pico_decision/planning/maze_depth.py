"""How deep each place lies in the maze: the length of the shortest known way from the start."""

import numpy as np

from pico_common.geometry import Floats, Pose
from pico_decision.planning.costmap import Costmap
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.raster import distances_from_m, values_at


class MazeDepth:
    """Measured once on a costmap of the whole map, and carried on into ground seen since."""

    def __init__(self, whole: Costmap, start: Pose, clearance_m: float) -> None:
        self._lattice = whole.lattice
        self._depth_m = np.full(whole.reached.shape, np.nan)
        if whole.start:
            from_start = np.where(whole.reached, distances_from_m(whole.lattice, start), np.inf)
            first = divmod(int(from_start.argmin()), from_start.shape[1])
            paths = ShortestPaths(whole, whole.reached, first, clearance_m)
            self._depth_m[whole.reached] = paths.cost_m

    def of(self, paths: ShortestPaths) -> Floats:
        """The depth of each node."""
        depths_m = values_at(self._lattice, self._depth_m, paths.places, np.nan)
        robot = paths.cost_m.argmin()
        if np.isnan(depths_m[robot]):  # it has driven off the ground that was measured
            depths_m[robot] = np.fmin.reduce(depths_m + paths.cost_m)
        return paths.carried_on(depths_m)
