"""Fit pico.rviz, which has the usual topics and frames, to the settings of one run."""

from typing import Any

import yaml

from pico_common.messages import topics
from pico_common.ros_settings import RosSettings
from pico_maze_bringup.plan import nodes_for
from pico_maze_bringup.stack_settings import StackSettings

# Not robot_description, which a real robot may publish itself.
DESCRIPTION_TOPIC = "pico_description"

_NEED_THE_MAPPER = (topics.MAP, topics.CROSSING_MARKERS)


def fitted_layout(layout: str, settings: StackSettings) -> str:
    """Displays that would stay empty for want of a map are switched off."""
    ros, usual = settings.ros, RosSettings()
    own = [DESCRIPTION_TOPIC, *(topic.name for topic in (*topics.ALWAYS, *topics.ON_DEMAND))]
    names = {usual.resolve(name): ros.resolve(name) for name in own}
    for key in ("scan_topic", "goal_topic"):
        names[usual.resolve(getattr(usual, key))] = ros.resolve(getattr(ros, key))
    names |= {usual.odom_frame: ros.odom_frame, usual.base_frame: ros.base_frame}

    document = yaml.safe_load(layout)
    maps = any(node.name == "mapper" for node in nodes_for(settings))
    empty = [] if maps else [usual.resolve(t.name) for t in _NEED_THE_MAPPER]
    for display in document["Visualization Manager"]["Displays"]:
        if display.get("Topic", {}).get("Value") in empty:
            display["Enabled"] = False
    return yaml.safe_dump(_renamed(document, names), sort_keys=False)


def _renamed(part: Any, names: dict[str, str]) -> Any:
    if isinstance(part, dict):
        return {key: _renamed(value, names) for key, value in part.items()}
    if isinstance(part, list):
        return [_renamed(value, names) for value in part]
    return names.get(part, part)
