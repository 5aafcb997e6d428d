"""All settings of the stack, and the presets and parameter files that change them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pico_arrow_vision.settings import ArrowSettings
from pico_common.errors import InputError
from pico_common.ros_settings import SharedSettings
from pico_common.settings import (
    Rule,
    checked_item,
    flatten,
    full_key,
    is_plugin_key,
    setting,
    settings_after,
    updated,
    values_of,
)
from pico_decision.settings import DecisionSettings
from pico_decision.slam.settings import MapperSettings
from pico_decision.strategies import STRATEGY_TABLE
from pico_drive_safe.settings import DriveSettings
from pico_junction_detect.settings import CrossingSettings
from pico_laser_filters.settings import AveragingSettings, ExtremaSettings, SmoothingSettings
from pico_maze_bringup._parameter_file import Given, agreed, for_this_robot, read_given

PRESETS = Path(__file__).parent / "presets"
STRATEGIES = tuple(STRATEGY_TABLE.built_in)
_METHOD_KEYS = ("decision.method", "arrow.method")


@dataclass(frozen=True)
class StackSettings(SharedSettings):
    strategy: str = setting(
        "map", "Preset of methods", choices=STRATEGIES, live=False, plugins=STRATEGY_TABLE
    )
    smoothing: SmoothingSettings = SmoothingSettings()
    averaging: AveragingSettings = AveragingSettings()
    extrema: ExtremaSettings = ExtremaSettings()
    crossing: CrossingSettings = CrossingSettings()
    mapper: MapperSettings = MapperSettings()
    decision: DecisionSettings = DecisionSettings()
    drive: DriveSettings = DriveSettings()
    arrow: ArrowSettings = ArrowSettings()


def robot_presets() -> list[str]:
    return sorted(path.stem for path in (PRESETS / "robots").glob("*.yaml"))


def is_for_robot(heading: str, namespace: str) -> bool:
    """Whether a parameter file's section, such as /pico/drive_safe, is for our nodes there."""
    section = Given("", None, nodes=heading)
    return section.names_our_nodes and section.is_in(namespace)


def read_parameter_file(path: Path, namespace: str | None = None) -> dict[str, Any]:
    """The checked keys and values of a ROS parameter file, or of plain nested YAML.

    Sections for robots in other namespaces are left out. A plug-in's settings are checked only
    if the file also chooses the plug-in.
    """
    file = read_given(path)
    namespace = _namespace([file]) if namespace is None else namespace
    ours = for_this_robot(file, namespace, _known_keys())
    present = _present([ours])
    later = {each.key: each.value for each in ours if _awaits_plugin(each.key, present)}
    values = _values([each for each in ours if each.key not in later], present)
    try:
        updated(StackSettings(), _strategy_preset([ours]) | _in_full(values, present))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return values | later


def load_settings(
    files: Sequence[Path] = (), overrides: Mapping[str, Any] | None = None, preset: str = ""
) -> StackSettings:
    """Defaults, then the strategy, the robot preset, the files and the overrides: the last wins."""
    given = given_settings(files, overrides, preset)
    ros = updated(SharedSettings(), {k: v for k, v in given.items() if k == "ros.namespace"}).ros
    strategy = _strategy_preset([[Given(*item) for item in given.items()]])
    # All at once, since a later layer may settle a conflict that an earlier one leaves.
    return updated(StackSettings(), ros.namespaced_frames() | strategy | given)


def given_settings(
    files: Sequence[Path] = (), overrides: Mapping[str, Any] | None = None, preset: str = ""
) -> dict[str, Any]:
    """Only what the robot preset, the files and the overrides name, by its full key."""
    if preset and preset not in robot_presets():
        raise InputError(f"preset must be one of {', '.join(robot_presets())}, not {preset!r}")
    paths = [PRESETS / "robots" / f"{preset}.yaml"] if preset else []
    typed = [Given(*item) for item in flatten(overrides or {}).items()]
    read = [read_given(path) for path in (*paths, *files)]
    namespace = _namespace([*read, typed])
    layers = [*(for_this_robot(file, namespace, _known_keys()) for file in read), typed]
    present = _present(layers)
    given: dict[str, Any] = {}
    for layer in layers:
        values = _in_full(_values(_less_replaced_plugins(layer, layers), present), present)
        if "robot.radius_m" in values and "robot.footprint" not in values:
            given.pop("robot.footprint", None)  # or the later radius would have no effect
        given |= values
    return given


_Layer = Sequence[Given]
_Present = Mapping[str, tuple[Any, Rule]]


@cache
def _known_keys() -> tuple[str, ...]:
    return tuple(values_of(StackSettings()))


def _last(key: str, layers: Sequence[_Layer]) -> Given | None:
    named = [each for layer in layers for each in layer if each.key == key]
    return named[-1] if named else None


def _namespace(layers: Sequence[_Layer]) -> str:
    """The last that is given. A robot's own section may give it, unless ours has one too."""
    usual = namespace = SharedSettings().ros.namespace
    for layer in layers:
        has_ours = any(each.is_in(usual) and not each.is_in("") for each in layer)
        for each in layer:
            named = each.key in ("namespace", "ros.namespace") and each.is_in(str(each.value))
            if named and (each.is_in(usual) or not has_ours):
                namespace = str(each.value)
    return namespace


def _strategy_preset(layers: Sequence[_Layer]) -> dict[str, Any]:
    chosen = _last("strategy", layers) or Given("strategy", StackSettings.strategy)
    name = _meaning(chosen, settings_after(StackSettings(), {}))[1]
    strategy = STRATEGY_TABLE.get(name)
    own = {"strategy": name, "decision.method": name, "mapper.enabled": strategy.uses_map}
    return own | {full_key(key, _known_keys()): value for key, value in strategy.preset.items()}


def _methods(layers: Sequence[_Layer]) -> dict[str, Any]:
    """What these layers choose for each setting that can name a plug-in."""
    preset = _strategy_preset(layers) if _last("strategy", layers) else {}
    built_in = settings_after(StackSettings(), {})
    methods = {key: preset[key] for key in _METHOD_KEYS if key in preset}
    given = filter(None, (_last(key, layers) for key in _METHOD_KEYS))
    return methods | dict(_meaning(each, built_in) for each in given)


def _present(layers: Sequence[_Layer]) -> _Present:
    return settings_after(StackSettings(), _methods(layers))


def _less_replaced_plugins(layer: _Layer, layers: Sequence[_Layer]) -> _Layer:
    """A layer's settings for a plug-in lapse when a later layer chooses another."""
    if not any(is_plugin_key(each.key) for each in layer):
        return layer
    final = _methods(layers)
    lapsed = [key for key, name in _methods([layer]).items() if name != final.get(key)]
    prefixes = tuple(key.replace(".method", ".plugin.") for key in lapsed)
    return [each for each in layer if not each.key.startswith(prefixes)]


def _awaits_plugin(key: str, present: _Present) -> bool:
    group = key.partition(".")[0]
    return is_plugin_key(key) and not any(each.startswith(f"{group}.plugin.") for each in present)


def _values(layer: _Layer, present: _Present) -> dict[str, Any]:
    """The keys and values as they were written, once each has been checked."""
    if layer and layer[0].path:
        layer = agreed(layer, lambda each: _meaning(each, present))
    return {each.key: each.value for each in layer}


def _in_full(values: Mapping[str, Any], present: _Present) -> dict[str, Any]:
    return dict(checked_item(*item, present) for item in values.items())


def _meaning(given: Given, present: _Present) -> tuple[str, Any]:
    try:
        return checked_item(given.key, given.value, present)
    except InputError as error:
        raise given.refusal(error) from error
