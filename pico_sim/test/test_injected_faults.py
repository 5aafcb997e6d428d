import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pico_common.errors import InputError
from pico_common.geometry import Pose, Velocity
from pico_common.hardware import Hardware
from pico_common.settings import updated
from pico_sim.faults._text import TARGETS, parse_faults
from pico_sim.mazes.maze import Maze
from pico_sim.robot.profiles import FIELD_FAULTS, PROFILES, SCANNERS, sim_settings
from pico_sim.simulator import Simulator

LANE = Maze("lane", np.array([[10, 0.55, 24, 0.1, 0], [10, -0.55, 24, 0.1, 0]]), Pose())
EXACT = {"laser.noise_m": 0, "laser.dust_per_scan": 0, "odometry.scale_error": 0}
EXACT |= {"odometry.drift_radpm": 0, "camera.rate_hz": 0}
AHEAD = Velocity(0.3)


def run(inject="", duration_s=2, command=AHEAD, profile="default", maze=LANE, **faults):
    faults = {**EXACT, "inject": inject, **faults}
    sim = Simulator(maze, sim_settings(profile, faults), Hardware(), 0)
    return sim, [sim.step(command) for _ in range(round(duration_s * 40))]


def test_frozen_ranges_have_fresh_stamps_and_thaw():
    _, readings = run("freeze scan.ranges at=1 for=0.5", command=Velocity(wz=0.5))
    scans = [reading.scan for reading in readings]
    same = [np.array_equal(scans[38].ranges_m, scan.ranges_m) for scan in scans]
    assert np.flatnonzero(same).tolist() == list(range(38, 59))
    assert len({scan.stamp_s for scan in scans}) == len(scans)


def test_a_sector_is_changed_and_the_rest_keeps_its_luck():
    (_, sound), (_, faulty) = run(), run("shift scan.ranges by=0.2 sector=80deg:100deg")
    a, b = sound[-1].scan, faulty[-1].scan
    angles = np.degrees(a.angle_min_rad + a.angle_increment_rad * np.arange(1081))
    changed = a.ranges_m != b.ranges_m
    assert angles[changed][[0, -1]] == pytest.approx([80, 100], abs=0.26)
    assert b.ranges_m[changed] == pytest.approx(a.ranges_m[changed] + 0.2)


def test_blindness_can_begin_in_mid_sweep():
    _, readings = run("substitute scan.ranges by=inf onset=0.4 at=1")
    first, second = (np.isfinite(readings[tick].scan.ranges_m) for tick in (39, 40))
    assert first[:432].all()
    assert not first[432:].any()
    assert not second.any()


def test_delayed_messages_keep_their_stamps_and_order():
    _, readings = run("delay odom by=0.3 at=0.5 for=1")
    ages = [round(r.stamp_s - r.odometry.stamp_s, 3) for r in readings if r.odometry]
    assert set(ages) == {0.0, 0.3}
    assert np.all(np.diff([r.odometry.stamp_s for r in readings if r.odometry]) > 0)


def test_a_recurring_drop_leaves_gaps():
    _, readings = run("drop scan at=0.5 for=0.25 every=1")
    assert sum(reading.scan is None for reading in readings) == 20


def test_the_clock_steps_in_the_stamps_only_and_stays_positive():
    _, readings = run("shift clock by=-86400 at=1")
    assert np.diff([reading.stamp_s for reading in readings]) == pytest.approx(0.025, abs=1e-6)
    last = readings[-1]
    assert last.scan.stamp_s == last.odometry.stamp_s == pytest.approx(3.0)


def test_one_reversed_encoder_reads_driving_as_turning():
    sim, readings = run(profile="encoder-reversed")
    assert sim.pose.x > 0.4
    assert readings[-1].odometry.velocity.vx == pytest.approx(0)
    assert readings[-1].odometry.velocity.wz == pytest.approx(1.5)


@pytest.mark.parametrize(("target", "counted_mps"), [("motors", 0.0), ("body", 0.3)])
def test_odometry_sees_stopped_motors_but_not_a_held_body(target, counted_mps):
    sim, readings = run(f"substitute {target} by=0")
    assert sim.pose == Pose()
    assert readings[-1].odometry.velocity.vx == pytest.approx(counted_mps)


def test_the_twist_can_be_in_the_odom_frame_and_spike_at_the_wrap():
    field = Maze("field", np.array([[50.0, 50, 1, 0.1, 0]]), Pose())
    _, readings = run("", 4, Velocity(0.3, 0, 1), "twist-in-odom+turn-spikes", field)
    last = readings[-1].odometry
    assert math.atan2(last.velocity.vy, last.velocity.vx) == pytest.approx(last.pose.yaw)
    turns = [round(reading.odometry.velocity.wz) for reading in readings]
    assert [turn for turn in turns if abs(turn) > 2] == [-126]


