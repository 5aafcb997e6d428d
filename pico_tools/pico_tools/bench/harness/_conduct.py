"""What a robot said during a run, and for how long it stood without saying why."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pico_common.geometry import Pose, wrap
from pico_common.values.grid import FREE
from pico_common.values.map_revision import Placement
from pico_common.values.status import Reason, State
from pico_maze_bringup.chain import Outputs
from pico_sim.robot.settings import TICK_S

_STILL_M, _STILL_RAD = 0.05, 0.2
_ENDINGS = (State.ESCAPED, State.NO_EXIT)


@dataclass
class Statement:
    """One state and reason, held without a break. Times count from the start of the simulation."""

    state: State
    reason: Reason
    text: str
    from_s: float
    to_s: float

    def __str__(self) -> str:
        name = self.reason.name if self.reason else self.state.name
        return f"{name} from {self.from_s:.1f} to {self.to_s:.1f} s ({self.text})"


@dataclass
class Conduct:
    statements: list[Statement] = field(default_factory=list)  # all but plain driving
    unexplained_s: float = 0.0  # the most of one standstill for which no reason was given
    unexplained_at_s: float = 0.0
    farthest_m: float = 0.0  # from the start
    mended: bool = False  # the stack has said that it mends the scans
    map_lost: bool = False  # the map's free floor once shrank to under half

    @staticmethod
    def from_fields(fields: dict[str, Any]) -> "Conduct":
        """Of fields that have been through JSON."""
        statements = [
            Statement(**each | {"state": State(each["state"]), "reason": Reason(each["reason"])})
            for each in fields.get("statements", ())
        ]
        return replace(Conduct(**fields), statements=statements)

    @property
    def halts(self) -> list[Statement]:
        """Those of a robot that had been driving; it waits for its first readings in any case."""
        return [each for each in self.statements if each.state is State.HALTED and each.from_s > 1]

    @property
    def has_claimed(self) -> bool:
        """That it is done, or that there is no way, and it said nothing after that."""
        return bool(self.statements) and self.statements[-1].state in _ENDINGS


class ConductWatch:
    def __init__(self, start: Pose) -> None:
        self.conduct, self.elapsed_s = Conduct(), 0.0
        self._start = self._anchor = start
        self._said = (State.WAITING, Reason.NONE)
        self._unexplained_s, self._most_floor_m2, self._is_searching = 0.0, 0.0, False

    def on_step(self, outputs: Outputs, true_pose: Pose) -> None:
        self.elapsed_s = round(self.elapsed_s + TICK_S, 3)
        conduct = self.conduct
        if outputs.command:
            status = outputs.command.status
            self._hear(status.state, status.reason, status.text)
        self._watch_standstill(true_pose)
        conduct.farthest_m = max(conduct.farthest_m, true_pose.distance_to(self._start))
        conduct.mended |= bool(outputs.scan and outputs.scan.mended)
        if outputs.revision:  # while it looks for its place, it shows only what it sees
            self._is_searching = outputs.revision.placement is Placement.SEARCHING
        if (grid := outputs.grid) and not self._is_searching:
            floor_m2 = np.count_nonzero(grid.cells == FREE) * grid.resolution_m**2
            conduct.map_lost |= bool(floor_m2 < self._most_floor_m2 / 2)
            self._most_floor_m2 = max(self._most_floor_m2, floor_m2)

    def _hear(self, state: State, reason: Reason, text: str) -> None:
        is_new, self._said = (state, reason) != self._said, (state, reason)
        if self._is_silent:
            return
        if is_new:
            self.conduct.statements.append(Statement(state, reason, text, self.elapsed_s, 0.0))
        self.conduct.statements[-1].to_s = self.elapsed_s

    @property
    def _is_silent(self) -> bool:
        return self._said[1] is Reason.NONE and self._said[0] not in _ENDINGS

    def _watch_standstill(self, pose: Pose) -> None:
        anchor, conduct = self._anchor, self.conduct
        if pose.distance_to(anchor) > _STILL_M or abs(wrap(pose.yaw - anchor.yaw)) > _STILL_RAD:
            self._anchor, self._unexplained_s = pose, 0.0
        elif self._is_silent:  # a reason that only flickers does not start the count anew
            self._unexplained_s += TICK_S
        if self._unexplained_s > conduct.unexplained_s:
            conduct.unexplained_s, conduct.unexplained_at_s = self._unexplained_s, self.elapsed_s
