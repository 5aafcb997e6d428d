"""Set-up steps that show progress, keep a log, and count as done only once they have finished."""

import fcntl
import hashlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / ".pico"
_LOG = HOME / "setup.log"
_QUIET_S = 15


class SetupError(Exception):
    """The message says what failed and what would mend it."""


def say(text: str) -> None:
    print(f"pico: {text}", file=sys.stderr, flush=True)


def fingerprint(*parts: object) -> str:
    """Changes when any part does. A Path stands for its content."""
    texts = [part.read_bytes() if isinstance(part, Path) else part for part in parts]
    return hashlib.sha256(repr(texts).encode()).hexdigest()


def is_done(stamp: Path, wanted: str) -> bool:
    return stamp.is_file() and stamp.read_text() == wanted


def mark_done(stamp: Path, wanted: str) -> None:
    stamp.parent.mkdir(parents=True, exist_ok=True)
    stamp.write_text(wanted)


@contextmanager
def locked() -> Iterator[None]:
    HOME.mkdir(exist_ok=True)
    (HOME / "COLCON_IGNORE").touch()
    with (HOME / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say("waiting for another ./pico to finish setting up")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def once(stamp: Path, wanted: str, make: Callable[[], None]) -> None:
    """Call `make` unless it has run to its end for this fingerprint."""
    if is_done(stamp, wanted):
        return
    with locked():
        if not is_done(stamp, wanted):
            stamp.unlink(missing_ok=True)
            make()
            mark_done(stamp, wanted)


def run(title: str, command: Sequence[object], env: Mapping[str, str] | None = None) -> None:
    say(f"{title} ...")
    started = time.monotonic()
    with _LOG.open("w") as log:
        process = subprocess.Popen(
            [str(part) for part in command],
            env=env,
            cwd=ROOT,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        while process.poll() is None:
            try:
                process.wait(_QUIET_S)
            except subprocess.TimeoutExpired:
                say(f"{title}: {time.monotonic() - started:.0f} s so far")
    finally:
        if process.poll() is None:  # interrupted: its children must not outlive the lock
            os.killpg(process.pid, signal.SIGKILL)
    if process.returncode:
        tail = "\n".join(_LOG.read_text(errors="replace").splitlines()[-30:])
        raise SetupError(f"{title} failed. The end of {_LOG}:\n{tail}")
