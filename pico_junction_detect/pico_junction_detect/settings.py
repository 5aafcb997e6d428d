"""Settings of the crossing stage."""

from dataclasses import dataclass

from pico_common.settings import setting


@dataclass(frozen=True)
class CrossingSettings:
    method: str = setting("minima", "What names a junction", choices=("minima", "corners"))
    widest_corridor_m: float = setting(1.8, "A wider space is a room", 0.5, 4.0)
    way_margin_m: float = setting(
        0.06, "A way leaves this free on each side of the robot", 0.0, 0.5
    )
    pocket_depth_m: float = setting(0.6, "A way that ends within this is a pocket", 0.1, 2.0)
    window_rad: float = setting(0.15, "A wall's minimum lies this near to square", 0.01, 0.7)
    centre_zone_m: float = setting(0.25, "A junction is named this near its centre", 0.15, 1.0)
    outside_radius_m: float = setting(1.05, "Outside, a disc this large can roll away", 0.5, 3.0)
    largest_room_m: float = setting(4.0, "No square room this wide passes for outside", 2.0, 20.0)
    person_width_m: float = setting(
        0.8, "Lone things up to this wide do not hide an exit", 0.0, 2.0
    )
