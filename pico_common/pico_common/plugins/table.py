"""The parts of one kind by name: built in, installed with an entry point, or `module:name`."""

import contextlib
import importlib
import re
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, is_dataclass
from functools import reduce
from pathlib import Path
from typing import Any, Generic, TypeVar

from pico_common.errors import InputError
from pico_common.settings import updated, values_of, walk

T = TypeVar("T")

_REFERENCE = re.compile(r"\w+(\.\w+)*:\w+(\.\w+)*")


@dataclass(frozen=True)
class NoSettings:
    """Of a part that has none of its own."""


class PluginTable(Generic[T]):
    """`kind` is the record that describes a part. Its `settings` are the part's own defaults.

    A built-in part may be given as `module:name`, so that it is imported only when it is used.
    """

    def __init__(self, what: str, group: str, kind: type[T], built_in: Mapping[str, T | str]):
        self.what, self.group, self.built_in = what, group, built_in
        self._kind = kind
        self._loaded: dict[str, T] = {}

    def names(self) -> list[str]:
        """The built-in parts, and then the installed ones."""
        return list(dict.fromkeys([*self.built_in, *sorted(name for name, _ in self._installed())]))

    def get(self, name: str) -> T:
        """Raises InputError if there is no such part, or if it cannot be loaded."""
        if name not in self._loaded:
            found = self.built_in.get(name) or self._load(name)
            self._loaded[name] = resolve(found) if isinstance(found, str) else found
        return self._loaded[name]

    def settings_of(self, name: str) -> Any:
        return NoSettings() if name in self.built_in else vars(self.get(name))["settings"]

    def _installed(self) -> set[tuple[str, str]]:
        from importlib.metadata import entry_points  # slow to import, and seldom needed

        return {(point.name, point.value) for point in entry_points(group=self.group)}

    def _load(self, name: str) -> T:
        references = sorted(value for each, value in self._installed() if each == name)
        references = references or ([name] if _REFERENCE.fullmatch(name) else [])
        if not references:
            raise InputError(
                f"must be one of {', '.join(self.names())}, or a plug-in as module:name, "
                f"not {name!r}"
            )
        start = f"names the {self.what} {name}"
        if len(references) > 1:
            raise InputError(f"{start}, which is installed twice: write {' or '.join(references)}")
        try:
            found = resolve(references[0].replace(" ", ""))
        except (Exception, SystemExit) as error:
            raise InputError(f"{start}, which cannot be loaded: {describe(error)}") from error
        if not isinstance(found, self._kind):
            kind = f"{self._kind.__module__}.{self._kind.__name__}"
            raise InputError(f"{start}, which is a {type(found).__name__} and must be a {kind}")
        if fault := _fault_of(vars(found)["settings"]):
            raise InputError(f"{start}, whose settings {fault}")
        return found


def _fault_of(settings: Any) -> str:
    if isinstance(settings, type) or not is_dataclass(settings):
        return "must be an instance of a frozen dataclass"
    try:
        for key, value, _ in walk(settings):
            item = value[0] if isinstance(value, tuple) and value else value
            if not isinstance(item, int | float | str):
                return f"have a {key} that is no bool, int, float or str, nor a tuple of those"
        updated(settings, values_of(settings))
    except KeyError:
        return "must each be made with pico_common.settings.setting"
    except InputError as error:
        return f"have a bad default: {error}"
    return ""


def resolve(reference: str) -> Any:
    """The thing that `module:name` names."""
    module, _, name = reference.partition(":")
    return reduce(getattr, name.split("."), importlib.import_module(module))


def describe(error: BaseException) -> str:
    """One line for a status: what was raised, and where."""
    text = " ".join(str(error).split())[:200]
    text = f"{type(error).__name__}: {text}" if text else type(error).__name__
    frames = traceback.extract_tb(error.__traceback__)
    # The last place that is neither the caller's nor in a library that the plug-in called.
    callers = {__file__, contextlib.__file__, *(frame.filename for frame in frames[:1])}
    theirs = [f for f in frames if f.filename not in callers and "importlib" not in f.filename]
    own = [f for f in theirs if Path(f.filename).parent == Path(theirs[0].filename).parent]
    return f"{text} ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else text
