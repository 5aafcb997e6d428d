"""Maps for the planner's tests, drawn from chains of wall corners."""

import cv2
import numpy as np

from pico_common.geometry import Pose
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid
from pico_decision.planning.costmap import Costmap, Footprint

NOWHERE = np.empty((0, 2))


def box(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]


def drawn_costmap(seen, walls, size=1.0, turn_rad=0.0, radius_m=0.25, trail=NOWHERE):
    """The robot is at the origin. `seen` lists the polygons of seen floor. All is scaled by `size`
    and turned about the origin."""
    placed = [Pose(yaw=turn_rad).to_parent(size * np.array(chain, float)) for chain in seen + walls]
    half_m = float(np.ceil(np.abs(np.vstack(placed)).max())) + 2
    grid = Grid(0.0, 0.05, -half_m, -half_m, np.full((round(40 * half_m),) * 2, UNKNOWN, np.int8))
    corners = [grid.cell_of(chain).astype(np.int32) for chain in placed]
    for polygon in corners[: len(seen)]:
        cv2.fillPoly(grid.cells, [polygon], FREE)
    cv2.polylines(grid.cells, corners[len(seen) :], False, OCCUPIED)
    footprint = Footprint(radius_m, 0.03, Pose(yaw=turn_rad).to_parent(size * trail), NOWHERE)
    return Costmap(grid, (-half_m, -half_m, half_m, half_m), Pose(yaw=turn_rad), footprint)
