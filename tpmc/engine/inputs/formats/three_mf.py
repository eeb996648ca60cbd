"""3MF, with the production extension's models in several files."""

import re
from array import array
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError, warn
from tpmc.base.frames import Array
from tpmc.base.unpacking import Archive
from tpmc.base.xml_elements import xml_tree

from .instances import Node, Shape, expand
from .slicers import Helper, helpers_in
from .soup import Soup, check_triangle_count, indexed, warn_of_hidden

_METRES = {"micron": 1e-6, "millimeter": 1e-3, "centimeter": 1e-2, "inch": 0.0254, "foot": 0.3048, "meter": 1.0}
_NOT_TRIANGLES = {"beamlattice", "booleanshape", "displacementmesh", "levelset"}
_KNOWN_EXTENSIONS = re.compile(r".*/3dmanufacturing/(core|production|material|trianglesets)/\d+/\d+")
_SOLIDWORKS_BODY = re.compile(r"body\d+")


class _Use(NamedTuple):
    """An object, placed in another or in the build."""

    path: str  # of its model in the archive
    object_id: str
    placement: Array


@dataclass
class _Object:
    name: str = ""
    is_support: bool = False
    vertices: "array[float]" = field(default_factory=lambda: array("d"))
    indices: "array[int]" = field(default_factory=lambda: array("q"))
    uses: list[_Use] = field(default_factory=list)

    def leave_out(self, helpers: list[Helper]) -> None:
        components = {helper.component_id for helper in helpers}
        self.uses = [use for use in self.uses if use.object_id not in components]
        spans = [helper.triangles for helper in helpers if helper.triangles]
        # From the back, so that the earlier spans keep their places.
        for span in sorted(spans, key=lambda span: span.start, reverse=True):
            if not 0 <= span.start < span.stop <= len(self.indices) // 3:
                raise ValueError("a slicer's volume lies outside its mesh")
            del self.indices[3 * span.start : 3 * span.stop]


class _Model:
    """One XML file of objects. It is parsed as a stream, since a tree of its vertices would fill the memory."""

    def __init__(self, archive: Archive, path: str, name: str) -> None:
        self._path = path
        self._name = name
        self.objects: dict[str, _Object] = {}
        self.build = _Object()
        self._current = self.build
        self.metres = 1e-3
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EntityDeclHandler = self._refuse_entities
        for chunk in archive.chunks(path):
            parser.Parse(chunk)
            check_triangle_count(name, len(self._current.indices) // 3)
        parser.Parse(b"", True)

    def _refuse_entities(self, *_: object) -> None:
        raise ValueError("it declares XML entities")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "vertex":
            self._current.vertices.extend((float(attributes["x"]), float(attributes["y"]), float(attributes["z"])))
        elif tag == "triangle":
            self._current.indices.extend((int(attributes["v1"]), int(attributes["v2"]), int(attributes["v3"])))
        elif tag == "object":
            if attributes["id"] in self.objects:
                raise ValueError(f"two objects have the id {attributes['id']}")
            # SolidWorks adds the configuration in brackets.
            name = attributes.get("name", "").partition("(")[0].strip() or attributes["id"]
            self._current = _Object(name, is_support="support" in attributes.get("type", ""))
            self.objects[attributes["id"]] = self._current
        elif tag in ("component", "item"):
            path = next((unquote(value) for key, value in attributes.items() if key.endswith(":path")), self._path)
            matrix = np.eye(4)
            if "transform" in attributes:
                matrix[:3] = np.array(attributes["transform"].split(), float).reshape(4, 3).T
            user = self.build if tag == "item" else self._current
            user.uses.append(_Use(path, attributes["objectid"], matrix))
        elif tag == "model":
            self.metres = _METRES[attributes.get("unit", "millimeter")]
            self._refuse_unknown_extensions(attributes)
        elif tag in _NOT_TRIANGLES:
            raise TpmcError(f"{self._name}: has a {tag}, which is not made of triangles; export it as a plain mesh")

    def _refuse_unknown_extensions(self, attributes: dict[str, str]) -> None:
        for prefix in attributes.get("requiredextensions", "").split():
            extension = attributes.get(f"xmlns:{prefix}", prefix)
            if not _KNOWN_EXTENSIONS.fullmatch(extension):
                cure = "export it as a plain mesh"
                raise TpmcError(f"{self._name}: requires the extension {extension}, which may change its shape; {cure}")


def read_3mf(data: bytes, name: str) -> Soup:
    package = _Package(Archive(data, name, limits.MESH), name)
    soup = expand(package.node_of(package.main.build, wrapper="", depth=0), name)
    soup.metres_per_unit = package.main.metres
    return soup


class _Package:
    """The models in an archive, each read when it is first used."""

    def __init__(self, archive: Archive, name: str) -> None:
        self._archive = archive
        self._name = name
        relations = xml_tree(archive.read("_rels/.rels"))
        to_model = next(relation for relation in relations if relation.get("Type", "").endswith("/3dmodel"))
        path = unquote(to_model.attrib["Target"])
        self.main = _Model(archive, path, name)
        self._models = {path.lstrip("/").lower(): self.main}
        self._nodes: dict[tuple[int, str], Node] = {}

        helpers = helpers_in(archive, name)
        for object_id in {helper.object_id for helper in helpers}:
            self.main.objects[object_id].leave_out([helper for helper in helpers if helper.object_id == object_id])
        warn_of_hidden(name, [helper.name for helper in helpers], reason="only guides a slicer")

    def _object_of(self, use: _Use) -> _Object:
        key = use.path.lstrip("/").lower()
        if key not in self._models:
            self._models[key] = _Model(self._archive, use.path, self._name)
            if self._models[key].metres != self.main.metres:
                raise TpmcError(f"{self._name}: its models have different units; export it as one model")
        return self._models[key].objects[use.object_id]

    def node_of(self, item: _Object, wrapper: str, depth: int) -> Node:
        """The object's triangles take the name of `wrapper`, if there is one."""
        part = wrapper or item.name
        key = (id(item), part)
        if key in self._nodes:
            return self._nodes[key]
        node = Node(item.name)
        self._nodes[key] = node

        if item.is_support:
            warn(f"{self._name}: left out '{item.name}', which is a printer's support")
        elif item.indices:
            vertices = np.asarray(item.vertices).reshape(-1, 3)
            indices = np.asarray(item.indices)
            shape = Shape((part,), count=len(indices) // 3, read=lambda: indexed(self._name, vertices, indices))
            node.shapes.append(shape)
        if depth > limits.ASSEMBLY_DEPTH:  # which expand() refuses
            return node

        for use in item.uses:
            child = self._object_of(use)
            # A bare mesh is named after a wrapper that adds nothing else, or that SolidWorks put round a part's bodies.
            is_lone_and_nameless = child.name == use.object_id and len(item.uses) == 1
            is_body = is_lone_and_nameless or _SOLIDWORKS_BODY.fullmatch(child.name)
            node.children.append((use.placement, self.node_of(child, item.name if is_body else "", depth + 1)))
        return node
