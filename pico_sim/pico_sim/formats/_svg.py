"""Draw the lines, rectangles and polygons of an SVG file, so that it can be read as a picture."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from pico_common.errors import InputError
from pico_common.geometry import Floats, Points
from pico_sim.formats.sdf.markup import parse

_SIDE_PX, _LARGEST_SIDE_PX, _STEP_PX = 1200, 6000, 16  # a usual line is at least a step long
_MOST_POINTS = 300_000
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_PROPERTIES = ("stroke", "stroke-width", "fill", "display", "visibility", "opacity")
_GROUPS = ("svg", "g", "a", "switch")
_UNSEEN = ("defs", "style", "title", "desc", "metadata", "namedview", "script", "clipPath")
_Style = dict[str, str]
_Colour = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class _Shape:
    points: Points
    fill: _Colour | None
    stroke: _Colour | None
    width: float


def draw_svg(path: Path) -> tuple[Image.Image, float, tuple[str, ...]]:
    """The picture, cut to what is drawn; its pixels to a unit of the file; and notes."""
    root = parse(path)
    reader = _Reader(root)
    try:
        if _tag(root) != "svg":
            raise InputError(f"it is not SVG: its root element is <{root.tag}>")
        shapes = _walls_and_marks([*reader.shapes(root, np.eye(3), {})])
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    left_out = ", ".join(f"{count} <{tag}>" for tag, count in reader.left_out.most_common(5))
    notes = (f"{path.name}: only straight lines are read, and not its {left_out}",) * bool(left_out)
    if not shapes:
        raise InputError("; ".join((f"{path} has no lines: export it as PNG", *notes)))
    return *_drawn(shapes, path), notes


def _walls_and_marks(shapes: list[_Shape]) -> list[_Shape]:
    """Without the backdrop, which is a filled rectangle that is drawn first, under all others."""
    if sum(len(shape.points) for shape in shapes) > _MOST_POINTS:
        raise InputError(f"it is too large: the limit is {_MOST_POINTS:,} points")
    if len(shapes) > 1 and shapes[0].fill and min(shapes[0].fill) > 200 and not shapes[0].stroke:
        return shapes[1:]
    return shapes


def _drawn(shapes: list[_Shape], path: Path) -> tuple[Image.Image, float]:
    points = np.vstack([shape.points for shape in shapes])
    margin = max(shape.width / 2 * bool(shape.stroke) for shape in shapes)
    low, size = points.min(axis=0) - margin, np.ptp(points, axis=0) + 2 * margin
    if not (np.isfinite(size).all() and size.max() > 1e-9):
        raise InputError(f"{path} has no lines of a size that can be drawn")
    steps = np.concatenate([np.hypot(*np.diff(shape.points, axis=0).T) for shape in shapes])
    usual = float(np.quantile(steps[steps > 0], 0.25)) if steps.any() else math.inf
    zoom = min(max(_SIDE_PX / size.max(), _STEP_PX / usual), _LARGEST_SIDE_PX / size.max())
    width, height = (int(side * zoom) + 1 for side in size)
    image = Image.new("RGB", (width, height), "white")
    pen = ImageDraw.Draw(image)
    for shape in shapes:
        line = (shape.points - low) * zoom
        if shape.fill and len(line) > 2:
            pen.polygon(line.ravel().tolist(), shape.fill)
        half = max(shape.width * zoom, 2.0) / 2
        for start, end in zip(line @ (1, 1j), line[1:] @ (1, 1j), strict=False):
            if shape.stroke and start != end:  # with square ends, so that corners are closed
                along = half * (end - start) / abs(end - start)
                corners = [start - along * (1 + 1j), start - along * (1 - 1j)]
                corners += [end + along * (1 + 1j), end + along * (1 - 1j)]
                pen.polygon([(each.real, each.imag) for each in corners], shape.stroke)
    return image, float(zoom)


class _Reader:
    def __init__(self, root: Element) -> None:
        self.left_out: Counter[str] = Counter()
        self._rules: dict[str, _Style] = {}
        sheets = "".join(part.text or "" for part in root.iter() if _tag(part) == "style")
        for rule in re.sub(r"/\*.*?(\*/|$)", "", sheets, flags=re.DOTALL).split("}"):
            selectors, _, body = rule.rpartition("{")
            for selector in selectors.split(","):
                self._rules.setdefault(selector.strip(), {}).update(_declared(body))

    def shapes(self, part: Element, above: Floats, inherited: _Style) -> Iterator[_Shape]:
        tag, style = _tag(part), inherited | self._style(part)
        hidden = style.get("display") == "none" or style.get("visibility") == "hidden"
        if tag in _UNSEEN or hidden or _numbers(style.get("opacity", "1")) == [0]:
            return
        placed = above @ _transform(part.get("transform", ""))
        if tag in _GROUPS:
            for child in part:
                yield from self.shapes(child, placed, style)
            return
        lines = _lines(part)
        if lines is None:
            self.left_out[tag] += 1
            return
        fill = None if tag == "line" else _colour(style.get("fill", "black"))
        # A line with no stroke of its own has one from the style sheet of the page that showed it.
        stroke = _colour(style.get("stroke", "none" if fill else "black"))
        width = [*_numbers(style.get("stroke-width", "")), 1.0][0]
        width = abs(width) * math.sqrt(abs(np.linalg.det(placed)))
        if fill and not stroke and len(lines) > 1 and _is_nested(lines):
            raise InputError("it has a filled <path> with holes: export it as PNG")
        for line in lines if fill or stroke else ():
            is_closed = line[0] == line[-1] or not stroke
            points = np.array(line) @ placed[:2, :2].T + placed[:2, 2]
            yield _Shape(points, fill if is_closed else None, stroke, width)

    def _style(self, part: Element) -> _Style:
        style = {key: value.strip() for key, value in part.items() if key in _PROPERTIES}
        classes = [f".{name}" for name in part.get("class", "").split()]
        tagged = [_tag(part) + name for name in classes]
        for selector in ("*", _tag(part), *classes, *tagged, f"#{part.get('id')}"):
            style |= self._rules.get(selector, {})
        return style | _declared(part.get("style", ""))


def _tag(part: Element) -> str:
    return part.tag.rpartition(":")[2]


def _declared(text: str) -> _Style:
    pairs = (each.partition(":") for each in text.split(";"))
    return {key.strip(): value.strip() for key, _, value in pairs}


def _numbers(text: str) -> list[float]:
    values = [float(word) for word in _NUMBER.findall(text)]
    if not all(abs(value) < 1e9 for value in values):
        raise InputError(f"a number in '{text:.40}' is too large")
    return values


def _colour(text: str) -> _Colour | None:
    if text.lower() in ("none", "transparent"):
        return None
    try:
        return ImageColor.getrgb(text)[:3]
    except ValueError:  # such as currentColor
        return (0, 0, 0)


def _is_nested(lines: list[list[tuple[float, float]]]) -> bool:
    lows, highs = (np.array([pick(line, axis=0) for line in lines]) for pick in (np.min, np.max))
    largest = (highs - lows).prod(axis=1).argmax()
    return bool(((lows > lows[largest]) & (highs < highs[largest])).all(axis=1).any())


def _transform(text: str) -> Floats:
    matrix = np.eye(3)
    for name, inner in re.findall(r"(\w{1,9})\s*\(([^()]*)\)", text):
        match name, _numbers(inner):
            case "matrix", [a, b, c, d, x, y]:
                rows = (a, c, x), (b, d, y)
            case "translate", [x, *rest]:
                rows = (1, 0, x), (0, 1, [*rest, 0][0])
            case "scale", [x, *rest]:
                rows = (x, 0, 0), (0, [*rest, x][0], 0)
            case "rotate", [degrees, *rest]:
                cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
                x, y = [*rest, 0, 0][:2]
                rows = (cos, -sin, x - cos * x + sin * y), (sin, cos, y - sin * x - cos * y)
            case _:
                raise InputError(f"its transform '{name}' is not read: export it as PNG")
        matrix = matrix @ np.array([*rows, (0, 0, 1)], float)
    return matrix


def _lines(part: Element) -> list[list[tuple[float, float]]] | None:
    """The points of each line of a shape; None if it is not made of straight lines."""

    def values(*keys: str) -> list[float]:
        return [[*_numbers(part.get(key, "")), 0.0][0] for key in keys]

    match _tag(part):
        case "line":
            x1, y1, x2, y2 = values("x1", "y1", "x2", "y2")
            return [[(x1, y1), (x2, y2)]]
        case "rect" if "%" in part.get("width", ""):
            return []  # a backdrop
        case "rect":
            x, y, width, height = values("x", "y", "width", "height")
            return [[(x, y), (x + width, y), (x + width, y + height), (x, y + height), (x, y)]]
        case "polyline" | "polygon" as tag:
            return _path(f"M{part.get('points', '')}{'Z' * (tag == 'polygon')}")
        case "path":
            return _path(part.get("d", ""))
    return None


def _path(text: str) -> list[list[tuple[float, float]]]:
    lines: list[list[tuple[float, float]]] = [[]]
    x = y = 0.0
    for letter, words in re.findall(r"([A-DF-Za-df-z])([^A-DF-Za-df-z]*)", text):
        command, values = letter.upper(), _numbers(words)
        count = {"M": 2, "L": 2, "H": 1, "V": 1, "Z": 1}.get(command)
        if not count:
            raise InputError("it has curves, and only straight lines are read: export it as PNG")
        if len(values) % count or len(values) > 2 * _MOST_POINTS:
            raise InputError(
                f"'{letter}{words:.40}' is not a list of up to {_MOST_POINTS:,} points"
            )
        if command == "M":
            lines.append([])
        elif command == "Z" and lines[-1]:
            x, y = lines[-1][0]
            lines[-1].append((x, y))
        for index in range(0, len(values), count):
            dx, dy = (x, y) if letter.islower() else (0.0, 0.0)
            x = x if command == "V" else dx + values[index]
            y = y if command == "H" else dy + values[index + count - 1]
            lines[-1].append((x, y))
    return [line for line in lines if len(line) > 1]
