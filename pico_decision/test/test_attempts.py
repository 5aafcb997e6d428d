"""The mapper of a robot that is put down, carried, told where it is, and put down again."""

import math

import numpy as np
import pytest
from test_mapper import SNAKE, TOUR, Run, along, ring, walls

from pico_common.geometry import Pose
from pico_common.registration.icp import mismatch_m
from pico_common.storage.map_file import save_map
from pico_common.values.grid import OCCUPIED
from pico_common.values.map_revision import Placement
from pico_common.values.status import Reason, State, Status
from pico_sim.mazes.boxes import distances

# Two corridors lead off the first. They are alike, but for what lies round their far ends.
FORK = walls(
    ring(-0.5, -0.5, 5.5, 4.5),
    [(-0.5, 0.5), (1, 0.5), (1, 3.5), (-0.5, 3.5)],
    [(2, 4.5), (2, 0.5), (4, 0.5), (4, 3.5), (3, 3.5), (3, 4.5)],
    [(5, 4.5), (5, 0.5), (5.5, 0.5)],
)
BOTH = along([(0, 0), (1.5, 0), (1.5, 4), (1.5, 0), (4.5, 0), (4.5, 4)])
ROOM = walls(ring(-6, -5, 9, 8))
NORTH = math.pi / 2


def told(run, state=State.DRIVING, reason=Reason.NONE):
    run.mapper.on_status(Status(0.0, state, reason))
    return run


def error_m(run, pose):
    return mismatch_m(run.found[-1].pose, pose)


def strays(grid, boxes):
    """How far from any wall the farthest occupied cell is."""
    places = grid.centre_of(np.argwhere(grid.cells == OCCUPIED)[:, ::-1])
    return max(distances(boxes, x, y).min() for x, y in places)


