"""The mapper: a pose for every scan, and the occupancy grid a few times a second.

`Mapper._register_scan` shows a scan's whole way. Start reading there.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, replace

import numpy as np

from pico_common.geometry import Floats, Pose
from pico_common.hardware import Hardware
from pico_common.registration.icp import mismatch_m
from pico_common.registration.surfels import ScanContour, trace
from pico_common.storage.map_file import load_map
from pico_common.streams.throttle import Throttle
from pico_common.streams.vanished_returns import VanishedReturns
from pico_common.values.grid import Grid, Localisation
from pico_common.values.map_revision import MapRevision, Placement
from pico_common.values.odometry import Odometry
from pico_common.values.scan import Scan
from pico_common.values.status import Reason, State, Status
from pico_common.values.trajectory import FinalMap, Trajectory
from pico_decision.slam._external_map import ExternalMap
from pico_decision.slam._local_map import LocalMap
from pico_decision.slam.deskewing import Deskewer
from pico_decision.slam.graph.pose_log import PoseLog
from pico_decision.slam.localisation._global_localisation import Hint, KnownMap
from pico_decision.slam.localisation._place_finder import PlaceFinder
from pico_decision.slam.motion_model import MotionModel, Prediction
from pico_decision.slam.occupancy._tight_gaps import has_tight_gap
from pico_decision.slam.occupancy.grid_rebuilding import GridBuilder
from pico_decision.slam.pipeline import Slam
from pico_decision.slam.settings import MapperSettings

# Which scans are registered. The others get the predicted pose.
_RATE_WITHOUT_ODOMETRY_HZ = 12.0  # the last velocity predicts well only for a short time
_LONGEST_STEP_M, _LONGEST_STEP_RAD = 0.25, 0.35  # the prediction's error stays within ICP's reach
_JITTER_S = 0.012  # a scan that is this much early for its turn still counts as due
_SURPRISE_M = 0.03  # the rate is halved after a scan that is this near its prediction, without news

_FINEST_M = 0.02  # of a cell; a laser's noise would only draw thicker walls in smaller ones
_TIGHT_VIEWS = 2  # in a row, that show a gap which needs smaller cells
_GAUGING_HZ = 2.0

# Starting, and starting again.
_ORIGIN = Pose()
_TIME_JUMP_S = 1.0  # a stamp this far back means a looped bag or a restarted simulator
_MOST_MISFITS = 7  # scans in a row; then the robot must have been carried
_RELOCALISED_M = 0.8  # a correction this large says where the robot is, but not how fast it moves

# How far from a hint the robot may be, in m and rad.
_AT_START = (0.45, 0.6)  # under a corridor's width
_AS_TOLD = (0.7, 0.8)
_PUSHED = (0.5, math.pi)


class Mapper:
    """`revision` is replaced whenever poses and grids stop agreeing with the earlier ones.

    Unless it is enabled, it passes on what the `on_external` methods are given, if anything.
    """

    def __init__(self, settings: MapperSettings, hardware: Hardware, start: Pose = _ORIGIN) -> None:
        """`start` is where in the map frame the first scan is taken."""
        self.settings, self.hardware, self._first_pose = settings, hardware, start
        wanted = settings.enabled and settings.map_dir
        self._saved_map = (
            KnownMap(load_map(settings.map_dir).grid, is_saved=True) if wanted else None
        )
        self._external = None if settings.enabled else ExternalMap()
        self.reset()

    def reset(self) -> None:
        """Forget this run: the next scan is taken at the start."""
        self._motion, self._deskewer = MotionModel(), Deskewer()
        self._vanished = VanishedReturns()
        self._known = self._saved_map
        self._local: LocalMap | None = None
        self._start, self._log = self._first_pose, PoseLog()  # until the local map begins
        self._hints = [Hint(self._first_pose, *_AT_START)]
        self._earlier: list[Trajectory] = []  # of the local maps before this one
        self._told: Hint | None = None  # by a person, since the robot was last moved
        self._resolution_m, self._tight_views, self._gauging = (
            self.settings.resolution_m,
            0,
            Throttle(),
        )
        self._quiet = False
        self._status = Status(0.0, State.WAITING)
        self._attempt = self._searches = 0
        self.revision: MapRevision | None = None
        self._scan_s = self._matched_s = self._drawn_s = -math.inf
        if self._external:
            self._external.reset()

    def new_attempt(self) -> None:
        """The robot may have been put down anywhere. What is mapped becomes the known map."""
        self._attempt += 1
        local, told = self._local, self._told
        if local:
            local.take_back()
        self._start_again(_ORIGIN, _AT_START)
        if told and not (local and local.is_driven):
            self._tell(told)
        if self._external:
            self._external.new_attempt()

    def on_initial_pose(self, pose: Pose) -> None:
        """A hint of where the robot stands on the known map. One that does not fit is ignored."""
        if not self.settings.enabled or not math.isfinite(pose.x + pose.y + pose.yaw):
            return
        hint = Hint(pose, *_AS_TOLD, told=True)
        if self._local and (self.provisional or not hint.covers(self._local.slam.pose)):
            self._start_again(_ORIGIN)
        self._tell(hint)

    def on_status(self, status: Status) -> None:
        before, self._status = self._status, status
        self._motion.trust_odometry(status.odometry_trusted)
        if not self._local:
            return
        if before.laser_trusted and not status.laser_trusted:
            self._local.take_back(self._scan_s)
            self._local.rewind.suspect()
        if status.reason is Reason.CARRIED:
            self._start_again(_ORIGIN)

    def on_odometry(self, odometry: Odometry) -> None:
        (self._external or self._motion).on_odometry(odometry)

    def on_external_map(self, grid: Grid, yaw_rad: float = 0.0) -> None:
        """Another SLAM's map. Its cells may be per cent, and its corner anywhere and turned."""
        if self._external:
            self._external.on_map(grid, yaw_rad)

    def on_external_odom(self, origin: Pose) -> None:
        """Where the odometry's frame lies in that map."""
        if self._external:
            self._external.on_odom_in_map(origin)

    def on_external_pose(self, stamp_s: float, pose: Pose) -> None:
        """Where the robot is in that map. This also serves where TF follows other odometry."""
        if self._external:
            self._external.on_pose(stamp_s, pose)

    def on_scan(self, scan: Scan) -> tuple[Localisation | None, Grid | None]:
        """The pose at the scan's stamp, and the grid if it has changed."""
        if self._external:
            trusted, radius_m = self._status.laser_trusted, self.hardware.robot.outline.inscribed_m
            outputs = self._external.on_scan(scan, trusted, self.settings, radius_m)
            self.revision = self._external.revision
            return outputs
        if scan.stamp_s < self._scan_s - _TIME_JUMP_S:
            self.reset()
        first = self._scan_s == -math.inf
        elapsed_s = 0.0 if first else max(scan.stamp_s - self._scan_s, 0.0)
        self._scan_s = scan.stamp_s
        self._deskewer.note_period(elapsed_s)
        if first:
            self._motion.mark(scan.stamp_s, Pose(), by_laser=False)

        changed = self._register_scan(scan)
        changed |= self._redraw(elapsed_s)
        grid = None
        if self._local and changed:
            grid = self._local.slam.grid_builder.snapshot(scan.stamp_s)
        elif first:
            grid = self._new_grid_builder().snapshot(scan.stamp_s)
        return self._localise(scan.stamp_s), grid

    def wants(self, stamp_s: float) -> bool:
        """Whether `on_scan` would read the beams of a scan with this stamp, or only the stamp."""
        if self._external:
            return self._external.wants(stamp_s, self.settings)
        if stamp_s < self._scan_s - _TIME_JUMP_S:
            return True
        return self._due(stamp_s, self._motion.predict(stamp_s + self._motion.scan_offset_s))

    @property
    def known_map(self) -> Grid | None:
        """The saved map or the earlier attempts', as it was when the robot was last put down."""
        return self._known.grid if self._known else None

    @property
    def provisional(self) -> bool:
        """The robot's place on the known map is in doubt, so the grid is only a local one."""
        if self._local:
            return self._local.placement is Placement.SEARCHING
        return self._known is not None

    def final_map(self) -> FinalMap | None:
        """All poses so far as the last loop closure has left them, and the grid drawn from them.

        While the grid is `provisional`, this has the known map in its place.
        """
        if self._local:
            final = self._local.solved(self._scan_s)
            return FinalMap(final.grid, _joined([*self._earlier, final.trajectory]))
        if self._known and self._earlier:
            return FinalMap(replace(self._known.grid, stamp_s=self._scan_s), _joined(self._earlier))
        return None

    @property
    def _slam(self) -> Slam | None:
        return self._local.slam if self._local else None

    def _register_scan(self, scan: Scan) -> bool:
        """Returns whether the grid has changed."""
        # Predict the motion from the last registered scan to the middle of this one's sweep.
        swept_s = scan.stamp_s + self._motion.scan_offset_s
        prediction = self._motion.predict(swept_s)
        if not self._due(scan.stamp_s, prediction):
            return False

        if not self._status.laser_trusted:
            self._matched_s = scan.stamp_s
            if self._local and (contour := trace(scan, self.settings.match_range_m)):
                self._local.rewind.follow(contour, prediction.step)
            return False

        if self._slam:
            scan = self._vanished.update(scan, self._slam.pose.compose(prediction.step))

        # Deskew: undo the robot's motion during the laser's sweep.
        deskewed = self._deskew(scan, swept_s, prediction)

        # Reduce the beams to evenly spaced points with normals.
        contour = trace(deskewed, self.settings.match_range_m)
        if not contour:
            return False

        # Align them with the nearby keyframes by ICP, and update the pose graph.
        earlier, prediction = self._local, self._rewound(contour, prediction)
        step, by_laser = self._align(contour, prediction)
        local = self._local
        began = local is not earlier
        self._motion.mark(swept_s, step, by_laser, lost=bool(local and local.slam.lost))
        self._matched_s = scan.stamp_s
        if not local:
            return False
        if local.slam.tracker.misfits >= _MOST_MISFITS:
            local.take_back(scan.stamp_s, since_jumps=True)
            self._start_again(local.slam.pose, _PUSHED)
            return False

        # Update the occupancy grid, and find or check its place on the known map.
        drawn = self._draw(local, contour, prediction)
        self._refine(local, contour)
        as_predicted = prediction.measured and mismatch_m(step, prediction.step) < _SURPRISE_M
        self._quiet = as_predicted and not (local.slam.has_news or self.provisional)
        moved = not local.slam.tracker.misfits and local.locate(contour)
        if began or moved:
            self._revise(local)
        return drawn or began or moved

    def _due(self, stamp_s: float, prediction: Prediction) -> bool:
        if not self._status.laser_trusted:
            return stamp_s - self._matched_s > 1 / _RATE_WITHOUT_ODOMETRY_HZ - _JITTER_S
        rate_hz = self.settings.rate_hz / (2 if self._quiet else 1)
        if not prediction.measured:
            rate_hz = max(self.settings.rate_hz, _RATE_WITHOUT_ODOMETRY_HZ)
        return _far(prediction) or stamp_s - self._matched_s > 1 / rate_hz - _JITTER_S

    def _deskew(self, scan: Scan, swept_s: float, prediction: Prediction) -> Scan:
        if not self._slam:
            return scan
        tracker = self._slam.tracker

        def fit(candidate: Scan) -> float:
            contour = trace(candidate, self.settings.match_range_m)
            return tracker.fit(contour, prediction) if contour else 0.0

        velocity, mount_rad = self._motion.velocity_at(swept_s), self.hardware.laser.yaw_rad
        return self._deskewer.deskew(scan, mount_rad, velocity.wz, fit, (velocity.vx, velocity.vy))

    def _rewound(self, contour: ScanContour, prediction: Prediction) -> Prediction:
        if local := self._local:
            prediction, is_sound = local.rewind.resume(contour, prediction)
            if not is_sound and not local.finder:
                self._local, self._start, self._log = None, local.slam.pose, PoseLog()
        return prediction

    def _align(self, contour: ScanContour, prediction: Prediction) -> tuple[Pose, bool]:
        """The step that the robot has made, and whether the laser has measured its length."""
        if not self._local:
            self._start = self._start.compose(prediction.step)
            self._begin(contour)
            return prediction.step, False
        step, found = self._local.slam.register(contour, prediction, self.settings)
        self._local.rewind.note(self._scan_s, step, prediction.step)
        if found:
            self._local.note_step(self._scan_s, step, prediction)
        if found and mismatch_m(step, prediction.step) > _RELOCALISED_M:
            return prediction.step, False
        if found and not prediction.measured:  # the step itself may then point the wrong way
            return step, found.measures_position
        return step, found is not None and found.measures(step)

    def _begin(self, contour: ScanContour) -> None:
        if not len(contour.surfels):  # there is nothing to match against; the laser may be blind
            return
        finder = PlaceFinder(self._known) if self._known else None
        if finder:
            for hint in self._hints:
                finder.add_hint(self._start, hint)
        self._searches += bool(finder or self._earlier or self._attempt)
        self._local = LocalMap(self._start, contour, self._new_grid_builder(), finder)
        self._local.log, self._drawn_s = self._log, -math.inf
        self._local.rewind.note(self._scan_s, Pose(), Pose())

    def _start_again(self, pose: Pose, spans: tuple[float, float] | None = None) -> None:
        """End the local map, and begin another with the next scan, which is taken at `pose`.

        With `spans`, the robot may well be within those of where it was.
        """
        if local := self._local:
            final = local.solved(self._scan_s)
            self._hints = [Hint(self._first_pose, *_AT_START)]
            is_known = local.placement is Placement.FOUND
            if local.is_driven and not self.provisional:
                self._known, is_known = KnownMap(final.grid), True
            if is_known and spans:
                self._hints.append(Hint(local.slam.pose, *spans))
            self._earlier.append(final.trajectory)
            self._searches += local.corrected_places
            self._log = PoseLog()
        self._local, self._start = None, pose if self._known else self._first_pose
        self._matched_s, self._told = -math.inf, None
        self._motion.mark(self._scan_s, Pose(), by_laser=False, lost=True)

    def _tell(self, hint: Hint) -> None:
        """A hint that is given before `start` is pressed holds for the new attempt too."""
        self._told = hint
        self._hints.append(hint)

    def _refine(self, local: LocalMap, contour: ScanContour) -> None:
        """The grid's resolution follows the room that the robot has."""
        resolution_m = local.slam.grid_builder.resolution_m
        if not self.settings.refine_cells or resolution_m / 2 < _FINEST_M:
            return
        if self._gauging.due(self._scan_s, _GAUGING_HZ):
            tight = has_tight_gap(contour, self.hardware.robot.outline, resolution_m)
            self._tight_views = self._tight_views + 1 if tight else 0
        if self._tight_views >= _TIGHT_VIEWS:
            self._resolution_m, self._tight_views = resolution_m / 2, 0
            local.slam.halve_cells()

    def _draw(self, local: LocalMap, contour: ScanContour, prediction: Prediction) -> bool:
        if self._scan_s - self._drawn_s < 0.75 / self.settings.rate_hz and not _far(prediction):
            return False
        self._drawn_s = self._scan_s
        if not self._motion.unmeasured:
            local.slam.draw(contour, self.settings.range_m)
        return True

    def _redraw(self, elapsed_s: float) -> bool:
        if not (local := self._local):
            return False
        builder = local.slam.grid_builder
        before = builder.places
        if not local.slam.redraw(elapsed_s):
            return False
        self._revise(local, before, builder.places)
        return True

    def _revise(
        self, local: LocalMap, before: Sequence[Pose] = (), after: Sequence[Pose] = ()
    ) -> None:
        corrections = self.revision.corrections + 1 if self.revision else 0
        search = self._searches + local.corrected_places
        self.revision = MapRevision(
            *(self._scan_s, corrections, self._attempt, search),
            *(local.placement, local.start, local.origin),
            *(_flat(before), _flat(after)),
        )

    def _new_grid_builder(self) -> GridBuilder:
        return GridBuilder(self._resolution_m, self.hardware.robot.outline.inscribed_m, None)

    def _localise(self, stamp_s: float) -> Localisation:
        local, step = self._local, self._motion.predict(stamp_s).step
        corrections = self.revision.corrections if self.revision else 0
        if not local:
            pose = self._start.compose(step)
            self._log.add(stamp_s, None, pose)
            return Localisation(stamp_s, pose, 0.0, self._known is not None, corrections)
        slam, finder = local.slam, local.finder
        anchor = slam.tracker.anchor
        local.log.add(stamp_s, anchor, slam.tracker.offset_from(anchor).compose(step))
        lost = slam.lost or bool(self.provisional and finder and not finder.fits_nowhere)
        rejected = bool(finder) and local.placement is Placement.OWN
        rejected &= self._known is self._saved_map
        pose = slam.pose.compose(step)
        return Localisation(stamp_s, pose, slam.quality, lost, corrections, rejected)


def _flat(poses: Sequence[Pose]) -> Floats:
    return np.ravel([astuple(pose) for pose in poses])


def _joined(parts: list[Trajectory]) -> Trajectory:
    columns = zip(*((p.stamps_s, p.x_m, p.y_m, p.yaw_rad) for p in parts), strict=True)
    return Trajectory(parts[-1].stamp_s, *map(np.concatenate, columns))


def _far(prediction: Prediction) -> bool:
    step = prediction.step
    moved = math.hypot(step.x, step.y) > _LONGEST_STEP_M or abs(step.yaw) > _LONGEST_STEP_RAD
    return moved or bool(prediction.alternatives)
