"""Where the robot is among what the guard remembers: by the laser, and by the odometry alone."""

from pico_common.geometry import Pose
from pico_common.registration.scan_matcher import ScanMatcher
from pico_common.values.scan import Scan
from pico_drive_safe.estimation.laser_odometry import LaserStep
from pico_drive_safe.estimation.measured_track import MeasuredTrack
from pico_drive_safe.surroundings._hit_memory import Recognition
from pico_drive_safe.surroundings.obstacles import Obstacles

UNCHANGED_FIT, SAME_PLACE_FIT = 0.8, 0.5  # shares of the remembered walls that a scan shows

_ODOMETRY_SIGMA_M = 0.02  # of one step; the laser's counts where it is better
_CLEARLY = 0.1  # better, as a share of the sectors that fit


class Whereabouts:
    """The two part while the witnesses disagree, and are made one again by `settle`."""

    def __init__(self, track: MeasuredTrack, scan: Scan) -> None:
        self.scan = scan  # at which the poses hold
        self.by_laser = self.by_odometry = track.pose_at(scan.stamp_s)
        self.follows_laser = True
        self._track, self._settled = track, (scan, self.by_laser)

    @property
    def pose(self) -> Pose:
        return self.by_laser if self.follows_laser else self.by_odometry

    def pose_at(self, stamp_s: float) -> Pose:
        return self.pose.compose(self._track.motion(self.scan.stamp_s, stamp_s))

    def advance(self, scan: Scan, step: LaserStep | None, resting: bool = False) -> None:
        """A laser that is `resting` shows only its noise."""
        told = seen = self._track.motion(self.scan.stamp_s, scan.stamp_s)
        if step and step.from_s == self.scan.stamp_s:
            measured = Pose() if resting else step.motion
            gap, place = complex(measured.x - told.x, measured.y - told.y), complex(told.x, told.y)
            for axis, sigma_m in step.axes:
                place += axis * (gap / axis).real / (1 + (sigma_m / _ODOMETRY_SIGMA_M) ** 2)
            seen = Pose(place.real, place.imag, measured.yaw)
        self.by_laser, self.by_odometry = (
            self.by_laser.compose(seen),
            self.by_odometry.compose(told),
        )
        self.scan = scan

    def choose(self, obstacles: Obstacles) -> Recognition:
        """Follow the one at which the newest scan fits what is remembered."""
        by_laser = obstacles.compare(self.by_laser)
        self.follows_laser = True
        if by_laser.fit < 1 - _CLEARLY:
            by_odometry = obstacles.compare(self.by_odometry)
            if by_odometry.fit > by_laser.fit + _CLEARLY:
                self.follows_laser = False
                return by_odometry
        return by_laser

    def search(self, obstacles: Obstacles) -> None:
        """Look nearby for a pose from which the newest scan shows the same place, unchanged."""
        (scan, pose), matcher = self._settled, ScanMatcher()
        matcher.read(scan)
        matcher.keep()
        matcher.read(self.scan)
        found = matcher.align([pose.to(self.by_odometry), Pose()], widely=True)
        if found and obstacles.compare(pose.compose(found.pose)).fit > UNCHANGED_FIT:
            self.by_laser = pose.compose(found.pose)

    def settle(self) -> None:
        self.by_laser = self.by_odometry = self.pose
        self.follows_laser, self._settled = True, (self.scan, self.pose)
