"""Settings of driving without a map. A gap is measured from the robot's rim."""

from dataclasses import dataclass

from pico_common.settings import setting


@dataclass(frozen=True)
class ReactiveDriveSettings:
    centring_per_m: float = setting(2.0, "Rate at which an offset decays with distance", 0.2, 6.0)
    heading_gain_per_s: float = setting(3.0, "Turn rate for each radian of error", 0.5, 8.0)
    wall_gap_m: float = setting(0.17, "Kept to a followed wall, and round its corners", 0.08, 0.4)
    passage_gap_m: float = setting(0.06, "A passage must leave this on both sides", 0.02, 0.3)
    lookahead_m: float = setting(0.4, "The wall follower steers for a point this far on", 0.2, 1.0)
    unsafe_gap_m: float = setting(0.05, "Nearer to a wall than this, back off", 0.0, 0.3)
    safe_gap_m: float = setting(0.2, "Back off to this, where the corridor allows", 0.05, 0.5)
