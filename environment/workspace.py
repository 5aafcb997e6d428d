"""The colcon build in .pico/, and the variables with which a command finds it."""

import os
import shutil
import sysconfig
from pathlib import Path

import packages
from packages import ENV, PYTHON, SITE, SOURCED
from steps import HOME, ROOT, SetupError, fingerprint, is_done, locked, mark_done, once, run

_WORKSPACE = HOME / "workspace"
_INSTALL = _WORKSPACE / "install"
_PACKAGES = sorted(path.parent for path in ROOT.glob("pico_*/package.xml"))


def variables() -> dict[str, str]:
    """The caller's environment with ours in front. Python runs from the sources themselves."""
    sources = [package for package in _PACKAGES if (package / "setup.py").is_file()]
    entry_points = [_WORKSPACE / "build" / package.name for package in sources]
    prefixes = [_INSTALL] if SOURCED else [_INSTALL, ENV]
    libraries = [prefix / "lib" for prefix in prefixes] + sorted(ENV.glob(f"{SITE}/ros_*.libs"))
    env = dict(os.environ)
    env.setdefault("PICO_KERNELS", str(HOME / "kernels"))
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # or every process would compile SciPy anew
    if not SOURCED:
        env.pop("PYTHONHOME", None)
        # With the library path set here, the wheels need not start every Python twice to set it.
        env |= {"ROS_DISTRO": "jazzy", "ROS_VERSION": "2", "_ROS_WHEELS_BOOTSTRAP_COMPLETE": "1"}
    for name, paths in {
        "PATH": [ENV / "bin", _INSTALL / "bin"],
        "PYTHONPATH": [*sources, *entry_points, _INSTALL / SITE, *filter(None, [SOURCED])],
        "LD_LIBRARY_PATH": libraries,
        "AMENT_PREFIX_PATH": prefixes,
        "CMAKE_PREFIX_PATH": prefixes,
    }.items():
        entries = [*map(str, paths), *env.get(name, "").split(os.pathsep)]
        env[name] = os.pathsep.join(dict.fromkeys(filter(None, entries)))
    # So that a ./pico within this one makes the same choices.
    env |= {"PICO_PYTHON": str(packages.BASE_PYTHON), "PICO_SOURCED_ROS": SOURCED}
    return env | {"VIRTUAL_ENV": str(ENV), "PICO_PROGRAM": "./pico"}


def build() -> None:
    """Build the packages whose messages, executables or installed files have changed."""
    ros_pins = [
        line
        for line in packages.PINS.read_text().splitlines()
        if packages.is_ros_wheel(line.partition("==")[0]) or line.startswith("numpy")
    ]
    once(
        _WORKSPACE / "done" / "created",
        fingerprint(packages.identity(), ros_pins),
        lambda: shutil.rmtree(_WORKSPACE, ignore_errors=True),
    )
    if _stale():
        with locked():
            if stale := _stale():
                _colcon_build(stale)


def compile_kernels() -> None:
    """Importing a module compiles its kernels, which should not hold up the start of a node."""
    sources = sorted(ROOT.glob("pico_*/pico_*/**/_c/*.c"))
    modules = [source.parent.parent / f"{source.stem}.py" for source in sources]
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts[1:]) for path in modules]
    env, tools = variables(), sorted(ROOT.glob("pico_common/*/_kernels/*.*"))
    once(
        HOME / "kernels" / "done",
        fingerprint(packages.PINS, env["PICO_KERNELS"], *sources, *modules, *tools),
        lambda: run("compiling the hot loops", [PYTHON, "-c", f"import {', '.join(names)}"], env),
    )


def _stale() -> dict[str, str]:
    wanted = {package.name: _fingerprint(package) for package in _PACKAGES}
    return {
        name: mark for name, mark in wanted.items() if not is_done(_WORKSPACE / "done" / name, mark)
    }


def _fingerprint(package: Path) -> str:
    def matching(*patterns: str) -> list[Path]:
        return sorted(path for pattern in patterns for path in package.glob(pattern))

    read = matching("package.xml", "setup.*", "CMakeLists.txt", "msg/*.msg")
    # These are installed as links, so only their names matter.
    linked = matching("msg/*", "*/nodes/*.py", "launch/*.py", "rviz/*", "urdf/*")
    return fingerprint(ROOT / "colcon.meta", *read, *map(str, linked))


def _colcon_build(stale: dict[str, str]) -> None:
    if "pico_msgs" in stale:
        _require_compiler()
    for name in stale:
        stamp = _WORKSPACE / "done" / name
        if name != "pico_msgs" or not stamp.exists():  # an interrupted build is not built upon
            shutil.rmtree(_WORKSPACE / "build" / name, ignore_errors=True)
        stamp.unlink(missing_ok=True)
    command = [
        *(PYTHON, "-m", "colcon", "--log-base", os.devnull, "build"),
        *("--build-base", _WORKSPACE / "build", "--install-base", _INSTALL),
        *("--merge-install", "--symlink-install", "--packages-select", *stale),
        *("--cmake-args", "-GNinja", f"-DPython3_EXECUTABLE={PYTHON}"),
    ]
    env = variables()
    inherited = [SOURCED, os.environ.get("PYTHONPATH", "")] if SOURCED else []
    env["PYTHONPATH"] = os.pathsep.join(filter(None, inherited))
    run(
        f"building {', '.join(stale) if len(stale) < 4 else f'{len(stale)} packages'}", command, env
    )
    for name, mark in stale.items():
        mark_done(_WORKSPACE / "done" / name, mark)


def _require_compiler() -> None:
    headers = Path(sysconfig.get_paths()["include"]) / "Python.h"
    if not (shutil.which("cc") and shutil.which("c++") and headers.is_file()):
        raise SetupError(
            "the ROS messages need a C++ compiler and Python's headers:\n"
            "    sudo apt install build-essential python3-dev\n"
            "`./pico sim --direct` runs without ROS and needs neither."
        )
