"""Keep released modules and names importable by their old paths, without a stub file for each.

Each package has a table in `_moved.py`. A row `".old": ".new"` says where a module went, and a row
`".old:Name": ".new:Other"` where one name of that module went; `Name` may be `Class.member`. A path
that begins with a dot lies in the table's own package.

An old path gives the very module that the new path gives, so `isinstance`, pickles and patches
work through either.
"""

import importlib
import sys
from collections.abc import Mapping, Sequence
from functools import reduce
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any, cast


def keep_importable(package: str, moved: Mapping[str, str]) -> None:
    def absolute(path: str) -> str:
        return package + path if path.startswith(".") else path

    sys.meta_path.insert(0, _OldPaths({absolute(old): absolute(new) for old, new in moved.items()}))


class _OldPaths:
    """A finder and a loader. Their base classes would take long to import."""

    def __init__(self, moved: Mapping[str, str]) -> None:
        self._modules = {old: new for old, new in moved.items() if ":" not in old}
        self._names = {old: new for old, new in moved.items() if ":" in old}
        self._folders = {old.rpartition(".")[0] for old in self._modules}

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname in self._modules:
            return ModuleSpec(fullname, cast(Any, self))
        if fullname in self._folders and PathFinder.find_spec(fullname, path) is None:
            return ModuleSpec(fullname, cast(Any, self), is_package=True)
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old_path = module.__name__
        if old_path not in self._modules:
            return  # a folder that is gone only has to exist
        current = importlib.import_module(self._modules[old_path])
        for old, new in self._names.items():
            if old.startswith(f"{old_path}:"):
                *owners, name = old.partition(":")[2].split(".")
                setattr(reduce(getattr, owners, current), name, _look_up(new))
        sys.modules[old_path] = current


def _look_up(path: str) -> object:
    module, _, name = path.partition(":")
    return reduce(getattr, name.split("."), importlib.import_module(module))
