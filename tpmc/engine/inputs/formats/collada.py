"""COLLADA. Only the geometry of its scene is read."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, rotation_about
from tpmc.base.xml_elements import xml_tree

from .instances import Node, Shape, expand
from .soup import Soup, check_indices, coordinates, strip_or_fan, triangulate, warn_of_lines

_FACES = ("triangles", "polylist", "polygons", "tristrips", "trifans")
_NOT_READ = {"instance_controller": "a skin", "skew": "a skew", "lookat": "a look-at", "ph": "a polygon with holes"}


def read_collada(data: bytes, name: str) -> Soup:
    return _Collada(xml_tree(data.lstrip()), name).soup()


class _Collada:
    def __init__(self, root: Element, name: str) -> None:
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
        self._root = root
        self._name = name
        self._sets_of_lines = 0
        with_ids = (element for element in root.iter() if "id" in element.attrib)
        self._by_tag_and_url = {(element.tag, f"#{element.get('id')}"): element for element in with_ids}
        self._nodes: dict[Element, Node] = {}
        self._blocks: dict[Element, list[tuple[str, Array]]] = {}

    def soup(self) -> Soup:
        chosen = self._root.find("scene/instance_visual_scene")
        scene = next(self._root.iter("visual_scene")) if chosen is None else self._target(chosen, "visual_scene")
        soup = expand(self._node(scene, depth=0), self._name)
        warn_of_lines(self._name, self._sets_of_lines)
        unit = self._root.find("asset/unit")
        if unit is not None:
            soup.metres_per_unit = float(unit.get("meter", "1").replace(",", "."))
        soup.y_up = self._root.findtext("asset/up_axis", "Y_UP").strip() == "Y_UP"
        soup.to_scale = False
        return soup

    def _target(self, reference: Element, tag: str, attribute: str = "url") -> Element:
        """The element that a reference points to."""
        url = reference.attrib[attribute]
        if (tag, url) not in self._by_tag_and_url:
            raise TpmcError(f"{self._name}: refers to the {tag} {url!r}, which it does not hold; export it as one file")
        return self._by_tag_and_url[tag, url]

    def _numbers(self, element: Element | None) -> Array:
        words = ("" if element is None else element.text or "").split()
        return coordinates(words, lambda _: self._name)

    def _refuse_unread(self, parent: Element) -> None:
        for child in parent:
            if child.tag in _NOT_READ:
                cure = "export it as plain triangles with its transforms applied"
                raise TpmcError(f"{self._name}: has {_NOT_READ[child.tag]}; {cure}")

    def _node(self, element: Element, depth: int) -> Node:
        if element in self._nodes:
            return self._nodes[element]
        node = Node(element.get("name", "") if element.tag == "node" else "")
        self._nodes[element] = node
        node.shapes = [shape for use in element.findall("instance_geometry") for shape in self._shapes(use)]
        children = element.findall("node") + [self._target(use, "node") for use in element.findall("instance_node")]
        if depth > limits.ASSEMBLY_DEPTH:  # which expand() refuses
            return node
        for child in children:
            if not _is_only_camera_or_light(child):
                node.children.append((self._placement(child), self._node(child, depth + 1)))
        return node

    def _placement(self, node: Element) -> Array:
        self._refuse_unread(node)
        placement = np.eye(4)
        for step in node:
            matrix = np.eye(4)
            if step.tag == "matrix":
                matrix = self._numbers(step).reshape(4, 4)
            elif step.tag == "translate":
                matrix[:3, 3] = self._numbers(step).reshape(3)
            elif step.tag == "scale":
                matrix[:3, :3] = np.diag(self._numbers(step).reshape(3))
            elif step.tag == "rotate":
                *axis, degrees = self._numbers(step).reshape(4)
                if degrees:
                    matrix[:3, :3] = rotation_about(np.array(axis), degrees)
            placement = placement @ matrix
        return placement

    def _shapes(self, use: Element) -> list[Shape]:
        """One for each block of faces. A geometry is one part, unless it is of several materials."""
        geometry = self._target(use, "geometry")
        geometry_name = geometry.get("name") or geometry.attrib["id"]
        bound = {entry.get("symbol"): self._material_name(entry) for entry in use.iter("instance_material")}
        blocks = [(bound.get(symbol, symbol), corners) for symbol, corners in self._blocks_of(geometry)]
        has_several = len({material for material, _ in blocks}) > 1
        shapes = []
        for material, corners in blocks:
            names = (material, geometry_name) if has_several else (geometry_name, material)
            shapes.append(Shape(tuple(filter(None, names)), count=len(corners), read=corners.view))
        return shapes

    def _material_name(self, binding: Element) -> str:
        url = binding.get("target", "")
        material = self._by_tag_and_url.get(("material", url))
        return url.rpartition("#")[2] if material is None else material.get("name") or material.attrib["id"]

    def _blocks_of(self, geometry: Element) -> list[tuple[str, Array]]:
        """The symbol of each block's material, which every use of the geometry binds anew, and its corners."""
        if geometry not in self._blocks:
            mesh = geometry.find("mesh")
            if mesh is None:
                raise TpmcError(f"{self._name}: the geometry {geometry.get('id')!r} is no mesh; export polygons")
            self._sets_of_lines += sum(child.tag in ("lines", "linestrips") for child in mesh)
            blocks = [child for child in mesh if child.tag in _FACES]
            self._blocks[geometry] = [(block.get("material", ""), self._corners(block)) for block in blocks]
        return self._blocks[geometry]

    def _corners(self, faces: Element) -> Array:
        self._refuse_unread(faces)
        inputs = faces.findall("input")
        vertex_input = _with_semantic(inputs, "VERTEX")
        vertices = self._vertices(vertex_input)

        # Each corner has an index for every input: its vertex, its normal and so on.
        per_corner = 1 + max(int(entry.get("offset", 0)) for entry in inputs)
        column = int(vertex_input.get("offset", 0))
        words = [(entry.text or "").split() for entry in faces.findall("p")]
        lists = [np.array(numbers, np.int64).reshape(-1, per_corner)[:, column] for numbers in words]
        if faces.tag in ("tristrips", "trifans"):
            lists = [strip_or_fan(numbers, is_fan=faces.tag == "trifans") for numbers in lists]
        indices = np.concatenate([np.empty(0, np.int64), *lists])

        if faces.tag == "polylist":
            sizes = np.array(faces.findtext("vcount", "").split(), np.int64)
        elif faces.tag == "polygons":
            sizes = np.array([len(numbers) for numbers in lists], np.int64)
        else:
            sizes = np.full(len(indices) // 3, 3)
        if sizes.sum() != len(indices) or np.any(sizes < 3):
            raise ValueError("its faces do not match their corners")
        check_indices(self._name, indices, len(vertices))
        corners, _ = triangulate(self._name, vertices, indices, sizes)
        return corners

    def _vertices(self, vertex_input: Element) -> Array:
        position_input = _with_semantic(self._target(vertex_input, "vertices", attribute="source"), "POSITION")
        source = self._target(position_input, "source", attribute="source")
        accessor = next(source.iter("accessor"))
        numbers = self._numbers(source.find("float_array"))[int(accessor.get("offset", 0)) :]
        return numbers.reshape(-1, int(accessor.get("stride", 3)))[:, :3]


def _with_semantic(inputs: Iterable[Element], semantic: str) -> Element:
    return next(entry for entry in inputs if entry.get("semantic") == semantic)


def _is_only_camera_or_light(node: Element) -> bool:
    """Such a node is often placed by a look-at, which need not then be read."""
    has_camera_or_light = any(child.tag in ("instance_camera", "instance_light") for child in node)
    has_body = any(inner.tag in ("instance_geometry", "instance_node", "instance_controller") for inner in node.iter())
    return has_camera_or_light and not has_body
