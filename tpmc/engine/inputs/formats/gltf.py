"""glTF and GLB. Only positions and faces are read, in the pose that the nodes give."""

import base64
import json
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any
from urllib.parse import unquote

import numpy as np

from tpmc.base.errors import TpmcError, missing_extra, warn
from tpmc.base.frames import Array
from tpmc.base.text import decode

from .instances import Node, Shape, expand
from .soup import Numbered, Soup, indexed, strip_or_fan, warn_of_hidden, warn_of_lines

# A primitive's modes. Lower ones are points and lines, and 5 is a strip.
_TRIANGLES = 4
_FAN = 6
_NUMBERS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}
_DRACO = "KHR_draco_mesh_compression"
_INSTANCING = "EXT_mesh_gpu_instancing"
_VISIBILITY = "KHR_node_visibility"
_KNOWN_EXTENSIONS = (_DRACO, _INSTANCING, _VISIBILITY, "KHR_mesh_quantization")
_ABOUT_LOOKS_ONLY = re.compile(r"[A-Z0-9]+_(materials|texture|techniques|lights|xmp)(_\w+)?")
_UNMOVED = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


def read_gltf(data: bytes, name: str, beside: Callable[[str], bytes]) -> Soup:
    soup = expand(_Gltf(data, name, beside).scene(), name)
    return replace(soup, metres_per_unit=1.0, y_up=True, to_scale=False)


def _split_glb(data: bytes, name: str) -> tuple[bytes, memoryview]:
    """A binary file's JSON and its data. It has a header of 12 bytes, and each of the two has one of 8."""
    declared = int.from_bytes(data[8:12], "little")
    if declared > len(data):
        raise TpmcError(f"{name}: is cut short: its header says {declared} bytes, and it has {len(data)}")
    end_of_json = 20 + int.from_bytes(data[12:16], "little")
    return data[20:end_of_json], memoryview(data)[end_of_json + 8 :]


