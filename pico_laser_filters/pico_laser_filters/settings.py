"""Settings of the smoothing, averaging and extrema stages."""

from dataclasses import dataclass

from pico_common.settings import setting


@dataclass(frozen=True)
class SmoothingSettings:
    method: str = setting(
        "moving_average", "How beams are smoothed", choices=("moving_average", "trimmed_median")
    )
    rate_hz: float = setting(10.0, "Scans passed on each second, at most", 2.0, 100.0)
    resolution_rad: float = setting(0.01745, "Between the beams of the smoothed scan", 0.004, 0.1)
    bridge_rad: float = setting(0.13, "A run of invalid beams up to this wide is filled", 0.0, 0.5)
    jump_m: float = setting(0.12, "A step in range that parts two surfaces", 0.01, 5.0)
    near_window_rad: float = setting(0.44, "Moving average: its width at zero range", 0.0, 1.5)
    far_window_rad: float = setting(0.09, "Moving average: its width from far_m on", 0.0, 1.5)
    far_m: float = setting(2.0, "Moving average: where it is narrowest", 0.3, 10.0)
    corner_shift_m: float = setting(0.01, "Moving average: most that it rounds a corner", 0.0, 1.0)
    median_window_rad: float = setting(0.048, "Trimmed median: its width", 0.0, 1.0)


@dataclass(frozen=True)
class AveragingSettings:
    scans: int = setting(3, "How many smoothed scans are averaged", 1, 20)
    agreement_m: float = setting(0.06, "Ranges this near each other are one surface", 0.005, 2.0)


@dataclass(frozen=True)
class ExtremaSettings:
    window_rad: float = setting(0.28, "An extremum is the extreme of a window this wide", 0.02, 3.0)
