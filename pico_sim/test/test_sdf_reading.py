import math

import numpy as np
import pytest

from pico_common.errors import InputError
from pico_common.geometry import Pose
from pico_sim.formats.sdf.sdf_maze import read_sdf

QUARTER = math.pi / 2


def solid(geometry="<box><size>2 0.1 1</size></box>", pose="0 0 0.5 0 0 0"):
    return f"<collision name='c'><pose>{pose}</pose><geometry>{geometry}</geometry></collision>"


def box(size, pose):
    return solid(f"<box><size>{size}</size></box>", pose)


def model(content, name="m", pose=""):
    return f"<model name='{name}'><pose>{pose}</pose><link name='l'>{content}</link></model>"


START = "<frame name='start'><pose>0 5 0 0 0 0</pose></frame>"


@pytest.fixture
def read(tmp_path):
    def read_world(content):
        path = tmp_path / "some.world"
        path.write_text(f"<sdf version='1.9'><world name='w'>{content}</world></sdf>")
        return read_sdf(path)

    return read_world


def test_poses_of_models_links_and_collisions_add_up(read):
    inner = model(f"<pose>1 0 0 0 0 0</pose>{solid(pose='0 1 0.5 0 0 0')}", pose="2 0 0 0 0 0")
    maze = read(f"{START}<model name='o'><pose>10 0 0 0 0 {QUARTER}</pose>{inner}</model>")
    assert maze.boxes[0] == pytest.approx([9, 3, 2, 0.1, QUARTER])
    assert maze.start == Pose(0, 5, 0)


@pytest.mark.parametrize(
    "pose",
    [
        "<pose degrees='true'>3 4 0 0 0 90</pose>",
        "<pose rotation_format='quat_xyzw'>3 4 0 0 0 0.70710678 0.70710678</pose>",
        f"<pose relative_to='start'>3 -1 0 0 0 {QUARTER}</pose>",
    ],
)
def test_every_spelling_of_a_pose(read, pose):
    maze = read(f"{START}<model name='m'>{pose}<link name='l'>{solid()}</link></model>")
    assert maze.boxes[0] == pytest.approx([3, 4, 2, 0.1, QUARTER])


def test_saved_state_overrides_pose_and_scales_size(read):
    link = "<link name='l'><pose>7 8 0 0 0 0</pose></link>"
    saved = f"<model name='m'><pose>1 1 0 0 0 0</pose><scale>3 2 1</scale>{link}</model>"
    maze = read(f"{START}<state world_name='w'>{saved}</state>{model(solid())}")
    assert maze.boxes[0] == pytest.approx([7, 8, 6, 0.2, 0])


def test_a_door_is_open_and_a_floor_is_no_wall(read):
    lintel, floor = box("1 0.15 0.5", "3 0 2.25 0 0 0"), box("9 9 0.1", "0 0 0.05 0 0 0")
    assert len(read(START + model(solid() + lintel + floor)).boxes) == 1


def test_a_box_on_its_side_keeps_its_footprint(read):
    maze = read(START + model(box("2 1 0.1", f"0 0 0.5 {QUARTER} 0 0")))
    assert maze.boxes[0] == pytest.approx([0, 0, 2, 0.1, 0])


def test_a_pillar_is_covered(read):
    maze = read(START + model(solid("<cylinder><radius>0.3</radius><length>1</length></cylinder>")))
    angles = np.linspace(0, math.tau, 50)
    rim = 0.299 * np.column_stack((np.cos(angles), np.sin(angles)))
    inside = [(abs(Pose(0, 0, b[4]).to_local(rim)) <= b[2:4] / 2).all(axis=1) for b in maze.boxes]
    assert np.any(inside, axis=0).all()


def test_a_robot_in_the_world_marks_the_start_and_is_no_wall(read):
    parts = f"<link name='l'>{solid()}</link><joint name='j' type='revolute'/><plugin name='p'/>"
    maze = read(f"{model(solid())}<model name='bot'><pose>1 2 0 0 0 1</pose>{parts}</model>")
    assert (len(maze.boxes), maze.start.x, maze.start.y) == (1, 1, 2)


def test_an_unmarked_start_avoids_a_wall_in_the_middle_and_faces_along_the_corridor(read):
    maze = read(model("".join(box("6 0.1 1", f"0 {y} 0.5 0 0 0") for y in (-1.2, 0, 1.2))))
    assert 0.5 <= abs(maze.start.y) <= 0.7
    assert math.sin(maze.start.yaw) == pytest.approx(0)


def test_an_included_model_is_found_beside_the_world(read, tmp_path):
    (tmp_path / "wall").mkdir()
    (tmp_path / "wall" / "model.sdf").write_text(f"<sdf>{model(solid(), pose='9 9 0 0 0 0')}</sdf>")
    wall = "<include><uri>model://wall</uri><pose>1 2 0 0 0 0</pose></include>"
    maze = read(f"{START}<include><uri>model://sun</uri></include>{wall}")
    assert maze.boxes[0] == pytest.approx([1, 2, 2, 0.1, 0])


