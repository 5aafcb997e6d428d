"""The released way to clear a used folder, for programs that write into it themselves."""

from pathlib import Path

from pico_common.storage._saving import MAP
from pico_common.storage.run_folder import _read_from, _run_in, set_aside


class EarlierRun:
    """Make it before the new run writes anything, with the map and the bag that that run reads."""

    def __init__(self, folder: Path, map_dir: str = "", bag: Path | None = None) -> None:
        reads = [Path(map_dir, MAP[0])] if map_dir else []
        self._kept = _read_from(folder, [*reads, *([bag / "bag"] if bag else [])])
        self._folder, self._run = folder, _run_in(folder)
        self._found = {name: _version(folder / name) for name in (*self._run, *MAP)}

    def clear(self, writes_map: bool) -> Path | None:
        """Take away what the new run has not replaced. Returns where it was put aside."""
        names = (self._run | set(MAP if writes_map else ())) - self._kept
        stale = [name for name in names if self._found[name] == _version(self._folder / name)]
        return set_aside(self._folder, stale)


def _version(path: Path) -> tuple[int, int] | None:
    """It changes when the file is replaced, or when a file in the folder is."""
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None
