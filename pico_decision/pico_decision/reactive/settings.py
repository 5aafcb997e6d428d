"""Settings of the strategies that use no map."""

from dataclasses import dataclass

from pico_common.settings import setting


@dataclass(frozen=True)
class ReactiveSettings:
    hand: str = setting(
        "left", "The wall to follow, and the side to try first", choices=("left", "right")
    )
    obey_arrows: bool = setting(True, "An arrow outranks the order of trying")
    agreeing_scans: int = setting(2, "Scans in a row that must name a place alike", 1, 10)
    same_place_m: float = setting(0.45, "Junctions reckoned this near each other are one", 0.1, 2.0)
    turned_rad: float = setting(0.12, "A turn is complete with the walls this square", 0.02, 0.5)
    back_up_m: float = setting(0.08, "corners: how far to back up for a second look", 0.03, 0.2)
    patience_s: float = setting(4.0, "Without progress for this long, try another way", 1.0, 25.0)
