"""Settings of the drive stage."""

from dataclasses import dataclass

from pico_common.settings import setting
from pico_drive_safe.reactive.settings import ReactiveDriveSettings

_OVERDUE_PERIODS = 2.4


@dataclass(frozen=True)
class GuardSettings:
    margin_m: float = setting(0.05, "The robot can always stop this far short", 0.02, 0.3)
    slack_s: float = setting(0.04, "Added to the reaction time, for jitter", 0.0, 0.5)
    braking_share: float = setting(0.85, "Share of the base's deceleration counted on", 0.2, 1.0)
    blind_speed_mps: float = setting(0.2, "Cap on speed into a sector with no readings", 0.0, 0.5)
    memory_m: float = setting(3.0, "Hits and free floor are remembered this far", 0.8, 8.0)
    dark_range_m: float = setting(1.5, "A dark wall returns no beam from beyond this", 0.8, 30.0)
    glass_doubt_m: float = setting(
        6.0, "Any gap may be glass, until it has driven this far and met none", 0.0, 1e4
    )


@dataclass(frozen=True)
class PathSettings:
    correction_per_m: float = setting(2.5, "Steering back to the path, by distance off", 0.5, 8.0)
    heading_gain_per_s: float = setting(3.5, "Turn rate by heading error", 0.5, 8.0)
    look_ahead_m: float = setting(
        0.5, "A holonomic base faces this far along the path, or more if fast", 0.1, 2.0
    )
    clearance_m: float = setting(0.07, "Paths are bent this far from what the laser sees", 0, 0.5)
    limit_share: float = setting(0.85, "Share of the base's limits that curves may use", 0.3, 1.0)


@dataclass(frozen=True)
class DriveSettings:
    autostart: bool = setting(True, "Drive once laser and odometry are live", live=False)
    control_rate_hz: float = setting(
        20.0, "Steering rate, or the base's own while calm", 5.0, 100.0
    )
    sensor_timeout_s: float = setting(
        0.24, f"Stop when a sensor is this late, or {_OVERDUE_PERIODS} periods", 0.05, 2.0
    )
    decision_timeout_s: float = setting(0.7, "Stop when the last decision is this old", 0.2, 5.0)
    vision_timeout_s: float = setting(1.0, "Stop when the arrow node is this silent", 0.3, 60.0)
    vision_wait_s: float = setting(12.0, "Then wait this long before going on without it", 0, 25)
    teleop_timeout_s: float = setting(0.3, "Stop when the last key is this old", 0.1, 1.0)
    learn_delay: bool = setting(True, "Measure the base's delay from odometry while driving")
    guard: GuardSettings = GuardSettings()
    path: PathSettings = PathSettings()
    reactive: ReactiveDriveSettings = ReactiveDriveSettings()
    measure_robot: bool = setting(True, "Measure base, grip and laser; else believe the settings")
    max_scan_age_s: float = setting(1.2, "Stop when scans arrive this long after the fact", 0.3, 2)

    def overdue_after_s(self, period_s: float) -> float:
        """The silence of a sensor with this period at which the robot brakes."""
        return max(self.sensor_timeout_s, _OVERDUE_PERIODS * period_s)
