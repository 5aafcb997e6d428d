"""Complete an arrow that has lost one barb to the frame's edge, as near ones do."""

import math

import cv2
import numpy as np

from pico_arrow_vision.methods.contour import Contour, area_and_centroid, as_pairs, dents_of
from pico_common.geometry import Mask

_MISFIT = 0.1  # between the outline seen and the completed one, over the root of the area
_PROBES = 24


def completed(points: Contour, cut: Mask) -> Contour | None:
    """The side with the notch and its mirror image, if the rest of the outline agrees with that."""
    dents = dents_of(points)
    index = int(np.abs(dents.notch).argmax())
    if not dents.notch[index]:
        return None
    notch = points[index]
    barb, tail = sorted((dents.start[index], dents.end[index]), key=lambda x: abs((x - notch).real))
    axis = (notch - tail) / abs(notch - tail)
    tip = int((points / axis).real.argmax())
    if cut[tip]:
        return None

    level = (np.roll(points, -tip) - points[tip]) / axis
    outwards = level.imag * np.sign(((barb - notch) / axis).imag)
    own_side = (outwards > 0) & ~np.roll(cut, -tip)
    at_notch = (index - tip) % len(points)
    others = np.flatnonzero(np.append(~own_side, True))
    if not own_side[at_notch]:
        return None
    side = level[others[others < at_notch][-1] + 1 : others[others > at_notch][0]]
    whole = np.concatenate([side, side[::-1].conj()]) * axis + points[tip]

    polygon, limit = as_pairs(whole), _MISFIT * math.sqrt(area_and_centroid(whole)[0])
    for probe in {*range(0, len(points), 1 + len(points) // _PROBES), *np.flatnonzero(cut)}:
        inside = cv2.pointPolygonTest(polygon, (points[probe].real, points[probe].imag), True)
        if inside < -limit or (inside > limit and not cut[probe]):
            return None
    return whole
