"""Run a command, keep its output, and end every process that it has started.

A keeper process stands between us and the command. Orphans become its children, so a daemon cannot
slip away, and it ends them all when its standard input closes, as it does if we are killed too.
"""

import ctypes
import os
import select
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import psutil

KEPT_BYTES = 1_000_000  # of the output's beginning, and as many of its end
_PR_SET_CHILD_SUBREAPER = 36
# As `ros2 launch` does it, with the seconds that each signal is given to work.
_ENDING = ((signal.SIGINT, 3.0), (signal.SIGTERM, 2.0), (signal.SIGKILL, 5.0))


@contextmanager
def kept(command: str, env: Mapping[str, str], log: Path) -> Iterator[subprocess.Popen[bytes]]:
    """The process that is yielded ends when the command and all that it started have ended.

    Its exit status is then the command's, as a shell gives it.
    """
    with (
        log.open("wb") as output,
        subprocess.Popen(
            [sys.executable, "-m", __name__, command],
            env=env,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            start_new_session=True,
        ) as keeper,
    ):
        try:
            yield keeper
        finally:
            keeper.communicate()  # after Ctrl-C, Popen would not wait by itself


class _CappedLog:
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._count, self._end = file, 0, bytearray()

    def write(self, data: bytes) -> None:
        room = max(KEPT_BYTES - self._count, 0)
        self._file.write(data[:room])
        self._file.flush()
        self._end += data[room:]
        del self._end[:-KEPT_BYTES]
        self._count += len(data)

    def close(self) -> None:
        if (lost := self._count - KEPT_BYTES - len(self._end)) > 0:
            self._file.write(f"\n[{lost:,} bytes are left out here]\n".encode())
        self._file.write(self._end)
        self._file.flush()


class _Family:
    """The command's processes. All of them write into one pipe."""

    def __init__(self, command: str, log: _CappedLog) -> None:
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
        # Its writing end stays open here, so that there is never an end of file to tell apart.
        self._output, into = os.pipe()
        signal.signal(signal.SIGINT, signal.default_int_handler)  # "ignored" would be inherited
        self._shell = subprocess.Popen(
            [shutil.which("bash") or "/bin/sh", "-c", command],
            stdin=subprocess.DEVNULL,
            stdout=into,
            stderr=into,
            start_new_session=True,
        )
        self._log, self.status = log, 0

    def lives(self) -> bool:
        try:
            while (child := os.waitpid(-1, os.WNOHANG))[0]:
                if child[0] == self._shell.pid:
                    code = os.waitstatus_to_exitcode(child[1])
                    self.status = code if code >= 0 else 128 - code
        except ChildProcessError:
            return False
        return True

    def copy_output(self, within_s: float) -> None:
        if select.select([self._output], [], [], within_s)[0]:
            self._log.write(os.read(self._output, 1 << 20))
            time.sleep(0.005)  # so that a flood of output leaves the processor to the simulator

    def end(self) -> None:
        for number, grace_s in _ENDING:
            told: set[psutil.Process] = set()
            until_s = time.monotonic() + grace_s
            while self.lives() and time.monotonic() < until_s:
                for process in set(psutil.Process().children(recursive=True)) - told:
                    told.add(process)
                    with suppress(psutil.Error):
                        process.send_signal(number)
                self.copy_output(0.05)
        self.copy_output(0.0)


def _keep(command: str) -> int:
    log = _CappedLog(sys.stdout.buffer)
    family = _Family(command, log)
    try:
        while family.lives() and not select.select([sys.stdin], [], [], 0)[0]:
            family.copy_output(0.05)
    finally:
        family.end()
        log.close()
    return family.status


if __name__ == "__main__":
    sys.exit(_keep(sys.argv[1]))
