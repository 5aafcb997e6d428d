import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_common.geometry import Pose
from pico_sim.mazes.boxes import Nearest, as_boards, corners_of, distances
from pico_sim.mazes.families import family_maze
from pico_sim.mazes.raycast import Fan, RayCaster

MAZES = [family_maze("mixed", 3), family_maze("10x10", 0)]
CASTERS = [RayCaster(maze.boxes, 10.0) for maze in MAZES]
NEAREST = [Nearest(maze.boxes) for maze in MAZES]
places = st.floats(-2, 11)


def every_ray_against_every_face(boxes, eye, bearings):
    corners = corners_of(boxes) - (eye.x, eye.y)
    start = corners.reshape(-1, 2)
    along = np.roll(corners, -1, axis=1).reshape(-1, 2) - start
    dx, dy = np.cos(eye.yaw + bearings)[:, None], np.sin(eye.yaw + bearings)[:, None]
    cross = dx * along[:, 1] - dy * along[:, 0]
    ranges = (start[:, 0] * along[:, 1] - start[:, 1] * along[:, 0]) / cross
    shares = (start[:, 0] * dy - start[:, 1] * dx) / cross
    return np.where((ranges > 0) & (shares >= 0) & (shares <= 1), ranges, np.inf).min(axis=1)


@given(st.integers(0, 1), places, places, st.floats(-4, 4), st.sampled_from([1.0, 4.7, 6.27]))
def test_culling_changes_no_range(which, x, y, yaw, sweep):
    boxes, bearings = MAZES[which].boxes, np.linspace(-sweep / 2, sweep / 2, 300)
    for step in (0.0, 0.35, 0.7):  # the later ones use faces chosen for the first
        eye = Pose(x + step, y, yaw)
        if distances(boxes, eye.x, eye.y).min() > 0.01:
            expected = 1 / every_ray_against_every_face(boxes, eye, bearings)
            found = CASTERS[which].cast(eye, Fan(bearings))
            assert np.allclose(np.maximum(found, 0.1), np.maximum(expected, 0.1))


@given(st.integers(0, 1), places, places)
def test_nearest_is_exact_as_the_point_moves(which, x, y):
    for step in np.arange(0, 1, 0.12):
        expected = distances(MAZES[which].boxes, x + step, y).min()
        assert NEAREST[which].distance(x + step, y) == pytest.approx(expected)


def test_boards_keep_the_ends_of_the_wall_and_leave_slits():
    boards = as_boards(np.array([[0, 0, 1.2, 0.05, math.pi / 2]]), 0.01)
    ys = corners_of(boards)[..., 1]
    assert [*ys.min(axis=1), *ys.max(axis=1)] == pytest.approx([-0.6, 0.005, -0.005, 0.6])


@given(*[st.floats(-2, 2)] * 2, *[st.floats(-math.pi, math.pi)] * 2)
def test_a_moving_box_is_seen_like_a_fixed_one_also_from_a_standstill(x, y, turn, yaw):
    wall, box = np.array([[1.0, 0.3, 0.05, 1.5, 0.1]]), np.array([[x, y, 0.3, 0.12, turn]])
    eye, fan = Pose(0.013, 0.027, yaw), Fan(np.linspace(0.001, math.tau, 360, endpoint=False))
    caster = RayCaster(wall, 10.0)
    without = caster.cast(eye, fan)
    caster.moving = box
    assert caster.cast(eye, fan) == pytest.approx(
        RayCaster(np.vstack((wall, box)), 10.0).cast(eye, fan), rel=1e-6
    )
    caster.moving = box[:0]
    assert (caster.cast(eye, fan) == without).all()
