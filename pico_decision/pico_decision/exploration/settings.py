"""Settings of the `map` strategy's planner."""

from dataclasses import dataclass

from pico_common.settings import setting


@dataclass(frozen=True)
class ExploreSettings:
    plan_rate_hz: float = setting(
        4.0, "Most plans a second; more in proportion above 0.6 m/s", 0.5, 20.0
    )
    clearance_m: float = setting(0.11, "Paths keep this far from walls where they can", 0.05, 0.5)
    exit_clearance_m: float = setting(0.07, "The same, on a known way out", 0.05, 0.5)
    least_clearance_m: float = setting(0.03, "A way with less at each side is closed", 0.0, 0.3)
    smoothness_m: float = setting(0.25, "Length over which a path spreads a bend", 0.05, 1.0)
    turn_cost_m: float = setting(2.0, "The detour that turning round is worth", 0.0, 10.0)
    border_weight: float = setting(0.2, "Cost of a metre from a way to the maze's edge", 0.0, 5.0)
    arrow_worth_m: float = setting(30.0, "The detour that obeying an arrow is worth", 0.0, 200.0)
    largest_room_m: float = setting(
        0.0, "Side of the largest room; 0 to judge by the corridors", 0.0, 20.0
    )
    entrance: bool = setting(True, "An opening just behind the start is no exit")
    blocked_after_s: float = setting(4.0, "Held still this long, try another way", 1.0, 25.0)
    patience_s: float = setting(18.0, "Wait this long for someone in the only way", 0.0, 25.0)
    mapper_timeout_s: float = setting(0.7, "Stop when the last pose is this old", 0.2, 10.0)
    lost_after_s: float = setting(1.0, "Lost for this long, follow the wall", 0.0, 10.0)
    graph_period_s: float = setting(3.0, "How often crossings are read from the map", 0.5, 60.0)
    prospect_weight: float = setting(1.8, "Worth of the unknown ground behind a way", 0.0, 10.0)
    outward_weight: float = setting(0.5, "Worth of a metre from the start to a way", 0.0, 5.0)
    depth_weight: float = setting(0.7, "Worth of a metre of corridor from the start", 0.0, 5.0)
    beyond_weight: float = setting(7.0, "Worth of a metre of floor beyond all walls", 0.0, 20.0)
    look_for_arrows: bool = setting(True, "A holonomic base faces the wall of a T that it nears")
    change_cost_m: float = setting(0.4, "The detour that keeping to a chosen way is worth", 0, 10)


@dataclass(frozen=True)
class GoalSettings:
    kind: str = setting(
        "outside",
        "Leave the maze, drive to a place, or map all that can be reached and return",
        choices=("outside", "place", "everywhere"),
    )
    ahead_m: float = setting(0.0, "The place: ahead of the start", -1000.0, 1000.0)
    left_m: float = setting(0.0, "The place: to the left of the start", -1000.0, 1000.0)
