import json
import math
import sqlite3
from contextlib import closing, suppress
from dataclasses import replace

import lz4.frame
import numpy as np
import pytest
from bag_making import MAKER, START_S, drive, scan_at, transform, write_bag
from hypothesis import given, settings
from hypothesis import strategies as st

from pico_common.errors import InputError
from pico_common.geometry import Pose
from pico_tools.bags import decoding
from pico_tools.bags.formats import compression
from pico_tools.bags.formats.bag_names import TRANSFORMS
from pico_tools.bags.reader import Bag

FORMS = ["bag", "bag-bz2", "bag-lz4", "db3", "db3-message", "db3-file", "mcap", "mcap-storage"]


@pytest.fixture(scope="module", params=["pip", "rosdep"], autouse=True)
def installed_by(request):
    """Every test runs with the libraries from pip, and again with only those of a stock ROS 2."""
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "rosdep":
            pytest.importorskip("rclpy", reason="needs ROS 2: run ./pico test")
            from pico_tools.bags.ros_codec import RosCodec

            patch.setattr(decoding, "message_codec", RosCodec)
            patch.setattr(compression, "_package", lambda _: None)
        yield


@pytest.fixture
def with_tf():
    if not decoding.message_codec().knows(TRANSFORMS):
        pytest.skip("needs tf2_msgs, which the ROS wheels lack")


def scans_of(bag):
    return [readings.scan for readings in bag.readings() if readings.scan]


def assert_start_of_the_drive(scans):
    for index, scan in enumerate(scans):
        assert scan.stamp_s == pytest.approx(scan_at(index).stamp_s)
        assert np.array_equal(scan.ranges_m, scan_at(index).ranges_m)


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_readings(tmp_path, form):
    bag = Bag(write_bag(tmp_path, drive(30, "/base_scan", "/wheels"), form))
    readings = list(bag.readings())
    assert [each.odometry.pose.x for each in readings] == [index / 50 for index in range(30)]
    assert_start_of_the_drive([each.scan for each in readings])
    assert (bag.scan_count, bag.notes) == (30, [])


def test_a_folder_is_read_in_the_order_of_its_parts_even_without_metadata(tmp_path):
    (folder := tmp_path / "my bag #1?").mkdir()
    for part, messages in ((2, drive()[:20]), (10, drive()[20:])):
        write_bag(tmp_path / str(part), messages, "db3").rename(folder / f"run_{part}.db3")
    scans = scans_of(Bag(folder))
    assert len(scans) == 30
    assert_start_of_the_drive(scans)


def split_bag(tmp_path, names, listed=None):
    (folder := tmp_path / "split").mkdir()
    for part, name in enumerate(names):
        write_bag(tmp_path / str(part), drive()[20 * part : 20 * part + 20]).rename(folder / name)
    if listed:
        about = {"rosbag2_bagfile_information": {"relative_file_paths": listed}}
        (folder / "metadata.yaml").write_text(json.dumps(about))
    return folder


DATED = [f"{part}_run_2026_03_01-12_0{part}_59.mcap" for part in range(3)]


@pytest.mark.parametrize(
    ("names", "listed"),
    [
        (DATED, DATED),
        (DATED, None),
        (DATED, DATED[:1]),
        (["z.mcap", "a.mcap", "m.mcap"], ["old/z.mcap", "a.mcap", "m.mcap"]),
    ],
)
def test_the_parts_of_a_split_bag_are_read_as_they_are_listed(tmp_path, names, listed):
    bag = Bag(split_bag(tmp_path, names, listed))
    assert (bag.scan_count, bag.notes) == (30, [])
    assert_start_of_the_drive(scans_of(bag))


def test_a_listed_part_that_is_not_there_is_named(tmp_path):
    bag = Bag(split_bag(tmp_path, DATED[:2], DATED))
    assert (bag.scan_count, bag.notes) == (20, [f"{DATED[2]} is missing."])


@pytest.mark.parametrize("has_metadata", [True, False])
def test_the_unpacked_copy_that_playing_leaves_is_not_read_too(tmp_path, has_metadata):
    packed = write_bag(tmp_path, drive(), "mcap-file")
    packed.with_suffix("").write_bytes(
        b"".join(compression.unpacked([packed.read_bytes()], "zstd"))
    )
    if not has_metadata:
        (packed.parent / "metadata.yaml").unlink()
    assert Bag(packed.parent).scan_count == 30


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("filler", [b"", bytes(5000)], ids=["bare", "zeros"])
def test_a_cut_off_file_replays_what_is_whole_and_says_where_it_ends(tmp_path, form, filler):
    path = write_bag(tmp_path, drive(120), form)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3] + filler)
    bag = Bag(path)
    scans = scans_of(bag)
    assert 50 < len(scans) < 90
    assert_start_of_the_drive(scans[:-1] if filler else scans)
    assert f"whole up to {list(bag.readings())[-1].stamp_s - START_S:.1f} s" in bag.notes[0]


