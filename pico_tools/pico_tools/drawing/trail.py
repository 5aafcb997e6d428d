"""What the pictures of a run show, kept in bounded memory."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pico_common.geometry import Floats, Pose
from pico_common.values.junction import JunctionKind
from pico_junction_detect.announcer import JunctionAnnouncer

_MOST_SAMPLES = 8000
_MOST_JUNCTIONS = 2000
_FIRST_INTERVAL_S = 0.099
_SAME_PLACE_M = 0.6
_LEAP_SHARE = 10  # of the top speed: the robot was put there, or its pose was corrected


@dataclass(frozen=True)
class Junction:
    time_s: float
    pose: Pose
    kind: JunctionKind


class Trail:
    def __init__(self) -> None:
        self.junctions: list[Junction] = []
        self.bells: list[Pose] = []  # where the robot rang for a door
        self.breaks: list[tuple[float, float]] = []  # the times between attempts
        self._samples: list[tuple[float, float, float, float]] = []
        self._latest: list[tuple[float, float, float, float]] = []
        self._interval_s = _FIRST_INTERVAL_S
        self._announcer = JunctionAnnouncer()

    def add(self, time_s: float, pose: Pose, kind: JunctionKind | None, bell: bool = False) -> None:
        if bell and len(self.bells) < _MOST_JUNCTIONS:
            self.bells.append(pose)
        self._latest = [(time_s, pose.x, pose.y, pose.yaw)]
        if not self._samples or time_s - self._samples[-1][0] >= self._interval_s:
            self._samples += self._latest
            self._latest = []
            if len(self._samples) > _MOST_SAMPLES:
                self._samples, self._interval_s = self._samples[::2], 2 * self._interval_s
        if kind is not None and (place := self._announcer.add(kind)):
            self._note(Junction(time_s, pose, place))

    def _note(self, junction: Junction) -> None:
        """A junction that is passed again is marked only once, so that its name stays legible."""
        is_new = all(
            known.pose.distance_to(junction.pose) > _SAME_PLACE_M for known in self.junctions[-20:]
        )
        if is_new and len(self.junctions) < _MOST_JUNCTIONS:
            self.junctions.append(junction)

    @property
    def samples(self) -> Floats:
        """Rows of time, x, y and yaw."""
        return np.array(self._samples + self._latest).reshape(-1, 4)

    def driven_steps(self, top_mps: float) -> tuple[NDArray[np.intp], Floats]:
        """The samples from which it drove to the next, and its speeds as shares of the top."""
        samples = self.samples
        times_s, lengths_m = samples[:, 0], np.hypot(*np.diff(samples[:, 1:3], axis=0).T)
        shares = lengths_m / np.maximum(np.diff(times_s), 1e-6) / top_mps
        driven = shares < _LEAP_SHARE
        for start_s, end_s in self.breaks:
            driven &= (times_s[1:] <= start_s) | (times_s[:-1] >= end_s)
        return np.flatnonzero(driven), np.minimum(shares[driven], 1)
