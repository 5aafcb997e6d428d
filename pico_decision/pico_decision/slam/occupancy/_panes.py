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

from pico_common.geometry import Mask, Pose
from pico_common.registration.complex_points import Complexes, as_complex, as_points
from pico_common.registration.surfels import ScanContour

# A glint.
_REACH_M = 2.5
_WIDEST_RAD = math.radians(12)
_STEP_M = 0.1  # the beams on both sides of it go at least this much further

# Joining glints to a pane.
_ASKEW_SINE = math.sin(math.radians(3))
_OFF_LINE_M = 0.05
_GAP_M = 0.3  # the robot drives less between two views, and does not fit through
_LEAST_GLINTS = 3
_SEEN_THROUGH_M = 0.1  # beyond its glint; the patch of a post varies by less
_PATIENCE_VIEWS = 3  # without a glint, after which what is not yet a pane is dropped

_MOST_MISSES = 2  # views in a row whose square beam passes through
_DRAWN_M = 8.0

_Ends = tuple[complex, complex]  # right and left; from the laser, unless they are a pane's own


@dataclass(eq=False)
class _Pane:
    """In its keyframe's frame, so that it moves with the walls when a loop closes."""

    keyframe: int
    ends: _Ends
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
            frame = pose.to(places[pane.keyframe])
            turn, shift = cmath.rect(1.0, frame.yaw), complex(frame.x, frame.y) - laser
            if abs(pane.ends[0] * turn + shift) > _DRAWN_M + abs(pane.ends[1] - pane.ends[0]):
                pane.misses += not pane.proven
                continue
            eye = -shift / turn
            glint = next((g for g in glints if pane.join(eye, *(eye + e / turn for e in g))), None)
            right, left = (end * turn + shift for end in pane.ends)
            if glint:
                glints.remove(glint)
                if pane.glints >= _LEAST_GLINTS and not pane.proven:
                    pane.proven = _is_clear_at_an_end(contour, (right, left), glint)
                self.is_following |= pane.proven
            else:
                pane.misses += not pane.proven or _is_clear_square_on(contour, right, left)
            if pane.proven:
                contour = _stopped_at(contour, right, left)
        self._panes = [
            pane
            for pane in self._panes
            if pane.misses < (_MOST_MISSES if pane.proven else _PATIENCE_VIEWS)
        ]
        robot = places[keyframe].to(pose)
        turn = cmath.rect(1.0, robot.yaw)
        eye = laser * turn + complex(robot.x, robot.y)
        for right, left in glints:
            ends, beam = (eye + right * turn, eye + left * turn), (right + left) * turn
            self._panes.append(_Pane(keyframe, ends, beam / abs(beam)))
        return contour


def _glints(contour: ScanContour) -> list[_Ends]:
    ranges_m, bearings_rad = contour.ranges_m, contour.bearings_rad
    steps_m = ranges_m[1:] - ranges_m[:-1]
    edges = (contour.blind | (np.abs(steps_m) > _STEP_M)).nonzero()[0]
    nearer, further = ((contour.blind | (sign * steps_m > 0))[edges] for sign in (-1, 1))
    first, last = edges[:-1] + 1, edges[1:]
    chosen = nearer[:-1] & further[1:] & (bearings_rad[last] - bearings_rad[first] < _WIDEST_RAD)
    chosen &= (ranges_m[first] < _REACH_M) & (abs(ranges_m[last] - ranges_m[first]) < _OFF_LINE_M)
    if contour.missing is not None:
        chosen &= ~contour.missing[first]
    places = as_complex(contour.points - contour.origin)
    return list(zip(places[first[chosen]].tolist(), places[last[chosen]].tolist(), strict=True))


def _passes(contour: ScanContour, places: Complexes) -> Mask:
    return contour.free_beyond_m(as_points(places) + contour.origin) > _STEP_M


def _is_clear_at_an_end(contour: ScanContour, ends: _Ends, glint: _Ends) -> bool:
    """Two posts side by side also give glints on one line, but both go on answering."""
    silent = [end for end, lit in zip(ends, glint, strict=True) if abs(end - lit) > _SEEN_THROUGH_M]
    return bool(silent) and bool(_passes(contour, np.array(silent)).any())


def _is_clear_square_on(contour: ScanContour, right: complex, left: complex) -> bool:
    if right == left:
        return False
    share = (-right / (left - right)).real
    foot = right + share * (left - right)
    if not (0.1 < share < 0.9 and abs(foot) < _REACH_M):
        return False
    # The pane's direction is known only roughly, so the beams beside that one must pass too.
    feet = foot + (left - right) / abs(left - right) * abs(foot) * np.linspace(-0.1, 0.1, 5)
    return bool(_passes(contour, feet).all())


def _stopped_at(contour: ScanContour, right: complex, left: complex) -> ScanContour:
    """With the beams that cross that line ending on it."""
    rays = np.exp(1j * contour.bearings_rad)
    sides = [(end.conjugate() * rays).imag for end in (right, left)]
    area = (right.conjugate() * left).imag
    crossing = (sides[0] * area > 0) & (sides[1] * area < 0)
    reach_m = area / np.where(crossing, sides[0] - sides[1], 1.0)
    stopped = crossing & (reach_m < contour.ranges_m + _OFF_LINE_M)
    if not stopped.any():
        return contour
    ranges_m = np.where(stopped, reach_m, contour.ranges_m)
    points = as_points(ranges_m * rays) + contour.origin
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
