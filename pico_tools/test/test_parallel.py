import signal
import subprocess
import sys

import psutil
import pytest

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
    _, alive = psutil.wait_procs(workers, timeout=20)
    left = [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE]
    for worker in left:
        worker.kill()
    assert len(workers) >= 2
    assert not left
