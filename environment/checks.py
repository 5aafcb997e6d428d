"""`./pico test`: lint, format, types and tests."""

import argparse
import os
import platform
import shutil
import subprocess
import sys

from packages import ENV, PYTHON
from steps import ROOT, SetupError, locked, run, say
from stock import stock_python

# These run in the environment's Python, so that they find the same browser as the tests do.
_HAS_BROWSER = "from pico_tools.watch.browser import find_browser as f; raise SystemExit(not f())"
_SET_UP_GAZEBO = "from pico_sim.gazebo.stepped._setup import harmonic_prefix as f; f(print)"
_LINK_BROWSER = """
import pathlib, sys
from playwright.sync_api import sync_playwright
with sync_playwright() as driver:
    link = pathlib.Path(sys.argv[1])
    link.unlink(missing_ok=True)
    link.symlink_to(driver.chromium.executable_path)
"""


def check(arguments: list[str], env: dict[str, str]) -> int:
    """Run every check, even after one has failed, and return the exit status."""
    parser = argparse.ArgumentParser(
        prog="./pico test",
        description="Run ruff, mypy and pytest. With other arguments, only pytest, on those.",
        allow_abbrev=False,
    )
    parser.add_argument("--gazebo", action="store_true", help="also run the tests that need Gazebo")
    options, selection = parser.parse_known_args(arguments)
    pytest = ["pytest", *selection, *(["--gazebo"] if options.gazebo else [])]
    checks = {"pytest": pytest}
    if not selection:
        _install_browser(env)
        checks = {
            "ruff check": ["ruff", "check"],
            "ruff format": ["ruff", "format", "--check"],
            "mypy": ["mypy"],
            "pytest": [*pytest, "-q", "-n", "auto", "--maxprocesses", "4", "--dist", "loadgroup"],
        }
    env = env | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if stock := stock_python():
        env["PICO_STOCK_PYTHON"] = str(stock)
    if options.gazebo:  # here it can show its progress, and no test's patience runs meanwhile
        subprocess.call([PYTHON, "-u", "-c", _SET_UP_GAZEBO], env=env)
    failed = []
    for name, command in checks.items():
        say(name)
        if subprocess.call([str(PYTHON), "-m", *command], cwd=ROOT, env=env):
            failed.append(name)
    if failed:
        say(f"failed: {', '.join(failed)}")
    return int(bool(failed))


def _install_browser(env: dict[str, str]) -> None:
    """Only as root, as in a container: nobody is asked for a password to run tests."""
    if sys.platform != "linux" or not subprocess.call([PYTHON, "-c", _HAS_BROWSER], env=env):
        return
    if os.geteuid() or not shutil.which("apt-get"):
        say("there is no Chromium or Chrome (a snap will not do), so the browser tests will skip")
        return
    env = env | {"DEBIAN_FRONTEND": "noninteractive"}
    title = "installing Chromium for the browser tests"
    try:
        with locked():
            if _is_ubuntu():  # its chromium package holds only a stub that asks for the snap
                install = ["install", "--with-deps", "--no-shell", "chromium"]
                run(title, [PYTHON, "-m", "playwright", *install], env)
                run(
                    "linking Chromium", [PYTHON, "-c", _LINK_BROWSER, ENV / "bin" / "chromium"], env
                )
            else:
                run("updating the system's package lists", ["apt-get", "update"], env)
                run(title, ["apt-get", "install", "-y", "--no-install-recommends", "chromium"], env)
    except SetupError as error:
        say(f"{error}\nThe browser tests will skip.")


def _is_ubuntu() -> bool:
    try:
        return platform.freedesktop_os_release()["ID"] == "ubuntu"
    except OSError:
        return False
