import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_common.errors import InputError
from pico_common.footprint import RobotFootprint
from pico_common.hardware import LaserSettings, RobotSettings
from pico_common.values.scan import RawScan, normalise

BOX = "[[0.31, 0.17], [0.31, -0.17], [-0.31, -0.17], [-0.31, 0.17]]"
coordinates = st.floats(-1, 1)


@given(coordinates, coordinates)
def test_the_distance_to_a_rectangle_is_signed(x, y):
    dx, dy = abs(x) - 0.31, abs(y) - 0.17
    expected = math.hypot(max(dx, 0), max(dy, 0)) + min(max(dx, dy), 0)
    outline = RobotSettings(footprint=BOX).outline
    assert outline.distance(np.array([[x, y]]))[0] == pytest.approx(expected, abs=1e-9)


@given(st.sampled_from(["", BOX]), st.floats(-0.15, 0.15), st.floats(-0.15, 0.15))
def test_rays_leave_on_the_outline(text, x, y):
    outline, bearings = RobotSettings(footprint=text).outline, np.linspace(-3.1, 3.1, 50)
    ends = complex(x, y) + np.exp(1j * bearings) * outline.exit_ranges(complex(x, y), bearings)
    assert np.abs(outline.distance_to_places(ends)).max() < 1e-9


def test_a_footprint_sets_the_radius():
    robot = RobotSettings(footprint=BOX)
    assert robot.radius_m == pytest.approx(math.hypot(0.31, 0.17))
    assert (robot.outline.inscribed_m, robot.outline.half_width_m) == pytest.approx((0.17, 0.17))
    assert RobotSettings().outline == RobotFootprint(0.25)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[1, 2", "must be like"),
        ("[[0.2, 0.2], [0.2, -0.2]]", "3 to 64"),
        ("[[0.2, 0.2], [-0.2, -0.2], [0.2, -0.2], [-0.2, 0.2]]", "crosses itself"),
        ("[[0.1, 0.1], [0.3, 0.1], [0.3, 0.3]]", "enclose"),
        ("[[310, 170], [310, -170], [-310, -170], [-310, 170]]", "the metre"),
    ],
)
def test_a_bad_footprint_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        RobotSettings(footprint=text)


def test_the_outline_masks_what_is_inside_it_and_nothing_else():
    laser = LaserSettings(x_m=0.17, trim_rad=0.0)
    ahead_and_behind = RawScan(1.0, 0.0, math.pi - 1e-6, 0.02, 10.0, np.array([0.12, 0.35]))
    scan = normalise(ahead_and_behind, laser, RobotSettings())
    assert scan.points.tolist() == [pytest.approx([0.29, 0.0])]
    assert scan.too_near.tolist() == [False, True]
