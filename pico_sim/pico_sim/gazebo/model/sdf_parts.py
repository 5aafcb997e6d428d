"""The SDF elements that walls, arrows and the robot are all made of."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from pico_common.geometry import Pose
from pico_sim.formats.sdf.markup import Value, element, leaves, nested


def tree_of(sdf: str) -> Element:
    """Parse text that we wrote. Prefixes such as `gz:` stay as they are, as Gazebo needs."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(sdf, True)
    return builder.close()


def pose(place: Pose, z_m: float = 0.0) -> Element:
    return element("pose", (place.x, place.y, z_m, 0, 0, place.yaw))


def geometry(shape: str, **dimensions: Value) -> Element:
    return nested(f"geometry/{shape}", *leaves(**dimensions))


def material(colour: tuple[float, ...], **more: Value) -> Element:
    return element("material", *leaves(ambient=colour, diffuse=colour, **more))


def system(name: str, *content: Element) -> Element:
    """One of Harmonic's stock plugins, by its class: `DiffDrive`."""
    file = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in name)
    return element(
        "plugin", *content, filename=f"gz-sim{file}-system", name=f"gz::sim::systems::{name}"
    )