def test_a_model_that_includes_itself_is_refused(read, tmp_path):
    again = "<include><uri>loop.sdf</uri></include>"
    (tmp_path / "loop.sdf").write_text(f"<sdf><model name='m'>{again}</model></sdf>")
    with pytest.raises(InputError, match="includes itself"):
        read(again)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no walls"),
        ("<model>", "not well-formed"),
        (model(solid("<mesh><uri>model://a/b.dae</uri></mesh>")), "its mesh 'model://a/b.dae'"),
        (model(solid("<heightmap/>")), "'m::l' is left out: a heightmap"),
        (model(box("1 nan 1", "")), "needs 3 number"),
        (model(box("1 -1 1", "")), "not positive"),
        (model(solid(pose="0 0 0.5")), "needs 6 number"),
        (model(solid("<sphere><radius>0</radius></sphere>")), "not positive"),
        (model(solid("<polyline><point>0 0</point></polyline>")), "two points"),
        (model(solid("<mesh><uri>a.fbx</uri></mesh>")), "not COLLADA, STL or OBJ"),
        (model(solid(pose="1e9 0 0.5 0 0 0")), "too large"),
        ("<frame name='a'><pose relative_to='a'/></frame>", "relative to itself"),
        ("<frame name='a'><pose relative_to='b'/></frame>", "'b', which does not exist"),
        ("<include><uri>model://gone</uri></include>", "model://gone"),
        ("<a>" * 100, "deep"),
    ],
)
def test_a_bad_world_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_entities_are_refused_before_they_expand(tmp_path):
    path = tmp_path / "laughs.sdf"
    path.write_text('<!DOCTYPE sdf [<!ENTITY a "ha"><!ENTITY b "&a;&a;">]><sdf>&b;</sdf>')
    with pytest.raises(InputError, match="entity expansion"):
        read_sdf(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    head = "\r\n<?xml version='1.0' encoding='UTF-8'?>\r\n"
    text = f"{head}<sdf><!-- é -->{model(solid())}{START}</sdf>"
    path = tmp_path / "model.sdf"
    path.write_bytes(text.encode(encoding))
    assert read_sdf(path).boxes[0] == pytest.approx([0, 0, 2, 0.1, 0])


def test_a_saved_world_has_its_walls_where_its_state_puts_them(shared_data):
    boxes = read_sdf(shared_data / "gazebo" / "robotont_maze.world").boxes
    assert len(boxes) == 14
    assert boxes[0, :4] == pytest.approx([5.00124, -0.006971, 10, 0.1])
    assert abs(math.sin(boxes[0, 4])) == pytest.approx(1)


def test_a_building_editor_model_is_moved_by_its_own_pose(shared_data):
    boxes = read_sdf(shared_data / "gazebo" / "kwoiceshyn_model.sdf").boxes
    assert len(boxes) == 62
    assert boxes[1] == pytest.approx([8.3 - 0.515239, 0.022645 - 0.264002, 16.25, 0.15, -1.5708])


def test_a_robot_of_missing_meshes_marks_the_start(shared_data):
    maze = read_sdf(shared_data / "gazebo" / "haiderabasi_maze_2.world")
    assert len(maze.boxes) == 29
    assert maze.start.distance_to(Pose()) < 0.1
    assert "they are robots: maze_bot" in maze.notes[-1]


@pytest.mark.parametrize("included", [False, True])
def test_a_model_is_placed_by_its_placement_frame(tmp_path, included):
    bar = (
        "<model name='bar' {}>{}<frame name='end'><pose>-1 0 0 0 0 0</pose></frame><link name='l'>"
        "<collision name='c'><geometry><box><size>2 0.1 1</size></box></geometry></collision>"
        "</link></model>"
    )
    (tmp_path / "bar").mkdir()
    (tmp_path / "bar" / "model.sdf").write_text(f"<sdf>{bar.format('', '')}</sdf>")
    pose = "<pose degrees='true'>3 1 0 0 0 90</pose>"
    include = (
        f"<include><uri>model://bar</uri><placement_frame>end</placement_frame>{pose}</include>"
    )
    model = include if included else bar.format("placement_frame='end'", pose)
    crowd = "<population name='crowd'/><frame name='start'/>"
    (tmp_path / "a.sdf").write_text(f"<sdf><world name='w'>{model}{crowd}</world></sdf>")
    maze = read_sdf(tmp_path / "a.sdf")
    assert maze.boxes[0, :3] == pytest.approx((3, 2, 2))
    assert maze.notes == ("populations are left out: crowd",)
