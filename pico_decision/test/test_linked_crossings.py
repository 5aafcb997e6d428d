import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_map_graph import grid_of, ways

from pico_common.geometry import Pose
from pico_common.values.grid import FREE, OCCUPIED
from pico_common.values.junction import KIND_OF
from pico_common.values.junction import JunctionKind as Kind
from pico_decision.beliefs.arrow_landmarks import ArrowLandmark
from pico_decision.crossings.depth_first import DepthFirstSearch
from pico_decision.crossings.ellipses import path_through
from pico_decision.crossings.linked_crossing import Corridor, LinkedCrossing
from pico_decision.crossings.tracing import CorridorTracer

FIT_M = 0.28
# A four-way whose ways all run on into ground that has not been seen.
OPEN_WAYS = {
    "in": (-4, -0.5, 0.5, 0.5),
    "left": (-0.5, 0, 0.5, 9),
    "ahead": (0, -0.5, 9, 0.5),
    "right": (-0.5, -9, 0.5, 0),
}


def route_in(floors, signs=(), coin_seed=0):
    tracer, search = CorridorTracer(grid_of(floors), FIT_M), DepthFirstSearch(coin_seed)
    search.begin_at(replace(tracer.crossing_at(-3 + 0j, 1), kind=Kind.CORRIDOR))
    return search.route(-3 + 0j, tracer, signs)


@given(
    st.tuples(*[st.booleans()] * 3).filter(lambda sides: sides[0] or sides[2]),
    st.floats(0.8, 1.6),
    st.floats(-math.pi, math.pi),
)
def test_a_crossing_has_its_kind_centre_and_corners_at_any_angle(sides, width_m, yaw):
    floors = ways(width_m)
    names = [name for name, on in zip(("left", "ahead", "right"), sides, strict=True) if on]
    grid = grid_of([floors[name] for name in ("in", *names)], yaw)
    direction = cmath.rect(1, yaw)
    end = CorridorTracer(grid, FIT_M).end_of(Corridor(-3 * direction, direction, width_m / 2))
    assert end.kind is KIND_OF[sides]
    assert abs(end.centre) < 0.1
    assert (end.half_length_m, end.half_width_m) == pytest.approx((width_m / 2,) * 2, abs=0.1)


def test_a_gap_in_a_wall_that_was_not_seen_through_is_no_way():
    grid = grid_of([(-4, -0.5, 4, 0.5)])
    (first, row), (last, _) = grid.cell_of(np.array([(-0.5, 0.52), (0.5, 0.52)]))
    assert (grid.cells[row, first:last] == OCCUPIED).all()
    grid.cells[row, first:last] = FREE
    assert CorridorTracer(grid, FIT_M).end_of(Corridor(-3, 1, 0.5)).kind is Kind.UNKNOWN


def test_ahead_comes_first_unless_it_is_seen_to_be_closed():
    assert route_in(OPEN_WAYS.values()).goal.centre.real > 5
    walled = OPEN_WAYS | {"ahead": (0, -0.5, 3, 0.5), "left": (-0.5, 0, 0.5, 3)}
    assert route_in(walled.values()).goal.centre.imag < -5


def test_with_every_way_seen_to_be_closed_there_is_no_route():
    assert route_in(ways(1.0).values()) is None


def test_the_coin_follows_its_seed_and_an_arrow_beats_it():
    floors = [OPEN_WAYS[name] for name in ("in", "left", "right")]

    def sides(signs):
        return [route_in(floors, signs, seed).goal.centre.imag > 0 for seed in range(6)]

    assert set(sides(())) == {True, False}
    assert sides(()) == sides(())
    assert sides([ArrowLandmark(Pose(0.5), leftness=-1.0)]) == [False] * 6


@given(st.floats(0.4, 0.8), st.floats(0.4, 0.8), st.sampled_from([1, -1]))
def test_a_turn_is_the_quarter_ellipse_round_the_inner_corner(a, b, side):
    crossing = LinkedCrossing(Kind.T_STEM, 0j, 1 + 0j, a, b)
    x, y = path_through(-3 + 0j, [crossing], 3j * side).T
    turning = (x > -a) & (side * y < b)
    angles = np.arctan2(side * y - b, x + a)[turning]
    published_m = a * b / np.hypot(b * np.cos(angles), a * np.sin(angles))
    assert turning.sum() > 6
    assert np.hypot(x + a, side * y - b)[turning] == pytest.approx(published_m, abs=1e-3)
    assert np.abs(x * y)[~turning] == pytest.approx(0, abs=1e-9)


def test_a_way_that_was_entered_and_found_closed_stays_closed_when_its_end_is_out_of_view():
    unsure = CorridorTracer(grid_of(OPEN_WAYS.values()), FIT_M)
    sure = CorridorTracer(grid_of((OPEN_WAYS | {"ahead": (0, -0.5, 3, 0.5)}).values()), FIT_M)
    search = DepthFirstSearch(0)
    search.begin_at(replace(unsure.crossing_at(-3 + 0j, 1), kind=Kind.CORRIDOR))
    for x_m in (-3, -2, 0, 1):
        assert search.route(complex(x_m), unsure, ()).goal.centre.real > 5
    for tracer in (sure, unsure):
        assert abs(search.route(1 + 0j, tracer, ()).goal.centre.imag) > 5