@pytest.fixture(scope="module")
def fork(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    save_map(folder, Run(FORK, every=10).drive(BOTH).grids[-1], np.zeros((1, 2)), True)
    return str(folder)


@pytest.mark.parametrize("pose", [Pose(3.1, 0.1, 2.7), Pose(1.4, 3.9, -2.9), Pose(4.5, 4, -2.5)])
def test_it_finds_itself_anywhere_on_a_saved_map(fork, pose):
    run = Run(FORK, every=10, map_dir=fork).stand(0.5, pose)
    assert run.mapper.revision.placement is Placement.FOUND
    assert error_m(run, pose) < 0.06
    assert not run.found[-1].lost


def test_while_two_places_fit_it_shows_only_what_it_has_seen(fork):
    route = [Pose(4.5, y_m, NORTH) for y_m in np.arange(1.5, 4.05, 0.0125)]
    run = Run(FORK, every=10, map_dir=fork).stand(1.5, route[0])
    assert (run.mapper.provisional, run.found[-1].lost) == (True, True)
    assert len(run.places(OCCUPIED)) < 0.5 * (run.mapper.known_map.cells == OCCUPIED).sum()
    assert np.array_equal(run.mapper.final_map().grid.cells, run.mapper.known_map.cells)
    run.drive(route)
    assert error_m(run, route[-1]) < 0.08
    assert run.mapper.revision.origin.distance_to(route[0]) < 0.08


def test_a_hint_settles_it_and_holds_when_start_is_pressed(fork):
    pose = Pose(4.5, 1.5, NORTH)
    run = Run(FORK, every=10, map_dir=fork).stand(1.5, pose)
    run.mapper.on_initial_pose(Pose(4.3, 1.9, 1.2))
    assert error_m(run.stand(0.25, pose), pose) < 0.06
    run.mapper.new_attempt()
    assert error_m(run.stand(0.25, pose), pose) < 0.06


def test_a_hint_at_a_look_alike_is_given_up_when_the_two_differ(fork):
    route = [Pose(4.5, y_m, NORTH) for y_m in np.arange(1.5, 4.05, 0.0125)]
    run = Run(FORK, every=10, map_dir=fork)
    run.mapper.on_initial_pose(Pose(1.5, 1.5, NORTH))
    assert run.stand(0.25, route[0]).found[-1].pose.x == pytest.approx(1.5, abs=0.05)
    assert error_m(run.drive(route), route[-1]) < 0.08
    assert strays(run.mapper.final_map().grid, FORK) < 0.1


@pytest.mark.parametrize("hint", [Pose(0, 0, 0), Pose(40, 40, 0), Pose(math.nan, 0, 0)])
def test_a_hint_that_does_not_fit_is_ignored(fork, hint):
    run, pose = Run(FORK, every=10, map_dir=fork), Pose(4.5, 4, -2.5)
    run.mapper.on_initial_pose(hint)
    assert error_m(run.stand(0.5, pose), pose) < 0.06


def test_a_saved_map_that_proves_to_be_of_another_maze_is_dropped(fork):
    other = walls([(5.5, 0.5), (5.5, -0.5), (-0.5, -0.5), (-0.5, 0.5), (1, 0.5), (1, 0.8)])
    room = [(1, 0.8), (0, 0.8), (0, 2.7), (3.2, 2.7), (3.2, 0.8), (2, 0.8), (2, 0.5), (5.5, 0.5)]
    other = np.vstack((other, walls(room)))
    run = Run(other, every=10, map_dir=fork).stand(0.25)
    assert run.wall_near(3, 4)  # it begins as the saved one does
    run.drive(along([(0, 0), (1.5, 0), (1.5, 1.9), (2.7, 1.9), (2.7, 1.3)]))
    assert run.found[-1].map_rejected
    assert strays(run.grids[-1], other) < 0.1


@pytest.mark.parametrize("announced", [True, False])
def test_a_carried_robot_spoils_no_map_and_goes_on_where_it_is_put_down(announced):
    run, back = Run(FORK, every=10).drive(BOTH[:900]), Pose(1.4, 3.9, -2.9)
    lifted = BOTH[900]
    for tick in range(4):  # still below the walls' tops, and turned too fast to be followed
        run.stand(0.25, lifted.compose(Pose(0.05 * tick, 0, 0.3 * tick)))
    run.build(ROOM)
    for tick in range(20):
        if announced and tick == 2:
            told(run, State.HALTED, Reason.CARRIED)
        run.stand(0.25, lifted.compose(Pose(0.1 * tick, 0, 0.1 * tick)))
    run.build(FORK).stand(1, back)
    assert strays(run.mapper.final_map().grid, FORK) < 0.1
    run.mapper.new_attempt()
    assert error_m(told(run).stand(0.5, back), back) < 0.08
    assert strays(run.grids[-1], FORK) < 0.1
    assert run.mapper.revision.attempt == 1


def test_the_room_that_it_was_switched_on_in_is_not_taken_for_the_maze():
    run = Run(ROOM, every=10).stand(2).build(SNAKE).stand(3)
    assert (run.mapper.known_map, run.mapper.provisional) == (None, False)
    assert strays(run.drive(TOUR[:200]).mapper.final_map().grid, SNAKE) < 0.1


def test_nothing_is_mapped_while_the_laser_is_in_doubt_nor_just_before():
    wrong = np.vstack((SNAKE, walls([(3, -0.4), (3, 0.42)])))
    run = Run(every=10).drive(TOUR[:120]).build(wrong).drive(TOUR[120:160])
    assert run.wall_near(3, 0)
    told(run, State.HALTED, Reason.WRONG_LASER).stand(2, TOUR[160])
    assert not run.wall_near(3, 0)
    assert run.wall_near(4.4, 0)
    told(run).build(SNAKE).drive(TOUR[160:400])
    assert run.errors_m[-1] < 0.04


def test_odometry_that_is_named_as_wrong_is_left_out():
    run = told(Run(every=4), State.HALTED, Reason.WRONG_ODOMETRY).drive(TOUR[:500], wheels=-1)
    assert max(run.errors_m) < 0.05
    assert strays(run.grids[-1], SNAKE) < 0.1
