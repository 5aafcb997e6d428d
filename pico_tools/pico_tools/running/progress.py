"""Live progress of a run in the terminal."""

import math
import time
from types import TracebackType

from rich.console import Console
from rich.live import Live
from rich.text import Text

from pico_common.geometry import Pose
from pico_maze_bringup.chain import Outputs

_REDRAW_S = 0.2
_PLAIN_LINE_S = 5.0  # into a file or a pipe, a line this often


class RunProgress:
    def __init__(self) -> None:
        self._console = Console(stderr=True)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._shown_s = self._began_s = time.monotonic()
        self._first_stamp_s = math.nan
        self._pose: Pose | None = None
        self._distance_m = 0.0
        self._state = self._reason = ""

    @property
    def halt(self) -> str:
        """Why the robot last said that it had halted; empty if it has driven on since."""
        return self._reason if self._state == "halted" else ""

    def __enter__(self) -> "RunProgress":
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._live.stop()

    def on_step(self, outputs: Outputs, true_pose: Pose) -> None:
        now_s, stamp_s = time.monotonic(), outputs.readings.stamp_s
        if self._pose is None:
            self._first_stamp_s, self._began_s, self._shown_s = stamp_s, now_s, now_s
        self._distance_m += true_pose.distance_to(self._pose or true_pose)
        self._pose = true_pose
        if outputs.command:
            status = outputs.command.status
            self._state, self._reason = status.state.name.lower(), status.text
        if now_s - self._shown_s < (_REDRAW_S if self._console.is_terminal else _PLAIN_LINE_S):
            return
        self._shown_s, run_s = now_s, stamp_s - self._first_stamp_s
        pace = run_s / max(now_s - self._began_s, 1e-3)
        line = Text.assemble(
            f"{run_s:6.1f} s {self._distance_m:6.1f} m {pace:5.1f}× real time  ",
            (self._state, "bold cyan"),
            f"  {self._reason}",
        )
        if self._console.is_terminal:
            self._live.update(line, refresh=True)
        else:
            self._console.print(line, soft_wrap=True)
