import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_common.geometry import Pose
from pico_common.streams.vanished_returns import VanishedReturns
from pico_common.values.scan import Scan

BEARINGS = np.linspace(-2.3, 2.3, 500)
DOOR = np.abs(BEARINGS) < 0.5


def last_ranges(before, after, silent_s=0.6, step=Pose()):  # noqa: B008
    """A second of `before`, and then `after` with the robot moved by `step`."""
    vanished = VanishedReturns()
    for stamp_s in np.arange(0, 1 + silent_s, 0.1):
        ranges, pose = (before, Pose()) if stamp_s < 0.95 else (after, step)
        scan = vanished.update(Scan(stamp_s, BEARINGS, ranges, 10.0), pose)
    return scan.ranges_m


def walls(range_m=0.8, silent=False):
    return np.where(silent, math.nan, np.full(len(BEARINGS), range_m))


@given(st.floats(-1.5, 1.5), st.floats(0.15, 0.7))
def test_a_near_surface_that_falls_silent_reads_as_nothing_in_range(middle_rad, half_rad):
    gone = np.abs(BEARINGS - middle_rad) < half_rad
    assert (last_ranges(walls(), walls(silent=gone)) == np.where(gone, math.inf, 0.8)).all()


@pytest.mark.parametrize(
    ("before", "after", "options"),
    [
        (walls(), walls(silent=DOOR), {"silent_s": 0.3}),
        (walls(), walls(silent=DOOR), {"step": Pose(0.1)}),
        (walls(), walls(silent=DOOR), {"step": Pose(yaw=0.1)}),
        (walls(2.0), walls(2.0, DOOR), {}),
        (walls(silent=DOOR), walls(silent=DOOR), {}),
        (walls(), walls(silent=BEARINGS > -1.5), {}),
        (np.where(BEARINGS > 2, math.inf, 0.8), walls(silent=DOOR), {}),
    ],
    ids=["briefly", "moved", "turned", "far", "masked", "covered", "a laser that reports inf"],
)
def test_any_other_silence_stays_unknown(before, after, options):
    assert np.isnan(last_ranges(before, after, **options)[DOOR]).all()
