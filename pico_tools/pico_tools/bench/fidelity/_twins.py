"""Twins of simulated robots whose truth is known, and what tuning on them does for the true one."""

import statistics
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any

import numpy as np

from pico_common.settings import values_of
from pico_maze_bringup.stack_settings import load_settings, read_parameter_file
from pico_sim.judging.result import Outcome, Result
from pico_sim.loading import load_maze
from pico_sim.robot.profiles import sim_settings
from pico_sim.robot.stranger import stranger_faults
from pico_tools.bags.reader import Bag
from pico_tools.bench.harness.findings import Figure, Finding, Note, Table, at_least, at_most, plain
from pico_tools.bench.harness.runs import Case
from pico_tools.bench.harness.session import Bench
from pico_tools.cli import main
from pico_tools.output.run_recorder import RunRecorder
from pico_tools.running._twin_file import twin_of
from pico_tools.running.direct_run import run_direct
from pico_tools.running.run_options import BASES
from pico_tools.tuning._hindsight_labels import hindsight_labels
from pico_tools.tuning.labels import FILE_NAME, read_labels

_FAMILY = "small"
_REAL_BAGS = ("macfirst_floor_take_2", "intel_lab")
_WITHIN, _SAME_WAY = 0.1, 0.95
_UNSEEN_MAZES, _UNSEEN_SEEDS = 4, 100_000
_SEARCH = ("--family", _FAMILY, "--count", 2, "--hold-out-count", 6, "--trials", 4, "--jobs", 1)
_BAD_RANGES = {
    "drive.path.limit_share": (0.3, 0.4),
    "drive.path.heading_gain_per_s": (0.5, 1.2),
    "drive.path.correction_per_m": (0.5, 1.2),
    "drive.guard.braking_share": (0.2, 0.4),
}
_NO_CAMERA = {"camera.rate_hz": 0}


def run(bench: Bench) -> Iterator[Finding]:
    seeds = list(bench.seeds(20))
    found = [bench.kept(f"twin {seed}", partial(_twinned, seed)) for seed in seeds]
    close = sum(_is_close(each["twin_s"], each["true_s"]) for each in found)
    name, met = "twins within 10% of the recorded time", close >= 0.9 * len(seeds)
    yield Figure(name, f"{close} of {len(seeds)}", "≥ 90%", met, close)
    # A close choice between two ways can fall either way, for the true robot too.
    close = sum(_is_close(each["again_s"], each["true_s"]) for each in found)
    yield Figure("the true robot again, with other noise", f"{close} of {len(seeds)}", value=close)
    alike = [each for each in found if each["same_way_s"]]
    close = sum(_is_close(each["same_way_s"], each["true_s"]) for each in alike)
    yield Figure("twins, in runs by the recorded way", f"{close} of {len(alike)}", value=close)
    right, made, true = np.sum([each["labels"] for each in found], axis=0).tolist()
    yield plain(
        f"of {made} labels by hindsight, agree with the truth", right / max(made, 1), "{:.0%}"
    )
    yield plain("labels from the true maze", true, "{:.0f}")
    rows = [
        (
            str(seed),
            *(f"{each[k]:.1f} s" if each[k] else "failed" for k in ("true_s", "again_s", "twin_s")),
        )
        for seed, each in zip(seeds, found, strict=True)
    ]
    yield Table("Each robot", ("seed", "recorded", "again", "twin, median of three"), rows)


def real_bags(bench: Bench) -> Iterator[Finding]:
    for name in _REAL_BAGS[: bench.count]:
        if not (path := bench.data / "bags" / name).exists():
            yield Note(f"not measured: {path} is absent")
            continue
        status = _quietly("twin", path, "--out", bench.out / f"twin-{name}", "--runs", 1)
        yield Figure(f"{name}: its twin is driven to the goal", str(not status), "True", not status)


def tuning(bench: Bench) -> Iterator[Finding]:
    rows, lost_s, won_s, touches, slower = [], 0.0, 0.0, 0, 0
    for seed in bench.seeds(5):
        bad = _bad_settings(seed)
        mended, other = (
            bench.kept(f"tuned on a twin {seed} {start}", partial(_tuned, seed, start))
            for start in (bad, {})
        )
        times_s = []
        for changes in ({}, bad, bad | mended, other):
            records = bench.runs(_unseen_cases(seed, changes))
            times_s.append(sum(each.escape_s or each.simulated_s for each in records))
            touches += sum(each.outcome == Outcome.COLLISION for each in records)
        usual_s, bad_s, mended_s, other_s = times_s
        lost_s, won_s = lost_s + bad_s - usual_s, won_s + bad_s - mended_s
        slower += other_s > usual_s
        cells = [f"{time_s:.1f} s" for time_s in times_s]
        written = zip(cells[2:], (mended, other), strict=True)
        rows.append((str(seed), *cells[:2], *(cell if f else "no file" for cell, f in written)))
    yield at_least("lost time that is won back", won_s / lost_s if lost_s else None, 0.8, "{:.0%}")
    yield at_most("touches", touches, 0, "{:.0f}")
    yield at_most("slower files, starting from the defaults", slower, 0, "{:.0f}")
    columns = ("seed", "defaults", "bad settings", "tuned from those", "tuned from the defaults")
    yield Table(f"Each true robot's time in {_UNSEEN_MAZES} unseen mazes", columns, rows)


