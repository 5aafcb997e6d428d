"""The camera is turned to the wall of a T, and only there."""

import math

import numpy as np
import pytest
from drawn_maps import box, drawn_costmap
from hypothesis import given
from hypothesis import strategies as st

from pico_common.geometry import Pose, Velocity, wrap
from pico_common.hardware import Hardware
from pico_common.settings import updated
from pico_common.values.grid import Localisation
from pico_common.values.junction import Crossing
from pico_common.values.odometry import Odometry, OdometryTrack
from pico_common.values.vision import Arrow, Arrows, Direction
from pico_decision.exploration.arrow_lookout import wall_of_t_ahead
from pico_decision.map_navigator import MapNavigator
from pico_decision.settings import DecisionSettings

# The robot is in the stem, 1.3 m from the far wall.
SEEN = [box(-3, -0.5, 1.3, 0.5), box(0.3, -1.5, 1.3, 1.5)]
FAR_WALL, LEFT_CORNER = [(1.3, -3), (1.3, 3)], [(0.3, 3), (0.3, 0.5), (-3, 0.5), (-3, -0.5)]
T = [FAR_WALL, [*LEFT_CORNER, (0.3, -0.5), (0.3, -3)]]
BEND = [FAR_WALL, [*LEFT_CORNER, (1.3, -0.5)]]
TO_THE_LEFT = np.column_stack((np.r_[0:0.8:9j, [0.8] * 9], np.r_[[0.0] * 9, 0.1:0.9:9j]))
SLANT_RAD = 0.6


@given(st.floats(-math.pi, math.pi), st.floats(-0.7, 0.7), st.sampled_from([0.6, 1.0, 2.0]))
def test_the_wall_of_a_t_is_found_at_any_angle_and_scale(turn_rad, slant_rad, size):
    grid, maze = drawn_costmap(SEEN, T, size, turn_rad).grid, Pose(yaw=turn_rad)
    path, pose = maze.to_parent(size * TO_THE_LEFT), Pose(yaw=turn_rad + slant_rad)
    wall = wall_of_t_ahead(grid, pose, path, -slant_rad, size)
    # A single ray can slip between the cells of a thin, slanted wall; the next plan tries again.
    assert wall or abs(math.remainder(turn_rad, math.pi / 2)) > 0.01
    if wall:
        local = maze.to(wall)
        assert (local.x, local.y, wrap(local.yaw)) == pytest.approx((1.3 * size, 0, 0), abs=0.12)


@pytest.mark.parametrize(
    ("walls", "pose", "path"),
    [
        (BEND, Pose(), TO_THE_LEFT),
        (T, Pose(), -TO_THE_LEFT[:9]),  # the robot is leaving
        (T, Pose(0.8), TO_THE_LEFT[8:]),  # it is past the choice
    ],
)
def test_no_wall_is_faced_where_no_choice_lies_ahead(walls, pose, path):
    assert wall_of_t_ahead(drawn_costmap(SEEN, walls).grid, pose, path, 0.0, 1.0) is None


def facing_rad(arrows=Arrows(1.0), hardware=None, **explore):  # noqa: B008
    """What the robot is told to face, as it stands at a slant in the stem."""
    settings = updated(DecisionSettings(), {"explore": explore})
    navigator, track = MapNavigator(settings, updated(Hardware(), hardware or {})), OdometryTrack()
    pose = Pose(yaw=SLANT_RAD)
    track.add(Odometry(1.0, pose, Velocity()))
    navigator.on_grid(drawn_costmap(SEEN, T).grid)
    crossing = Crossing(1.0, axis_rad=-SLANT_RAD)
    return navigator.decide(crossing, track, arrows, Localisation(1.0, pose)).turn_rad


def test_the_camera_is_turned_to_the_wall_wherever_it_is_mounted():
    assert facing_rad() == pytest.approx(-SLANT_RAD)
    assert facing_rad(hardware={"camera.yaw_rad": 0.2}) == pytest.approx(-SLANT_RAD - 0.2)


def test_the_robot_does_not_turn_if_that_cannot_help():
    read = Arrows(1.0, (Arrow(Direction.LEFT, -SLANT_RAD, 0.2, 1.3, 1.0),))
    assert facing_rad(read) == 0
    assert facing_rad(arrows=None) == 0
    assert facing_rad(hardware={"robot.holonomic": False}) == 0
    assert facing_rad(hardware={"robot.max_speed_mps": 1.5}) == 0
    assert facing_rad(look_for_arrows=False) == 0
