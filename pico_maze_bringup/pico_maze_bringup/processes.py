"""The processes of a plan, where there is no `ros2 launch` or a run needs their ids."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import IO, Any

from pico_maze_bringup.node_table import RECORDER, NodeSpec
from pico_maze_bringup.plan import RESPAWN_DELAY_S, Plan, node_environment

_BAD_INPUT = 2
_GRACE_S = 8.0
# Ctrl-C would raise in a node that is still importing. A group is better than a session for that,
# because Linux shares time equally between sessions, whatever their niceness.
_OUT_OF_CTRL_C: dict[str, Any] = (
    {"process_group": 0} if sys.version_info >= (3, 11) else {"start_new_session": True}
)


class NodeProcesses:
    """A context manager. A node that ends is started again, unless it refused its input."""

    def __init__(self, plan: Plan, log: IO[Any] | None = None) -> None:
        self._plan, self._log = plan, log
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.refused: list[str] = []
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> "NodeProcesses":
        self._scratch = tempfile.TemporaryDirectory(prefix="pico-")
        for node in self._plan.executables:
            self._start(node)
        self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._watcher.join()
        # The recorder goes last, so that the bag has the others' last messages.
        _end([each for name, each in self.processes.items() if name != RECORDER.name])
        _end(list(self.processes.values()))
        self._scratch.cleanup()

    def _start(self, node: NodeSpec) -> None:
        arguments = self._plan.ros_arguments(node, Path(self._scratch.name))
        members = [member.name for member in node.members]
        self.processes[node.name] = subprocess.Popen(
            [sys.executable, "-m", node.module, *members, "--ros-args", *arguments],
            env=os.environ | node_environment(),
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            **_OUT_OF_CTRL_C,
        )

    def _watch(self) -> None:
        while not self._closing.wait(RESPAWN_DELAY_S):
            for node in self._plan.executables:
                status = self.processes[node.name].poll()
                if status is None or node.name in self.refused:
                    continue
                if status == _BAD_INPUT:
                    self.refused.append(node.name)
                    continue
                note = f"{node.name} ended with status {status}; starting it again"
                print(note, file=self._log or sys.stderr, flush=True)
                self._start(node)


def _end(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
    deadline_s = time.monotonic() + _GRACE_S
    for process in processes:
        try:
            process.wait(max(deadline_s - time.monotonic(), 0.1))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
