"""A mistake in the stack's geometry or sizes must not be made by the simulator and judge too."""

import ast
from pathlib import Path

import pico_sim

SHARED = {
    *("errors", "settings", "hardware", "geometry", "_kernels"),
    *(f"values.{name}" for name in ("grid", "odometry", "readings", "scan", "status", "vision")),
}


def test_they_take_only_plain_values_from_the_stack():
    root = Path(pico_sim.__file__).parent
    folders = ("faults", "judging", "mazes", "robot", "scene")
    paths = [root / "simulator.py", *(path for f in folders for path in (root / f).glob("*.py"))]
    imported = {
        (node.module.removeprefix("pico_common."), alias.name)
        for path in paths
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("pico_common")
        for alias in node.names
    }
    assert {module for module, _ in imported} <= SHARED
    assert {name for module, name in imported if module == "values.scan"} == {"RawScan"}
