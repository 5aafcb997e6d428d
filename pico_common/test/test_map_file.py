import cv2
import numpy as np
import pytest

from pico_common.errors import InputError
from pico_common.storage.map_file import load_map, save_map
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid

CELLS = np.array([[OCCUPIED, FREE, FREE], [UNKNOWN, FREE, OCCUPIED]], np.int8)
GREYS = np.array([[205, 254, 0], [0, 254, 254]], np.uint8)  # an image starts at the top
ROUTE = [[0.0, 0.0], [1.25, -0.5]]


@pytest.fixture
def folder(tmp_path):
    path = tmp_path / "my run"
    save_map(path, Grid(3.0, 0.05, -1.15, 0.35, CELLS), np.array(ROUTE), True)
    return path


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def assert_as_saved(saved):
    grid = saved.grid
    assert grid.cells.tolist() == CELLS.tolist()
    assert (grid.resolution_m, grid.origin_x_m, grid.origin_y_m) == pytest.approx(
        (0.05, -1.15, 0.35)
    )
    assert (saved.route.tolist(), saved.escaped) == (ROUTE, True)


def test_what_is_saved_is_loaded(folder):
    assert (folder / "map.pgm").read_bytes() == b"P5\n3 2\n255\n" + GREYS.tobytes()
    assert sorted(path.name for path in folder.iterdir()) == ["map.pgm", "map.yaml", "route.json"]
    assert_as_saved(load_map(folder))
    assert_as_saved(load_map(str(folder / "map.yaml")))


@pytest.mark.parametrize(
    "image",
    [
        b"P5\n# Created by GIMP version 2.10.36 PNM plug-in\n3 2\n255\n" + GREYS.tobytes(),
        b"P2\r\n# Created by GIMP\r\n3 2\r\n255\r\n205\r\n254\r\n0\r\n0\r\n254\r\n254",
        b"P2 3 2 100 80 100 0 0 100 100\n",
        b"P5\n3 2\n100\n" + bytes([80, 100, 0, 0, 100, 100]),
        b"P5\n3 2\n65535\n" + (GREYS.astype(int) * 257).astype(">u2").tobytes(),
        cv2.imencode(".png", cv2.cvtColor(GREYS, cv2.COLOR_GRAY2BGRA))[1].tobytes(),
    ],
    ids=["comment", "ascii", "ascii to 100", "binary to 100", "16 bits", "png with alpha"],
)
def test_an_image_saved_by_an_editor_is_the_same_map(folder, image):
    (folder / "map.pgm").write_bytes(image)
    assert_as_saved(load_map(folder))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_saved_on_windows_is_the_same_map(folder, encoding):
    edit(folder / "map.yaml", "image: map.pgm", "# café\nimage: .\\map.pgm")
    for path in (folder / "map.yaml", folder / "route.json"):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert_as_saved(load_map(folder))


def test_negate_and_map_savers_threshold(folder):
    edit(folder / "map.yaml", "0.196", "0.25")
    assert_as_saved(load_map(folder))
    edit(folder / "map.yaml", "negate: 0", "negate: 1")
    (folder / "map.pgm").write_bytes(b"P5\n3 2\n255\n" + (255 - GREYS).tobytes())
    assert_as_saved(load_map(folder))


def test_the_route_is_optional(folder):
    (folder / "route.json").unlink()
    saved = load_map(folder)
    assert (saved.route.shape, saved.escaped) == ((0, 2), False)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("map.yaml", "image:", "picture:", "names no 'image'"),
        ("map.yaml", "map.pgm", "other.pgm", "cannot read .*other.pgm"),
        ("map.yaml", "0.050000", ".nan", "resolution must be a number"),
        ("map.yaml", ", 0.0]", "]", "origin must be"),
        ("map.yaml", ", 0.0]", ", 0.5]", "yaw"),
        ("route.json", '"format": 1', '"format": 2', "has format 2"),
        ("route.json", "1.25", "NaN", "route_m must be"),
        ("route.json", "1.25, ", "", "route_m must be"),
        ("route.json", "true", '"yes"', "escaped must be"),
        ("route.json", "}", "", "not valid JSON"),
    ],
)
def test_bad_text_is_named(folder, name, old, new, cause):
    edit(folder / name, old, new)
    with pytest.raises(InputError, match=cause):
        load_map(folder)


@pytest.mark.parametrize(
    ("image", "cause"),
    [
        (b"", "is empty"),
        (b"GIF89a", "not a PGM or PNG"),
        (b"P5\n3 2\n255\n\0", "cut short"),
        (b"P5\n9000 9000\n255\n", "limit is 8192"),
        (b"P5\n1 1\n255\n\0", "no free space"),
    ],
)
def test_a_bad_image_is_named(folder, image, cause):
    (folder / "map.pgm").write_bytes(image)
    with pytest.raises(InputError, match=cause):
        load_map(folder)


def test_a_folder_without_a_map_is_named(tmp_path):
    with pytest.raises(InputError, match="holds no saved map"):
        load_map(tmp_path)
    with pytest.raises(InputError, match="does not exist"):
        load_map(tmp_path / "none")


@pytest.mark.parametrize(
    ("mode", "negate", "expected"),
    [
        ("trinary", 0, [100, 100, -1, -1, -1, 0]),
        ("scale", 0, [100, 100, -1, -1, 0, 0]),
        ("raw", 0, [0, -1, 100, -1, -1, -1]),
        ("Raw", 1, [0, -1, 100, -1, -1, -1]),
    ],
)
def test_the_mode_is_read_as_map_server_does(tmp_path, mode, negate, expected):
    (tmp_path / "a.pgm").write_bytes(b"P5 6 1 255\n" + bytes([0, 50, 100, 150, 205, 255]))
    (tmp_path / "map.yaml").write_text(
        f"image: a.pgm\nmode: {mode}\nnegate: {negate}\nresolution: 0.05\norigin: [0, 0, 0]\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.25\n"
    )
    assert load_map(tmp_path).grid.cells.tolist() == [expected]
