"""Settings of the crossing stage."""

from dataclasses import dataclass, replace

from pico_common.scale import Scale
from pico_common.settings import setting

# Sizes that suit the contest's mazes, and the least that they are in corridor widths.
_POCKET_M, _OUTSIDE_RADIUS_M = 0.6, 1.05
_WIDEST_M, _WIDEST_CORRIDORS = 1.8, 1.35
_ROOM_M, _ROOM_SLACK = 4.0, 1.15  # the room's own corridors may be wider than those seen so far


@dataclass(frozen=True)
class CrossingSettings:
    method: str = setting("gaps", "What names a junction", choices=("gaps", "minima", "corners"))
    widest_corridor_m: float = setting(0.0, "A wider space is a room; 0 is automatic", 0.0, 4.0)
    way_margin_m: float = setting(
        0.06, "A way leaves this free on each side of the robot", 0.0, 0.5
    )
    pocket_depth_m: float = setting(
        0.0, "A way that ends within this is a pocket; 0 is automatic", 0.0, 2.0
    )
    window_rad: float = setting(0.15, "A minimum lies this near to its expected bearing", 0.01, 0.7)
    centre_zone_m: float = setting(
        0.25, "minima and corners name a junction this near its centre", 0.15, 1.0
    )
    outside_radius_m: float = setting(
        0.0, "Outside, a disc this large can roll away; 0 is automatic", 0.0, 3.0
    )
    largest_room_m: float = setting(
        0.0, "No square room this wide passes for outside; 0 is automatic", 0.0, 20.0
    )
    person_width_m: float = setting(
        0.8, "Lone things up to this wide do not hide an exit", 0.0, 2.0
    )
    reading_period_s: float = setting(0.0, "In between, the last reading is moved along", 0.0, 0.5)

    def sized_for(self, scale: Scale) -> "CrossingSettings":
        """A copy with every automatic size filled in, in units of `scale.factor` metres.

        In those units, every maze has corridors as wide as the contest's.
        """
        factor = scale.factor
        return replace(
            self,
            widest_corridor_m=self.widest_corridor_m / factor
            or max(_WIDEST_M, _WIDEST_CORRIDORS * scale.corridor_m / factor),
            way_margin_m=self.way_margin_m / factor,
            pocket_depth_m=self.pocket_depth_m / factor or _POCKET_M,
            outside_radius_m=self.outside_radius_m / factor or _OUTSIDE_RADIUS_M,
            largest_room_m=self.largest_room_m / factor
            or max(_ROOM_M, _ROOM_SLACK * scale.largest_room_m / factor),
        )


def _sized(settings: CrossingSettings) -> CrossingSettings:
    """For callers that know no scale, automatic sizes are those of the contest's mazes."""
    sizes = (settings.widest_corridor_m, settings.pocket_depth_m, settings.outside_radius_m)
    return settings if all(sizes) and settings.largest_room_m else settings.sized_for(Scale(0.8))
