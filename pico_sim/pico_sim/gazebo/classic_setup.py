"""Put Debian 11, the last Debian with Gazebo Classic, into a cache folder."""

import fcntl
import os
import platform
import shutil
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from pico_sim.gazebo.errors import GazeboError, ending_of

Say = Callable[[str], None]
# None of the library paths of this machine or of ROS may reach the programs of Debian 11.
CHROOT_ENVIRONMENT = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}

_PACKAGES = (
    "gazebo", "libgazebo-dev", "g++", "pkg-config", "iproute2",
    "xvfb", "xauth", "libgl1-mesa-dri", "libglx-mesa0",
)  # fmt: skip
_UNUSED_FILES = ("/usr/share/doc/*", "/usr/share/man/*", "/usr/share/locale/*")
_KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")
_NEEDED_BYTES = 3_000_000_000  # the system, and its packages while they are unpacked
_LONGEST_STEP_S = 3600
_REPORT_EVERY_S = 30


def cache_folder() -> Path:
    if chosen := os.environ.get("PICO_GAZEBO_CACHE"):
        return Path(chosen).absolute()
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return caches / "pico-maze" / "gazebo-classic"


def classic_system(say: Say) -> Path:
    """The root folder of a whole Debian 11 with Gazebo, which is made if it is not there."""
    cache = cache_folder()
    system = cache / "debian-11"
    if not system.is_dir():
        say(
            f"Gazebo Classic 11 is set up once in {cache}.\n"
            "That needs root, downloads Debian 11's packages, takes 2 GB of disk and 2 to 10 "
            "minutes, and installs mmdebstrap with apt. Delete the folder to undo it."
        )
    if os.geteuid() != 0:
        raise GazeboError(
            "Gazebo Classic runs in a chroot, which needs root: run this with sudo, or leave "
            "out --classic"
        )
    if system.is_dir():
        return system
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with (cache / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            # If this process is killed, its mmdebstrap must still keep the next one waiting.
            os.set_inheritable(lock.fileno(), True)
            if not system.is_dir():
                _bootstrap(system, say)
    except OSError as error:
        raise GazeboError(f"cannot set up Gazebo Classic in {cache}: {error}") from error
    return system


def _bootstrap(system: Path, say: Say) -> None:
    """Build under another name, so that `system` is either whole or absent."""
    unfinished, log = system.with_suffix(".unfinished"), system.with_name("setup.log")
    log.write_text("")
    if not shutil.which("apt-get"):
        raise GazeboError("setting up Gazebo Classic needs apt, as on Debian or Ubuntu")
    if unfinished.exists():
        _run(["rm", "-rf", "--one-file-system", str(unfinished)], log, say)
    if shutil.disk_usage(system.parent).free < _NEEDED_BYTES:
        raise GazeboError(f"{system.parent} has under 3 GB free: set PICO_GAZEBO_CACHE elsewhere")
    if not (shutil.which("mmdebstrap") and _KEYRING.exists()):
        _run(["apt-get", "update"], log, say)
        tools = ["mmdebstrap", "debian-archive-keyring"]
        _run(["apt-get", "install", "--yes", "--no-install-recommends", *tools], log, say)
    command = [
        "mmdebstrap", "--mode=root", "--variant=apt", f"--keyring={_KEYRING}",
        f"--include={','.join(_PACKAGES)}", "--dpkgopt=force-unsafe-io",
        '--aptopt=Acquire::Retries "3"',
        *(f"--dpkgopt=path-exclude={pattern}" for pattern in _UNUSED_FILES),
        "bullseye", str(unfinished), *_mirrors(),
    ]  # fmt: skip
    # In a mount namespace of its own, an interrupted mmdebstrap leaves nothing mounted.
    _run(["unshare", "--mount", *command], log, say)
    unfinished.rename(system)
    say("Gazebo Classic is set up.")


def _mirrors() -> list[str]:
    """The chosen mirror, else this Debian's own; with neither, mmdebstrap takes its default."""
    if chosen := os.environ.get("PICO_DEBIAN_MIRROR"):
        return [chosen]
    release = platform.freedesktop_os_release()
    if release["ID"] != "debian":
        return []
    query = ["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)"]
    query.append(f"Release: {release.get('VERSION_CODENAME')}")
    listed = subprocess.run(query, capture_output=True, text=True, check=False).stdout.split()
    return [uri for uri in listed if uri.startswith("http")][:1]


def _run(command: Sequence[str], log: Path, say: Say) -> None:
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    started_s = time.monotonic()
    with (
        log.open("a") as output,
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=environment,
            close_fds=False,
        ) as process,
    ):
        try:
            while process.poll() is None and time.monotonic() - started_s < _LONGEST_STEP_S:
                try:
                    process.wait(_REPORT_EVERY_S)
                except subprocess.TimeoutExpired:
                    latest = log.read_text(errors="replace").strip().rpartition("\n")[2]
                    say(f"  {time.monotonic() - started_s:4.0f} s  {latest[:90]}")
        finally:
            process.terminate()
    if process.returncode:
        raise GazeboError(
            "setting up Gazebo Classic failed. If this machine's mirror has no Debian 11, name "
            f"one that has in PICO_DEBIAN_MIRROR. {ending_of(log)}"
        )
