"""Put Gazebo Harmonic into a cache folder, once, without root."""

import fcntl
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import IO

from pico_sim.gazebo.classic_setup import Say
from pico_sim.gazebo.errors import GazeboError, ending_of
from pico_sim.gazebo.stepped import _packages

_UNPACKED_SHARE = 4.5  # of the download's size; links and rewritten files included
_REPORT_EVERY_S = 5.0
_DONE = "pico-done"


def harmonic_version() -> str:
    names = (pin.name_version_build for pin in _packages.pins())
    return next(version for name, version, _ in names if name == "gz-sim8")


def harmonic_prefix(say: Say) -> Path:
    """The folder of a whole Gazebo Harmonic, which is made if it is not there."""
    cache = _cache_folder()
    # The packages hold the path at which they were installed, so a moved cache is made anew.
    mark = hashlib.sha256(_packages.PINS.read_bytes() + os.fsencode(cache)).hexdigest()
    prefix = cache / f"harmonic-{mark[:8]}"
    if (prefix / _DONE).exists():
        return prefix
    _require_platform()
    _packages.installer()
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with (cache / "harmonic.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                say("waiting for another process to finish setting up Gazebo")
                fcntl.flock(lock, fcntl.LOCK_EX)
            if not (prefix / _DONE).exists():
                _install(prefix, lock, say)
    except OSError as error:
        raise GazeboError(
            f"cannot set up Gazebo in {cache}: {error.strerror}. Name another folder in "
            "PICO_GAZEBO_CACHE"
        ) from error
    return prefix


def _cache_folder() -> Path:
    if chosen := os.environ.get("PICO_GAZEBO_CACHE"):
        return Path(chosen).absolute()
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return caches / "pico-maze" / "gazebo-harmonic"


def _require_platform() -> None:
    library, version = platform.libc_ver()

    def numbers(text: str) -> list[int]:
        return [int(part) for part in text.split(".")[:2]]

    is_known = (sys.platform, platform.machine(), library) == ("linux", "x86_64", "glibc")
    if not is_known or numbers(version) < numbers(_packages.OLDEST_GLIBC):
        raise GazeboError(
            f"the pinned Gazebo needs x86-64 Linux with glibc {_packages.OLDEST_GLIBC} or later. "
            "Install Gazebo Harmonic and its bridge instead: sudo apt install ros-jazzy-ros-gz"
        )


def _install(prefix: Path, lock: IO[str], say: Say) -> None:
    """Whole downloads outlive an interruption. A half-made prefix does not."""
    cache, sizes = prefix.parent, [pin.size_bytes for pin in _packages.pins()]
    downloads, log = cache / "harmonic-downloads", cache / "harmonic-setup.log"
    needed_bytes = _UNPACKED_SHARE * sum(sizes)
    say(
        f"Setting up Gazebo once, from conda-forge: {sum(sizes) / 1e6:.0f} MB to download, and "
        f"{needed_bytes / 1e9:.1f} GB in {cache}. Delete that folder to undo it."
    )
    shutil.rmtree(prefix, ignore_errors=True)
    if not downloads.exists() and (free_bytes := shutil.disk_usage(cache).free) < needed_bytes:
        raise OSError(0, f"only {free_bytes / 1e9:.1f} GB are free")
    with log.open("w") as errors:
        paths = map(str, (_packages.PINS, prefix, downloads))
        process = subprocess.Popen(
            [sys.executable, "-m", _packages.__name__, "install", *paths],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            pass_fds=[lock.fileno()],  # should it outlive us, the next set-up still waits for it
        )
    with process:
        try:
            _follow(process.stdout or (), sizes, say)
            process.wait()
        finally:
            process.kill()
    if process.returncode:
        raise GazeboError(
            f"setting up Gazebo failed with status {process.returncode}; the next run takes it up "
            f"again. {ending_of(log, 6)}"
        )
    (prefix / _DONE).touch()
    shutil.rmtree(downloads, ignore_errors=True)


def _follow(indices: IO[bytes] | tuple[()], sizes: list[int], say: Say) -> None:
    fetched_bytes, said_s = 0, time.monotonic()
    for count, index in enumerate(indices, 1):
        fetched_bytes += sizes[int(index)]
        if count == len(sizes) or time.monotonic() - said_s > _REPORT_EVERY_S:
            said_s = time.monotonic()
            say(
                f"  {fetched_bytes / 1e6:.0f} of {sum(sizes) / 1e6:.0f} MB, "
                f"{count} of {len(sizes)} packages"
            )
