"""Pico as an SDF model: a hull on driven wheels, with laser, camera and contact sensor."""

import math
from xml.etree.ElementTree import Element

from pico_common.geometry import Pose
from pico_common.hardware import Hardware
from pico_common.ros_settings import RosSettings, SharedSettings
from pico_sim.formats.sdf import names
from pico_sim.formats.sdf.markup import element, leaves, nested
from pico_sim.formats.sdf.names import Flavour
from pico_sim.gazebo.model.body import (
    BASE_FRAME,
    CAMERA_FRAME,
    DARK,
    HULL_BOTTOM_M,
    HULL_TOP_M,
    LASER_FRAME,
    MASS_KG,
    WHEEL_MASS_KG,
    WHITE,
    Block,
    Body,
    Wheel,
)
from pico_sim.gazebo.model.sdf_parts import geometry, material, pose, system
from pico_sim.robot.settings import LaserModel

BEAMS, SWEEP_RAD, NEAREST_M, FARTHEST_M = 1081, math.radians(270), 0.06, 30.0
LASER_HZ, CAMERA_HZ = 40, 10
IMAGE_WIDTH, IMAGE_HEIGHT = 640, 480
CLASSIC_PLUGIN = "libpico_lockstep.so"

_PICOS_LASER = LaserModel(
    LASER_HZ, BEAMS, sweep_rad=SWEEP_RAD, range_max_m=FARTHEST_M, noise_m=0.01
)
_WHEEL_TORQUE_NM = 10.0


def robot_model(
    start: Pose,
    hardware: Hardware,
    flavour: Flavour,
    floor_m: float = 0.0,
    scanner: LaserModel | None = None,
) -> Element:
    """`scanner` is a laser other than Pico's. In Classic, the hull is always the robot's disc."""
    body = Body(hardware, scanner)
    wheels = [part for wheel in body.wheels for part in _wheel(wheel, body, flavour)]
    plugins = _harmonic_plugins(body) if flavour is Flavour.HARMONIC else [_classic_plugin(body)]
    base = element("link", *_hull(body, flavour), *_sensors(body, flavour), name=BASE_FRAME)
    return element("model", pose(start, floor_m), base, *wheels, *plugins, name=names.ROBOT_MODEL)


def lidar_span(scanner: LaserModel) -> tuple[float, float]:
    """The angles of the first and the last beam of the model's lidar."""
    if scanner.full_circle:
        return -math.pi, math.pi - math.tau / scanner.beams
    return -scanner.sweep_rad / 2, scanner.sweep_rad / 2


def _ros_settings(body: Body) -> RosSettings:
    """The stack's own, if the model is built from its settings: they name the messages' frames."""
    return body.hardware.ros if isinstance(body.hardware, SharedSettings) else RosSettings()


def _plates(body: Body, flavour: Flavour) -> tuple[Block, ...]:
    return body.plates if flavour is Flavour.HARMONIC else ()


def _box(block: Block) -> tuple[Element, Element]:
    return element("pose", block.pose), geometry("box", size=block.size_m)


def _hull(body: Body, flavour: Flavour) -> list[Element]:
    radius_m, height_m = body.hardware.robot.radius_m, HULL_TOP_M - HULL_BOTTOM_M
    middle = pose(Pose(), HULL_BOTTOM_M + height_m / 2)
    drum = geometry("cylinder", radius=radius_m, length=height_m)
    tipping = MASS_KG * (3 * radius_m**2 + height_m**2) / 12
    # The batteries lie low, and towards the caster so that braking does not lift it.
    centre_of_mass = pose(Pose((body.caster_x_m or 0.0) / 4), body.wheel_radius_m)
    parts = [_inertial(MASS_KG, tipping, MASS_KG * radius_m**2 / 2, centre_of_mass)]
    if plates := _plates(body, flavour):
        corners = body.hardware.robot.outline.corners.tolist()
        points = [element("point", tuple(corner)) for corner in (*corners, corners[0])]
        prism = nested("geometry/polyline", *points, element("height", height_m))
        looks = pose(Pose(), HULL_BOTTOM_M), prism
        parts += [element("collision", *_box(plate), name=plate.name) for plate in plates]
    else:
        looks = middle, drum
        parts.append(element("collision", *looks, name="hull"))
    parts.append(element("visual", *looks, material(WHITE), name="hull_visual"))
    for block in body.superstructure:
        box = _box(block)
        # Classic's laser sees only collisions. These touch nothing: only the hull counts.
        untouchable = nested("surface/contact/collide_bitmask", "0")
        parts.append(element("collision", *box, untouchable, name=block.name))
        parts.append(element("visual", *box, material(block.colour), name=f"{block.name}_visual"))
    if body.caster_x_m is not None:
        ball = (
            pose(Pose(body.caster_x_m), HULL_BOTTOM_M),
            geometry("sphere", radius=HULL_BOTTOM_M),
        )
        slippery = _rolling_surface(leaves(mu=0, mu2=0))
        parts.append(element("collision", *ball, slippery, name="caster"))
    return parts


def _inertial(mass_kg: float, tipping: float, spinning: float, *centre: Element) -> Element:
    moments = element("inertia", *leaves(ixx=tipping, iyy=tipping, izz=spinning))
    return element("inertial", *centre, element("mass", mass_kg), moments)


def _rolling_surface(friction: list[Element]) -> Element:
    """It gives a little. Rigid wheels hop, and of four, two would carry all the weight."""
    spring = nested("contact/ode", *leaves(kp=1e5, kd=1e3, max_vel=1))
    return element("surface", nested("friction/ode", *friction), spring)


