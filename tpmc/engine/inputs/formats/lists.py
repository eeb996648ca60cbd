"""Formats that are a count, a list of points and a list of faces: OFF, and SPARTA's surface files."""

import re
from typing import NamedTuple

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.text import decode, excerpt

from .soup import Soup, check_indices, check_triangle_count, coordinates, indexed, triangulate

_SPARTA_COUNT = re.compile(r"(?im)^[ \t]*\d+[ \t]+(triangles|lines)\b")
_OFF_KEYWORD = re.compile(r"(?i)(?:ST)?C?N?OFF ?(?P<counts>[\d ]*)")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,18}")


class _Line(NamedTuple):
    number: int
    words: list[str]


def read_off(data: bytes, name: str) -> Soup:
    lines = _lines(data)
    keyword = _OFF_KEYWORD.fullmatch(" ".join(lines[0].words)) if lines else None
    if not keyword:
        raise TpmcError(f"{name}: is not an OFF file in text: it does not begin with 'OFF'")
    if keyword["counts"]:  # some programs run the counts on from the keyword
        lines[0] = _Line(lines[0].number, keyword["counts"].split())
    else:
        del lines[0]
    if not lines or len(lines[0].words) < 2:
        raise TpmcError(f"{name}: has no counts of vertices and faces after 'OFF'")
    point_count, face_count = _whole_numbers(lines[0], slice(2), name)
    check_triangle_count(name, face_count)
    _check_count(lines[1:], point_count + face_count, "vertices and faces", name)

    points = lines[1 : 1 + point_count]
    for line in points:
        if len(line.words) < 3:
            raise TpmcError(f"{name}, line {line.number}: a vertex needs three numbers")
    faces = [_off_face(line, name) for line in lines[1 + point_count :]]
    indices = np.array([index for face in faces for index in face], np.int64)
    check_indices(name, indices, point_count)
    sizes = np.array([len(face) for face in faces], np.int64)
    corners, _ = triangulate(name, _columns(points, slice(0, 3), name), indices, sizes)
    return Soup(corners)


def _off_face(line: _Line, name: str) -> list[int]:
    (size,) = _whole_numbers(line, slice(1), name)
    if not 3 <= size < len(line.words):
        raise TpmcError(f"{name}, line {line.number}: a face needs its count, and then three or more vertex numbers")
    return _whole_numbers(line, slice(1, 1 + size), name)


def is_sparta(data: bytes) -> bool:
    return _SPARTA_COUNT.search(decode(data[:4096])) is not None


def read_sparta(data: bytes, name: str) -> Soup:
    """A triangle is its number, perhaps its type, and then three points by number or nine coordinates."""
    points, faces = _sparta_sections(_lines(data), name)
    if not faces:
        return Soup(np.empty((0, 3, 3)))

    has_types = len(faces[0].words) in (5, 11)
    if points:
        for expected, line in enumerate(points, 1):
            if line.words[0] != str(expected):
                raise TpmcError(f"{name}, line {line.number}: points must be numbered 1, 2, 3 and so on")
        point_numbers = np.array([_whole_numbers(line, slice(-3, None), name) for line in faces])
        corners = indexed(name, _columns(points, slice(1, 4), name), point_numbers - 1)
    else:
        first = 2 if has_types else 1
        corners = _columns(faces, slice(first, first + 9), name).reshape(-1, 3, 3)
    if not has_types:
        return Soup(corners)
    types, parts = np.unique([_whole_numbers(line, slice(1, 2), name)[0] for line in faces], return_inverse=True)
    return Soup(corners, parts=parts, part_names=[str(number) for number in types])


def _sparta_sections(lines: list[_Line], name: str) -> tuple[list[_Line], list[_Line]]:
    """The lines of points and of triangles, checked against the counts at the top."""
    declared = {"points": 0, "triangles": 0}
    sections: dict[str, list[_Line]] = {}
    current = None
    for line in lines:
        last_word = line.words[-1].lower()
        if last_word == "lines" and len(line.words) <= 2 and line.words[0] != "0":
            raise TpmcError(f"{name}: is a two-dimensional surface, of lines; tpmc needs triangles")
        if len(line.words) == 1 and last_word in declared and last_word not in sections:
            current = last_word
            sections[current] = []
        elif current is not None:
            sections[current].append(line)
        elif len(line.words) == 2 and last_word in declared:  # any other line up here is a title
            (declared[last_word],) = _whole_numbers(line, slice(1), name)
    check_triangle_count(name, declared["triangles"])

    points = sections.get("points", [])
    faces = sections.get("triangles", [])
    for kind, section, widths in (("points", points, (4,)), ("triangles", faces, (4, 5) if points else (10, 11))):
        _check_count(section, declared[kind], kind, name)
        for line in section:
            if len(line.words) not in widths or len(line.words) != len(section[0].words):
                wanted = " or ".join(map(str, widths))
                cause = f"all {kind} need {wanted} columns; leave out any custom ones"
                raise TpmcError(f"{name}, line {line.number}: {cause}")
    return points, faces


def _lines(data: bytes) -> list[_Line]:
    """Without comments and blank lines."""
    texts = decode(data).split("\n")
    lines = (_Line(number, text.partition("#")[0].split()) for number, text in enumerate(texts, 1))
    return [line for line in lines if line.words]


def _columns(lines: list[_Line], columns: slice, name: str) -> Array:
    width = columns.stop - columns.start
    words = [word for line in lines for word in line.words[columns]]
    return coordinates(words, lambda i: f"{name}, line {lines[i // width].number}").reshape(-1, width)


def _whole_numbers(line: _Line, columns: slice, name: str) -> list[int]:
    for word in line.words[columns]:
        if not _WHOLE_NUMBER.fullmatch(word):
            raise TpmcError(f"{name}, line {line.number}: {excerpt(word)} is not a whole number")
    return [int(word) for word in line.words[columns]]


def _check_count(lines: list[_Line], declared: int, what: str, name: str) -> None:
    if len(lines) != declared:
        raise TpmcError(f"{name}: declares {declared} {what}, and has {len(lines)}; it may be cut short")
