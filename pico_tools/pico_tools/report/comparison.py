"""Where two sets of settings part ways on the same readings."""

from collections.abc import Iterator
from dataclasses import dataclass

from pico_common.geometry import Velocity
from pico_maze_bringup.chain import Outputs
from pico_tools.report.events import JUNCTION_NAMES
from pico_tools.report.packing import words
from pico_tools.report.track import Track

_REJOINED_S = 1.0  # a shorter agreement does not end a difference
_SPEED_MPS, _TURN_RADPS, _PLACE_M = 0.1, 0.3, 0.2


@dataclass
class Difference:
    aspect: str
    start_s: float
    end_s: float
    first: str
    second: str

    def __str__(self) -> str:
        return f"{self.aspect}: A “{self.first}”, B “{self.second}”"


class Comparison:
    def __init__(self) -> None:
        self.differences: list[Difference] = []
        self._newest: dict[str, Difference] = {}

    def add(self, time_s: float, first: Track, second: Track) -> list[Difference]:
        """The differences that begin at this instant."""
        begun = []
        for aspect, one, other in _differing(first, second):
            newest = self._newest.get(aspect)
            if newest and time_s - newest.end_s <= _REJOINED_S:
                newest.end_s = time_s
            else:
                self._newest[aspect] = Difference(aspect, time_s, time_s, one, other)
                begun.append(self._newest[aspect])
        self.differences += begun
        return begun


def _differing(first: Track, second: Track) -> Iterator[tuple[str, str, str]]:
    mine, theirs = _conclusions(first.latest), _conclusions(second.latest)
    for aspect, conclusion in mine.items():
        if conclusion != theirs[aspect]:
            yield aspect, conclusion, theirs[aspect]
    one, other = first.velocity, second.velocity
    gap = Velocity(one.vx - other.vx, one.vy - other.vy, one.wz - other.wz)
    if gap.speed > _SPEED_MPS or abs(gap.wz) > _TURN_RADPS:
        yield "Command", _command_text(one), _command_text(other)
    if first.pose.distance_to(second.pose) > _PLACE_M:
        yield "Place", _place_text(first), _place_text(second)


def _conclusions(out: Outputs) -> dict[str, str]:
    arrows = out.arrows.arrows if out.arrows else ()
    decision = out.decision
    return {
        "Junction": JUNCTION_NAMES[out.crossing.kind] if out.crossing else "none",
        "Arrow": ", ".join(words(arrow.direction) for arrow in arrows) or "none",
        "Decision": f"{words(decision.order)}: {decision.reason}" if decision else "none",
        "State": words(out.command.status.state) if out.command else "none",
    }


def _command_text(velocity: Velocity) -> str:
    return f"{velocity.vx:.2f} ahead, {velocity.vy:.2f} left, turn {velocity.wz:.2f}"


def _place_text(track: Track) -> str:
    return f"{track.pose.x:.2f}, {track.pose.y:.2f}"
