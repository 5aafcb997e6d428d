"""Graph SLAM for one run: tracking by ICP, loop closure and the grid, put together."""

import copy
import math

import numpy as np

from pico_common.geometry import Floats, Pose, clamp
from pico_common.registration.icp import Match, mismatch_m
from pico_common.registration.surfels import ScanContour
from pico_common.values.grid import Grid
from pico_decision.slam.graph.bundle_adjustment import adjust
from pico_decision.slam.loop_closure import LoopDetector
from pico_decision.slam.manhattan_heading import ManhattanHeading
from pico_decision.slam.motion_model import Prediction
from pico_decision.slam.occupancy._panes import PaneTracker
from pico_decision.slam.occupancy.grid_rebuilding import GridBuilder
from pico_decision.slam.occupancy.missing_returns import ReturnLimits
from pico_decision.slam.occupancy.scan_footprint import ScanFootprint
from pico_decision.slam.prior_map import PriorMap
from pico_decision.slam.settings import MapperSettings
from pico_decision.slam.tracker import Tracker

# The published pose.
_EASING = 0.35  # the share of a correction that one scan applies, so that the pose does not jitter

_NEWS_M2 = 0.1  # a smaller change to the grid is the flicker of its walls

# Priors on new keyframes.
_RECENT_KEYFRAMES = 4  # with no older neighbour than this, a keyframe is on new ground
_HEADING_GAIN = 0.03  # small, so that one crooked wall cannot turn the map
_HEADING_COVARIANCE = np.diag([1e3, 1e3, 0.035]) ** 2  # it says nothing of the position
_PRIOR_MAP_INFLATION = 10.0  # neighbouring fixes share the rounding of the saved walls to cells

# Rebuilding the grid. A seam is how far apart it draws the two ends of a closed loop.
_VISIBLE_SEAM_M = 0.04  # about a cell; it is removed when time can be spared
_URGENT_SEAM_M = 0.12  # enough to close a corridor to the planner; it is removed at once
_REDRAWN_VIEWS_HZ, _MOST_VIEWS_A_SCAN = 600.0, 150  # so that no scan is held up for long
_SPARE_VIEWS_HZ = 6.0  # scans a second, on average, that are redrawn to mend small map errors


