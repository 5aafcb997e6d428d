"""Nodes that share a process hand each other their values, and read each other topic once.

DDS would copy every message for each of them, and wake the process for each copy.
"""

from collections import deque
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

from pico_common.ros.inbox import Inbox

Listener = Callable[..., Any]

_COMPOSED: "WeakKeyDictionary[Any, Neighbours]" = WeakKeyDictionary()  # by their ROS context


class Backlog:
    """As an `Inbox`, for the values of a neighbour."""

    def __init__(self, callback: Listener, depth: int) -> None:
        self._callback, self._values = callback, deque[Any](maxlen=depth)
        self.add = self._values.append

    def read(self) -> None:
        while self._values:
            self._callback(self._values.popleft())


class FanOut(list[Listener]):
    def __call__(self, *message: Any) -> None:
        for listener in self:
            listener(*message)


class Neighbours:
    """A topic is handed over if its publisher was made first. Names are resolved ones."""

    def __init__(self) -> None:
        self.outlets: dict[str, FanOut] = {}
        self.heard: dict[tuple[str, bool], FanOut] = {}  # by name, and whether it is deferred
        self.inboxes: dict[str, Inbox] = {}
        self.readers = FanOut()  # each reads a node's inboxes; one timer serves them all


def compose(context: Any) -> None:
    """From now on, the nodes of this context are neighbours. They must share one thread."""
    _COMPOSED[context] = Neighbours()


def neighbours_of(node: Any) -> Neighbours:
    """Of a node that was not composed: only itself."""
    return _COMPOSED.get(node.context) or Neighbours()
