"""Imports run one way, cores know no ROS, and package.xml names what is imported."""

import ast
import sys
from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parent.parent
STAGES = {
    *("pico_laser_filters", "pico_junction_detect", "pico_decision"),
    *("pico_drive_safe", "pico_arrow_vision"),
}
MAY_IMPORT = {
    "pico_common": set(),
    **{stage: {"pico_common"} for stage in sorted(STAGES)},
    "pico_sim": {"pico_common"},
    "pico_maze_bringup": {"pico_common", "pico_sim", *STAGES},
    "pico_tools": {"pico_common", "pico_sim", "pico_maze_bringup", *STAGES},
}
ROSDEP_KEYS = {
    **{name: f"python3-{name}" for name in ("numpy", "scipy", "yaml", "jinja2")},
    **{name: f"python3-{name}" for name in ("psutil", "rich", "tornado")},
    "cv2": "python3-opencv",
    "ruamel": "python3-ruamel.yaml",
    "PIL": "python3-pil",
}
# Only tools import these, and docs/install.md says how to get them.
FROM_PIP = {"optuna", "distributed"}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def sources(package):
    return [*(ROOT / package / package).rglob("*.py"), *(ROOT / package).glob("launch/*.py")]


def imported(paths):
    return {name.partition(".")[0] for path in paths for name in imports_of(path)}


def test_every_package_has_a_rule():
    assert {path.parent.name for path in ROOT.glob("*/setup.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    ours = {name for name in imported(sources(package)) if name.startswith("pico_")}
    assert ours - {package} <= MAY_IMPORT[package]


def test_the_stack_cannot_see_the_simulator():
    bringup = ROOT / "pico_maze_bringup" / "pico_maze_bringup"
    stack = [bringup / f"{name}.py" for name in ("chain", "stack_settings", "node_table", "plan")]
    assert "pico_sim" not in imported(stack)


@pytest.mark.parametrize("package", ["pico_common", "pico_sim", *sorted(STAGES)])
def test_cores_import_no_ros(package):
    for path in sources(package):
        if path.parent.name not in ("nodes", "ros"):
            for name in imports_of(path):
                top, *inner = name.split(".")
                assert not top.endswith(("rclpy", "_msgs", "_srvs", "_interfaces")), path
                assert not {"ros", "nodes"} & set(inner), path


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_package_xml_names_what_is_imported(package):
    manifest = ElementTree.parse(ROOT / package / "package.xml")
    declared = {element.text for element in manifest.findall("exec_depend")}
    needed = imported(sources(package)) - sys.stdlib_module_names - {package}
    needed -= FROM_PIP if package == "pico_tools" else set()
    assert {ROSDEP_KEYS.get(name, name) for name in needed} - declared == set()


def folder_of(module):
    """The folder that holds a module of ours, or the folder that it is."""
    parts = module.split(".")
    return (
        module if ROOT.joinpath(parts[0], *parts, "__init__.py").is_file() else ".".join(parts[:-1])
    )


def folder_imports(package):
    """For each folder of a package, the other folders that it imports."""
    found = defaultdict(set)
    for path in (ROOT / package / package).rglob("*.py"):
        folder = ".".join(path.parent.relative_to(ROOT / package).parts)
        ours = [name for name in imports_of(path) if name.partition(".")[0] == package]
        found[folder] |= set(map(folder_of, ours)) - {folder}
    return found


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_no_folders_import_each_other(package):
    imports = folder_imports(package)
    in_order = list(TopologicalSorter(imports).static_order())  # raises on a ring, and names it
    assert set(in_order) == set(imports)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_no_folder_has_more_than_fifteen_files(package):
    files = (ROOT / package / package).rglob("*.*")
    files = [path for path in files if path.suffix not in (".pyc", ".typed")]
    # The commands are a table, with a file for each.
    counts = Counter(
        path.parent for path in files if path.is_file() and path.parent.name != "commands"
    )
    assert {str(folder): count for folder, count in counts.items() if count > 15} == {}


def test_no_class_name_is_used_twice():
    names = Counter(
        node.name
        for package in MAY_IMPORT
        for path in (ROOT / package / package).rglob("*.py")
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []
