"""What a check has found, and what to set."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any


class Grade(IntEnum):
    UNCHECKED = 0
    OK = 1
    WARN = 2  # the robot will drive, but worse than it could
    FAIL = 3  # it would not drive, or only by a guess


@dataclass(frozen=True)
class Finding:
    grade: Grade
    text: str
    settings: Mapping[str, Any] = field(default_factory=dict)  # which mend it


def ok(text: str) -> Finding:
    return Finding(Grade.OK, text)


def unchecked(text: str) -> Finding:
    return Finding(Grade.UNCHECKED, text)


def warn(text: str, settings: Mapping[str, Any] | None = None) -> Finding:
    return Finding(Grade.WARN, text, settings or {})


def fail(text: str, settings: Mapping[str, Any] | None = None) -> Finding:
    return Finding(Grade.FAIL, text, settings or {})
