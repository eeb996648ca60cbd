"""PLY, ASCII and binary. trimesh is not used: it takes a truncated ASCII file as whole, and cannot read a
binary one that mixes triangles with quadrilaterals."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import decode, encoding_of, excerpt

from .soup import Soup, coordinates, triangulate

_TYPES = {
    "char": "i1",
    "uchar": "u1",
    "short": "i2",
    "ushort": "u2",
    "int": "i4",
    "uint": "u4",
    "float": "f4",
    "double": "f8",
}
_TYPES |= {np.dtype(code).name: code for code in _TYPES.values()}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_FROM_TEXT = "="  # the byte order of a text file's numbers, once they are doubles


class _Property(NamedTuple):
    name: str
    type: str
    length_type: str | None = None  # of a list


@dataclass
class _Element:
    name: str
    count: int
    properties: list[_Property] = field(default_factory=list)


class _CutShort(Exception):
    pass


def read_ply(data: bytes, name: str) -> Soup:
    elements = _read_elements(data, name)
    vertex = elements.get("vertex", {})
    face = elements.get("face", {})
    key = next((key for key in ("vertex_indices", "vertex_index") if f"{key} length" in face), None)
    has_points = all(axis in vertex and f"{axis} length" not in vertex for axis in "xyz")
    if key is None or not has_points:
        return Soup(np.empty((0, 3, 3)))
    with np.errstate(invalid="ignore"):
        vertices = np.column_stack([vertex[axis] for axis in "xyz"]).astype(np.float64)
        indices = face[key]
        sizes = face[f"{key} length"].astype(np.int64)
        is_vertex = (indices >= 0) & (indices < len(vertices)) & (indices % 1 == 0)
    if np.any(sizes < 3) or not is_vertex.all():
        raise TpmcError(f"{name}: a face has fewer than three corners, or one that is not among the {len(vertices)}")
    corners, _ = triangulate(name, vertices, indices.astype(np.int64), sizes)
    return Soup(corners)


def _read_elements(data: bytes, name: str) -> dict[str, dict[str, Array]]:
    """The values of each property of each element."""
    if encoding_of(data[:200]).startswith(("utf-16", "utf-32", "utf-8-sig")):
        data = decode(data).encode()
    end = re.search(rb"(?i)end_header[ \t]*(\r\n|\n|\r)", data[: 1 << 20])
    if not data.lstrip().lower().startswith(b"ply") or not end:
        raise TpmcError(f"{name}: is not a PLY file: it has no header from 'ply' to 'end_header'")
    order, elements = _header(decode(data[: end.start()]), name)
    body = data[end.end() :]
    if not order:  # as doubles, text is read by the same code as binary
        body = coordinates(decode(body).split(), lambda i: f"{name}, value {i + 1}").tobytes()
        order = _FROM_TEXT
        for element in elements:
            element.properties = [_Property(old.name, "f8", old.length_type and "f8") for old in element.properties]

    values = {}
    offset = 0
    for element in elements:
        try:
            values[element.name], offset = _read_element(body, offset, element, order)
        except _CutShort:
            where = f"its {element.count} '{element.name}' elements"
            raise TpmcError(f"{name}: is cut short or damaged within {where}") from None
    spare_bytes = 0 if order == _FROM_TEXT else 2  # for a line end
    if len(body) - offset > spare_bytes:
        raise TpmcError(f"{name}: holds more data than its header declares; export it again")
    return values


def _header(text: str, name: str) -> tuple[str, list[_Element]]:
    """The byte order, which is empty for text, and the elements."""
    order = None
    elements: list[_Element] = []
    for number, line in enumerate(text.lower().split("\n"), 1):
        match line.split():
            case [] | ["ply"] | ["comment" | "obj_info", *_]:
                pass
            case ["format", kind, *_] if kind in _ORDERS:
                order = _ORDERS[kind]
            case ["element", element, count] if re.fullmatch(r"[0-9]{1,18}", count):
                elements.append(_Element(element, int(count)))
            case ["property", "list", length, kind, key] if elements and length in _TYPES and kind in _TYPES:
                elements[-1].properties.append(_Property(key, _TYPES[kind], length_type=_TYPES[length]))
            case ["property", kind, key] if elements and kind in _TYPES:
                elements[-1].properties.append(_Property(key, _TYPES[kind]))
            case [first, *_] if not elements and not _is_like_keyword(first):
                pass  # a comment with no keyword, as Blender 2.4 wrote
            case _:
                raise TpmcError(f"{name}, line {number}: {excerpt(line)} does not belong in a PLY header")
    if order is None:
        raise TpmcError(f"{name}: its header has no 'format' line")
    return order, elements


def _is_like_keyword(word: str) -> bool:
    """A misspelt declaration must not pass for a comment, since the rows would then be misread."""
    return bool(get_close_matches(word, ("format", "element", "property")))


def _read_element(body: bytes, offset: int, element: _Element, order: str) -> tuple[dict[str, Array], int]:
    """Each property's values, flat, with a list's lengths beside it. Reads runs of rows that are laid out alike."""
    runs: dict[str, list[Array]] = {}
    rows_left = element.count if element.properties else 0
    look_ahead = element.count
    while rows_left:
        layout, lengths = _row_layout(body, offset, element, order)
        room = (len(body) - offset) // layout.itemsize
        rows = np.frombuffer(body, layout, count=min(rows_left, look_ahead, room), offset=offset)
        for key, length in lengths.items():
            unlike = np.flatnonzero(rows[key] != length)
            if unlike.size:
                rows = rows[: unlike[0]]
        for key in layout.names or ():
            runs.setdefault(key, []).append(rows[key].ravel())
        rows_left -= len(rows)
        offset += rows.nbytes
        look_ahead = 2 * len(rows) + 16  # so that short runs do not each scan the whole file
    return {key: np.concatenate(parts) for key, parts in runs.items()}, offset


def _row_layout(body: bytes, offset: int, element: _Element, order: str) -> tuple[np.dtype, dict[str, int]]:
    """The layout of the row at this offset, and the lengths of its lists."""
    fields: dict[str, object] = {}
    lengths = {}
    try:
        for key, kind, length_type in element.properties:
            if key in fields:
                key += "_again"
            shape: tuple[int, ...] = ()
            if length_type:
                length = np.frombuffer(body, order + length_type, 1, offset)[0]
                if not 0 <= length <= len(body) or length % 1:
                    raise _CutShort
                shape = (int(length),)
                lengths[f"{key} length"] = int(length)
                fields[f"{key} length"] = order + length_type
                offset += np.dtype(length_type).itemsize
            fields[key] = np.dtype((order + kind, shape))
            offset += np.dtype(kind).itemsize * (shape[0] if shape else 1)
    except ValueError:
        raise _CutShort from None
    if offset > len(body):
        raise _CutShort
    return np.dtype(list(fields.items())), lengths
