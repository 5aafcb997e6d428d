"""Hot loops in C, each the twin of a NumPy function that does the work where there is no compiler.

A function of `name.py` that is marked `@twin` is replaced by the `KERNEL` of the same name, less a
leading underscore, in `_c/name.c` beside it. That file may use the module's numeric constants,
likewise without the underscore. It is compiled on import, once for each version of its text.
`kernel.h` says what a kernel can take and give.
"""

import os
import re
import sys
from collections.abc import Callable, Mapping
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import module_from_spec, source_hash, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import numpy as np

VARIABLE = "PICO_KERNELS"  # `off`, or the folder for the compiled files
_HERE = Path(__file__).parent
_Function = TypeVar("_Function", bound=Callable[..., Any])

failures: dict[str, str] = {}  # by a C file's name: why it is not used
_plain: dict[Callable[..., Any], Callable[..., Any]] = {}
_loaded: dict[Path, ModuleType | None] = {}


def twin(function: _Function) -> _Function:
    """The compiled twin if there can be one, or else `function`. Arguments go by position."""
    path = Path(function.__globals__["__file__"])
    source = path.parent / "_c" / f"{path.stem}.c"
    if source not in _loaded:
        _loaded[source] = _load(source, function.__globals__)
    if not (module := _loaded[source]):
        return function
    kernel: _Function = getattr(module, function.__name__.lstrip("_"))
    _plain[kernel] = function
    return kernel


def plain(function: _Function) -> _Function:
    """The NumPy function that `twin` was given."""
    return _plain.get(function, function)  # type: ignore[return-value]


def _load(source: Path, namespace: Mapping[str, Any]) -> ModuleType | None:
    if os.environ.get(VARIABLE) == "off":
        failures[source.name] = f"{VARIABLE} is off"
        return None
    try:
        text = source.read_text("utf-8")
        text = _definitions(text, namespace) + f'#line 1 "{source.name}"\n' + text
        tools = [(_HERE / name).read_text("utf-8") for name in ("kernel.h", "_building.py")]
        key = source_hash("\0".join((text, *tools, np.__version__, sys.version)).encode()).hex()
        name = f"{source.stem.lstrip('_')}_{key}"
        library = _folder() / f"{name}{EXTENSION_SUFFIXES[0]}"
        if not library.exists():
            from pico_common._kernels._building import build

            build(name, text, library)
        spec = spec_from_file_location(name, library)
        assert spec
        module = module_from_spec(spec)
        module._serve(namespace)
        return module
    except (OSError, ImportError, RuntimeError) as error:
        failures[source.name] = str(error)
        return None


def _definitions(text: str, namespace: Mapping[str, Any]) -> str:
    lines = ['#include "kernel.h"\n']
    for name in sorted(set(re.findall(r"\b[A-Z][A-Z0-9_]+\b", text))):
        value = namespace.get(f"_{name}", namespace.get(name))
        if isinstance(value, int | float):
            number = int(value) if isinstance(value, int) else float(value)
            lines.append(f"#define {name} ({repr(number).replace('inf', 'INFINITY')})\n")
    return "".join(lines)


def _folder() -> Path:
    if chosen := os.environ.get(VARIABLE):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pico-maze/kernels"
