import pytest

from pico_sim.loading import load_maze
from pico_tools.cli import main


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.mark.parametrize("source", ["maps", "maps/corridor.pgm", "link", "corridor.yaml"])
def test_no_source_is_rewritten(tmp_path, source, capsys):
    maps = tmp_path / "maps"
    assert main(["world", "corridor", "--out", str(maps)]) == 0
    (maps / "corridor.sdf").unlink()
    (tmp_path / "link").symlink_to(maps)
    (tmp_path / "corridor.yaml").write_text("image: maps/corridor.pgm\nresolution: 0.05\n")
    before = contents(maps)
    assert main(["world", str(tmp_path / source), "--out", str(maps)]) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert contents(maps) == before


def test_an_edited_file_is_kept_when_the_maze_is_written_again(tmp_path, capsys):
    words = ["world", "corridor", "--out", str(tmp_path)]
    assert main(words) == main(words) == 0
    assert not (tmp_path / "replaced-1").exists()
    (tmp_path / "corridor.txt").write_text("my own")
    edited = contents(tmp_path)
    assert main(words) == 0
    assert contents(tmp_path / "replaced-1") == edited
    assert "replaced-1" in capsys.readouterr().err
    assert load_maze(tmp_path / "corridor.txt").text == load_maze("corridor").text


def test_the_maze_is_checked_for_the_preset_and_its_world_holds_that_robot(tmp_path, capsys):
    words = ["world", "corridor", "--scale", "0.4", "--out"]
    assert main([*words, str(tmp_path / "pico")]) == 0
    assert "narrower than the robot" in capsys.readouterr().err
    assert main([*words, str(tmp_path / "small"), "--preset", "turtlebot3"]) == 0
    assert not capsys.readouterr().err
    assert "<radius>0.11</radius>" in (tmp_path / "small" / "corridor.sdf").read_text()
