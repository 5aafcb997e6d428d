"""Run nodes until a signal or the end of their launcher, then shut them down in order."""

import ctypes
import gc
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from pico_common import _kernels
from pico_common.errors import InputError
from pico_common.ros._neighbours import compose
from pico_common.ros._strain import PROCESS
from pico_common.stopping import StopRequest, stop_signals

try:
    # It takes a tenth of the time for each message, and calls back in order of arrival.
    from rclpy.experimental import EventsExecutor as Executor
except ImportError:  # before rclpy 7.1.4
    Executor = SingleThreadedExecutor

_POLL_S = 0.1
_IDLE_POLL_S = 0.25  # well over the period of the stages, so that it seldom wakes a process
_NICENESS = 7
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # of glibc's mallopt


class Session:
    """A ROS context with an executor, and the nodes that it owns."""

    def __init__(self, context: Any, stop: StopRequest) -> None:
        self.context, self.stop = context, stop
        self.nodes: list[Any] = []
        self._executor = Executor(context=context)

    def add(self, make_node: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        node = make_node(*arguments, context=self.context, **options)
        self.nodes.append(node)
        self._executor.add_node(node)
        self.spin_once(0.0)  # from here on, its callbacks are queued in order of arrival
        return node

    def spin_once(self, timeout_s: float = _POLL_S) -> None:
        self._executor.spin_once(min(max(timeout_s, 0.0), _POLL_S))

    def spin(self) -> None:
        while not self.stop:
            self._executor.spin_once(_IDLE_POLL_S)

    def close(self) -> None:
        self._executor.shutdown()
        for node in reversed(self.nodes):
            node.destroy_node()


@contextmanager
def ros_session(arguments: Sequence[str] = ()) -> Iterator[Session]:
    """rclpy's own signal handlers are not used: they end the context before a last message."""
    with stop_signals() as stop:
        context = rclpy.Context()
        rclpy.init(
            args=list(arguments), context=context, signal_handler_options=SignalHandlerOptions.NO
        )
        session = Session(context, stop)
        try:
            yield session
        finally:
            session.close()
            context.shutdown()


def run_main(body: Callable[[Session], int | None]) -> int:
    """The `main` of a node's process; it returns the exit status."""
    try:
        with ros_session(sys.argv) as session:
            return body(session) or 0
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


def run_node(make_node: Callable[..., Any], urgent: bool = False) -> int:
    """Nodes that are not `urgent` give way to the guard when cores are scarce."""
    return run_nodes([make_node], urgent)


def run_nodes(makers: Sequence[Callable[..., Any]], urgent: bool = False) -> int:
    """As `run_node`, for several nodes that share a process."""
    if not urgent:
        os.nice(_NICENESS)  # before DDS starts its threads, which inherit it

    _keep_freed_memory()

    def body(session: Session) -> None:
        if len(makers) > 1:
            compose(session.context)
        for make_node in makers:
            session.add(make_node)
        if urgent and _kernels.failures:
            why = next(iter(_kernels.failures.values()))
            session.nodes[0].get_logger().info(f"running on NumPy alone, which is slower: {why}")
        if not urgent:
            PROCESS.follow(session.nodes[0])
        gc.freeze()  # or a full collection would hold the node up while it combs through SciPy
        session.spin()

    return run_main(body)


def _keep_freed_memory() -> None:
    """By default, each camera frame's buffers go back to the kernel and are faulted in again."""
    with suppress(AttributeError):  # not glibc
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_THRESHOLD, 8 << 20)
        mallopt(_M_TRIM_THRESHOLD, 16 << 20)
