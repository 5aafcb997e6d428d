"""Read a COLLADA, STL or OBJ file as triangles in metres. trimesh is imported only when needed.

What a file holds is counted before trimesh loads it, since what it says of itself may be untrue.
"""

import io
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Floats
from pico_common.optional import import_optional
from pico_common.storage.files import read_bytes, read_text
from pico_sim.formats.sdf.markup import parse

MESH_SUFFIXES = (".dae", ".stl", ".obj")
MOST_TRIANGLES = 1_000_000
_MOST_PARTS = 20_000
_NUMBERS_A_TRIANGLE = 30  # three corners, each with a place, a normal and a texture's point
_DEEPEST = 150
_CHUNK_BYTES = 2_000_000
_PRIMITIVES = ("triangles", "polylist", "polygons", "tristrips", "trifans", "lines", "linestrips")
_OBJ_FACE = re.compile(rb"\n[ \t]*f[ \t]([^\n#]*)")
_OBJ_PART = re.compile(rb"\n[ \t]*(?:o|usemtl)[ \t]")
_LARGEST_FILE_BYTES = 64_000_000
_STL_HEADER_BYTES, _STL_TRIANGLE_BYTES = 84, 50


@dataclass(frozen=True, eq=False)
class Mesh:
    triangles: Floats  # shape (n, 3 corners, 3 axes), on the file's own axes
    up_axis: str = "Z"  # as the file declares it


def read_mesh(path: Path) -> Mesh:
    suffix, unit_m, up_axis = path.suffix.lower(), 1.0, "Z"
    if suffix not in MESH_SUFFIXES:
        raise InputError(f"{path} is not COLLADA, STL or OBJ: convert it to one of these")
    if suffix == ".dae":
        root = parse(path)
        _check_collada(root, path)
        unit_m = _unit_m(root, path)
        up_axis = (root.findtext("asset/up_axis") or "Z").strip().upper()[:1]
        data = tostring(root)
    elif suffix == ".obj":
        _check_size(path, read_bytes(path, _LARGEST_FILE_BYTES).count(b"\nf "))  # the quick way
        data = read_text(path, _LARGEST_FILE_BYTES).encode()
        _check_obj(data, path)
    else:
        data = _stl_bytes(path)
    triangles = _triangles(path, data)
    _check_size(path, len(triangles))
    if not len(triangles) or not np.isfinite(triangles).all():
        raise InputError(f"{path} is damaged: it has no triangles, or corners that are not numbers")
    return Mesh(triangles * unit_m, up_axis)


