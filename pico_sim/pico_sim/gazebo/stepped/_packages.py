"""The pinned packages of Gazebo Harmonic, and the program that installs them.

python -m pico_sim.gazebo.stepped._packages install PINS PREFIX DOWNLOADS
python -m pico_sim.gazebo.stepped._packages renew
"""

import asyncio
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pico_common.optional import import_optional

PINS = Path(__file__).with_name("packages.txt")
OLDEST_GLIBC = "2.28"
# Mesa's software renderer needs no driver of the machine's, and draws alike on all of them.
_WANTED = (
    "python=3.11", "gz-sim8", "gz-sim8-python", "gz-math7-python", "sdformat14-python",
    "mesa-llvmpipe",
)  # fmt: skip
_HEADING = """\
# Gazebo Harmonic for x86-64 Linux, from the channel conda-forge: file, bytes and SHA-256.
# Written by: python -m pico_sim.gazebo.stepped._packages renew
"""


@dataclass(frozen=True)
class _Pin:
    path: str  # within the channel
    size_bytes: int
    sha256: str

    @property
    def name_version_build(self) -> list[str]:
        file = self.path.partition("/")[2]
        return file.removesuffix(".conda").removesuffix(".tar.bz2").rsplit("-", 2)


def pins(file: Path | None = None) -> list[_Pin]:
    lines = (file or PINS).read_text().splitlines()
    rows = [line.split() for line in lines if not line.startswith("#")]
    return [_Pin(path, int(size), sha256) for path, size, sha256 in rows]


def installer() -> Any:
    return import_optional("rattler", "setting up Gazebo Harmonic", "py-rattler")


def _channel() -> Any:
    return installer().Channel(os.environ.get("PICO_CONDA_CHANNEL") or "conda-forge")


class _Reporter:
    """Prints the index of each package that has been fetched, for the process that waits."""

    def __init__(self, wanted: list[_Pin]) -> None:
        self._names = [pin.name_version_build[0] for pin in wanted]

    def __getattr__(self, _: str) -> Any:
        return lambda *_: 0

    def on_populate_cache_start(self, _: int, name: str) -> int:
        return self._names.index(name)

    def on_populate_cache_complete(self, index: int) -> None:
        os.write(sys.stdout.fileno(), b"%d\n" % index)


async def _install(file: Path, prefix: Path, downloads: Path) -> None:
    """Nothing is solved, and no script of a package is run. Each file's hash is checked."""
    rattler, channel = installer(), str(_channel().base_url)
    wanted, records = pins(file), []
    for pin in wanted:
        folder, archive = pin.path.split("/")
        name, version, build = pin.name_version_build
        package = rattler.PackageRecord(
            name, version, rattler.BuildString(build), 0, folder, sha256=bytes.fromhex(pin.sha256)
        )
        records.append(rattler.RepoDataRecord(package, archive, channel + pin.path, channel))
    await rattler.install(
        records,
        prefix,
        downloads,
        execute_link_scripts=False,
        show_progress=False,
        client=rattler.Client([rattler.networking.RetryMiddleware()]),
        reporter=_Reporter(wanted),
    )


async def _renew() -> None:
    rattler = installer()
    machine = [
        rattler.GenericVirtualPackage(
            rattler.PackageName(name), rattler.Version(version), rattler.BuildString("0")
        )
        for name, version in (("__glibc", OLDEST_GLIBC), ("__linux", "5"), ("__unix", "0"))
    ]
    records = await rattler.solve(
        [_channel()], _WANTED, platforms=["linux-64", "noarch"], virtual_packages=machine
    )
    rows = [
        f"{each.subdir}/{each.file_name} {each.size} {each.sha256.hex()}\n"
        for each in sorted(records, key=lambda each: each.file_name)
        if not each.noarch.python  # pip and its like, which nothing here uses
    ]
    PINS.write_text(_HEADING + "".join(rows))


if __name__ == "__main__":
    action, *paths = sys.argv[1:]
    asyncio.run(_renew() if action == "renew" else _install(*map(Path, paths)))
    os._exit(0)  # the installer's threads can crash a Python that is shutting down
