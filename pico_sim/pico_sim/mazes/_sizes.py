"""The sizes by which mazes are built and judged. The stack has its own, and must not share them."""

from dataclasses import dataclass

_CONTEST_CORRIDORS_M = (0.8, 1.6)
_CORRIDORS_TO_A_ROOM, _CORRIDORS_ROUND_A_MAZE = 4.0, 1.8


@dataclass(frozen=True)
class MazeSizes:
    corridor_m: float = 1.0  # between the faces of the walls

    @property
    def factor(self) -> float:
        """How many times wider or narrower the corridors are than any in the contest."""
        narrowest_m, widest_m = _CONTEST_CORRIDORS_M
        return max(self.corridor_m / widest_m, min(self.corridor_m / narrowest_m, 1.0))

    @property
    def outside_radius_m(self) -> float:
        """By the contest's rule, the outside is where a disc of 1 m can roll."""
        return self.factor

    @property
    def largest_room_m(self) -> float:
        return _CORRIDORS_TO_A_ROOM * self.corridor_m

    @property
    def narrowest_hall_m(self) -> float:
        return _CORRIDORS_ROUND_A_MAZE * self.corridor_m
