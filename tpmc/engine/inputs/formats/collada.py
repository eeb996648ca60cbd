"""COLLADA. Only the geometry of its scene is read."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, rotation_about

from .instances import Node, Shape, expand
from .soup import Soup, check_indices, coordinates, strip_or_fan, triangulate, warn_of_lines

_FACES = ("triangles", "polylist", "polygons", "tristrips", "trifans")
_NOT_READ = {"instance_controller": "a skin", "skew": "a skew", "lookat": "a look-at", "ph": "a polygon with holes"}


def read_collada(data: bytes, name: str) -> Soup:
    if b"<!ENTITY" in data.replace(b"\0", b""):
        raise ValueError("it declares XML entities")
    return _Document(ElementTree.fromstring(data.lstrip()), name).soup()


class _Document:
    def __init__(self, root: Element, name: str) -> None:
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        self._root, self._name, self._lines = root, name, 0
        self._ids = {(own.tag, f"#{own.get('id')}"): own for own in root.iter() if "id" in own.attrib}
        self._nodes: dict[Element, Node] = {}
        self._shapes: dict[Element, Shape] = {}

    def soup(self) -> Soup:
        chosen = self._root.find("scene/instance_visual_scene")
        scene = next(self._root.iter("visual_scene")) if chosen is None else self._target(chosen, "visual_scene")
        soup = expand(self._node(scene, 0), self._name)
        warn_of_lines(self._name, self._lines)
        if (unit := self._root.find("asset/unit")) is not None:
            soup.metres_per_unit = float(unit.get("meter", "1").replace(",", "."))
        soup.y_up, soup.to_scale = self._root.findtext("asset/up_axis", "Y_UP").strip() == "Y_UP", False
        return soup

    def _target(self, reference: Element, tag: str, key: str = "url") -> Element:
        if (found := self._ids.get((tag, url := reference.attrib[key]))) is None:
            raise TpmcError(f"{self._name}: refers to the {tag} {url!r}, which it does not hold; export it as one file")
        return found

    def _numbers(self, element: Element | None) -> Array:
        words = ("" if element is None else element.text or "").split()
        return coordinates(words, lambda _: self._name)

    def _refuse_unread(self, elements: list[Element]) -> None:
        if found := [_NOT_READ[own.tag] for own in elements if own.tag in _NOT_READ]:
            raise TpmcError(f"{self._name}: has {found[0]}; export it as plain triangles with its transforms applied")

    def _node(self, element: Element, depth: int) -> Node:
        if element not in self._nodes:
            node = self._nodes[element] = Node(element.get("name", "") if element.tag == "node" else "")
            node.shapes = [self._shape(self._target(own, "geometry")) for own in element.findall("instance_geometry")]
            below = [*element.findall("node"), *(self._target(own, "node") for own in element.findall("instance_node"))]
            for child in below if depth <= limits.ASSEMBLY_DEPTH else ():
                if len(child.findall("instance_camera") + child.findall("instance_light")) == 0 or _has_body(child):
                    node.children.append((self._placement(child), self._node(child, depth + 1)))
        return self._nodes[element]

    def _placement(self, node: Element) -> Array:
        self._refuse_unread(list(node))
        matrix = np.eye(4)
        for step in node:
            own = np.eye(4)
            if step.tag == "matrix":
                own = self._numbers(step).reshape(4, 4)
            elif step.tag == "translate":
                own[:3, 3] = self._numbers(step).reshape(3)
            elif step.tag == "scale":
                own[:3, :3] = np.diag(self._numbers(step).reshape(3))
            elif step.tag == "rotate" and (turn := self._numbers(step).reshape(4))[3]:
                own[:3, :3] = rotation_about(turn[:3], turn[3])
            matrix = matrix @ own
        return matrix

    def _shape(self, geometry: Element) -> Shape:
        if geometry not in self._shapes:
            if (mesh := geometry.find("mesh")) is None:
                raise TpmcError(f"{self._name}: the geometry {geometry.get('id')!r} is no mesh; export polygons")
            self._lines += sum(own.tag in ("lines", "linestrips") for own in mesh)
            corners = np.concatenate([np.empty((0, 3, 3)), *(self._corners(own) for own in mesh if own.tag in _FACES)])
            self._shapes[geometry] = Shape(
                (geometry.get("name") or geometry.attrib["id"],), len(corners), lambda: corners
            )
        return self._shapes[geometry]

    def _corners(self, faces: Element) -> Array:
        self._refuse_unread(list(faces))
        inputs = faces.findall("input")
        own = next(one for one in inputs if one.get("semantic") == "VERTEX")
        position = next(one for one in self._target(own, "vertices", "source") if one.get("semantic") == "POSITION")
        source = self._target(position, "source", "source")
        accessor = next(source.iter("accessor"))
        numbers = self._numbers(source.find("float_array"))[int(accessor.get("offset", 0)) :]
        vertices = numbers.reshape(-1, int(accessor.get("stride", 3)))[:, :3]

        stride = 1 + max(int(one.get("offset", 0)) for one in inputs)
        lists = [
            np.array((one.text or "").split(), np.int64).reshape(-1, stride)[:, int(own.get("offset", 0))]
            for one in faces.findall("p")
        ]
        if faces.tag in ("tristrips", "trifans"):
            lists = [strip_or_fan(one, faces.tag == "trifans") for one in lists]
        indices = np.concatenate([np.empty(0, np.int64), *lists])
        sizes = np.full(len(indices) // 3, 3)
        if faces.tag in ("polylist", "polygons"):
            given = faces.findtext("vcount", "").split() if faces.tag == "polylist" else list(map(len, lists))
            sizes = np.array(given, np.int64)
        if sizes.sum() != len(indices) or np.any(sizes < 3):
            raise ValueError("its faces do not match their corners")
        check_indices(self._name, indices, len(vertices))
        return triangulate(self._name, vertices, indices, sizes)[0]


def _has_body(node: Element) -> bool:
    return any(own.tag in ("instance_geometry", "instance_node", "instance_controller") for own in node.iter())
