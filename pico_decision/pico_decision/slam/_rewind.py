"""After the laser has been in doubt: go back to the last pose that is beyond suspicion.

A fault moves the pose, and adds false keyframes, before anything notices it. So once the scans can
be trusted again, two accounts are tried against the keyframes from before the fault: dead reckoning
from that time, and what the scans alone have shown meanwhile.
"""

from collections import deque
from dataclasses import dataclass, replace

from pico_common.geometry import Pose
from pico_common.registration.correlative import search
from pico_common.registration.icp import SurfelMap, best_match, match, mismatch_m
from pico_common.registration.surfels import ScanContour
from pico_decision.slam.motion_model import Prediction
from pico_decision.slam.relocalisation import TOLERATED_CONFLICT, conflict
from pico_decision.slam.tracker import Tracker

UNNOTICED_S = 1.5  # a fault or a carry may have begun this long before it is noticed

_SIGMAS, _REACH_M = (0.15, 0.15), 0.4  # m and rad, of dead reckoning across a fault
_FITTING_SHARE = 0.25  # the earlier keyframes may see little of this place
_SAME_PLACE_SHARE, _SEARCH_M, _SEARCH_RAD = 0.55, 0.5, 1.0  # if they were taken right here
_SAME_M, _HOLDING_M = 0.15, 0.35  # as in `mismatch_m`: a step as predicted, and a guess borne out


@dataclass(frozen=True)
class _Moment:
    stamp_s: float
    keyframes: int
    anchor: int
    offset: Pose  # from the anchor
    reckoned: Pose  # the sum of all predicted steps
    jumped: bool  # the scan did not fit where it was expected


class Rewind:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self._reckoned = tracker, Pose()
        self._recent: deque[_Moment] = deque()  # the first is beyond suspicion, if any is
        self._sound: _Moment | None = None
        self._origin: _Moment | None = None
        # By the scans that are in doubt: the pose, the prediction for it, and the last step's turn.
        self._followed, self._predicted, self._turn_rad = tracker.pose, Pose(), 0.0

    def note(self, stamp_s: float, step: Pose, predicted: Pose) -> None:
        """A scan has been registered."""
        tracker, recent = self._tracker, self._recent
        self._reckoned, anchor = self._reckoned.compose(predicted), tracker.anchor
        count, offset = len(tracker.keyframes.surfels), tracker.offset_from(anchor)
        jumped = bool(tracker.misfits) or mismatch_m(step, predicted) > 2 * _SAME_M
        recent.append(_Moment(stamp_s, count, anchor, offset, self._reckoned, jumped))
        self._origin = self._origin or recent[0]
        while len(recent) > 1 and recent[1].stamp_s < stamp_s - UNNOTICED_S:
            recent.popleft()

    def suspect(self) -> None:
        """The laser is in doubt from now on."""
        if self._recent and not self._sound:
            self._sound = self._recent[0]
            self._followed, self._predicted, self._turn_rad = self._tracker.pose, Pose(), 0.0

    def follow(self, contour: ScanContour, predicted: Pose) -> None:
        """Match a scan that is in doubt, and learn nothing. `predicted` is since the last mark."""
        before, told = self._followed, self._predicted.to(predicted)
        guesses = [before.compose(step) for step in (told, Pose(yaw=self._turn_rad))]
        found = best_match(self._tracker._reference, contour.surfels, guesses, _SIGMAS, _REACH_M)
        self._followed = found.pose if found.share > _SAME_PLACE_SHARE else guesses[0]
        self._predicted, self._turn_rad = predicted, before.to(self._followed).yaw

    def resume(self, contour: ScanContour, prediction: Prediction) -> tuple[Prediction, bool]:
        """The prediction that fits best, and False if no keyframe at all can be believed."""
        sound, self._sound, tracker = self._sound, None, self._tracker
        if not (sound and len(contour.surfels)):
            return prediction, True
        if not prediction.measured:
            return replace(prediction, step=tracker.pose.to(self._followed)), True
        jumped = any(moment.jumped for moment in self._recent)
        self._recent.clear()
        keyframes, since = tracker.keyframes, sound.reckoned.to(self._reckoned)
        then = keyframes.graph[sound.anchor].compose(sound.offset)
        reckoned = then.compose(since).compose(prediction.step)
        tracked = [self._followed, tracker.pose.compose(prediction.step)]
        earlier = [node for node in keyframes.around(sound.anchor) if node < sound.keyframes]
        reference = keyframes.reference(earlier)
        is_young = sound is self._origin
        if is_young and not any(_is_found(reference, contour, at) for at in (tracked[0], reckoned)):
            return replace(prediction, step=tracker.pose.to(reckoned)), False
        # Wrong odometry leads the pose astray by degrees, and a wrong laser at one stroke.
        for guess in [reckoned, *tracked] if jumped else [*tracked, reckoned]:
            found = match(reference, contour.surfels, guess, _SIGMAS, _REACH_M)
            holds = found.share > _FITTING_SHARE and mismatch_m(found.pose, guess) < _HOLDING_M
            if holds and conflict(reference, contour, found.pose) < TOLERATED_CONFLICT:
                if min(mismatch_m(found.pose, pose) for pose in tracked) > _SAME_M:
                    tracker._go_back(sound.keyframes, sound.anchor)
                return replace(prediction, step=tracker.pose.to(found.pose), alternatives=()), True
        if not jumped:
            followed = tracker.pose.to(self._followed)
            return replace(prediction, step=followed, alternatives=(prediction.step,)), True
        tracker._go_back(sound.keyframes, sound.anchor)
        others = tuple(tracker.pose.to(pose) for pose in tracked)
        return replace(prediction, step=tracker.pose.to(reckoned), alternatives=others), True


def _is_found(reference: SurfelMap, contour: ScanContour, guess: Pose) -> bool:
    best = search(reference, contour.surfels, guess, _SEARCH_M, _SEARCH_RAD)[0]
    return best.share > _SAME_PLACE_SHARE
