"""Where the robot is among what the guard remembers: by the laser, and by the odometry alone."""

from pico_common.geometry import Pose
from pico_drive_safe.estimation.laser_odometry import LaserStep
from pico_drive_safe.estimation.measured_track import MeasuredTrack
from pico_drive_safe.surroundings._hit_memory import Recognition
from pico_drive_safe.surroundings.obstacles import Obstacles

_ODOMETRY_SIGMA_M = 0.02  # of one step; the laser's counts where it is better
_CLEARLY = 0.1  # better, as a share of the sectors that fit


class Whereabouts:
    """The two part while the witnesses disagree, and are made one again by `settle`."""

    def __init__(self, track: MeasuredTrack, stamp_s: float) -> None:
        self.stamp_s = stamp_s  # of the scan at which the poses hold
        self.by_laser = self.by_odometry = track.pose_at(stamp_s)
        self.follows_laser = True
        self._track = track

    @property
    def pose(self) -> Pose:
        return self.by_laser if self.follows_laser else self.by_odometry

    def pose_at(self, stamp_s: float) -> Pose:
        return self.pose.compose(self._track.motion(self.stamp_s, stamp_s))

    def advance(self, stamp_s: float, step: LaserStep | None, resting: bool = False) -> None:
        """A laser that is `resting` shows only its noise."""
        told = seen = self._track.motion(self.stamp_s, stamp_s)
        if step and step.from_s == self.stamp_s:
            measured = Pose() if resting else step.motion
            gap, place = complex(measured.x - told.x, measured.y - told.y), complex(told.x, told.y)
            for axis, sigma_m in step.axes:
                place += axis * (gap / axis).real / (1 + (sigma_m / _ODOMETRY_SIGMA_M) ** 2)
            seen = Pose(place.real, place.imag, measured.yaw)
        self.by_laser, self.by_odometry = (
            self.by_laser.compose(seen),
            self.by_odometry.compose(told),
        )
        self.stamp_s = stamp_s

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

    def settle(self) -> None:
        self.by_laser = self.by_odometry = self.pose
        self.follows_laser = True
