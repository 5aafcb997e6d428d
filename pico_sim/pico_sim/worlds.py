"""The mazes that come with the project, found by name wherever it is installed."""

from pathlib import Path

DEFAULT_WORLD = "contest"


def worlds_folder() -> Path:
    """Package data. In a checkout it is a link to worlds/ at the top."""
    return Path(__file__).resolve().with_name("worlds").resolve()


def world_names() -> list[str]:
    return sorted(path.stem for path in worlds_folder().glob("*.txt"))


def find_world(name: str) -> Path | None:
    """`contest` is contest.txt; `contest.sdf` and `worlds/contest.sdf` are its Gazebo world."""
    wanted = name.removeprefix("worlds/")
    files = (path for path in worlds_folder().glob("*") if path.name in (wanted, f"{wanted}.txt"))
    return next(files, None)
