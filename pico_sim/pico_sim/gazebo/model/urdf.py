"""Pico as URDF, for robot_state_publisher and RViz."""

import math
from xml.etree.ElementTree import Element

from pico_common.hardware import Hardware
from pico_common.ros_settings import RosSettings
from pico_sim.formats.sdf.markup import document, element
from pico_sim.gazebo.model.body import (
    BASE_FRAME,
    CAMERA_FRAME,
    DARK,
    HULL_BOTTOM_M,
    HULL_TOP_M,
    LASER_FRAME,
    WHITE,
    Body,
    Colour,
)
from pico_sim.robot.settings import LaserModel

_COLOUR_NAMES = {WHITE: "white", DARK: "dark"}


def robot_urdf(
    hardware: Hardware,
    base_frame: str = BASE_FRAME,
    sensors: bool = True,
    scanner: LaserModel | None = None,
) -> str:
    """Every joint is fixed, so that the whole robot shows without joint states.

    Leave the sensors' frames out for a robot that publishes its own.
    """
    body, height_m = Body(hardware, scanner), HULL_TOP_M - HULL_BOTTOM_M
    drum = element("cylinder", radius=hardware.robot.radius_m, length=height_m)
    tyre = element("cylinder", radius=body.wheel_radius_m, length=body.wheel_radius_m / 2)
    middle = (0, 0, HULL_BOTTOM_M + height_m / 2, 0, 0, 0)
    visuals = [] if body.plates else [_visual(middle, drum, WHITE)]
    for block in (*body.plates, *body.superstructure):
        visuals.append(_visual(block.pose, element("box", size=block.size_m), block.colour))
    for wheel in body.wheels:
        axle = (wheel.x_m, wheel.y_m, body.wheel_radius_m, math.pi / 2, 0, 0)
        visuals.append(_visual(axle, tyre, DARK))
    housing = _visual((0,) * 6, element("cylinder", radius=0.03, length=0.1), DARK)
    parts = [element("link", *visuals, name=base_frame)]
    if sensors:
        named = RosSettings(base_frame=base_frame).sensor_frame
        parts += _mounted(base_frame, named(LASER_FRAME), body.laser_pose, housing)
        parts += _mounted(base_frame, named(CAMERA_FRAME), body.camera_pose)
    return document(element("robot", *parts, name="pico"))


def _origin(pose: tuple[float, ...]) -> Element:
    return element("origin", xyz=pose[:3], rpy=pose[3:])


def _visual(pose: tuple[float, ...], shape: Element, colour: Colour) -> Element:
    paint = element("material", element("color", rgba=colour), name=_COLOUR_NAMES[colour])
    return element("visual", _origin(pose), element("geometry", shape), paint)


def _mounted(parent: str, name: str, pose: tuple[float, ...], *visuals: Element) -> list[Element]:
    ends = element("parent", link=parent), element("child", link=name)
    joint = element("joint", *ends, _origin(pose), name=f"{name}_mount", type="fixed")
    return [element("link", *visuals, name=name), joint]
