"""Meshes in other units and encodings, and those that are too large to load."""

import numpy as np
import pytest

from pico_common.errors import InputError
from pico_sim.formats.sdf import mesh_file
from pico_sim.loading import load_maze

trimesh = pytest.importorskip("trimesh")


def walls(unit=1.0):
    places = [trimesh.transformations.translation_matrix((x, 0, 0.3)) for x in (0, 2)]
    mesh = trimesh.util.concatenate([trimesh.creation.box((0.1, 3, 0.6), at) for at in places])
    return mesh.apply_scale(unit)


def test_a_mesh_in_millimetres_is_scaled_before_it_is_measured(tmp_path):
    walls().export(tmp_path / "m.stl")
    walls(1000).export(tmp_path / "mm.stl")
    with pytest.raises(InputError, match=r"too large.*--scale 0\.001"):
        load_maze(tmp_path / "mm.stl")
    scaled, plain = load_maze(tmp_path / "mm.stl", 0.001), load_maze(tmp_path / "m.stl")
    assert scaled.start.distance_to(plain.start) < 0.01
    assert np.ptp(scaled.boxes[:, :2], axis=0) == pytest.approx((2.1, 3), abs=0.01)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8-sig"])
def test_a_text_stl_in_any_encoding(tmp_path, encoding):
    text = walls().export(file_type="stl_ascii").replace("solid", "solid Süd", 1)
    (tmp_path / "a.stl").write_text(text, encoding)
    assert len(mesh_file.read_mesh(tmp_path / "a.stl").triangles) == 24


def test_a_binary_stl_may_be_padded_but_not_cut_short(tmp_path):
    data = walls().export(file_type="stl")
    (tmp_path / "a.stl").write_bytes(data + b"\n")
    assert len(mesh_file.read_mesh(tmp_path / "a.stl").triangles) == 24
    (tmp_path / "a.stl").write_bytes(data[:-9])
    with pytest.raises(InputError, match="cut short: it has fewer triangles"):
        mesh_file.read_mesh(tmp_path / "a.stl")


def collada(primitive, corners=9000, numbers=9):
    return (
        "<COLLADA><library_geometries><geometry id='g'><mesh>"
        f"<source><float_array count='1'>{'1 ' * numbers}</float_array></source>"
        f"<{primitive} count='1'><input offset='0'/><p>{'0 ' * corners}</p></{primitive}>"
        "</mesh></geometry></library_geometries><library_visual_scenes><visual_scene>"
        + "<node><instance_geometry url='#g'/></node>" * 400
        + "</visual_scene></library_visual_scenes></COLLADA>"
    )


OVERSIZED = {
    **{f"{kind}.dae": collada(kind) for kind in ("triangles", "polylist", "tristrips", "polygons")},
    "corners.dae": collada("triangles", 3, 90_000),
    "faces.obj": "v 0 0 0\n" + "f 1 1 1\n" * 1_000_001,
    "polygons.obj": "v 0 0 0\n" + f" f\t{'1 ' * 1003}\n" * 1000,
    "parts.obj": "o a\nf 1 1 1\n" * 20_001,
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_an_oversized_mesh_is_refused_before_it_is_loaded(tmp_path, monkeypatch, name):
    monkeypatch.setattr(trimesh, "load", lambda *_, **__: pytest.fail("it was loaded"))
    (tmp_path / name).write_text(OVERSIZED[name])
    with pytest.raises(InputError, match="too large: the limit is 1,000,000 triangles"):
        mesh_file.read_mesh(tmp_path / name)
