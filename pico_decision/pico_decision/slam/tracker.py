"""Track the robot by ICP against nearby keyframes, and add keyframes on new ground."""

import math
from dataclasses import replace

import numpy as np

from pico_common.geometry import Pose
from pico_common.registration.correlative import search
from pico_common.registration.icp import Match, best_match, match, mismatch_m
from pico_common.registration.surfels import FEWEST_SURFELS, ScanContour
from pico_decision.slam.graph.keyframes import Keyframes
from pico_decision.slam.graph.pose_graph import NEAR_M
from pico_decision.slam.loop_closure import LoopClosure
from pico_decision.slam.motion_model import Prediction
from pico_decision.slam.relocalisation import TOLERATED_CONFLICT, conflict, relocalise

# Adding keyframes.
_SPACING_M, _SPACING_RAD = 0.7, 0.9
_CLOSEST_M, _CLOSEST_RAD = 0.2, 0.3  # the spacing where much of the scan is new
_FAMILIAR_SHARE = 0.75  # of the scan that fits; with less, much of it is new
_STICKINESS = 0.3  # in spacings, since each change of anchor costs a new k-d tree

# Judging a match. Its share is how much of the scan fits, and its conflict is how much of the map
# it sees through. New ground lowers the share, but only a wrong pose raises the conflict.
_DOUBTFUL_SHARE = 0.6  # below this, the conflict is checked
_FITTING_SHARE = 0.4  # below this, even a little conflict counts as a misfit
_STRANGE_SHARE, _SAME_VIEW_M = 0.1, 0.5  # less, this near a keyframe, is a misfit without any
_STRAY_CONFLICT = 0.02  # what noise alone causes
_MUCH_CONFLICT = 0.35  # more than people and doors explain
_FIRM_SUPPORT = 5.0  # surfels that constrain the weakest direction; about 20 cm of wall
_CLEAR_GAIN = 0.15  # in share, for a searched pose to replace the predicted one
_DOOR_M = 1.3  # a door opens only for a robot that is nearer than this
_FEWEST_FITTING = 8  # surfels that it takes to measure a pose without odometry
_MISFITS_UNTIL_LOST = 2  # scans in a row; a single one may be a person passing close by

# How far to look for the pose.
_ROUGH_M = 0.16  # a prediction that may misplace walls by more needs ICP to look further
_SEARCH_M, _SEARCH_RAD = 0.5, 0.7  # after a push or a wheel spin
_LONGEST_PUSH_M = 0.6  # between two scans; a pose that is farther off needs more evidence
_RELOCALISATION_M = 1.5  # at any heading, after being carried; doubled without odometry
_RELOCALISE_AFTER = (3,)  # misfits; it costs too much to try on every scan

# Edges of the pose graph.
_LONGEST_EDGE_M = 1.5  # keyframes that are further apart share too little of their view
_ODOMETRY_SIGMAS = np.array([0.1, 0.1, 0.08])  # m, m and rad for each metre driven
_LOST_COVARIANCE = np.diag([0.5, 0.5, 0.3]) ** 2  # of the edge across a loss of tracking
_NEGLIGIBLE_M = 0.02  # a loop closure that moves the robot less is not worth solving for


