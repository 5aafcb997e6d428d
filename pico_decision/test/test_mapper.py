"""The mapper is carried along true poses, with the simulator's laser and odometry."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from pico_common.geometry import Pose, Velocity, clamp, wrap
from pico_common.hardware import Hardware, LaserSettings
from pico_common.settings import updated
from pico_common.storage.map_file import save_map
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN
from pico_common.values.scan import Scan, normalise
from pico_decision.slam.mapper import Mapper
from pico_decision.slam.settings import MapperSettings
from pico_sim.mazes.boxes import as_boards, box_between, distances, legs_of
from pico_sim.mazes.raycast import RayCaster
from pico_sim.robot.laser import Laser
from pico_sim.robot.odometer import Odometer
from pico_sim.robot.settings import TICK_S, SimSettings


def walls(*lines):
    return np.array([box_between(a, b, 0.02) for line in lines for a, b in pairwise(line)])


def ring(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]


def along(route):
    """A pose a tick at 0.5 m/s, with rounded corners."""
    ends = np.cumsum([0, *(math.dist(a, b) for a, b in pairwise(route))])
    stations = np.arange(-0.3, ends[-1] + 0.3, 0.5 * TICK_S)
    xs, ys = (uniform_filter1d(np.interp(stations, ends, c), 40) for c in np.transpose(route))
    poses, yaw = [], 0.0
    for (x, y), (next_x, next_y) in pairwise(zip(xs.tolist(), ys.tolist(), strict=True)):
        if math.hypot(next_x - x, next_y - y) > 1e-5:
            yaw += clamp(0.15 * wrap(math.atan2(next_y - y, next_x - x) - yaw), -0.03, 0.03)
        poses.append(Pose(x, y, wrap(yaw)))
    return poses


# Three corridors of 0.8 m, which share 2 cm walls.
SNAKE = walls(ring(-0.4, -0.4, 4.4, 2.06), [(-0.4, 0.42), (3.6, 0.42)], [(0.4, 1.24), (4.4, 1.24)])
TOUR = along([(0, 0), (4, 0), (4, 0.83), (0, 0.83), (0, 1.65), (4, 1.65)])


class Run:
    def __init__(self, boxes=SNAKE, sim=None, every=5, hardware=None, **settings):
        self.sim, self.hardware = updated(SimSettings(), sim or {}), hardware or Hardware()
        self.mapper, self.every = Mapper(MapperSettings(**settings), self.hardware), every
        rng = np.random.default_rng(1)
        self.laser = Laser(self.sim.laser, self.hardware.laser, rng)
        self.odometer = Odometer(self.sim.odometry, rng)
        self.ticks, self.found, self.errors_m, self.grids = 0, [], [], []
        self.build(boxes)

    def build(self, boxes):
        self.walls = RayCaster(as_boards(boxes, self.sim.board_gap_m), self.sim.laser.range_max_m)
        return self

    def drive(self, poses, wheels=1.0):
        """The wheels count `wheels` times the true distance."""
        for before, pose in pairwise([poses[0], *poses]):
            step, now_s = before.to(pose), self.ticks * TICK_S
            velocity = Velocity(*np.array([wheels * step.x, wheels * step.y, step.yaw]) / TICK_S)
            if odometry := self.odometer.step(velocity, now_s, now_s):
                self.mapper.on_odometry(odometry)
            if self.ticks % self.every == 0:
                raw = self.laser.scan(self.walls, pose, now_s, now_s)
                found, grid = self.mapper.on_scan(normalise(raw, self.hardware.laser))
                self.found.append(found)
                self.errors_m.append(pose.distance_to(found.pose))
                self.grids += [grid] if grid else []
            self.ticks += 1
        return self

    def stand(self, seconds, pose=TOUR[0]):
        return self.drive([pose] * round(seconds / TICK_S))

    def cells(self, *points):
        columns, rows = self.grids[-1].cell_of(np.array(points, float)).T
        return self.grids[-1].cells[rows, columns].tolist()

    def places(self, state):
        return self.grids[-1].centre_of(np.argwhere(self.grids[-1].cells == state)[:, ::-1])

    def wall_near(self, x, y):
        return np.hypot(*(self.places(OCCUPIED) - (x, y)).T).min() < 0.08

    @property
    def ever_lost(self):
        return any(found.lost for found in self.found)


@pytest.mark.parametrize(
    ("options", "wheels"),
    [
        ({"every": 1}, 1),
        ({"every": 8, "sim": {"beams": 250, "beams_vary": 10, "full_circle": True}}, 1),
        ({"sim": {"invalid_share": 0.25, "dust_per_scan": 10}}, 1),
        ({"sim": {"noise_m": 0.03}}, 1.1),
        ({"sim": {"board_gap_m": 0.01, "jump_at_s": 9}}, 1),
        ({"sim": {"odometry.silent.at_s": 0, "odometry.silent.for_s": 999}}, 1),
        ({"hardware": Hardware(laser=LaserSettings(x_m=0.15, y_m=-0.05, yaw_rad=1.0))}, 1),
    ],
    ids=[
        "40 Hz",
        "5 Hz, few beams",
        "NaN, dust",
        "noise, slip",
        "slits, jump",
        "no wheels",
        "mount",
    ],
)
def test_thin_walls_are_whole_and_corridors_stay_open(options, wheels):
    run = Run(**options).drive(TOUR, wheels)
    stray_m = 0.05 + 3 * run.sim.laser.noise_m
    assert max(run.errors_m) < 0.05
    assert not run.ever_lost
    assert max(distances(SNAKE, x, y).min() for x, y in run.places(OCCUPIED)) < stray_m
    assert all(
        run.wall_near(x, 0.42) and run.wall_near(x + 0.4, 1.24) for x in np.arange(0, 3.6, 0.05)
    )
    assert set(run.cells(*[(p.x, p.y + side) for p in TOUR[60:300] for side in (-0.27, 0.27)])) == {
        FREE
    }
    assert (np.abs(run.places(FREE) - (2, 0.83)) < (2.5, 1.33)).all()


def test_grids_come_at_four_hertz_or_at_two_without_news_and_never_change():
    run = Run(every=1).drive(TOUR[:1])
    first = run.grids[0].cells.copy()
    run.drive(TOUR[1:400])
    periods_s = np.diff([grid.stamp_s for grid in run.grids])
    assert periods_s[:18].max() == pytest.approx(0.5)  # the corridor is in view from its start
    assert np.median(periods_s[-8:]) < 0.26  # round the bend
    assert periods_s.max() < 0.51
    assert np.array_equal(run.grids[0].cells, first)


def test_disabled_it_gives_nothing_and_an_empty_scan_gives_a_pose():
    scan = Scan(1.0, np.empty(0), np.empty(0), 10.0)
    assert Mapper(MapperSettings(enabled=False), Hardware()).on_scan(scan) == (None, None)
    found, grid = Mapper(MapperSettings(), Hardware()).on_scan(scan)
    assert (found.pose, found.quality, grid.cells.max()) == (Pose(), 0.0, UNKNOWN)


def test_time_going_back_starts_a_new_map():
    run = Run().drive(TOUR[:300])
    run.ticks = 0
    assert run.stand(0.5, TOUR[300]).found[-1].pose.distance_to(Pose()) < 0.01


def test_no_return_is_free_and_a_masked_sector_is_unknown():
    run = Run(walls([(-2, 1), (2, 1)]), {"masked_sectors": 1}).stand(1)
    assert run.cells((0, -5.5), (5, -2), (4, 0.2), (0, 2)) == [FREE, FREE, UNKNOWN, UNKNOWN]


def test_a_person_who_has_left_is_cleared_in_a_second():
    run = Run(np.vstack((SNAKE, legs_of([Pose(1.5, 0, 0)])))).stand(10)
    assert run.wall_near(1.44, 0.11)
    run.build(SNAKE).stand(1)
    assert set(run.cells(*[(x, y) for x in (1.4, 1.45, 1.5) for y in (-0.11, 0, 0.11)])) == {FREE}
    assert max(run.errors_m) < 0.01


def test_a_wall_seen_edge_on_stays():
    room = walls(ring(-1, -2, 5, 2), [(2.5, 0), (4, 0)])
    run = Run(room, {"beams": 240}).drive([Pose(0, -y, 0) for y in np.arange(0, 1.5, 0.01)])
    run.drive([Pose(0, y - 1.5, 0) for y in np.arange(0, 1.5, 0.01)]).stand(5)
    assert all(run.wall_near(x, 0) for x in np.arange(2.6, 3.9, 0.05))


def test_a_plain_corridor_is_measured_by_odometry_at_its_learnt_scale():
    boxes = walls([(-1, 0.5), (4, 0.5), (4, 40)], [(-1, -0.5), (5, -0.5), (5, 40)])
    run = Run(boxes, every=10).drive(along([(0, 0), (4.5, 0), (4.5, 20)]), wheels=1.1)
    assert run.errors_m[-1] < 0.4  # odometry's own error in the corridor is over 1.3 m
    assert not run.ever_lost


def test_a_first_corridor_is_redrawn_once_the_scale_is_known():
    run = Run(walls(ring(-0.5, -0.5, 30.5, 0.5)), every=10).drive(along([(0, 0), (30, 0)]))
    assert max(run.errors_m) > 0.5
    assert run.errors_m[-1] < 0.1
    assert run.wall_near(run.found[-1].pose.x + 0.5, 0)


def test_open_space_is_not_lost():
    run = Run(walls([(2, 0.5), (-0.5, 0.5), (-0.5, -0.5), (2, -0.5)]), every=10)
    assert not run.drive(along([(0, 0), (15, 0)])).ever_lost


def test_a_blind_laser_is_lost_and_draws_nothing():
    run = Run(sim={"blind_far.at_s": 2, "blind_far.for_s": 4}).drive(TOUR[:120]).stand(3, TOUR[120])
    assert (run.found[-1].lost, run.found[-1].quality) == (True, 0.0)
    assert run.places(FREE)[:, 1].min() > -0.5
    assert not run.stand(1, TOUR[120]).found[-1].lost


@pytest.mark.parametrize("push", [Pose(0.4, 0, 0), Pose(0, 0.1, 0.5), Pose(0.2, 0, -1.5)])
def test_it_finds_itself_after_a_push_that_odometry_misses(push):
    run = Run().drive(TOUR[:240]).stand(2.5, TOUR[240].compose(push))
    assert run.errors_m[-1] < 0.03
    assert not run.found[-1].lost


def test_in_a_strange_place_it_is_lost_and_then_maps_on():
    run = Run().drive(TOUR[:100]).build(walls(ring(-2, -3, 3.3, 2))).stand(2, TOUR[100])
    assert run.found[-1].lost
    assert not run.stand(2, TOUR[100]).found[-1].lost
    assert run.wall_near(1, 2)


@pytest.mark.parametrize("close_loops", [True, False])
def test_a_closed_loop_takes_out_the_drift(close_loops):
    """The wheels slip by 0.6 m in the middle of a corridor whose ends the laser cannot see."""
    boxes = walls(ring(-0.5, -0.5, 4.5, 18.5), ring(0.5, 0.5, 3.5, 17.5))
    route = along([(0, 0), (4, 0), (4, 18), (0, 18), (0, 0), (4, 0), (4, 1)])
    run = Run(boxes, {"range_max_m": 6, "scale_error": 0}, every=10, close_loops=close_loops)
    run.drive(route[:881]).drive(route[880:1121], wheels=1.2).drive(route[1120:])
    assert (run.found[-1].corrections > 0) is close_loops
    assert (run.errors_m[-1] < 0.05) == close_loops
    assert not run.ever_lost


def test_known_ground_adds_no_keyframes():
    lap = along([(0, 0), (4, 0), (4, 2), (0, 2), (0, 0), (4, 0), (4, 2), (0, 2), (0, 0)] * 2)
    run = Run(walls(ring(-0.5, -0.5, 4.5, 2.5), ring(0.5, 0.5, 3.5, 1.5)), every=10)
    graph = run.drive(lap[: len(lap) // 2]).mapper._slam.tracker.keyframes.graph
    keyframes = len(graph)
    run.drive(lap[len(lap) // 2 - 1 :])
    assert len(graph) <= keyframes + 2
    assert max(run.errors_m) < 0.04


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map")
    save_map(folder, Run().drive(TOUR).grids[-1], np.zeros((1, 2)), True)
    return str(folder)


@pytest.mark.parametrize("start", [Pose(0.28, 0.1, 0.35), Pose(-0.1, -0.12, -0.35)])
def test_a_second_run_is_in_the_saved_frame(saved, start):
    run = Run(map_dir=saved).stand(0.1, start)
    assert run.errors_m[0] < 0.04
    assert run.wall_near(2, 2.06)  # not yet seen in this run


def test_a_moved_wall_appears_and_its_old_place_clears(saved):
    moved = np.vstack((SNAKE, walls([(2, -0.4), (2, 0.42)])))
    moved[4] = box_between((-0.4, 0.42), (0.6, 0.42), 0.02)
    run = Run(moved, map_dir=saved).drive(TOUR[:100]).stand(0.5, TOUR[100])
    assert run.wall_near(2, 0)
    assert not run.wall_near(1.2, 0.42)
    assert max(run.errors_m) < 0.04
    assert not run.found[-1].map_rejected


def test_the_map_of_another_maze_is_rejected(saved):
    run = Run(walls(ring(-1, -1.5, 2, 1)), map_dir=saved).stand(0.5)
    assert run.found[-1].lost
    last = run.stand(1).found[-1]
    assert (last.lost, last.map_rejected) == (False, True)
    assert run.places(OCCUPIED)[:, 0].max() < 2.1


def test_the_sweep_of_a_slow_laser_is_learnt():
    run = Run(walls(ring(-4, -3, 5, 2)), {"full_circle": True, "beams": 360}, every=8)
    instant = run.laser.scan

    def swept(boxes, pose, *times):
        """Clockwise from the back, in 0.2 s, while the robot turns at 1 rad/s."""
        turn_rad = 0.2 if pose.yaw else 0.0
        offsets = (0.5 - (np.arange(12) + 6.5) % 12 / 12) * turn_rad
        parts = [instant(boxes, pose.compose(Pose(yaw=yaw)), *times) for yaw in offsets]
        ranges = [part.ranges_m[30 * i : 30 * i + 30] for i, part in enumerate(parts)]
        return replace(parts[0], ranges_m=np.concatenate(ranges))

    run.laser.scan = swept
    run.stand(1).drive([Pose(yaw=wrap(tick * TICK_S)) for tick in range(400)])
    assert np.mean([found.quality for found in run.found[-20:]]) > 0.95
    boxes = walls(ring(-4, -3, 5, 2))
    assert max(distances(boxes, x, y).min() for x, y in run.places(OCCUPIED)) < 0.15
