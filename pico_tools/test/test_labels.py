import pytest
from hypothesis import given
from hypothesis import strategies as st

from pico_common.errors import InputError
from pico_tools.tuning.labels import Label, read_labels, write_labels
from pico_tools.tuning.scoring import Tally, tally

LABELS = [Label(3.5, 4.5, "t_stem"), Label(61.0, 63.0, "arrow_left")]


@pytest.mark.parametrize(
    "content",
    [
        b"start_s,end_s,label\n3.5,4.5,t_stem\n61,63,arrow_left\n",
        b"\xef\xbb\xbfStart;End;Label\r\n3,5;4,5;T_STEM\r\n;;\r\n61;63;arrow_left\r\n",
        "3.5\t4.5\tt_stem\r\n61\t63\tarrow_left".encode("utf-16"),
        b'Run of Tuesday\n\n"3.5","4.5","t_stem","by the door"\n"62","","arrow_left"\n',
        b"# caf\xe9\n1:02 arrow left\n3.5s  4.5s  T-stem  # typed\n",
        b"label,note,end,start\nt_stem,,4.5,3.5\narrow_left,far,,62\n",
    ],
    ids=["clean", "spreadsheet", "unicode text", "quoted", "typed", "reordered"],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "labels.csv").write_bytes(content)
    assert read_labels(tmp_path / "labels.csv") == LABELS


def test_written_labels_read_back(tmp_path):
    write_labels(tmp_path / "labels.csv", LABELS)
    assert read_labels(tmp_path / "labels.csv") == LABELS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2,cross\n3,4,t_stm", "line 2: unknown label 't_stm'; the nearest is 't_stem'"),
        ("4,3,cross", "line 1: it ends at 3 s"),
        ("3,5,4,5,cross", "write 12.5, not 12,5"),
        ("soon,later,cross\n1,2,left", "line 1: 'soon' is not a time"),
        ("-1,2,cross", "line 1: '-1' is not a time"),
        ("start,end,label\n#N/A,2,left", "line 2: '#n/a' is not a time"),
        (",2,left", "line 1: the start time is missing"),
        ("1,2", "the label is missing"),
        ("start_s,end_s,label", "holds no labels"),
    ],
)
def test_a_bad_line_is_named(tmp_path, text, cause):
    (tmp_path / "labels.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_labels(tmp_path / "labels.csv")


@given(st.lists(st.sampled_from([*'12.,;:\t\n "#e-\x0c', "left", "arrow", "start"])))
def test_any_text_gives_sound_labels_or_a_message(tmp_path_factory, parts):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("1,2,cross\n" + "".join(parts))
    try:
        labels = read_labels(path)
    except InputError:
        return
    assert all(0 <= label.start_s <= label.end_s for label in labels)


JUNCTIONS = [Label(1, 2, "cross"), Label(1, 4, "any_junction"), Label(10, 11, "left")]


@pytest.mark.parametrize(
    ("sightings", "expected"),
    [
        ([(1.5, "cross"), (3.0, "t_left"), (10.5, "left")], Tally(2, 2, 0)),
        ([(1.2, "cross"), (1.4, "left"), (1.6, "right")], Tally(2, 0, 0)),
        ([(6.0, "left"), (6.1, "left"), (8.0, "left")], Tally(2, 0, 2)),
    ],
    ids=["right", "flickering", "false alarms"],
)
def test_tally(sightings, expected):
    assert tally(sightings, JUNCTIONS, 0, 20) == expected


def test_labels_outside_the_stretch_do_not_count():
    sightings = [(1.5, "cross"), (6.0, "left"), (10.5, "left")]
    assert tally(sightings, JUNCTIONS, 10, 20) == Tally(1, 1, 0)
