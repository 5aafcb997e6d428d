"""The planner's parts, on maps drawn here."""

import math

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_common.geometry import Pose
from pico_common.hardware import RobotSettings
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid
from pico_common.values.vision import Arrow, Direction
from pico_decision.beliefs.arrow_landmarks import ArrowLandmarks
from pico_decision.beliefs.outside import outside
from pico_decision.exploration.frontier_selection import Aim, way_to
from pico_decision.exploration.missions import FindExit
from pico_decision.exploration.planner import Planner
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.planning.costmap import Costmap, Footprint
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.path_smoothing import curve, lengths_along
from pico_decision.planning.raster import sight, values_at, window

NOWHERE = np.empty((0, 2))


def drawn(free, walls):
    """A map 20 m square about the origin: free boxes, and walls as chains of points."""
    cells = np.full((400, 400), UNKNOWN, np.int8)
    grid = Grid(0.0, 0.05, -10.0, -10.0, cells)
    for box in free:
        (x0, y0), (x1, y1) = grid.cell_of(np.reshape(box, (2, 2)))
        cells[y0:y1, x0:x1] = FREE
    for chain in walls:
        cv2.polylines(cells, [grid.cell_of(np.array(chain)).astype(np.int32)], False, OCCUPIED)
    return grid


def surveyed(grid):
    return Costmap(grid, (-10, -10, 10, 10), Pose(), Footprint(0.25, 0.03, NOWHERE, NOWHERE))


