"""Put several files into a run's folder as one change, which a kill cannot leave half done.

The new files are written to a draft. Renaming the draft to `.saving` is the moment at which the
change happens: from then on, whoever opens the folder first completes it. Every later step is a
rename that may be tried twice.
"""

import errno
import fcntl
import hashlib
import itertools
import json
import os
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from pico_common.storage.files import write_atomically

MAP = ("map.yaml", "map.pgm", "route.json")
MANIFEST = ".run.json"  # the files that the run wrote, with their digests
PENDING = ".pending"  # the draft of a robot's run that has had nothing to save yet
_SAVING, _SAVED, _ORDER, _STEPS = ".saving", ".saved", ".order.json", ".steps.json"
_FORMAT = 1
_INHERITED = "inherited"  # in place of a digest, so that the new run never replaces it as its own


@dataclass
class SavingOrder:
    """What is to happen besides putting the draft's files in."""

    # The earlier run's files, with their inodes: what has been replaced since is not taken away.
    retired: dict[str, int] = field(default_factory=dict)
    growing: list[str] = field(default_factory=list)  # what the run writes in place
    new_run: bool = False
    renews: bool = False  # the run's own unchanged files are replaced without keeping them
    listed: bool = True  # the files belong to a run, and so go into the manifest


def write_order(draft: Path, order: SavingOrder) -> None:
    write_atomically(draft / _ORDER, json.dumps(asdict(order)))


def save(folder: Path, draft: Path, order: SavingOrder) -> Path | None:
    """Returns the folder that earlier files were moved to, if any were."""
    write_order(draft, order)
    if not order.renews:  # a routine save of the map must not wait for a slow card
        _flush(draft)
    while True:
        try:
            draft.rename(folder / _SAVING)
            return complete(folder)
        except OSError as error:
            if error.errno not in (errno.ENOTEMPTY, errno.EEXIST) or not draft.exists():
                raise
            complete(folder)  # another node's change comes first


def complete(folder: Path) -> Path | None:
    """Carry out the change that is under way, if there is one."""
    saving = folder / _SAVING
    try:
        handle = os.open(saving, os.O_RDONLY | os.O_DIRECTORY)
    except (FileNotFoundError, NotADirectoryError):
        return None
    try:
        lock(handle, wait=True)
        if inode(saving) != os.fstat(handle).st_ino:
            return None  # whoever held the lock has done it
        steps = _read(saving / _STEPS) or _decide_steps(folder, saving)
        aside = folder / Path(steps["aside"]).name
        if steps["moved"]:
            aside.mkdir(exist_ok=True)
        # map.yaml makes a folder a map, so it is the first to go and the last to come.
        for name in sorted(
            (Path(name).name for name in steps["moved"]), key=lambda name: name != MAP[0]
        ):
            if inode(folder / name) and not inode(aside / name):
                (folder / name).rename(aside / name)
        for path in sorted(saving.iterdir(), key=lambda path: path.name == MAP[0]):
            if path.name not in (_ORDER, _STEPS):
                path.replace(folder / path.name)
        done = saving.rename(unused(folder, _SAVED))
        shutil.rmtree(done, ignore_errors=True)
        return aside if steps["moved"] else None
    finally:
        os.close(handle)


def _decide_steps(folder: Path, saving: Path) -> dict[str, Any]:
    if (pending := folder / PENDING).is_dir():
        for path in pending.iterdir():
            path.replace(saving / path.name)
        pending.rmdir()
    order = SavingOrder(**_read(saving / _ORDER))
    remove_scratch(saving)
    new = {path.name: digest(path) for path in saving.iterdir() if not path.name.startswith(".")}
    listed = manifest(folder) or {}
    moved = {name for name, was in order.retired.items() if inode(folder / name) == was}
    moved |= {name for name in new if inode(folder / name)}
    if MAP[0] in new:
        whole = MAP if order.renews else (*MAP, "trajectory_final.tum")
        moved |= {name for name in whole if inode(folder / name)}
    present = {name: digest(folder / name) for name in moved}
    if all(present[name] and present[name] == new.get(name) for name in moved):
        moved = set()  # the same files again
    elif order.renews and all(present[name] == listed.get(name) != "" for name in moved):
        moved -= set(new)
    if order.listed:
        stay = {name: was for name, was in listed.items() if name not in moved}
        stay = dict.fromkeys(stay, _INHERITED) if order.new_run else stay
        files = stay | dict.fromkeys(order.growing, "") | new
        write_atomically(saving / MANIFEST, json.dumps({"format": _FORMAT, "files": files}))
    steps = {"aside": unused(folder, "earlier").name, "moved": sorted(moved)}
    if moved and order.new_run and inode(folder / MANIFEST):
        steps["moved"] = [*sorted(moved), MANIFEST]
    write_atomically(saving / _STEPS, json.dumps(steps))
    return steps


def _read(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def manifest(folder: Path) -> dict[str, str] | None:
    """None if there is none that can be read. Names that lead out of the folder are dropped."""
    files = _read(folder / MANIFEST).get("files")
    if not isinstance(files, dict):
        return None
    return {
        name: str(was) for name, was in files.items() if name[:1] not in "." and "/" not in name
    }


def remove_scratch(folder: Path) -> None:
    """What a kill left of this module's own bookkeeping."""
    for path in (*folder.glob(f".{Path(MANIFEST).stem}.*.json"), *folder.glob("..steps.*.json")):
        path.unlink()
    for path in folder.glob(f"{_SAVED}-*"):
        shutil.rmtree(path, ignore_errors=True)


def digest(path: Path) -> str:
    """Empty for what is not a readable file."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""
    except OSError:
        return ""


def inode(path: Path) -> int:
    """Zero if there is nothing of that name."""
    try:
        return path.lstat().st_ino or 1
    except OSError:
        return 0


def unused(folder: Path, stem: str) -> Path:
    places = (folder / f"{stem}-{number}" for number in itertools.count(1))
    return next(place for place in places if not inode(place))


def lock(handle: int, wait: bool) -> bool:
    """False if another holds it. A file system that has no locks is used without."""
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def _flush(draft: Path) -> None:
    """Or a power failure could keep the renames and lose the contents."""
    for path in (*draft.rglob("*"), draft):
        handle = os.open(path, os.O_RDONLY)
        with suppress(OSError):
            os.fsync(handle)
        os.close(handle)
