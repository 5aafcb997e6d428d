"""Pictures and SVG files of mazes, as generators and books print them."""

import math

import cv2
import numpy as np
import pytest
from PIL import Image

from pico_common.errors import InputError
from pico_common.hardware import RobotSettings
from pico_sim.checks import check_maze
from pico_sim.exporting import export_maze
from pico_sim.judging.shortest_path import length_m, shortest_way_out
from pico_sim.loading import load_maze

# Five cells by four, with y downwards. It opens at the top left and at the bottom right.
LINES = [
    *((1, 0, 5, 0), (5, 0, 5, 4), (4, 4, 0, 4), (0, 4, 0, 0)),
    *((1, 0, 1, 3), (2, 4, 2, 1), (3, 0, 3, 3), (4, 4, 4, 1)),
]
WAY_CELLS = 14.5  # the shortest way winds through all five columns


def printed(cell, thickness, margin=0, ink=0, paper=255):
    size = np.array([4, 5]) * cell + thickness + 2 * margin
    image = np.full((*size, 3), paper, np.uint8)
    for line in LINES:
        (x0, y0), (x1, y1) = np.sort(np.reshape(line, (2, 2)), axis=0) * cell + margin
        image[y0 : y1 + thickness, x0 : x1 + thickness] = ink
    return image


def titled(image):
    cv2.putText(image, "Maze 7: find the way", (50, 30), 0, 0.7, (0, 0, 0), 2)
    cv2.putText(image, "(c) a generator", (90, len(image) - 15), 0, 0.5, (120, 120, 120))
    return image


def solved(image, colour):
    way = [(0, -1), (0, 3), (1, 3), (1, 0), (2, 0), (2, 3), (3, 3), (3, 0), (4, 0), (4, 4)]
    return cv2.polylines(image, [np.array(way) * 24 + 33], False, colour, 3)


def photographed(image):
    height, width = image.shape[:2]
    turn = cv2.getRotationMatrix2D((width / 2, height / 2), 3, 1)
    image = cv2.warpAffine(image, turn, (width, height), borderValue=(255, 255, 255))
    light = np.linspace(0.45, 0.9, width)[:, None]
    noise = np.random.default_rng(0).normal(0, 4, (height, width, 1))
    return ((cv2.GaussianBlur(image, (0, 0), 1.5) * 0.85 + 30) * light + noise).astype(np.uint8)


PICTURES = {
    "generator.png": printed(16, 2),
    "a pixel a block.png": printed(2, 1),
    "thick.png": printed(20, 10),
    "to scale.png": printed(40, 3, 10),
    "large.png": printed(200, 12, 100),
    "pale.png": printed(16, 2, ink=185),
    "blue on cream.png": printed(16, 2, 9, (60, 130, 230), (250, 240, 200)),
    "red.png": printed(16, 2, 9, (220, 0, 0)),
    "chalk.png": printed(30, 2, 20, 255, 20),
    "titled.png": titled(printed(30, 3, 60)),
    "solved in red.png": solved(printed(24, 2, 20), (255, 0, 0)),
    "solved in blue.png": solved(printed(24, 2, 20), (0, 0, 255)),
    "shrunk.jpg": cv2.resize(printed(90, 8, 30), None, None, 0.23, 0.23, cv2.INTER_AREA),
    "photo.jpg": photographed(titled(printed(130, 9, 90))),
}


def svg(body, attributes='stroke="#000" stroke-width="2" fill="none"'):
    return f'<svg xmlns="http://www.w3.org/2000/svg"><g {attributes}>{body}</g></svg>'


def each_line(pattern, cell=16):
    return "".join(pattern.format(*np.multiply(line, cell)) for line in LINES)


