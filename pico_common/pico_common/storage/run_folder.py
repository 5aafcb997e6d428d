"""The one owner of a run's folder. It deletes nothing: what is in the way goes to `earlier-N/`."""

import itertools
import os
import shutil
import tempfile
import time
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pico_common.errors import InputError
from pico_common.stopping import uninterrupted
from pico_common.storage import _saving
from pico_common.storage._saving import MAP, PENDING, SavingOrder, inode

_ADDING = ".adding-"
_BAG, _LABELS = "bag", "labels.csv"
# These describe the recorded run, so they stay with a bag that is being read.
_OF_THE_BAG = (_BAG, _LABELS, "result.json", "measured.yaml", "parameters.yaml")
_PICTURES = (".png", ".gif", ".html")
# Releases that kept no manifest: if all of a key's files are there, a run wrote the others too.
_UNLISTED_RUNS = {
    ("report.html", "trajectory.tum"): ("run.png", "trajectory_final.tum", *_OF_THE_BAG),
    ("parameters.yaml", "route.json"): _OF_THE_BAG,
    ("parameters.yaml", "bag/bag_0.mcap"): _OF_THE_BAG,
    ("gazebo.log", "trajectory.tum"): ("world.sdf", "camera.png"),
    MAP: ("trajectory_final.tum",),
}


def new_run_folder(name: str) -> Path:
    """A folder under runs/ that no other run has."""
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{name}"
    folders = (Path("runs", f"{stem}-{n}" if n > 1 else stem) for n in itertools.count(1))
    return next(folder for folder in folders if not folder.exists())


class RunFolder:
    """Holds the folder's lock until it is closed. Write into `draft`, and then call `save`.

    Until then the folder's earlier run is untouched. `reads` are the files and folders that the new
    run reads, which stay unless it writes their names.
    """

    def __init__(self, path: Path, reads: Iterable[Path | str] = ()) -> None:
        self.path = path
        self._draft: Path | None = None
        self._growing: list[str] = []
        with _naming_errors(path):
            self._made = not path.exists()
            path.mkdir(parents=True, exist_ok=True)
            handle = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
            self._unlock = weakref.finalize(self, os.close, handle)
            if not _saving.lock(handle, wait=False):
                self._unlock()
                raise InputError(f"another run is writing to {path}: wait, or name another folder")
            if not os.access(path, os.W_OK):
                raise InputError(f"cannot write to {path}: Permission denied")
            _saving.complete(path)
            _saving.remove_scratch(path)
            for leftover in (path / PENDING, *path.glob(f"{_ADDING}*")):
                shutil.rmtree(leftover, ignore_errors=True)
            self._kept = _read_from(path, reads)
            self._earlier = {name: inode(path / name) for name in _run_in(path) - self._kept}

    def __enter__(self) -> "RunFolder":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def draft(self) -> Path:
        """It is named `unfinished-N`, and stays so if the run is killed."""
        if not self._draft:
            with _naming_errors(self.path):
                (draft := _saving.unused(self.path, "unfinished")).mkdir()
            self._draft = draft
        return self._draft

    def keeps(self, name: str) -> bool:
        """Whether the folder has this file as part of what the run reads."""
        return name in self._kept and bool(inode(self.path / name))

    def growing(self, *names: str) -> Path:
        """The folder for what is written all through the run, such as a bag or a log.

        That is the run's own folder if nothing is in the way there, and else the draft.
        """
        if self._earlier or any(inode(self.path / name) for name in names):
            return self.draft
        self._growing += names
        return self.path

    def save(self) -> Path | None:
        """Make the draft the folder's run. Returns where the earlier one went, if it was moved."""
        return self._save(SavingOrder(self._earlier, self._growing, new_run=True))

    def add(self, of_the_run: bool = True) -> Path | None:
        """Put the draft's files beside those that are there, such as a report made later.

        Files that are not `of_the_run`, such as a converted maze, are left alone by later runs.
        """
        return self._save(SavingOrder(renews=of_the_run, listed=of_the_run))

    def hand_to_nodes(self, growing: Iterable[str] = ()) -> None:
        """Let other processes write the run, through `adding_to` and `begin_run`.

        An earlier run stays as it is until the first of them has something to save.
        """
        self._growing += growing
        in_the_way = {name: inode(self.path / name) for name in self._growing}
        self._earlier |= {name: found for name, found in in_the_way.items() if found}
        clashes = any(inode(self.path / path.name) for path in self.draft.iterdir())
        if not self._earlier and not clashes:
            self.save()
            return
        with _naming_errors(self.path):
            _saving.write_order(self.draft, SavingOrder(self._earlier, self._growing, new_run=True))
            self.draft.rename(self.path / PENDING)
        self._draft = None

    @property
    def is_pending(self) -> bool:
        """Whether the nodes have had nothing to save, so that the earlier run is still in place."""
        return (self.path / PENDING).exists()

    def close(self) -> None:
        if not self._unlock.alive:
            return
        shutil.rmtree(self.path / PENDING, ignore_errors=True)
        for folder in (self._draft, self.path if self._made else None):
            if folder:
                with suppress(OSError):  # it holds something
                    folder.rmdir()
        self._unlock()

    def _save(self, order: SavingOrder) -> Path | None:
        with uninterrupted(), _naming_errors(self.path):
            aside = _saving.save(self.path, self.draft, order)
            self._draft, self._earlier = None, {}
        return aside


