"""Notice that a process should end, without being thrown out of what it is doing."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# A launcher names itself here, so that its nodes do not drive on if it is killed.
LAUNCHER_VARIABLE = "PICO_LAUNCHER_PID"
_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_installed: list[object] = []  # the handlers that `_handling` has set, the present one last


class StopRequest:
    """True after Ctrl-C, SIGTERM or a hang-up, or once the launcher is gone."""

    def __init__(self) -> None:
        self.signalled = False
        self._launcher = int(os.environ.get(LAUNCHER_VARIABLE, 0))
        self._parent = os.getppid()

    def __bool__(self) -> bool:
        if self.signalled or not self._launcher:
            return self.signalled
        # A launcher that was killed while this process was starting had already left it an orphan.
        return os.getppid() != self._parent or not _exists(self._launcher)


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError:
        return False
    return True


@contextmanager
def stop_signals() -> Iterator[StopRequest]:
    request = StopRequest()

    def note() -> None:
        request.signalled = True

    with _handling(_Handler(note)):
        yield request


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold the signals back until the block has ended, and then let the first take its course."""
    held: list[int] = []
    ours = _installed[-1] if _installed and _is_main_thread() else None
    try:
        # Exchanging the handlers would cost more than a step of a replay does.
        with (
            ours.holding(held)
            if isinstance(ours, _Handler)
            else _handling(lambda n, _: held.append(n))
        ):
            yield
    finally:
        if held:
            signal.raise_signal(held[0])


class _Handler:
    def __init__(self, act: Callable[[], None]) -> None:
        self._act = act
        self._held: list[int] | None = None

    def __call__(self, number: int, _: object) -> None:
        if self._held is not None:
            self._held.append(number)
            return
        if number == signal.SIGHUP:
            _leave_dead_terminal()
        self._act()

    @contextmanager
    def holding(self, held: list[int]) -> Iterator[None]:
        before, self._held = self._held, held
        try:
            yield
        finally:
            self._held = before


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def interrupting() -> Iterator[None]:
    """SIGTERM and a hang-up raise KeyboardInterrupt, as Ctrl-C does, so that files get written."""

    def interrupt() -> None:
        raise KeyboardInterrupt

    with _handling(_Handler(interrupt)):
        yield


@contextmanager
def _handling(handler: Callable[[int, Any], None]) -> Iterator[None]:
    if not _is_main_thread():
        yield
        return
    wanted = [number for number in _SIGNALS if not _is_nohup(number)]
    before = {number: signal.signal(number, handler) for number in wanted}
    _installed.append(handler)
    try:
        yield
    finally:
        _installed.pop()
        for number, earlier in before.items():
            signal.signal(number, earlier)


def _leave_dead_terminal() -> None:
    """Once its terminal has closed, every print would raise, in the midst of saving too."""
    for stream in (1, 2):
        try:
            os.write(stream, b"")
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)


def _is_nohup(number: int) -> bool:
    return number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
