"""What the planner takes for a person, on maps drawn here."""

import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_common.geometry import Pose
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid
from pico_decision.beliefs.people import People, short_of_people

ELBOW = [[(-3, 0.5), (1, 0.5), (1, 3)], [(-3, -0.5), (2, -0.5), (2, 3)]]
DOORWAY = [[(0, -3), (0, -0.4)], [(0, 0.4), (0, 3)]]


def drawn(chains, yaw=0.0):
    grid = Grid(0.0, 0.05, -5.0, -5.0, np.full((200, 200), FREE, np.int8))
    for chain in chains:
        cells = grid.cell_of(Pose(yaw=yaw).to_parent(np.array(chain, float)))
        cv2.polylines(grid.cells, [cells.astype(np.int32)], False, OCCUPIED)
    return grid


def places(grid, mask):
    return grid.centre_of(np.argwhere(mask)[:, ::-1])


@given(st.floats(0, math.pi))
def test_walls_at_any_angle_are_no_people(yaw):
    grid, people = drawn(ELBOW, yaw), People()
    people.watch(grid)
    assert not people.on(grid).any()


@pytest.mark.parametrize("y", [0.0, 0.3], ids=["in the middle", "against the wall"])
def test_a_body_in_a_corridor_is_found(y):
    arc = [(-1 + 0.2 * math.cos(a), y + 0.2 * math.sin(a)) for a in np.linspace(1.5, 4.7, 9)]
    grid = drawn([*ELBOW, arc])
    found = places(grid, People().on(grid))
    assert np.hypot(*(found - (-1, y)).T).max() < 0.3
    assert found[:, 1].min() == pytest.approx(y - 0.2, abs=0.06)


def test_someone_who_fills_a_doorway_is_found_if_it_was_seen_open():
    shut, people = drawn([[(0, -3), (0, 3)]]), People()
    assert not people.on(shut).any()
    people.watch(drawn(DOORWAY))
    cells = np.pad(shut.cells, ((40, 0), (20, 7)), constant_values=UNKNOWN)
    larger = replace(shut, origin_x_m=-6.0, origin_y_m=-7.0, cells=cells)
    people.watch(larger)
    x, y = places(larger, people.on(larger)).T
    assert np.abs(x).max() < 0.05
    assert (y.min(), y.max()) == pytest.approx((-0.35, 0.35), abs=0.06)


def test_what_did_not_walk_off_is_no_person():
    grid, people = drawn([*ELBOW, [(-1, -0.1), (-1, 0.1)]]), People()
    assert people.on(grid).any()
    people.rule_out(Pose(-1, 0))
    assert not people.on(grid).any()


def hairpin():
    """Along y = 0.3, round the end of a wall on the x axis, and back along y = -0.3."""
    along = np.arange(-2, 0, 0.09)
    bend = 0.3 * np.exp(1j * np.linspace(math.pi / 2, -math.pi / 2, 11))
    places = np.concatenate((along + 0.3j, bend, along[::-1] - 0.3j))
    return np.column_stack((places.real, places.imag))


@given(st.floats(-1.9, -0.9))
def test_the_robot_waits_where_it_can_see_the_person_and_not_across_a_wall(x):
    walls = drawn([[(-3, 0), (0, 0)]])
    path, person = short_of_people(hairpin(), np.array([(x, -0.25)]), walls, 0.25)
    assert person == Pose(x, -0.25)
    assert path[-1, 1] == pytest.approx(-0.3)
    assert 0.55 < path[-1, 0] - x < 0.66


@pytest.mark.parametrize("people", [np.empty((0, 2)), np.array([(-1.0, 0.7)])])
def test_a_path_that_nobody_blocks_is_kept_whole(people):
    path, person = short_of_people(hairpin(), people, drawn([]), 0.25)
    assert person is None
    assert (path == hairpin()).all()
