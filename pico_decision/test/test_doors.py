import math

import numpy as np
import pytest
from drawn_maps import NOWHERE, box, drawn_costmap
from hypothesis import given, settings
from hypothesis import strategies as st

from pico_common.geometry import Pose, Velocity
from pico_common.scale import Scale
from pico_common.values.decision import Order, Progress
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid
from pico_decision.doors.candidates import DoorCandidates, first_to_try
from pico_decision.doors.dead_ends import DeadEnd, find_dead_ends
from pico_decision.doors.ringing import Ringing
from pico_decision.doors.settings import DoorSettings
from pico_decision.planning.costmap import Costmap, Footprint


def room_with_recess(width_m, depth_m):
    half, far = width_m / 2, 1 + depth_m
    recess = [(1, -half), (far, -half), (far, half), (1, half)]
    return [(-1.5, -1.5), (1, -1.5), *recess, (1, 1.5), (-1.5, 1.5), (-1.5, -1.5)]


@settings(max_examples=30)
@given(st.floats(0.5, 1.5), st.floats(0.3, 1.5), st.floats(-math.pi, math.pi))
def test_every_dead_end_that_the_rules_allow_is_found_and_no_corner(width_m, depth_m, turn_rad):
    walls = room_with_recess(width_m, depth_m)
    (end,) = find_dead_ends(drawn_costmap([walls], [walls], turn_rad=turn_rad), 0.5, 1.5)
    error = Pose(yaw=turn_rad).compose(Pose(1 + depth_m)).to(end.pose)
    assert math.hypot(error.x, error.y) < 0.15
    assert abs(error.yaw) < 0.3


def test_a_wider_dead_end_is_no_door():
    walls = room_with_recess(1.9, 0.5)
    assert not find_dead_ends(drawn_costmap([walls], [walls]), 0.5, 1.5)


def test_each_dead_end_with_something_behind_it_is_tried_twice():
    """Walls shut in the ground behind the nearer end, so a door there would lead nowhere."""
    corridor = box(-1, -0.5, 3, 0.5)
    costmap = drawn_costmap([corridor], [corridor, box(-2, -0.5, -1, 0.5)])
    doors, tried = DoorCandidates(DoorSettings()), []
    for _ in range(6):
        doors.update(costmap, costmap.live, Scale(), 0.1)
        if doors.next:
            tried.append(doors.next.pose.x)
            doors.note_rung(doors.next, opened=False)
        elif not doors.try_all_again():
            break
    assert tried == pytest.approx([3, 3], abs=0.1)


def test_a_cluster_of_dead_ends_comes_before_a_nearer_one_that_stands_alone():
    places = np.array([-2.0, 3.0, 3.5, 4.0])
    assert first_to_try(np.abs(places), np.abs(places[:, None] - places)) == 1


def test_the_bell_rings_once_facing_the_door_and_at_rest():
    ringing, rung_s = Ringing(DeadEnd(Pose(0.7), 1.0), 5.0, 0.0), []
    turning = ringing.decision(Pose(yaw=1.5), Velocity(), Progress.SEARCHING, 0.0)
    assert (turning.order, turning.turn_rad) == (Order.HOLD, -1.5)
    for now_s in np.arange(1.0, 5.0, 0.1):
        ringing.decision(Pose(), Velocity(0.1 * (now_s < 2)), Progress.SEARCHING, now_s)
        rung_s += [now_s] * bool(ringing.bell)
    assert rung_s == pytest.approx([2.3], abs=0.15)


MAPPED_DOOR = """
.##......................##?
.###.....................##?
..##.....................##?
.###.....................##?
.###......................#?
.###......................#?
..##......................#?
..##......................#?
..##......................#?
..##......................#?
..##.................###.##?
..#########################?
..#?????????????????????????
"""


def test_a_door_is_found_although_the_map_gives_it_a_bump():
    values = {".": FREE, "#": OCCUPIED, "?": UNKNOWN}
    cells = np.array([[values[mark] for mark in row] for row in MAPPED_DOOR.split()], np.int8)
    grid, footprint = Grid(0.0, 0.05, 0.0, 0.0, cells), Footprint(0.25, 0.03, NOWHERE, NOWHERE)
    (end,) = find_dead_ends(Costmap(grid, (-1, -1, 2, 2), Pose(0.7, 0.1), footprint), 0.5, 1.5)
    assert end.pose.distance_to(Pose(0.7, 0.55)) < 0.08
