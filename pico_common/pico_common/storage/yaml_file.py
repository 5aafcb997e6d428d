"""Read a user's YAML file, with errors that name the line.

Numbers are read as people mean them, and as YAML 1.2 has it: `010` is ten, and `1:30` is text.
Blocks of one name are joined, since files get appended to. No value silently replaces another.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from pico_common.errors import InputError
from pico_common.storage.files import read_text

_MAX_BYTES = 200_000
_MAX_DEPTH = 30
_TAG = "tag:yaml.org,2002:"


@dataclass(frozen=True)
class YamlEntry:
    """A value that is no mapping, with the keys that lead to it."""

    keys: tuple[str, ...]
    value: Any
    line: int


class _Loader(yaml.SafeLoader):
    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call]
        if kind is yaml.ScalarNode and implicit[0]:
            if re.fullmatch(r"[-+]?[0-9]+", value):
                return _TAG + "int"
            if ":" in value or tag == _TAG + "timestamp":
                return _TAG + "str"
        return tag

    def _whole_number(self, node: yaml.ScalarNode) -> int:
        return int(node.value, 0 if re.search("[xb]", node.value) else 10)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        self.flatten_mapping(node)
        node.value = _joined(node.value)
        return super().construct_mapping(node, deep)


_Loader.add_constructor(_TAG + "int", _Loader._whole_number)


def read_yaml(path: Path) -> Any:
    """The document in `path`. Aliases are refused: ROS refuses them, and they can be bombs."""
    with _errors_named(path):
        root = _root(path)
        return _value(root) if root else None


def read_yaml_entries(path: Path) -> list[YamlEntry]:
    """Every value of a file of nested mappings, in order, also those whose keys repeat."""
    with _errors_named(path):
        root = _root(path)
        if root and not isinstance(root, yaml.MappingNode):
            raise InputError(f"{path} must hold settings as 'key: value' lines")
        return list(_entries(root, ())) if root else []


def _entries(mapping: yaml.Node, above: tuple[str, ...]) -> Iterator[YamlEntry]:
    for key, value in mapping.value:
        keys = (*above, str(_value(key)))
        if isinstance(value, yaml.MappingNode):
            yield from _entries(value, keys)
        else:
            yield YamlEntry(keys, _value(value), key.start_mark.line + 1)


def _value(node: yaml.Node) -> Any:
    return _Loader("").construct_document(node)  # type: ignore[no-untyped-call]


def _root(path: Path) -> yaml.Node | None:
    """The file's documents as one."""
    text = read_text(path, _MAX_BYTES).replace("\u00a0", " ")
    depth = 0
    for event in yaml.parse(text, Loader=_Loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if isinstance(event, yaml.AliasEvent):
            raise InputError(f"{path}: YAML aliases (*{event.anchor}) are not supported")
        if depth > _MAX_DEPTH:
            raise InputError(f"{path} is nested more than {_MAX_DEPTH} deep")
    roots = [root for root in yaml.compose_all(text, _Loader) if root.tag != _TAG + "null"]
    if len(roots) < 2:
        return roots[0] if roots else None
    if not all(isinstance(root, yaml.MappingNode) for root in roots):
        raise InputError(f"{path} holds several YAML documents, which cannot be joined")
    return yaml.MappingNode(_TAG + "map", [pair for root in roots for pair in root.value])


def _joined(pairs: list[tuple[yaml.Node, yaml.Node]]) -> list[tuple[yaml.Node, yaml.Node]]:
    """The pairs of a mapping, with each key once."""
    first: dict[str, tuple[yaml.Node, yaml.Node]] = {}
    for key, value in pairs:
        earlier_key, earlier = first.setdefault(str(key.value), (key, value))
        if earlier is value:
            continue
        if isinstance(earlier, yaml.MappingNode) and isinstance(value, yaml.MappingNode):
            earlier.value += value.value
        elif _value(earlier) != _value(value):
            problem = f"'{key.value}' has another value on line {earlier_key.start_mark.line + 1}"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
    return list(first.values())


@contextmanager
def _errors_named(path: Path) -> Iterator[None]:
    try:
        yield
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}") from error
    except (yaml.YAMLError, ValueError, KeyError, AttributeError, IndexError) as error:
        # PyYAML raises the last four for a value that does not fit its tag, as in `!!bool 3`.
        raise InputError(f"{path}: not valid YAML: {error}") from error
