"""What the laser has hit. A hit stays until a later scan replaces it, or shows that it has gone."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pico_common._kernels import twin
from pico_common.geometry import Mask, Pose
from pico_common.registration.complex_points import Complexes
from pico_drive_safe.surroundings._sectors import (
    COUNT,
    WIDTH_RAD,  # noqa: F401 (for the kernels)
    Sectors,
    counts_around,
    sector_of,
    to_parent,
)

_HIT = np.dtype(
    [
        ("place", complex),
        ("sight", complex),  # from the laser to it
        ("leeway_rad", float),  # it would also answer from this far round
        ("seen_s", float),
        ("doubted_s", float),  # when beams first passed through it
        ("glint", bool),
        ("steady", bool),  # the scan before had it too
    ],
    align=True,  # as the kernels' struct is
)
_Hits = NDArray[np.void]
_SAME_M = 0.1
# What a surface is sure to answer: the slant, the range, and a range that may be too near.
_GLOSSY_RAD, _DARKEST_M, _BLIND_NEAR_M = math.radians(62), 0.8, 0.3
_SAME_VIEW_RAD, _SAME_RANGE_M = math.radians(1.5), 0.03
_SQUARE_RAD = math.radians(45)
_SILENT_S = 0.3  # a dark board answers within this time
_LIVELY_S = 0.5  # a sector that last answered this long before a hit was seen may be dead
# How long a hit lasts when beams pass through it that it need not have answered.
_FADING_S, _GLINT_FADING_S, _PANE_FADING_S = 15.0, 1.5, 30.0
_PANE_PROOFS, _PANE_RAD, _GLINT_LINE_M = 2, math.radians(4), 0.03
_SLID_M = 0.1  # the end of a wall seems to move by less
_TELLING_M, _FEWEST_SECTORS, _ARC_SIDE = 2.0, 8, 7
_NEW_SECTORS, _NEW_SECTORS_PER_M = 50, 100  # that people, and driving on, can bring into view


@dataclass(frozen=True, eq=False)
class Recognition:
    """For each sector, what a scan says of the square-on surfaces that are remembered there."""

    confirmed: Mask
    passed: Mask  # the beams went through and hit something behind
    missed: Mask  # a surface that had stood still was passed, or gave no return
    expected: int  # of the scan's near hits, that cannot all be new

    @property
    def fit(self) -> float:
        """The share that is still there; 1 if there is too little to tell."""
        confirmed = np.count_nonzero(self.confirmed)
        told = max(np.count_nonzero(self.confirmed | self.passed), self.expected)
        return confirmed / told if told >= _FEWEST_SECTORS else 1.0

    @property
    def vanished(self) -> Mask:
        """The arcs of 30° or more in which all that was remembered has gone at once."""
        if np.count_nonzero(self.missed) <= _ARC_SIDE:
            return np.zeros(COUNT, bool)
        gone = counts_around(self.missed, _ARC_SIDE) > _ARC_SIDE + 1
        gone &= counts_around(self.confirmed, _ARC_SIDE) == 0
        return self.missed & (counts_around(gone, _ARC_SIDE) > 0)


class _Outlook:
    """How one scan bears on each of the remembered hits."""

    def __init__(self, hits: _Hits, sectors: Sectors, pose: Pose, nearest_m: float) -> None:
        heading = cmath.rect(1, pose.yaw)
        rays = hits["place"] - (sectors.origin * heading + complex(pose.x, pose.y))
        self.ranges_m = ranges_m = np.abs(rays)
        self.sectors = sector_of(np.angle(rays * heading.conjugate()))
        self.round_rad = np.abs(np.angle(rays * hits["sight"].conj()))
        passed_m = sectors.passed_m[self.sectors]
        self.same = np.abs(sectors.ranges_m[self.sectors] - ranges_m) < _SAME_M
        self.passed = (passed_m > ranges_m + _SAME_M) & (passed_m < math.inf)
        self.silent = passed_m == math.inf
        self.silent &= ranges_m > min(_BLIND_NEAR_M, nearest_m + _SAME_RANGE_M)
        self.due = self.round_rad <= hits["leeway_rad"]
        self.due &= ranges_m <= np.maximum(np.abs(hits["sight"]) + _SAME_RANGE_M, _DARKEST_M)

    def by_sector(self, which: Mask) -> Mask:
        sectors = np.zeros(COUNT, bool)
        sectors[self.sectors[which]] = True
        return sectors


class HitMemory:
    """Places are x + iy in a frame that is fixed to the floor. A `pose` is the robot's in that."""

    def __init__(self) -> None:
        self.answered_s = np.full(COUNT, -math.inf)  # when each of the laser's sectors last did
        self._hits: _Hits = np.empty(0, _HIT)
        self._nearest_m = math.inf  # that this laser has ever measured
        self._pane_proofs = 0
        self._pose = Pose()  # at the last update

    @property
    def places(self) -> Complexes:
        return self._hits["place"]

    @property
    def glints(self) -> Complexes:
        return self._hits["place"][self._hits["glint"]]

    @property
    def solid(self) -> Complexes:
        return self._hits["place"][~self._hits["glint"]]

    @property
    def has_met_panes(self) -> bool:
        return self._pane_proofs >= _PANE_PROOFS

    def clear(self) -> None:
        self._hits = self._hits[:0]

    def compare(self, sectors: Sectors, pose: Pose) -> Recognition:
        new = _NEW_SECTORS + _NEW_SECTORS_PER_M * pose.distance_to(self._pose)
        near = np.count_nonzero(sectors.ranges_m < _TELLING_M) if len(self._hits) else 0
        answers = _recognised(self._hits, sectors, pose, self._nearest_m)
        return Recognition(*answers, int(near - new))

    def add_glints(self, sectors: Sectors, pose: Pose) -> Complexes:
        """A pane shows one spot at a time, so every scan's is kept. Returns their places."""
        glints = _hits_of(sectors, pose, sectors.glints, np.zeros(COUNT, bool))
        self._hits = np.concatenate((self._hits, glints))
        return glints["place"]

    def update(
        self, sectors: Sectors, pose: Pose, add_m: float, keep_m: float, checked: bool = False
    ) -> None:
        """If the laser has just been `checked`, its silence is believed at once."""
        self._pose = pose
        add_m = max(add_m, _TELLING_M)
        self._hits, has_slid = _updated(self._hits, sectors, pose, self, add_m, keep_m, checked)
        self._pane_proofs += has_slid
        self.answered_s[~(np.isnan(sectors.ranges_m) | sectors.invalid)] = sectors.stamp_s
        if (nearest_m := np.fmin.reduce(sectors.ranges_m)) < add_m:
            self._nearest_m = min(self._nearest_m, float(nearest_m))


