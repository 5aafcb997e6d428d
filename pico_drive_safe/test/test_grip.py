import cmath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_drive_safe.estimation.grip import Grip

VELOCITIES = st.builds(cmath.rect, st.floats(0, 1), st.floats(-3.2, 3.2))


def slide_after(before, after):
    grip = Grip(1.0, 0.0)
    grip.on_wheels(before, 0.0)
    grip.on_wheels(after, 0.05)
    return grip.suspected_slide


@given(VELOCITIES, VELOCITIES)
def test_a_suspected_skid_never_makes_the_robot_seem_slower_than_its_wheels(before, after):
    assert abs(after + slide_after(before, after)) >= abs(after) - 1e-9


@pytest.mark.parametrize(("after", "slide"), [(0j, 0.49), (0.2, 0.29), (0.5j, 0.49), (0.9, 0)])
def test_an_unmeasured_floor_may_let_the_robot_slide_on_when_it_brakes_or_turns(after, slide):
    assert slide_after(0.5, after) == pytest.approx(slide, abs=0.01)
