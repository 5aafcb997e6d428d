"""A simulated robot to practise with: it waits for its user, and can be carried back."""

import math
import os
import select
import sys
import time
from typing import Any

from std_srvs.srv import Trigger

from pico_common.ros.spinning import Session
from pico_common.values.status import State
from pico_sim.judging.judge import Judge
from pico_sim.judging.result import Result
from pico_sim.robot.settings import TICK_S
from pico_sim.ros.pacing import RealTime
from pico_sim.simulator import Simulator

_CARRYING_S = 2.0
_WAITING = (State.WAITING, State.PAUSED)


class Practice:
    """The judge's clock runs only while the robot moves, or a stack is trying to drive it."""

    def __init__(self, session: Session, node: Any, world: Simulator) -> None:
        self._session, self._node, self._world = session, node, world
        self._judge, self._judged_s = Judge(world.maze, node.config.robot), 0.0
        self._has_moved = self._had_stack = False
        node.create_service(Trigger, "put_back", self._on_put_back)
        if world.maze.goal.kind == "everywhere":
            node.show_map_to(self)

    def on_map(self, grid: Any) -> None:
        self._judge.on_map(grid)

    def run(self, stay: bool) -> Result | None:
        """Until the first verdict; if it is to `stay`, until it is stopped. Returns the last."""
        self._node.get_logger().info(f"{self._world.maze.name}: waiting for commands")
        pace, last = RealTime(self._session), None
        while not self._session.stop and (stay or not last):
            before = self._world.pose
            readings = self._node.tick(self._world)
            step = before.to(self._world.pose)
            verdict = self._observe(math.hypot(step.x, step.y, step.yaw) > 1e-9)
            if verdict and verdict is not last:
                print(last := verdict, flush=True)
            pace.wait(readings)
            if _enter_was_pressed():
                self._put_back()
        if not last:
            print("stopped before a verdict", flush=True)
        return last

    def _observe(self, moves: bool) -> Result | None:
        node, world = self._node, self._world
        self._has_moved |= moves
        if node.status:
            self._had_stack = True
            if not node.count_publishers(node.resolve_topic_name("status")):
                node.status = None
        if node.status:
            # Until it moves, a stack that was carried back may still tell of its last ending.
            is_trying = node.status.state not in _WAITING and (
                self._has_moved or node.status.state == State.DRIVING
            )
        else:  # somebody else's program, which says nothing of its state
            is_trying = self._has_moved and not self._had_stack
        self._judged_s += TICK_S if moves or is_trying else 0.0
        node.inform(self._judge, world)
        return self._judge.observe(self._judged_s, world.pose, node.status, world.contact)

    def _on_put_back(self, _: Any, response: Any) -> Any:
        self._put_back()
        response.success, response.message = True, "the robot is back at the start"
        return response

    def _put_back(self) -> None:
        """The sensors go on meanwhile, as those of a robot in somebody's arms do."""
        world = self._world
        world.lift()
        for _ in range(round(_CARRYING_S / TICK_S)):
            self._node.tick(world)
            time.sleep(TICK_S)
        world.put_down(world.maze.start)
        self._judge = Judge(self._judge.maze, self._node.config.robot)
        self._has_moved = False
        print("put back at the start", flush=True)


def _enter_was_pressed() -> bool:
    """Only in the foreground of a terminal: a job in the background is stopped if it reads."""
    try:
        ours = sys.stdin.isatty() and os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:
        return False
    return bool(ours and select.select([sys.stdin], [], [], 0)[0] and sys.stdin.readline())
