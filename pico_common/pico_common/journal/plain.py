"""Values as JSON, exactly. A dataclass or an enum is `{its name: its fields}`."""

import base64
import importlib
import zlib
from enum import Enum
from functools import cache
from typing import Any

import numpy as np

from pico_common.geometry import Pose, Velocity
from pico_common.messages.conversions import field_types
from pico_common.values.odometry import Odometry
from pico_common.values.status import Command, Reason, State, Status

_BY_SHORT_NAME = {
    kind.__name__: kind for kind in (Pose, Velocity, Odometry, Command, Status, State, Reason)
}
_AS_THEY_ARE = {float, int, bool, str, type(None)}


def to_plain(value: Any) -> Any:
    """It never fails, since a node must not. What has no form here fails in `from_plain`."""
    kind: Any = type(value)
    if kind in _AS_THEY_ARE:
        return value
    if hasattr(kind, "__dataclass_fields__"):
        return {_name_of(kind): [to_plain(getattr(value, name)) for name in field_types(kind)]}
    if isinstance(value, Enum):
        return {_name_of(kind): [value.value]}
    if isinstance(value, tuple | list):
        return [to_plain(item) for item in value]
    if isinstance(value, dict):
        return {"dict": [[to_plain(key), to_plain(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        packed = base64.b64encode(zlib.compress(value.tobytes(), 1)).decode()
        return {"array": [packed, value.dtype.str, value.shape]}
    if isinstance(value, np.floating | np.integer | np.bool_):
        return value.item()
    return {kind.__name__: []}


def from_plain(plain: Any) -> Any:
    """Raises ValueError or TypeError for what is no value of ours."""
    if isinstance(plain, list):
        return tuple(map(from_plain, plain))
    if not isinstance(plain, dict):
        return plain
    ((name, parts),) = plain.items()
    if name == "array":
        return _array(*parts)
    return dict(from_plain(parts)) if name == "dict" else _kind_named(name)(*from_plain(parts))


def _array(packed: str, dtype: str, shape: list[int]) -> Any:
    try:
        data = zlib.decompress(base64.b64decode(packed))
    except zlib.error as error:
        raise ValueError("an array is damaged") from error
    return np.frombuffer(data, dtype).reshape(shape).copy()


@cache
def _name_of(kind: type) -> str:
    short = _BY_SHORT_NAME.get(kind.__name__) is kind
    return kind.__name__ if short else f"{kind.__module__}.{kind.__name__}"


@cache
def _kind_named(name: str) -> Any:
    if name in _BY_SHORT_NAME:
        return _BY_SHORT_NAME[name]
    module, _, class_name = name.rpartition(".")
    try:
        ours = module.startswith("pico_") and importlib.import_module(module)
    except ImportError:
        ours = False
    kind = getattr(ours, class_name, None)
    frozen = getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)
    if not (isinstance(kind, type) and (frozen or issubclass(kind, Enum))):
        raise ValueError(f"{name} is not a value that this version knows")
    return kind
