"""The commands that a page may give, and their way from the server's thread to the stack."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from pico_common.errors import InputError
from pico_common.geometry import Velocity, clamp
from pico_common.settings import updated
from pico_maze_bringup.stack_settings import StackSettings

Reply = Callable[[bool, str], None]  # whether the command was obeyed, and a line for people

CANCEL_GOAL = "cancel_goal"
PAGE_SERVICES = ("start", "pause", "reset", CANCEL_GOAL)
_NUMBERS = {**dict.fromkeys(PAGE_SERVICES, 0), "goal": 2, "drive": 3}
_MOST_WAITING = 32
_DRIVE_LIFE_S = 0.3
_REVERSE_SHARE = 0.5  # of the top speed, as at the keyboard: the laser does not look backwards


class Controls(Protocol):
    """A stack, over ROS or in the direct chain. A method that cannot act raises InputError."""

    def call(self, service: str, reply: Reply) -> None: ...

    def set_goal(self, x_m: float, y_m: float) -> None:
        """In the map's frame."""

    def drive(self, wish: Velocity) -> None:
        """The wish passes the guard, and lapses unless it is renewed."""


class StackObserver(Protocol):
    """Hears of resets and goals, whether they came from a page or from elsewhere."""

    def reset(self) -> None: ...

    def set_goal(self, x_m: float, y_m: float) -> None: ...


@dataclass(frozen=True)
class PageCommand:
    """`goal` has x and y in metres. `drive` has ahead, left and turn, as shares of the limits."""

    name: str
    values: tuple[float, ...] = ()

    @classmethod
    def parse(cls, message: dict[str, Any]) -> "PageCommand":
        name, values = message.get("command"), message.get("values", [])
        if not isinstance(name, str) or name not in _NUMBERS:
            raise InputError(f"the commands are {', '.join(_NUMBERS)}")
        if not (isinstance(values, list) and len(values) == _NUMBERS[name]) or not all(
            type(value) in (int, float) and abs(value) < 1e9 for value in values
        ):
            raise InputError(f"{name} takes {_NUMBERS[name]} finite numbers")
        return cls(name, tuple(map(float, values)))

    @property
    def moves(self) -> bool:
        return self.name == "drive" and any(self.values)


STAND_STILL = PageCommand("drive", (0.0, 0.0, 0.0))


class CommandQueue:
    """The server puts commands in, and the run obeys them between its steps."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: deque[tuple[PageCommand, Reply, float]] = deque(maxlen=_MOST_WAITING)

    def put(self, command: PageCommand, reply: Reply) -> None:
        with self._lock:
            if self._waiting and command.name == self._waiting[-1][0].name == "drive":
                self._waiting.pop()
            self._waiting.append((command, reply, time.monotonic()))

    def obey(self, controls: Controls, settings: StackSettings) -> None:
        with self._lock:
            waiting = list(self._waiting)
            self._waiting.clear()
        for command, reply, given_s in waiting:
            try:
                if command.name == "goal":
                    _set_goal(controls, settings, *command.values)
                    reply(True, "goal sent")
                elif command.name != "drive":
                    controls.call(command.name, reply)
                elif not command.moves or time.monotonic() - given_s < _DRIVE_LIFE_S:
                    controls.drive(_wish(command, settings))
            except InputError as error:
                reply(False, str(error))


def _set_goal(controls: Controls, settings: StackSettings, x_m: float, y_m: float) -> None:
    # The settings know which strategies take goals, and how far away one may be.
    updated(settings, {"decision.goal": {"kind": "place", "ahead_m": x_m, "left_m": y_m}})
    controls.set_goal(x_m, y_m)


def _wish(command: PageCommand, settings: StackSettings) -> Velocity:
    (ahead, left, turn), robot = (clamp(share, -1, 1) for share in command.values), settings.robot
    left = left if robot.holonomic else 0.0
    speed_mps = robot.max_speed_mps / max(1.0, math.hypot(ahead, left))
    ahead *= 1.0 if ahead > 0 else _REVERSE_SHARE
    return Velocity(ahead * speed_mps, left * speed_mps, turn * robot.max_turn_radps)
