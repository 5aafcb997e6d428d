"""One run's map and the robot's place on it: tracking, loop closing and drawing, put together."""

import math

from pico_common.geometry import Pose, clamp
from pico_decision.mapping.atlas import Atlas
from pico_decision.mapping.keyframes import NEAR_M
from pico_decision.mapping.loops import LoopFinder
from pico_decision.mapping.matching import Match, mismatch_m
from pico_decision.mapping.motion import Prediction
from pico_decision.mapping.outline import FEWEST_SURFELS, Outline
from pico_decision.mapping.saved import SavedWalls
from pico_decision.mapping.tracker import Tracker
from pico_decision.mapping.view import View

_MISFITS_UNTIL_LOST, _MISFITS_UNTIL_AFRESH = 2, 12
_EASING = 0.35
_VISIBLE_SEAM_M, _URGENT_SEAM_M = 0.04, 0.12
_REDRAWN_VIEWS_HZ, _MOST_VIEWS_A_SCAN = 600.0, 150
_SPARE_VIEWS_HZ = 6.0  # the mean rate of redrawing that is spent on seams that are not urgent


class Slam:
    """`pose` is on the published grid; the tracker's is in the graph, which may have moved."""

    def __init__(self, pose: Pose, outline: Outline, atlas: Atlas, saved: SavedWalls | None):
        self.pose, self.atlas, self.quality = pose, atlas, 1.0
        self._saved = saved
        self._tracker = Tracker(pose, outline)
        self._loops = LoopFinder(self._tracker.keyframes)
        self._seam_m = 0.0  # the worst on the grid, where a loop has closed
        self._spare_views = 0.0
        atlas.add_keyframe(pose, 0)

    @property
    def lost(self) -> bool:
        return self._tracker.misfits >= _MISFITS_UNTIL_LOST

    @property
    def on_saved_map(self) -> bool:
        return self._saved is not None

    def follow(
        self, outline: Outline, prediction: Prediction, close_loops: bool
    ) -> tuple[Pose, Match | None]:
        """Match a scan. Returns the step since the last one, and its match unless it misfits."""
        tracker = self._tracker
        before, neighbour = tracker.pose, tracker.anchor
        found = tracker.locate(outline, prediction)
        fits = not tracker.misfits
        step = before.to(tracker.pose)
        self.quality = found.share
        self.pose = self.pose.compose(step)
        place = self._pose_on_grid()
        self.pose = _towards(self.pose, place)

        if tracker.misfits >= _MISFITS_UNTIL_AFRESH and len(outline.surfels) >= FEWEST_SURFELS:
            tracker.start_afresh(outline)
        elif not (fits and tracker.extend(outline, found)):
            return step, found if fits else None
        self.atlas.add_keyframe(self._pinned(outline, place), neighbour)
        if close_loops:
            self._close_loop(outline)
        return step, found if fits else None

    def draw(self, outline: Outline, range_m: float) -> None:
        if not self._tracker.misfits:
            view = View.of(outline, range_m)
            self.atlas.draw(view, self.pose, self._tracker.anchor, self._offset())

    def redraw(self, elapsed_s: float) -> bool:
        """Do that much time's share of any redrawing. True if the grid and `pose` have changed."""
        atlas, graph = self.atlas, self._tracker.keyframes.graph
        self._spare_views += _SPARE_VIEWS_HZ * elapsed_s
        affordable = self._spare_views > atlas.views
        tolerated_m = _VISIBLE_SEAM_M if affordable else _URGENT_SEAM_M
        if self._seam_m > tolerated_m and not atlas.redrawing:
            self._seam_m = self._spare_views = 0.0
            atlas.start_redrawing([Pose(*row) for row in graph.poses.tolist()])
        views = math.ceil(clamp(_REDRAWN_VIEWS_HZ * elapsed_s, 2, _MOST_VIEWS_A_SCAN))
        if not atlas.redraw(views):
            return False
        self.pose = self._pose_on_grid()
        return True

    def _offset(self) -> Pose:
        tracker = self._tracker
        return tracker.keyframes.graph[tracker.anchor].to(tracker.pose)

    def _pose_on_grid(self) -> Pose:
        return self.atlas.place_of(self._tracker.anchor).compose(self._offset())

    def _pinned(self, outline: Outline, place: Pose) -> Pose:
        """The new keyframe's place, held to the saved map if there is one."""
        if not self._saved:
            return place
        fix = self._saved.fix(outline, place)
        if self._saved.refuted:
            self._saved, self._seam_m = None, math.inf
            self.atlas.drop_base()
        if not (fix and self._saved):
            return place
        graph = self._tracker.keyframes.graph
        graph.tie(0, self._tracker.anchor, fix.pose, fix.covariance, detour_m=NEAR_M)
        return _towards(place, fix.pose)  # the saved walls are only known to a cell

    def _close_loop(self, outline: Outline) -> None:
        node, graph = self._tracker.anchor, self._tracker.keyframes.graph
        closure = self._loops.find(node, outline)
        if closure:
            step = graph[closure.old].to(closure.match.pose)
            fitting = self.atlas.place_of(closure.old).compose(step)
            self._seam_m = max(self._seam_m, mismatch_m(fitting, self.atlas.place_of(node)))
            self._tracker.close(closure)


def _towards(pose: Pose, target: Pose) -> Pose:
    """Part of the way, so that the published pose does not jitter."""
    gap = pose.to(target)
    return pose.compose(Pose(_EASING * gap.x, _EASING * gap.y, _EASING * gap.yaw))
