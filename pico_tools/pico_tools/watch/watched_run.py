"""--watch for a simulated run: its page, its pace, and a judge that allows for a person."""

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

from pico_common.geometry import Pose
from pico_common.stopping import StopRequest
from pico_common.values.status import Status
from pico_maze_bringup.chain import Chain, Outputs
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Outcome, Result
from pico_tools.output.run_log import RunLog
from pico_tools.report._attempts import is_by_hand, is_held_by_a_person
from pico_tools.report.report import Report
from pico_tools.watch.chain_controls import ChainControls
from pico_tools.watch.controls import Controls
from pico_tools.watch.feed import Feed
from pico_tools.watch.options import announcement
from pico_tools.watch.server import PageServer

_WAIT_FOR_VIEWER_S = 20.0
_AT_REST = 1e-4  # metres and radians in one tick


class WatchedRun:
    """A context manager. Give `join` to the function that runs, and call `on_step` at each step."""

    def __init__(self, log: RunLog, host: str, port: int) -> None:
        self._log, self._feed = log, Feed(log.title, log.settings, log.maze)
        self._server = PageServer(self._feed, host, port)
        self._controls: Controls | None = None
        self._judge: _PatientJudge | None = None
        self._pages: list[Feed | Report] = [self._feed]  # those that must be told of commands

    def __enter__(self) -> "WatchedRun":
        print(announcement(self._server.addresses))
        print(f"the run begins when it is opened, or in {_WAIT_FOR_VIEWER_S:.0f} s", flush=True)
        deadline_s, orphaned = time.monotonic() + _WAIT_FOR_VIEWER_S, StopRequest()
        while not (self._server.viewer_count or orphaned) and time.monotonic() < deadline_s:
            time.sleep(0.05)
        return self

    def __exit__(self, *_: object) -> None:
        verdict = self._judge and self._judge.verdict
        told = [str(verdict)] if verdict else ["broken off", *self._feed.attempts[-1:]]
        self._feed.outcome = verdict.outcome.value if verdict else ""
        self._feed.ending = "; ".join([*told, f"the report is in {self._log.folder}"])
        self._server.close()

    def join(self, judge: Judge, stack: Any) -> Judge:
        """`stack` is the direct chain, or a ROS node in the domain of the stack's nodes."""
        if isinstance(stack, Chain):
            self._controls = ChainControls(stack, self)
        else:
            from pico_tools.watch.ros_controls import RosControls

            self._controls = RosControls(stack, self._log.settings.ros, self.reset)
            self._controls.follow_goals(self.set_goal)
            self._pages.append(self._log.report)
        self._controls.on_cancelled = self.cancel_goal
        self._judge = _PatientJudge(judge)
        return cast(Judge, self._judge)

    def on_step(self, outputs: Outputs, true_pose: Pose) -> None:
        self._feed.add(outputs, true_pose)
        if self._judge and self._judge.door_shares:
            self._feed.set_doors(self._judge.door_shares)
            self._log.report.set_doors(self._judge.door_shares)
        if outputs.command and is_by_hand(outputs.command.status):
            self._take_over()
        if isinstance(self._controls, ChainControls):
            self._controls.now_s = outputs.readings.stamp_s
        if self._controls:
            self._server.commands.obey(self._controls, self._log.settings)

    def reset(self) -> None:
        for page in self._pages:
            page.reset()
        self._take_over()

    def set_goal(self, x_m: float, y_m: float) -> None:
        for page in self._pages:
            page.set_goal(x_m, y_m)
        if self._judge and not self._judge.taken_over:
            print("the run is not judged until the goal is cancelled", flush=True)
            self._judge.has_goal = True

    def cancel_goal(self) -> None:
        for page in self._pages:
            page.cancel_goal()
        if self._judge:
            self._judge.has_goal = False

    def _take_over(self) -> None:
        if self._judge and not self._judge.steered:
            self._judge.steered = True
            print("the run is no longer timed, and goes on until Ctrl-C", flush=True)


class _PatientJudge:
    """Stops the judge's clock while the robot stands because of a person.

    While it has a goal or has been steered, only a fault of the robot's own ends the run.
    """

    def __init__(self, judge: Judge) -> None:
        self.steered = self.has_goal = False
        self.door_shares: Sequence[float] = ()
        self._judge = judge
        self._held, self._stopped_s = False, 0.0
        self._stops: dict[float, float] = {}  # all the time left out, up to each of its stamps
        self._last: tuple[float, Pose] | None = None
        self._judged_s = 0.0

    @property
    def taken_over(self) -> bool:
        return self.steered or self.has_goal

    @property
    def verdict(self) -> Result | None:
        return self._judge.verdict and self._on_the_runs_clock(self._judge.verdict)

    def on_doors(self, open_shares: Sequence[float]) -> None:
        self.door_shares = open_shares
        self._judge.on_doors(open_shares)

    def observe(
        self, stamp_s: float, true_pose: Pose, status: Status | None, contact: bool = False
    ) -> Result | None:
        if self._judge.verdict:
            return self.verdict
        last, self._last = self._last, (stamp_s, true_pose)
        self._held = is_held_by_a_person(status) if status else self._held
        if last and (self._held or self.taken_over) and _is_at_rest(last[1].to(true_pose)):
            self._stopped_s += stamp_s - last[0]
            self._stops[self._judged_s] = self._stopped_s
        else:
            self._judged_s = stamp_s - self._stopped_s
        heard = None if self.taken_over else status
        verdict = self._judge.observe(self._judged_s, true_pose, heard, contact)
        if verdict and self.taken_over and verdict.outcome is not Outcome.COLLISION:
            self._judge.verdict = None  # it is about a mission that the robot no longer has
        return self.verdict

    def _on_the_runs_clock(self, result: Result) -> Result:
        def unstopped(stamp_s: float | None) -> float | None:
            stops = (total_s for at_s, total_s in self._stops.items() if at_s < (stamp_s or 0))
            return stamp_s and stamp_s + max(stops, default=0.0)

        return replace(
            result,
            doors_open_at_s=tuple(map(unstopped, result.doors_open_at_s)),
            earlier_attempts=tuple(map(self._on_the_runs_clock, result.earlier_attempts)),
            started_at_s=unstopped(result.started_at_s),
            ended_at_s=unstopped(result.ended_at_s),
            closest_at_s=unstopped(result.closest_at_s),
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._judge, name)


def _is_at_rest(step: Pose) -> bool:
    return max(abs(step.x), abs(step.y), abs(step.yaw)) < _AT_REST
