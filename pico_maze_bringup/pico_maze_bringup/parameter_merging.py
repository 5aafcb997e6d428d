"""Put settings into a user's parameter file, and leave the rest of its text as it is.

The text is edited at the places that the parser reports. A library that writes the whole document
anew would refuse the repeated blocks that these files may have.
"""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from pico_common.errors import InputError
from pico_common.settings import full_key, values_of
from pico_common.storage.files import read_text, replacing
from pico_maze_bringup._parameter_file import for_this_robot, read_given
from pico_maze_bringup.stack_settings import StackSettings, given_settings, load_settings

_EVERY_NODE = ("/**", "ros__parameters")
_Entry = tuple[tuple[str, ...], yaml.Node, yaml.Node]  # the keys that lead to it, its key and value


def merge_settings(path: Path, values: Mapping[str, Any]) -> dict[str, Any]:
    """Returns those of `values` that the file did not have yet. A missing file is made."""
    path = path.expanduser().resolve()  # a link stays a link
    exists = path.exists() and path.stat().st_size > 0
    text, had = (read_text(path), given_settings([path])) if exists else ("", {})
    changes = {key: value for key, value in values.items() if had.get(key) != value}
    if exists and not changes:
        return {}
    text += "\n" if text and not text.endswith("\n") else ""
    text, missing = _with_replaced(text, _our_lines(path) if exists else {}, changes)
    text = _with_added(text, missing)
    windows = exists and b"\r\n" in path.read_bytes()
    with replacing(path) as scratch:
        scratch.write_text(text, "utf-8", newline="\r\n" if windows else "\n")
        try:
            has = given_settings([scratch])
            load_settings([scratch])
        except InputError as error:
            cause = str(error).replace(str(scratch), str(path))
            raise InputError(
                f"{path} is left as it was, since it would not load: {cause}"
            ) from None
        if wrong := [key for key, value in {**had, **changes}.items() if has.get(key) != value]:
            raise InputError(f"{path} is left as it was, since it would lose {', '.join(wrong)}")
        if exists:
            shutil.copymode(path, scratch)
    return changes


def _our_lines(path: Path) -> dict[tuple[int, str], str]:
    """The full key of each value that is meant for this robot, by its line and its last word."""
    known, found = list(values_of(StackSettings())), {}
    for each in for_this_robot(read_given(path), load_settings([path]).ros.namespace, known):
        with suppress(InputError):  # a plug-in's
            found[each.line, each.key.rpartition(".")[2]] = full_key(each.key, known)
    return found


def _with_replaced(
    text: str, ours: Mapping[tuple[int, str], str], changes: Mapping[str, Any]
) -> tuple[str, dict[str, Any]]:
    """The text with its values changed, and the changes for which it has no line."""
    missing = dict(changes)
    for _, name, value in reversed(list(_entries(text))):
        key = ours.get((name.start_mark.line + 1, str(name.value).rpartition(".")[2]), "")
        if key in changes and not isinstance(value, yaml.MappingNode):
            missing.pop(key, None)
            start, new = value.start_mark.index, _text_of(changes[key])
            if value.start_mark.line != name.end_mark.line:
                start, new = name.end_mark.index, f": {new}"
            text = text[:start] + new + text[_end(text, value) :]
    return text, missing


def _with_added(text: str, values: Mapping[str, Any]) -> str:
    entries = list(_entries(text))
    blocks = [value for keys, _, value in entries if keys == _EVERY_NODE and _is_block(value)]
    if blocks:
        indent, at = blocks[-1].start_mark.column, text.index("\n", _end(text, blocks[-1])) + 1
    elif entries and not any(_EVERY_NODE[1] in keys for keys, _, _ in entries):
        indent, at = entries[0][1].start_mark.column, len(text)
    else:
        text += "/**:\n  ros__parameters:\n" if values else ""
        indent, at = 4, len(text)
    lines = "".join(f"{' ' * indent}{key}: {_text_of(value)}\n" for key, value in values.items())
    return text[:at] + lines + text[at:]


def _entries(text: str) -> Iterator[_Entry]:
    def within(node: yaml.Node, above: tuple[str, ...]) -> Iterator[_Entry]:
        for name, value in node.value if isinstance(node, yaml.MappingNode) else ():
            yield (keys := (*above, str(name.value))), name, value
            yield from within(value, keys)

    for root in yaml.compose_all(text.replace("\u00a0", " "), yaml.SafeLoader):
        yield from within(root, ())


def _is_block(node: yaml.Node) -> bool:
    return isinstance(node, yaml.CollectionNode) and not node.flow_style


def _end(text: str, node: yaml.Node) -> int:
    """Where its last character is, before any comment or blank line that follows."""
    while _is_block(node):
        node = node.value[-1][1] if isinstance(node, yaml.MappingNode) else node.value[-1]
    return len(text[: node.end_mark.index].rstrip())


def _text_of(value: Any) -> str:
    """Text is quoted, since ROS reads more bare words as numbers and booleans than YAML does."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_text_of, value))}]"
    if isinstance(value, float):
        return yaml.safe_dump(float(value)).partition("\n")[0]  # JSON's 1e-05 is text to YAML
    return json.dumps(value, ensure_ascii=False)
