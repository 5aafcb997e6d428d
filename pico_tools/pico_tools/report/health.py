"""How each input of the stack is doing, in a few words."""

from collections import deque
from enum import Enum
from typing import NamedTuple

from pico_maze_bringup.chain import Outputs

_RATE_SAMPLES = 20
_SILENT_S, _SILENT_PERIODS = 0.25, 3.0
_OUTAGE_S = 1.0


class Level(str, Enum):
    OK = "ok"
    WARN = "warn"
    ERROR = "error"


class Checkup(NamedTuple):
    name: str
    level: Level
    text: str


class InputHealth:
    """Judges by the steps of a run. A running stack says the same on /diagnostics."""

    def __init__(self) -> None:
        self._arrivals_s: dict[str, deque[float]] = {
            name: deque(maxlen=_RATE_SAMPLES)
            for name in ("laser", "odometry", "camera", "decisions")
        }

    def add(self, time_s: float, out: Outputs) -> None:
        readings = out.readings
        inputs = readings.scan, readings.odometry, readings.frame, out.decision
        for arrivals_s, value in zip(self._arrivals_s.values(), inputs, strict=True):
            if value:
                if len(arrivals_s) == _RATE_SAMPLES and _silence_s(arrivals_s, time_s) > _OUTAGE_S:
                    arrivals_s.clear()  # or the outage would pass for a low rate
                arrivals_s.append(time_s)

    def laser_silence_s(self, time_s: float) -> float:
        """For how long no scan has come, if that is unusually long; else 0."""
        arrivals_s = self._arrivals_s["laser"]
        return _silence_s(arrivals_s, time_s) if arrivals_s else 0.0

    def checkups(self, time_s: float) -> list[Checkup]:
        return [_checkup(name, each, time_s) for name, each in self._arrivals_s.items()]


def _period_s(arrivals_s: deque[float]) -> float:
    return (arrivals_s[-1] - arrivals_s[0]) / max(len(arrivals_s) - 1, 1)


def _silence_s(arrivals_s: deque[float], time_s: float) -> float:
    age_s = time_s - arrivals_s[-1]
    return age_s if age_s > _SILENT_S and age_s > _SILENT_PERIODS * _period_s(arrivals_s) else 0.0


def _checkup(name: str, arrivals_s: deque[float], time_s: float) -> Checkup:
    trouble = Level.WARN if name == "camera" else Level.ERROR  # the robot can do without a camera
    if not arrivals_s:
        return Checkup(name, trouble, "nothing has come")
    if age_s := _silence_s(arrivals_s, time_s):
        return Checkup(name, trouble, f"silent for {age_s:.1f} s")
    if not (period_s := _period_s(arrivals_s)):
        return Checkup(name, Level.OK, "begun")
    return Checkup(name, Level.OK, f"{1 / period_s:.{1 if period_s > 0.5 else 0}f} Hz")
