"""What people told the stack and what it answered, by time, for a replay without the journals."""

import itertools
import math
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pico_common.errors import InputError
from pico_common.geometry import Velocity
from pico_common.journal.told import SETTINGS, Told, read_told
from pico_common.messages import topics
from pico_common.values.readings import Readings
from pico_common.values.status import Command, Reason, State, Status
from pico_maze_bringup.chain import Chain, Outputs
from pico_tools.bags.journal._archive import OpenBag
from pico_tools.bags.timing._arrivals import Cues

_NOT_SHOWN = ("smoothed", "averaged")  # the extrema hold the filtered scan
_AT_ONCE_S = 1e-6  # times pass through whole nanoseconds


class History:
    """In a bag without a `told` topic, the statuses, keys and resets show what people did."""

    def __init__(self, bag: OpenBag, fixed: Collection[str]) -> None:
        self._fixed = fixed  # the settings that stay as the chain has them
        self._bag, self._has_told = bag, bool(bag.own_topic(topics.TOLD))
        wanted = {name: each for name, each in topics.OF_OUTPUTS.items() if name not in _NOT_SHOWN}
        wanted |= {"status": topics.STATUS, "bell": topics.BELL, "reset": topics.RESETS}
        self._places = {bag.own_topic(topic): (name, topic.kind) for name, topic in wanted.items()}
        self._places[bag.own_topic(topics.TELEOP)] = "keys", Velocity
        self._places[bag.command_topic] = "velocity", Velocity
        self._cues = Cues(self._values())
        self._velocity, self._started = Velocity(), self._has_told or not self._waited()
        waits = [] if self._started else [(-math.inf, Told("drive_safe", "pause"))]
        self._told = Cues([*waits, *all_told(bag)])

    def _waited(self) -> bool:
        """Whether the run waited for the start service. Its first statuses may be missing."""
        if not self._bag.own_topic(topics.STATUS):
            return False
        statuses = (value for _, (place, value) in self._values() if place == "status")
        telling = (each for each in statuses if _is_held(each) or each.state is State.DRIVING)
        return any(map(_is_held, itertools.islice(telling, 1)))

    def catch_up(self, chain: Chain, now_s: float) -> tuple[Outputs, Velocity | None]:
        """Tell the chain what came before this step.

        Returns what the run made of the step, and the command that it sent at this very instant.
        """
        then, sent, status = Outputs(Readings(now_s)), None, None
        for _, told in self._told.due(now_s + _AT_ONCE_S):
            self._obey(chain, told)
        for time_s, (place, value) in self._cues.due(now_s + _AT_ONCE_S):
            if place == "velocity":
                self._velocity = value
                if time_s < now_s - _AT_ONCE_S:
                    chain.driver.on_recorded_command(value, time_s)
                else:
                    sent = value
            elif place == "status":
                status = value
            elif place == "bell":
                then.bell = True
            elif place in topics.OF_OUTPUTS and (value.stamp_s or place != "arrows"):
                setattr(then, place, value)
            if not self._has_told:
                self._infer(chain, place, value)
        then.command = status and Command(self._velocity, status)
        return then, sent

    def _obey(self, chain: Chain, told: Told) -> None:
        try:
            if told.method == SETTINGS:
                changes = told.arguments[0].items()
                kept = {key: value for key, value in changes if key not in self._fixed}
                told = replace(told, arguments=(kept,))
            chain.obey(told)
        except (InputError, LookupError, AttributeError, TypeError):
            return  # it was meant for another strategy, or another version

    def _infer(self, chain: Chain, place: str, value: Any) -> None:
        if place == "reset":
            chain.reset()
            self._started = True
        elif place == "keys":
            chain.drive_by_hand(value)
            self._started = False
        elif isinstance(value, Status):
            if self._started and _is_held(value):
                chain.pause()
                self._started = False
            elif not self._started and value.state is State.DRIVING:
                chain.start()
                self._started = True

    def _values(self) -> Iterator[tuple[float, tuple[str, Any]]]:
        for time_s, record in self._bag.timed(*self._places):
            place, kind = self._places[record.topic.name]
            try:
                value = None if isinstance(kind, str) else self._bag.value_in(kind, record)
            except InputError:
                continue
            yield time_s, (place, value)


def _is_held(status: Status) -> bool:
    return status.state is State.PAUSED or status.reason is Reason.NOT_STARTED


def all_told(bag: OpenBag) -> list[tuple[float, Told]]:
    found = []
    for time_s, record in bag.timed(bag.own_topic(topics.TOLD)):
        with suppress(InputError, ValueError):
            told, ago_s = read_told(bag.value_in(str, record))
            found.append((time_s - ago_s, told))
    return sorted(found, key=lambda item: item[0])
