"""The mapper: a pose for every scan, and the occupancy grid a few times a second.

`Mapper._register_scan` shows a scan's whole way. Start reading there.
"""

import math

from pico_common.geometry import Pose
from pico_common.hardware import Hardware
from pico_common.registration.icp import mismatch_m
from pico_common.registration.surfels import ScanContour, trace
from pico_common.storage.map_file import load_map
from pico_common.streams.vanished_returns import VanishedReturns
from pico_common.values.grid import Grid, Localisation
from pico_common.values.map_revision import MapRevision
from pico_common.values.odometry import Odometry
from pico_common.values.scan import Scan
from pico_common.values.status import Status
from pico_common.values.trajectory import FinalMap
from pico_decision.slam.deskewing import Deskewer
from pico_decision.slam.graph.pose_log import PoseLog
from pico_decision.slam.motion_model import MotionModel, Prediction
from pico_decision.slam.occupancy.grid_rebuilding import GridBuilder
from pico_decision.slam.pipeline import Slam
from pico_decision.slam.prior_map import PriorMap
from pico_decision.slam.settings import MapperSettings

# Which scans are registered. The others get the predicted pose.
_RATE_WITHOUT_ODOMETRY_HZ = 12.0  # the last velocity predicts well only for a short time
_LONGEST_STEP_M, _LONGEST_STEP_RAD = 0.25, 0.35  # the prediction's error stays within ICP's reach
_JITTER_S = 0.012  # a scan that is this much early for its turn still counts as due

# Starting, and starting again.
_ORIGIN = Pose()
_TIME_JUMP_S = 1.0  # a stamp this far back means a looped bag or a restarted simulator
_START_TRIES = 4  # scans that must all fail to fit a saved map before it is rejected
_RELOCALISED_M = 0.8  # a correction this large says where the robot is, but not how fast it moves


