"""What both recorders share: which topics are latched, and two messages that no node sends."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from pico_common.messages.image_decoding import encode_jpeg
from pico_common.messages.message_maker import MessageMaker
from pico_common.messages.topics import ALWAYS
from pico_common.ros_settings import RosSettings
from pico_common.storage.map_file import SavedMap, load_map, save_map
from pico_common.values.vision import Frame
from pico_maze_bringup.stack_settings import StackSettings
from pico_tools.bags.formats.bag_names import (
    COMPRESSED_IMAGE,
    FORMAT,
    FORMAT_KEY,
    PRIOR_MAP,
    SETTINGS_TOPIC,
    TEXT,
)
from pico_tools.changed_settings import changed_values

LATCHED_TOPICS = {"/tf_static", SETTINGS_TOPIC, *(each.name for each in ALWAYS if each.latched)}
_JPEG_QUALITY = 80
_OF_THAT_RUN_ONLY = ("drive.autostart", "ros.")  # `told` has the wait, and a replay no topics


def settings_message(maker: MessageMaker, settings: StackSettings) -> Any:
    values = changed_values(settings)
    kept = {key: value for key, value in values.items() if not key.startswith(_OF_THAT_RUN_ONLY)}
    return maker.make(TEXT, data=json.dumps(kept | {FORMAT_KEY: FORMAT}))


def prior_map(settings: StackSettings) -> SavedMap | None:
    mapper = settings.mapper
    return load_map(mapper.map_dir) if mapper.enabled and mapper.map_dir else None


def keep_prior_map(folder: Path, saved: SavedMap | None) -> None:
    """A replay needs it on any computer, and the run may save its own map in that one's place."""
    if saved:
        save_map(folder / PRIOR_MAP, saved.grid, saved.route, saved.escaped)


def jpeg_topic(ros: RosSettings) -> str:
    return ros.image_topic if ros.compressed_image else f"{ros.image_topic}/compressed"


def jpeg_message(maker: MessageMaker, frame: Frame, camera_frame: str = "camera") -> Any:
    """Raw frames would fill half a gigabyte a minute."""
    return maker.make(
        COMPRESSED_IMAGE,
        header=maker.header(frame.stamp_s, camera_frame),
        format="bgr8; jpeg compressed bgr8",
        data=maker.sequence(np.frombuffer(encode_jpeg(frame.bgr, _JPEG_QUALITY), np.uint8)),
    )
