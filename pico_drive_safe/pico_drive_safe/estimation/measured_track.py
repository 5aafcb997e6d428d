"""The odometry, corrected for the laser's mount and clock and for skid, by scan matching."""

import cmath
import math
from collections import deque
from collections.abc import Callable

import numpy as np

from pico_common.geometry import Pose, Velocity, wrap
from pico_common.hardware import RobotSettings
from pico_common.values.odometry import Odometry, OdometryTrack
from pico_common.values.scan import Scan
from pico_drive_safe.estimation.grip import Grip
from pico_drive_safe.estimation.laser_mount import LaserMount
from pico_drive_safe.estimation.laser_odometry import LaserOdometry, LaserStep
from pico_drive_safe.estimation.scan_timing import ScanTiming
from pico_drive_safe.estimation.strides import Stride, StrideComparison

_HISTORY_S, _SAMPLE_S = 4.0, 0.035
# Scans are matched often while a wrong mount must be caught, and less once the robot is known.
_AT_FIRST_S, _LEARNING_S, _LATER_S = 0.045, 0.095, 0.19
_LONGEST_STEP_M = 0.14  # ICP would lose a wall that is much farther from where it is expected
_STANDING_S = 1.0
_PROVED_M, _LEARNING_M = 0.8, 2.5
_UNCONFIRMED_M, _TELLING_RAD = 0.3, 2.0
_NEW_SHIFT_S = 0.1  # evidence that was gathered with a shift this far off is void
_STRIDE_M, _STRIDE_RAD, _STRIDE_S = 0.02, 0.4, 1.0
_SAME_GUESS_RAD = 0.04
_UNMEASURED_M = 0.03


