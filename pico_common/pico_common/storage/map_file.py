"""A saved map: map_server's map.yaml and map.pgm, and beside them the route that was found."""

import json
import math
import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pico_common.errors import InputError
from pico_common.geometry import Floats, Points, Pose
from pico_common.storage.files import read_bytes, read_text, write_atomically
from pico_common.storage.run_folder import recover
from pico_common.storage.yaml_file import read_yaml
from pico_common.values.grid import FREE, OCCUPIED, UNKNOWN, Grid

ROUTE_FORMAT = 1
_MAX_SIDE = 8192
_MAX_IMAGE_BYTES = 140_000_000
_MAX_EXTENT_M = 10_000.0
_WALL_GREY, _UNKNOWN_GREY, _FREE_GREY = 0, 205, 254
_PNM_HEADER = re.compile(rb"P[2356]" + rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,9})" * 3)


@dataclass(frozen=True, eq=False)
class SavedMap:
    grid: Grid
    route: Points  # from the start on; empty if none was saved
    escaped: bool  # the route ends outside


def save_map(directory: Path | str, grid: Grid, route: Points, escaped: bool) -> None:
    """Each file is replaced whole, and map.yaml, which makes the folder a map, comes last."""
    directory = Path(directory)
    greys = np.full(grid.cells.shape, _UNKNOWN_GREY, np.uint8)
    greys[grid.cells == FREE] = _FREE_GREY
    greys[grid.cells == OCCUPIED] = _WALL_GREY
    header = f"P5\n{greys.shape[1]} {greys.shape[0]}\n255\n".encode()
    write_atomically(directory / "map.pgm", header + greys[::-1].tobytes())
    points = np.round(np.asarray(route, float).reshape(-1, 2), 4).tolist()
    document = {"format": ROUTE_FORMAT, "escaped": bool(escaped), "route_m": points}
    write_atomically(directory / "route.json", json.dumps(document) + "\n")
    write_atomically(
        directory / "map.yaml",
        f"image: map.pgm\nmode: trinary\nresolution: {grid.resolution_m:.6f}\n"
        f"origin: [{grid.origin_x_m:.6f}, {grid.origin_y_m:.6f}, 0.0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n",
    )


def load_map(directory: Path | str) -> SavedMap:
    """The map in a folder, or the one that a YAML file describes. The route may be absent."""
    path = Path(directory).expanduser()
    recover(path if path.is_dir() else path.parent)
    if path.is_dir():
        path /= "map.yaml"
        if not path.exists():
            raise InputError(f"{path.parent} holds no saved map: there is no map.yaml in it")
    elif not path.exists():
        raise InputError(f"the map folder {path} does not exist")
    return SavedMap(_read_grid(path), *_read_route(path.with_name("route.json")))


def _read_grid(path: Path) -> Grid:
    document = read_yaml(path)
    if not isinstance(document, dict) or not isinstance(document.get("image"), str):
        raise InputError(f"{path} is not a map_server file: it names no 'image'")
    resolution_m = _number(path, "resolution", document.get("resolution"), 0.005, 0.5)
    origin = document.get("origin")
    if not isinstance(origin, list) or len(origin) != 3:
        raise InputError(f"{path}: origin must be [x, y, yaw]")
    corner = Pose(*(_number(path, "origin", v, -_MAX_EXTENT_M, _MAX_EXTENT_M) for v in origin))
    if abs(corner.yaw) > 1e-4:
        raise InputError(f"{path}: the origin's yaw is {corner.yaw:g}, and only 0 is supported")
    states = cell_states(path, document)
    greys, opacity = _read_greys(path.parent / document["image"].replace("\\", "/"))
    cells = states[greys]
    if opacity is not None and (mode := _mode(path, document)) != "raw":
        cells[opacity < (255 if mode == "scale" else 128)] = UNKNOWN
    cells = np.ascontiguousarray(cells[::-1])
    if not (cells == FREE).any():
        raise InputError(f"{path}: the map has no free space")
    x_m, y_m = (round(value / resolution_m) * resolution_m for value in (corner.x, corner.y))
    return Grid(0.0, resolution_m, x_m, y_m, cells)


