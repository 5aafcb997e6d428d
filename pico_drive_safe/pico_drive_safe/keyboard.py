"""Keys from a terminal, one at a time, and the motion that each asks for."""

import os
import select
import termios
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from pico_common.errors import InputError
from pico_common.geometry import Velocity

# As published by group 11 of 2013. The guard caps them at the robot's limits.
WISHES = {
    "w": Velocity(vx=1.0),
    "s": Velocity(vx=-0.5),
    "a": Velocity(wz=0.5),
    "d": Velocity(wz=-0.5),
    " ": Velocity(),
}
QUIT_KEYS = ("q", "\x04")
HELP = "hold W: ahead, S: back, A: turn left, D: turn right; space: stop; Q: quit"


@contextmanager
def single_keys(terminal: int) -> Iterator[Callable[[float], str]]:
    """Yields a function that waits so many seconds for a key. The terminal is always restored."""
    if not os.isatty(terminal):
        raise InputError("teleop reads keys from a terminal, and its input is not one")

    def newest_key(timeout_s: float) -> str:
        if not select.select([terminal], [], [], timeout_s)[0]:
            return ""
        try:
            typed = os.read(terminal, 4096)
        except OSError:  # the terminal has hung up
            typed = b""
        if b"\x1b" in typed:  # the cursor keys' codes end in A and D
            return ""
        return typed[-1:].decode("latin-1").lower() or QUIT_KEYS[0]

    before = termios.tcgetattr(terminal)
    try:
        tty.setcbreak(terminal)
        yield newest_key
    finally:
        with suppress(termios.error):
            termios.tcsetattr(terminal, termios.TCSAFLUSH, before)