def test_a_database_that_lost_the_inner_pages_of_its_tree_is_salvaged(tmp_path):
    path = write_bag(tmp_path, drive(1500), "db3")
    path.write_bytes(path.read_bytes()[: 4096 * 300])
    scans = scans_of(Bag(path))
    assert len(scans) > 180
    assert_start_of_the_drive(scans)


def test_messages_still_in_the_write_ahead_log_are_read(tmp_path):
    path = write_bag(tmp_path, drive(5), "db3")
    with closing(sqlite3.connect(path, isolation_level=None)) as recorder:
        recorder.execute("PRAGMA journal_mode=WAL")
        recorder.execute(
            "INSERT INTO messages (topic_id, timestamp, data) "
            "SELECT topic_id, timestamp + 500000000, data FROM messages"
        )
        assert Bag(path).scan_count == 10


@pytest.fixture(scope="module", params=["bag", "bag-lz4", "db3", "mcap", "mcap-storage"])
def small_bag(request, tmp_path_factory):
    path = write_bag(tmp_path_factory.mktemp("small"), drive(3), request.param)
    return path, path.read_bytes()


@given(st.lists(st.tuples(st.floats(0, 1, exclude_max=True), st.binary(min_size=1, max_size=9))))
def test_damage_anywhere_gives_readings_or_a_message(small_bag, damage):
    path, data = small_bag[0], bytearray(small_bag[1])
    for share, noise in damage:
        start = int(share * len(data))
        data[start : start + len(noise)] = noise
    path.write_bytes(data)
    with suppress(InputError):
        assert 1 <= len(scans_of(Bag(path))) <= 6


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "No such file"), (b"", "is empty"), (b"hello there", "is not a ROS 1 bag")],
)
def test_what_is_no_bag_is_refused_with_the_cause(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "x.bag").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        Bag(tmp_path / "x.bag")


def test_several_lasers_are_listed_and_one_can_be_chosen(tmp_path):
    path = write_bag(tmp_path, drive(3, "/front") + drive(2, "/rear", None))
    with pytest.raises(InputError, match=r"/front \(3 scans\), /rear \(2 scans\).*--scan-topic"):
        Bag(path)
    with pytest.raises(InputError, match="no laser scan topic /side; it has /front, /rear"):
        Bag(path, "/side")
    assert len(scans_of(Bag(path, "rear"))) == 2


def test_a_bag_without_a_laser_lists_what_it_has(tmp_path):
    with pytest.raises(InputError, match="no sensor_msgs/LaserScan topic, only /odom"):
        Bag(write_bag(tmp_path, drive()[::2]))


def test_topics_written_one_after_the_other_are_merged(tmp_path):
    readings = list(Bag(write_bag(tmp_path, drive()[1::2] + drive()[::2])).readings())
    assert [bool(each.scan and each.odometry) for each in readings] == [True] * 30


def test_a_bag_logged_by_another_clock_runs_on_its_stamps(tmp_path):
    slow = [(topic, 1.7e9 + 5 * time_s, message) for topic, time_s, message in drive()]
    for readings in Bag(write_bag(tmp_path, slow)).readings():
        assert readings.stamp_s == readings.scan.stamp_s


def test_a_topic_that_starts_late_in_a_slow_recording_is_not_on_another_clock(tmp_path):
    messages = [each for each in drive(60) if each[0] == "/scan" or each[1] >= START_S + 4]
    slow = [(topic, 1.7e9 + 2 * time_s, message) for topic, time_s, message in messages]
    bag = Bag(write_bag(tmp_path, slow))
    stamps_s = [readings.stamp_s for readings in bag.readings()]
    assert stamps_s == pytest.approx(START_S + np.arange(60) / 10)
    assert not bag.notes


def test_what_waited_for_a_recorder_that_started_late_is_put_back_in_order(tmp_path):
    """The recorder writes each topic's backlog in one piece, the laser's last."""
    early, late = drive(100)[:80], drive(100)[80:]
    backlog = [
        (topic, START_S + 4 + index / 1000 - 0.1, message)
        for index, (topic, _, message) in enumerate(early[::2] + early[1::2])
    ]
    bag = Bag(write_bag(tmp_path, backlog + late))
    stamps_s = [readings.stamp_s for readings in bag.readings() if readings.scan]
    assert stamps_s == pytest.approx(START_S + np.arange(100) / 10)
    assert not bag.notes


@pytest.mark.parametrize("step_s", [-90.0, -2.0, 2.0, 86400.0])
def test_time_runs_on_where_the_recording_computers_clock_was_set(tmp_path, step_s):
    messages = drive(60)
    for index, (topic, time_s, message) in enumerate(messages[60:], 60):
        message.header.stamp = MAKER.time(time_s + step_s)
        messages[index] = topic, time_s + step_s, message
    times_s = [readings.stamp_s for readings in Bag(write_bag(tmp_path, messages)).readings()]
    assert 0 <= np.diff(times_s).min() <= np.diff(times_s).max() < 0.11
    assert times_s[-1] - times_s[0] == pytest.approx(5.85, abs=0.06)


