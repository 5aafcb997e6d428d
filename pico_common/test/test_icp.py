import numpy as np
import pytest

from pico_common.geometry import Pose
from pico_common.registration.icp import SurfelMap, match
from pico_common.registration.surfels import Surfels

NOTHING = Surfels(np.empty((0, 2)), np.empty((0, 2)))


def scattered(count, seed):
    rng = np.random.default_rng(seed)
    return Surfels(rng.uniform(40, 46, (count, 2)), np.tile([0.0, 1.0], (count, 1)))


@pytest.mark.parametrize("count", [1, 30, 500])
def test_each_surfel_is_paired_with_the_very_nearest(count):
    reference, surfels = SurfelMap([scattered(count, 0)]), scattered(400, 1)
    offsets = surfels.points[:, None] - reference.points
    apart_m = np.linalg.norm(offsets, axis=2)
    near = apart_m.min(axis=1) < 0.5
    points, _, distances = reference.pair(surfels, 0.4)
    assert near.any()
    assert points == pytest.approx(surfels.points[near])
    assert distances == pytest.approx(offsets[near, apart_m.argmin(axis=1)[near], 1])


@pytest.mark.parametrize(
    ("known", "seen"), [(NOTHING, scattered(9, 0)), (scattered(9, 0), NOTHING)]
)
def test_with_nothing_to_pair_the_guess_stands(known, seen):
    found = match(SurfelMap([known]), seen, Pose(1, 2, 3), (0.1, 0.1))
    assert (found.pose, found.share) == (Pose(1, 2, 3), 0)
