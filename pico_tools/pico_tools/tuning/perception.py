"""The task of finding the junctions and arrows that a bag's labels name."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from pico_arrow_vision.reading.reader import ArrowReader
from pico_common.errors import InputError
from pico_common.values.readings import Readings
from pico_common.values.scan import normalise
from pico_junction_detect.detector import CrossingDetector
from pico_laser_filters.averaging import Averager
from pico_laser_filters.extrema import ExtremaFinder
from pico_laser_filters.smoothing import Smoother
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.bags.formats.storage import files_of
from pico_tools.bags.reader import Bag
from pico_tools.bags.replay import settings_for
from pico_tools.tuning.labels import ARROWS, FILE_NAME, JUNCTIONS, Label, read_labels
from pico_tools.tuning.optuna_search import Point
from pico_tools.tuning.scoring import Sighting, Tally, tally
from pico_tools.tuning.tuner import Case

GROUPS = ("laser", "smoothing", "averaging", "extrema", "crossing", "arrow")
# A slower rate would starve the driving, which labels cannot show; a faster one only costs time.
DEFAULT_SEARCH = ("smoothing", "smoothing.rate_hz=8:15", "averaging", "extrema")
_HELD_OUT_SHARE = 1 / 3

Tallies = dict[str, Tally]  # for "junctions" and "arrows"


@dataclass(frozen=True)
class Source:
    """How a worker opens a bag. The size tells a bag from another that has taken its place."""

    path: Path
    topics: tuple[str | None, ...]
    size_bytes: int

    @staticmethod
    def of(path: Path, topics: Sequence[str | None] = ()) -> "Source":
        size_bytes = sum(file.stat().st_size for file in files_of(path))
        return Source(path.resolve(), tuple(topics), size_bytes)


@dataclass(frozen=True)
class Stretch:
    """Part of a bag. It is replayed from the bag's start, so the stages are as they would be."""

    source: Source
    labels: tuple[Label, ...]
    subjects: tuple[str, ...]
    start_s: float = 0.0
    end_s: float = math.inf

    def __call__(self, changes: Point) -> Tallies:
        settings = settings_for(opened(self.source), changes)
        tallies = {}
        for subject in self.subjects:
            finder = _arrows if subject == "arrows" else _junctions
            sightings = list(finder(self.source, settings, self.end_s))
            labels = [label for label in self.labels if _subject(label) == subject]
            tallies[subject] = tally(sightings, labels, self.start_s, self.end_s)
        return tallies


class PerceptionTask:
    """With no bags to hold out, the last third of each bag's labels is held out."""

    def __init__(
        self,
        bags: Sequence[tuple[Source, Path]],
        held_out: Sequence[tuple[Source, Path]],
        keys: Sequence[str],
    ) -> None:
        subjects = tuple(
            sorted({"arrows" if k.startswith("arrow.") else "junctions" for k in keys})
        )
        training, spared = ([_whole(*bag, subjects) for bag in some] for some in (bags, held_out))
        if not spared:
            splits = [(whole, _split_s(whole)) for whole in training]
            training = [replace(whole, end_s=split_s) for whole, split_s in splits]
            spared = [replace(whole, start_s=split_s) for whole, split_s in splits]
        for subject in subjects:
            _require_labels(training, subject, "search on")
            _require_labels(spared, subject, "hold out")
        self.training: Sequence[Case[Tallies]] = training
        self.held_out: Sequence[Case[Tallies]] = spared

    def score(self, measurements: Sequence[Tallies]) -> float:
        totals = _totals(measurements)
        return sum(total.f1 for total in totals.values()) / len(totals)

    def samples(self, measurements: Sequence[Tallies]) -> list[float]:
        """For each label: whether it was found, less the false alarms before the next."""
        return [part for total in _totals(measurements).values() for part in total.parts]

    def figures(self, measurements: Sequence[Tallies]) -> dict[str, Any]:
        figures = {}
        for subject, total in _totals(measurements).items():
            figures[f"{subject} labelled"] = total.labelled
            figures[f"{subject} found"] = total.found
            figures[f"false {subject}"] = total.false
        return figures


