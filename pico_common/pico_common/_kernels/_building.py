"""Turn a file of kernels into an extension module."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import numpy as np

# Nothing here changes a result or is for one processor only, so that recordings replay elsewhere.
_FLAGS = ("-O3", "-shared", "-fPIC", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math")
_KERNEL = re.compile(r"^KERNEL (\w+)\(([^)]*)\)", re.MULTILINE)


def build(name: str, text: str, library: Path) -> None:
    """Raises OSError if it cannot. Of processes that start together, one does the work."""
    import fcntl

    headers = Path(sysconfig.get_paths()["include"])
    if not (headers / "Python.h").is_file():
        raise OSError("Python's headers are missing (sudo apt install python3-dev)")
    library.parent.mkdir(parents=True, exist_ok=True)
    with (library.parent / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if library.exists():
            return
        if sys.stderr and sys.stderr.isatty():
            print(f"compiling {name.rpartition('_')[0]}.c, once", file=sys.stderr)
        with tempfile.TemporaryDirectory(dir=library.parent) as folder:
            made = Path(folder, library.name)
            command = [*shlex.split(os.environ.get("CC") or "cc"), *_FLAGS, "-o", str(made)]
            command += [f"-I{each}" for each in (Path(__file__).parent, headers, np.get_include())]
            done = subprocess.run(
                [*command, "-Werror=implicit-function-declaration", "-x", "c", "-", "-lm"],
                input=text + _bindings(name, text),
                capture_output=True,
                encoding="utf-8",
                errors="replace",
            )
            if done.returncode:
                raise OSError(f"{command[0]} failed: {done.stderr.strip()}")
            with made.open("rb") as file:  # a robot may lose its power at any time
                os.fsync(file.fileno())
            made.replace(library)


def _bindings(name: str, text: str) -> str:
    """For each kernel, a function that unpacks Python's arguments; then the module's table."""
    lines, entries = [], []
    for kernel, listed in _KERNEL.findall(text):
        kinds = re.findall(r"(\w+) (\*?)\w+", listed)
        arguments = ", ".join(
            f"({kind}[]){{changed_{kind}(given[{i}])}}" if changed else f"as_{kind}(given[{i}])"
            for i, (kind, changed) in enumerate(kinds)
        )
        lines.append(f"BIND({kernel}, {len(kinds)}, {arguments})")
        entries.append(f'{{"{kernel}", (PyCFunction)(void *)bound_{kernel}, METH_FASTCALL}},')
    return "\n".join(["", *lines, f"MODULE({name}, {' '.join(entries)} {{0}})", ""])
