"""Recordings of sound robots, in which the stack must find nothing wrong."""

from collections import Counter
from collections.abc import Iterator

from pico_common.errors import InputError
from pico_common.values.status import Reason, State
from pico_tools.bags.reader import Bag
from pico_tools.bags.replay import Replay, settings_for
from pico_tools.bench.harness.findings import Figure, Finding, Note
from pico_tools.bench.harness.session import Bench

_BAGS = {
    "macfirst_floor_take_2": None,
    "laser_scan_matcher_demo.bag": None,
    "leg_tracker_negative_2.bag": "/right_scan",
    "intel_lab": None,
}
# A recording may truly lack messages. Only a halt that calls a reading wrong is false.
_TRUE_OF_GAPS = (Reason.NO_LASER, Reason.NO_ODOMETRY, Reason.NODE_SILENT, Reason.NOT_STARTED)


def run(bench: Bench) -> Iterator[Finding]:
    for name, topic in list(_BAGS.items())[: bench.count]:
        try:
            halts = _halts(Bag(bench.data / "bags" / name, topic), bench)
        except InputError as error:
            yield Note(f"not measured: {error}")
            continue
        false = sum(count for reason, count in halts.items() if reason not in _TRUE_OF_GAPS)
        kinds = ", ".join(f"{reason.name} {count}" for reason, count in halts.items())
        measured = f"{false} (all halts: {kinds or 'none'})"
        yield Figure(f"{name}: false halts", measured, "0", not false, false)


def _halts(bag: Bag, bench: Bench) -> Counter[Reason]:
    replay, reason = Replay(bag, settings_for(bag, bench.changes)), None
    halts: Counter[Reason] = Counter()
    for readings in bag.readings(frames=False):
        if command := replay.step(readings).command:
            before, status = reason, command.status
            reason = status.reason if status.state is State.HALTED else None
            halts.update([reason] if reason not in (None, before) else [])
    return halts