SVG_LINES = each_line('<line x1="{}" y1="{}" x2="{}" y2="{}"/>')
PICTURES |= {
    "lines.svg": svg('<rect width="90" height="70" fill="#fff" stroke="none"/>' + SVG_LINES),
    "styled.svg": svg(f"<style>line {{stroke: navy; stroke-width: 3}}</style>{SVG_LINES}", ""),
    "path.svg": svg(f'<path d="{each_line("M{},{}L{} {}")}"/><text>Start</text>'),
    "moved.svg": svg(
        each_line('<polyline points="{},{} {},{}"/>', 1),
        'transform="translate(9 -40) scale(30)" style="stroke:black;stroke-width:.1;fill:none"',
    ),
    "solved.svg": svg(SVG_LINES + '<path stroke="red" d="m8-4v60h16V8h16v48h16v-48H72v60"/>'),
}


def saved(folder, name, picture):
    if isinstance(picture, str):
        (folder / name).write_text(picture)
    else:
        Image.fromarray(picture).save(folder / name)
    return folder / name


@pytest.mark.parametrize("name", PICTURES)
def test_it_runs_from_one_opening_to_the_other(tmp_path, name):
    maze = load_maze(saved(tmp_path, name, PICTURES[name]))
    notes = " ".join(check_maze(maze, RobotSettings()))
    assert "--start moves it" in notes
    assert ("are made 1.00 m" in notes and "--scale" in notes) == (name != "to scale.png")
    assert maze.start.yaw == pytest.approx(-math.pi / 2, abs=0.1)
    assert maze.start.to(maze.entrance).x < 0
    assert (maze.signs, maze.doors) == ((), ())
    way = shortest_way_out(maze, 0.25)
    cell_m = np.ptp(maze.boxes[:, 0]) / 5
    assert length_m(way) / cell_m == pytest.approx(WAY_CELLS + 1.5, abs=2)
    assert way[-1, 0] - maze.start.x > 3.3 * cell_m


@pytest.mark.parametrize("radius_m", [0.15, 0.4])
def test_the_scale_follows_the_robot_and_holds_for_another_start(tmp_path, radius_m):
    path = saved(tmp_path, "a.png", printed(16, 2))
    maze = load_maze(path, radius_m=radius_m)
    assert np.ptp(maze.boxes[:, 0]) == pytest.approx(4 * radius_m * 80 / 14)
    assert np.array_equal(load_maze(path, start=maze.start, radius_m=radius_m).boxes, maze.boxes)
    assert np.ptp(load_maze(path, 0.1).boxes[:, 0]) == pytest.approx(8)
    assert np.ptp(load_maze(saved(tmp_path, "a.svg", svg(SVG_LINES)), 0.1).boxes[:, 0]) == (
        pytest.approx(8, abs=0.02)
    )


def test_a_way_that_is_narrower_than_the_corridors_sets_the_scale(tmp_path):
    image = printed(30, 2)
    image[45:47, 60:75] = 0
    assert shortest_way_out(load_maze(saved(tmp_path, "a.png", image)), 0.3) is not None


def test_a_drawing_for_the_course_keeps_its_scale_and_its_start(tmp_path):
    maze = load_maze(saved(tmp_path, "a.png", printed(40, 3, 80)))
    assert (maze.start.x, maze.start.y) == pytest.approx((363 / 80, 323 / 80))
    assert "is in its first opening" in maze.notes[0]


def test_a_grey_dot_stays_the_start_among_pale_walls(tmp_path):
    image = printed(16, 2, ink=180)
    image[38:42, 38:42] = 128
    maze = load_maze(saved(tmp_path, "a.png", image))
    assert (maze.start.x, maze.start.y) == pytest.approx((40 / 14, 26 / 14))


