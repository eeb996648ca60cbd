"""Wavefront OBJ. Only vertices, faces and names matter, so no .mtl file is needed."""

import io
from array import array

import numpy as np

from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.text import decode, excerpt

from .soup import Soup, coordinates, triangulate

_HARMLESS = {"vt", "vn", "vp", "s", "mtllib", "mg", "usemap", "maplib", "lod", "bevel"}


def read_obj(data: bytes, name: str) -> Soup:
    words_of_vertices: list[str] = []
    vertex_lines, indices, sizes, face_lines, face_parts = (array("q") for _ in range(5))
    names: dict[tuple[str, ...], int] = {}
    named, carried, no_area = {"usemtl": "", "o": "", "g": ""}, "", 0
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
            face_parts.append(names.setdefault(tuple(named.values()), len(names)))
        elif keyword in named:
            named[keyword] = line.strip()[len(keyword) :].split(" #")[0].strip()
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
    # Parts go by the first kind of name that the file uses. A face may be in several groups.
    kind = next((k for k in range(3) if any(own[k] for own in names)), 0)
    aliases = [(*own, *own[2].split()) for own in names]
    parts = np.array(face_parts, np.int32)[face_of]
    return Soup(corners_of_triangles, parts, [own[kind] for own in names], aliases=aliases)
