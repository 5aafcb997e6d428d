"""The worlds of the BARN challenge: a Jackal crosses a field of cylinders to a goal."""

import csv
import math
import statistics
from collections.abc import Iterator

from pico_common.geometry import clamp
from pico_common.storage.files import read_text
from pico_tools.bench.harness.findings import Finding, Note, Table, plain
from pico_tools.bench.harness.runs import Case
from pico_tools.bench.harness.session import Bench
from pico_tools.bench.missions.arrivals import all_arrive, sent_to

_START, _GOAL = (-2.25, 3.0, math.pi / 2), "-2.25 13"
_TOP_SPEED_MPS, _TIME_ALLOWED_S = 2.0, 100.0


def score(time_s: float | None, reference_path_m: float) -> float:
    """The challenge's score for one run, which is 0.5 at best. A failed run has no time."""
    if time_s is None or time_s > _TIME_ALLOWED_S:
        return 0.0
    best_s = reference_path_m / _TOP_SPEED_MPS
    return best_s / clamp(time_s, 2 * best_s, 8 * best_s)


def run(bench: Bench) -> Iterator[Finding]:
    folder = bench.data / "barn"
    if not (table := folder / "path_lengths.csv").is_file():
        yield Note(f"not measured: {bench.data} has no barn/path_lengths.csv; see --data")
        return
    worlds = list(csv.DictReader(read_text(table).splitlines()))[: bench.count]
    paths = [str(folder / f"world_{world['world']}.world") for world in worlds]
    cases = [
        Case(path, "map", "differential", "jackal", bench.first_seed, preset="jackal", start=_START)
        for path in paths
    ]
    records = bench.runs([sent_to(case, _GOAL) for case in cases])
    scores, rows = [], []
    for world, record in zip(worlds, records, strict=True):
        scores.append(score(record.escape_s, float(world["path_length_m"])))
        time = f"{record.result.time_s:.1f} s" if record.result else ""
        rows.append((world["world"], record.outcome, time, f"{scores[-1]:.3f}"))
    yield from all_arrive("BARN", records)
    yield plain("mean score", statistics.mean(scores), "{:.3f}")
    yield Table("Each world", ("world", "outcome", "time", "score"), rows)
    yield Note(
        "The score is by the challenge's formula, but in our simulator, not its Gazebo. The robot "
        "has the preset's outline, and is timed until it rests at the goal, not 1 m before it."
    )
