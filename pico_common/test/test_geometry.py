import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_common.geometry import Pose, Velocity, wrap

lengths, angles = st.floats(-50, 50), st.floats(-20, 20)
poses = st.builds(Pose, lengths, lengths, angles)


def assert_same(a, b):
    assert (a.x, a.y, wrap(a.yaw - b.yaw)) == pytest.approx((b.x, b.y, 0), abs=1e-9)


@given(angles)
def test_wrap_keeps_the_direction(angle):
    assert -math.pi <= wrap(angle) <= math.pi
    assert (math.cos(wrap(angle)), math.sin(wrap(angle))) == pytest.approx(
        (math.cos(angle), math.sin(angle)), abs=1e-9
    )


def test_left_of_a_robot_facing_north_is_west():
    assert_same(Pose(1, 2, math.pi / 2).compose(Pose(0, 1)), Pose(0, 2, math.pi / 2))


@given(poses, poses)
def test_to_undoes_compose(a, b):
    assert_same(a.compose(a.to(b)), b)


@given(poses, poses)
def test_points_move_as_poses_do(frame, local):
    point, moved = np.array([[local.x, local.y]]), frame.compose(local)
    assert frame.to_parent(point)[0] == pytest.approx((moved.x, moved.y), abs=1e-9)
    assert frame.to_local(frame.to_parent(point)) == pytest.approx(point, abs=1e-9)


def test_a_quarter_circle():
    assert_same(Velocity(1, 0, 1).held_for(math.pi / 2), Pose(1, 1, math.pi / 2))


@given(st.builds(Velocity, *[st.floats(-2, 2)] * 3), st.floats(0, 2), st.floats(0, 2))
def test_arcs_add_up(velocity, first_s, second_s):
    joined = velocity.held_for(first_s).compose(velocity.held_for(second_s))
    assert_same(joined, velocity.held_for(first_s + second_s))
