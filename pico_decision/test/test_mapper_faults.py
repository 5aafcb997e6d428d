"""The mapper on boards that lose returns, and on a robot that is not as it was told."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_mapper import SNAKE, TOUR, Run, along, ring, walls

from pico_common.geometry import Pose, wrap
from pico_common.registration.surfels import trace
from pico_common.values.grid import FREE, UNKNOWN
from pico_common.values.scan import Scan
from pico_common.values.status import Reason, State, Status
from pico_sim.mazes.boxes import distances, legs_of
from pico_sim.mazes.families import family_maze
from pico_sim.mazes.raycast import RayCaster
from pico_sim.robot.settings import TICK_S

NO_ODOMETRY = {"odometry.silent.at_s": 0, "odometry.silent.for_s": 999}


def glossy(ranges, angles_rad, _):
    """All walls here lie along the axes, so neighbouring returns tell which way each one runs."""
    places = ranges * np.exp(1j * angles_rad)
    chords = np.roll(places, 3) - np.roll(places, -3)
    along_x = np.abs(chords.real) > np.abs(chords.imag)
    return np.abs(np.where(along_x, np.sin(angles_rad), np.cos(angles_rad))) < math.cos(1.134)


def dark(ranges, _, rng):
    return (ranges > 1.5) | (rng.random(len(ranges)) > 1 / 3)


def losing(run, lost, reads=math.inf):
    """From now on, the beams that `lost` picks have no return."""
    perfect, rng = run.laser.scan, np.random.default_rng(0)

    def scan(boxes, pose, *times):
        raw = perfect(boxes, pose, *times)
        angles = pose.yaw + raw.angle_min_rad + raw.angle_increment_rad * np.arange(1081)
        missing = lost(np.minimum(raw.ranges_m, 99), angles, rng)
        return replace(raw, ranges_m=np.where(missing, reads, raw.ranges_m))

    run.laser.scan = scan
    return run


@pytest.mark.parametrize("reads", [math.inf, 0.0])
@pytest.mark.parametrize("lost", [glossy, dark])
def test_missing_returns_make_no_opening(lost, reads):
    run = losing(Run(every=10), lost, reads).drive(TOUR)
    assert max(run.errors_m) < 0.15
    assert not run.ever_lost
    assert all(run.wall_near(x, 0.42) for x in np.arange(0, 3.5, 0.05))
    assert (np.abs(run.places(FREE) - (2, 0.83)) < (2.6, 1.4)).all()


@pytest.mark.parametrize("lost", [glossy, dark])
def test_missing_returns_neither_erase_a_wall_nor_see_through_it(lost):
    run = Run(every=10).stand(1)
    losing(run, lost).stand(3)
    assert all(run.wall_near(x, y) for x in np.arange(0, 2.5, 0.05) for y in (-0.4, 0.42))
    assert run.places(FREE)[:, 1].min() > -0.5
    assert not run.ever_lost


@pytest.mark.parametrize("lost", [glossy, dark])
def test_the_outside_is_mapped_as_free_all_the_same(lost):
    boxes = walls([(3, 3), (3, 0.5), (-0.5, 0.5), (-0.5, -0.5), (3, -0.5), (3, -3)])
    run = losing(Run(boxes, every=10), lost).drive(along([(0, 0), (5, 0)]))
    assert set(run.cells((6.1, 0), (5, 1.1), (5, -1.1))) == {FREE}
    assert run.cells((2, 0.8), (2, -0.8)) == [UNKNOWN, UNKNOWN]


def test_a_door_and_a_person_are_cleared_with_nothing_behind_them():
    corridor = walls([(0.8, 0.5), (-3, 0.5)], [(0.8, -0.5), (-3, -0.5)])
    run = Run(np.vstack((corridor, walls([(0.8, -0.5), (0.8, 0.5)]))), every=10)
    run.drive([Pose(yaw=2 * math.pi * tick / 200) for tick in range(200)]).stand(3)
    run.build(np.vstack((corridor, legs_of([Pose(2.5, 0, 0)])))).stand(1)
    assert set(run.cells(*[(x, y / 20) for x in (0.77, 0.82) for y in range(-7, 8)])) == {FREE}
    assert run.wall_near(2.44, 0.11)
    assert not run.build(corridor).stand(1.5).wall_near(2.44, 0.11)


@pytest.mark.parametrize("y_m", [3.0, 3.03, 3.06, 3.09, 3.12, 3.15])
def test_the_wall_behind_a_door_that_opens_is_not_taken_for_the_door(y_m):
    maze, before_it = family_maze("door", 12012), Pose(1.61, y_m, math.pi)
    (door,) = maze.doors
    to_it = [Pose(x_m, y_m, math.pi) for x_m in np.linspace(3.15, 1.61, 140)]
    run = Run(np.vstack((maze.boxes, door.box())), every=10).drive(to_it).stand(1, before_it)
    for share in np.linspace(0, 0.99, 20):
        run.build(np.vstack((maze.boxes, door.box(share)))).stand(0.25, before_it)
    run.build(maze.boxes).stand(1, before_it)
    assert run.found[-1].pose.distance_to(to_it[0].to(before_it)) < 0.1


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(0.4, 1.5), st.floats(0.0, 0.67), st.integers(0, 99))
def test_a_wall_that_loses_beams_stays_one_surface(distance_m, lost_share, seed):
    bearings = np.linspace(-0.6, 0.6, 277)
    ranges = distance_m / np.cos(bearings)
    ranges[1:-1][np.random.default_rng(seed).random(275) < lost_share] = math.inf
    contour = trace(Scan(0.0, bearings, ranges, 10.0), 10.0)
    assert contour.missing is None
    assert contour.points[:, 0] == pytest.approx(distance_m, abs=0.01)
    assert contour.linked.mean() > 0.9


def test_without_odometry_the_pose_stops_when_the_walls_are_out_of_range():
    boxes = walls([(2, 0.5), (-0.5, 0.5), (-0.5, -0.5), (2, -0.5)])
    sim = NO_ODOMETRY | {"range_max_m": 3.5, "full_circle": True, "beams": 360}
    run = Run(boxes, sim, every=8).drive(along([(0, 0), (4, 0), (7, 3), (7, 9)]))
    assert run.found[-1].lost
    assert run.found[-1].pose == run.found[-40].pose
    assert all(run.wall_near(x, y) for x in np.arange(-0.4, 1.9, 0.1) for y in (-0.5, 0.5))


def test_without_odometry_the_pose_does_not_run_on_along_a_plain_corridor():
    boxes = walls([(40, 0.5), (-0.5, 0.5), (-0.5, -0.5), (40, -0.5)])
    sim = NO_ODOMETRY | {"range_max_m": 2, "full_circle": True, "beams": 360}
    route = along([(0, 0), (2.5, 0)])
    run = Run(boxes, sim, every=8).drive(route).stand(20, route[-1])
    assert run.errors_m[-1] < 1.0


def test_late_scans_give_the_poses_of_their_stamps():
    run, waiting = Run(every=8), deque()
    on_time = run.mapper.on_scan

    def late(scan):
        waiting.append(scan)
        return on_time(waiting.popleft() if len(waiting) > 10 else waiting[0])

    run.mapper.on_scan = late
    run.drive(TOUR)
    assert max(f.pose.distance_to(TOUR[round(f.stamp_s / TICK_S)]) for f in run.found) < 0.05


def test_wheels_that_spin_and_skid_do_not_move_the_pose():
    run = Run(every=10).drive(TOUR[:60], wheels=1.8).drive(TOUR[59:300]).drive(TOUR[299:340], 0.2)
    assert max(run.drive(TOUR[339:600]).errors_m) < 0.12  # the wheels err by 0.5 m and 0.4 m
    assert run.errors_m[-1] < 0.04


def test_a_laser_that_is_five_degrees_off_only_turns_the_map():
    off = Pose(yaw=math.radians(5))
    run = Run(sim={"misalignment_rad": off.yaw}, every=10).drive(TOUR)
    poses = zip(run.found, TOUR[::10], strict=True)
    assert max(off.compose(found.pose).distance_to(true) for found, true in poses) < 0.05
    assert max(distances(SNAKE, *p).min() for p in off.to_parent(run.places(100))) < 0.09


def test_a_spinning_laser_gives_the_pose_at_its_stamp():
    """Its stamp is that of the first beam, and the middle of the sweep is 0.1 s later."""
    run = Run(walls(ring(-4, -3, 5, 2)), {"full_circle": True, "beams": 360}, every=8)
    yaws = np.cumsum(TICK_S * np.sin(np.arange(600) * TICK_S * 2))
    poses, instant = [Pose(0.004 * tick, 0, yaw) for tick, yaw in enumerate(yaws)], run.laser.scan
    run.laser.scan = lambda *args: instant(*args, poses[max(run.ticks - 8, 0) : run.ticks])
    run.drive(poses)
    errors = [wrap(f.pose.yaw - poses[round(f.stamp_s / TICK_S)].yaw) for f in run.found[-25:]]
    assert np.abs(errors).max() < 0.03


def test_the_final_map_takes_the_drift_out_of_earlier_poses_too():
    """The wheels slip by 0.6 m in the middle of a corridor whose ends the laser cannot see."""
    boxes = walls(ring(-0.5, -0.5, 4.5, 18.5), ring(0.5, 0.5, 3.5, 17.5))
    route = along([(0, 0), (4, 0), (4, 18), (0, 18), (0, 0), (4, 0), (4, 1)])
    run = Run(boxes, {"range_max_m": 6, "scale_error": 0}, every=10)
    run.drive(route[:880]).drive(route[880:1120], wheels=1.2).drive(route[1120:])
    graph = run.mapper._slam.tracker.keyframes.graph
    before = graph.poses.copy()
    final = run.mapper.final_map()
    errors_m = [
        a.distance_to(b) for a, b in zip(final.trajectory.poses(), route[::10], strict=True)
    ]
    back = 350  # the scan at which the robot is about to reach its start again
    assert errors_m[back] < 0.1 < 0.5 < run.errors_m[back]
    assert np.array_equal(graph.poses, before)
    run.grids.append(final.grid)
    assert all(run.wall_near(x, y) for x in (-0.5, 0.5) for y in np.arange(1, 17.0))


def square_on(run, pane):
    """From now on, the wall `pane`, which runs along x, answers only within 4° of square."""
    perfect, glazed = run.laser.scan, RayCaster(np.vstack((SNAKE, pane)), 10.0)

    def scan(boxes, pose, *times):
        raw, with_pane = perfect(boxes, pose, *times), perfect(glazed, pose, *times)
        angles = (
            pose.yaw + raw.angle_min_rad + raw.angle_increment_rad * np.arange(len(raw.ranges_m))
        )
        square = np.abs(np.cos(angles)) < math.sin(math.radians(4))
        return replace(raw, ranges_m=np.where(square, with_pane.ranges_m, raw.ranges_m))

    run.laser.scan = scan
    return perfect


@pytest.mark.parametrize("beams", [1081, 360])
def test_a_wall_that_answers_only_square_on_is_kept_until_square_beams_pass_it(beams):
    others, pane = np.delete(SNAKE, 4, axis=0), SNAKE[4:5]
    run = Run(others, {"beams": beams, "full_circle": beams == 360}, every=10)
    perfect = square_on(run, pane)
    there = TOUR[:300]
    run.drive(there).stand(3, there[-1])
    assert all(run.wall_near(x, 0.42) for x in np.arange(0.2, 3.3, 0.05))
    run.laser.scan = perfect
    run.drive(there[:150:-1]).stand(1, there[150])
    assert [x for x in np.arange(1.5, 3.3, 0.05) if run.wall_near(x, 0.42)] == []


@pytest.mark.parametrize("step", [(0, 0.1), (-0.1, 0), (0.07, 0.07), (-0.03, 0.0064)])
def test_someone_who_walks_by_is_taken_neither_for_glass_nor_for_a_wall_seen_edge_on(step):
    room = walls(ring(-1, -2, 5, 2))
    run = Run(room, every=10)
    for place in np.outer(range(round(1.2 / math.hypot(*step))), step) + np.array((2.8, -0.6)):
        run.build(np.vstack((room, legs_of([Pose(*place, 0)])))).stand(0.25)
    run.build(room).stand(2)
    assert max(distances(room, x, y).min() for x, y in run.places(100)) < 0.1


@pytest.mark.parametrize(("width_m", "cell_m"), [(0.6, 0.025), (0.75, 0.05)])
def test_the_cells_are_halved_in_a_corridor_that_they_could_close(width_m, cell_m):
    sides = [
        [(2, -1.5 * side), (2, -side * width_m / 2), (4, -side * width_m / 2)] for side in (1, -1)
    ]
    run = Run(walls(ring(-1, -1.5, 4, 1.5), *sides), every=10).drive(along([(0, 0), (3.3, 0)]))
    assert (run.grids[0].resolution_m, run.grids[-1].resolution_m) == (0.05, cell_m)
    across = [(3, y) for y in np.linspace(-1, 1, 21) * (width_m / 2 - 1.6 * cell_m)]
    assert set(run.cells(*across, (0, 1))) == {FREE}
    assert run.wall_near(1, 1.5)


def test_a_stamp_at_the_end_of_the_sweep_and_a_gap_give_the_same_map():
    sim = {"full_circle": True, "beams": 360, "spin_s": 0.1, "stamp_at_end": True}
    run = Run(sim=sim, every=4)
    instant, on_scan = run.laser.scan, run.mapper.on_scan
    run.laser.scan = lambda *args: instant(*args, TOUR[max(run.ticks - 4, 0) : run.ticks])
    run.mapper.on_scan = lambda scan: (
        (run.found[-1], None) if len(run.found) % 60 > 56 else on_scan(scan)
    )
    run.drive(TOUR)
    assert not run.ever_lost
    assert max(f.pose.distance_to(TOUR[round(f.stamp_s / TICK_S)]) for f in run.found) < 0.05
    assert max(distances(SNAKE, x, y).min() for x, y in run.places(100)) < 0.09


@pytest.mark.parametrize("ahead_m", [0.45, 0.34, -0.34])
def test_the_pose_is_taken_back_to_before_the_laser_went_wrong(ahead_m):
    """Among stubs that all look alike, the scans alone would leave it a whole bay off."""
    stubs = [[(x, side * 0.4), (x, side * 0.9)] for x in np.arange(-6, 9, 0.7) for side in (-1, 1)]
    comb = walls([(-6, 0.9), (9, 0.9)], [(-6, -0.9), (9, -0.9)], *stubs)
    way = along([(0, 0), (3, 0)])
    run = Run(comb).drive(way[:120])
    sound = run.laser.scan
    run.laser.scan = lambda boxes, pose, *times: sound(boxes, Pose(ahead_m).compose(pose), *times)
    run.drive(way[119:150])
    run.mapper.on_status(Status(0.0, State.DRIVING, Reason.CHECKING))
    run.stand(1, way[149]).laser.scan = sound
    run.mapper.on_status(Status(0.0, State.DRIVING))
    assert run.drive(way[149:220]).errors_m[-1] < 0.08
