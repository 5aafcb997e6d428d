"""A Python like that of a stock ROS 2 Jazzy: Ubuntu 24.04's libraries, and nothing from pip."""

import importlib.metadata
import re
import shutil
import sys
import venv
from pathlib import Path

import packages
from packages import ENV, SITE
from steps import HOME, ROOT, fingerprint, once

_STOCK = HOME / "stock"
_VERSIONS = ROOT / "environment" / "ubuntu.txt"
_NEWEST_PYTHON = (3, 11)  # for which PyPI has wheels of all those versions


def stock_python() -> Path | None:
    """Set it up if need be. None if this Python is too new for the old libraries."""
    if packages.SOURCED:
        return packages.BASE_PYTHON  # that is the real thing, with what rosdep has installed
    if sys.version_info[:2] > _NEWEST_PYTHON or not packages.ROS_IS_POSSIBLE:
        return None
    wanted = fingerprint(packages.identity(), _VERSIONS, packages.PINS, _declared_libraries())
    once(_STOCK / "done", wanted, _create)
    return _STOCK / "bin" / "python"


def _declared_libraries() -> list[str]:
    manifests = "".join(path.read_text() for path in ROOT.glob("pico_*/package.xml"))
    keys = re.findall(r"<(?:exec_)?depend>([\w.-]+)<", manifests)
    rows = re.findall(r"^(\S+) +# (\S+)$", _VERSIONS.read_text(), re.MULTILINE)
    return [library for library, key in rows if key in keys]


def _create() -> None:
    shutil.rmtree(_STOCK, ignore_errors=True)
    venv.create(_STOCK, symlinks=True)
    wanted = ("--constraint", _VERSIONS, *_declared_libraries())
    packages.install_into(_STOCK / "bin" / "python", "Ubuntu 24.04's libraries", *wanted)
    for name in _ros_modules():
        (_STOCK / SITE / name).symlink_to(ENV / SITE / name)


def _ros_modules() -> set[str]:
    """What the ROS wheels have put into the main environment's site-packages."""
    return {
        file.parts[0]
        for wheel in importlib.metadata.distributions(path=[str(ENV / SITE)])
        if packages.is_ros_wheel(wheel.name) or wheel.name == "cv-bridge"
        for file in wheel.files or ()
        if file.parts[0] not in ("..", "__pycache__")
    }
