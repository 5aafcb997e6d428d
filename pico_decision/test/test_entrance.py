import numpy as np
import pytest
from drawn_maps import box, drawn_costmap
from test_map_graph import grid_of

from pico_common.geometry import Pose
from pico_decision.beliefs.entrance import Entrance, Rear

CORRIDOR = (-1.5, -0.5, 3, 0.5)


def sides(from_x):
    return [[(from_x, y), (3, y)] for y in (-0.5, 0.5)]


@pytest.mark.parametrize(("floor_to_x", "is_entrance"), [(-1.4, True), (-1.7, False)])
def test_an_exit_behind_the_start_is_the_entrance_only_if_no_wall_parts_them(
    floor_to_x, is_entrance
):
    grid, entrance = grid_of([CORRIDOR, (-6, -4, floor_to_x, 4)]), Entrance(Pose())
    for x_m in (0.0, -0.2, -0.6):  # the robot backs through the gate, and explores on from there
        entrance.update(grid, Pose(x_m), 4.0)
    way_out = np.array([(-2.5, 1.0), (-2.5, 0.8)])
    entrance.is_revealed_by(way_out, grid)
    assert (entrance.rear is Rear.ENTRANCE) is is_entrance


def test_a_laser_that_sees_all_round_knows_the_entrance_without_turning():
    entrance = Entrance(Pose())
    grid = drawn_costmap([box(-7, -4, -0.6, 4), box(-1, -0.5, 3, 0.5)], sides(-0.6)).grid
    entrance.update(grid, Pose(), 4.0)
    assert entrance.rear is Rear.ENTRANCE


@pytest.mark.parametrize(("walls_to_x", "rear"), [(-0.6, Rear.ENTRANCE), (-1.25, Rear.UNSURE)])
def test_dark_walls_that_fade_behind_the_start_are_not_taken_for_the_entrance(walls_to_x, rear):
    walls = sides(walls_to_x)
    grid, entrance = drawn_costmap([box(-1.25, -0.5, 3, 0.5)], walls).grid, Entrance(Pose())
    for _ in range(2):
        entrance.update(grid, Pose(yaw=np.pi), 4.0)
    assert entrance.rear is rear