class Slam:
    """`pose` is on the published grid; the tracker's is in the graph, which may have moved."""

    def __init__(
        self, pose: Pose, outline: ScanContour, atlas: GridBuilder, saved: PriorMap | None
    ):
        self.pose, self._grid_builder, self.quality = pose, atlas, 1.0
        self._prior_map = saved
        self.tracker = Tracker(pose, outline)
        self._graph = self.tracker.keyframes.graph
        self._heading = ManhattanHeading()
        self._loops = LoopDetector(self.tracker.keyframes)
        self._return_limits, self._panes = ReturnLimits(), PaneTracker()
        self._seam_m = 0.0  # the worst on the grid, where a loop has closed
        self._spare_views = 0.0
        self._closed_a_loop = False
        self._dead_reckoned: dict[int, float] = {}  # keyframes placed by odometry, and its scale
        atlas.add_keyframe(pose, 0)

    @property
    def grid_builder(self) -> GridBuilder:
        return self._grid_builder

    @property
    def lost(self) -> bool:
        return self.tracker.lost

    @property
    def has_news(self) -> bool:
        """The last scan did not fit, or has changed the grid."""
        changed = self._grid_builder.changed_m2 > _NEWS_M2 or self._panes.is_following
        return changed or self.tracker.misfits > 0

    @property
    def on_saved_map(self) -> bool:
        return self._prior_map is not None

    def register(
        self, outline: ScanContour, prediction: Prediction, settings: MapperSettings
    ) -> tuple[Pose, Match | None]:
        """Align a scan and update the graph. Returns the step, and the match if the scan fits."""
        tracker = self.tracker
        before, anchor = tracker.pose, tracker.anchor
        found = tracker.align(outline, prediction)
        step, fits, self.quality = before.to(tracker.pose), not tracker.misfits, found.share
        self.pose = _towards(self.pose.compose(step), self._pose_by(anchor))
        if fits and tracker.extend(outline, found):
            self._place_keyframe(outline, anchor, settings.square_walls)
            if settings.close_loops:
                self._close_loop(outline)
            if prediction.measured:
                self._correct_scale(prediction, found.measures(step))
        return step, found if fits else None

    def draw(self, outline: ScanContour, range_m: float) -> None:
        if not self.tracker.misfits:
            self._return_limits.learn(outline, self.pose)
            builder, anchor = self._grid_builder, self.tracker.anchor
            believed = self._return_limits.believed(outline)
            believed = self._panes.boarded_up(believed, self.pose, anchor, builder.places)
            view = ScanFootprint.of(believed, range_m)
            builder.draw(view, self.pose, anchor, self.tracker.offset_from(anchor))

    def redraw(self, elapsed_s: float) -> bool:
        """Do that much time's share of any redrawing. True if the grid and `pose` have changed."""
        builder, graph = self._grid_builder, self._graph
        self._spare_views += _SPARE_VIEWS_HZ * elapsed_s
        if self._seam_m <= _VISIBLE_SEAM_M and not builder.redrawing:
            return False
        affordable = self._spare_views > builder.views
        tolerated_m = _VISIBLE_SEAM_M if affordable else _URGENT_SEAM_M
        if self._seam_m > tolerated_m and not builder.redrawing:
            self._seam_m = self._spare_views = 0.0
            builder.start_redrawing([Pose(*row) for row in graph.poses.tolist()])
        views = math.ceil(clamp(_REDRAWN_VIEWS_HZ * elapsed_s, 2, _MOST_VIEWS_A_SCAN))
        if not builder.redraw(views):
            return False
        self.pose = self._pose_by(self.tracker.anchor)
        return True

    def move(self, origin: Pose, saved: PriorMap | None) -> None:
        """Go on in another frame, in which the grid's has that origin. It is redrawn at once."""
        builder, tracker = self._grid_builder, self.tracker
        self.pose, self._prior_map = origin.compose(self.pose), saved
        tracker.move(self.pose.compose(tracker.pose.inverse()))
        self._heading, self._seam_m = ManhattanHeading(), 0.0
        self._loops = LoopDetector(tracker.keyframes)
        builder.start_redrawing([Pose(*row) for row in self._graph.poses.tolist()])
        builder.redraw(builder.views)

    def forget_after(self, drawn: int) -> None:
        """Take back all but that many first views."""
        if drawn < self._grid_builder.drawn:
            self._grid_builder.forget_after(drawn)
            self._seam_m = math.inf

    def halve_cells(self) -> None:
        """Have the grid redrawn at twice the resolution."""
        self._grid_builder.halve_cells()
        self._seam_m = math.inf

    def solved(self, stamp_s: float) -> tuple[Floats, Grid]:
        """The best poses of the keyframes, and the grid that they give. Mapping can go on."""
        graph, builder = copy.deepcopy(self._graph), self._grid_builder
        if len(graph) > 1:
            graph.optimise()
        # Without a loop, ICP has already compared every two keyframes that share a wall.
        if self._closed_a_loop and not self._prior_map:
            adjust(graph, self.tracker.keyframes.surfels)
        places = [graph[node] for node in range(len(graph))]
        moved_m = max(mismatch_m(place, builder.place_of(n)) for n, place in enumerate(places))
        if max(moved_m, self._seam_m) > _VISIBLE_SEAM_M or builder.redrawing:
            return graph.poses, builder.drawn_at(places, stamp_s)
        return graph.poses, builder.snapshot(stamp_s)

    def _pose_by(self, keyframe: int) -> Pose:
        """Where on the grid the robot is, going by that keyframe."""
        return self._grid_builder.place_of(keyframe).compose(self.tracker.offset_from(keyframe))

    def _place_keyframe(self, contour: ScanContour, previous: int, square_walls: bool) -> None:
        node = self.tracker.anchor
        # It is placed from its oldest neighbour, so that the way back is drawn onto the way out.
        neighbour = min(self._graph.neighbours(node), default=previous)
        place = self._pose_by(neighbour)
        if self._prior_map:
            place = self._fixed_on_prior_map(self._prior_map, contour, place)
        elif square_walls and node - neighbour <= _RECENT_KEYFRAMES:
            error_rad = self._heading.error_rad(contour.surfels, place.yaw)
            if error_rad is not None:
                self._graph.add_prior(
                    node, place.compose(Pose(yaw=-error_rad)), _HEADING_COVARIANCE
                )
                place = place.compose(Pose(yaw=-_HEADING_GAIN * error_rad))
        self._grid_builder.add_keyframe(place, neighbour)

    def _fixed_on_prior_map(self, saved: PriorMap, contour: ScanContour, place: Pose) -> Pose:
        fix = saved.fix(contour, place)
        if fix:
            self._graph.add_prior(
                self.tracker.anchor, fix.pose, _PRIOR_MAP_INFLATION * fix.covariance
            )
            return _towards(place, fix.pose)
        return place

    def _correct_scale(self, prediction: Prediction, by_laser: bool) -> None:
        """A run may begin in a long corridor, before anything has told odometry's scale."""
        if not prediction.calibrated:
            if not by_laser:
                self._dead_reckoned[self.tracker.anchor] = prediction.scale
        elif self._dead_reckoned:
            factors = {node: prediction.scale / used for node, used in self._dead_reckoned.items()}
            self._seam_m = max(self._seam_m, self.tracker.stretch(factors))
            self._dead_reckoned = {}

    def _close_loop(self, contour: ScanContour) -> None:
        node, graph = self.tracker.anchor, self._graph
        closure = self._loops.find(node, contour)
        if closure:
            self._closed_a_loop = True
            step = graph[closure.old].to(closure.match.pose)
            fitting = self._grid_builder.place_of(closure.old).compose(step)
            seam_m = mismatch_m(fitting, self._grid_builder.place_of(node))
            self._seam_m = max(self._seam_m, seam_m)
            self.tracker.close_loop(closure, must_solve=seam_m > _VISIBLE_SEAM_M)


def _towards(pose: Pose, target: Pose) -> Pose:
    gap = pose.to(target)
    return pose.compose(Pose(_EASING * gap.x, _EASING * gap.y, _EASING * gap.yaw))
