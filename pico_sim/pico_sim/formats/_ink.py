"""What the ink of a picture stands for: walls, grey doors, and the grey dot at the start.

Places are in pixels, from the bottom-left corner.
"""

import math
from dataclasses import dataclass, field

import cv2
import numpy as np

from pico_common.geometry import Mask, Points, Pose
from pico_common.values.vision import Pixels
from pico_sim.formats.image_file import MazeImage

_HALF_GREY = 128
_CONTRAST = 40  # ink is at least this much darker than the paper
_UNKNOWN_GREYS = (203, 207)  # round map_saver's 205, which is floor and never a mark
_DOOR_GREYS = (51, 204)  # as in the course's simulator, for which darker is wall
_PALEST_SHARE = 0.1  # of the ink; a paler grey that is rarer does not move the threshold
_SOFT_EDGE_PX = 2
_PALEST_DOT = 222
_MOST_BLOTS = 200


@dataclass(eq=False)
class Ink:
    greys: Pixels
    red: Mask
    coloured: Mask  # in other hues than red, if the walls are not
    is_photo: bool = False  # then its greys are shades, and none is a mark
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, image: MazeImage, as_it_is: bool) -> "Ink":
        """Unless it is to be taken `as_it_is`, it is made dark ink on even, light paper."""
        coloured = np.zeros_like(image.red) if image.coloured is None else image.coloured
        ink = cls(image.greys.copy(), image.red, coloured & ~image.red)
        if not as_it_is:
            ink._normalise()
        return ink

    def _normalise(self) -> None:
        counts = _histogram(self.greys)
        self.is_photo = bool(np.sort(counts)[-4:].sum() < counts.sum() / 2)
        if self.is_photo:
            self.greys = _evenly_lit(self.greys)
        if _is_chalk_on_a_board(self.greys):
            self.greys = np.where(self.red, 255, 255 - self.greys).astype(np.uint8)
            self.notes.append("its walls are taken to be the light lines on the dark ground")
        inked = self.greys < _paper(self.greys) - _CONTRAST
        if self.red.any() and not _spans(inked, inked | self.red):
            self.greys[self.red], self.red = 0, np.zeros_like(self.red)
            self.notes.append("it has no other walls, so red is taken for wall")
        if self.coloured.any() and not _spans(inked & ~self.coloured, inked):
            self.coloured = np.zeros_like(self.coloured)

    def threshold(self) -> int:
        """Darker is wall. It lies halfway between the paper and the palest of the usual inks."""
        greys, paper = self.greys, _paper(self.greys)
        # The middle of a stroke has its true grey, which its soft edges have not.
        middles = greys <= cv2.erode(greys, np.ones((3, 3), np.uint8))
        counts = _histogram(greys[middles & ~self.coloured])[: max(paper - _CONTRAST, 0)]
        counts[_UNKNOWN_GREYS[0] : _UNKNOWN_GREYS[1] + 1] = 0
        if not counts.any():
            return min(_HALF_GREY, paper)
        palest = int(np.searchsorted(counts.cumsum(), (1 - _PALEST_SHARE) * counts.sum()))
        is_black_on_white = palest < _DOOR_GREYS[0] and paper >= _UNKNOWN_GREYS[0]
        return _HALF_GREY if is_black_on_white else (palest + paper + 1) // 2

    def take_doors(self) -> list[tuple[Pose, float]]:
        """Each straight grey bar from one black wall to another, and its width. They are erased."""
        black = self.greys < _DOOR_GREYS[0]
        grey = ~black & (self.greys <= _DOOR_GREYS[1]) & ~self.coloured
        grey &= ~_grown(black, _SOFT_EDGE_PX)
        if self.is_photo or not 0 < np.count_nonzero(grey) < np.count_nonzero(black) / 2:
            return []
        count, labels, stats, _ = cv2.connectedComponentsWithStats(grey.view(np.uint8))
        attached = np.unique(labels[grey & _grown(black, _SOFT_EDGE_PX + 1)])
        if count > _MOST_BLOTS:
            return []
        bars = {label: _bar(self.greys, _pixels(labels, stats, label)) for label in attached}
        doors = {label: bar for label, bar in bars.items() if bar}
        areas = stats[:, cv2.CC_STAT_AREA]
        if areas[list(doors)].sum() <= areas[attached].sum() / 2:  # then grey is a kind of wall
            return []
        self.greys[_grown(np.isin(labels, list(doors)), _SOFT_EDGE_PX + 1) & ~black] = 255
        return list(doors.values())

    def take_dots(self, walls: Mask, largest_px: float) -> Points:
        """The small grey blots that touch no wall, largest first. They are cleared from `walls`."""
        greys, wall_grey = self.greys, int(np.median(self.greys[walls]))
        inked = (greys < 240) & ((greys < _UNKNOWN_GREYS[0]) | (greys > _UNKNOWN_GREYS[1]))
        inked &= greys < _paper(greys) - 15
        if self.is_photo or not (inked & (np.abs(greys.astype(np.int16) - wall_grey) > 20)).any():
            return np.empty((0, 2))
        count, labels, stats, centres = cv2.connectedComponentsWithStats(inked.view(np.uint8))
        darkest = np.full(count, 255, np.uint8)
        np.minimum.at(darkest, labels[inked], greys[inked])
        is_small = (stats[:, 2:4].max(axis=1) <= max(largest_px, 3)) & (np.arange(count) > 0)
        # Among pale walls the dot is the darker, but so may be their posts.
        is_own_grey = (np.abs(darkest.astype(int) - _HALF_GREY) < 30) & ~np.isin(
            darkest, np.unique(greys[inked & ~is_small[labels]])
        )
        is_dot = is_small & ((darkest >= wall_grey + _CONTRAST) | is_own_grey)
        is_dot &= darkest < _PALEST_DOT  # the ripples of a JPEG are paler
        walls[is_dot[labels]] = False
        return centres[is_dot][np.argsort(-stats[is_dot, cv2.CC_STAT_AREA], kind="stable")] + 0.5

    def has_paler_lines(self, walls: Mask) -> bool:
        """Whether ink that is taken for floor joins the walls, beyond their soft edges."""
        greys = self.greys
        pale = (greys < min(_UNKNOWN_GREYS[0], _paper(greys) - _CONTRAST)) & ~self.coloured
        pale &= ~_grown(walls, _SOFT_EDGE_PX)
        _, labels, stats, _ = cv2.connectedComponentsWithStats(pale.view(np.uint8))
        attached = np.unique(labels[pale & _grown(walls, _SOFT_EDGE_PX + 1)])
        return bool((stats[attached, 2:4] > 5 * _SOFT_EDGE_PX).any())


