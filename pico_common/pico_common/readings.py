"""What the sensors deliver at one instant, from the simulator or from a bag."""

from dataclasses import dataclass

from pico_common.odometry import Odometry
from pico_common.scan import RawScan
from pico_common.vision import Frame


@dataclass(frozen=True)
class Readings:
    stamp_s: float
    scan: RawScan | None = None
    odometry: Odometry | None = None
    frame: Frame | None = None
