"""Motion over time, in the two forms that the fits compare. Places are complex numbers, x + iy."""

from dataclasses import dataclass, replace

import numpy as np

from pico_common.geometry import Floats, Pose
from pico_common.registration.complex_points import Complexes

STEP_S = 0.02  # of the models; the fits resolve finer times than this, by interpolation


@dataclass(frozen=True, eq=False)
class PoseTrack:
    """A body's poses, with a heading that is not wrapped."""

    stamps_s: Floats
    places: Complexes
    yaws: Floats

    @staticmethod
    def driven(stamps_s: Floats, velocities: Complexes, turns: Floats) -> "PoseTrack":
        """From the mean velocity, in the body's own frame, between each two stamps."""
        spans_s = np.diff(stamps_s)
        yaws = np.concatenate(([0.0], np.cumsum(turns * spans_s)))
        steps = velocities * spans_s * np.exp(0.5j * (yaws[1:] + yaws[:-1]))
        return PoseTrack(stamps_s, np.concatenate(([0j], np.cumsum(steps))), yaws)

    def between(self, starts_s: Floats, ends_s: Floats) -> tuple[Complexes, Floats]:
        """The shift and the turn from each start to its end, in the body's frame at the start."""
        times_s = np.stack((starts_s, ends_s))
        places = np.interp(times_s, self.stamps_s, self.places)
        yaws = np.interp(times_s, self.stamps_s, self.yaws)
        return (places[1] - places[0]) * np.exp(-1j * yaws[0]), yaws[1] - yaws[0]

    def velocities(self, stamps_s: Floats) -> tuple[Complexes, Floats]:
        """The inverse of `driven`."""
        shifts, turns = self.between(stamps_s[:-1], stamps_s[1:])
        return shifts * np.exp(-0.5j * turns) / np.diff(stamps_s), turns / np.diff(stamps_s)


@dataclass(frozen=True, eq=False)
class Segments:
    """Short measured motions, each in the body's frame at its start."""

    starts_s: Floats
    ends_s: Floats
    shifts: Complexes
    turns: Floats
    weights: Floats  # n × 3 × 3: times an error in x, y and yaw, they give it in sigmas
    jitter_s: float = 0.0  # the standard deviation of the stamps

    def __len__(self) -> int:
        return len(self.starts_s)

    def errors(self, shifts: Complexes, turns: Floats) -> Floats:
        """How far these motions are from the measured ones, in sigmas: n × 3."""
        gaps = shifts - self.shifts
        errors = np.column_stack((gaps.real, gaps.imag, turns - self.turns))
        return np.einsum("nij,nj->ni", self.weights, errors)

    def mirrored(self) -> "Segments":
        """As a laser that is the other way up would have measured them."""
        weights = self.weights * (1, -1, -1)
        return replace(self, shifts=self.shifts.conj(), turns=-self.turns, weights=weights)


def at_mount(shifts: Complexes, turns: Floats, mount: Pose) -> Complexes:
    """The shifts of a sensor at `mount`, in its own frame, when the base makes these motions."""
    swings = complex(mount.x, mount.y) * (np.exp(1j * turns) - 1)
    return (shifts + swings) * np.exp(-1j * mount.yaw)
