"""The mazes that come with the project, found by name wherever it is installed."""

from pathlib import Path

DEFAULT_WORLD = "contest"
_PACKAGE = Path(__file__).resolve().parent


def worlds_folder() -> Path:
    """Inside the package once installed; in a checkout, at its top."""
    installed = _PACKAGE / "worlds"
    return installed if installed.is_dir() else _PACKAGE.parent.parent / "worlds"


def world_names() -> list[str]:
    return sorted(path.stem for path in worlds_folder().glob("*.txt"))


def find_world(name: str) -> Path | None:
    """`contest` is contest.txt; `contest.sdf` and `worlds/contest.sdf` are its Gazebo world."""
    wanted = name.removeprefix("worlds/")
    files = (path for path in worlds_folder().glob("*") if path.name in (wanted, f"{wanted}.txt"))
    return next(files, None)
