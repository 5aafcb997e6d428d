"""Why the planner chose one unexplored way over the others."""

from dataclasses import dataclass

from pico_common.geometry import Floats


@dataclass(frozen=True, eq=False)
class Ranking:
    """The best few ways, the chosen one first. A way's cost is the sum of its critics' costs."""

    stamp_s: float
    critics: tuple[str, ...]
    x_m: Floats  # where each way ends, in the map's frame
    y_m: Floats
    costs: Floats  # in metres of detour: for each way in turn, one for each critic
    behaviour: str = ""
