"""Where two sets of settings, or a replay and its recording, part ways on the same readings."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pico_common.geometry import Velocity
from pico_common.values.decision import Decision
from pico_maze_bringup.chain import Outputs
from pico_tools.report.events import JUNCTION_NAMES
from pico_tools.report.packing import words
from pico_tools.report.track import Track

_REJOINED_S = 1.0  # a shorter agreement does not end a difference
_SPEED_MPS, _TURN_RADPS, _PLACE_M = 0.1, 0.3, 0.2
_PLAN_SHARES = np.linspace(0, 1, 9)  # of its points, at which two plans are compared
_OUTPUT_OF = {
    **{"Junction": "crossing", "Arrow": "arrows", "Decision": "decision", "Plan": "decision"},
    **{"State": "command", "Command": "command", "Place": "localisation"},
}


@dataclass
class Difference:
    aspect: str
    start_s: float
    end_s: float
    first: str
    second: str
    labels: tuple[str, str] = ("A", "B")

    def __str__(self) -> str:
        return f"{self.aspect}: {self.labels[0]} “{self.first}”, {self.labels[1]} “{self.second}”"


class Comparison:
    """With `of_recording`, the second track is a recording, which may have begun late."""

    def __init__(self, of_recording: bool = False) -> None:
        self.of_recording = of_recording
        self.labels = ("replayed", "recorded") if of_recording else ("A", "B")
        self.differences: list[Difference] = []
        self._newest: dict[str, Difference] = {}

    def add(
        self, time_s: float, first: Track, second: Track, parted: bool = False
    ) -> list[Difference]:
        """The differences that begin now. With `parted`, even close commands count as one."""
        begun = []
        for aspect, one, other in _differing(first, second, parted):
            if self.of_recording and not getattr(second.latest, _OUTPUT_OF[aspect]):
                continue
            newest = self._newest.get(aspect)
            if newest and time_s - newest.end_s <= _REJOINED_S:
                newest.end_s = time_s
            else:
                self._newest[aspect] = Difference(aspect, time_s, time_s, one, other, self.labels)
                begun.append(self._newest[aspect])
        self.differences += begun
        return begun


def _differing(first: Track, second: Track, parted: bool) -> Iterator[tuple[str, str, str]]:
    mine, theirs = _conclusions(first.latest), _conclusions(second.latest)
    for aspect, conclusion in mine.items():
        if conclusion != theirs[aspect]:
            yield aspect, conclusion, theirs[aspect]
    one, other = first.velocity, second.velocity
    gap = Velocity(one.vx - other.vx, one.vy - other.vy, one.wz - other.wz)
    if parted or gap.speed > _SPEED_MPS or abs(gap.wz) > _TURN_RADPS:
        yield "Command", _command_text(one), _command_text(other)
    if first.pose.distance_to(second.pose) > _PLACE_M:
        yield "Place", _place_text(first), _place_text(second)
    if (plan := first.latest.decision) and (rival := second.latest.decision):
        yield from _differing_plans(plan, rival)


def _differing_plans(one: Decision, other: Decision) -> Iterator[tuple[str, str, str]]:
    """Only those for the same scan, since each is in the robot's frame at its stamp."""
    if one.stamp_s == other.stamp_s and len(one.path_x_m) and len(other.path_x_m):
        paths = [each.path_x_m + 1j * each.path_y_m for each in (one, other)]
        mine, theirs = (path[(_PLAN_SHARES * (len(path) - 1)).astype(int)] for path in paths)
        off_m = np.abs(mine[:, None] - paths[1]).min(axis=1)
        back_m = np.abs(theirs[:, None] - paths[0]).min(axis=1)
        if max(off_m.max(), back_m.max()) > _PLACE_M:
            worst = np.maximum(off_m, back_m).argmax()
            yield "Plan", _passing_text(mine[worst]), _passing_text(theirs[worst])


def _passing_text(place: complex) -> str:
    return f"by {place.real:.1f} m ahead, {place.imag:.1f} m left"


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
