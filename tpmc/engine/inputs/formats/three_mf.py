"""3MF, with the production extension's models in several files."""

import re
from array import array
from dataclasses import dataclass, field
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError, warn
from tpmc.base.frames import Array

from .instances import Node, Shape, expand
from .soup import Soup, check_triangle_count, indexed
from .source import Archive

_METRES = {"micron": 1e-6, "millimeter": 1e-3, "centimeter": 1e-2, "inch": 0.0254, "foot": 0.3048, "meter": 1.0}
_NOT_TRIANGLES = {"beamlattice", "booleanshape", "displacementmesh", "levelset"}
_SOLIDWORKS_BODY = re.compile(r"body\d+")

_Use = tuple[str, str, Array]  # a file, an object in it, and a placement


@dataclass
class _Object:
    name: str = ""
    is_support: bool = False
    vertices: "array[float]" = field(default_factory=lambda: array("d"))
    indices: "array[int]" = field(default_factory=lambda: array("q"))
    uses: list[_Use] = field(default_factory=list)


class _Model:
    def __init__(self, archive: Archive, path: str, name: str) -> None:
        self._path, self._name = path, name
        self.objects: dict[str, _Object] = {}
        self.build = self._current = _Object()
        self.metres = 1e-3
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EntityDeclHandler = self._start, self._refuse_entities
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
            self._current = self.objects[attributes["id"]] = _Object(name, "support" in attributes.get("type", ""))
        elif tag in ("component", "item"):
            path = next((unquote(value) for key, value in attributes.items() if key.endswith(":path")), self._path)
            matrix = np.eye(4)
            if "transform" in attributes:
                matrix[:3] = np.array(attributes["transform"].split(), float).reshape(4, 3).T
            (self.build if tag == "item" else self._current).uses.append((path, attributes["objectid"], matrix))
        elif tag == "model":
            self.metres = _METRES[attributes.get("unit", "millimeter")]
        elif tag in _NOT_TRIANGLES:
            raise TpmcError(f"{self._name}: has a {tag}, which is not made of triangles; export it as a plain mesh")


def read_3mf(data: bytes, name: str) -> Soup:
    archive = Archive(data, name)
    relations = ElementTree.fromstring(b"".join(archive.chunks("_rels/.rels")))
    main = next(unquote(own.attrib["Target"]) for own in relations if own.get("Type", "").endswith("/3dmodel"))
    models = {main.lstrip("/").lower(): (root := _Model(archive, main, name))}
    nodes: dict[tuple[int, str], Node] = {}

    def object_of(use: _Use) -> _Object:
        if (key := use[0].lstrip("/").lower()) not in models:
            models[key] = _Model(archive, use[0], name)
            if models[key].metres != root.metres:
                raise TpmcError(f"{name}: its models have different units; export it as one model")
        return models[key].objects[use[1]]

    def node_of(own: _Object, owner: str, depth: int) -> Node:
        # A bare mesh takes the name of a wrapper that adds nothing else, or that SolidWorks put round a part's bodies.
        part = owner or own.name
        if (id(own), part) not in nodes:
            node = nodes[id(own), part] = Node(own.name)
            if own.is_support:
                warn(f"{name}: left out '{own.name}', which is a printer's support")
            elif own.indices:
                vertices, indices = np.asarray(own.vertices).reshape(-1, 3), np.asarray(own.indices)
                node.shapes.append(Shape((part,), len(indices) // 3, lambda: indexed(name, vertices, indices)))
            for use in own.uses if depth <= limits.ASSEMBLY_DEPTH else ():
                child = object_of(use)
                is_body = _SOLIDWORKS_BODY.fullmatch(child.name) or (child.name == use[1] and len(own.uses) == 1)
                node.children.append((use[2], node_of(child, own.name if is_body else "", depth + 1)))
        return nodes[id(own), part]

    soup = expand(node_of(root.build, "", 0), name)
    soup.metres_per_unit = root.metres
    return soup
