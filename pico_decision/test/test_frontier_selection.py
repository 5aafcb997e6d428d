"""Each thing that makes an unexplored way promising, on its own."""

from dataclasses import replace

import numpy as np
import pytest
from drawn_maps import box, drawn_costmap
from hypothesis import given
from hypothesis import strategies as st

from pico_common.geometry import Pose
from pico_common.values.grid import OCCUPIED
from pico_decision.beliefs.arrow_landmarks import ArrowLandmark, ArrowLandmarks
from pico_decision.exploration.frontier_selection import FrontierCosts, way_out
from pico_decision.exploration.missions import FindExit
from pico_decision.exploration.settings import ExploreSettings
from pico_decision.planning.dijkstra import ShortestPaths
from pico_decision.planning.maze_depth import MazeDepth
from pico_decision.planning.prospects import prospects_m2
from pico_decision.planning.raster import box_of

DEFAULTS = ExploreSettings()
WEIGHTS = [name for name in vars(DEFAULTS) if name.endswith("_weight")]
FAR_START = Pose(-5)


def mirrored(chains, side):
    return [[(x, side * y) for x, y in chain] for chain in chains]


def corridor(side, near_m=1.2, far_m=1.5, walled_m=(2.0, 2.3), seen=(), walls=()):
    """Along y, with the robot in it. The nearer end of what is seen lies away from `side`."""
    own = [[(x, -walled_m[0]), (x, walled_m[1])] for x in (-0.5, 0.5)]
    floor = [box(-0.5, -near_m, 0.5, far_m), *seen]
    return drawn_costmap(mirrored(floor, side), mirrored([*own, *walls], side))


def choice(costmap, start, *weights, walls=None):
    """With the named weights at their defaults, and all others at 0."""
    settings = replace(DEFAULTS, **{name: 0.0 for name in WEIGHTS if name not in weights})
    walls = walls or box_of(costmap.grid, costmap.grid.cells == OCCUPIED)
    depth = MazeDepth(costmap, start, settings.clearance_m)
    costs = FrontierCosts(Pose(), start, ArrowLandmarks(), walls, None, depth)
    return FindExit().choose(costmap, costmap, costs, settings)


def assert_decides(weight, side, costmap, start, walls=None):
    assert np.sign(choice(costmap, start, walls=walls).route[-1, 1]) == -side
    assert np.sign(choice(costmap, start, weight, walls=walls).route[-1, 1]) == side


@pytest.mark.parametrize("side", [1, -1])
class TestWhatIsWorthADetour:
    def test_much_unknown_maze_behind_a_way(self, side):
        costmap = corridor(side, walled_m=(9.0, 2.3))
        assert_decides("prospect_weight", side, costmap, FAR_START, (-9, -9, 9, 9))

    def test_distance_from_the_start(self, side):
        assert_decides("outward_weight", side, corridor(side), Pose(-2, -4 * side))

    def test_depth_along_the_corridors(self, side):
        costmap = corridor(side, 2.6, 3.0, (4.0, 4.4))
        assert_decides("depth_weight", side, costmap, Pose(0, -0.9 * side, -side * np.pi / 2))

    def test_floor_that_is_seen_beyond_all_walls(self, side):
        through_a_gap = [[(-0.5, 2.3), (-0.9, 5.5), (0.9, 5.5), (0.5, 2.3)]]
        behind_the_walls = [[(-3, 2.3), (-0.5, 2.3)], [(0.5, 2.3), (3, 2.3)]]
        costmap = corridor(side, far_m=2.3, seen=through_a_gap, walls=behind_the_walls)
        assert_decides("beyond_weight", side, costmap, FAR_START)


def test_a_way_is_compared_with_a_door_by_what_it_costs_to_drive():
    plain, keen = (choice(corridor(1), Pose(0, 1.4, np.pi / 2), *on) for on in ((), WEIGHTS))
    assert keen.cost_m == pytest.approx(plain.cost_m, abs=0.5)


def test_depth_goes_round_walls_and_on_into_ground_that_was_seen_later():
    walls = [box(-0.5, -0.5, 3.5, 1.5)[:-1], [(-0.5, 0.5), (2.5, 0.5)]]
    then = drawn_costmap([box(-0.5, -0.5, 3.5, 0.5)], walls)
    now = drawn_costmap([box(-0.5, -0.5, 3.5, 1.5)], walls)
    for start_m in (0.0, 2.0):
        paths = ShortestPaths(now, now.reached, now.start, 0.1)
        depths_m = MazeDepth(then, Pose(start_m), 0.1).of(paths)
        over_the_wall = np.hypot(*(paths.places - (0, 1)).T).argmin()
        assert depths_m[over_the_wall] == pytest.approx(6.3 - start_m, abs=0.4)


def test_ground_is_shared_between_frontiers_and_counts_only_among_the_walls():
    costmap, everywhere = corridor(1), (-9, -9, 9, 9)
    end, beside_it = (0.0, 2.8), (0.3, 2.8)
    (alone_m2,) = prospects_m2(costmap, np.array([end]), everywhere)
    shares_m2 = prospects_m2(costmap, np.array([end, beside_it]), everywhere)
    assert shares_m2 == pytest.approx([alone_m2 / 2] * 2, rel=0.25)
    assert prospects_m2(costmap, np.array([end]), (-0.5, -2, 0.5, 2.3))[0] < 1 < alone_m2


@given(st.lists(st.integers(0, 10**6), min_size=1, max_size=6))
def test_routes_obey_arrows_alike_one_by_one_and_together(picks):
    costmap, signs = drawn_costmap([box(-2, -2, 2, 2)], []), ArrowLandmarks()
    signs.signs += [ArrowLandmark(Pose(0.8), 1.0), ArrowLandmark(Pose(0, 1.5, np.pi / 2), -1.0)]
    paths = ShortestPaths(costmap, costmap.reached, costmap.start, 0.1)
    nodes = np.array(picks) % len(paths.places)
    each = [signs.obedience(paths.route_to(node)) for node in nodes]
    assert signs.obediences(paths.routes_to(nodes)) == pytest.approx(each)


@pytest.mark.parametrize("side", [1, -1])
def test_of_two_places_outside_that_are_about_as_near_the_last_goal_is_kept(side):
    costmap = drawn_costmap([box(-3, -3, 3, 3)], [])
    paths = ShortestPaths(costmap, costmap.reached, costmap.start, DEFAULTS.clearance_m)
    nearer, farther, far = ((0, side * y) for y in (-2.0, 2.2, 2.8))

    def goal_m(other):
        outside = costmap.marked(np.array([nearer, other]))
        return side * way_out(paths, outside, last_goal=np.array(other)).route[-1, 1]

    assert goal_m(farther) > 2
    assert goal_m(far) < -1.8


def test_depth_goes_on_rising_where_the_robot_has_left_the_ground_that_was_measured():
    walls = [[(-5, y), (5, y)] for y in (-0.5, 0.5)]
    then = drawn_costmap([box(-5, -0.5, 0.5, 0.5)], walls)
    now = drawn_costmap([box(-5, -0.5, 4, 0.5)], walls)
    column, row = now.lattice.cell_of(np.array([2.0, 0.0]))
    paths = ShortestPaths(now, now.reached, (row, column), 0.1)
    ahead = np.hypot(*(paths.places - (3, 0)).T).argmin()
    assert MazeDepth(then, Pose(-4), 0.1).of(paths)[ahead] == pytest.approx(7.0, abs=0.2)
