import os
import termios

import pytest

from pico_common.errors import InputError
from pico_drive_safe.keyboard import QUIT_KEYS, single_keys


@pytest.fixture
def terminal():
    ends = os.openpty()
    yield ends
    for end in ends:
        os.close(end)


@pytest.mark.parametrize(
    ("typed", "key"), [(b"W", "w"), (b"wwwws", "s"), (b"\x1b[A", ""), (b"\x04", QUIT_KEYS[1])]
)
def test_the_newest_key_is_read_without_enter(terminal, typed, key):
    with single_keys(terminal[1]) as newest_key:
        os.write(terminal[0], typed)
        assert newest_key(10.0) == key
        assert newest_key(0.0) == ""


def test_the_terminal_is_restored_after_an_error(terminal):
    before = termios.tcgetattr(terminal[1])

    def fail():
        with single_keys(terminal[1]):
            assert termios.tcgetattr(terminal[1]) != before
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert termios.tcgetattr(terminal[1]) == before


def test_input_that_is_no_terminal_is_refused(tmp_path):
    with (tmp_path / "keys").open("w") as file, pytest.raises(InputError, match="terminal"):
        single_keys(file.fileno()).__enter__()
