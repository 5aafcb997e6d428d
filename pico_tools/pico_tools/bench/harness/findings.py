"""What a suite reports."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """A measurement, beside its target if it has one."""

    name: str
    measured: str
    target: str = ""
    met: bool | None = None
    value: float | None = None  # for programs that read bench.json


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    literal_columns: Sequence[int] = ()  # such as of files' names, which Markdown shows as code


@dataclass(frozen=True)
class Note:
    """Such as why something could not be measured here."""

    text: str


Finding = Figure | Table | Note


def at_least(name: str, value: float | None, target: float, form: str = "{:.2f}") -> Figure:
    """`form` formats both numbers, with their unit. A value of None misses the target."""
    met = value is not None and bool(value >= target)
    return Figure(name, _shown(value, form), f"≥ {form.format(target)}", met, value)


def at_most(name: str, value: float | None, target: float, form: str = "{:.2f}") -> Figure:
    met = value is not None and bool(value <= target)
    return Figure(name, _shown(value, form), f"≤ {form.format(target)}", met, value)


def plain(name: str, value: float | None, form: str = "{:.2f}") -> Figure:
    return Figure(name, _shown(value, form), value=value)


def _shown(value: float | None, form: str) -> str:
    return "no data" if value is None else form.format(value)
