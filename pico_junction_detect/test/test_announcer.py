import pytest

from pico_common.values.junction import JunctionKind
from pico_junction_detect.announcer import JunctionAnnouncer

KINDS = {
    "?": JunctionKind.UNKNOWN,
    ".": JunctionKind.CORRIDOR,
    "L": JunctionKind.LEFT,
    "T": JunctionKind.T_STEM,
    "O": JunctionKind.ROOM,
    "E": JunctionKind.EXIT,
}


@pytest.mark.parametrize(
    ("stream", "announced"),
    [
        ("..LLLLLL..TTT..", "LT"),
        ("LLL.LLL", "LL"),  # two junctions with only a thin wall's end between them
        ("LLL??LLL", "L"),
        ("..T..L..", ""),
        ("..OOO..", ""),
        ("OOOOOOO..OOOOOOO", "O"),
        ("OOOOOOO" + "." * 20 + "OOOOOOO", "OO"),
        ("OOOOOOO" + "." * 12 + "OOOOOOO", "O"),  # close along its wall
        ("OOEEEOOOOOOOEEE", "E"),
    ],
)
def test_each_place_is_announced_once(stream, announced):
    announcer = JunctionAnnouncer()
    answers = [announcer.add(KINDS[letter]) for letter in stream]
    assert [kind for kind in answers if kind] == [KINDS[letter] for letter in announced]
