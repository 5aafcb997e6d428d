"""Turn the geometry of SDF collisions into solids, and note what cannot be read."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from pico_common.errors import InputError
from pico_common.geometry import Floats
from pico_sim.formats.sdf.footprints import stands_upright
from pico_sim.formats.sdf.markup import numbers
from pico_sim.formats.sdf.mesh_file import MESH_SUFFIXES, Mesh, read_mesh, transformed
from pico_sim.formats.sdf.resources import find_resource
from pico_sim.formats.sdf.shapes import CONVEX_SHAPES, convex_triangles, polyline_triangles
from pico_sim.formats.sdf.solids import MeshSolid, Solid, UprightSolid

FARTHEST_M = 1000.0
_MOST_TRIANGLES_IN_ALL = 3_000_000
# What turns the up axis that a mesh declares into z.
_TO_Z_UP = {
    "Y": np.array([[1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1.0]]),
    "X": np.array([[0, -1, 0, 0], [0, 0, -1, 0], [1, 0, 0, 0], [0, 0, 0, 1.0]]),
}


class CollisionReader:
    def __init__(self, folder: Path, scale: float = 1.0) -> None:
        """`scale` is the factor by which the caller will change the maze's size."""
        self.farthest_m = FARTHEST_M / scale
        self.solids: list[Solid] = []
        self.notes: list[str] = []
        self._folder, self._triangles = folder, 0
        self._meshes: dict[str, Mesh | None] = {}

    def add(self, name: str, geometry: Element, placed: Floats, scale: Floats) -> None:
        stretched = placed @ np.diag([*scale, 1.0])
        if polylines := geometry.findall("polyline"):
            self._add_triangles(name, polyline_triangles(name, polylines), stretched, capped=True)
        for shape in geometry:
            if shape.tag in ("box", "cylinder") and stands_upright(placed):
                self.solids.append(UprightSolid(name, shape, placed, scale))
            elif shape.tag in CONVEX_SHAPES:
                self._add_triangles(name, convex_triangles(name, shape), stretched)
            elif shape.tag == "mesh":
                self._add_mesh(name, shape, stretched)
            elif shape.tag not in ("plane", "empty", "polyline"):
                self.notes.append(f"'{name}' is left out: a {shape.tag} cannot be read as walls")

    def _add_triangles(
        self, name: str, triangles: Floats, placed: Floats, capped: bool = False
    ) -> None:
        self.solids.append(self._solid(name, triangles, placed, capped))

    def _solid(self, name: str, triangles: Floats, placed: Floats, capped: bool) -> MeshSolid:
        self._triangles += len(triangles)
        if self._triangles > _MOST_TRIANGLES_IN_ALL:
            raise InputError(f"it is too large: the limit is {_MOST_TRIANGLES_IN_ALL:,} triangles")
        triangles = transformed(triangles, placed)
        if not np.abs(triangles).max() <= self.farthest_m:
            raise InputError(
                f"it is too large: '{name}' reaches beyond {FARTHEST_M:g} m. "
                "A mesh in millimetres needs --scale 0.001, or <scale>0.001 0.001 0.001</scale>"
            )
        return MeshSolid(name, triangles, capped)

    def _add_mesh(self, name: str, shape: Element, placed: Floats) -> None:
        uri = (shape.findtext("uri") or shape.findtext("filename") or "").strip()
        if uri not in self._meshes:
            self._meshes[uri] = self._read(name, uri)
        if not (mesh := self._meshes[uri]):
            return
        if shape.find("scale") is not None:
            placed = placed @ np.diag([*numbers(shape, "scale", 3), 1.0])
        if shape.find("submesh") is not None:
            self.notes.append(f"'{name}' asks for a part of {uri}, but all of it is read")
        solid = self._solid(name, mesh.triangles, placed, False)
        # Gazebo ignores the up axis, so many worlds use meshes that declare a wrong one, or turn
        # them upright by their pose. It is obeyed only if the mesh then stands better.
        if mesh.up_axis in _TO_Z_UP:
            turned = self._solid(name, mesh.triangles, placed @ _TO_Z_UP[mesh.up_axis], False)
            if turned.uprightness() > solid.uprightness():
                solid = turned
                self.notes.append(
                    f"{uri} is stood on its up axis, {mesh.up_axis}, unlike in Gazebo"
                )
        self.solids.append(solid)

    def _read(self, name: str, uri: str) -> Mesh | None:
        if not uri.lower().endswith(MESH_SUFFIXES):
            self.notes.append(f"'{name}' is left out: its mesh '{uri}' is not COLLADA, STL or OBJ")
        elif path := find_resource(uri, self._folder):
            return read_mesh(path)
        else:
            self.notes.append(
                f"'{name}' is left out: cannot find its mesh '{uri}'. Put the file beside the "
                "world, or name the folder that holds its model in GZ_SIM_RESOURCE_PATH"
            )
        return None
