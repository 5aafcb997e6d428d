"""Every check, in the order in which a fault of one explains the next."""

from collections.abc import Callable, Iterator
from functools import partial

from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.checking._computer import check_computer
from pico_tools.checking._devices import check_camera, check_neighbours, check_odometry
from pico_tools.checking._findings import Finding
from pico_tools.checking._laser import check_returns, check_units
from pico_tools.checking._mount import check_body, check_mount
from pico_tools.checking._observation import Observation
from pico_tools.checking._timing import check_clocks, check_rates
from pico_tools.checking._topics import Subject, check_topics, subject_of


def check_robot(
    heard: Observation,
    settings: StackSettings,
    use_sim_time: bool = False,
    cost: float | None = None,
) -> dict[str, list[Finding]]:
    """The findings under the name of each matter. `cost` spares measuring the computer."""
    checks: dict[str, Callable[[Subject], Iterator[Finding]]] = {
        "topics": check_topics,
        "rates": check_rates,
        "clocks": check_clocks,
        "units": check_units,
        "laser": check_returns,
        "mount": check_mount,
        "body": check_body,
        "odometry": check_odometry,
        "camera": check_camera,
        "publishers": check_neighbours,
        "computer": partial(check_computer, cost=cost),
    }
    robot = subject_of(heard, settings, use_sim_time)
    return {matter: list(check(robot)) for matter, check in checks.items()}