def test_a_base_without_a_timeout_drives_on():
    sim, _ = run(profile="no-timeout")
    assert [sim.step(None) for _ in range(200)][-1].odometry.velocity.vx == pytest.approx(0.3)


@pytest.mark.parametrize(("kind", "range_m"), [("glass", 3 / math.cos(0.5)), ("mirror", 0)])
def test_panes_answer_only_square_on(kind, range_m):
    walls = np.array([[1.005, 0, 20, 0.01, math.pi / 2], [3.005, 0, 20, 0.01, math.pi / 2]])
    walls = np.vstack((walls, [-2.005, 0, 20, 0.01, math.pi / 2]))
    wanted = [True, False, False] if kind == "glass" else [False, True, True]
    seeds = (s for s in range(99) if list(np.random.default_rng([s, 4]).random(3) < 0.5) == wanted)
    model = sim_settings(faults={**EXACT, f"laser.{kind}_boards": 0.5})
    scan = Simulator(Maze("panes", walls, Pose()), model, Hardware(), next(seeds)).step(None).scan

    def read(angle):
        return scan.ranges_m[round((angle - scan.angle_min_rad) / scan.angle_increment_rad)]

    assert read(math.radians(3)) == pytest.approx(1, abs=0.01)
    assert read(0.5) == pytest.approx(range_m or 4 / math.cos(0.5), abs=0.02)


def test_own_posts_lie_within_the_outline():
    told = updated(Hardware(), {"footprint": "[[0.3,0.2],[0.3,-0.2],[-0.3,-0.2],[-0.3,0.2]]"})
    scan = Simulator(LANE, sim_settings("own-posts+full-circle", EXACT), told, 0).step(None).scan
    near = scan.ranges_m < 0.45
    assert np.count_nonzero(np.diff(near.astype(int)) == 1) == 4
    assert scan.ranges_m[near].max() < 0.2 * math.sqrt(2)


@pytest.mark.parametrize(
    ("name", "limits_m", "nothing", "stamp_age_s"),
    [
        ("ld19", (0.02, 25), math.nan, 0),
        ("rplidar-a1", (0.05, 12), math.inf, 0.175),
        ("lds-02", (0, 100), 0, 0),
    ],
)
def test_scanners_publish_as_their_drivers_do(name, limits_m, nothing, stamp_age_s):
    _, readings = run(profile=name, **{"laser.invalid_share": 0, "laser.mixed_share": 0})
    last = [reading for reading in readings if reading.scan][-1]
    scan = last.scan
    assert (scan.range_min_m, scan.range_max_m) == pytest.approx(limits_m)
    assert last.stamp_s - scan.stamp_s == pytest.approx(stamp_age_s)
    behind = round((math.pi - scan.angle_min_rad) % math.tau / scan.angle_increment_rad)
    assert np.array_equal(scan.ranges_m[behind], nothing, equal_nan=True)


@pytest.mark.parametrize("name", [*FIELD_FAULTS, *SCANNERS])
def test_every_named_fault_can_be_joined_to_another(name):
    assert f"{name}+frozen" in PROFILES
    assert f"{name}+frosen" not in PROFILES
    own = parse_faults(sim_settings(name).inject)
    assert len(parse_faults(sim_settings(f"{name}+frozen", {"inject": "drop odom"}).inject)) == (
        len(own) + 2
    )


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.data())
def test_every_operator_runs_on_its_targets(data):
    target = data.draw(st.sampled_from(sorted(TARGETS)))
    operator = data.draw(st.sampled_from(TARGETS[target]))
    by = "" if operator in ("freeze", "drop") else f"by={data.draw(st.sampled_from([0, 0.1, 50]))}"
    sim, _ = run(f"{operator} {target} {by} at=0.2 for=0.2", 0.6, profile="varying")
    assert math.isfinite(sim.pose.x + sim.pose.y + sim.pose.yaw)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("freez scan", "nearest is 'freeze'"),
        ("freeze", "unknown target"),
        ("scale scan by=2", "takes only freeze"),
        ("scale scan.ranges", "needs by="),
        ("drop odom at=soon", "at must be a number"),
        ("drop odom every=2", "needs a for="),
        ("drop odom sector=0:1", "only scan.ranges"),
        ("shift clock by=nan", "by must be a number"),
    ],
)
def test_a_bad_fault_is_named(text, said):
    with pytest.raises(InputError, match=said):
        sim_settings(faults={"inject": text})
