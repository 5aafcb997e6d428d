"""Places that the robot could not get past, although the map shows nothing there."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pico_common.geometry import Points, Pose
from pico_decision.beliefs._anchoring import Anchoring

_LIFE_S = 60.0
_SAME_PLACE_M = 0.3
_PROOF_S = 10.0  # what stops the robot again after so long is not just passing by


@dataclass(frozen=True)
class _Barrier:
    place: Pose
    placed_s: float
    refused_s: float  # when the robot was first stopped here by something that it could sense
    proved: bool = False
    felt: bool = False  # it held the robot, where the laser shows nothing


class Barriers:
    """A barrier expires, and is lifted when no other way is left, until it is proved.

    Only being stopped there twice proves it. Standing still for no known cause proves nothing,
    since the motors may be off.
    """

    def __init__(self) -> None:
        self._barriers: list[_Barrier] = []
        self.repeated: Pose | None = None  # stopped there again; its reader clears this

    def add(self, place: Pose, now_s: float, is_evidence: bool, felt: bool) -> None:
        here = [old for old in self._barriers if old.place.distance_to(place) < _SAME_PLACE_M]
        refused_s = min([now_s if is_evidence else math.inf, *(old.refused_s for old in here)])
        proved = is_evidence and now_s - refused_s >= _PROOF_S
        # One that is at the very same place says nothing more.
        self._barriers = [
            old
            for old in self._barriers
            if old.proved or old.place.distance_to(place) > _SAME_PLACE_M / 4
        ]
        self._barriers.append(_Barrier(place, now_s, refused_s, proved, felt))
        self.repeated = place if here and not proved else self.repeated

    def standing(self, now_s: float, doubting: bool) -> Points:
        places = [
            (each.place.x, each.place.y)
            for each in self._barriers
            if each.proved or (not doubting and now_s - each.placed_s < _LIFE_S)
        ]
        return np.reshape(places, (-1, 2))

    def felt_s(self) -> float | None:
        """When the robot was last held by a proved barrier that the laser does not show."""
        return max((b.placed_s for b in self._barriers if b.proved and b.felt), default=None)

    def drop_within(self, pose: Pose, radius_m: float) -> None:
        """The robot is there, so nothing else is."""
        self._barriers = [old for old in self._barriers if old.place.distance_to(pose) > radius_m]

    def reopen(self) -> bool:
        """Have each proved barrier tried once more. False if there is none."""
        had_proof = any(each.proved for each in self._barriers)
        self._barriers = [replace(each, proved=False) for each in self._barriers]
        return had_proof

    def move(self, anchoring: Anchoring) -> None:
        self._barriers = [replace(old, place=anchoring.pose(old.place)) for old in self._barriers]
        self.repeated = self.repeated and anchoring.pose(self.repeated)
