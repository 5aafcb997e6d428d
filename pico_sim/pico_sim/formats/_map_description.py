"""A map_server YAML file: how to read its image, and our own lines for start, goal and doors."""

import contextlib
import difflib
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pico_common.errors import InputError
from pico_common.geometry import Mask, Pose
from pico_common.storage.map_file import cell_states
from pico_common.storage.yaml_file import read_yaml
from pico_common.values.grid import OCCUPIED
from pico_sim.mazes.maze import Door

_KEYS = (
    *("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode"),
    *("start", "goal", "doors"),
)


@dataclass(frozen=True, eq=False)
class MapDescription:
    """How to read an image. What is None is found from the picture."""

    image: Path
    pixel_m: float | None = None
    origin: Pose = Pose()  # of its bottom-left corner
    is_wall: Mask | None = None  # for each of the 256 greys, after `negate`
    negate: bool = False
    is_raw: bool = False  # the greys are occupancies, so none is a mark
    start: Pose | None = None
    goal: Pose | None = None
    doors: tuple[Door, ...] = ()
    notes: tuple[str, ...] = ()
    unit: str = "pixel"  # what --scale gives the size of
    unit_px: float = 1.0


def sheet_of_image(path: Path) -> MapDescription:
    """A map_server YAML of the same name is obeyed, unless it describes another image."""
    notes = []
    for described in (path.with_suffix(".yaml"), path.with_suffix(".yml")):
        if not described.is_file():
            continue
        try:
            document = _document(described)
        except InputError as error:
            notes.append(f"the YAML beside the image is not used: {error}")
            continue
        if document is None:
            continue  # it is about something else
        named = _named_image(described, document)
        if named.name == path.name or not os.path.isfile(named):  # noqa: PTH113
            return read_sheet(described, path)
        notes.append(f"{described.name} is not used, since it describes {named.name}")
    return MapDescription(path, notes=tuple(notes))


def read_sheet(path: Path, image: Path | None = None) -> MapDescription:
    """If the named image is missing, the pair is taken to have been renamed together."""
    document = _document(path)
    if document is None:
        raise InputError(f"{path} is not a map_server file: it has no 'image: FILE' line")
    named, notes = _named_image(path, document), _about_keys(path, document)
    places = (named, path.with_suffix(".pgm"), path.with_suffix(".png"))
    image = image or next(filter(os.path.isfile, places), named)
    if image.name != named.name:
        notes.insert(
            0, f"{path.name} names {named.name}, which is missing; it is used for {image.name}"
        )
    return replace(_sheet(path, document, image), notes=tuple(notes))


def _document(path: Path) -> dict[str, Any] | None:
    """With our keys in lower case, however they were typed."""
    read = read_yaml(path)
    if not isinstance(read, dict):
        return None
    document = {
        str(key).lower() if str(key).lower() in set(_KEYS) - set(read) else str(key): value
        for key, value in read.items()
    }
    return document if isinstance(document.get("image"), str) else None


def _about_keys(path: Path, document: dict[str, Any]) -> list[str]:
    notes = []
    for key in [key for key in document if key not in _KEYS][: len(_KEYS)]:
        near = difflib.get_close_matches(key.lower(), _KEYS, 1)
        advice = f"did you mean '{near[0]}'?" if near else f"the keys are {', '.join(_KEYS)}"
        notes.append(f"{path.name}: '{key:.40}' is not read; {advice}")
    return notes


def _named_image(path: Path, document: dict[str, Any]) -> Path:
    """map_saver writes the path as it was on the machine that made the map."""
    named = Path(document["image"].strip().replace("\\", "/"))
    places = [path.parent / named, path.parent / named.name]
    return next(filter(os.path.isfile, places), places[0])


def _sheet(path: Path, document: dict[str, Any], image: Path) -> MapDescription:
    def number(key: str, value: Any, low: float, high: float) -> float:
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            if low <= float(value) <= high:
                return float(value)
        raise InputError(f"{path}: {key} must be a number from {low:g} to {high:g}, not {value!r}")

    def row(key: str, values: Any, *parts: str) -> list[float]:
        if not isinstance(values, list) or len(values) != len(parts):
            raise InputError(f"{path}: {key} must be [{', '.join(parts)}], not {values!r}")
        return [number(key, value, -1e5, 1e5) for value in values]

    def pose(key: str, *parts: str) -> Pose | None:
        return Pose(*row(key, document[key], *parts)) if key in document else None

    def door(values: Any) -> Door:
        x, y, yaw, width_m = row("each of doors", values, "x", "y", "yaw", "width")
        return Door(Pose(x, y, yaw), number("a door's width", width_m, 0.1, 10))

    doors = document.get("doors") or []
    is_raw = str(document.get("mode")).lower() == "raw"
    return MapDescription(
        image,
        number("resolution", document.get("resolution"), 0.001, 100),
        pose("origin", "x", "y", "yaw") or Pose(),
        # All that is not wall is floor, so free_thresh does not matter.
        cell_states(path, document | {"negate": 0, "free_thresh": 0}) == OCCUPIED,
        bool(number("negate", document.get("negate", 0), 0, 1)) and not is_raw,
        is_raw,
        pose("start", "x", "y", "yaw"),
        pose("goal", "x", "y"),
        tuple(map(door, doors if isinstance(doors, list) else [doors])),
    )
