import pytest

from pico_common.errors import InputError
from pico_common.settings import values_of
from pico_common.storage.yaml_file import read_yaml
from pico_maze_bringup.stack_settings import (
    PRESETS,
    STRATEGIES,
    StackSettings,
    load_settings,
    read_parameter_file,
)

NAV2 = """\
controller_server:
  ros__parameters:
    FollowPath: {vx_max: 0.5, wz_max: 1.9}
local_costmap:
  local_costmap:
    ros__parameters:
      robot_radius: 0.22
      footprint: "[[0.3, 0.2], [0.3, -0.2], [-0.3, -0.2], [-0.3, 0.2]]"
velocity_smoother:
  ros__parameters:
    max_velocity: [0.26, 0.0, 1.0]
    odom_topic: odom
"""


def section(nodes, *lines):
    return f"{nodes}:\n  ros__parameters:\n" + "".join(f"    {line}\n" for line in lines)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "p.yaml").write_text(text)
        return tmp_path / "p.yaml"

    return write


@pytest.mark.parametrize(
    "text",
    [
        section("/**", "robot.radius_m: 0.35") + section("/**", "robot.holonomic: false"),
        "robot:\n  radius_m: 0.35\nlaser:\n  x_m: 0.1\nrobot:\n  holonomic: false\n",
        "radius_m: 0.35\n---\nholonomic: false\nrobot.radius_m: 0.350\n",
        section("/pico/drive_safe", "radius_m: 0.35") + section("decision", "holonomic: false"),
        section("/*/mapper", "radius_m: 0.35") + section("/pico/**", "holonomic: false"),
        "pico:\n  arrow:\n    ros__parameters: {radius_m: 0.35, holonomic: false}\n",
        section("drive_save", "robot.radius_m: 0.35", "robot.holonomic: false"),
    ],
)
def test_every_block_holds(file, text, capsys):
    robot = load_settings([file(text)]).robot
    assert (robot.radius_m, robot.holonomic) == (0.35, False)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("radius_m: 0.35\nradius_m: 0.2\n", "0.35 on line 1, but 0.2 on line 2"),
        ("robot:\n  radius_m: 0.35\nradius_m: 0.2\n", "0.35 on line 2, but 0.2 on line 3"),
        (
            section("/pico/drive_safe", "radius_m: 0.35") + section("/**", "radius_m: 0.2"),
            r"line 3 for /pico/drive_safe, but 0.2 on line 6 for /\*\*",
        ),
        ("holonomic: true\nradius: 0.2\n", "line 2: unknown setting 'radius'"),
        ("averaging.scans: 0:10\n", "must be a whole number"),
    ],
)
def test_a_conflict_or_a_bad_key_is_refused_with_its_lines(file, text, message):
    for read in (read_parameter_file, lambda path: load_settings([path])):
        with pytest.raises(InputError, match=message):
            read(file(text))


def test_a_node_has_the_last_word_on_what_only_it_reads(file):
    text = section("/pico/averaging", "averaging.scans: 4") + section("/**", "averaging.scans: 2")
    assert load_settings([file(text)]).averaging.scans == 4


def test_another_robot_and_another_program_are_left_out_with_a_note(file, capsys):
    path = file(
        section("/other/drive_safe", "max_speed_mps: 2.0") + section("twist_mux", "timeout: 1")
    )
    assert load_settings([path]).robot.max_speed_mps == 0.5
    assert read_parameter_file(path) == {}
    notes = capsys.readouterr().err
    assert notes.count("another robot: /other/drive_safe") == 1
    assert "other programs: twist_mux" in notes
    assert load_settings([path], {"namespace": "other"}).robot.max_speed_mps == 2.0


def test_numbers_are_decimal(file):
    assert load_settings([file("averaging.scans: 010\n")]).averaging.scans == 10
    assert read_yaml(file("[010, 08, -007, 0x10, 1:30, '010']")) == [10, 8, -7, 16, "1:30", "010"]


def test_any_yaml_file_is_refused_for_a_key_with_two_values(file):
    assert read_yaml(file("a: {b: 1}\na: {c: 2, b: 1}\n")) == {"a": {"b": 1, "c": 2}}
    with pytest.raises(InputError, match=r"line 3.*'resolution' has another value on line 1"):
        read_yaml(file("resolution: 0.05\nnegate: 0\nresolution: 0.1\n"))


def test_a_nav2_file_is_named_with_lines_that_can_be_pasted(file):
    with pytest.raises(InputError, match="is a Nav2 parameter file") as refusal:
        load_settings([file(NAV2)])
    settings = load_settings([file(str(refusal.value).partition("\n")[2])])
    assert (settings.robot.max_speed_mps, settings.robot.max_turn_radps) == (0.26, 1.0)
    assert settings.robot.outline.half_width_m == pytest.approx(0.2)
    assert settings.ros.odom_topic == "/odom"


def test_a_file_that_is_shared_with_nav2_gives_our_section(file, capsys):
    path = file(NAV2 + section("/**", "robot.max_speed_mps: 0.3"))
    assert load_settings([path]).robot.max_speed_mps == 0.3
    assert "also has Nav2's parameters" in capsys.readouterr().err


def test_a_footprint_needs_no_quotes_and_a_later_radius_replaces_it(file):
    path = file("footprint: [[0.3, 0.2], [0.3, -0.2], [-0.3, -0.2], [-0.3, 0.2]]\n")
    assert not load_settings([path]).robot.outline.is_disc
    robot = load_settings([path], {"radius_m": 0.45}).robot
    assert (robot.outline.is_disc, robot.radius_m) == (True, 0.45)


@pytest.mark.parametrize("path", sorted(PRESETS.glob("strategies/*.yaml")), ids=lambda p: p.stem)
def test_the_strategies_parameter_files_agree_with_the_table(path):
    assert path.stem in STRATEGIES
    chosen = values_of(load_settings(overrides={"strategy": path.stem}))
    usual = values_of(StackSettings())
    changed = {key: value for key, value in chosen.items() if value != usual[key]}
    assert changed | {"strategy": path.stem} == read_parameter_file(path)