@contextmanager
def adding_to(folder: Path, renews: bool = True) -> Iterator[Path]:
    """For a node of a running robot: yields a draft, whose files then join the run all at once.

    With `renews` they replace what this run has saved under their names; else that is kept too.
    """
    with _naming_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix=_ADDING, dir=folder))
        try:
            yield draft
            with uninterrupted():
                _saving.save(folder, draft, SavingOrder(renews=renews))
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def begin_run(folder: Path) -> None:
    """For a node that is about to write in place: have the earlier run moved, if that is due."""
    if (folder / PENDING).exists():
        with adding_to(folder):
            pass


def set_aside(folder: Path, names: Iterable[str]) -> Path | None:
    """Move those of `names` that exist to a new `earlier-N/`, which is returned."""
    found = {name: inode(folder / name) for name in names if inode(folder / name)}
    if not found:
        return None
    with uninterrupted(), _naming_errors(folder):
        draft = Path(tempfile.mkdtemp(prefix=_ADDING, dir=folder))
        return _saving.save(folder, draft, SavingOrder(found, listed=False))


def recover(folder: Path) -> None:
    """Call this before reading a run's folder: it completes a save that was killed."""
    with suppress(OSError, InputError):  # a folder that cannot be written is read as it is
        _saving.complete(folder)


def _run_in(folder: Path) -> set[str]:
    """The names of the files that belong to the run in the folder."""
    listed = _saving.manifest(folder)
    if listed is None:
        signs = (each for each in _UNLISTED_RUNS if all(inode(folder / name) for name in each))
        names = {name for each in signs for name in (*each, *_UNLISTED_RUNS[each])}
        names -= {_LABELS, "bag/bag_0.mcap"}
    else:  # an edited map is still the run's, but another picture of the same name is not
        names = {
            name
            for name, was in listed.items()
            if not (was and name.endswith(_PICTURES)) or was == _saving.digest(folder / name)
        }
    if _BAG in names and inode(folder / _BAG):  # labels fit only their bag, whoever wrote them
        names |= {_LABELS, *(path.name for path in folder.glob(f"{_BAG}-[0-9]*"))}
    return {name for name in names if inode(folder / name)}


def _read_from(folder: Path, reads: Iterable[Path | str]) -> set[str]:
    """The names in the folder that `reads` lead to, with the files that belong to them."""
    home, names = folder.resolve(), set[str]()
    for path in (Path(each).expanduser().resolve() for each in reads if each):
        if path != home and path.is_relative_to(home):
            names.add(path.relative_to(home).parts[0])
    if names & set(MAP):
        names |= set(MAP)
    if _BAG in names:
        names |= set(_OF_THE_BAG)
    return names


@contextmanager
def _naming_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = "it is not a folder" if folder.is_file() else error.strerror
        raise InputError(f"cannot write to {folder}: {cause}") from error
