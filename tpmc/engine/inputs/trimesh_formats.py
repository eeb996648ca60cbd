"""GLB and 3MF through trimesh, and trimesh's own objects. What trimesh would skip in silence is looked for first."""

import io
import json
import warnings
import zipfile
from typing import Any

import numpy as np
import trimesh

from tpmc.base import limits
from tpmc.base.errors import TpmcError, counted, warn

from .soup import Soup, check_triangle_count

_3MF_METRES = {"micron": 1e-6, "millimeter": 1e-3, "centimeter": 1e-2, "inch": 0.0254, "foot": 0.3048, "meter": 1.0}
_GEOMETRY_EXTENSIONS = {"KHR_draco_mesh_compression", "EXT_meshopt_compression", "EXT_mesh_gpu_instancing"}
_TRIANGLES, _TRIANGLE_FAN = 4, 6


def read_with_trimesh(data: bytes, suffix: str, name: str) -> Soup:
    try:
        (_check_glb if suffix == ".glb" else _check_3mf)(data, name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            scene = trimesh.load_scene(io.BytesIO(data), file_type=suffix[1:], process=False, skip_materials=True)
            soup = from_trimesh(scene, name)
        if suffix == ".3mf":
            units = {geometry.units.removesuffix("s") for geometry in scene.geometry.values()}
            soup.metres_per_unit = _3MF_METRES[units.pop()] if units else None
    except TpmcError:
        raise
    except Exception as error:  # a damaged file can make trimesh raise anything
        cause = f"{type(error).__name__}: {error}"[:200]
        raise TpmcError(f"{name}: is damaged, or is not a {suffix[1:].upper()} file ({cause})") from None
    return soup


def from_trimesh(source: object, name: str) -> Soup:
    if isinstance(source, trimesh.Trimesh):
        return Soup(_corners(source, np.eye(4), name))
    if not isinstance(source, trimesh.Scene):
        raise TpmcError(f"a mesh is a file's path or a trimesh.Trimesh, not {type(source).__name__}")
    placed = [source.graph[node] for node in source.graph.nodes_geometry]
    placed = [(transform, part) for transform, part in placed if isinstance(source.geometry[part], trimesh.Trimesh)]
    if not placed:
        return Soup(np.empty((0, 3, 3)))
    counts = [len(source.geometry[part].faces) for _, part in placed]
    check_triangle_count(name, sum(counts))
    names = list(dict.fromkeys(part for (_, part), count in zip(placed, counts, strict=True) if count))
    corners = np.concatenate([_corners(source.geometry[part], transform, name) for transform, part in placed])
    parts = np.repeat([names.index(part) if part in names else 0 for _, part in placed], counts)
    return Soup(corners, parts, [str(part) for part in names])


def _corners(mesh: trimesh.Trimesh, transform: Any, name: str) -> Any:
    vertices, faces = np.asarray(mesh.vertices, np.float64).reshape(-1, 3), np.asarray(mesh.faces).reshape(-1, 3)
    if faces.size and not 0 <= faces.min() <= faces.max() < len(vertices):
        raise TpmcError(f"{name}: a face names a vertex that is not among the {len(vertices)}")
    with np.errstate(all="ignore"):  # the caller names a face that is not finite
        return (np.einsum("ij,pj->pi", transform[:3, :3], vertices) + transform[:3, 3])[faces]


def _check_glb(data: bytes, name: str) -> None:
    if data[:4] != b"glTF":
        raise TpmcError(f"{name}: is not a GLB file")
    if (declared := int.from_bytes(data[8:12], "little")) > len(data):
        raise TpmcError(f"{name}: is cut short: its header says {declared} bytes, and it has {len(data)}")
    tree = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")])
    if used := _GEOMETRY_EXTENSIONS & set(tree.get("extensionsUsed", [])):
        raise TpmcError(f"{name}: uses {used.pop()}; export it without compression or instancing")
    children = [child for node in tree.get("nodes", []) for child in node.get("children", [])]
    roots = {root for scene in tree.get("scenes", []) for root in scene.get("nodes", [])}
    if len(set(children)) < len(children) or roots & set(children):
        raise TpmcError(f"{name}: is damaged: its nodes do not form a tree")

    primitives = [primitive for mesh in tree.get("meshes", []) for primitive in mesh["primitives"]]
    modes = [primitive.get("mode", _TRIANGLES) for primitive in primitives]
    positions = [tree["accessors"][primitive["attributes"]["POSITION"]] for primitive in primitives]
    if any(mode >= _TRIANGLE_FAN for mode in modes) or any("sparse" in p or "bufferView" not in p for p in positions):
        raise TpmcError(f"{name}: uses triangle fans or sparse vertices; export plain triangles")
    if any(accessor["count"] > len(data) for accessor in tree.get("accessors", [])):
        raise TpmcError(f"{name}: is damaged: it declares more values than it has bytes")
    if no_area := sum(mode < _TRIANGLES for mode in modes):
        warn(f"{name}: dropped {counted(no_area, 'set')} of lines or points, which molecules cannot hit")


def _check_3mf(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > limits.MESH_BYTES:
            raise TpmcError(f"{name}: unpacks to {size:,} bytes, and the limit is {limits.MESH_BYTES:,}")
