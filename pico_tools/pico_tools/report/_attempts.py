"""A run as a series of attempts, each from setting off to an ending, as the statuses show them."""

from dataclasses import dataclass

from pico_common.geometry import Pose
from pico_common.values.status import Reason, State, Status
from pico_tools.report.packing import Json, words

_LEAST_STEP_M = 0.05  # shorter steps would add up the noise of a pose at rest
_LONGEST_STEP_M = 0.5  # a longer one is a correction of the pose


def is_by_hand(status: Status) -> bool:
    return status.state is State.PAUSED and status.reason in (Reason.TELEOP, Reason.OBSTACLE)


def is_held_by_a_person(status: Status) -> bool:
    return status.reason in (Reason.NOT_STARTED, Reason.EMERGENCY_STOP, Reason.CARRIED)


def state_name(status: Status, seeks_exit: bool) -> str:
    """The stack says ESCAPED at the end of any mission, and PAUSED while it is driven by hand."""
    if status.reason is Reason.EMERGENCY_STOP:
        return words(status.reason)
    if status.state is State.ESCAPED and not seeks_exit:
        return "reached"
    return "by hand" if is_by_hand(status) else words(status.state)


@dataclass
class Attempt:
    number: int
    start_s: float
    end_s: float
    time_s: float = 0.0  # without the time for which a person held the robot
    distance_m: float = 0.0
    ending: str = ""

    def __str__(self) -> str:
        ending = self.ending or "unfinished"
        return f"attempt {self.number}: {ending}, {self.time_s:.1f} s, {self.distance_m:.1f} m"

    def packed(self) -> Json:
        return {
            "number": self.number,
            "t": round(self.start_s, 3),
            "end": round(self.end_s, 3),
            "time": round(self.time_s, 2),
            "distance": round(self.distance_m, 2),
            "ending": self.ending,
        }


class Attempts:
    def __init__(self) -> None:
        self.all: list[Attempt] = []
        self._open: Attempt | None = None
        self._place, self._held = Pose(), False

    def add(self, time_s: float, status: Status, pose: Pose, seeks_exit: bool) -> Attempt | None:
        """Returns the attempt that begins now, if one does."""
        if attempt := self._open:
            self._extend(attempt, time_s, pose)
        elif status.state is State.DRIVING:
            self._open, self._place = Attempt(len(self.all) + 1, time_s, time_s), pose
            self.all.append(self._open)
        self._held = is_held_by_a_person(status)
        if status.reason is Reason.CARRIED:
            self.end(words(status.reason))
        elif status.state in (State.ESCAPED, State.NO_EXIT):
            self.end(state_name(status, seeks_exit))
        return None if attempt else self._open

    def end(self, ending: str) -> None:
        if self._open:
            self._open.ending, self._open = ending, None

    def _extend(self, attempt: Attempt, time_s: float, pose: Pose) -> None:
        attempt.time_s += 0.0 if self._held else time_s - attempt.end_s
        attempt.end_s = time_s
        if (step_m := pose.distance_to(self._place)) >= _LEAST_STEP_M:
            attempt.distance_m += step_m if step_m < _LONGEST_STEP_M else 0.0
            self._place = pose
