"""The league table, as text, CSV and HTML."""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from pico_common.storage.files import write_atomically
from pico_sim.judging.result import Result
from pico_tools.report.templates import rendered


@dataclass(frozen=True)
class Standing:
    place: int
    name: str
    escapes: int
    pace: float | None  # the mean, over its escapes, of the time over the limit
    results: dict[str, Result]  # by the maze's name


def standings(results: dict[str, dict[str, Result]], top_speed_mps: float) -> list[Standing]:
    """Most escapes first, and then the best pace. Equals share a place.

    A sum of times would favour the stack that escaped from the smaller mazes.
    """

    def score(runs: dict[str, Result]) -> tuple[int, float]:
        won = [run for run in runs.values() if run.outcome.is_success]
        paces = [run.time_s * top_speed_mps / run.shortest_m for run in won if run.shortest_m]
        return -len(won), round(fmean(paces), 3) if paces else math.inf

    scores = {name: score(runs) for name, runs in results.items()}
    ordered = sorted(scores.values())
    return [
        Standing(
            ordered.index((lost, pace)) + 1,
            name,
            -lost,
            None if pace == math.inf else pace,
            results[name],
        )
        for name, (lost, pace) in sorted(scores.items(), key=lambda item: item[1])
    ]


def as_text(table: Sequence[Standing], mazes: Sequence[str]) -> str:
    def cell(run: Result | None) -> str:
        if not run:
            return "not run"
        return f"{run.time_s:.1f} s" if run.outcome.is_success else run.outcome.value

    rows = [["place", "stack", "escapes", "time/limit", *mazes]]
    rows += [
        [
            *(str(row.place), row.name, f"{row.escapes} of {len(mazes)}"),
            "-" if row.pace is None else f"{row.pace:.3f}",
            *(cell(row.results.get(maze)) for maze in mazes),
        ]
        for row in table
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)


def as_csv(table: Sequence[Standing], mazes: Sequence[str]) -> str:
    """A maze's time is given only for an escape."""
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    headings = [f"{maze} {field}" for maze in mazes for field in ("outcome", "time_s")]
    writer.writerow(["place", "stack", "escapes", "time_over_limit", *headings])
    for row in table:
        cells: list[object] = [row.place, row.name, row.escapes, row.pace]
        for run in map(row.results.get, mazes):
            time_s = round(run.time_s, 3) if run and run.outcome.is_success else None
            cells += [run and run.outcome.value, time_s]
        writer.writerow(cells)
    return text.getvalue()


def write_league(
    folder: Path, table: Sequence[Standing], mazes: Sequence[str], conditions: str
) -> None:
    """The page shows the pictures in `folder`/STACK/MAZE, and links to the logs."""
    page = Path(__file__).with_name("league.html")
    html = "".join(rendered(page, table=table, mazes=mazes, conditions=conditions))
    write_atomically(folder / "league.html", html)
    write_atomically(folder / "league.csv", as_csv(table, mazes))
    write_atomically(folder / "league.txt", f"{conditions}\n\n{as_text(table, mazes)}")
