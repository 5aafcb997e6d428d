"""Read an SDF world or model as a maze."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Floats, Pose
from pico_sim.formats.sdf import names
from pico_sim.formats.sdf.collisions import FARTHEST_M, CollisionReader
from pico_sim.formats.sdf.floor import floor_height_m
from pico_sim.formats.sdf.includes import expand_includes
from pico_sim.formats.sdf.markup import element, nested, numbers, parse
from pico_sim.formats.sdf.poses import Scope, on_floor, pose_of
from pico_sim.formats.sdf.start import choose_start
from pico_sim.mazes.maze import Door, Maze, Sign

_MOST_NAMED, _MOST_NOTES = 4, 12
_MOST_BOXES = 100_000
_GROUND_M = 0.05  # a solid that reaches no higher is the ground, and needs no note


@dataclass
class _Findings:
    collisions: CollisionReader
    signs: list[Sign] = field(default_factory=list)
    people: list[Pose] = field(default_factory=list)
    doors: list[Door] = field(default_factory=list)
    frames: dict[str, Pose] = field(default_factory=dict)
    robots: dict[str, Pose] = field(default_factory=dict)
    only_seen: list[str] = field(default_factory=list)  # links with a visual but no collision


def read_sdf(path: Path, scale: float = 1.0) -> Maze:
    """In the file's own units. The limits and the start allow for the `scale` that is to come."""
    return _read(parse(path), path, scale)


def read_mesh_maze(path: Path, scale: float = 1.0) -> Maze:
    """A mesh file by itself, as if a world held it at its origin, with this <scale>."""
    parts = element("uri", str(path.absolute())), element("scale", " ".join([repr(scale)] * 3))
    link = element("link", nested("collision/geometry/mesh", *parts), name="mesh")
    return _read(element("sdf", element("model", link, name=path.stem)), path, 1.0)


def _read(root: Element, path: Path, scale: float) -> Maze:
    found = _Findings(CollisionReader(path.parent, scale))
    try:
        if root.tag != "sdf":
            raise InputError(f"it is not SDF: its root element is <{root.tag}>")
        expand_includes(root, path, found.collisions.notes)
        world = next(root.iterfind("world"), root)
        _gather(world, Scope(world, np.eye(4)), world.find("state"), found)
        for kind, parts in (
            ("actors", world.iter("actor")),
            ("populations", world.iter("population")),
            ("models that the saved state inserts", world.iterfind("state/insertions/model")),
            ("further worlds", root.findall("world")[1:]),
        ):
            if unread := [part.get("name", "") for part in parts]:
                found.collisions.notes.append(f"{kind} are left out: {_listed(unread)}")
        return _maze(path.stem, found, scale)
    except InputError as error:
        is_named = str(error).startswith(str(path.absolute()))  # a mesh by itself
        raise InputError(str(error) if is_named else f"{path}: {error}") from error


def _maze(name: str, found: _Findings, scale: float) -> Maze:
    marked = [found.robots.get(names.ROBOT_MODEL), found.frames.get(names.START_FRAME)]
    start = next(filter(None, [*marked, *found.robots.values()]), None)
    solids = found.collisions.solids
    floor_m = floor_height_m(solids, start)
    walls = [solid.boxes(floor_m) for solid in solids]
    missed = [
        s.name for s, w in zip(solids, walls, strict=True) if not len(w) and s.top_m > _GROUND_M
    ]
    boxes, notes = np.vstack([np.empty((0, 5)), *walls]), _notes(found, floor_m, missed)
    if not len(boxes):
        raise InputError("; ".join(("it has no walls that a robot could touch", *notes)))
    if not np.abs(boxes[:, :4]).max() <= found.collisions.farthest_m:
        raise InputError(f"it is too large: its walls reach beyond {FARTHEST_M:g} m; see --scale")
    if len(boxes) > _MOST_BOXES:
        raise InputError(f"it is too large: it has over {_MOST_BOXES:,} pieces of wall")
    if not start:
        start = choose_start(boxes * (scale, scale, scale, scale, 1.0))
        start = Pose(start.x / scale, start.y / scale, start.yaw)
    goal = found.frames.get(names.GOAL_FRAME)
    return Maze(
        name,
        boxes,
        start,
        tuple(found.signs),
        found.frames.get(names.ENTRANCE_FRAME),
        tuple(found.people),
        notes=notes,
        doors=tuple(found.doors),
        marked_goal=(goal.x, goal.y) if goal else None,
        floor_m=floor_m,
    )