def _stl_bytes(path: Path) -> bytes:
    """A binary file of just the right length, or text in UTF-8: trimesh is sure of no other."""
    data = read_bytes(path, _LARGEST_FILE_BYTES)
    count = int.from_bytes(data[_STL_HEADER_BYTES - 4 : _STL_HEADER_BYTES], "little")
    size = _STL_HEADER_BYTES + count * _STL_TRIANGLE_BYTES
    if size != len(data) and b"facet" in data[:2000].replace(b"\0", b"").lower():
        data = read_text(path, _LARGEST_FILE_BYTES).encode()
        _check_size(path, data.lower().count(b"vertex") // 3)
        return data
    if size > len(data):
        raise InputError(f"{path} is damaged or cut short: it has fewer triangles than it says")
    _check_size(path, count)
    return data[:size]


def _triangles(path: Path, data: bytes) -> Floats:
    """trimesh gets bytes and no path, so it opens no textures or other files that a mesh names."""
    purpose, kind = f"reading the mesh {path.name}", path.suffix.lower()[1:]
    trimesh = import_optional("trimesh", purpose, "trimesh", "pycollada")
    if kind == "dae":
        import_optional("collada", purpose, "trimesh", "pycollada")
    try:
        scene = trimesh.load(
            io.BytesIO(data), file_type=kind, force="scene", process=False, skip_materials=True
        )
        parts = []
        for node in scene.graph.nodes_geometry:
            transform, name = scene.graph[node]
            if isinstance(part := scene.geometry[name], trimesh.Trimesh):
                parts.append(transformed(np.asarray(part.triangles), transform))
    except Exception as error:  # its parsers raise every kind of error on a damaged file
        raise InputError(f"{path} is damaged or cut short: {error!r:.100}") from error
    return np.concatenate([np.empty((0, 3, 3)), *parts])


def transformed(triangles: Floats, transform: Floats) -> Floats:
    """The triangles moved by a 4 × 4 transform. A mirror leaves their outer sides outside."""
    moved = triangles @ transform[:3, :3].T + transform[:3, 3]
    return moved[:, ::-1] if np.linalg.det(transform[:3, :3]) < 0 else moved


def _unit_m(root: Element, path: Path) -> float:
    unit = root.find("asset/unit")
    text = "1" if unit is None else unit.get("meter", "1")
    try:
        unit_m = float(text.replace(",", "."))
    except ValueError:
        unit_m = math.nan
    if not 0 < unit_m < math.inf:
        raise InputError(f"{path}: its unit must be a positive number of metres, not {text!r}")
    return unit_m


def _check_size(path: Path, triangles: float, parts: float = 0) -> None:
    if triangles > MOST_TRIANGLES or parts > _MOST_PARTS:
        raise InputError(
            f"{path} is too large: the limit is {MOST_TRIANGLES:,} triangles "
            f"in {_MOST_PARTS:,} parts"
        )


def _check_obj(data: bytes, path: Path) -> None:
    _check_size(path, data.count(b"\nv ") / 3)
    data = b"\n" + data.replace(b"\\\n", b" ")
    triangles = parts = start = 0
    while start < len(data):
        end = data.find(b"\n", start + _CHUNK_BYTES) % (len(data) + 1)  # the end, if there is none
        faces = _OBJ_FACE.findall(data, start, end)
        triangles += _words(b" ".join(faces)) - 2 * len(faces)
        parts += len(_OBJ_PART.findall(data, start, end))
        _check_size(path, triangles, parts)
        start = end


def _check_collada(root: Element, path: Path) -> None:
    """Its nodes can repeat each other, so a small file can stand for billions of triangles."""
    named: dict[str, Element] = defaultdict(lambda: Element(""))  # all that share each id
    for part in root.iter():
        if part.get("id"):
            named[f"#{part.get('id')}"].append(part)
    sizes: dict[Element, tuple[float, ...]] = {}

    def size(part: Element, depth: int) -> tuple[float, ...]:
        """The parts, triangles and numbers that it expands to."""
        if depth > _DEEPEST:
            raise InputError(f"{path}: its nodes repeat themselves without end")
        if part not in sizes:
            tag = _tag(part)
            link = part.get("source" if tag in ("skin", "morph") else "url", "")
            children = [*part, named[link]] if link in named else part
            inner = [size(child, depth + 1) for child in children]
            own = (
                tag == "node" or tag in _PRIMITIVES,  # so a usual part counts twice
                _triangles_of(part) if tag in _PRIMITIVES else 0,
                _words_in(part) if tag == "float_array" else 0,
            )
            sizes[part] = tuple(map(sum, zip(own, *inner, strict=True)))
        return sizes[part]

    for parts, triangles, numbers in (size(part, 0) for part in root):
        _check_size(path, max(triangles, numbers / _NUMBERS_A_TRIANGLE), parts / 2)


def _tag(part: Element) -> str:
    return part.tag.rpartition(":")[2]


def _triangles_of(primitive: Element) -> float:
    offsets = [part.get("offset", "")[:4] for part in primitive if _tag(part) == "input"]
    stride = 1 + max((int(offset) for offset in offsets if offset.isdecimal()), default=0)
    lists = [part for part in primitive.iter() if _tag(part) == "p"]
    corners = sum(map(_words_in, lists)) / stride
    if _tag(primitive) == "triangles":
        return corners / 3
    counts = [part for part in primitive if _tag(part) == "vcount"]
    polygons = sum(map(_words_in, counts)) if counts else len(lists)
    return max(corners - 2 * polygons, corners / 3)


def _words_in(part: Element) -> int:
    return _words((part.text or "").encode())


def _words(text: bytes) -> int:
    """Without a list of them, which would take many times the text's memory."""
    if len(text) < 10_000:
        return len(text.split())
    inked = np.frombuffer(text, np.uint8) > ord(" ")
    return int(inked[0]) + int(np.count_nonzero(inked[1:] > inked[:-1]))
