"""`check` names each fault that shows while the robot stands, and passes a sound robot."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from bag_making import MAKER, transform, write_bag

from pico_common.geometry import Pose, Velocity
from pico_maze_bringup.stack_settings import load_settings
from pico_sim.loading import load_maze
from pico_sim.robot.profiles import PROFILES, sim_settings
from pico_sim.robot.settings import TICK_S
from pico_sim.simulator import Simulator
from pico_tools.checking import _computer
from pico_tools.checking._checklist import check_robot
from pico_tools.checking._findings import Grade
from pico_tools.checking._observation import BOOL, GRID, STAMPED_TWIST, TWIST, Observation
from pico_tools.cli import main

FAIL, WARN = Grade.FAIL, Grade.WARN
corridor = cache(lambda: load_maze("corridor"))


@cache
def standing(profile="default", inject="", for_s=2.0, scan="/pico/laser", odom="/pico/odom"):
    """The topic, time of arrival and message of all that a standing robot sends."""
    faults = {"camera.rate_hz": 0, "inject": inject}
    told = load_settings(overrides=PROFILES[profile].mount)
    world, sent = Simulator(corridor(), sim_settings(profile, faults), told, seed=0), []
    for _ in range(round(for_s / TICK_S)):
        readings = world.step(None)
        values = ((odom, readings.odometry), (scan, readings.scan))
        sent += [(name, readings.stamp_s, MAKER.message(each)) for name, each in values if each]
    return tuple(sent)


def picture(encoding="rgb8", channels=3, missing=0):
    pixels = np.random.default_rng(0).integers(0, 255, 48 * 64 * channels - missing, np.uint8)
    size = {"height": 48, "width": 64, "step": 64 * channels, "is_bigendian": 0}
    header = MAKER.header(1.0, "camera")
    return MAKER.make(
        "sensor_msgs/msg/Image", header=header, encoding=encoding, data=pixels, **size
    )


def heard_live(sent=None, camera=None, base=("/pico/cmd_vel", TWIST)):
    heard = Observation(live=True)
    frames = [("/pico/camera/image", 1 + n / 10, camera or picture()) for n in range(3)]
    for name, arrival_s, message in (*(standing() if sent is None else sent), *frames):
        topic = heard.topic(name, message.__msgtype__)
        topic.publishers = ["/driver"]
        heard.add_message(topic, arrival_s, message)
    if base:
        heard.topic(*base).subscribers = ["/base"]
    return heard


def faults(heard, settings=None, sim_time=False, cost=0.2):
    found = check_robot(heard, load_settings(overrides=settings), sim_time, cost)
    return {(name, each.grade, each.text): each.settings for name in found for each in found[name]}


def named(heard, *more, **options):
    return {
        key: advice for key, advice in faults(heard, *more, **options).items() if key[1] >= WARN
    }


def assert_only(found, matter, grade, words, advice=None):
    """Other lines may warn of its effects, but none blames another cause."""
    right = [key for key in found if key[:2] == (matter, grade) and words in key[2]]
    assert right, found
    assert all(key[0] == matter or key[1] < grade for key in found), found
    assert advice is None or found[right[0]] == advice


@pytest.mark.parametrize(
    "profile",
    [
        *("default", "harsh", "zeros", "nans", "masked", "minus-inf", "varying", "clockwise"),
        *("5hz", "mount-90", "upside-down", "laser-ahead", "own-posts"),
        *("ld19", "rplidar-a1", "lds-02"),
    ],
)
def test_a_sound_robot_passes_without_a_warning(profile):
    assert not named(heard_live(standing(profile)), PROFILES[profile].mount)


@pytest.mark.parametrize(
    ("fault", "matter", "grade", "words"),
    [
        ("substitute scan.ranges by=inf", "laser", FAIL, "blind"),
        ("substitute scan.ranges by=0.02 at=2", "laser", FAIL, "blind for 2"),
        ("substitute scan.ranges by=inf onset=0.4 at=1 for=2", "laser", FAIL, "blind"),
        ("freeze scan.ranges at=1", "laser", FAIL, "frozen"),
        ("substitute scan.ranges by=-inf sector=40deg:60deg", "body", FAIL, "at 50° from ahead"),
        ("substitute scan.ranges by=0.27 sector=-40deg:40deg", "body", FAIL, "from the outline"),
        ("scale scan.angles by=57.29578", "units", FAIL, "degrees"),
        ("scale scan.ranges by=1000", "units", FAIL, "millimetres"),
        ("scale scan.angles by=1.33333", "units", FAIL, "straight at about 270°"),
        ("delay scan by=0.3", "clocks", WARN, "0.3 s late"),
        ("delay scan by=2", "clocks", FAIL, "2.0 s late"),
        ("shift scan.stamp by=3600", "clocks", WARN, "another clock"),
        ("shift clock by=-86400 at=2", "clocks", WARN, "robot's clock was set back by 24 hours"),
        ("shift clock by=1 at=2", "clocks", WARN, "robot's clock was set on by 1 s"),
        ("substitute scan.stamp by=0", "clocks", WARN, "stamps are zero"),
        ("drop scan at=2", "rates", FAIL, "laser fell silent"),
        ("drop odom at=1 for=2", "rates", FAIL, "odometry falls silent"),
        ("drop scan", "topics", FAIL, "no laser"),
        ("shift odom.x by=5 for=2", "odometry", WARN, "jumps"),
        ("shift encoders.wz by=0.1", "odometry", FAIL, "the robot stands"),
        ("substitute odom.yaw by=nan", "odometry", FAIL, "NaN"),
    ],
)
def test_a_fault_is_named(fault, matter, grade, words):
    assert_only(named(heard_live(standing("default", fault, 4.0))), matter, grade, words)


@pytest.mark.parametrize(
    ("profile", "for_s", "matter", "grade", "words"),
    [
        ("dark", 2.0, "laser", WARN, "dark boards"),
        ("glossy", 2.0, "laser", WARN, "past about 65°"),
        ("late-bursts", 7.0, "clocks", FAIL, "0.8 s late, in bursts"),
        ("stalls", 4.0, "computer", FAIL, "stalls for up to 0.38 s"),
    ],
)
def test_a_condition_is_named(profile, for_s, matter, grade, words):
    assert_only(named(heard_live(standing(profile, "", for_s))), matter, grade, words)


def test_posts_are_masked_inside_the_outline_and_ask_for_a_radius_outside_it():
    heard = heard_live(standing("own-posts+full-circle"))
    assert any("4 parts of the robot" in text for _, _, text in faults(heard))
    found = named(heard, {"robot.radius_m": 0.15})
    assert_only(found, "body", FAIL, "something thin")
    assert not named(heard, *found.values())


def test_topics_are_found_by_type_and_the_advice_mends_them():
    heard = heard_live(standing(scan="/scan", odom="/odom"), base=("/cmd_vel", STAMPED_TWIST))
    advice = {key: value for each in named(heard).values() for key, value in each.items()}
    topics = {"ros.scan_topic": "/scan", "ros.odom_topic": "/odom", "ros.cmd_vel_topic": "/cmd_vel"}
    assert advice == topics | {"ros.stamped_twist": True}
    assert_only(named(heard, topics), "topics", FAIL, "wants TwistStamped")
    assert not named(heard, advice)
    assert_only(named(heard_live(base=None)), "topics", FAIL, "no base listens")


def test_the_mount_in_tf_is_held_against_the_settings():
    mount = "/tf_static", 1.0, transform("base_link", MAKER.laser_frame, Pose(0.1, 0, math.pi))
    heard = heard_live((*standing("full-circle"), mount))
    assert any("at (0.1, 0) m, turned by 180°" in text for _, _, text in faults(heard))
    assert not named(heard)
    assert_only(named(heard, {"laser.mount_from_tf": False}), "mount", WARN, "but TF has")
    assert_only(named(heard_live((*standing(), mount))), "mount", FAIL, "")  # it faces backwards


@pytest.mark.parametrize(
    ("camera", "words"), [(picture("mono8", 1), "mono8"), (picture(missing=500), "bytes")]
)
def test_a_camera_that_is_of_no_use_is_one_warning(camera, words):
    found = named(heard_live(camera=camera))
    assert len(found) == 1
    assert_only(found, "camera", WARN, words)


def test_other_programs_are_named():
    heard = heard_live()
    commands = heard.topic("/pico/cmd_vel", TWIST)
    commands.publishers, commands.values = ["/joystick"], [Velocity()]
    assert_only(named(heard), "publishers", FAIL, "/joystick also publishes")

    heard = heard_live((*standing(), ("/tf", 1.0, transform("map", "odom", Pose()))))
    assert_only(named(heard), "publishers", FAIL, "map → odom", {"mapper.publish_tf": False})
    assert_only(named(heard, {"mapper.enabled": False}), "publishers", FAIL, "publishes a map")
    heard.topic("/map", GRID).publishers = ["/slam_toolbox"]
    assert not any(key[0] == "publishers" for key in named(heard, {"mapper.enabled": False}))

    (heard := heard_live()).topic("/pico/emergency_stop", BOOL).values = [True]
    assert_only(named(heard), "publishers", FAIL, "emergency stop is pressed")


def test_a_missing_clock_and_a_slow_computer_are_named():
    assert_only(named(heard_live(), sim_time=True), "clocks", FAIL, "no time comes on /clock")
    assert_only(named(heard_live(), cost=1e4), "computer", FAIL, "compose:=true")


def test_a_bag_is_checked_and_the_settings_join_a_file(tmp_path, capsys, monkeypatch):
    bag = write_bag(tmp_path, standing("ld19", scan="/scan"))
    (path := tmp_path / "robot.yaml").write_text("radius_m: 0.2  # by tape\n")
    assert main(["check", str(bag), "max_speed_mps:=0.3", "--write", str(path)]) == 0
    assert "set ros.scan_topic:=/scan" in capsys.readouterr().out
    added = 'robot.max_speed_mps: 0.3\nros.scan_topic: "/scan"\n'
    assert path.read_text() == f"radius_m: 0.2  # by tape\n{added}"

    monkeypatch.setattr(_computer, "_cost", lambda _: 0.1)
    (tmp_path / "bad").mkdir()
    sent = [(*each[:2], replace(each[2], angle_increment=0.25)) for each in standing()[1::2]]
    assert main(["check", str(write_bag(tmp_path / "bad", [*standing()[::2], *sent]))]) == 1
    assert "not ready: see units" in capsys.readouterr().out


@pytest.mark.parametrize("words", [["radius=0.2"], ["raduis_m:=0.2"], ["no_such_bag"], ["a", "b"]])
def test_bad_arguments_are_refused(words, capsys):
    assert main(["check", *words]) == 2
    assert "error" in capsys.readouterr().err
