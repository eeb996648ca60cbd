"""Formats that are a count, a list of points and a list of faces: OFF, and SPARTA's surface files."""

import re

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import decode, excerpt

from .soup import Soup, check_indices, check_triangle_count, coordinates, indexed, triangulate

_Row = tuple[int, list[str]]  # a line's number and its words
_COUNT = re.compile(r"(?im)^[ \t]*\d+[ \t]+(triangles|lines)\b")


def _rows(data: bytes) -> list[_Row]:
    lines = enumerate(decode(data).split("\n"), 1)
    return [(number, words) for number, line in lines if (words := line.partition("#")[0].split())]


def _columns(rows: list[_Row], columns: slice, name: str) -> Array:
    width = columns.stop - columns.start
    words = [word for _, own in rows for word in own[columns]]
    return coordinates(words, lambda i: f"{name}, line {rows[i // width][0]}").reshape(-1, width)


def _whole(words: list[str], place: str) -> list[int]:
    if strays := [word for word in words if not re.fullmatch(r"[0-9]{1,18}", word)]:
        raise TpmcError(f"{place}: {excerpt(strays[0])} is not a whole number")
    return list(map(int, words))


def _check_count(rows: list[_Row], declared: int, what: str, name: str) -> None:
    if len(rows) != declared:
        raise TpmcError(f"{name}: declares {declared} {what}, and has {len(rows)}; it may be cut short")


def read_off(data: bytes, name: str) -> Soup:
    rows = _rows(data)
    # Some programs run the counts on from the keyword.
    if not rows or not (header := re.fullmatch(r"(?i)(?:ST)?C?N?OFF ?([\d ]*)", " ".join(rows[0][1]))):
        raise TpmcError(f"{name}: is not an OFF file in text: it does not begin with 'OFF'")
    rows = [(rows[0][0], header[1].split())] * bool(header[1]) + rows[1:]
    if not rows or len(rows[0][1]) < 2:
        raise TpmcError(f"{name}: has no counts of vertices and faces after 'OFF'")
    point_count, face_count = _whole(rows[0][1][:2], f"{name}, line {rows[0][0]}")
    check_triangle_count(name, face_count)
    _check_count(rows[1:], point_count + face_count, "vertices and faces", name)
    points, faces = rows[1 : 1 + point_count], []
    if short := [number for number, words in points if len(words) < 3]:
        raise TpmcError(f"{name}, line {short[0]}: a vertex needs three numbers")
    for number, words in rows[1 + point_count :]:
        (size,) = _whole(words[:1], place := f"{name}, line {number}")
        if not 3 <= size < len(words):
            raise TpmcError(f"{place}: a face needs its count, and then three or more vertex numbers")
        faces.append(_whole(words[1 : 1 + size], place))
    indices = np.array([index for face in faces for index in face], np.int64)
    check_indices(name, indices, point_count)
    sizes = np.array(list(map(len, faces)), np.int64)
    return Soup(triangulate(name, _columns(points, slice(0, 3), name), indices, sizes)[0])


def is_sparta(data: bytes) -> bool:
    return _COUNT.search(decode(data[:4096])) is not None


def read_sparta(data: bytes, name: str) -> Soup:
    """A triangle is its number, perhaps its type, and then three points by number or nine coordinates."""
    declared, sections = {"points": 0, "triangles": 0}, dict[str, list[_Row]]()
    section: list[_Row] | None = None
    for number, words in _rows(data):
        if (last := words[-1].lower()) == "lines" and len(words) <= 2 and words[0] != "0":
            raise TpmcError(f"{name}: is a two-dimensional surface, of lines; tpmc needs triangles")
        if len(words) == 1 and last in declared and last not in sections:
            section = sections[last] = []
        elif section is not None:
            section.append((number, words))
        elif len(words) == 2 and last in declared:  # any other line up here is a title
            (declared[last],) = _whole(words[:1], f"{name}, line {number}")
    check_triangle_count(name, declared["triangles"])
    points, faces = (sections.get(kind, []) for kind in declared)
    for rows, kind, widths in ((points, "points", (4,)), (faces, "triangles", (4, 5) if points else (10, 11))):
        _check_count(rows, declared[kind], kind, name)
        if odd := [number for number, words in rows if len(words) not in widths or len(words) != len(rows[0][1])]:
            wanted = " or ".join(map(str, widths))
            raise TpmcError(f"{name}, line {odd[0]}: all {kind} need {wanted} columns; leave out any custom ones")
    if not faces:
        return Soup(np.empty((0, 3, 3)))

    typed = len(faces[0][1]) in (5, 11)
    if points:
        if stray := [number for i, (number, words) in enumerate(points, 1) if words[0] != str(i)]:
            raise TpmcError(f"{name}, line {stray[0]}: points must be numbered 1, 2, 3 and so on")
        numbers = np.array([_whole(words[-3:], f"{name}, line {number}") for number, words in faces])
        corners = indexed(name, _columns(points, slice(1, 4), name), numbers - 1)
    else:
        corners = _columns(faces, slice(1 + typed, 10 + typed), name).reshape(-1, 3, 3)
    types = [_whole(words[1:2], f"{name}, line {number}")[0] if typed else 0 for number, words in faces]
    names, parts = np.unique(types, return_inverse=True)
    return Soup(corners, parts, list(map(str, names))) if typed else Soup(corners)