@pytest.mark.parametrize("grey", [51, 100, 160, 204])
@pytest.mark.parametrize("degrees", [0, 90, 30])
def test_a_grey_bar_between_black_walls_is_a_door(tmp_path, grey, degrees):
    image = np.full((240, 240), 255, np.uint8)
    image[60:150, 96:144], image[60:146, 100:140], image[60:64, 100:140] = 0, 255, grey
    image[118:122, 118:122] = 128
    turn = cv2.getRotationMatrix2D((119.5, 119.5), degrees, 1)
    image = cv2.warpAffine(image, turn, (240, 240), None, cv2.INTER_NEAREST, 0, 255)
    maze = load_maze(saved(tmp_path, "a.png", image))
    (door,) = maze.doors
    assert (door.width_m, door.pose.distance_to(maze.start)) == pytest.approx((1.03, 1.45), 0.06)
    assert math.cos(door.pose.yaw - math.radians(degrees)) == pytest.approx(0, abs=0.06)
    assert shortest_way_out(maze, 0.25) is not None


def test_an_exported_picture_keeps_its_door(tmp_path):
    maze = load_maze("door:3")
    export_maze(maze, tmp_path)
    (door,) = load_maze(tmp_path / f"{maze.name}.png").doors
    assert door.width_m == pytest.approx(maze.doors[0].width_m, abs=0.1)


def star(corners, inner):
    turns = np.exp(1j * np.pi * np.arange(2 * corners) / corners) * np.tile((1, inner), corners)
    return np.column_stack((turns.real, turns.imag))


def mirrored(*half):
    return [*half, *((x, -y) for x, y in half[::-1])]


SHAPES = {
    "disc": star(12, 1),
    "square": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
    "diamond": star(2, 1),
    "star": star(5, 0.4),
    "bar": [(-1, -0.2), (1, -0.2), (1, 0.2), (-1, 0.2)],
    "tee": mirrored((1, 0.2), (-0.6, 0.2), (-0.6, 1), (-1, 1)),
    "heart": mirrored((1, 0), (-0.3, 1), (-0.8, 0.9), (-1, 0.5), (-0.6, 0)),
}


@pytest.mark.parametrize("size_px", [6, 13])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_red_shape_that_is_no_arrow_is_left_out_with_a_note(tmp_path, shape, size_px):
    image = printed(40, 3, 80)
    corners = np.rint(np.multiply(SHAPES[shape], size_px)).astype(int) + 102
    maze = load_maze(saved(tmp_path, "a.png", cv2.fillPoly(image, [corners], (255, 0, 0))))
    assert not maze.signs
    assert "is no arrow" in maze.notes[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (svg('<path d="M0 0C1 1 2 2 3 3"/>'), "has curves.*export it as PNG"),
        (svg('<image href="a.png"/>'), "has no lines.*1 <image>"),
        (svg('<path d="M0 0L1"/>'), "not a list of"),
        (svg('<line x2="1e999"/>'), "too large"),
        ("<html/>", "not SVG"),
    ],
)
def test_an_svg_that_is_not_made_of_lines_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_maze(saved(tmp_path, "a.svg", text))


def described(folder, image, *lines):
    saved(folder, "a.png", image)
    return saved(folder, "a.yaml", "\n".join(("image: a.png", "resolution: 0.025", *lines)))


def test_the_mode_of_a_map_server_file_holds(tmp_path):
    plan = printed(40, 3)[..., 0]
    usual = load_maze(described(tmp_path, plan))
    raw = np.where(plan, 0, 100).astype(np.uint8)
    raw[10:30, 10:30] = 255  # unknown
    assert np.array_equal(load_maze(described(tmp_path, raw, "mode: raw")).boxes, usual.boxes)
    with pytest.raises(InputError, match="mode must be trinary, scale or raw"):
        load_maze(described(tmp_path, plan, "mode: ternary"))


def test_a_key_that_is_nearly_right_is_read_or_named(tmp_path):
    lines = "Goal: [1, 2]", "Doors: [[1.5, 1, 1.57, 1]]", "strat: [1, 1, 0]"
    maze = load_maze(described(tmp_path, printed(40, 3), *lines))
    assert (maze.marked_goal, len(maze.doors)) == ((1, 2), 1)
    assert maze.notes == ("a.yaml: 'strat' is not read; did you mean 'start'?",)
