"""A suite's findings for the terminal, as Markdown and as JSON."""

import json
import platform
import re
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass
from itertools import starmap
from pathlib import Path

import rich.box
import rich.table
from rich.console import Console

from pico_common.storage.files import readable, write_atomically
from pico_tools.bench.harness.findings import Figure, Finding, Note, Table
from pico_tools.parallel import all_cores

_VERDICTS = {True: "met", False: "MISSED", None: ""}
_MARKUP = re.compile(r"[\\`*\[\]<&~$]|(?<![^\W_])_|_(?![^\W_])|^[#>+=-]")


@dataclass(frozen=True)
class Failure:
    what: str
    command: str


@dataclass(frozen=True)
class Section:
    suite: str
    summary: str
    findings: Sequence[Finding]
    failures: Sequence[Failure]
    commits: Sequence[str]  # of the code that made its runs

    @property
    def figures(self) -> list[Figure]:
        return [finding for finding in self.findings if isinstance(finding, Figure)]

    @property
    def notes(self) -> list[str]:
        return [finding.text for finding in self.findings if isinstance(finding, Note)]

    @property
    def own_tables(self) -> list[Table]:
        return [finding for finding in self.findings if isinstance(finding, Table)]

    @property
    def tables(self) -> list[Table]:
        rows = [(f.name, f.measured, f.target, _VERDICTS[f.met]) for f in self.figures]
        figures = [Table("", ("figure", "measured", "target", ""), rows)] if rows else []
        return figures + self.own_tables


def show(section: Section) -> None:
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(f"\n{section.suite}: {section.summary}", style="bold", soft_wrap=True)
    for table in section.tables:
        shown = rich.table.Table(*table.columns, title=table.title, box=rich.box.SIMPLE_HEAD)
        for row in table.rows:
            shown.add_row(*row, style="red" if _VERDICTS[False] in row else None)
        console.print(shown)
    for note in section.notes:
        console.print(note, soft_wrap=True)
    for failure in section.failures:
        console.print(f"{failure.what}\n  {failure.command}", soft_wrap=True)


def read(folder: Path) -> dict[str, Section]:
    """What earlier commands wrote there, so that suites can be run one at a time."""
    try:
        suites = json.loads((folder / "bench.json").read_bytes())["suites"]
        return {
            name: Section(
                name,
                kept["summary"],
                [
                    *(Figure(**figure) for figure in kept["figures"]),
                    *(Table(**table) for table in kept["tables"]),
                    *map(Note, kept["notes"]),
                ],
                [Failure(**failure) for failure in kept["failures"]],
                kept["commits"],
            )
            for name, kept in suites.items()
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def write(sections: Collection[Section], folder: Path) -> None:
    machine = f"{all_cores()} cores, {platform.machine()}, Python {platform.python_version()}"
    lines = ["# Benchmarks", "", f"Measured on {machine}."]
    for section in sections:
        lines += ["", f"## {section.suite}: {section.summary}", ""]
        lines += [f"Commit: {', '.join(section.commits)}."]
        for table in section.tables:
            lines += ["", f"{table.title}:", ""] if table.title else [""]
            lines += _markdown_of(table)
        lines += [line for note in section.notes for line in ("", _as_text(note))]
        lines += [""] * bool(section.failures)
        lines += [f"- {_as_text(f.what)}: {_as_code(f.command)}" for f in section.failures]
    write_atomically(folder / "bench.md", readable("\n".join(lines)) + "\n")

    suites = {
        section.suite: {
            "summary": section.summary,
            "commits": section.commits,
            "figures": list(map(asdict, section.figures)),
            "tables": list(map(asdict, section.own_tables)),
            "notes": section.notes,
            "failures": list(map(asdict, section.failures)),
        }
        for section in sections
    }
    document = {"format": 1, "machine": machine, "suites": suites}
    text = json.dumps(document, indent=2, ensure_ascii=False, default=lambda number: number.item())
    write_atomically(folder / "bench.json", readable(text) + "\n")


def _markdown_of(table: Table) -> list[str]:
    def cell(column: int, text: str) -> str:
        is_code = column in table.literal_columns
        return (_as_code(text) if is_code else _as_text(text)).replace("|", r"\|")

    body = [list(starmap(cell, enumerate(row))) for row in table.rows]
    rows = (table.columns, ["---"] * len(table.columns), *body)
    return ["| " + " | ".join(row) + " |" for row in rows]


def _as_text(text: str) -> str:
    """On one line, with all that Markdown or HTML would take for markup escaped."""
    return _MARKUP.sub(r"\\\g<0>", _one_line(text))


def _as_code(text: str) -> str:
    """Between more backticks than it has in a row itself."""
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    space = " " * ("`" in text)
    return f"{fence}{space}{_one_line(text)}{space}{fence}"


def _one_line(text: str) -> str:
    return " ".join(text.splitlines())
