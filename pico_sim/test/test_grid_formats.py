"""Mazes in `#` blocks, in 0 and 1, and in the lists of micromouse tools."""

import contextlib
import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_common.errors import InputError
from pico_common.hardware import RobotSettings
from pico_sim.checks import check_maze
from pico_sim.formats.text_maze import parse_layout
from pico_sim.judging.shortest_path import shortest_way_out
from pico_sim.loading import load_maze
from pico_sim.mazes.layout import Side

POSTS = """\
o---o---o---o
|           |
o   o---o   o
| S |       |
o---o   o---o
"""
BLOCKS = """\
#######
#     #
# ### #
#S#   #
### ###
"""
GRID = np.array([[int(sign == "#") for sign in line] for line in BLOCKS.splitlines()])


def joined(separator, grid=GRID, end="\n"):
    return "".join(separator.join(map(str, row)) + end for row in grid)


def as_numpy_saves_it():
    np.savetxt(text := io.StringIO(), GRID, header="a maze")
    return text.getvalue()


def cell_rows(text):
    layout = parse_layout(text)
    cells = sorted(layout.cells())
    return [(*cell, *(int(not layout.is_open(cell, side)) for side in Side)) for cell in cells]


NUM = joined(" ", cell_rows(POSTS))


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grids")

    def load(content, suffix=".txt", **options):
        path = folder / f"maze{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_maze(path, **options)

    return load


@pytest.mark.parametrize(
    "content",
    [
        BLOCKS,
        BLOCKS.replace("S", "a").replace("#", "█").replace("\n", "\r\n").encode("utf-16"),
        BLOCKS.replace(" ", ".").replace("#", "X"),
        "# My maze, as drawn\n\n" + BLOCKS.replace("\n", "\n\n") + "the end",
        joined("", [[sign * 2 for sign in line] for line in BLOCKS.splitlines()]).replace(
            "SS", "S "
        ),
        joined(" ", BLOCKS.splitlines()),
        joined(",", BLOCKS.splitlines()).replace(" ", ""),
        "".join(f"    {line}\n" for line in BLOCKS.splitlines()),
        *map(joined, ("", " ", ",", ", ", ";", "\t", " | ", "   ")),
        joined(",", end=",\n"),
        joined(",", 1 - GRID),
        joined(",", np.pad(GRID, 1)),
        joined(",").replace("0", ""),
        joined(";").replace("0", "0,0").replace("1", "1,0"),
        joined(",", GRID.astype(bool)),
        joined(",", GRID.astype(float)),
        "5 7\n" + joined(" "),
        ",0,1,2,3,4,5,6\n" + joined(",", np.column_stack((range(5), GRID))),
        "maze = [\n" + "".join(f"    {row},\n" for row in GRID.tolist()) + "]\n",
        json.dumps(GRID.tolist()),
        json.dumps(GRID.tolist(), indent=2),
        repr(GRID),
        as_numpy_saves_it(),
        NUM,
        NUM.replace("1", "1E+00"),
    ],
)
def test_every_way_to_write_it_gives_the_same_maze(load, content):
    maze = load(content)
    assert maze.text == POSTS
    assert np.array_equal(maze.boxes, load(POSTS).boxes)


@pytest.mark.parametrize("suffix", [".num", ".maz"])
def test_a_list_of_cells_may_have_a_header_and_any_order(load, suffix):
    assert load("x,y,n,e,s,w\n" + joined(",", cell_rows(POSTS)[::-1]), suffix).text == POSTS


def test_a_binary_maz_file_with_its_goal_in_the_middle(load):
    text = (
        "o---o---o---o---o\n|               |\no   o---o   o   o\n|   | G   G |   |\n"
        "o   o   o   o   o\n|   | G   G |   |\no   o---o---o   o\n| S |           |\n"
        "o---o---o---o---o\n"
    )
    data = bytes(0x80 | n | e << 1 | s << 2 | w << 3 for _, _, n, e, s, w in cell_rows(text))
    assert load(data, ".MAZ").text == text
    with pytest.raises(InputError, match="is damaged: its 15 bytes"):
        load(bytes(each & 15 for each in data[:-1]), ".maz")


