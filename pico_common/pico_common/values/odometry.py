"""Wheel odometry, and a track of it that has no jumps and can be asked for any recent time."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from pico_common.geometry import Pose, Velocity, wrap

_KEPT_SAMPLES = 400
_LONGEST_GUESS_S = 0.2
# A step that no indoor base can make between two messages is a reset of its counters.
_FASTEST_MPS, _FASTEST_RADPS = 2.0, 5.0
_SLACK_M, _SLACK_RAD = 0.05, 0.1
# The twist is held against the poses over stretches of this length, and may miss them by this much.
_STRETCH_S, _TWIST_SLACK_M, _TWIST_SLACK_RAD, _TWIST_SHARE = 0.3, 0.008, 0.06, 0.3
_DISTRUST_S = 30.0
_DIFFERENCED_S = 0.07  # over less, the jitter of the stamps would be most of a velocity


@dataclass(frozen=True)
class Odometry:
    stamp_s: float
    pose: Pose
    velocity: Velocity


class OdometryTrack:
    """Its origin is its own, so only differences between its poses mean anything to others."""

    def __init__(self) -> None:
        self.latest: Odometry | None = None
        self.jumps = 0
        self._stamps: list[float] = []
        self._poses: list[Pose] = []
        self._origin: Pose | None = None  # of the odometry's frame, once that has jumped
        self._stretch: list[Odometry] = []
        self._distrusted_until_s = -math.inf
        self._velocity: Velocity | None = None  # since the last sample

    def add(self, odometry: Odometry) -> None:
        pose, velocity = odometry.pose, odometry.velocity
        if not math.isfinite(pose.x + pose.y + pose.yaw + velocity.vx + velocity.vy + velocity.wz):
            return
        if self.latest is None:
            self._stamps, self._poses = [odometry.stamp_s], [pose]
        elif odometry.stamp_s > self.latest.stamp_s:
            self._poses.append(self._placed(self.latest, odometry))
            self._stamps.append(odometry.stamp_s)
            if len(self._stamps) > 2 * _KEPT_SAMPLES:
                del self._stamps[:_KEPT_SAMPLES], self._poses[:_KEPT_SAMPLES]
        elif odometry.stamp_s < self.latest.stamp_s - 1.0:  # time went back: a looped bag
            self._stamps, self._poses = [odometry.stamp_s], self._poses[-1:]
            self._origin, self._distrusted_until_s = (
                self._poses[0].compose(pose.inverse()),
                -math.inf,
            )
        else:
            return
        self.latest, self._velocity = odometry, None
        self._stretch.append(odometry)
        if not 0 <= odometry.stamp_s - self._stretch[0].stamp_s < _STRETCH_S:
            if len(self._stretch) > 2 and not self._twist_explains(self._stretch):
                self._distrusted_until_s, self._velocity = odometry.stamp_s + _DISTRUST_S, None
            self._stretch = [odometry]

    def _twist_explains(self, stretch: list[Odometry]) -> bool:
        """It does not if it is in another frame or unit, has a wrong sign, or has spikes."""
        from_s, to_s = stretch[0].stamp_s, stretch[-1].stamp_s
        if not 0 < to_s - from_s < 2 * _STRETCH_S:
            return True
        twists = [(each.velocity.vx, each.velocity.vy, each.velocity.wz) for each in stretch]
        mean = Velocity(*(sum(axis) / len(axis) for axis in zip(*twists, strict=True)))
        told, moved = mean.held_for(to_s - from_s), self.motion(from_s, to_s)
        slack_m = _TWIST_SLACK_M + _TWIST_SHARE * math.hypot(moved.x, moved.y)
        slack_rad = _TWIST_SLACK_RAD + _TWIST_SHARE * abs(moved.yaw)
        return told.distance_to(moved) < slack_m and abs(told.yaw - moved.yaw) < slack_rad

    def _placed(self, before: Odometry, after: Odometry) -> Pose:
        pose, elapsed_s = after.pose, after.stamp_s - before.stamp_s
        if (
            before.pose.distance_to(pose) > _SLACK_M + _FASTEST_MPS * elapsed_s
            or abs(wrap(pose.yaw - before.pose.yaw)) > _SLACK_RAD + _FASTEST_RADPS * elapsed_s
        ):
            self.jumps += 1
            guess = self._poses[-1].compose(
                self.velocity.held_for(min(elapsed_s, _LONGEST_GUESS_S))
            )
            self._origin = guess.compose(pose.inverse())
        return self._origin.compose(pose) if self._origin else pose

    @property
    def velocity(self) -> Velocity:
        """As reported; from the last poses where the twist is empty or does not explain them."""
        self._velocity = self._velocity or self._judged_velocity()
        return self._velocity

    def _judged_velocity(self) -> Velocity:
        if self.latest is None:
            return Velocity()
        told, stamps = self.latest.velocity, self._stamps
        possible = told.speed < 2 * _FASTEST_MPS and abs(told.wz) < 2 * _FASTEST_RADPS
        if possible and stamps[-1] > self._distrusted_until_s and (told.vx or told.vy or told.wz):
            return told
        if len(stamps) < 2 or self._poses[-2] == self._poses[-1]:
            return Velocity()
        first = min(bisect_left(stamps, stamps[-1] - _DIFFERENCED_S - 0.01), len(stamps) - 2)
        step, elapsed_s = self._poses[first].to(self._poses[-1]), stamps[-1] - stamps[first]
        chord = Pose(yaw=step.yaw / 2).to(step)
        return Velocity(chord.x / elapsed_s, chord.y / elapsed_s, step.yaw / elapsed_s)

    def pose_at(self, stamp_s: float) -> Pose:
        """Interpolated; carried on briefly past the newest sample; the origin with no samples."""
        if self.latest is None:
            return Pose()
        if stamp_s == self._stamps[-1]:
            return self._poses[-1]
        index = bisect_left(self._stamps, stamp_s)
        if index == len(self._stamps):
            ahead_s = min(stamp_s - self._stamps[-1], _LONGEST_GUESS_S)
            return self._poses[-1].compose(self.velocity.held_for(ahead_s))
        if index == 0 or self._stamps[index] == stamp_s:
            return self._poses[index]
        before_s, before = self._stamps[index - 1], self._poses[index - 1]
        share = (stamp_s - before_s) / (self._stamps[index] - before_s)
        step = before.to(self._poses[index])
        return before.compose(Pose(step.x * share, step.y * share, step.yaw * share))

    def motion(self, from_s: float, to_s: float) -> Pose:
        """Where the robot is at `to_s`, in its own frame at `from_s`."""
        return self.pose_at(from_s).to(self.pose_at(to_s))