class MeasuredTrack(OdometryTrack):
    """`pose_at` takes a scan's stamp, and gives the pose of the frame that its points are in."""

    def __init__(self, robot: RobotSettings) -> None:
        super().__init__()
        self.timing, self.mount = ScanTiming(), LaserMount()
        fastest_mps2 = max(robot.acceleration_mps2, robot.braking_mps2)
        self.grip = Grip(fastest_mps2, robot.grip_mps2)
        self.correction = Pose()  # the frame of the scans, in the robot's
        self.scale = 1.0  # by which the odometry's distances are stretched
        self.strides = StrideComparison(self.mount, self.grip)
        self.driven_m = self.turned_rad = 0.0  # in all, by the odometry
        self.sees_no_end = False  # no wall lies across the way, to measure progress by
        self.mount_is_proved = False  # so that no later doubt is the mount's
        self.steps = 0  # of the laser's that have been measured
        self._laser = LaserOdometry()
        self._gathered: LaserStep | None = None
        self._sliding = 0j  # the body's velocity less the wheels', in the robot's frame
        # Each holds a stamp, the yaw without wrapping, and the body's place less the odometry's.
        self._history: deque[tuple[float, float, complex]] = deque()
        self._moved_s = self._matched_s = -math.inf
        self._seen_radps = self._evidence_shift_s = 0.0

    @property
    def wheels(self) -> Velocity:
        told = self.velocity
        return Velocity(told.vx * self.scale, told.vy * self.scale, told.wz)

    @property
    def body(self) -> Velocity:
        """The velocity over the floor."""
        told, scale, sliding = self.velocity, self.scale, self._sliding
        return Velocity(told.vx * scale + sliding.real, told.vy * scale + sliding.imag, told.wz)

    @property
    def doubts_front(self) -> bool:
        """The laser may face any way. If driving cannot show it, the settings are believed."""
        return not self.mount.faces_ahead and self.driven_m < _UNCONFIRMED_M

    @property
    def doubts_turns(self) -> bool:
        """The laser may be upside down. If turns cannot show it, the settings are believed."""
        return self.timing.opposed is None and self.turned_rad < _TELLING_RAD

    @property
    def still_s(self) -> float:
        """For how long the wheels have stood."""
        return self.latest.stamp_s - self._moved_s if self.latest else math.inf

    @property
    def readable(self) -> bool:
        """Whether the last scan that was due showed enough to be matched."""
        return self._laser.readable

    def turned_span_rad(self, from_s: float, to_s: float) -> float:
        """Between the odometry's leftmost and rightmost heading, over times on its own clock."""
        yaws = [yaw for at_s, yaw, _ in self._history if from_s <= at_s <= to_s]
        if yaws and self.latest and self.latest.stamp_s <= to_s:
            yaws.append(yaws[-1] + wrap(super().pose_at(self.latest.stamp_s).yaw - yaws[-1]))
        return max(yaws) - min(yaws) if yaws else 0.0

    def checkpoint(self) -> Callable[[], None]:
        """Returns a function that takes back all that is learnt from now on."""
        restorers = _checkpoint(self.timing), _checkpoint(self.mount), self.grip.checkpoint()
        own = self.correction, self.scale, self.driven_m, self.turned_rad

        def restore() -> None:
            for each in restorers:
                each()
            self.correction, self.scale, self.driven_m, self.turned_rad = own
            self.strides.forget_strides()
            self._gathered, self.steps = None, self.steps + 1

        return restore

    def add(self, odometry: Odometry) -> None:
        super().add(odometry)
        if self.latest is not odometry:
            return
        stamp_s, history = odometry.stamp_s, self._history
        if history and stamp_s < history[-1][0]:
            history.clear()
        if history and stamp_s < history[-1][0] + _SAMPLE_S:
            return
        told, yaw = self.velocity, super().pose_at(stamp_s).yaw
        heading = cmath.rect(1, yaw)
        rolling = complex(told.vx, told.vy) * heading
        moving = self.scale * self.grip.on_wheels(rolling, stamp_s)
        self._sliding = (moving + self.grip.suspected_slide - self.scale * rolling) / heading
        last_s, last_yaw, drift = history[-1] if history else (stamp_s, yaw, 0j)
        drift += (moving - rolling) * (stamp_s - last_s)
        speed, turn = told.speed, wrap(yaw - last_yaw)
        history.append((stamp_s, last_yaw + turn, drift))
        self.driven_m += speed * (stamp_s - last_s)
        self.turned_rad += abs(turn)
        while history[0][0] < stamp_s - _HISTORY_S:
            history.popleft()
        if speed > 0.005 or abs(told.wz) > 0.02:
            self._moved_s = stamp_s

    def pose_at(self, stamp_s: float) -> Pose:
        body, mount = self.body_at(stamp_s + self.timing.shift_s), self.correction
        return body.compose(mount) if mount.x or mount.y or mount.yaw else body

    def rolled(self, from_s: float, to_s: float) -> Pose:
        """As `motion`, if the wheels did not skid, and between times on the odometry's clock."""
        start = super().pose_at(from_s).compose(self.correction)
        end = super().pose_at(to_s).compose(self.correction)
        return start.to(end)

    def body_at(self, odometry_s: float) -> Pose:
        pose = super().pose_at(odometry_s)
        if not self._history or not self._history[-1][2]:
            return pose
        earlier = (drift for at_s, _, drift in reversed(self._history) if at_s <= odometry_s)
        drift = next(earlier, self._history[0][2])
        return Pose(pose.x + drift.real, pose.y + drift.imag, pose.yaw)

    def measure(self, scan: Scan) -> None:
        """Match `scan` if one is due, and learn from it."""
        if step := self.match(scan)[1]:
            self.learn(step)

    def match(self, scan: Scan, doubting: bool = False) -> tuple[bool, LaserStep | None]:
        """Whether a step ends at `scan`, and that step if the laser could measure it.

        While `doubting`, steps are short, and the odometry is only one of several guesses.
        """
        if not self.latest or not self._is_due(scan.stamp_s, doubting):
            return False, None
        self._matched_s, laser = scan.stamp_s, self._laser
        step = laser.step(scan, self._guesses(scan.stamp_s, doubting), patient=not doubting)
        if step:
            self._seen_radps = step.motion.yaw / (step.to_s - step.from_s)
        return laser.reference_s == scan.stamp_s or not laser.readable, step

    def learn(self, step: LaserStep, timing_only: bool = False) -> None:
        self.steps += 1
        self.sees_no_end = bool(step.covariance[0, 0] > _UNMEASURED_M**2)
        stamps_s, yaws, _ = zip(*self._history, strict=True)
        timing = self.timing
        ends = np.interp(np.add.outer((step.from_s, step.to_s), timing.shifts_s), stamps_s, yaws)
        timing.add(step, ends[1] - ends[0])
        if abs(timing.shift_s - self._evidence_shift_s) > _NEW_SHIFT_S:
            self._evidence_shift_s = timing.shift_s
            self.strides.forget()
        if not (timing_only or timing.opposed) and (timing.confirmed or not timing.suspect):
            self._gather(step)

    def _gather(self, step: LaserStep) -> None:
        """Join short steps up, since each alone says little more than its noise."""
        if self._gathered and self._gathered.to_s == step.from_s:
            step = self._gathered.then(step)
        told, seen = self.motion(step.from_s, step.to_s), step.motion
        distance_m = max(math.hypot(told.x, told.y), math.hypot(seen.x, seen.y))
        if distance_m > _STRIDE_M or abs(seen.yaw) > _STRIDE_RAD:
            self._gathered = None
            self._compare_distances(step)
        else:
            self._gathered = step if step.to_s - step.from_s < _STRIDE_S else None

    def _is_due(self, stamp_s: float, doubting: bool) -> bool:
        untimed = not self.timing.confirmed and self.timing.suspect
        learning = self.driven_m < _LEARNING_M or untimed or self.doubts_turns
        if doubting:
            period_s = _LEARNING_S
        elif self.still_s > _STANDING_S:
            period_s = _LATER_S
        elif self.doubts_front:
            period_s = _AT_FIRST_S
        else:
            period_s = _LEARNING_S if learning or self.grip.suspected_slide else _LATER_S
            period_s = min(period_s, _LONGEST_STEP_M / max(self.velocity.speed, 1e-3))
        return bool(self.timing.restarts) and not 0 <= stamp_s - self._matched_s < period_s

    def _guesses(self, stamp_s: float, doubting: bool) -> list[Pose]:
        """The odometry's, as far as it is known to hold for the laser."""
        from_s = max(self._laser.reference_s, stamp_s - _HISTORY_S)
        told = self.motion(from_s, stamp_s)
        x, y = (told.x, told.y) if self.mount.faces_ahead and not doubting else (0.0, 0.0)
        turns = [told.yaw]
        if doubting or not self.timing.confirmed or self.timing.opposed:
            for turn in (-told.yaw, self._seen_radps * (stamp_s - from_s)):
                if all(abs(turn - other) > _SAME_GUESS_RAD for other in turns):
                    turns.append(turn)
        return [Pose(x, y, turn) for turn in turns]

    def _compare_distances(self, step: LaserStep) -> None:
        from_s, to_s = step.from_s + self.timing.shift_s, step.to_s + self.timing.shift_s
        start = super().pose_at(from_s)
        slides = self.grip.slides(from_s, to_s) * cmath.rect(1, -start.yaw)
        self.strides.add(Stride(step, start.to(super().pose_at(to_s)), slides))
        if self.mount.faces_ahead:
            self.mount_is_proved |= self.mount.travelled_m > _PROVED_M
            self.correction = self.mount.correction
            self.scale = max(self.mount.odometry_scale, 1.0)


def _checkpoint(estimator: ScanTiming | LaserMount) -> Callable[[], None]:
    """These replace their evidence, and never change it in place."""
    values = dict(vars(estimator))
    return lambda: vars(estimator).update(values)