@pytest.mark.parametrize("end", "GBE")
def test_a_puzzle_in_solid_blocks_runs_from_its_start_to_its_end(load, end):
    maze = load(f"####{end}#\n###  #\n    ##\nA#####\n")
    assert check_maze(maze, RobotSettings()) == [
        "maze: its border is closed, except at the end that it marks"
    ]
    assert (maze.start.x, maze.start.y) == pytest.approx((0.5, 0.5), abs=0.02)
    assert shortest_way_out(maze, 0.25)[-1] == pytest.approx((4.5, 4.2), abs=0.4)


def test_an_end_within_is_the_marked_goal(load):
    maze = load("######\n#S  E#\n######\n", cut_exit=True)
    assert maze.marked_goal == pytest.approx((4.5, 1.5), abs=0.02)
    assert shortest_way_out(maze, 0.25) is not None


def test_without_a_start_it_runs_from_one_opening_to_the_other(load):
    maze = load("# " + BLOCKS.replace("S", " ")[2:])
    assert (maze.start.x, maze.start.y, maze.entrance.y) == pytest.approx((0.5, 1.5, 2), abs=0.03)
    assert "first opening" in maze.notes[0]


def test_a_grid_without_an_outer_wall_says_what_was_chosen(load):
    text = "0 0 1 0\n1 0 1 0\n0 0 0 0\n"
    maze = load(text)
    assert "1 is taken for wall; a line 'walls: 0'" in maze.notes[0]
    assert "top left to bottom right" in maze.notes[1]
    assert shortest_way_out(maze, 0.25)[-1, 0] > 3
    assert np.array_equal(load("walls: 0\n1 1 0 1\n0 1 0 1\n1 1 1 1\n").boxes, maze.boxes)


@pytest.mark.parametrize(
    ("content", "suffix", "message"),
    [
        (BLOCKS.replace("# ###", "# #?#"), ".txt", "line 3, column 4: expected #"),
        (BLOCKS.replace("### ###", "### ##?"), ".txt", "line 5, column 7"),
        (BLOCKS.replace("#     #", "#   A #"), ".txt", "2 starts"),
        (joined(",").replace("1,0,1,1", "1,2,1,1"), ".csv", "line 3, column 2: expected 0, 1"),
        (joined(",").replace("1,0,1,1", "1,,1,1"), ".csv", "line 3, column 2: a value is missing"),
        (joined(",")[:-3], ".csv", "line 5: it has 6 values, and others 7"),
        (NUM.replace("1 1 1", "1 1 7", 1), ".num", "line 1: expected 'x y'"),
        (NUM[: NUM.rindex("2 1 ")], ".num", "no line for the cell 2 1"),
        (NUM + "0 0 1 1 1 1\n", ".num", "line 7: line 1 gives this cell other walls"),
        (NUM + "999999 0 1 1 1 1\n", ".num", "the limit is 256"),
        ("#" * 2000 + "\n#\n", ".txt", "limit"),
    ],
)
def test_a_slip_is_refused_by_its_line(load, content, suffix, message):
    with pytest.raises(InputError, match=message):
        load(content, suffix)


@pytest.mark.parametrize(
    ("line", "advice"),
    [("column: 1 2 1", "'columns:'"), ("Goal: 2 1", "put G"), ("Doors: 1 1", "as D")],
)
def test_a_key_that_is_nearly_right_is_named(load, line, advice):
    (note,) = load(f"Contest: 2014\n{line}\n{POSTS}").notes
    assert "line 2 is not read" in note
    assert advice in note


@given(
    st.sampled_from([BLOCKS, joined(","), NUM]),
    st.integers(0, 70),
    st.integers(0, 40),
    st.text("#01 ,;\nSE[]9-.", max_size=4),
)
def test_any_slip_of_the_hand_gives_a_maze_or_a_message(load, text, place, lost, typed):
    with contextlib.suppress(InputError):
        assert np.isfinite(load(text[:place] + typed + text[place + lost :]).boxes).all()