def _wheel(wheel: Wheel, body: Body, flavour: Flavour) -> list[Element]:
    """A link and its joint. A mecanum wheel's rollers are friction along one diagonal only."""
    radius_m, name = body.wheel_radius_m, f"{wheel.name}_wheel"
    friction = leaves(mu=1, mu2=0 if wheel.slant else 1)
    if wheel.slant:
        # In Classic the direction would turn with the wheel, so our plugin holds it still.
        frame = {"gz:expressed_in": BASE_FRAME} if flavour is Flavour.HARMONIC else {}
        friction.append(element("fdir1", (1, wheel.slant, 0), **frame))
    # The geared motor counts for more than the wheel.
    moment = MASS_KG * radius_m**2 / 2
    link = element(
        "link",
        pose(Pose(wheel.x_m, wheel.y_m), radius_m),
        _inertial(WHEEL_MASS_KG, moment, moment),
        element(
            "collision",
            geometry("sphere", radius=radius_m),
            _rolling_surface(friction),
            name="tyre",
        ),
        element(
            "visual",
            element("pose", (0, 0, 0, math.pi / 2, 0, 0)),
            geometry("cylinder", radius=radius_m, length=radius_m / 2),
            material(DARK),
            name="tyre_visual",
        ),
        name=name,
    )
    limit = element("limit", *leaves(lower="-1e16", upper="1e16", effort=_WHEEL_TORQUE_NM))
    axis = element("axis", element("xyz", (0, 1, 0)), limit)
    ends = leaves(parent=BASE_FRAME, child=name)
    return [link, element("joint", *ends, axis, name=f"{wheel.name}_joint", type="revolute")]


def _sensors(body: Body, flavour: Flavour) -> list[Element]:
    harmonic, ros = flavour is Flavour.HARMONIC, _ros_settings(body)

    def running(rate_hz: float, topic: str, frame: str) -> list[Element]:
        """Harmonic runs its sensors; in Classic our plugin takes each reading itself."""
        if harmonic:
            return leaves(always_on=True, update_rate=rate_hz, topic=topic, gz_frame_id=frame)
        return leaves(always_on=False, update_rate=rate_hz)

    scanner = body.scanner or _PICOS_LASER
    first_rad, last_rad = lidar_span(scanner)
    sweep = leaves(samples=scanner.beams, resolution=1, min_angle=first_rad, max_angle=last_rad)
    reach = leaves(min=max(scanner.range_min_m, NEAREST_M), max=scanner.range_max_m)
    beams = element(
        "lidar" if harmonic else "ray",
        nested("scan/horizontal", *sweep),
        element("range", *reach, *leaves(resolution=0.001)),
        element("noise", *leaves(type="gaussian", mean=0, stddev=scanner.noise_m)),
    )
    lens = element(
        "camera",
        element("horizontal_fov", body.hardware.camera.field_of_view_rad),
        element("image", *leaves(width=IMAGE_WIDTH, height=IMAGE_HEIGHT, format="R8G8B8")),
        element("clip", *leaves(near=0.05, far=50)),
    )
    hull = [plate.name for plate in _plates(body, flavour)] or ["hull"]
    felt = [element("collision", name) for name in hull]
    touch = element("contact", *felt, element("topic", names.CONTACT_TOPIC))
    laser = [element("pose", body.laser_pose)]
    laser += running(scanner.rate_hz, names.LASER_TOPIC, ros.sensor_frame(LASER_FRAME))
    camera = [element("pose", body.camera_pose)]
    camera += running(CAMERA_HZ, names.CAMERA_TOPIC, ros.sensor_frame(CAMERA_FRAME))
    bumper = running(LASER_HZ, names.CONTACT_TOPIC, ros.base_frame)
    return [
        element("sensor", *laser, beams, name="laser", type="gpu_lidar" if harmonic else "ray"),
        element("sensor", *camera, lens, name="camera", type="camera"),
        element("sensor", *bumper, touch, name="bumper", type="contact"),
    ]


def _harmonic_plugins(body: Body) -> list[Element]:
    """The drive has no limits or timeout of its own: the `gazebo_base` node applies Pico's."""
    first, ros = body.wheels[0], _ros_settings(body)
    drive = [element(f"{wheel.name}_joint", f"{wheel.name}_joint") for wheel in body.wheels]
    drive += leaves(wheel_radius=body.wheel_radius_m, wheel_separation=2 * first.y_m)
    if body.hardware.robot.holonomic:
        drive += leaves(wheelbase=2 * first.x_m)
    drive += leaves(
        topic=names.DRIVE_TOPIC,
        odom_topic=names.ODOMETRY_TOPIC,
        odom_publish_frequency=LASER_HZ,
        frame_id=ros.odom_frame,
        child_frame_id=ros.base_frame,
    )
    truth = leaves(
        odom_topic=names.TRUTH_TOPIC,
        odom_publish_frequency=LASER_HZ,
        odom_frame="world",
        robot_base_frame=ros.base_frame,
    )
    kind = "MecanumDrive" if body.hardware.robot.holonomic else "DiffDrive"
    return [system(kind, *drive), system("OdometryPublisher", *truth)]


def _classic_plugin(body: Body) -> Element:
    joints = [element("joint", f"{wheel.name}_joint") for wheel in body.wheels]
    tick = element("tick", 1 / LASER_HZ)
    return element("plugin", tick, *joints, filename=CLASSIC_PLUGIN, name="lockstep")
