"""Name the gaps that would lead on if the robot were narrower."""

import numpy as np

from pico_common.geometry import Mask, Pose
from pico_decision.planning.costmap import Costmap, distances_m, grown, regions

_LEAST_SHARE = 0.45  # of the width that the robot needs; less is a slit between boards
_MOST_NAMED = 3


def narrow_gaps(costmap: Costmap, wanted: Mask) -> list[tuple[Pose, float]]:
    """The place and width of each gap between the robot and `wanted` ground, the widest first."""
    needed_m, step_m = costmap.footprint.needed_m, costmap.lattice.resolution_m
    here = costmap.reached
    if not here.any():  # the robot fits nowhere
        here = costmap.marked(costmap.footprint.trail)
    squeezed = (costmap.room_m >= _LEAST_SHARE * needed_m) & ~here
    labels = regions(squeezed)
    leads_on = squeezed & np.isin(labels, labels[wanted & squeezed])
    leads_on &= np.isin(labels, labels[grown(here) & squeezed])
    # Every way on crosses the line midway between the robot's ground and any other that it fits.
    nearer = distances_m(here, step_m) <= distances_m(costmap.passable & ~here, step_m)
    crossings = regions(grown(nearer) & grown(~nearer) & leads_on & (costmap.room_m < needed_m))
    gaps = []
    for label in range(1, crossings.max() + 1):
        row, column = divmod(int((costmap.room_m * (crossings == label)).argmax()), here.shape[1])
        if costmap.free[row, column]:
            x_m, y_m = costmap.lattice.centre_of(np.array([column, row])).tolist()
            # No cell need lie in the very middle.
            width_m = 2 * float(costmap.room_m[row, column]) + costmap.grid.resolution_m / 2
            gaps.append((Pose(x_m, y_m), width_m))
    return sorted(gaps, key=lambda gap: -gap[1])


def described(gaps: list[tuple[Pose, float]], needed_m: float) -> str:
    """`needed_m` is the width that the robot needs."""
    texts = [
        f"; the gap of {width_m:.2f} m at ({place.x:.1f}, {place.y:.1f}) is "
        f"{max(needed_m - width_m, 0.01):.2f} m too narrow"
        for place, width_m in gaps[:_MOST_NAMED]
    ]
    more = f", as are {len(gaps) - _MOST_NAMED} more" if len(gaps) > _MOST_NAMED else ""
    return "".join(texts) + more