class Tracker:
    """`pose` is in the pose graph's frame. The anchor is the keyframe that it hangs from."""

    def __init__(self, pose: Pose, outline: ScanContour) -> None:
        self.keyframes = Keyframes()
        self.pose = pose
        self.misfits = 0  # scans in a row
        self._offset = pose, -1, pose
        self._support = 0.0  # of the last match, in its weakest direction
        self._move_anchor(self.keyframes.add(pose, outline.surfels))

    @property
    def lost(self) -> bool:
        return self.misfits >= _MISFITS_UNTIL_LOST

    def offset_from(self, keyframe: int) -> Pose:
        # Each scan asks, but the answer changes only with `pose`, as after any change of the graph.
        if self._offset[0] is not self.pose or self._offset[1] != keyframe:
            self._offset = self.pose, keyframe, self.keyframes.graph[keyframe].to(self.pose)
        return self._offset[2]

    def align(self, outline: ScanContour, prediction: Prediction) -> Match:
        """Move to where the scan fits. If it contradicts the map everywhere, count a misfit."""
        surfels, guess = outline.surfels, self.pose.compose(prediction.step)
        guesses = [guess, *(self.pose.compose(step) for step in prediction.alternatives)]
        reach_m = 0.4 if prediction.sigmas[0] + 2 * prediction.sigmas[1] > _ROUGH_M else 0.2
        found = best_match(self._reference, surfels, guesses, prediction.sigmas, reach_m)
        fits = True
        sparse = len(surfels) < FEWEST_SURFELS  # open space, or a laser that has gone blind
        if sparse:
            measured = prediction.measured or found.share * len(surfels) >= _FEWEST_FITTING
            fits = measured and conflict(self._reference, outline, found.pose) < _MUCH_CONFLICT
        elif found.share < _DOUBTFUL_SHARE or self._slid(found):
            found, fits = self._search_if_wrong(outline, guess, found)
            if not fits and self.misfits in _RELOCALISE_AFTER:
                span_m = _RELOCALISATION_M * (1 if prediction.measured else 2)
                place = relocalise(self._reference, outline, guess, span_m, math.pi)
                found, fits = place or found, place is not None
        self._support = found.least_support if fits else self._support
        self.misfits = 0 if fits else self.misfits + 1
        if sparse:  # relocalisation waits until there is something to see
            self.misfits = min(self.misfits, _MISFITS_UNTIL_LOST)
        # Where furniture has moved, a scan sees through the map and still beats odometry.
        firm = not sparse and found.share >= _FITTING_SHARE and found.least_support > _FIRM_SUPPORT
        self.pose = found.pose if fits or firm else guess
        return found

    def fit(self, outline: ScanContour, prediction: Prediction) -> float:
        """How closely a scan fits, from 0 to 1, without moving there."""
        guess = self.pose.compose(prediction.step)
        found = match(self._reference, outline.surfels, guess, prediction.sigmas)
        return (found.support(0.0) + found.support(math.pi / 2)) / max(len(outline.surfels), 1)

    def _slid(self, found: Match) -> bool:
        """A pose that has slid along a corridor still fits its side walls, but not its ends."""
        return self._support > _FIRM_SUPPORT and found.least_support < _FIRM_SUPPORT / 4

    def _search_if_wrong(
        self, contour: ScanContour, guess: Pose, found: Match
    ) -> tuple[Match, bool]:
        seen_through = conflict(self._reference, contour, found.pose)
        slid = self._slid(found)
        if seen_through > TOLERATED_CONFLICT or slid:
            best = search(self._reference, contour.surfels, guess, _SEARCH_M, _SEARCH_RAD)[0]
            gained = best.share > max(found.share + _CLEAR_GAIN, _FITTING_SHARE)
            held = slid and best.least_support > _FIRM_SUPPORT and best.share > _FAMILIAR_SHARE
            tolerated = max(seen_through / 2, _STRAY_CONFLICT)
            # The wall behind a door that has opened fits where the door was, a corridor nearer.
            beyond_a_push = best.pose.distance_to(guess) > _LONGEST_PUSH_M
            if beyond_a_push and self._only_near_walls_are_gone(contour, found):
                return found, True
            if (gained or held) and conflict(self._reference, contour, best.pose) < tolerated:
                return best, True
        if found.share < _FITTING_SHARE:
            strange = found.share < _STRANGE_SHARE and self._is_at_anchor(guess)
            return found, seen_through < TOLERATED_CONFLICT and not strange
        if slid:  # the end wall may have been a door that has opened, or a person who has left
            seen_through = conflict(self._reference, contour, found.pose, _DOOR_M)
            if seen_through > TOLERATED_CONFLICT:
                place = relocalise(self._reference, contour, guess, _RELOCALISATION_M, 0.0)
                if place:
                    return place, True
        return found, seen_through < _MUCH_CONFLICT

    def _is_at_anchor(self, pose: Pose) -> bool:
        """From there the same walls are in view, unless the anchor saw next to none."""
        seen = len(self.keyframes.surfels[self.anchor]) >= FEWEST_SURFELS
        return seen and mismatch_m(self.keyframes.graph[self.anchor], pose) < _SAME_VIEW_M

    def _only_near_walls_are_gone(self, contour: ScanContour, found: Match) -> bool:
        far_conflict = conflict(self._reference, contour, found.pose, _DOOR_M)
        return found.share >= _FITTING_SHARE and far_conflict <= _STRAY_CONFLICT

    def extend(self, outline: ScanContour, found: Match) -> bool:
        """Make this scan a keyframe and return True, or else anchor to the nearest keyframe."""
        apart_m, apart_rad = self.keyframes.offsets(self._local, self.pose)
        familiar = found.share > _FAMILIAR_SHARE or not len(outline.surfels)
        spacing = (_SPACING_M, _SPACING_RAD) if familiar else (_CLOSEST_M, _CLOSEST_RAD)
        apart = np.maximum(apart_m / spacing[0], apart_rad / spacing[1])
        anchor = self._local.index(self.anchor)
        if apart[anchor] < min(1, apart.min() + _STICKINESS):
            return False
        # A keyframe may be near, yet behind a wall.
        in_sight = self.keyframes.in_sight(self._local, outline, self.pose)
        apart[~in_sight & (np.arange(len(apart)) != anchor)] = math.inf
        if apart.min() < 1:
            nearest = self._local[apart.argmin()]
            if apart.min() < apart[anchor] - _STICKINESS:
                self._move_anchor(nearest)
            return False
        node = self.keyframes.add(self.pose, outline.surfels)
        nearest = [i for i in np.argsort(apart_m) if in_sight[i] and apart_m[i] < _LONGEST_EDGE_M]
        others = sorted({self.anchor, *(self._local[i] for i in nearest[:2])})
        # Where no wall constrains the pose, its error is what odometry gathered since the anchor.
        by_odometry = np.diag((_ODOMETRY_SIGMAS * (apart_m[anchor] + _CLOSEST_M)) ** -2)
        # It is one measurement, shared among the edges.
        covariance = replace(found, prior=by_odometry).covariance * len(others)
        for other in others:
            self.keyframes.graph.add_edge(other, node, self.pose, covariance)
        self._move_anchor(node)
        return True

    def start_afresh(self, outline: ScanContour) -> None:
        """Give up on the local map. A loop closure can still join the two parts."""
        node = self.keyframes.add(self.pose, outline.surfels)
        self.keyframes.graph.add_edge(
            self.anchor, node, self.pose, _LOST_COVARIANCE, detour_m=NEAR_M
        )
        self.misfits, self._support = 0, 0.0
        self._move_anchor(node)

    def _go_back(self, keyframes: int, anchor: int) -> None:
        """Match only against that many first keyframes, and those that are yet to come."""
        self.keyframes._make_void(keyframes)
        self._move_anchor(anchor)

    def close_loop(self, closure: LoopClosure, must_solve: bool) -> None:
        """Join the newest keyframe to an old one, and spread the drift over the loop."""
        graph, found = self.keyframes.graph, closure.match
        graph.add_edge(closure.old, self.anchor, found.pose, found.covariance)
        if must_solve or mismatch_m(self.pose, found.pose) > _NEGLIGIBLE_M:
            graph.optimise()
        self.pose = graph[self.anchor]
        self._move_anchor(self.anchor)

    def stretch(self, factors: dict[int, float]) -> float:
        """Lengthen the steps to those keyframes. Returns by how much in all."""
        graph = self.keyframes.graph
        change_m, offset = graph.stretch(factors), self.offset_from(self.anchor)
        graph.optimise()
        self.pose = graph[self.anchor].compose(offset)
        self._move_anchor(self.anchor)
        return change_m

    def move(self, origin: Pose) -> None:
        """Go on in another frame, in which the present one has that origin."""
        self.keyframes.graph.move(origin)
        self.pose = origin.compose(self.pose)
        self._move_anchor(self.anchor)

    def _move_anchor(self, node: int) -> None:
        self.anchor = node
        self._local = self.keyframes.around(node)
        self._reference = self.keyframes.reference(self._local)