def _is_close(time_s: float | None, recorded_s: float | None) -> bool:
    return bool(time_s and recorded_s and abs(time_s / recorded_s - 1) <= _WITHIN)


def _quietly(*words: object) -> int:
    with redirect_stdout(StringIO()):
        return main(list(map(str, words)))


def _record(
    folder: Path, seed: int, changes: Mapping[str, Any], faults: Mapping[str, Any]
) -> Result:
    maze, sim = load_maze(f"{_FAMILY}:{seed}"), sim_settings("stranger", faults)
    settings = load_settings(overrides={"robot.holonomic": seed % 2 == 0, **changes})
    with RunRecorder(folder, settings, maze) as recorder:
        return run_direct(maze, settings, sim, seed, recorder.on_step)


def _twinned(seed: int) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as name:
        run, folder = Path(name, "run"), Path(name, "twin")
        result = _record(run, seed, {}, {})
        _quietly("twin", run, "--out", folder, "--jobs", 1)
        likeness = twin.likeness if (twin := twin_of(folder)) else {}
        times_s = likeness.get("the twin's times, s", [])
        shares = likeness.get("share of the way that both took", [])
        pairs = zip(times_s, shares, strict=True) if len(times_s) == len(shares) else ()
        alike_s = [time_s for time_s, share in pairs if share >= _SAME_WAY]
        settings = load_settings(overrides={"robot.holonomic": seed % 2 == 0})
        sim = sim_settings(faults=stranger_faults(seed))
        again = run_direct(load_maze(f"{_FAMILY}:{seed}"), settings, sim, seed + 1)
        return {
            "true_s": result.time_s if result.outcome.is_success else None,
            "again_s": again.time_s if again.outcome.is_success else None,
            "twin_s": statistics.median(times_s) if times_s else None,
            "same_way_s": statistics.median(alike_s) if alike_s else None,
            "labels": _label_counts(run),
        }


def _label_counts(run: Path) -> tuple[int, int, int]:
    """Of the labels by hindsight: those that overlap a true one of their name, and all."""
    made, true = (
        [label for label in labels if label.is_definite]
        for labels in (hindsight_labels(Bag(run), {}), read_labels(run / FILE_NAME))
    )
    right = sum(
        any(t.name == m.name and t.start_s < m.end_s and m.start_s < t.end_s + 1 for t in true)
        for m in made
    )
    return right, len(made), len(true)


def _bad_settings(seed: int) -> dict[str, float]:
    rng = np.random.default_rng([seed, 9])
    return {key: round(float(rng.uniform(*ends)), 2) for key, ends in _BAD_RANGES.items()}


def _tuned(seed: int, start: Mapping[str, Any]) -> dict[str, Any]:
    """What `tune` writes, from one recording with these settings. It never meets the true robot."""
    with tempfile.TemporaryDirectory() as name:
        run, twin, tuned = (Path(name, part) for part in ("run", "twin", "tuned"))
        _record(run, seed, start, _NO_CAMERA)
        _quietly("twin", run, "--out", twin, "--runs", 0)
        _quietly("tune", "driving", twin, "--out", tuned, "--seed", seed, *_SEARCH)
        return read_parameter_file(path) if (path := tuned / "tuned.yaml").exists() else {}


def _unseen_cases(seed: int, changes: Mapping[str, Any]) -> list[Case]:
    """A setting that is as its default is left out, so that such runs are made only once."""
    usual = values_of(load_settings())
    changed = tuple(sorted(item for item in changes.items() if item[1] != usual[item[0]]))
    faults = tuple((stranger_faults(seed) | _NO_CAMERA).items())
    case = Case("", "map", BASES[seed % 2], seed=seed, changes=changed, faults=faults)
    first = _UNSEEN_SEEDS + _UNSEEN_MAZES * seed
    return [replace(case, maze=f"{_FAMILY}:{first + n}") for n in range(_UNSEEN_MAZES)]
