"""Wavefront OBJ. Only vertices, faces and names matter, so no .mtl file is needed."""

import io
from array import array
from collections.abc import Iterator

import numpy as np

from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.text import decode, excerpt

from .soup import Soup, coordinates, triangulate

_HARMLESS = {"vt", "vn", "vp", "s", "mtllib", "mg", "usemap", "maplib", "lod", "bevel"}


def read_obj(data: bytes, name: str) -> Soup:
    model = _ObjModel(name)
    for number, line in _joined_lines(decode(data), name):
        model.add_line(number, line)
    return model.soup()


def _joined_lines(text: str, name: str) -> Iterator[tuple[int, str]]:
    """Numbered lines. A vertex or face that ends in a backslash goes on in the next line."""
    unfinished = ""
    for number, raw_line in enumerate(io.StringIO(text), 1):
        line = unfinished + raw_line.rstrip()
        if line.endswith("\\") and line.lstrip()[:2].lower() in ("v ", "f "):
            unfinished = line[:-1] + " "
        else:
            unfinished = ""
            yield number, line
    if unfinished:
        raise TpmcError(f"{name}: ends in the middle of a line; the file is cut short")


class _ObjModel:
    def __init__(self, name: str) -> None:
        self._name = name
        self._coordinates: list[str] = []
        self._vertex_lines = array("q")
        self._indices = array("q")  # of all the faces' corners in turn
        self._face_sizes = array("q")
        self._face_lines = array("q")
        self._face_pieces = array("q")
        self._current_names = {"usemtl": "", "o": "", "g": ""}  # material, object and groups
        self._piece_numbers: dict[tuple[str, ...], int] = {}
        self._lines_and_points = 0

    def add_line(self, number: int, line: str) -> None:
        words = line.split("#")[0].split()
        if not words:
            return
        keyword = words[0].lower()
        if keyword == "v":
            if len(words) < 4:
                raise TpmcError(f"{self._name}, line {number}: a vertex needs three numbers")
            self._coordinates += words[1:4]
            self._vertex_lines.append(number)
        elif keyword == "f":
            self._add_face(number, words[1:])
        elif keyword in self._current_names:
            self._current_names[keyword] = line.strip()[len(keyword) :].split(" #")[0].strip()
        elif keyword in ("l", "p"):
            self._lines_and_points += 1
        elif keyword not in _HARMLESS:
            cause = f"{excerpt(keyword)} is not part of a polygon mesh; export polygons"
            raise TpmcError(f"{self._name}, line {number}: {cause}")

    def _add_face(self, number: int, words: list[str]) -> None:
        try:
            corners = [int(word.split("/")[0]) for word in words]
            # Vertices count from 1, or backwards from the latest.
            self._indices.extend(i + len(self._vertex_lines) if i < 0 else i - 1 for i in corners)
        except (ValueError, OverflowError):
            corners = []
        if len(corners) < 3:
            raise TpmcError(f"{self._name}, line {number}: a face needs three or more vertex numbers")
        names = tuple(self._current_names.values())
        self._face_sizes.append(len(corners))
        self._face_lines.append(number)
        self._face_pieces.append(self._piece_numbers.setdefault(names, len(self._piece_numbers)))

    def soup(self) -> Soup:
        name = self._name
        if self._lines_and_points:
            dropped = counted(self._lines_and_points, "line or point element")
            warn(f"{name}: dropped {dropped}, which molecules cannot hit")
        vertices = coordinates(self._coordinates, lambda i: f"{name}, line {self._vertex_lines[i // 3]}").reshape(-1, 3)
        indices = np.array(self._indices, np.int64)
        sizes = np.array(self._face_sizes, np.int64)
        strays = np.flatnonzero((indices < 0) | (indices >= len(vertices)))
        if strays.size:
            line = self._face_lines[int(np.searchsorted(np.cumsum(sizes), strays[0], side="right"))]
            raise TpmcError(f"{name}, line {line}: the face names a vertex that is not among the {len(vertices)}")
        corners, face_of_triangle = triangulate(name, vertices, indices, sizes)

        # Parts go by the first kind of name that the file uses. A face may be in several groups.
        pieces = list(self._piece_numbers)
        kind = next((kind for kind in range(3) if any(names[kind] for names in pieces)), 0)
        return Soup(
            corners,
            parts=np.array(self._face_pieces, np.int32)[face_of_triangle],
            part_names=[names[kind] for names in pieces],
            aliases=[(material, body, groups, *groups.split()) for material, body, groups in pieces],
        )
