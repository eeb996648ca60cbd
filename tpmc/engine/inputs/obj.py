"""Wavefront OBJ. Only vertices, faces and material names matter, so no .mtl file is needed."""

import io
from array import array

import numpy as np

from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.text import decode, excerpt

from .soup import Soup, coordinates, triangulate

_HARMLESS = {"vt", "vn", "vp", "o", "g", "s", "mtllib", "mg", "usemap", "maplib", "lod", "bevel"}


def read_obj(data: bytes, name: str) -> Soup:
    words_of_vertices: list[str] = []
    vertex_lines, indices, sizes, face_lines, face_parts = (array("q") for _ in range(5))
    names: dict[str, int] = {}
    material, carried, no_area = "", "", 0
    for number, line in enumerate(io.StringIO(decode(data)), 1):
        line, carried = carried + line.rstrip(), ""
        if line.endswith("\\") and line.lstrip()[:2].lower() in ("v ", "f "):
            carried = line[:-1] + " "
            continue
        keyword, *words = line.split("#")[0].split() or ["s"]
        keyword = keyword.lower()
        if keyword == "v":
            if len(words) < 3:
                raise TpmcError(f"{name}, line {number}: a vertex needs three numbers")
            words_of_vertices += words[:3]
            vertex_lines.append(number)
        elif keyword == "f":
            try:
                corners = [int(word.split("/")[0]) for word in words]
                indices.extend(i + len(vertex_lines) if i < 0 else i - 1 for i in corners)
            except (ValueError, OverflowError):
                corners = []
            if len(corners) < 3:
                raise TpmcError(f"{name}, line {number}: a face needs three or more vertex numbers")
            sizes.append(len(corners))
            face_lines.append(number)
            face_parts.append(names.setdefault(material, len(names)))
        elif keyword == "usemtl":
            material = line.strip()[len(keyword) :].split(" #")[0].strip()
        elif keyword in ("l", "p"):
            no_area += 1
        elif keyword not in _HARMLESS:
            raise TpmcError(f"{name}, line {number}: {excerpt(keyword)} is not part of a polygon mesh; export polygons")
    if carried:
        raise TpmcError(f"{name}: ends in the middle of a line; the file is cut short")
    if no_area:
        warn(f"{name}: dropped {counted(no_area, 'line or point element')}, which molecules cannot hit")

    vertices = coordinates(words_of_vertices, lambda i: f"{name}, line {vertex_lines[i // 3]}").reshape(-1, 3)
    index, size = np.array(indices, np.int64), np.array(sizes, np.int64)
    if (stray := np.flatnonzero((index < 0) | (index >= len(vertices)))).size:
        face = int(np.searchsorted(np.cumsum(size), stray[0], side="right"))
        raise TpmcError(
            f"{name}, line {face_lines[face]}: the face names a vertex that is not among the {len(vertices)}"
        )
    corners_of_triangles, face_of = triangulate(name, vertices, index, size)
    return Soup(corners_of_triangles, np.array(face_parts, np.int32)[face_of], list(names))
