"""Hold some processes to a share of one core together, until the standard input is closed.

Run as `python _throttle.py SHARE PID...`, on Linux. They are bound to one core, so their niceness
counts as on a slow computer, and they are stopped whenever they have used up their share.
"""

import os
import select
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

_LOOK_S = 0.002
_SAVED_S = 0.005  # of CPU time; a slow computer cannot save up what it did not use


def _cpu_s(pids: list[int]) -> float:
    # This is the clock that clock_getcpuclockid(3) gives, for which Python has no function.
    return sum(time.clock_gettime(~pid << 3 | 2) for pid in pids)


def _signal(pids: list[int], number: int) -> None:
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


def _hold(share: float, pids: list[int]) -> None:
    core = max(os.sched_getaffinity(0))
    for task in (task for pid in pids for task in Path(f"/proc/{pid}/task").iterdir()):
        os.sched_setaffinity(int(task.name), {core})
    credit_s, last_s, used_s, stopped = 0.0, time.monotonic(), _cpu_s(pids), False
    while not select.select([sys.stdin], [], [], _LOOK_S)[0]:
        now_s, cpu_s = time.monotonic(), _cpu_s(pids)
        credit_s = min(credit_s + share * (now_s - last_s) - (cpu_s - used_s), _SAVED_S)
        last_s, used_s = now_s, cpu_s
        if stopped != (credit_s < 0):
            stopped = not stopped
            _signal(pids, signal.SIGSTOP if stopped else signal.SIGCONT)


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    held = list(map(int, sys.argv[2:]))
    try:
        with suppress(OSError):  # one of them has ended
            _hold(float(sys.argv[1]), held)
    finally:
        _signal(held, signal.SIGCONT)
