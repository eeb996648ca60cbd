"""PLY, ASCII and binary. trimesh is not used: it takes a truncated ASCII file as whole, and cannot read a
binary one that mixes triangles with quadrilaterals."""

import re
from dataclasses import dataclass, field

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


@dataclass
class _Element:
    name: str
    count: int
    properties: list[tuple[str, str | None, str]] = field(default_factory=list)  # name, a list's length type, type


class _CutShort(Exception):
    pass


def read_ply(data: bytes, name: str) -> Soup:
    if encoding_of(data[:200]).startswith(("utf-16", "utf-32", "utf-8-sig")):
        data = decode(data).encode()
    end = re.search(rb"(?i)end_header[ \t]*(\r\n|\n|\r)", data[: 1 << 20])
    if not data.lstrip().lower().startswith(b"ply") or not end:
        raise TpmcError(f"{name}: is not a PLY file: it has no header from 'ply' to 'end_header'")
    order, elements = _header(decode(data[: end.start()]), name)
    body = data[end.end() :]
    if not order:  # as doubles, text is read by the same code as binary
        body, order = coordinates(decode(body).split(), lambda i: f"{name}, value {i + 1}").tobytes(), "="
        for element in elements:
            element.properties = [(key, length and "f8", "f8") for key, length, _ in element.properties]

    columns, offset = {}, 0
    for element in elements:
        try:
            columns[element.name], offset = _read_element(body, offset, element, order)
        except _CutShort:
            raise TpmcError(
                f"{name}: is cut short or damaged within its {element.count} '{element.name}' elements"
            ) from None
    if len(body) - offset > (0 if order == "=" else 2):
        raise TpmcError(f"{name}: holds more data than its header declares; export it again")
    vertex, face = columns.get("vertex", {}), columns.get("face", {})
    key = next((key for key in ("vertex_indices", "vertex_index") if f"{key} length" in face), None)
    if key is None or not all(axis in vertex and f"{axis} length" not in vertex for axis in "xyz"):
        return Soup(np.empty((0, 3, 3)))
    with np.errstate(invalid="ignore"):
        vertices = np.column_stack([vertex[axis] for axis in "xyz"]).astype(np.float64)
        indices, sizes = face[key], face[f"{key} length"].astype(np.int64)
        if np.any(sizes < 3) or not np.all((indices >= 0) & (indices < len(vertices)) & (indices % 1 == 0)):
            raise TpmcError(
                f"{name}: a face has fewer than three corners, or one that is not among the {len(vertices)}"
            )
    return Soup(triangulate(name, vertices, indices.astype(np.int64), sizes)[0])


def _header(text: str, name: str) -> tuple[str, list[_Element]]:
    order, elements = None, list[_Element]()
    for number, line in enumerate(text.lower().split("\n"), 1):
        match line.split():
            case [] | ["ply"] | ["comment" | "obj_info", *_]:
                pass
            case ["format", kind, *_] if kind in _ORDERS:
                order = _ORDERS[kind]
            case ["element", element, count] if re.fullmatch(r"[0-9]{1,18}", count):
                elements.append(_Element(element, int(count)))
            case ["property", "list", length, kind, key] if elements and length in _TYPES and kind in _TYPES:
                elements[-1].properties.append((key, _TYPES[length], _TYPES[kind]))
            case ["property", kind, key] if elements and kind in _TYPES:
                elements[-1].properties.append((key, None, _TYPES[kind]))
            case _:
                raise TpmcError(f"{name}, line {number}: {excerpt(line)} does not belong in a PLY header")
    if order is None:
        raise TpmcError(f"{name}: its header has no 'format' line")
    return order, elements


def _read_element(body: bytes, offset: int, element: _Element, order: str) -> tuple[dict[str, Array], int]:
    """Each property's values, flat, with a list's lengths beside it. Reads runs of rows that are laid out alike."""
    runs: dict[str, list[Array]] = {}
    left, ahead = element.count if element.properties else 0, element.count
    while left:
        layout, lengths = _row_layout(body, offset, element, order)
        rows = np.frombuffer(body, layout, min(left, ahead, (len(body) - offset) // layout.itemsize), offset)
        for key, length in lengths.items():
            if (unlike := np.flatnonzero(rows[key] != length)).size:
                rows = rows[: unlike[0]]
        for key in layout.names or ():
            runs.setdefault(key, []).append(rows[key].ravel())
        left, offset, ahead = left - len(rows), offset + rows.nbytes, 2 * len(rows) + 16
    return {key: np.concatenate(parts) for key, parts in runs.items()}, offset


def _row_layout(body: bytes, offset: int, element: _Element, order: str) -> tuple[np.dtype, dict[str, int]]:
    fields: dict[str, object] = {}
    lengths = {}
    try:
        for key, length_type, kind in element.properties:
            key += "_again" * (key in fields)
            shape: tuple[int, ...] = ()
            if length_type:
                length = np.frombuffer(body, order + length_type, 1, offset)[0]
                if not 0 <= length <= len(body) or length % 1:
                    raise _CutShort
                lengths[f"{key} length"], shape = int(length), (int(length),)
                fields[f"{key} length"] = order + length_type
                offset += np.dtype(length_type).itemsize
            fields[key] = np.dtype((order + kind, shape))
            offset += np.dtype(kind).itemsize * (shape[0] if shape else 1)
    except ValueError:
        raise _CutShort from None
    if offset > len(body):
        raise _CutShort
    return np.dtype(list(fields.items())), lengths
