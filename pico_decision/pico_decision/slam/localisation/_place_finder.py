"""Decide where a local map lies in the known one, and go on checking that."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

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
_PROVING_CHECKS = 6  # that a place must pass; unmapped ground may look like it for a view or two
_HERE = (Pose(), 0.2, 0.1)

# A place's share and conflict, as parts of the wall in view.
_SURE_SHARE, _SURE_CONFLICT = 0.7, 0.08
_LEAST_SHARE, _MOST_DISCORD = 0.5, 0.16  # people and doors explain no more
_REBUILT_DISCORD = 0.3  # where walls may have been moved since the map was saved
_RIVAL_SHARE = 0.35  # a place at the map's edge has little to show for itself
_TELLING_CONFLICT = 0.025  # a place that has this much more than another is ruled out,
_TELLING_SCORE = 0.3  # and so is one whose score is this much lower
_EQUAL_SCORE = 0.08
_WALLED_SHARE = 0.85  # of a scan's angle


class PlaceFinder:
    """Poses are those of the published map, which is the known one while `found`."""

    def __init__(self, known: KnownMap) -> None:
        self.known = known
        self.found = False
        self._in_doubt = True  # no place is found, or only by a hint, and another fits as well
        self._places = 0  # that fitted at the last try
        self._scans: deque[tuple[Pose, ScanContour]] = deque(maxlen=_KEPT_SCANS)
        self._hints: list[tuple[Pose, Hint]] = []  # each with the pose that the robot then had
        self._tries = self._passed = 0

    @property
    def fits_nowhere(self) -> bool:
        return not (self.found or self._places) and self._tries >= _FIRST_TRIES

    def add_hint(self, pose: Pose, hint: Hint) -> None:
        """A later hint outranks an earlier one."""
        self._hints.insert(0, (pose, hint))

    def update(self, pose: Pose, contour: ScanContour) -> Pose | None:
        """The robot's pose on the known map, if it has just been found there, or somewhere else."""
        proven = self._passed >= _PROVING_CHECKS and not self._in_doubt
        step_m = _CHECKING_STEP_M if proven or self.fits_nowhere else _SEARCHING_STEP_M
        moved = not self._scans or mismatch_m(self._scans[-1][0], pose) > step_m
        if not (moved or (not self.found and self._tries < _FIRST_TRIES)):
            return None
        if not moved:
            self._scans.pop()
        self._scans.append((pose, contour))
        self._tries += 1
        seen = Surroundings([(pose.to(at), each) for at, each in self._scans])
        here = None if self._in_doubt else self.known.hypothesis_at(seen, pose)
        if here and here.conflict < _SURE_CONFLICT:
            self._passed += 1
            return None
        hints = [replace(h, pose=h.pose.compose(at.to(pose))) for at, h in self._hints]
        place, was_found = self._choose(self.known.hypotheses(seen, hints), hints), self.found
        if (
            proven
            and here
            and here.discord < _MOST_DISCORD
            and (place is None or place.is_at(pose))
        ):
            self._in_doubt = False  # people, or a door; on new ground little else is there to fit
            return None
        self.found = place is not None
        if place is None or (was_found and place.is_at(pose)):
            return None
        self._move_to(pose, place.fit.pose, any(h.told and h.covers(place.fit.pose) for h in hints))
        return place.fit.pose

    def _choose(self, hypotheses: Sequence[Hypothesis], hints: Sequence[Hint]) -> Hypothesis | None:
        """A hinted place that nothing rules out, or else the only one that is left."""
        most = _REBUILT_DISCORD if self._may_be_rebuilt else _MOST_DISCORD
        likely = [h for h in hypotheses if h.fit.share > _LEAST_SHARE and h.discord < most]
        best = likely[0] if likely and likely[0].conflict < _SURE_CONFLICT else None
        most = _TELLING_CONFLICT + (best.conflict if best else 0.0)
        left = [h for h in hypotheses if h.fit.share > _RIVAL_SHARE and h.conflict < most]
        self._places = len(left)
        rivals = [h for h in left if best and h.score > best.score - _TELLING_SCORE]
        self._in_doubt = not (best and rivals == [best] and _is_convincing(best))
        for hint in hints:
            hinted = [h for h in likely if hint.covers(h.fit.pose) and (h in left or not best)]
            place = min(hinted, key=lambda h: h.fit.pose.distance_to(hint.pose), default=None)
            if place and (hint.told or self._bears_out_a_guess(place, left)):
                return place
        return None if self._in_doubt else best

    @property
    def _may_be_rebuilt(self) -> bool:
        """Only the first views are excused, so that the map of another maze is given up."""
        return self.known.is_saved and self._tries <= _FIRST_TRIES

    def _bears_out_a_guess(self, place: Hypothesis, left: Sequence[Hypothesis]) -> bool:
        if any(other.score > place.score + _EQUAL_SCORE for other in left):
            return False
        # Two side walls with nothing beyond fit the start, and the exit's mouth just as well.
        telling = place.fit.measures_position or _is_walled_in(self._scans[-1][1])
        return telling and (self._may_be_rebuilt or place in left)

    def _move_to(self, pose: Pose, place: Pose, told: bool) -> None:
        """From now on the place itself is the only hint."""
        moved = [(place.compose(pose.to(at)), contour) for at, contour in self._scans]
        self._scans = deque(moved, maxlen=_KEPT_SCANS)
        self._hints, self._passed = [(Pose(), Hint(*_HERE, told))], 0


def _is_walled_in(contour: ScanContour) -> bool:
    turns_rad = np.diff(contour.bearings_rad)
    return bool(turns_rad[contour.linked].sum() > _WALLED_SHARE * turns_rad.sum())


def _is_convincing(place: Hypothesis) -> bool:
    return place.fit.measures_position and place.fit.share > _SURE_SHARE
