import signal
import subprocess
import sys
import time

import psutil
import pytest
from ros_harness import PATIENCE_S, is_running

PARENT = """
import time
from pico_tools.parallel import Workers

with Workers(2) as workers:
    for _ in workers.completed(time.sleep, [0, 600, 600]):
        print("under way", flush=True)
"""


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_its_parent(number):
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline() == b"under way\n"
        workers = psutil.Process(parent.pid).children()
        parent.send_signal(number)
    deadline_s = time.monotonic() + PATIENCE_S
    while (left := list(filter(is_running, workers))) and time.monotonic() < deadline_s:
        time.sleep(0.05)
    for worker in left:
        worker.kill()
    assert len(workers) >= 2
    assert not left
