"""A node whose settings are its ROS parameters: described, checked, and changeable as it runs."""

from collections.abc import Mapping, Sequence
from dataclasses import make_dataclass
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from pico_common.errors import InputError
from pico_common.messages.message_maker import MessageMaker
from pico_common.ros.memory import Memory
from pico_common.ros_settings import RosSettings, SharedSettings
from pico_common.settings import limits_of, updated, values_of, walk

_NOT_SETTINGS = ("use_sim_time", "start_type_description_service", "strategy", "memory_dir")


def as_parameters(values: Mapping[str, Any]) -> list[Parameter]:
    return [Parameter(key, value=_plain(value)) for key, value in values.items()]


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


class SettingsNode(Node):
    """`config` holds the shared settings, and `groups` besides, each under its name.

    `others` names the parameters that the node declares itself.
    """

    def __init__(
        self, name: str, groups: Mapping[str, Any], others: Sequence[str] = (), **options: Any
    ) -> None:
        super().__init__(name, **{"namespace": RosSettings().namespace, **options})
        own = [(group, type(default), default) for group, default in groups.items()]
        defaults = make_dataclass("Config", own, bases=(SharedSettings,), frozen=True)()
        self.memory = Memory(self.declare_parameter("memory_dir", "").value, name)
        self._changes = self.memory.values.get("parameters", {})
        self.config: Any = updated(defaults, self._given(defaults, others) | self._changes)
        self._declare()
        self.add_on_set_parameters_callback(self._check)
        self.add_post_set_parameters_callback(self._apply)
        ros = self.config.ros
        self.maker = MessageMaker(
            base_frame=ros.base_frame,
            odom_frame=ros.odom_frame,
            map_frame=ros.map_frame,
            laser_frame=ros.sensor_frame("laser"),
        )

    def on_settings(self) -> None:
        """Called after `config` has been replaced."""

    def change(self, values: Mapping[str, Any]) -> str:
        """Set parameters from within the node. Returns why that was refused, or nothing."""
        return str(self.set_parameters_atomically(as_parameters(values)).reason)

    def _given(self, defaults: Any, others: Sequence[str]) -> dict[str, Any]:
        """What was passed at the start, less the groups of other nodes in a shared file."""
        groups = {key.partition(".")[0] for key in values_of(defaults)}
        # rclpy has no public list of what was passed, and a misspelt key must not go unnoticed.
        return {
            key: parameter.value
            for key, parameter in self._parameter_overrides.items()
            if key not in (*_NOT_SETTINGS, *others)
            and ("." not in key or key.partition(".")[0] in groups)
        }

    def _declare(self) -> None:
        for key, value, rule in walk(self.config):
            if self.has_parameter(key):
                continue
            descriptor = ParameterDescriptor(
                description=rule.description,
                additional_constraints=limits_of(rule),
                read_only=not rule.live,
                dynamic_typing=True,  # so that 1 will do for 1.0; `updated` checks the type
            )
            self.declare_parameter(key, _plain(value), descriptor, ignore_override=True)

    def _settings_among(self, parameters: list[Parameter]) -> dict[str, Any]:
        known = values_of(self.config)
        return {each.name: each.value for each in parameters if each.name in known}

    def _check(self, parameters: list[Parameter]) -> SetParametersResult:
        try:
            updated(self.config, self._settings_among(parameters))
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    def _apply(self, parameters: list[Parameter]) -> None:
        if changes := self._settings_among(parameters):
            before, self.config = values_of(self.config), updated(self.config, changes)
            present = values_of(self.config)
            self._changes |= {key: present[key] for key in changes}
            if before.keys() != present.keys():  # another plug-in was chosen
                for key in before.keys() - present.keys():
                    self._changes.pop(key, None)
                    if not self.describe_parameter(key).read_only:
                        self.undeclare_parameter(key)
                self._declare()
            self.memory.keep(parameters=self._changes)
            self.on_settings()
