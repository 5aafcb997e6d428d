"""Replace each <include> by the model that it names, if that is on this machine."""

from pathlib import Path
from xml.etree.ElementTree import Element

from pico_common.errors import InputError
from pico_sim.formats.sdf.markup import parse
from pico_sim.formats.sdf.resources import find_resource

_MOST_INCLUDES, _DEEPEST_INCLUDE = 5_000, 8
_MOST_ELEMENTS = 2_000_000
_SCENERY = ("sun", "ground_plane", "ground plane", "ground%20plane")


def is_scenery(include: Element) -> bool:
    """Whether it asks for the stock sun or ground, which Gazebo would download."""
    return _uri(include).rpartition("/")[2].lower() in _SCENERY


def expand_includes(root: Element, path: Path, notes: list[str] | None = None) -> None:
    """A model that cannot be found is an error, unless there are `notes` to add it to."""
    pending, includes, elements = [(root, path, 0)], 0, 0
    while pending:
        tree, source, depth = pending.pop()
        for parent in [*tree.iter("world"), *tree.iter("model")]:
            for include in parent.findall("include"):
                if is_scenery(include):
                    continue
                file = find_resource(_uri(include), source.parent, "model.sdf")
                if not file:
                    missing = (
                        f"cannot find the included model '{_uri(include)}': put its folder beside "
                        "the world, or name the folder that holds it in GZ_SIM_RESOURCE_PATH"
                    )
                    if notes is None:
                        raise InputError(missing)
                    notes.append(f"a model is left out: {missing}")
                    continue
                model = _included_model(include, file)
                includes, elements = includes + 1, elements + sum(1 for _ in model.iter())
                if depth >= _DEEPEST_INCLUDE:
                    raise InputError(f"{file} includes itself, or is included too deeply")
                if includes > _MOST_INCLUDES or elements > _MOST_ELEMENTS:
                    raise InputError("it includes too many models")
                parent.remove(include)
                parent.append(model)
                pending.append((model, file, depth + 1))


def _uri(include: Element) -> str:
    return (include.findtext("uri") or "").strip().rstrip("/")


def _included_model(include: Element, file: Path) -> Element:
    root = parse(file)
    model = root.find("model")
    if model is None and root.find("light") is not None:
        model = Element("model")
    if model is None:
        raise InputError(f"the included {file} holds no model")
    model.set("name", (include.findtext("name") or model.get("name") or "").strip())
    if (pose := include.find("pose")) is not None:
        model[:] = [pose, *(part for part in model if part.tag != "pose")]
    if frame := (include.findtext("placement_frame") or "").strip():
        if pose is None:
            raise InputError(f"the <placement_frame> of {_uri(include)} needs a <pose> beside it")
        model.set("placement_frame", frame)
    _anchor_meshes(model, file)
    return model


def _anchor_meshes(model: Element, file: Path) -> None:
    """A model's meshes are named from its own folder, which the world does not know."""
    for uri in model.iterfind(".//mesh/uri"):
        if found := find_resource((uri.text or "").strip(), file.parent):
            uri.text = str(found.absolute())
