"""Decide where a local map lies in the known one, and go on checking that."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from pico_common.geometry import Pose
from pico_common.registration.icp import mismatch_m
from pico_common.registration.surfels import ScanContour
from pico_decision.slam.localisation._global_localisation import (
    Hint,
    Hypothesis,
    KnownMap,
    Surroundings,
)

_KEPT_SCANS = 12  # a few metres of the way, over which the drift is negligible
_SEARCHING_STEP_M, _CHECKING_STEP_M = 0.3, 0.9  # between those scans, as in `mismatch_m`
_FIRST_TRIES = 4  # scans that are tried without a step, since someone may stand in the way

# A place's share and conflict, as parts of the wall in view.
_SURE_SHARE, _SURE_CONFLICT = 0.7, 0.08
_HINTED_SHARE, _HINTED_CONFLICT = 0.5, 0.25  # a wall may have moved
_RIVAL_SHARE = 0.35  # a place at the map's edge has little to show for itself
_EQUAL_SCORE = 0.05
_TELLING_CONFLICT = 0.025  # a place that has this much more than another is ruled out


class PlaceFinder:
    """Poses are those of the published map, which is the known one while `found`."""

    def __init__(self, known: KnownMap) -> None:
        self.known = known
        self.found = False
        self.places = 0  # that fitted at the last try
        self._scans: deque[tuple[Pose, ScanContour]] = deque(maxlen=_KEPT_SCANS)
        self._hints: list[tuple[Pose, Hint]] = []  # each with the pose that the robot then had
        self._tries = 0

    @property
    def fits_nowhere(self) -> bool:
        return not (self.found or self.places) and self._tries >= _FIRST_TRIES

    def add_hint(self, pose: Pose, hint: Hint) -> None:
        """A later hint outranks an earlier one."""
        self._hints.insert(0, (pose, hint))

    def update(self, pose: Pose, contour: ScanContour) -> Pose | None:
        """The robot's pose on the known map, if it has just been found there, or somewhere else."""
        step_m = _CHECKING_STEP_M if self.found else _SEARCHING_STEP_M
        moved = not self._scans or mismatch_m(self._scans[-1][0], pose) > step_m
        if not (moved or (not self.found and self._tries < _FIRST_TRIES)):
            return None
        if not moved:
            self._scans.pop()
        self._scans.append((pose, contour))
        self._tries += 1
        seen = Surroundings([(pose.to(at), each) for at, each in self._scans])
        if self.found and self.known.hypothesis_at(seen, pose).conflict < _TELLING_CONFLICT:
            return None
        hints = [replace(h, pose=h.pose.compose(at.to(pose))) for at, h in self._hints]
        place, was_found = self._choose(self.known.hypotheses(seen, hints), hints), self.found
        self.found = place is not None
        if place is None or (was_found and place.is_at(pose)):
            return None
        return self._move_to(pose, place.fit.pose)

    def _choose(self, hypotheses: Sequence[Hypothesis], hints: Sequence[Hint]) -> Hypothesis | None:
        """The only place that fits, or else a hinted one that no other fits better."""
        likely = [
            h for h in hypotheses if h.fit.share > _HINTED_SHARE and h.conflict < _HINTED_CONFLICT
        ]
        best = likely[0] if likely and likely[0].conflict < _SURE_CONFLICT else None
        most = _TELLING_CONFLICT + (best.conflict if best else 0.0)
        left = [h for h in hypotheses if h.fit.share > _RIVAL_SHARE and h.conflict < most]
        self.places = len(left)
        likely = [h for h in likely if h in left or not best]
        for hint in hints:
            hinted = [h for h in likely if hint.covers(h.fit.pose)]
            if not hinted:
                continue
            nearest = min(hinted, key=lambda h: h.fit.pose.distance_to(hint.pose))
            if sum(h.score > nearest.score - _EQUAL_SCORE for h in left) <= hint.settles:
                return nearest
        if best and len(left) == 1 and best.fit.measures_position and best.fit.share > _SURE_SHARE:
            return best
        return None

    def _move_to(self, pose: Pose, place: Pose) -> Pose:
        """From now on the place itself is the only hint."""
        moved = [(place.compose(pose.to(at)), contour) for at, contour in self._scans]
        self._scans = deque(moved, maxlen=_KEPT_SCANS)
        self._hints = [(Pose(), Hint(Pose(), 0.2, 0.1))]
        return place
