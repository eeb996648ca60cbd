"""glTF and GLB. Only positions and faces are read, in the pose that the nodes give."""

import base64
import json
from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from typing import Any
from urllib.parse import unquote

import numpy as np

from tpmc.base.errors import TpmcError, missing_extra, warn
from tpmc.base.frames import Array
from tpmc.base.text import decode

from .instances import Node, Shape, expand
from .soup import Numbered, Soup, indexed, strip_or_fan, warn_of_lines

_TRIANGLES, _FAN = 4, 6
_NUMBERS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4}
_DRACO, _INSTANCING = "KHR_draco_mesh_compression", "EXT_mesh_gpu_instancing"
_STILL = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


def read_gltf(data: bytes, name: str, beside: Callable[[str], bytes]) -> Soup:
    soup = expand(_Document(data, name, beside).scene(), name)
    soup.metres_per_unit, soup.y_up, soup.to_scale = 1.0, True, False
    return soup


class _Document:
    def __init__(self, data: bytes, name: str, beside: Callable[[str], bytes]) -> None:
        self._name, self._beside, self._binary = name, beside, memoryview(b"")
        if data[:4] == b"glTF":
            if (declared := int.from_bytes(data[8:12], "little")) > len(data):
                raise TpmcError(f"{name}: is cut short: its header says {declared} bytes, and it has {len(data)}")
            end = 20 + int.from_bytes(data[12:16], "little")
            data, self._binary = data[20:end], memoryview(data)[end + 8 :]
        self._tree = json.loads(decode(data))
        if not str(self._tree["asset"]["version"]).startswith("2"):
            raise TpmcError(f"{name}: is not of glTF version 2; export it again")
        if packed := [own for own in self._tree.get("extensionsRequired", []) if "meshopt" in own]:
            raise TpmcError(f"{name}: uses {packed[0]}; export it with Draco or without compression")
        self._buffer = cache(self._read_buffer)

    def _item(self, kind: str, number: int) -> Any:
        if number < 0:
            raise IndexError(f"{kind} has no item {number}")
        return self._tree[kind][number]

    def scene(self) -> Node:
        meshes, described = self._meshes(), self._tree.get("nodes", [])
        nodes = dict(enumerate(Node(str(own.get("name", ""))) for own in described))
        for node, own in zip(nodes.values(), described, strict=True):
            node.children = [(_placement(described[k]), nodes[k]) for k in own.get("children", [])]
            if "mesh" in own:
                body = Node(shapes=meshes[own["mesh"]])
                node.children += [(matrix, body) for matrix in self._copies(own)]
        if any("skin" in own or any(own.get("weights", ())) for own in (*described, *self._tree.get("meshes", []))):
            warn(f"{self._name}: skins and morphs are not applied; check the pose with 'tpmc info -o'")
        children = [k for own in described for k in own.get("children", [])]
        roots = sorted(nodes.keys() - set(children))
        if self._tree.get("scenes"):
            roots = self._item("scenes", self._tree.get("scene", 0)).get("nodes", [])
        if len({*children, *roots}) < len(children) + len(roots):
            raise TpmcError(f"{self._name}: is damaged: its nodes do not form a tree")
        return Node(children=[(_placement(described[k]), nodes[k]) for k in roots])

    def _copies(self, node: dict[str, Any]) -> list[Array]:
        given = node.get("extensions", {}).get(_INSTANCING, {}).get("attributes", {})
        columns = {key: self._accessor(given[key.upper()]) for key in _STILL if key.upper() in given}
        rows = zip(*columns.values(), strict=True)
        return [_placement(dict(zip(columns, row, strict=True))) for row in rows] if columns else [np.eye(4)]

    def _meshes(self) -> dict[int, list[Shape]]:
        meshes, seen, lines = dict[int, list[Shape]](), Counter[str](), 0
        for number, mesh in enumerate(self._tree.get("meshes", [])):
            meshes[number], part = [], str(mesh.get("name", "GLTF"))
            for primitive in mesh["primitives"]:
                if (mode := primitive.get("mode", _TRIANGLES)) < _TRIANGLES:
                    lines += 1
                    continue
                count = max(
                    self._item("accessors", primitive.get("indices", primitive["attributes"]["POSITION"]))["count"], 0
                )
                # Each further primitive under a name can be picked by its number, as in panel_1.
                names = (part, Numbered(f"{part}_{seen[part]}")) if seen[part] else (part,)
                seen[part] += 1
                shape = Shape(
                    names, count // 3 if mode == _TRIANGLES else count, partial(self._corners, primitive, mode)
                )
                meshes[number].append(shape)
        warn_of_lines(self._name, lines)
        return meshes

    def _corners(self, primitive: dict[str, Any], mode: int) -> Array:
        positions = primitive["attributes"]["POSITION"]
        if packed := primitive.get("extensions", {}).get(_DRACO):
            try:
                import DracoPy
            except ImportError:
                raise missing_extra(f"{self._name}, which is compressed with Draco,", "cad") from None
            mesh = DracoPy.decode(bytes(self._view(packed["bufferView"])))
            vertices = _normalised(np.asarray(mesh.points), self._item("accessors", positions))
            return indexed(self._name, vertices.astype(float), np.asarray(mesh.faces))
        vertices = self._accessor(positions).astype(float)
        indices = self._accessor(primitive["indices"]).ravel() if "indices" in primitive else np.arange(len(vertices))
        return indexed(self._name, vertices, indices if mode == _TRIANGLES else strip_or_fan(indices, mode == _FAN))

    def _accessor(self, number: int) -> Array:
        accessor = self._item("accessors", number)
        kind, shape = accessor["componentType"], (accessor["count"], _WIDTHS[accessor["type"]])
        if "bufferView" not in accessor:
            raise TpmcError(f"{self._name}: has vertices with no data of their own; export plain triangles")
        values = self._values(accessor, kind, shape)
        if sparse := accessor.get("sparse"):
            places = self._values(sparse["indices"], sparse["indices"]["componentType"], (sparse["count"], 1))
            values = values.copy()
            values[places.ravel()] = self._values(sparse["values"], kind, (sparse["count"], shape[1]))
        return _normalised(values, accessor)

    def _values(self, place: dict[str, Any], kind: int, shape: tuple[int, int]) -> Array:
        number = np.dtype(_NUMBERS[kind])
        least = number.itemsize * shape[1]
        stride = max(self._item("bufferViews", place["bufferView"]).get("byteStride", 0), least)
        view = self._view(place["bufferView"])
        return np.ndarray(shape, number, view, place.get("byteOffset", 0), (stride, number.itemsize))

    def _view(self, number: int) -> memoryview:
        view = self._item("bufferViews", number)
        data = self._buffer(view["buffer"])[view.get("byteOffset", 0) :][: view["byteLength"]]
        if len(data) != view["byteLength"]:
            raise TpmcError(f"{self._name}: its binary data is cut short; copy or export it again")
        return data

    def _read_buffer(self, number: int) -> memoryview:
        if (uri := self._item("buffers", number).get("uri")) is None:
            return self._binary
        is_inline = uri.startswith("data:")
        return memoryview(base64.b64decode(uri.partition(",")[2]) if is_inline else self._beside(unquote(uri)))


def _normalised(values: Array, accessor: dict[str, Any]) -> Array:
    if not accessor.get("normalized") or values.dtype.kind == "f":
        return values
    return np.maximum(values / np.iinfo(_NUMBERS[accessor["componentType"]]).max, -1)


def _placement(node: dict[str, Any]) -> Array:
    if "matrix" in node:
        return np.array(node["matrix"], float).reshape(4, 4).T
    shift, turn, scale = (np.array(node.get(key, still), float) for key, still in _STILL.items())
    cross, matrix = np.cross(np.eye(3), turn[:3]), np.eye(4)
    matrix[:3, :3] = (np.eye(3) + 2 * (turn[3] * cross + cross @ cross) / (turn @ turn)) * scale
    matrix[:3, 3] = shift
    return matrix