class Mapper:
    def __init__(self, settings: MapperSettings, hardware: Hardware, start: Pose = _ORIGIN) -> None:
        """`start` is where in the map frame the first scan is taken."""
        self.settings, self.hardware, self._first_pose = settings, hardware, start
        wanted = settings.enabled and settings.map_dir
        self._saved_grid = load_map(settings.map_dir).grid if wanted else None
        self._prior_map = PriorMap(self._saved_grid) if self._saved_grid else None
        self.reset()

    def reset(self) -> None:
        """Forget this run: the next scan is taken at the start."""
        self._motion, self._deskewer = MotionModel(), Deskewer()
        self._vanished = VanishedReturns()
        self._slam: Slam | None = None
        self._start, self._pose_log = self._first_pose, PoseLog()
        self._failed_starts = 0
        self._corrections = 0
        self.revision: MapRevision | None = None
        self._status: Status | None = None
        self._scan_s = self._matched_s = self._drawn_s = -math.inf

    def new_attempt(self) -> None:
        """The robot may have been put down anywhere."""
        self.reset()

    def on_initial_pose(self, pose: Pose) -> None:
        """A hint of where the robot is on the known map."""
        self._start = pose

    def on_status(self, status: Status) -> None:
        self._status = status

    def on_odometry(self, odometry: Odometry) -> None:
        if self.settings.enabled:
            self._motion.on_odometry(odometry)

    def on_scan(self, scan: Scan) -> tuple[Localisation | None, Grid | None]:
        """The pose at the scan's stamp, and the grid if it has changed."""
        if not self.settings.enabled:
            return None, None
        if scan.stamp_s < self._scan_s - _TIME_JUMP_S:
            self.reset()
        first = self._scan_s == -math.inf
        if first:
            self._motion.mark(scan.stamp_s, Pose(), by_laser=False)
        elapsed_s = 0.0 if first else max(scan.stamp_s - self._scan_s, 0.0)
        self._scan_s = scan.stamp_s
        self._deskewer.note_period(elapsed_s)

        changed = self._register_scan(scan)
        if self._slam and self._slam.redraw(elapsed_s):
            self._corrections += 1
            changed = True
        grid = self._grid(scan.stamp_s) if changed or first else None
        return self._localise(scan.stamp_s), grid

    def wants(self, stamp_s: float) -> bool:
        """Whether `on_scan` would read the beams of a scan with this stamp, or only the stamp."""
        if stamp_s < self._scan_s - _TIME_JUMP_S:
            return True
        return self._due(stamp_s, self._motion.predict(stamp_s + self._motion.scan_offset_s))

    def final_map(self) -> FinalMap | None:
        """All poses so far as the last loop closure has left them, and the grid drawn from them."""
        if not self._slam:
            return None
        keyframe_poses, grid = self._slam.solved(self._scan_s)
        return FinalMap(grid, self._pose_log.trajectory(keyframe_poses))

    def _register_scan(self, scan: Scan) -> bool:
        """Returns whether the grid has changed."""
        # Predict the motion from the last registered scan to the middle of this one's sweep.
        swept_s = scan.stamp_s + self._motion.scan_offset_s
        prediction = self._motion.predict(swept_s)
        if not self._due(scan.stamp_s, prediction):
            return False
        if self._status and not self._status.laser_trusted:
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
        step, by_laser = self._align(contour, prediction)

        # Update the motion model and the occupancy grid.
        self._motion.mark(swept_s, step, by_laser, lost=bool(self._slam and self._slam.lost))
        self._matched_s = scan.stamp_s
        return self._draw(contour, scan.stamp_s, prediction)

    def _due(self, stamp_s: float, prediction: Prediction) -> bool:
        rate_hz = self.settings.rate_hz
        if not prediction.measured:
            rate_hz = max(rate_hz, _RATE_WITHOUT_ODOMETRY_HZ)
        return _far(prediction) or stamp_s - self._matched_s > 1 / rate_hz - _JITTER_S

    def _deskew(self, scan: Scan, swept_s: float, prediction: Prediction) -> Scan:
        slam = self._slam
        if not slam:
            return scan

        def fit(candidate: Scan) -> float:
            contour = trace(candidate, self.settings.match_range_m)
            return slam.tracker.fit(contour, prediction) if contour else 0.0

        velocity, mount_rad = self._motion.velocity_at(swept_s), self.hardware.laser.yaw_rad
        return self._deskewer.deskew(scan, mount_rad, velocity.wz, fit, (velocity.vx, velocity.vy))

    def _align(self, contour: ScanContour, prediction: Prediction) -> tuple[Pose, bool]:
        """The step that the robot has made, and whether the laser has measured its length."""
        if not self._slam:
            self._start = self._start.compose(prediction.step)
            self._begin(contour)
            return prediction.step, False
        step, found = self._slam.register(contour, prediction, self.settings)
        if found and mismatch_m(step, prediction.step) > _RELOCALISED_M:
            return prediction.step, False
        if found and not prediction.measured:  # the step itself may then point the wrong way
            return step, found.measures_position
        return step, found is not None and found.measures(step)

    def _begin(self, contour: ScanContour) -> None:
        """Start mapping: on the saved map once a scan fits it, or without it if none does."""
        if not len(contour.surfels):  # there is nothing to match against; the laser may be blind
            return
        if self._prior_map and not self._map_rejected:
            found = self._prior_map.find_start(contour, self._start)
            if found:
                self._slam = Slam(found.pose, contour, self._new_grid_builder(), self._prior_map)
                return
            self._failed_starts += 1
            if not self._map_rejected:
                return
            self._corrections += 1
        self._slam = Slam(self._start, contour, self._new_grid_builder(), None)

    def _draw(self, contour: ScanContour, stamp_s: float, prediction: Prediction) -> bool:
        if stamp_s - self._drawn_s < 0.75 / self.settings.rate_hz and not _far(prediction):
            return False
        self._drawn_s = stamp_s
        if self._slam and not self._motion.unmeasured:
            self._slam.draw(contour, self.settings.range_m)
        return True

    @property
    def _map_rejected(self) -> bool:
        if self._slam:
            return bool(self._saved_grid) and not self._slam.on_saved_map
        return self._failed_starts >= _START_TRIES

    def _new_grid_builder(self) -> GridBuilder:
        base = None if self._map_rejected else self._saved_grid
        resolution_m = base.resolution_m if base else self.settings.resolution_m
        return GridBuilder(resolution_m, self.hardware.robot.radius_m, base)

    def _grid(self, stamp_s: float) -> Grid:
        builder = self._slam.grid_builder if self._slam else self._new_grid_builder()
        return builder.snapshot(stamp_s)

    def _localise(self, stamp_s: float) -> Localisation:
        slam, step = self._slam, self._motion.predict(stamp_s).step
        if not slam:
            pose = self._start.compose(step)
            self._pose_log.add(stamp_s, None, pose)
            return Localisation(stamp_s, pose, 0.0, self._failed_starts > 0)
        anchor = slam.tracker.anchor
        self._pose_log.add(stamp_s, anchor, slam.tracker.offset_from(anchor).compose(step))
        pose = slam.pose.compose(step)
        return Localisation(
            stamp_s, pose, slam.quality, slam.lost, self._corrections, self._map_rejected
        )


def _far(prediction: Prediction) -> bool:
    step = prediction.step
    moved = math.hypot(step.x, step.y) > _LONGEST_STEP_M or abs(step.yaw) > _LONGEST_STEP_RAD
    return moved or bool(prediction.alternatives)
