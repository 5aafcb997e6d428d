"""Wheel odometry, and a track of it that has no jumps and can be asked for any recent time."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from pico_common.geometry import Pose, Velocity

_KEPT_SAMPLES = 400
_LONGEST_GUESS_S = 0.2
# A step that no indoor base can make between two messages is a reset of its counters.
_FASTEST_MPS, _FASTEST_RADPS = 2.0, 5.0
_SLACK_M, _SLACK_RAD = 0.05, 0.1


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

    def add(self, odometry: Odometry) -> None:
        pose, velocity = odometry.pose, odometry.velocity
        if not math.isfinite(pose.x + pose.y + pose.yaw + velocity.speed + velocity.wz):
            return
        if self.latest is None:
            self._stamps, self._poses = [odometry.stamp_s], [pose]
        elif odometry.stamp_s > self.latest.stamp_s:
            self._poses.append(self._poses[-1].compose(self._step(self.latest, odometry)))
            self._stamps.append(odometry.stamp_s)
            if len(self._stamps) > 2 * _KEPT_SAMPLES:
                del self._stamps[:_KEPT_SAMPLES], self._poses[:_KEPT_SAMPLES]
        elif odometry.stamp_s < self.latest.stamp_s - 1.0:  # time went back: a looped bag
            self._stamps, self._poses = [odometry.stamp_s], self._poses[-1:]
        else:
            return
        self.latest = odometry

    def _step(self, before: Odometry, after: Odometry) -> Pose:
        step, elapsed_s = before.pose.to(after.pose), after.stamp_s - before.stamp_s
        if (
            math.hypot(step.x, step.y) > _SLACK_M + _FASTEST_MPS * elapsed_s
            or abs(step.yaw) > _SLACK_RAD + _FASTEST_RADPS * elapsed_s
        ):
            self.jumps += 1
            return before.velocity.held_for(min(elapsed_s, _LONGEST_GUESS_S))
        return step

    @property
    def velocity(self) -> Velocity:
        """As reported; from the last poses where a base leaves its twist empty."""
        if self.latest is None:
            return Velocity()
        told = self.latest.velocity
        if told.vx or told.vy or told.wz or len(self._poses) < 2:
            return told
        step, elapsed_s = self._poses[-2].to(self._poses[-1]), self._stamps[-1] - self._stamps[-2]
        return Velocity(step.x / elapsed_s, step.y / elapsed_s, step.yaw / elapsed_s)

    def pose_at(self, stamp_s: float) -> Pose:
        """Interpolated; carried on briefly past the newest sample; the origin with no samples."""
        if self.latest is None:
            return Pose()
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