def _notes(found: _Findings, floor_m: float, missed: list[str]) -> tuple[str, ...]:
    notes = []
    if floor_m:
        notes.append(
            f"the maze stands {floor_m:.2f} m above the ground and is read at that height; "
            "the simulated floor has no edge to fall from"
        )
    notes += dict.fromkeys(found.collisions.notes)
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"and {len(notes) - _MOST_NOTES} more notes like these"]
    others = [name for name in found.robots if name != names.ROBOT_MODEL]
    for parts, why in (
        (missed, "the robot passes over or under them"),
        (found.only_seen, "they have no <collision>"),
        (others, "they are robots"),
    ):
        if parts:
            notes.append(f"these are left out, since {why}: {_listed(parts)}")
    return tuple(notes)


def _listed(parts: list[str]) -> str:
    parts = list(dict.fromkeys(parts))
    more = f" and {len(parts) - _MOST_NAMED} more" if len(parts) > _MOST_NAMED else ""
    return ", ".join(parts[:_MOST_NAMED]) + more


def _gather(owner: Element, scope: Scope, state: Element | None, found: _Findings) -> None:
    """Gather from a world or model. `state` is what a saved world holds about it."""
    for frame in owner.iterfind("frame"):
        found.frames[frame.get("name", "")] = on_floor(scope.place(frame))
    for model, placed, model_state in _placed(owner, "model", scope, state):
        links = _placed(model, "link", Scope(model, placed), model_state)
        if _is_robot(model):
            found.robots[model.get("name", "")] = on_floor(placed)
        elif model.get("name") == names.PEOPLE_MODEL:
            found.people += [on_floor(place) for _, place, _ in links]
        elif model.get("name") == names.DOORS_MODEL and (doors := _doors(model, placed)):
            found.doors += doors
        else:
            _gather(model, Scope(model, placed), model_state, found)
    scale = np.ones(3)
    if state is not None and state.find("scale") is not None:
        scale *= numbers(state, "scale", 3)
    for link, placed, _ in _placed(owner, "link", scope, state):
        name = f"{owner.get('name')}::{link.get('name')}"
        for collision in link.iterfind("collision"):
            for geometry in collision.iterfind("geometry"):
                found.collisions.add(name, geometry, scope.place(collision, placed), scale)
        signs = [
            Sign(on_floor(placed), direction)
            for direction, visual in names.ARROW_VISUALS.items()
            if link.find(f"visual[@name='{visual}']") is not None
        ]
        found.signs += signs
        if not signs and link.find("collision") is None and link.find("visual") is not None:
            found.only_seen.append(name)


def _doors(model: Element, placed: Floats) -> list[Door]:
    """Each link is a door if it is one box, thin along its x axis, as we write them."""
    doors = []
    for link in model.iterfind("link"):
        boxes = link.findall("collision/geometry/box")
        thickness_m, width_m, _ = numbers(boxes[0], "size", 3) if len(boxes) == 1 else (0, 0, 0)
        if not 0 < thickness_m < width_m:
            return []
        doors.append(Door(on_floor(Scope(model, placed).place(link)), width_m))
    return doors


def _placed(
    owner: Element, tag: str, scope: Scope, state: Element | None
) -> Iterator[tuple[Element, Floats, Element | None]]:
    """Each model or link, where it lies, and its saved state, whose pose is in the world frame."""
    states = {} if state is None else {part.get("name"): part for part in state.iterfind(tag)}
    for part in owner.iterfind(tag):
        saved = states.get(part.get("name"))
        if saved is not None and saved.find("pose") is not None:
            yield part, pose_of(saved), saved
        else:
            yield part, scope.place(part), saved


def _is_robot(model: Element) -> bool:
    """A robot has wheels: joints that turn, with a sensor or a plugin to make use of them."""
    turning = any(joint.get("type") in ("revolute", "continuous") for joint in model.iter("joint"))
    equipped = model.find("plugin") is not None or model.find("link/sensor") is not None
    return model.get("name") == names.ROBOT_MODEL or (turning and equipped)