def cell_states(path: Path, document: Mapping[str, Any]) -> NDArray[np.int8]:
    """FREE, OCCUPIED or UNKNOWN for each of the 256 greys, by the map_server file `document`."""
    occupied = _number(path, "occupied_thresh", document.get("occupied_thresh", 0.65), 0, 1)
    free = _number(path, "free_thresh", document.get("free_thresh", 0.196), 0, occupied)
    negate = _number(path, "negate", document.get("negate", 0), 0, 1)
    mode, greys = _mode(path, document), np.arange(256)
    if mode == "raw":  # the grey is the occupancy in per cent, whatever `negate` says
        occupancy, known = greys / 100, greys <= 100
    else:
        occupancy = (greys if negate else 255 - greys) / 255
        # map_saver writes unknown as 205 beside a free_thresh of 0.25, which would make it free.
        unknown = np.abs(255 * (1 - occupancy) - _UNKNOWN_GREY) < 2.5
        known = ~unknown | (occupancy > occupied) | (mode == "scale")
    states = np.full(256, UNKNOWN, np.int8)
    states[known & (occupancy > occupied)] = OCCUPIED
    states[known & (occupancy < free)] = FREE
    return states


def _mode(path: Path, document: Mapping[str, Any]) -> str:
    mode = str(document.get("mode", "trinary")).lower()
    if mode not in ("trinary", "scale", "raw"):
        raise InputError(f"{path}: mode must be trinary, scale or raw, not {document['mode']!r}")
    return mode


def _number(path: Path, key: str, value: Any, low: float, high: float) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not low <= number <= high:
        raise InputError(f"{path}: {key} must be a number from {low:g} to {high:g}, not {value!r}")
    return number


def _read_greys(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.uint8] | None]:
    """The greys, and the opacity if the image has any."""
    import cv2  # only here, so that a node that just saves maps does not pay for it

    data = read_bytes(path, _MAX_IMAGE_BYTES)
    white = 0
    if header := _PNM_HEADER.match(data[:10_000]):
        width, height, white = map(int, header.groups())
    elif data.startswith(b"\x89PNG") and len(data) > 24:
        width, height = struct.unpack(">II", data[16:24])
    else:
        raise InputError(f"{path} is not a PGM or PNG image")
    if max(width, height) > _MAX_SIDE:
        raise InputError(f"{path} is {width} × {height} pixels; the limit is {_MAX_SIDE} a side")
    try:
        # OpenCV wants white space after the last number of an ASCII image.
        image = cv2.imdecode(np.frombuffer(data + b"\n", np.uint8), cv2.IMREAD_UNCHANGED)
    except cv2.error:
        image = None
    if image is None:
        raise InputError(f"{path} is damaged or cut short")
    if not white or (white < 256 and data[1:2] in b"23"):  # which OpenCV has already scaled
        white = np.iinfo(image.dtype).max
    image = cv2.convertScaleAbs(image, alpha=255 / white)
    if image.ndim == 2:
        return image, None
    greys = cv2.cvtColor(image[..., :3], cv2.COLOR_BGR2GRAY)
    return greys, image[..., 3] if image.shape[2] == 4 else None


def _read_route(path: Path) -> tuple[Floats, bool]:
    if not path.exists():
        return np.empty((0, 2)), False
    try:
        document = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from error
    found = document.get("format") if isinstance(document, dict) else None
    if found != ROUTE_FORMAT:
        raise InputError(f"{path} has format {found!r}; this version reads format {ROUTE_FORMAT}")
    if not isinstance(document.get("escaped"), bool):
        raise InputError(f"{path}: escaped must be true or false")
    try:
        route = np.array(document["route_m"], float)
        valid = route.shape[1:] == (2,) or route.shape == (0,)
    except (KeyError, TypeError, ValueError, OverflowError):
        valid = False
    if not (valid and (np.abs(route) < _MAX_EXTENT_M).all()):
        raise InputError(f"{path}: route_m must be a list of [x, y] in metres")
    return route.reshape(-1, 2), document["escaped"]
