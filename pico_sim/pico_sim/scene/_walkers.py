"""People who walk to and fro in the maze's corridors, and never walk into the robot."""

import math

import numpy as np

from pico_common.geometry import Points, Pose
from pico_common.hardware import RobotSettings
from pico_sim.judging.distance_field import distance_field_of
from pico_sim.judging.shortest_path import flood
from pico_sim.mazes.maze import Maze

_RADIUS_M = 0.19  # of the disc that holds both legs
_SPEEDS_MPS, _BEATS_M, _PAUSES_S = (0.3, 0.9), (2.0, 6.0), (0.5, 4.0)
_PATIENCE_S = 6.0  # who is cornered for this long climbs out, and comes back later
_REACTION_S, _SPARE_M = 0.5, 0.2


class Walkers:
    def __init__(self, count: int, maze: Maze, robot: RobotSettings, seed: int) -> None:
        self._rng, self._field = np.random.default_rng([seed, 7]), distance_field_of(maze)
        self._nodes, _, self._before = flood(self._field, maze.start, _RADIUS_M)
        self._inside = (self._field.depth_m[tuple(self._nodes.T)] < 0).nonzero()[0]
        speed_mps = robot.max_speed_mps
        stop_m = speed_mps * _REACTION_S + speed_mps**2 / (2 * robot.deceleration_mps2)
        self._keep_off_m = robot.radius_m + _RADIUS_M + _SPARE_M + stop_m
        self._walkers: list[_Walker | None] = [None] * count if len(self._inside) else []

    @property
    def poses(self) -> list[Pose]:
        return [walker.pose for walker in self._walkers if walker]

    def advance(self, robot: Pose, step_s: float) -> None:
        for index, walker in enumerate(self._walkers):
            if walker and walker.cornered_s < _PATIENCE_S:
                walker.advance(robot, self._keep_off_m, step_s)
                continue
            fresh = _Walker(self._beat(), self._rng)
            is_far = fresh.pose.distance_to(robot) > 1.5 * self._keep_off_m
            self._walkers[index] = fresh if is_far else None

    def _beat(self) -> Points:
        """A stretch of the way from some place to the start."""
        chain = [int(self._rng.choice(self._inside))]
        for _ in range(round(self._rng.uniform(*_BEATS_M) / (1.5 * self._field.step_m))):
            chain.append(chain[-1] if self._before[chain[-1]] < 0 else self._before[chain[-1]])
        return self._field.place_of(self._nodes[chain])


class _Walker:
    def __init__(self, beat: Points, rng: np.random.Generator) -> None:
        self._beat, self._rng = beat, rng
        self._along = np.concatenate(([0.0], np.hypot(*np.diff(beat, axis=0).T).cumsum()))
        self._at_m = self._pause_s = self.cornered_s = 0.0
        self._speed_mps = rng.uniform(*_SPEEDS_MPS)
        self.pose = Pose(*beat[0].tolist())

    def advance(self, robot: Pose, keep_off_m: float, step_s: float) -> None:
        apart_m = self.pose.distance_to(robot)
        self.cornered_s = self.cornered_s + step_s if apart_m < 1.5 * keep_off_m else 0.0
        self._pause_s -= step_s
        if self._pause_s > 0:
            return
        at_m = self._at_m + self._speed_mps * step_s
        x, y = (float(np.interp(at_m, self._along, axis)) for axis in self._beat.T)
        nears_robot = math.dist((x, y), (robot.x, robot.y)) < min(apart_m, keep_off_m)
        if nears_robot or not 0 <= at_m <= self._along[-1]:
            self._speed_mps, self._pause_s = -self._speed_mps, self._rng.uniform(*_PAUSES_S)
            return
        self._at_m, self.pose = at_m, Pose(x, y, math.atan2(y - self.pose.y, x - self.pose.x))
