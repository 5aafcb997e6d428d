"""--watch for a simulated run: its page, its pace, and a judge that allows for a person."""

import time
from collections.abc import Sequence
from typing import Any, cast

from pico_common.geometry import Pose
from pico_common.stopping import StopRequest
from pico_common.values.status import Reason, Status
from pico_maze_bringup.chain import Chain, Outputs
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Result
from pico_tools.output.run_log import RunLog
from pico_tools.watch.chain_controls import ChainControls
from pico_tools.watch.controls import Controls
from pico_tools.watch.feed import Feed
from pico_tools.watch.options import announcement
from pico_tools.watch.server import PageServer

_WAIT_FOR_VIEWER_S = 20.0
_AT_REST_M = 1e-4  # in one tick


class WatchedRun:
    """A context manager. Give `join` to the function that runs, and call `on_step` at each step."""

    def __init__(self, log: RunLog, host: str, port: int) -> None:
        self._log, self._feed = log, Feed(log.title, log.settings, log.maze)
        self._server = PageServer(self._feed, host, port)
        self._controls: Controls | None = None
        self._judge: _PatientJudge | None = None

    def __enter__(self) -> "WatchedRun":
        print(announcement(self._server.addresses))
        print(f"the run begins when it is opened, or in {_WAIT_FOR_VIEWER_S:.0f} s", flush=True)
        deadline_s, orphaned = time.monotonic() + _WAIT_FOR_VIEWER_S, StopRequest()
        while not (self._server.viewer_count or orphaned) and time.monotonic() < deadline_s:
            time.sleep(0.05)
        return self

    def __exit__(self, *_: object) -> None:
        verdict = self._judge and self._judge.verdict
        self._feed.ending = f"{verdict or 'broken off'}; the report is in {self._log.folder}"
        self._server.close()

    def join(self, judge: Judge, stack: Any) -> Judge:
        """`stack` is the direct chain, or a ROS node in the domain of the stack's nodes."""
        if isinstance(stack, Chain):
            self._controls = ChainControls(stack, self)
        else:
            from pico_tools.watch.ros_controls import RosControls

            self._controls = RosControls(stack, self._log.settings.ros, self.reset)
            self._controls.follow_goals(self.set_goal)
        self._judge = _PatientJudge(judge)
        return cast(Judge, self._judge)

    def on_step(self, outputs: Outputs, true_pose: Pose) -> None:
        self._feed.add(outputs, true_pose)
        if self._judge and self._judge.door_shares:
            self._feed.set_doors(self._judge.door_shares)
            self._log.report.set_doors(self._judge.door_shares)
        if outputs.command and outputs.command.status.reason is Reason.TELEOP:
            self._take_over()
        if isinstance(self._controls, ChainControls):
            self._controls.now_s = outputs.readings.stamp_s
        if self._controls:
            self._server.commands.obey(self._controls, self._log.settings)

    def reset(self) -> None:
        self._feed.reset()
        self._take_over()

    def set_goal(self, x_m: float, y_m: float) -> None:
        self._feed.set_goal(x_m, y_m)
        self._log.report.set_goal(x_m, y_m)
        self._take_over()

    def _take_over(self) -> None:
        if self._judge and not self._judge.taken_over:
            self._judge.taken_over = True
            print("the run is no longer timed, and goes on until Ctrl-C", flush=True)


class _PatientJudge:
    """Stops the judge's clock while the robot waits for Start, and for good once it is steered.

    With its clock stopped, the judge still sees a collision, but no standstill and no finish.
    """

    def __init__(self, judge: Judge) -> None:
        self.taken_over = False
        self.door_shares: Sequence[float] = ()
        self._judge = judge
        self._waiting, self._stopped_s = False, 0.0
        self._last: tuple[float, Pose] | None = None

    def on_doors(self, open_shares: Sequence[float]) -> None:
        self.door_shares = open_shares
        self._judge.on_doors(open_shares)

    def observe(
        self, stamp_s: float, true_pose: Pose, status: Status | None, contact: bool = False
    ) -> Result | None:
        (last_s, last_pose), self._last = self._last or (stamp_s, true_pose), (stamp_s, true_pose)
        self._waiting = status.reason is Reason.NOT_STARTED if status else self._waiting
        if self.taken_over or (self._waiting and last_pose.distance_to(true_pose) < _AT_REST_M):
            self._stopped_s += stamp_s - last_s
        heard = None if self.taken_over else status
        return self._judge.observe(stamp_s - self._stopped_s, true_pose, heard, contact)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._judge, name)
