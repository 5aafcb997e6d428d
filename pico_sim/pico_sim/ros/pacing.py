"""How long a simulator waits after each tick: for the wall clock, or for the nodes."""

import time
from typing import Any, Protocol

from std_msgs.msg import Empty, Header

from pico_common.errors import RunError
from pico_common.messages import topics
from pico_common.messages.conversions import seconds
from pico_common.messages.lockstep import Work
from pico_common.ros.spinning import Session
from pico_common.values.readings import Readings
from pico_sim.robot.settings import TICK_S

_MOST_BEHIND_S = 0.1  # beyond this, lost time is not made up by a burst of ticks
_UNANSWERED_TICK_S = 0.005  # nothing answers a tick without a scan, but the watchdog needs a turn
_ABSENT_TICK_S = 0.25  # while a node is starting, or being restarted
_ABSENT_LIMIT_S = 90.0
_ECHO_LOST_S = 10.0  # it is sent again, as it must be if it went before its subscriber was found
_LONGEST_CASCADE = 4  # such as the clock, the watchdog's timer, its command, and one to spare


class Pace(Protocol):
    def wait(self, readings: Readings) -> None: ...


class RealTime:
    def __init__(self, session: Session) -> None:
        self._session, self._due_s = session, time.monotonic()

    def wait(self, readings: Readings) -> None:
        self._due_s = max(self._due_s + TICK_S, time.monotonic() - _MOST_BEHIND_S)
        self._session.spin_once(0.0)
        while (left_s := self._due_s - time.monotonic()) > 0:
            self._session.spin_once(left_s)


class _Echo:
    """A message to ourselves. When it is back, all that this process sent earlier has been read."""

    def __init__(self, session: Session, node: Any) -> None:
        self._session, self._is_back = session, True
        self._outlet = node.create_publisher(Empty, "~/_echo", 1)
        node.create_subscription(Empty, "~/_echo", self._on_echo, 1)

    def wait(self) -> None:
        self._is_back = False
        while not (self._is_back or self._session.stop):
            self._outlet.publish(Empty())
            until_s = time.monotonic() + _ECHO_LOST_S
            while not self._is_back and time.monotonic() < until_s:
                self._session.spin_once()

    def _on_echo(self, _: Any) -> None:
        self._is_back = True


class Lockstep:
    """Waits until every stage has finished with the tick, so a slow machine only takes longer.

    Work that has not been reported for a long while counts as absent, and is waited for only
    briefly until it is heard of again. Nodes in other processes begin as absent.
    """

    def __init__(self, session: Session, node: Any, same_process: bool) -> None:
        self._session = session
        self._unused: set[Work] = getattr(node, "unused_work", set())
        self._patience_s = 60.0 if same_process else 10.0
        self._absent: dict[Work, float] = {}
        if not same_process:
            self.expect_again()
        self._echo = _Echo(session, node) if same_process else None
        self._pending: set[Work] = set()
        self._stamps_s: list[float] = []
        node.create_subscription(Header, topics.LOCKSTEP.name, self._on_done, 100)

    def expect_again(self) -> None:
        """Say that nodes are being started."""
        self._absent = dict.fromkeys(Work, time.monotonic())

    def wait(self, readings: Readings) -> None:
        began_s = time.monotonic()
        # Work is reported under the stamp of its input, which is older for a late scan.
        self._stamps_s = [each.stamp_s for each in (readings.scan, readings.frame) if each]
        self._pending = {Work.COMMAND, Work.MAP, Work.DECISION} if readings.scan else set()
        self._pending |= {Work.ARROWS} if readings.frame else set()
        self._pending -= self._unused
        while not self._session.stop:
            waited_s = time.monotonic() - began_s
            if (left_s := self._longest_wait_s(bool(readings.scan)) - waited_s) <= 0:
                break
            self._session.spin_once(left_s)
        if self._echo and not readings.scan:
            for _ in range(_LONGEST_CASCADE):
                self._echo.wait()
        for work in self._pending:
            if time.monotonic() - self._absent.setdefault(work, began_s) > _ABSENT_LIMIT_S:
                raise RunError(f"the node that makes the {work.value} has stopped answering")

    def _longest_wait_s(self, has_scan: bool) -> float:
        if self._pending:
            return _ABSENT_TICK_S if self._pending <= self._absent.keys() else self._patience_s
        return 0.0 if has_scan or self._echo else _UNANSWERED_TICK_S

    def _on_done(self, message: Any) -> None:
        work = Work(message.frame_id)
        self._absent.pop(work, None)
        if any(abs(seconds(message.stamp) - stamp_s) < TICK_S / 2 for stamp_s in self._stamps_s):
            self._pending.discard(Work.DECISION if work is Work.SKIPPED else work)