@twin
def _recognised(
    hits: _Hits, sectors: Sectors, pose: Pose, nearest_m: float
) -> tuple[Mask, Mask, Mask]:
    outlook = _Outlook(hits, sectors, pose, nearest_m)
    telling = (hits["leeway_rad"] > _GLOSSY_RAD - _SQUARE_RAD) & (outlook.ranges_m < _TELLING_M)
    gone = outlook.passed | (outlook.silent & outlook.due)
    return (
        outlook.by_sector(outlook.same),
        outlook.by_sector(telling & outlook.passed),
        outlook.by_sector(telling & gone & hits["steady"]),
    )


@twin
def _updated(
    hits: _Hits,
    sectors: Sectors,
    pose: Pose,
    memory: HitMemory,
    add_m: float,
    keep_m: float,
    checked: bool,
) -> tuple[_Hits, bool]:
    """The hits to remember after this scan, and whether a glint has slid."""
    hits, stamp_s = hits.copy(), sectors.stamp_s
    outlook = _Outlook(hits, sectors, pose, memory._nearest_m)
    lively = memory.answered_s[outlook.sectors] >= hits["seen_s"] - _LIVELY_S
    silent = outlook.silent & (lively | checked | ~hits["steady"])
    through = outlook.passed | silent
    hits["doubted_s"] = np.minimum(hits["doubted_s"], np.where(through, stamp_s, math.inf))
    doubted_s = np.where(through, stamp_s - hits["doubted_s"], -math.inf)

    silent &= (outlook.due | ~hits["steady"]) & (checked | (doubted_s > _SILENT_S))
    gone = outlook.passed | silent | (doubted_s > _FADING_S)
    fading_s = _PANE_FADING_S if memory.has_met_panes else _GLINT_FADING_S
    glint_gone = (through & (outlook.round_rad < _SAME_VIEW_RAD)) | (doubted_s > fading_s)
    gone = np.where(hits["glint"], glint_gone, gone)

    near = sectors.ranges_m < add_m
    new = _hits_of(sectors, pose, near, outlook.by_sector(outlook.same))
    has_slid = _slides(hits[hits["glint"] & through], new[new["glint"]])
    replaced = outlook.same & near[outlook.sectors]
    kept = np.concatenate((hits[~gone & ~replaced & (outlook.ranges_m < keep_m)], new))
    return kept, has_slid


def _hits_of(sectors: Sectors, pose: Pose, which: Mask, steady: Mask) -> _Hits:
    hits, places = np.empty(np.count_nonzero(which), _HIT), sectors.places[which]
    hits["place"] = to_parent(pose, places)
    hits["sight"] = (places - sectors.origin) * cmath.rect(1, pose.yaw)
    leeway_rad = np.where(sectors.glints, 0.0, _GLOSSY_RAD - sectors.slants_rad)
    hits["leeway_rad"] = np.maximum(leeway_rad[which], _SAME_VIEW_RAD)
    hits["seen_s"], hits["doubted_s"] = sectors.stamp_s, math.inf
    hits["glint"], hits["steady"] = sectors.glints[which], steady[which]
    return hits


def _slides(vanished: _Hits, present: _Hits) -> bool:
    """Whether a glint has slid along its own surface with the robot, as no post or leg does."""
    if not (len(vanished) and len(present)):
        return False
    back = (present["sight"] / np.abs(present["sight"])).conj()
    slides = (vanished["place"][:, None] - present["place"]) * back
    in_line = (np.abs(slides.real) < _GLINT_LINE_M) & (np.abs(slides.imag) > _SLID_M)
    return bool((in_line & (np.abs(np.angle(vanished["sight"][:, None] * back)) < _PANE_RAD)).any())
