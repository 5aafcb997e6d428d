"""The outside on drawn maps, whose lengths are in corridor widths."""

import numpy as np
import pytest
from drawn_maps import NOWHERE, box, drawn_costmap

from pico_common.geometry import Pose
from pico_decision.beliefs.floor_plan import FloorPlan
from pico_decision.beliefs.open_spaces import find_outside

# A corridor leads from the start to an opening at x = 4 in the side of a maze that is 5 by 5.
CORRIDOR = [(4, 0.5), (-0.5, 0.5), (-0.5, -0.5), (4, -0.5)]
OUTER_WALL = [(4, 0.5), (4, 2.5), (-1, 2.5), (-1, -2.5), (4, -2.5), (4, -0.5)]
HALL = box(-2.8, -4.3, 5.8, 4.3)
SIDE, NORTH, SOUTH = box(4, -4.3, 5.8, 4.3), box(-2.8, 2.5, 5.8, 4.3), box(-2.8, -4.3, 5.8, -2.5)
CUPBOARDS = [box(5, 1.6, 5.8, 2.4), box(5, -2.4, 5.8, -1.6)]
LEGS = [box(x, y, x + 0.03, y + 0.03) for x in (4.9, 5.4) for y in (1.2, 2.0)]


def room_beyond(x1, y0, y1):
    return [(4, 0.5), (4, y1), (x1, y1), (x1, y0), (4, y0), (4, -0.5)]


def outside_places(seen, walls, size=1.0, turn_rad=0.0, room_m=0.0, trail=NOWHERE):
    costmap = drawn_costmap(seen, walls, size, turn_rad, min(0.25, 0.25 * size), trail)
    plan = FloorPlan(costmap, Pose(yaw=turn_rad))
    found = find_outside(plan, np.zeros_like(plan.floor), room_m)
    places = [Pose(yaw=turn_rad).to_local(plan.places(each.region)) / size for each in found]
    return np.vstack(places) if places else None


@pytest.mark.parametrize(("size", "turn_rad"), [(0.45, 0.0), (1.0, 0.5), (2.5, 0.0)])
@pytest.mark.parametrize(
    ("seen", "walls", "is_outside"),
    [
        ([SIDE, NORTH], [OUTER_WALL, HALL], True),
        ([SIDE, NORTH], [OUTER_WALL, HALL, *LEGS], True),
        ([SIDE], [room_beyond(5.8, -4.3, 4.3)], False),
        ([box(4, -2, 8, 2)], [room_beyond(8, -2, 2)], False),
    ],
    ids=["round a corner of the maze", "past a table", "a long straight room", "the largest room"],
)
def test_a_hall_is_told_from_a_room_at_any_scale(seen, walls, is_outside, size, turn_rad):
    places = outside_places([CORRIDOR, *seen], [CORRIDOR, *walls], size, turn_rad)
    assert (places is not None) is is_outside
    if is_outside:
        assert (np.abs(places - (1.5, 0)).max(axis=1) > 2.5).all()
        assert np.hypot(*(places - (4, 0)).T).max() * size < 10


@pytest.mark.parametrize("turn_rad", [0.0, 0.5])
@pytest.mark.parametrize(
    ("far_wall", "end", "is_outside"),
    [([], (4.4, 3.4), True), ([], (4.9, 1), False), ([(4, 2.5), (4, 4.3)], (4.4, 3.4), False)],
    ids=["at the corner", "before the corner", "a long straight room"],
)
def test_a_hall_bends_round_where_the_laser_has_looked_and_nothing_answered(
    far_wall, end, is_outside, turn_rad
):
    """No floor is mapped along the hall's second leg, whose end is out of range."""
    walls = [CORRIDOR, OUTER_WALL, [(4, -4.3), (5.8, -4.3), (5.8, 4.3), (2, 4.3)]]
    walls += [far_wall] if far_wall else []
    trail = np.vstack((np.linspace((0, 0), (4.9, 0)), np.linspace((4.9, 0), end)))
    places = outside_places([CORRIDOR, SIDE], walls, turn_rad=turn_rad, trail=trail)
    assert (places is not None) is is_outside
    if is_outside:
        assert places[:, 0].min() > 4  # it stops on seen floor


def test_a_hall_that_cupboards_divide_is_known_once_it_surrounds_the_maze():
    walls = [CORRIDOR, OUTER_WALL, HALL, *CUPBOARDS]
    assert outside_places([CORRIDOR, SIDE], walls) is None
    assert outside_places([CORRIDOR, SIDE, NORTH, SOUTH], walls) is not None


@pytest.mark.parametrize(("gap", "is_outside"), [(1.25, True), (0.8, False)])
def test_a_cupboard_at_the_corner_parts_a_hall_only_if_it_leaves_less_than_a_corridor(
    gap, is_outside
):
    x, y = 4 + gap / 2**0.5, 2.5 + gap / 2**0.5
    seen = [CORRIDOR, box(4, -4.3, 5.8, y), box(-2.8, 2.5, x, 4.3)]
    walls = [CORRIDOR, OUTER_WALL, HALL, box(x, y, 5.8, 4.3)]
    assert (outside_places(seen, walls) is not None) is is_outside


def test_a_room_with_a_wide_opening_on_an_open_floor_is_no_place_to_stop():
    room = [[(4, y / 4), (4, y), (7.5, y), (7.5, 0.6 * y)] for y in (-2, 2)]
    places = outside_places([CORRIDOR, box(4, -2, 7.5, 2), box(7.5, -5, 14, 5)], [CORRIDOR, *room])
    assert places[:, 0].min() > 7.8


def test_an_open_floor_is_outside_unless_rooms_are_said_to_be_as_large():
    seen, walls = [CORRIDOR, box(4, -4, 10, 4)], [CORRIDOR, OUTER_WALL]
    assert outside_places(seen, walls) is not None
    assert outside_places(seen, walls, room_m=8.0) is None


@pytest.mark.parametrize("doorway_m", [1.0, 2.4])
def test_the_room_that_the_robot_starts_in_is_inside_however_large(doorway_m):
    walls = [[(7, 2), (7, -1), (-1, -1), (-1, 7), (7, 7), (7, 2 + doorway_m)]]
    assert outside_places([box(-1, -1, 7, 7)], walls) is None
    places = outside_places([box(-1, -1, 7, 7), box(7, -4, 18, 11)], walls)
    assert places[:, 0].min() > 7.3


def test_a_start_just_inside_an_entrance_is_not_in_the_hall():
    sides = [[(-0.5, y), (4, y)] for y in (-0.5, 0.5)]
    outer = [[(-0.5, y / 5), (-0.5, y), (4, y), (4, y / 5)] for y in (-2.5, 2.5)]
    assert outside_places([HALL], [*sides, *outer, HALL]) is not None