def test_time_goes_back_where_a_bag_loops(tmp_path):
    times_s = [readings.stamp_s for readings in Bag(write_bag(tmp_path, drive() * 2)).readings()]
    assert times_s == pytest.approx(START_S + np.arange(60) % 30 / 10)


def test_empty_stamps_take_the_time_of_logging(tmp_path):
    unstamped = MAKER.message(replace(scan_at(0), stamp_s=0.0))
    path = write_bag(tmp_path, [("/scan", 50.0, unstamped), ("/scan", 50.5, unstamped)])
    assert [scan.stamp_s for scan in scans_of(Bag(path))] == [50.0, 50.5]


def test_unstamped_scans_are_named_and_the_odometry_is_not_blamed(tmp_path):
    messages = drive(3)
    for _, _, scan in messages[1::2]:
        scan.header.stamp = MAKER.time(0.0)
    bag = Bag(write_bag(tmp_path, messages))
    assert [each.odometry.stamp_s for each in bag.readings()] == [100.0, 100.1, 100.2]
    (note,) = bag.notes
    assert note.startswith("/scan has no stamps")


@given(st.binary(max_size=40), st.integers(0, 60_000))
@settings(max_examples=10)
def test_what_the_recorder_compresses_unpacks_again_here_and_with_pips_lz4(piece, repeats):
    kind, data = compression.packed(piece * repeats)
    assert kind == "lz4"
    assert b"".join(compression.unpacked([data], kind)) == piece * repeats
    assert lz4.frame.decompress(data) == piece * repeats


@pytest.mark.parametrize("form", ["bag", "mcap"])
@pytest.mark.usefixtures("with_tf")
def test_the_mount_comes_from_a_chain_of_frames(tmp_path, form):
    frames = [
        ("/tf_static", START_S, transform("/base_link", "/mast", Pose(0.1, 0, math.pi / 2))),
        ("/tf_static", START_S, transform("mast", "laser", Pose(0.05, 0, 0.25), upside_down=True)),
    ]
    assert Bag(write_bag(tmp_path, frames + drive(2), form)).laser_mount() == {
        "laser.x_m": pytest.approx(0.1),
        "laser.y_m": pytest.approx(0.05),
        "laser.yaw_rad": pytest.approx(math.pi / 2 + 0.25),
        "laser.upside_down": True,
    }


@pytest.mark.usefixtures("with_tf")
def test_tf_stands_in_for_a_missing_odometry_topic(tmp_path):
    moves = [
        ("/tf", time_s, transform("odom", "base_link", Pose(index, 2), time_s))
        for index, (_, time_s, _) in enumerate(drive(30, odom_topic=None))
    ]
    bag = Bag(write_bag(tmp_path, moves + drive(30, odom_topic=None)))
    assert [each.odometry.pose for each in bag.readings()] == [Pose(x, 2) for x in range(30)]


def image(encoding, pixel, length=16):
    return MAKER.make(
        "sensor_msgs/msg/Image",
        header=MAKER.header(START_S, "camera"),
        height=4,
        width=4,
        encoding=encoding,
        is_bigendian=0,
        step=4 * len(pixel),
        data=np.array(pixel * length, np.uint8),
    )


def test_the_colour_camera_is_chosen_and_its_short_frames_get_one_note(tmp_path):
    frames = [
        ("/a_depth", START_S, image("mono8", [9])),
        ("/colour", START_S, image("rgb8", [200, 0, 0])),
        *[("/colour", START_S, image("rgb8", [200, 0, 0], 10))] * 2,
    ]
    bag = Bag(write_bag(tmp_path, frames + drive(2)))
    (frame,) = [each.frame for each in bag.readings() if each.frame]
    assert frame.bgr[0, 0].tolist() == [0, 0, 200]
    (note,) = bag.notes
    assert "shorter than its header" in note


def test_a_grey_camera_is_left_out_with_a_note(tmp_path):
    bag = Bag(write_bag(tmp_path, [("/camera", START_S, image("mono8", [9])), *drive(2)]))
    assert bag.camera_topic is None
    assert "mono8" in bag.notes[0]


@pytest.mark.parametrize(
    ("name", "topic", "scans"),
    [
        ("intel_lab", None, 910),
        ("macfirst_floor_take_2", None, 357),
        ("leg_tracker_negative_2.bag", "/rear_scan", 435),
        ("laser_scan_matcher_demo.bag", None, 360),
    ],
)
def test_real_bags_are_read_to_the_end(shared_data, name, topic, scans):
    bag = Bag(shared_data / "bags" / name, topic)
    assert (len(scans_of(bag)), bag.notes) == (scans, [])


def test_the_sensors_types_are_those_of_jazzy():
    from pico_tools.bags import decoding

    ours, jazzy = decoding._sensor_typestore(), decoding._jazzy_typestore()
    assert {name: jazzy.fielddefs[name] for name in ours.fielddefs} == ours.fielddefs
