"""Keep walls of glass and mirrors, which answer the laser only where it meets them square on.

Such an answer is a glint: a short patch that faces the laser, with beams going further on both
sides. So is a post. But only a pane goes on answering, on one line, while beams pass through the
places where it answered before. It is then drawn as a board, until square beams pass through it.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pico_common.geometry import Pose
from pico_common.registration.complex_points import as_complex
from pico_common.registration.surfels import ScanContour

# A glint.
_REACH_M = 3.5
_WIDEST_RAD = math.radians(12)
_STEP_M = 0.1  # the beams on both sides of it go at least this much further

# Joining glints to a pane.
_ASKEW_SINE = math.sin(math.radians(3))
_OFF_LINE_M = 0.05
_GAP_M = 0.3  # the robot drives less between two views, and does not fit through
_LEAST_GLINTS = 3
_SEEN_THROUGH_M = 0.12  # of its length; the patch of a post varies by less
_PATIENCE_VIEWS = 3  # without a glint, after which what is not yet a pane is dropped

_MOST_MISSES = 2  # views in a row whose square beam passes through


@dataclass(eq=False)
class _Pane:
    """In its keyframe's frame, so that it moves with the walls when a loop closes."""

    keyframe: int
    ends: tuple[complex, complex]  # the right one first, as seen from where it answers
    facing: complex  # the sum of the directions of the beams that it has answered
    glints: int = 1
    misses: int = 0
    proven: bool = False

    @property
    def normal(self) -> complex:
        return self.facing / abs(self.facing)

    def join(self, laser: complex, right: complex, left: complex) -> bool:
        """Take in that glint, if it lies on this pane or just beyond one of its ends."""
        beam, back = (right + left) / 2 - laser, self.normal.conjugate()
        square = beam * back
        if abs(square.imag) > _ASKEW_SINE * square.real:
            return False
        # From here on the real axis runs through the pane, and the imaginary one along it.
        first, last, low, high = (each * back for each in (*self.ends, right, left))
        nearer = min(first, last, key=lambda end: abs(end - low))
        apart_m = max(first.imag - high.imag, low.imag - last.imag)
        if apart_m > _GAP_M or abs((low + high).real / 2 - nearer.real) > _OFF_LINE_M:
            return False
        self.ends = (
            right if low.imag < first.imag else self.ends[0],
            left if high.imag > last.imag else self.ends[1],
        )
        self.facing += beam / abs(beam)
        self.glints, self.misses = self.glints + 1, 0
        silent_m = abs(self.ends[1] - self.ends[0]) - abs(left - right)
        self.proven |= self.glints >= _LEAST_GLINTS and silent_m > _SEEN_THROUGH_M
        return True


class PaneTracker:
    def __init__(self) -> None:
        self.is_following = False  # a pane has answered the last view, and its end may be near
        self._panes: list[_Pane] = []

    def boarded_up(
        self, contour: ScanContour, pose: Pose, keyframe: int, places: Sequence[Pose]
    ) -> ScanContour:
        """Learn from a view at `pose`, and give it as it would be if the known panes were boards.

        `places` are those of the keyframes, and `keyframe` is one that is near.
        """
        laser, glints = complex(*contour.origin), _glints(contour)
        self.is_following = False
        for pane in self._panes:
            robot = places[pane.keyframe].to(pose)
            eye, others = _placed(robot, laser), len(glints)
            glints = [g for g in glints if not pane.join(eye, *(_placed(robot, e) for e in g))]
            right, left = (_placed(robot.inverse(), end) - laser for end in pane.ends)
            if len(glints) == others:
                pane.misses += not pane.proven or _is_seen_through(contour, right, left)
            if pane.proven:
                self.is_following |= len(glints) < others
                contour = _stopped_at(contour, right, left)
        self._panes = [
            pane
            for pane in self._panes
            if pane.misses < (_MOST_MISSES if pane.proven else _PATIENCE_VIEWS)
        ]
        robot = places[keyframe].to(pose)
        for glint in glints:
            right, left = (_placed(robot, end) for end in glint)
            beam = (right + left) / 2 - _placed(robot, laser)
            self._panes.append(_Pane(keyframe, (right, left), beam / abs(beam)))
        return contour


def _placed(pose: Pose, place: complex) -> complex:
    return place * cmath.rect(1.0, pose.yaw) + complex(pose.x, pose.y)


def _glints(contour: ScanContour) -> list[tuple[complex, complex]]:
    """The right and the left end of each."""
    ranges_m, bearings_rad = contour.ranges_m, contour.bearings_rad
    steps_m = ranges_m[1:] - ranges_m[:-1]
    edges = (contour.blind | (np.abs(steps_m) > _STEP_M)).nonzero()[0]
    nearer, further = ((contour.blind | (sign * steps_m > 0))[edges] for sign in (-1, 1))
    first, last = edges[:-1] + 1, edges[1:]
    chosen = nearer[:-1] & further[1:] & (bearings_rad[last] - bearings_rad[first] < _WIDEST_RAD)
    chosen &= (ranges_m[first] < _REACH_M) & (abs(ranges_m[last] - ranges_m[first]) < _OFF_LINE_M)
    if contour.missing is not None:
        chosen &= ~contour.missing[first]
    places = as_complex(contour.points)
    return list(zip(places[first[chosen]].tolist(), places[last[chosen]].tolist(), strict=True))


def _is_seen_through(contour: ScanContour, right: complex, left: complex) -> bool:
    """Whether the beam that is square to the pane passes it. Its ends are given from the laser."""
    if right == left:
        return False
    share = (-right / (left - right)).real
    foot = right + share * (left - right)
    if not (0.1 < share < 0.9 and abs(foot) < _REACH_M):
        return False
    # The pane's direction is known only roughly, so the beams beside that one must pass too.
    feet = foot + (left - right) / abs(left - right) * abs(foot) * np.linspace(-0.1, 0.1, 5)
    beyond_m = contour.free_beyond_m(np.column_stack((feet.real, feet.imag)) + contour.origin)
    return bool(beyond_m.min() > _STEP_M)


def _stopped_at(contour: ScanContour, right: complex, left: complex) -> ScanContour:
    """With the beams that cross that line ending on it. Its ends are given from the laser."""
    rays = np.exp(1j * contour.bearings_rad)
    sides = [(end.conjugate() * rays).imag for end in (right, left)]
    area = (right.conjugate() * left).imag
    crossing = (sides[0] * area > 0) & (sides[1] * area < 0)
    reach_m = area / np.where(crossing, sides[0] - sides[1], 1.0)
    stopped = crossing & (reach_m < contour.ranges_m + _OFF_LINE_M)
    if not stopped.any():
        return contour
    ranges_m = np.where(stopped, reach_m, contour.ranges_m)
    places = ranges_m * rays
    points = np.column_stack((places.real, places.imag)) + contour.origin
    linked = np.where(stopped[1:] | stopped[:-1], stopped[1:] & stopped[:-1], contour.linked)
    missing = None if contour.missing is None else contour.missing & ~stopped
    return replace(
        contour,
        points=points,
        ranges_m=ranges_m,
        solid=contour.solid | stopped,
        linked=linked & ~contour.blind,
        missing=missing if missing is not None and missing.any() else None,
    )