def _histogram(greys: Pixels) -> Points:
    chunks = np.array_split(greys.ravel(), 16)  # since bincount copies them as 8-byte numbers
    return np.sum([np.bincount(chunk, minlength=256) for chunk in chunks], axis=0, dtype=float)


def _paper(greys: Pixels) -> int:
    """The commonest grey in the lighter half of those that the picture has."""
    counts = _histogram(greys)
    used = np.flatnonzero(counts > 0.001 * counts.sum())
    middle = int(used[0] + used[-1] + 1) // 2
    return middle + int(counts[middle:].argmax())


def _spans(part: Mask, whole: Mask) -> bool:
    """Whether a part of the ink is fit to be the walls: a piece is a third of their size."""
    sizes = cv2.connectedComponentsWithStats(part.view(np.uint8))[2][1:, 2:4]
    return bool(sizes.max(initial=0) >= max(cv2.boundingRect(whole.view(np.uint8))[2:]) / 3)


def _grown(mask: Mask, pixels: int) -> Mask:
    kernel = np.ones((2 * pixels + 1,) * 2, np.uint8)
    return cv2.dilate(mask.view(np.uint8), kernel).view(bool)


def _evenly_lit(greys: Pixels) -> Pixels:
    """A scan or a photo, divided by the brightness of its paper."""
    height, width = greys.shape
    small = cv2.resize(cv2.medianBlur(greys, 3), (256, 256), interpolation=cv2.INTER_NEAREST)
    paper = cv2.blur(
        cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((41, 41), np.uint8)), (21, 21)
    )
    return np.asarray(
        cv2.divide(greys, cv2.resize(paper.clip(30), (width, height)), scale=255), np.uint8
    )


def _is_chalk_on_a_board(greys: Pixels) -> bool:
    """Whether the light is thin lines, with dark between them that is far wider."""
    light = greys >= _HALF_GREY
    if not 0 < np.count_nonzero(light) < light.size / 3:
        return False
    half_widths = [
        cv2.distanceTransform(np.pad(mask, 1).view(np.uint8), cv2.DIST_L1, 3)[1:-1, 1:-1][mask]
        for mask in (light, ~light)
    ]
    return bool(half_widths[0].max() <= 8 and half_widths[1].mean() > 2 * half_widths[0].mean())


def _pixels(labels: Pixels, stats: Pixels, label: int) -> Points:
    x, y, width, height = stats[label, :4].tolist()
    return np.argwhere(labels[y : y + height, x : x + width] == label)[:, ::-1] + (x + 0.5, y + 0.5)


def _bar(greys: Pixels, pixels: Points) -> tuple[Pose, float] | None:
    """The pose through a bar, and its length, if it has black at its ends and paper beside it."""
    (x, y), (length, thickness), degrees = cv2.minAreaRect(pixels.astype(np.float32))
    if length < thickness:
        length, thickness, degrees = thickness, length, degrees + 90
    length, thickness = length + 1, thickness + 1
    middle = Pose(x, y, math.remainder(math.radians(degrees) + math.pi / 2, math.pi))

    def greys_at(through: Points | float, along: Points | float) -> Pixels:
        places = middle.to_parent(
            np.column_stack(np.broadcast_arrays(through, along)).astype(float)
        )
        columns, rows = np.floor(places).astype(int).T
        seen = greys[rows.clip(0, len(greys) - 1), columns.clip(0, greys.shape[1] - 1)]
        seen[(places < 0).any(axis=1) | (places >= greys.shape[::-1]).any(axis=1)] = 255
        return seen

    beyond = length / 2 + np.arange(0.5, 2 * _SOFT_EDGE_PX + 1)
    ends = [greys_at(0.0, side * beyond) < _DOOR_GREYS[0] for side in (-1, 1)]
    beside = greys_at(np.array([-1, 1]) * (thickness / 2 + _SOFT_EDGE_PX), 0.0)
    is_bar = length >= 3 * thickness and len(pixels) > 0.6 * length * thickness
    if not (is_bar and all(end.any() for end in ends) and (beside >= _UNKNOWN_GREYS[0]).all()):
        return None
    right, left = (float(beyond[end.argmax()]) + 0.5 for end in ends)
    return middle.compose(Pose(0.0, (left - right) / 2)), left + right
