import pytest

from pico_common.errors import InputError
from pico_maze_bringup.parameter_merging import merge_settings
from pico_maze_bringup.stack_settings import load_settings

NEW = {"laser.yaw_rad": 1.5, "robot.wheel_lag_s": 1e-05, "ros.scan_topic": "/scan"}
ADDED = '{0}robot.wheel_lag_s: 1.0e-05\n{0}ros.scan_topic: "/scan"\n'
HEAD = "/**:\n  ros__parameters:\n"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            f"# Café\n{HEAD}    radius_m: 0.31  # tape\n    laser:\n      yaw_rad: 0  # ?\n# end",
            f"# Café\n{HEAD}    radius_m: 0.31  # tape\n    laser:\n      yaw_rad: 1.5  # ?\n"
            f"{ADDED.format('    ')}# end\n",
        ),
        (
            "laser: {x_m: 0.1, yaw_rad: 2}\ncamera: {yaw_rad: 1}\n",
            "laser: {x_m: 0.1, yaw_rad: 1.5}\ncamera: {yaw_rad: 1}\n" + ADDED.format(""),
        ),
        (
            f"{HEAD}    laser.yaw_rad: 2\n{HEAD}   laser.yaw_rad:\n     2\n",
            f"{HEAD}    laser.yaw_rad: 1.5\n{HEAD}   laser.yaw_rad: 1.5\n{ADDED.format('   ')}",
        ),
        (
            "/other/**:\n  ros__parameters:\n    laser.yaw_rad: 2\n",
            "/other/**:\n  ros__parameters:\n    laser.yaw_rad: 2\n"
            f"{HEAD}    laser.yaw_rad: 1.5\n{ADDED.format('    ')}",
        ),
        ("# only this\n", f"# only this\n{HEAD}    laser.yaw_rad: 1.5\n{ADDED.format('    ')}"),
    ],
)
def test_only_the_settings_change(tmp_path, before, after):
    (path := tmp_path / "robot.yaml").write_text(before, "utf-8")
    assert merge_settings(path, NEW) == NEW
    assert path.read_text("utf-8") == after
    assert merge_settings(path, NEW) == {}


def test_a_link_its_mode_and_its_line_ends_stay(tmp_path):
    (real := tmp_path / "real.yaml").write_bytes(b"radius_m: 0.3\r\n")
    real.chmod(0o600)
    (link := tmp_path / "robot.yaml").symlink_to(real)
    merge_settings(link, {"robot.holonomic": False})
    assert real.read_bytes() == b"radius_m: 0.3\r\nrobot.holonomic: false\r\n"
    assert (link.is_symlink(), real.stat().st_mode & 0o777) == (True, 0o600)


def test_a_missing_file_is_made(tmp_path):
    merge_settings(tmp_path / "new.yaml", NEW)
    assert load_settings([tmp_path / "new.yaml"]) == load_settings(overrides=NEW)


@pytest.mark.parametrize("text", ["image: map.pgm\n", "{radius_m: 0.3}\n"])
def test_a_file_that_cannot_take_them_is_left_alone(tmp_path, text):
    (path := tmp_path / "robot.yaml").write_text(text)
    with pytest.raises(InputError, match=r"robot\.yaml"):
        merge_settings(path, NEW)
    assert [each.read_text() for each in tmp_path.iterdir()] == [text]
