"""`./pico test`: lint, format, types and tests."""

import argparse
import os
import shutil
import subprocess
import sys

from packages import PYTHON
from steps import ROOT, SetupError, locked, run, say

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")


def check(arguments: list[str], env: dict[str, str]) -> int:
    """Run every check, even after one has failed, and return the exit status."""
    parser = argparse.ArgumentParser(
        prog="./pico test",
        description="Run ruff, mypy and pytest. With other arguments, only pytest, on those.",
        allow_abbrev=False,
    )
    parser.add_argument("--gazebo", action="store_true", help="also escape from a maze in Gazebo")
    options, selection = parser.parse_known_args(arguments)
    pytest = ["pytest", *selection, *(["--gazebo"] if options.gazebo else [])]
    checks = {"pytest": pytest}
    if not selection:
        _install_browser()
        checks = {
            "ruff check": ["ruff", "check"],
            "ruff format": ["ruff", "format", "--check"],
            "mypy": ["mypy"],
            "pytest": [*pytest, "-q", "-n", "auto", "--maxprocesses", "4", "--dist", "loadgroup"],
        }
    env = env | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    failed = []
    for name, command in checks.items():
        say(name)
        if subprocess.call([str(PYTHON), "-m", *command], cwd=ROOT, env=env):
            failed.append(name)
    if failed:
        say(f"failed: {', '.join(failed)}")
    return int(bool(failed))


def _install_browser() -> None:
    """Only as root, as in a container: nobody is asked for a password to run tests."""
    if any(map(shutil.which, _BROWSERS)) or sys.platform != "linux":
        return
    if os.geteuid() or not shutil.which("apt-get"):
        say("there is no Chromium, so the report's browser test will skip")
        return
    env = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    try:
        with locked():
            run("updating the system's package lists", ["apt-get", "update"], env)
            install = ["apt-get", "install", "-y", "--no-install-recommends", "chromium"]
            run("installing Chromium for the report's test", install, env)
    except SetupError as error:
        say(f"{error}\nThe report's browser test will skip.")