class _Gltf:
    def __init__(self, data: bytes, name: str, beside: Callable[[str], bytes]) -> None:
        self._name = name
        self._beside = beside
        self._binary = memoryview(b"")
        if data[:4] == b"glTF":
            data, self._binary = _split_glb(data, name)
        self._tree = json.loads(decode(data))
        if not str(self._tree["asset"]["version"]).startswith("2"):
            raise TpmcError(f"{name}: is not of glTF version 2; export it again")
        for extension in self._tree.get("extensionsRequired", []):
            if "meshopt" in extension:
                raise TpmcError(f"{name}: uses {extension}; export it with Draco or without compression")
            if extension not in _KNOWN_EXTENSIONS and not _ABOUT_LOOKS_ONLY.fullmatch(extension):
                raise TpmcError(f"{name}: requires {extension}, which may change its shape; export it without that")
        self._buffer = cache(self._read_buffer)

    def _item(self, kind: str, number: int) -> Any:
        if number < 0:
            raise IndexError(f"{kind} has no item {number}")
        return self._tree[kind][number]

    def scene(self) -> Node:
        shapes_of_mesh = self._meshes()
        entries = self._tree.get("nodes", [])
        # A dict, in which a negative number finds nothing.
        nodes = {number: Node(str(entry.get("name", ""))) for number, entry in enumerate(entries)}

        def placed(numbers: list[int]) -> list[tuple[Array, Node]]:
            shown = [number for number in numbers if not _is_hidden(entries[number])]
            return [(_placement(entries[number]), nodes[number]) for number in shown]

        for node, entry in zip(nodes.values(), entries, strict=True):
            node.children = placed(entry.get("children", []))
            if "mesh" in entry:
                body = Node(shapes=shapes_of_mesh[entry["mesh"]])
                node.children += [(placement, body) for placement in self._copies(entry)]
        if any("skin" in entry or any(entry.get("weights", ())) for entry in entries + self._tree.get("meshes", [])):
            warn(f"{self._name}: skins and morphs are not applied; check the pose with 'tpmc info -o'")
        hidden = [node.name or f"node {number}" for number, node in nodes.items() if _is_hidden(entries[number])]
        warn_of_hidden(self._name, hidden)
        return Node(children=placed(self._roots(entries)))

    def _roots(self, entries: list[dict[str, Any]]) -> list[int]:
        children = [child for entry in entries for child in entry.get("children", [])]
        if self._tree.get("scenes"):
            roots = self._item("scenes", self._tree.get("scene", 0)).get("nodes", [])
        else:
            roots = sorted(set(range(len(entries))) - set(children))
        if len({*children, *roots}) < len(children) + len(roots):
            raise TpmcError(f"{self._name}: is damaged: its nodes do not form a tree")
        return roots

    def _copies(self, node: dict[str, Any]) -> list[Array]:
        """The placements of a node's mesh within it: one, unless it is instanced."""
        attributes = node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {})
        columns = {key: self._accessor(attributes[key.upper()]) for key in _UNMOVED if key.upper() in attributes}
        if not columns:
            return [np.eye(4)]
        return [_placement(dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]

    def _meshes(self) -> dict[int, list[Shape]]:
        shapes_of_mesh: dict[int, list[Shape]] = {}
        primitives_so_far = Counter[str]()
        sets_of_lines = 0
        for number, mesh in enumerate(self._tree.get("meshes", [])):
            shapes_of_mesh[number] = []
            part = str(mesh.get("name", "GLTF"))
            for primitive in mesh["primitives"]:
                if primitive.get("mode", _TRIANGLES) < _TRIANGLES:
                    sets_of_lines += 1
                    continue
                # Each further primitive under a name can be picked by its number, as in panel_1.
                earlier = primitives_so_far[part]
                names = (part, Numbered(f"{part}_{earlier}")) if earlier else (part,)
                primitives_so_far[part] += 1
                shape = Shape(names, count=self._most_triangles(primitive), read=partial(self._corners, primitive))
                shapes_of_mesh[number].append(shape)
        warn_of_lines(self._name, sets_of_lines)
        return shapes_of_mesh

    def _most_triangles(self, primitive: dict[str, Any]) -> int:
        accessor = self._item("accessors", primitive.get("indices", primitive["attributes"]["POSITION"]))
        corners = max(accessor["count"], 0)
        return corners // 3 if primitive.get("mode", _TRIANGLES) == _TRIANGLES else corners

    def _corners(self, primitive: dict[str, Any]) -> Array:
        positions = primitive["attributes"]["POSITION"]
        compressed = primitive.get("extensions", {}).get(_DRACO)
        if compressed:
            return self._draco_corners(compressed["bufferView"], positions)
        vertices = self._accessor(positions).astype(float)
        indices = self._accessor(primitive["indices"]).ravel() if "indices" in primitive else np.arange(len(vertices))
        mode = primitive.get("mode", _TRIANGLES)
        if mode != _TRIANGLES:
            indices = strip_or_fan(indices, is_fan=mode == _FAN)
        return indexed(self._name, vertices, indices)

    def _draco_corners(self, view: int, positions: int) -> Array:
        try:
            import DracoPy
        except ImportError:
            raise missing_extra(f"{self._name}, which is compressed with Draco,", "cad") from None
        mesh = DracoPy.decode(bytes(self._view(view)))
        vertices = _normalised(np.asarray(mesh.points), self._item("accessors", positions))
        return indexed(self._name, vertices.astype(float), np.asarray(mesh.faces))

    def _accessor(self, number: int) -> Array:
        accessor = self._item("accessors", number)
        kind = accessor["componentType"]
        shape = (accessor["count"], _WIDTHS[accessor["type"]])
        if "bufferView" not in accessor:
            raise TpmcError(f"{self._name}: has vertices with no data of their own; export plain triangles")
        values = self._values(accessor, kind, shape)
        sparse = accessor.get("sparse")  # some rows that replace those of the view
        if sparse:
            places = self._values(sparse["indices"], sparse["indices"]["componentType"], (sparse["count"], 1))
            values = values.copy()
            values[places.ravel()] = self._values(sparse["values"], kind, (sparse["count"], shape[1]))
        return _normalised(values, accessor)

    def _values(self, place: dict[str, Any], kind: int, shape: tuple[int, int]) -> Array:
        number = np.dtype(_NUMBERS[kind])
        row_bytes = number.itemsize * shape[1]
        stride = max(self._item("bufferViews", place["bufferView"]).get("byteStride", 0), row_bytes)
        view = self._view(place["bufferView"])
        return np.ndarray(
            shape, number, buffer=view, offset=place.get("byteOffset", 0), strides=(stride, number.itemsize)
        )

    def _view(self, number: int) -> memoryview:
        view = self._item("bufferViews", number)
        data = self._buffer(view["buffer"])[view.get("byteOffset", 0) :][: view["byteLength"]]
        if len(data) != view["byteLength"]:
            raise TpmcError(f"{self._name}: its binary data is cut short; copy or export it again")
        return data

    def _read_buffer(self, number: int) -> memoryview:
        uri = self._item("buffers", number).get("uri")
        if uri is None:
            return self._binary
        if uri.startswith("data:"):
            return memoryview(base64.b64decode(uri.partition(",")[2]))
        return memoryview(self._beside(unquote(uri)))


def _is_hidden(node: dict[str, Any]) -> bool:
    """Its children are then hidden too."""
    return not node.get("extensions", {}).get(_VISIBILITY, {}).get("visible", True)


def _normalised(values: Array, accessor: dict[str, Any]) -> Array:
    if not accessor.get("normalized") or values.dtype.kind == "f":
        return values
    return np.maximum(values / np.iinfo(_NUMBERS[accessor["componentType"]]).max, -1)


def _placement(node: dict[str, Any]) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    shift, quaternion, scale = (np.array(node.get(key, unmoved), float) for key, unmoved in _UNMOVED.items())
    cross = np.cross(np.eye(3), quaternion[:3])  # the scalar is last
    rotation = np.eye(3) + 2 * (quaternion[3] * cross + cross @ cross) / (quaternion @ quaternion)
    matrix = np.eye(4)
    matrix[:3, :3] = rotation * scale
    matrix[:3, 3] = shift
    return matrix