def room(x0, y0, x1, y1):
    return drawn([(x0, y0, x1, y1)], [[(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]])


@given(st.floats(-14, 14), st.floats(-14, 14), st.floats(0.1, 8), st.integers(1, 3))
def test_a_window_shows_the_same_cells_at_the_same_places(x, y, reach, block):
    cells = np.random.default_rng(0).choice([FREE, OCCUPIED], (400, 400)).astype(np.int8)
    grid = Grid(0.0, 0.05, -10.0, -10.0, cells)
    part = window(grid, (x - reach, y - reach, x + reach, y + reach), block)
    centres = part.centre_of(np.argwhere(part.cells < 127)[::37, ::-1])
    assert (values_at(grid, cells, centres, UNKNOWN) == part.cells.ravel()[::37]).all()


def test_sight_ends_at_walls():
    ranges = sight(room(-1, -2, 3, 9), Pose(yaw=math.pi / 2), np.array([0, -math.pi / 2]), 5.0)
    assert ranges == pytest.approx([math.inf, 3.0], abs=0.06)


@given(st.floats(-12, 12), st.floats(-12, 12), st.floats(-math.pi, math.pi))
def test_sight_meets_the_first_wall_from_on_or_off_the_map(x, y, yaw):
    grid, eye = drawn([], [[(-3, -4), (5, -4), (5, 6)]]), Pose(x + 0.0013, y + 0.0013, yaw)
    steps = np.arange(0.0, 8.0, 0.025)
    walls = values_at(grid, grid.cells, eye.to_parent(steps[:, None] * (1, 0)), UNKNOWN) == OCCUPIED
    expected = steps[walls.argmax()] if walls.any() else math.inf
    assert sight(grid, eye, np.zeros(1), 8.0)[0] == pytest.approx(expected, abs=0.026)


def test_a_planner_that_wavers_between_two_ways_keeps_to_one():
    class Fickle(FindExit):
        def choose(self, costmap, whole, costs, settings):
            paths = ShortestPaths(costmap, costmap.reached, costmap.start, 0.1)
            return way_to(paths, Pose(-math.copysign(4.0, costs.course.x)), Aim.FRONTIER)

    grid = drawn([(-5, -0.5, 5, 0.5)], [[(-9, y), (9, y)] for y in (-0.5, 0.5)])
    planner, places = Planner(Pose(), ExploreSettings(), RobotSettings()), [Pose()]
    planner.mission = Fickle()
    for tick in range(12):
        places.append(Pose(*planner.plan(grid, places[-1], tick / 4)[0].route[2]))
    assert max(abs(place.x) for place in places) > 1.2


def test_a_way_that_lost_on_the_whole_map_does_not_win_in_the_window():
    class PrefersTheFarEnd(FindExit):
        """The window first offers nothing near, and then only the way that is the worse."""

        def choose(self, costmap, whole, costs, settings):
            paths = ShortestPaths(costmap, costmap.reached, costmap.start, 0.1)
            if costmap is whole:
                return way_to(paths, Pose(8.5), Aim.FRONTIER)
            return way_to(paths, Pose(-4.0), Aim.FRONTIER) if costs.course.x > -2.9 else None

    grid = drawn([(-5, -0.5, 9, 0.5)], [[(-9.5, y), (9.5, y)] for y in (-0.5, 0.5)])
    planner, place = Planner(Pose(-3), ExploreSettings(), RobotSettings()), Pose(-3)
    planner.mission = PrefersTheFarEnd()
    for tick in range(20):
        route = planner.plan(grid, place, tick / 4)[0].route
        assert route[-1, 0] > 8
        place = Pose(*route[2])


def test_an_open_corridor_has_a_frontier_and_a_closed_one_none():
    sides = [(4, 0.5), (-0.5, 0.5), (-0.5, -0.5), (4, -0.5)]
    assert surveyed(drawn([(-0.5, -0.5, 3, 0.5)], [sides])).frontier.any()
    # The last metre is unseen, but known walls shut it in.
    assert not surveyed(drawn([(-0.5, -0.5, 2, 0.5)], [[*sides, (4, 0.5)]])).frontier.any()


@pytest.mark.parametrize(
    ("grid", "is_outside"),
    [
        (room(-2, -2, 2, 2), False),
        (room(-1.2, -1.2, 8.5, 1.2), False),
        (drawn([(-9, -0.93, 9, 0.97)], [[(-9, y), (9, y)] for y in (-0.93, 0.97)]), False),
        (drawn([(-5, -1.15, 5, 1.15)], [[(-9, y), (9, y)] for y in (-1.15, 1.15)]), True),
        (room(-4, -4, 4, 4), True),
    ],
    ids=["room", "closed hall", "widest corridor", "strip before a crowd", "laboratory"],
)
def test_what_counts_as_outside(grid, is_outside):
    assert (outside(surveyed(grid), 4.0) is not None) is is_outside


def test_a_corridor_whose_wall_lies_just_past_the_survey_is_not_outside():
    grid = drawn([(-0.8, -6, 0.8, 6)], [[(x, -9), (x, 9)] for x in (-0.8, 0.8)])
    survey = Costmap(grid, (-5, -9, 0.6, 9), Pose(), Footprint(0.25, 0.03, NOWHERE, NOWHERE))
    assert outside(survey, 4.0) is None


@given(st.floats(0.8, 1.6), st.floats(0.8, 1.6), st.sampled_from([1, -1]))
def test_a_curve_rounds_a_corner_smoothly_and_clear_of_it(first_m, second_m, side):
    half, far = side * first_m / 2, 1.5 + second_m
    inner = [(-1, half), (1.5, half), (1.5, side * 3)]
    outer = [(-1, half), (-1, -half), (far, -half), (far, side * 3)]
    survey = surveyed(drawn([(-1, -3, far, 3)], [inner, outer]))
    routes = ShortestPaths(survey, survey.reached, survey.start, 0.13)
    goal = np.hypot(*(routes.places - (far - second_m / 2, side * 2)).T).argmin()
    path = curve(routes.route_to(goal), Pose(), True, survey, 0.38, 0.25)
    turns = np.diff(np.unwrap(np.arctan2(*np.diff(path, axis=0).T[::-1])))
    assert survey.clearance_at(path[None]).min() > 0.34
    assert np.abs(turns).max() / lengths_along(path)[1] < 1 / 0.3
    assert lengths_along(path)[-1] < 1.5 + second_m / 2 + 2


@pytest.mark.parametrize("eye", [Pose(), Pose(0.5, 0.3, -0.4), Pose(-2, 0, 0.1)])
def test_an_arrow_is_tied_to_its_junction_wherever_it_is_read_from(eye):
    sign, signposts = eye.to(Pose(2, 0)), ArrowLandmarks()
    arrow = Arrow(Direction.LEFT, math.atan2(sign.y, sign.x), 0.1, math.hypot(sign.x, sign.y), 0.9)
    grid = drawn([], [[(2, -3), (2, 3)]])
    assert [signposts.add(arrow, eye, grid) for _ in range(2)] == [True, False]

    def turning_at(x, towards):
        stem = np.column_stack((np.linspace(-1, x, 20), np.zeros(20)))
        return np.vstack((stem, np.column_stack((np.full(15, x), np.linspace(0, towards, 15)))))

    routes = turning_at(1.5, 1.5), turning_at(1.5, -1.5), turning_at(0.4, 1.5)
    assert [signposts.obedience(route) for route in routes] == [1, -1, 0]