def labels_beside(bag: Path) -> Path:
    """NAME.csv beside the bag, else labels.csv in its folder or in the folder of its run."""
    candidates = _places_for_labels(bag)
    found = next((path for path in candidates if path.is_file()), None)
    if found is None:
        raise InputError(f"{bag} has no labels: write {candidates[0]}, or give --labels FILE")
    return found


def _places_for_labels(bag: Path) -> list[Path]:
    folders = files_of(bag)[0].resolve().parents
    return [bag.resolve().with_suffix(".csv"), *(f / FILE_NAME for f in folders)][:3]


@lru_cache(maxsize=32)
def opened(source: Source) -> Bag:
    return Bag(source.path, *source.topics)


@lru_cache(maxsize=8)
def _laser_readings(source: Source) -> list[Readings]:
    """Kept, since every trial needs them; frames are too large for that."""
    return list(opened(source).readings(frames=False))


def _first_stamp_s(source: Source) -> float:
    return next(opened(source).readings()).stamp_s


def _junctions(source: Source, settings: StackSettings, end_s: float) -> Iterator[Sighting]:
    smoother, averager = (
        Smoother(settings.smoothing, settings),
        Averager(settings.averaging, settings),
    )
    finder = ExtremaFinder(settings.extrema, settings)
    detector = CrossingDetector(settings.crossing, settings)
    first_s = _first_stamp_s(source)
    for readings in _laser_readings(source):
        if readings.stamp_s - first_s >= end_s:
            return
        if readings.odometry:
            averager.on_odometry(readings.odometry)
            detector.on_odometry(readings.odometry)
        smoothed = readings.scan and smoother.on_scan(normalise(readings.scan, settings.laser))
        if smoothed:
            kind = detector.on_extrema(finder.on_scan(averager.on_scan(smoothed))).kind
            if kind in JUNCTIONS:
                yield readings.stamp_s - first_s, JUNCTIONS[kind]


def _arrows(source: Source, settings: StackSettings, end_s: float) -> Iterator[Sighting]:
    reader, first_s = ArrowReader(settings.arrow, settings), _first_stamp_s(source)
    for readings in opened(source).readings():
        if readings.stamp_s - first_s >= end_s:
            return
        seen = readings.frame and reader.on_frame(readings.frame)
        for arrow in seen.arrows if seen else ():
            yield readings.stamp_s - first_s, ARROWS[arrow.direction]


def _subject(label: Label) -> str:
    return "arrows" if label.is_arrow else "junctions"


def _whole(source: Source, labels_path: Path, subjects: tuple[str, ...]) -> Stretch:
    labels = tuple(label for label in read_labels(labels_path) if _subject(label) in subjects)
    if "arrows" in subjects and not opened(source).camera_topic:
        raise InputError(f"{source.path} has no colour camera, so arrows cannot be tuned on it")
    length_s = max(each.stamp_s for each in _laser_readings(source)) - _first_stamp_s(source)
    if labels and labels[-1].start_s > length_s:
        raise InputError(
            f"{labels_path} has a label at {labels[-1].start_s:g} s, but the bag lasts "
            f"{length_s:.1f} s; times count from its start"
        )
    return Stretch(source, labels, subjects)


def _split_s(whole: Stretch) -> float:
    definite = [label for label in whole.labels if label.is_definite]
    if len(definite) < 2:
        return math.inf
    first_spared = min(round(len(definite) * (1 - _HELD_OUT_SHARE)), len(definite) - 1)
    return definite[first_spared].start_s


def _require_labels(stretches: Sequence[Stretch], subject: str, purpose: str) -> None:
    for stretch in stretches:
        labels = [label for label in stretch.labels if _subject(label) == subject]
        if tally((), labels, stretch.start_s, stretch.end_s).labelled:
            return
    raise InputError(f"the labels name no {subject} to {purpose}: add labels or bags")


def _totals(measurements: Sequence[Tallies]) -> Tallies:
    return {name: sum((each[name] for each in measurements), Tally()) for name in measurements[0]}
